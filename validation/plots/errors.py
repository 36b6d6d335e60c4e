"""Errors as curves: along x, and over a model's modes."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import style
from .declared import seconds_per_eta
from .points import (
    at_one_station,
    drawable,
    error_sizes,
    is_field,
    points_of,
    quantity_to_plot,
    tolerance_labels,
    tolerances,
    worst_along,
    x_per_x_star,
)
from .real_axes import error_unit, make_real, with_unit

_DRAWN_RANGE = (1e-300, 1e300)


def error_curve(scores: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the size of the error along x or xi, with the tolerances and the uncertainty.

    A field is drawn by its largest error at each x, and a breakthrough curve against time.
    Crosses mark values that are not finite.

    Parameters
    ----------
    scores : xarray.Dataset
        What `score` returned, or a CASE.MODEL.nc that `validate` wrote.
    quantity : str, optional
        The one quantity to draw. By default, all that have a coordinate.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the scores are not of one case, or hold no such quantity.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score
    >>> ax = error_curve(score("hausen", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'Error in nusselt_mean'
    """
    first = quantity_to_plot(scores, quantity, "error")
    names = [first] if quantity else drawable(scores)
    ax = style.titled(ax, f"Error in {first}" if len(names) == 1 else "Error in each quantity")
    dim = QUANTITIES[first].dims[0]
    dim = "eta" if dim == "xi" and all(at_one_station(scores, name) for name in names) else dim
    sizes = {name: worst_along(error_sizes(scores, name), dim) for name in names}
    factor, unit = error_unit(scores, names)
    sizes = {name: (at, factor * size) for name, (at, size) in sizes.items()}
    x, values = (np.concatenate(part) for part in zip(*sizes.values(), strict=True))
    style.along(ax, dim, x, x_per_x_star(scores), seconds_per_eta(scores))
    if dim != "eta":  # The real time stands above that.
        make_real(ax.xaxis, scores, dim)
    limits = [factor * limit for limit in tolerances(scores)]
    kinds = {name: scores[f"{name}_error"].attrs["error_kind"] for name in names}
    mixed = len(set(kinds.values())) > 1
    label = "|error|" if mixed else f"|{kinds[first]} error|"
    style.log_y(ax, *style.error_limits(values, limits), with_unit(label, unit))

    entries: list[tuple[Artist, str]] = []
    for index, (name, (at, size)) in enumerate(sizes.items()):
        shown = np.where(np.isfinite(size), np.clip(size, *_DRAWN_RANGE), np.nan)
        (line,) = ax.plot(at, shown, linewidth=1.2, marker="." if at.size < 25 else "")
        line.set(color=style.COLOURS[index % 7], linestyle=style.DASHES[index % 6])
        if size.size and not size.any() and len(names) > 1:
            entries.append((line, f"{name}: no error"))
        else:
            tags = ["max"] * (is_field(name) and dim != "eta") + ["rel."] * (
                mixed and kinds[name] == "relative"
            )
            entries.append((line, name + (f" ({', '.join(tags)})" if tags else "")))
    if (broken := np.unique(x[np.isinf(values)])).size:
        edge = ax.get_xaxis_transform()
        (crosses,) = ax.plot(broken, np.full(broken.size, 0.97), "x", transform=edge)
        crosses.set(color=style.ALERT, markersize=3.5)
        entries.append((crosses, "not finite"))
    if not values.any():
        style.remark(ax, "the error is zero everywhere" if values.size else "no points")
    style.tolerance_lines(ax, limits, tolerance_labels(scores))
    style.legend(ax, entries + _shade_uncertainty(ax, scores, names, dim))
    return ax


def _shade_uncertainty(
    ax: Axes, scores: xr.Dataset, names: list[str], dim: str
) -> list[tuple[Artist, str]]:
    """Shade the errors that the reference cannot tell from zero."""
    largest, bottom = 0.0, ax.get_ylim()[0]
    factor, unit = error_unit(scores, names)
    for name in names:
        margin, error = scores[f"{name}_error_uncertainty"], scores[f"{name}_error"]
        if error.attrs["error_kind"] == "relative":
            with np.errstate(invalid="ignore"):
                margin = margin.copy(deep=False, data=margin.values / (1 + np.abs(error.values)))
        at, size = worst_along(points_of(margin, name), dim)
        size = np.minimum(factor * size, _DRAWN_RANGE[1])
        largest = np.fmax.reduce(size, initial=largest)
        if (size > bottom).any():
            ax.fill_between(at, bottom, np.fmax(size, bottom), color=style.PALE, linewidth=0)
    label = f"reference ±{largest:.0e} {unit}".strip()
    return [(Patch(color=style.PALE), label)] if largest else []


def eigenvalue_errors(scores: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot the error of each mode's eigenvalue, coefficient and eigenfunction, slowest first.

    Parameters
    ----------
    scores : xarray.Dataset
        What `score_modes` returned, or `score` for a model that has modes.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the scores hold no modes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score_modes
    >>> ax = eigenvalue_errors(score_modes("pipe-galerkin", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'Error in each mode'
    """
    if "eigenvalue_error" not in scores:
        raise InputError("the dataset has no eigenvalue_error; its candidate has no modes")
    ax = style.titled(ax, "Error in each mode")
    sizes: dict[str, Array] = {
        "eigenvalue (rel.)": np.abs(scores["eigenvalue_error"].values),
        "coefficient": np.abs(scores["coefficient_error"].values),
        "eigenfunction (max)": abs(scores["eigenfunction_error"]).max("y", skipna=False).values,
    }
    modes, limits = scores["mode"].values, tolerances(scores)
    every = np.concatenate(list(sizes.values()))
    every = np.r_[np.clip(every[np.isfinite(every)], 1e-16, 1e100), limits or [0.01]]
    style.log_y(ax, every.min() / 5, every.max() * 3, "|error|")
    ax.set(xlim=(modes[0] - 0.5, modes[-1] + 0.5), xlabel="mode, slowest first")
    ax.set_xticks(modes[:: modes.size // 10 + 1])
    entries: list[tuple[Artist, str]] = []
    for index, (label, size) in enumerate(sizes.items()):
        (line,) = ax.plot(modes, np.maximum(size, 1e-16), color=style.COLOURS[index], linewidth=1)
        line.set(marker=style.MARKERS[index], markersize=4, linestyle=style.DASHES[index])
        entries.append((line, label))
    style.tolerance_lines(ax, limits)
    style.legend(ax, entries)
    return ax
