"""What a plot reads from a stored dataset: its case, coordinates, quantities and points.

Large datasets are thinned here, in such a way that their worst points are still drawn.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ductref.analytic import Model, models
from ductref.analytic.catalogue import best_suited
from ductref.cases import Case, InputError, loads
from ductref.cases.axes import Coordinate
from ductref.cases.notation import Array
from ductref.cases.problems import PROBLEMS
from ductref.cases.quantities import QUANTITIES

from ..scoring.comparison import State
from .style import percent

_MOST_DRAWN = 600
"""The most points of a curve that are drawn."""
MOST_CELLS, _MOST_DOTS = 240, 70
"""The most cells of a grid, and scattered dots, that can be told apart along one axis of a map."""
_POINTWISE = ("_error", "_change", "_region", "_best", "_terms", "")
"""The endings of the variables that hold a quantity point by point, in any kind of dataset."""

Indices = NDArray[np.intp]


def case_of(dataset: xr.Dataset) -> Case | None:
    """The case that a dataset records, unless that holds a Python function."""
    return _parsed(dataset.attrs.get("case", ""))


@lru_cache(maxsize=1)
def _parsed(text: str) -> Case | None:
    try:
        return loads(text)
    except InputError:
        return None


def all_coordinates() -> dict[str, Coordinate]:
    """The coordinates of all problems, by name. Of two with one name, the first is given."""
    found: dict[str, Coordinate] = {}
    for problem in PROBLEMS.values():
        found |= {dim: axis for dim, axis in problem.axes.items() if dim not in found}
    return found


def coordinates_of(dataset: xr.Dataset) -> Mapping[str, Coordinate]:
    """The coordinates of a dataset's problem, or those of all problems if it names none."""
    problem = PROBLEMS.get(dataset.attrs.get("problem", ""))
    return problem.axes if problem else all_coordinates()


def dims_of(dataset: xr.Dataset, quantity: str) -> tuple[str, ...]:
    """The coordinates along which a dataset holds a quantity, on a grid or at scattered points."""
    stored = dataset.variables
    own = next(stored[quantity + end].dims for end in _POINTWISE if quantity + end in stored)
    # Where the cases of a sweep have different stations, their dimension is DIM_station.
    return tuple(
        dim
        for dim in coordinates_of(dataset)
        if dim in own or f"{dim}_station" in own or f"{quantity}_{dim}" in dataset.coords
    )


def lengthwise(dataset: xr.Dataset, quantity: str) -> list[str]:
    """A quantity's coordinates that do not cross the flow: x in a duct, or xi and eta in a bed."""
    coordinates = coordinates_of(dataset)
    return [dim for dim in dims_of(dataset, quantity) if coordinates[dim].role != "across"]


def is_field(dataset: xr.Dataset, quantity: str) -> bool:
    """Whether a quantity has more than one coordinate."""
    return len(dims_of(dataset, quantity)) > 1


def x_per_x_star(dataset: xr.Dataset) -> float | None:
    """The ratio x / x_star, or None unless the dataset has both."""
    for name in map(str, dataset.coords):
        if name.endswith("x_star") and (star := dataset[name].values).any():
            return float(np.abs(dataset[name.removesuffix("_star")]).max() / np.abs(star).max())
    return None


def tolerances(dataset: xr.Dataset) -> list[float]:
    """The tolerances for which the dataset has valid regions, as limits on its errors.

    One with a unit is scaled as the errors are, and in a sweep as in the case where it is tightest.
    """
    if "allowed_error" not in dataset:
        return []
    limits = dataset.variables.get("allowed_error_scaled", dataset.variables["allowed_error"])
    return [float(np.nanmin(own)) for own in limits.transpose("allowed_error", ...).values]


def tolerance_labels(dataset: xr.Dataset) -> list[str]:
    """Each of the `tolerances` as it was given: in its unit, or as a percentage."""
    given = dataset.variables.get("allowed_error")
    if given is None or given.attrs.get("units", "1") == "1":
        return [percent(limit) for limit in tolerances(dataset)]
    return [f"{limit:g} {given.attrs['units']}" for limit in given.values]


def label_of(scores: xr.Dataset) -> str:
    """The candidate's name, with its options."""
    return str(scores.attrs.get("candidate", "candidate"))


def model_of(scores: xr.Dataset) -> Model | None:
    """The model that was scored. A formula, data, and a model that is not declared give None."""
    key = (scores.attrs.get("model"), scores.attrs.get("problem"))
    named = [model for model in models() if (model.name, model.problem) == key]
    if len(named) > 1 and (case := case_of(scores)):
        return best_suited(named, case, next(iter(quantities(scores)), None))
    return named[0] if len(named) == 1 else None


