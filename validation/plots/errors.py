"""The size of an error as a curve: along the flow, by mode, and against a solver's grid spacing.

The change that an assumption makes is the error of keeping it, and is drawn in the same way.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ductref.cases import InputError
from ductref.cases.dimensional.apparatus import Scale
from ductref.cases.notation import Array

from ..common.wording import NORM_NAMES
from . import style
from .axes import (
    ERROR_RANGE,
    displayed,
    error_axis,
    error_unit,
    horizontal,
    log_y,
    round_ticks,
    tick_in,
)
from .datasets import (
    at_one_station,
    dims_of,
    drawable,
    error_sizes,
    lengthwise,
    points_of,
    quantity_to_plot,
    tolerance_labels,
    tolerances,
)

_NORM_DASHES = {"rms": "-", "max": "--", "l2": ":"}
_DRAWN_RANGE = (1e-300, 1e300)
_BELOW_TOLERANCE, _ABOVE_TOLERANCE = 1e-3, 1e4
"""How far an axis of changes reaches past the tolerances. A decayed flux can change any amount."""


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
    dims = lengthwise(scores, first) or dims_of(scores, first)
    in_time = len(dims) > 1 and all(at_one_station(scores, name) for name in names)
    dim = dims[-1] if in_time else dims[0]
    factor, unit = error_unit(scores, names)
    worst = [error_sizes(scores, name).worst_along(dim) for name in names]
    x, values = (np.concatenate(part) for part in zip(*worst, strict=True))
    horizontal(ax, scores, dim, x)
    limits = [factor * limit for limit in tolerances(scores)]
    kinds = {name: scores[f"{name}_error"].attrs["error_kind"] for name in names}
    mixed = len(set(kinds.values())) > 1
    label = "|error|" if mixed else f"|{kinds[first]} error|"
    log_y(ax, *_usual_range(factor * values, limits), style.with_unit(label, unit))

    entries: style.Entries = []
    for index, (name, (at, size)) in enumerate(zip(names, worst, strict=True)):
        shown = np.where(np.isfinite(size), np.clip(factor * size, *_DRAWN_RANGE), np.nan)
        tags = ["max"] if len(dims_of(scores, name)) > 1 and not in_time else []
        tags += ["rel."] if mixed and kinds[name] == "relative" else []
        label = f"{name} ({', '.join(tags)})" if tags else name
        if size.size and not size.any() and len(names) > 1:
            label = f"{name}: no error"
        entries.append((style.draw_line(ax, at, shown, index), label))
    if (broken := np.unique(x[np.isinf(values)])).size:
        edge = ax.get_xaxis_transform()
        (crosses,) = ax.plot(broken, np.full(broken.size, 0.97), "x", transform=edge)
        crosses.set(color=style.ALERT, markersize=3.5)
        entries.append((crosses, "not finite"))
    if not values.any():
        style.remark(ax, "the error is zero everywhere" if values.size else "no points")
    style.tolerance_lines(ax, limits, tolerance_labels(scores))
    largest = 0.0
    for name in names:
        margin, error = scores[f"{name}_error_uncertainty"], scores[f"{name}_error"]
        if kinds[name] == "relative":
            with np.errstate(invalid="ignore"):
                margin = margin.copy(deep=False, data=margin.values / (1 + np.abs(error.values)))
        at, size = points_of(scores, name, margin).worst_along(dim)
        size = np.minimum(factor * size, _DRAWN_RANGE[1])
        largest = np.fmax.reduce(size, initial=largest)
        _shade_uncertainty(ax, at, size)
    if largest:
        entries.append((Patch(color=style.PALE), f"reference ±{largest:.0e} {unit}".strip()))
    style.legend(ax, entries)
    return ax


def _usual_range(sizes: Array, limits: Sequence[float]) -> tuple[float, float]:
    """A range that shows the tolerances and most errors, and is not ruled by a few extremes."""
    shown = np.clip(sizes[np.isfinite(sizes) & (sizes > 0)], *ERROR_RANGE)
    low, high = min(limits, default=1e-3), max(limits, default=0.05)
    if shown.size:
        low = min(low, max(np.quantile(shown, 0.1), np.quantile(shown, 0.9) * 1e-7))
        high = max(high, min(shown.max(), max(10.0, 100 * shown.min())))
    return float(low / 5), float(high * 2)


def _shade_uncertainty(ax: Axes, at: Array, size: Array) -> bool:
    """Shade the errors that cannot be told from zero. Returns whether any of them is in view."""
    bottom, top = ax.get_ylim()
    if seen := bool((size > bottom).any()):
        ax.fill_between(at, bottom, np.fmax(size, bottom).clip(max=top), color=style.PALE, lw=0)
    return seen


def change_curve(
    costs: xr.Dataset,
    quantity: str | None = None,
    *,
    along: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot how much each assumption changes a quantity, with the tolerances and the uncertainty.

    A field is drawn by its largest change over its other coordinate.

    Parameters
    ----------
    costs : xarray.Dataset
        What `assumptions` returned.
    quantity : str, optional
        By default the local Nu, or else the first quantity.
    along : {"x", "xi", "eta"}, optional
        The horizontal axis. By default x in a duct, and eta in a bed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the dataset holds no change of that quantity along that coordinate.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import assumptions
    >>> costs = assumptions({"problem": "pipe", "x": [0.1, 1]}, peclet=50, quantity="bulk")
    >>> change_curve(costs, ax=Figure().subplots()).get_title("left")
    'Change in bulk'
    """
    if quantity is None and isinstance(costs, xr.Dataset) and "nusselt_change" in costs:
        quantity = "nusselt"
    name = quantity_to_plot(costs, quantity, "change")
    choices = lengthwise(costs, name) or dims_of(costs, name)
    if (dim := along or choices[-1]) not in choices:
        raise InputError(f"{name} is drawn along {' or '.join(choices)}, not {dim}")
    others = [f", worst {other}" for other in dims_of(costs, name) if other != dim]
    ax = style.titled(ax, f"Change in {name}{''.join(others)}")
    horizontal(ax, costs, dim, costs[dim].values, real=False)
    costs = costs if "assumption" in costs.dims else costs.expand_dims("assumption")
    change, limits = costs[f"{name}_change"], tolerances(costs) or [0.01]
    largest = np.fmax.reduce(np.abs(change.values), axis=None, initial=0.0)
    low = min(limits) * _BELOW_TOLERANCE
    high = 3 * float(np.clip(largest, max(limits), max(limits) * _ABOVE_TOLERANCE))
    log_y(ax, low, high, f"|{change.attrs['error_kind']} change|")
    records = {record["assumption"]: record for record in json.loads(costs.attrs["assumptions"])}
    entries: style.Entries = []
    for lifted in costs["assumption"].values:
        at, size = points_of(costs, name, abs(change.sel(assumption=lifted))).worst_along(dim)
        line = style.draw_line(ax, at, size.clip(low / 10, high * 10), list(records).index(lifted))
        state = ": undefined" if np.isnan(size).all() else "" if size.any() else ": no change"
        entries.append((line, _assumption_label(records[lifted]) + state))
    margin = (costs[f"{name}_change_uncertainty"] / (1 + abs(change))).fillna(0).max("assumption")
    if _shade_uncertainty(ax, *points_of(costs, name, margin).worst_along(dim)):
        entries.append((Patch(color=style.PALE), "uncertainty"))
    style.tolerance_lines(ax, limits)
    style.legend(ax, entries)
    return ax


