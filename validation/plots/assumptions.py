"""How much each lifted assumption changes a quantity, along a duct or in a bed."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ductref.cases import InputError
from ductref.cases.quantities import QUANTITIES

from . import style
from .declared import seconds_per_eta
from .points import is_field, points_of, quantity_to_plot, tolerances, worst_along, x_per_x_star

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
