"""The declaration behind a scores dataset.

Reading a scores dataset, and thinning it so that its worst points are still drawn.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ductref.analytic import Model, models
from ductref.analytic.catalogue import best_suited
from ductref.cases import Case, InputError, loads
from ductref.cases.notation import Array
from ductref.cases.problems import PROBLEMS
from ductref.cases.quantities import QUANTITIES

from ..scoring.comparison import State
from .style import linear_range, percent

_case = lru_cache(maxsize=1)(loads)


def case_of(dataset: xr.Dataset) -> Case | None:
    """The case that a dataset records, unless that holds a Python function."""
    try:
        return _case(dataset.attrs.get("case", ""))
    except InputError:
        return None


def seconds_per_eta(scores: xr.Dataset) -> float | None:
    """The unit of a real regenerator's reduced time."""
    problem = PROBLEMS.get(scores.attrs.get("problem", ""))
    known = problem and "eta" in problem.dims and "case" in scores.attrs
    scale = _case(scores.attrs["case"]).scales.get("eta") if known else None
    return scale.factor if scale else None


def prandtl_of(scores: xr.Dataset) -> float:
    """The Prandtl number of a developing flow, or else 1."""
    return ("case" in scores.attrs and _case(scores.attrs["case"]).prandtl) or 1.0


def label_of(scores: xr.Dataset) -> str:
    """The candidate's name, with its options."""
    return str(scores.attrs.get("candidate", "candidate"))


def model_of(scores: xr.Dataset) -> Model | None:
    """None for a formula, for data, and for a model that this process has not declared."""
    key = (scores.attrs.get("model"), scores.attrs.get("problem"))
    named = [model for model in models() if (model.name, model.problem) == key]
    if len(named) > 1:
        scored = next((name for name in QUANTITIES if f"{name}_region" in scores), None)
        return best_suited(named, _case(scores.attrs["case"]), scored)
    return named[0] if named else None


def out_of_its_case(scores: xr.Dataset) -> bool:
    """Whether the candidate is a model that was scored on a case which breaks its assumptions."""
    return "model" in scores.attrs and "comment" in scores.attrs


def as_published(scores: xr.Dataset) -> Model | None:
    """The model, unless options have changed it or the case breaks its assumptions."""
    model = None if out_of_its_case(scores) else model_of(scores)
    return model if model and model.name == label_of(scores) else None


def claimed(scores: xr.Dataset) -> Mapping[str, tuple[float, float]]:
    """The range that the source claims, by coordinate."""
    model = as_published(scores)
    return model.claimed if model else {}


def is_exact(scores: xr.Dataset) -> bool:
    """Whether the candidate is an exact solution of this very case, taken in full."""
    model = as_published(scores)
    return model is not None and model.kind == "exact"


MOST_DRAWN = 600
"""The most points that are drawn along one axis."""
Indices = NDArray[np.intp]


class Points(NamedTuple):
    """Values on a grid with increasing axes, or at scattered points with a coordinate each."""

    axes: dict[str, Array]
    values: Array

    @property
    def scattered(self) -> bool:
        """Whether the coordinates are a list of points rather than the axes of a grid."""
        return len(self.axes) > self.values.ndim

    @property
    def first(self) -> tuple[str, Array]:
        """The name and the values of x, or of xi."""
        return next(iter(self.axes.items()))


def quantities(dataset: xr.Dataset, suffix: str = "region") -> list[str]:
    """The quantities q for which the dataset has `q_<suffix>`."""
    return [name for name in QUANTITIES if f"{name}_{suffix}" in dataset]


def drawable(dataset: xr.Dataset, suffix: str = "region") -> list[str]:
    """The dataset's quantities that have a coordinate to be drawn along."""
    return [name for name in quantities(dataset, suffix) if QUANTITIES[name].dims]


def is_field(quantity: str) -> bool:
    """Whether the quantity has two coordinates."""
    return len(QUANTITIES[quantity].dims) == 2


def quantity_to_plot(
    dataset: xr.Dataset,
    quantity: str | None,
    suffix: str,
    *,
    field: bool | None = None,
    swept: bool = False,
) -> str:
    """The quantity that was asked for, or else the first that suits the plot."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"a plot is drawn from a Dataset, not from a {type(dataset).__name__}")
    if not swept and set(dataset.attrs.get("parameters", "").split()) & set(dataset.dims):
        raise InputError("this plot is for one case; choose it with sel, or use valid_region")
    names = (quantities if swept else drawable)(dataset, suffix)
    return _chosen(names, quantity, field, f"<quantity>_{suffix}")


def solved_quantities(result: xr.Dataset) -> list[str]:
    """The quantities of one case's result."""
    if not isinstance(result, xr.Dataset):
        raise InputError(f"a plot is drawn from a Dataset, not from a {type(result).__name__}")
    names = [name for name in QUANTITIES if name in result.data_vars]
    if any({*result[name].dims} != {*QUANTITIES[name].dims} for name in names):
        raise InputError(
            "this plot is for one case, with all of its coordinates; choose a sweep's case with "
            "sel, and a single station with a list, as in sel(x=[0.1])"
        )
    return names