def breaks_assumptions(scores: xr.Dataset) -> bool:
    """Whether the candidate is a model that was scored on a case which breaks its assumptions."""
    return "model" in scores.attrs and "comment" in scores.attrs


def _as_published(scores: xr.Dataset) -> Model | None:
    """The model, unless options have changed it or the case breaks its assumptions."""
    model = None if breaks_assumptions(scores) else model_of(scores)
    return model if model and model.name == label_of(scores) else None


def claimed(scores: xr.Dataset) -> Mapping[str, tuple[float, float]]:
    """The range that the source claims, by coordinate."""
    model = _as_published(scores)
    return model.claimed if model else {}


def is_exact(scores: xr.Dataset) -> bool:
    """Whether the candidate is an exact solution of this very case, taken in full."""
    model = _as_published(scores)
    return model is not None and model.kind == "exact"


def quantities(dataset: xr.Dataset, suffix: str = "region") -> list[str]:
    """The quantities q for which the dataset has `q_<suffix>`."""
    return [name for name in QUANTITIES if f"{name}_{suffix}" in dataset]


def drawable(dataset: xr.Dataset, suffix: str = "region") -> list[str]:
    """The dataset's quantities that have a coordinate to be drawn along."""
    return [name for name in quantities(dataset, suffix) if dims_of(dataset, name)]


def check_dataset(given: object) -> None:
    """Refuse anything but a dataset."""
    if not isinstance(given, xr.Dataset):
        raise InputError(f"a plot is drawn from a Dataset, not from a {type(given).__name__}")


def quantity_to_plot(
    dataset: xr.Dataset, quantity: str | None, suffix: str, *, rank: int | None = None
) -> str:
    """The quantity q to draw from the variable `q_<suffix>` of one case, as `choose` finds it."""
    check_dataset(dataset)
    if set(dataset.attrs.get("parameters", "").split()) & set(dataset.dims):
        raise InputError("this plot is for one case; choose it with sel, or use valid_region")
    return choose(dataset, drawable(dataset, suffix), quantity, f"<quantity>_{suffix}", rank)


def choose(
    dataset: xr.Dataset,
    names: Sequence[str],
    quantity: str | None,
    needed: str,
    rank: int | None = None,
) -> str:
    """The quantity that was asked for, or else the first of `names` that has `rank` coordinates.

    Among the functions of one coordinate, the local Nu comes first.
    """
    dims = {name: dims_of(dataset, name) for name in names}
    suited = [name for name in names if rank in (None, len(dims[name]))]
    asked = quantity or next(iter(suited or names), "")
    if rank == 2 and len(own := dims.get(asked, ())) > 2:
        raise InputError(
            f"{asked} depends on {', '.join(own)}, and this plot shows two coordinates; on a grid, "
            f"choose a plane with sel, as in sel({own[-1]}=0, method='nearest')"
        )
    if not suited:
        kind = {1: "function of x", 2: "field"}.get(rank or 0, "field or a function of x")
        raise InputError(f"this plot needs {needed} of a {kind}; the dataset has none")
    if asked not in suited:
        raise InputError(f"this plot can show {', '.join(suited)}, not {quantity}")
    return "nusselt" if rank == 1 and not quantity and "nusselt" in suited else asked


