"""A solver's error against its cell size."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ductref.cases.dimensional.apparatus import Scale

from . import style
from .real_axes import tick_in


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