def solved_quantity(result: xr.Dataset, quantity: str | None, *, field: bool | None = None) -> str:
    """The quantity of a result that was asked for, or else the first that suits the plot."""
    names = [name for name in solved_quantities(result) if QUANTITIES[name].dims]
    return _chosen(names, quantity, field, "the values")


def _chosen(names: list[str], quantity: str | None, field: bool | None, needed: str) -> str:
    if not (suited := [name for name in names if field in (None, is_field(name))]):
        kind = {None: "field or a function of x", True: "field", False: "function of x"}[field]
        raise InputError(f"this plot needs {needed} of a {kind}; the dataset has none")
    if quantity is not None and quantity not in suited:
        raise InputError(f"this plot can show {', '.join(suited)}, not {quantity}")
    return quantity or suited[0]


def points_of(array: xr.DataArray, quantity: str) -> Points:
    """A quantity's variable as `Points`. x = 0 is dropped, unless the axis goes on upstream."""
    dims = QUANTITIES[quantity].dims
    if f"{quantity}_point" in array.dims:
        axes = {dim: array[f"{quantity}_{dim}"].values for dim in dims}
        keep = _shown(axes["x"]) if "x" in axes else slice(None)
        return Points({dim: at[keep] for dim, at in axes.items()}, array.values[keep])
    dims = tuple(dim for dim in dims if dim in array.dims)
    for dim in dims:
        if (np.diff(array[dim].values) < 0).any():
            array = array.sortby(dim)
    if "x" in dims and (array["x"].values <= 0).any():
        array = array.isel(x=_shown(array["x"].values))
    return Points({dim: array[dim].values for dim in dims}, array.transpose(*dims).values)


def _shown(x: Array) -> NDArray[np.bool_]:
    return np.asarray((x > 0) | (x < 0).any())


def error_sizes(scores: xr.Dataset, quantity: str) -> Points:
    """|error|: inf where the candidate is not finite, NaN where the quantity is undefined."""
    error = scores[f"{quantity}_error"]
    outside = scores[f"{quantity}_region"].isel(allowed_error=0).values == State.OUTSIDE
    sizes = np.where(np.isnan(error.values) & outside, np.inf, np.abs(error.values))
    return points_of(error.copy(deep=False, data=sizes), quantity)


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
    limits = dataset.get("allowed_error_scaled", dataset["allowed_error"])
    others = [dim for dim in limits.dims if dim != "allowed_error"]
    return [float(limit) for limit in limits.min(others).values]


def tolerance_labels(dataset: xr.Dataset) -> list[str]:
    """Each of the `tolerances` as it was given: in its unit, or as a percentage."""
    if "allowed_error_scaled" not in dataset:
        return [percent(limit) for limit in tolerances(dataset)]
    given = dataset["allowed_error"]
    return [f"{limit:g} {given.attrs['units']}" for limit in given.values]


def spread(size: int, most: int = MOST_DRAWN) -> Indices:
    """Evenly spaced indices, with the first and the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


def at_one_station(scores: xr.Dataset, quantity: str) -> bool:
    """Whether a field is given at one x or xi only, as a profile or a breakthrough curve is."""
    counts = [
        np.unique(at).size for at in points_of(scores[f"{quantity}_error"], quantity).axes.values()
    ]
    return is_field(quantity) and counts[0] == 1 < counts[1]


def worst_along(points: Points, dim: str | None = None) -> tuple[Array, Array]:
    """Each x (or `dim`) and the largest value there. Many x are thinned to the worst nearby."""
    dim = dim or points.first[0]
    x, values = points.axes[dim], points.values
    if values.ndim == 2:
        values = np.fmax.reduce(values, axis=1 - list(points.axes).index(dim), initial=np.nan)
    distinct, cell = np.unique(x, return_inverse=True)
    if distinct.size > MOST_DRAWN:
        cell = cells_of(x, MOST_DRAWN, log=dim == "x")
    kept = worst_in_cells(cell, values)
    return x[kept], values[kept]


def cells_of(at: Array, count: int, *, log: bool) -> Indices:
    """In which of `count` equal parts of its axis each point lies."""
    position = at
    if log:
        position = np.arcsinh(at / linear_range(at)) if (at < 0).any() else np.log(at)
    share = (position - position.min()) / (np.ptp(position) or 1.0)
    return np.asarray(np.minimum(share * count, count - 1), dtype=np.intp)


def worst_in_cells(cell: Indices, values: Array) -> Indices:
    """The index of the largest value in each cell, in the order of the cells."""
    ranked = np.where(np.isnan(values), -np.inf, values)
    largest = np.full(cell.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, cell, ranked)
    tops = np.flatnonzero(ranked == largest[cell])
    return tops[np.unique(cell[tops], return_index=True)[1]]