class PlotPoints(NamedTuple):
    """Values on a grid with increasing axes, or at scattered points with a coordinate each."""

    axes: dict[str, Array]
    values: Array
    logarithmic: Collection[str] = ()
    """The coordinates that are drawn by decades."""

    @property
    def scattered(self) -> bool:
        """Whether the coordinates are a list of points rather than the axes of a grid."""
        return len(self.axes) > self.values.ndim

    def bins(self, dim: str, count: int) -> Indices:
        """In which of `count` equal parts of its drawn axis each station lies."""
        at = self.axes[dim]
        if dim in self.logarithmic:
            at = np.arcsinh(at / linear_range(at)) if (at < 0).any() else np.log(at)
        share = (at - at.min()) / (np.ptp(at) or 1.0)
        return np.asarray(np.minimum(share * count, count - 1), dtype=np.intp)

    def worst_along(self, dim: str) -> tuple[Array, Array]:
        """Each station of `dim`, and the largest value there. Of many, the worst are kept."""
        at, values = self.axes[dim], self.values
        if values.ndim > 1:
            others = tuple(axis for axis, name in enumerate(self.axes) if name != dim)
            values = np.fmax.reduce(values, axis=others, initial=np.nan)
        distinct, bins = np.unique(at, return_inverse=True)
        if distinct.size > _MOST_DRAWN:
            bins = self.bins(dim, _MOST_DRAWN)
        kept = _largest_in_each(bins, values)
        return at[kept], values[kept]

    def thinned(self, most: int | None = None) -> "PlotPoints":
        """A map's points, at most `most` along each axis, each with the largest value near it."""
        most = most or (_MOST_DOTS if self.scattered else MOST_CELLS)
        if self.scattered and self.values.size > most**2 // 4:
            column, row = (self.bins(dim, most) for dim in self.axes)
            kept = _largest_in_each(column * most + row, self.values)
            axes = {dim: at[kept] for dim, at in self.axes.items()}
            return self._replace(axes=axes, values=self.values[kept])
        axes, values = dict(self.axes), self.values
        for axis, (dim, at) in enumerate(self.axes.items()):
            if at.size > most and values.size and not self.scattered:
                bins = self.bins(dim, most)
                _, starts, counts = np.unique(bins, return_index=True, return_counts=True)
                axes[dim] = at[starts + counts // 2]
                values = np.fmax.reduceat(values, starts, axis=axis)
        return self._replace(axes=axes, values=values)


def points_of(dataset: xr.Dataset, quantity: str, array: xr.DataArray | str) -> PlotPoints:
    """An array at a quantity's points, or the variable `<quantity>_<array>`, as `PlotPoints`.

    A logarithmic coordinate loses its zero, unless it goes on upstream.
    """
    array = dataset[f"{quantity}_{array}"] if isinstance(array, str) else array
    dims, coordinates = dims_of(dataset, quantity), coordinates_of(dataset)
    logarithmic = [dim for dim in dims if coordinates[dim].logarithmic]

    def shown(dim: str, at: Array) -> NDArray[np.bool_]:
        return np.asarray((at > 0) | (at < 0).any() | (dim not in logarithmic))

    if f"{quantity}_point" in array.dims:
        axes = {dim: dataset[f"{quantity}_{dim}"].values for dim in dims}
        kept = np.all([shown(dim, at) for dim, at in axes.items()], axis=0)
        axes = {dim: at[kept] for dim, at in axes.items()}
        return PlotPoints(axes, array.values[kept], logarithmic)
    axes, values = {}, array.variable.transpose(*dims).values
    for axis, dim in enumerate(dims):
        at = dataset.variables[dim].values
        order = np.argsort(at, kind="stable")
        order = order[shown(dim, at[order])]
        axes[dim], values = at[order], values.take(order, axis)
    return PlotPoints(axes, values, logarithmic)


def error_sizes(scores: xr.Dataset, quantity: str) -> PlotPoints:
    """|error|: inf where the candidate is not finite, NaN where the quantity is undefined."""
    error = scores[f"{quantity}_error"]
    outside = scores[f"{quantity}_region"].isel(allowed_error=0).values == State.OUTSIDE
    sizes = np.where(np.isnan(error.values) & outside, np.inf, np.abs(error.values))
    return points_of(scores, quantity, error.copy(deep=False, data=sizes))


def at_one_station(scores: xr.Dataset, quantity: str) -> bool:
    """Whether a field is given at one x or xi only, as a profile or a breakthrough curve is."""
    counts = [np.unique(at).size for at in points_of(scores, quantity, "error").axes.values()]
    return len(counts) == 2 and counts[0] == 1 < counts[1]


def spread(size: int, most: int = _MOST_DRAWN) -> Indices:
    """Evenly spaced indices, with the first and the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


def linear_range(x: Array) -> float:
    """The power of ten within which an axis through x = 0 is linear."""
    sizes = np.unique(np.abs(x[x != 0]))
    if np.median(sizes) > sizes.max() / 8:  # The stations do not crowd towards x = 0.
        return float(10.0 ** math.ceil(math.log10(sizes.max()) + 1))
    return float(10.0 ** math.floor(math.log10(max(sizes.min(), 1e-6 * sizes.max()))))


def _largest_in_each(bins: Indices, values: Array) -> Indices:
    """The index of the largest value in each bin, in the order of the bins."""
    ranked = np.where(np.isnan(values), -np.inf, values)
    largest = np.full(bins.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, bins, ranked)
    tops = np.flatnonzero(ranked == largest[bins])
    return tops[np.unique(bins[tops], return_index=True)[1]]
