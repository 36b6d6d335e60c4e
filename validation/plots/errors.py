"""Errors as curves: along x, and over a model's modes.

How much each lifted assumption changes a quantity, along a duct or in a bed.

A solver's error against its cell size.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ductref.cases import InputError
from ductref.cases.dimensional.apparatus import Scale
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import style
from .axes import error_unit, make_real, tick_in, with_unit
from .datasets import (
    at_one_station,
    drawable,
    error_sizes,
    is_field,
    points_of,
    quantity_to_plot,
    seconds_per_eta,
    tolerance_labels,
    tolerances,
    worst_along,
    x_per_x_star,
)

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


_BELOW_TOLERANCE, _ABOVE_TOLERANCE = 1e-3, 1e4
"""How far the axis reaches past the tolerances. A decayed flux can change by any factor."""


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
    choices = [dim for dim in QUANTITIES[name].dims if dim != "y"]
    if (dim := along or choices[-1]) not in choices:
        raise InputError(f"{name} is drawn along {' or '.join(choices)}, not {dim}")
    other = [f", worst {own}" for own in QUANTITIES[name].dims if own != dim and is_field(name)]
    ax = style.titled(ax, f"Change in {name}{''.join(other)}")
    style.along(ax, dim, costs[dim].values, x_per_x_star(costs), seconds_per_eta(costs))
    costs = costs if "assumption" in costs.dims else costs.expand_dims("assumption")
    change, limits = costs[f"{name}_change"], tolerances(costs) or [0.01]
    largest = np.fmax.reduce(np.abs(change.values), axis=None, initial=0.0)
    low = min(limits) * _BELOW_TOLERANCE
    high = 3 * float(np.clip(largest, max(limits), max(limits) * _ABOVE_TOLERANCE))
    style.log_y(ax, low, high, f"|{change.attrs['error_kind']} change|")
    records = {record["assumption"]: record for record in json.loads(costs.attrs["assumptions"])}
    entries: list[tuple[Artist, str]] = []
    for lifted in costs["assumption"].values:
        at, size = worst_along(points_of(abs(change.sel(assumption=lifted)), name), dim)
        index = list(records).index(lifted)
        (line,) = ax.plot(at, np.clip(size, low / 10, high * 10), linewidth=1.3)
        line.set(color=style.COLOURS[index], linestyle=style.DASHES[index])
        line.set(marker="." if at.size < 25 else "")
        state = "undefined" if np.isnan(size).all() else "" if size.any() else "no change"
        entries.append((line, _label(records[lifted]) + f": {state}" * bool(state)))
    margin = costs[f"{name}_change_uncertainty"] / (1 + abs(change))
    at, size = worst_along(points_of(margin.fillna(0).max("assumption"), name), dim)
    if (size > low).any():
        ax.fill_between(at, low, np.clip(size, low, high), color=style.PALE, linewidth=0)
        entries.append((Patch(color=style.PALE), "uncertainty"))
    style.tolerance_lines(ax, limits)
    style.legend(ax, entries)
    return ax


def _label(record: dict[str, Any]) -> str:
    """An assumption's name, with the number and the entry that it was lifted with."""
    keys = record["keys"]
    numbers = {"Pe": "peclet", "Pr": "prandtl", "C": "capacity_ratio", "Bi": "biot"}
    known = keys | keys.get("solid", {})
    said = [f"{symbol} = {known[key]:.4g}" for symbol, key in numbers.items() if key in known]
    said += [known[key] for key in ("entry", "shape") if key in known]
    return ", ".join([record["assumption"].replace("_", " "), *said])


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
    entries: list[tuple[Artist, str]] = []
    for number, series in enumerate(result["series"]):
        spacing = [grid["spacing"] for grid in series["grids"]]
        look: Any = {"color": style.COLOURS[number % len(style.COLOURS)]}
        look["marker"] = style.MARKERS[number % len(style.MARKERS)]
        for norm, name, dashes in (("rms", "RMS", "-"), ("max", "max", "--"), ("l2", "L2", ":")):
            if norm not in series["fitted_order"]:
                continue
            errors = np.array([grid[f"{norm}_error"] for grid in series["grids"]], float)
            # An imposed value has no error at all, and would squash the other lines.
            shown = np.where(errors.any(), np.clip(errors, 1e-17, 1e100), np.nan)
            (line,) = ax.plot(spacing, shown, linestyle=dashes, **look)
            order = series["fitted_order"][norm]
            slope = f"order {order:.2f}" if order is not None and np.isfinite(order) else "no order"
            slope = slope if errors.any() else "no error"
            entries.append((line, f"{series['quantity']}, {name}: {slope}"))
    ax.set(xscale="log", xlabel="spacing", ylabel="error")
    if any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set_yscale("log")
    ax.set_xticks(spacing, [f"{size:.3g}" for size in spacing])
    ax.minorticks_off()
    style.plain_ticks(ax.yaxis)
    if scale := _real_scale([series["grids"][0] for series in result["series"]]):
        tick_in(ax.yaxis, scale)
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