def _assumption_label(record: dict[str, Any]) -> str:
    """An assumption's name, with the number and the entry that it was lifted with."""
    keys = record["keys"]
    numbers = {"Pe": "peclet", "Pr": "prandtl", "C": "capacity_ratio", "Bi": "biot"}
    known = keys | keys.get("solid", {})
    said = [f"{symbol} = {known[key]:.4g}" for symbol, key in numbers.items() if key in known]
    said += [known[key] for key in ("entry", "shape") if key in known]
    return ", ".join([record["assumption"].replace("_", " "), *said])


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
    modes, limits = scores["mode"].values, tolerances(scores)
    shapes = scores["eigenfunction_error"].transpose("mode", ...).values.reshape(modes.size, -1)
    sizes: dict[str, Array] = {
        "eigenvalue (rel.)": np.abs(scores["eigenvalue_error"].values),
        "coefficient": np.abs(scores["coefficient_error"].values),
        "eigenfunction (max)": np.abs(shapes).max(axis=1),
    }
    error_axis(ax, np.concatenate(list(sizes.values())), limits, "|error|")
    ax.set(xlim=(modes[0] - 0.5, modes[-1] + 0.5), xlabel="mode, slowest first")
    ax.set_xticks(modes[:: modes.size // 10 + 1])
    entries: style.Entries = [
        (style.draw_line(ax, modes, np.maximum(size, ERROR_RANGE[0]), index), label)
        for index, (label, size) in enumerate(sizes.items())
    ]
    style.tolerance_lines(ax, limits)
    style.legend(ax, entries)
    return ax


def convergence(result: Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Plot a solver's error norms against the grid spacing, with their fitted orders.

    Parameters
    ----------
    result : dict
        What `converge` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    KeyError
        If `result` lacks the keys that `converge` gives.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import converge
    >>> sizes = [0.4, 0.2, 0.1]
    >>> runs = [{"x": [1.0], "nusselt": [3.656793 + h**2]} for h in sizes]
    >>> ax = convergence(converge(runs, "pipe", sizes), ax=Figure().subplots())
    >>> ax.get_title("left")
    'True error against the spacing'
    """
    ax = style.titled(ax, "True error against the spacing")
    entries: style.Entries = []
    for index, series in enumerate(result["series"]):
        spacing = [grid["spacing"] for grid in series["grids"]]
        for norm, order in series["fitted_order"].items():
            errors = np.array([grid[f"{norm}_error"] for grid in series["grids"]], float)
            # An imposed value has no error at all, and would squash the other lines.
            shown = np.where(errors.any(), np.clip(errors, 1e-17, 1e100), np.nan)
            (line,) = ax.plot(spacing, shown, linestyle=_NORM_DASHES[norm], **style.look(index))
            slope = f"order {order:.2f}" if order is not None and np.isfinite(order) else "no order"
            slope = slope if errors.any() else "no error"
            entries.append((line, f"{series['quantity']}, {NORM_NAMES[norm]}: {slope}"))
    ax.set(xscale="log", xlabel="spacing", ylabel="error")
    if any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set_yscale("log")
    ax.set_xticks(spacing, [f"{size:.3g}" for size in spacing])
    ax.minorticks_off()
    round_ticks(ax.yaxis)
    if scale := _real_scale([series["grids"][0] for series in result["series"]]):
        tick_in(ax.yaxis, displayed(scale))
    style.legend(ax, entries)
    return ax


def _real_scale(scores: list[Mapping[str, Any]]) -> Scale | None:
    """The real scale of these errors, if they all share one."""
    found = {
        Scale("error", own["unit"], float(f"{own['max_error_real'] / own['max_error']:.9g}"))
        if "unit" in own and 0 < (own["max_error"] or 0) < np.inf
        else None
        for own in scores
    }
    return found.pop() if len(found) == 1 else None
