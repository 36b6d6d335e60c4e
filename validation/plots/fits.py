"""A formula's error before and after its constants were fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..common.wording import COORDINATE_UNITS, norm_text, place
from . import style
from .axes import coordinate_axis, round_ticks, x_star_axis
from .datasets import all_coordinates

_MOST_NAMED = 7
"""Of more cases than this, the legend names an even selection."""


def fit_errors(result: Mapping[str, Any], *, start: bool = True, ax: Axes | None = None) -> Axes:
    """Plot the signed error of a fitted formula, between lines at its largest error.

    A field shows its highest and its lowest error at each station. A quantity that is one number
    is drawn against the first key that the fit was over.

    Parameters
    ----------
    result : dict
        What `fit` returned.
    start : bool, default True
        Whether to draw the error of the start values too.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    KeyError
        If `result` lacks the keys that `fit` gives.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import fit
    >>> found = fit("pipe", "nusselt = a", "a=4", window="x=0.05:")
    >>> fit_errors(found, ax=Figure().subplots()).get_ylabel()
    'error of nusselt (%)'
    """
    kind, curves = result["error_kind"], result["curves"]
    before, after = (norm_text(own, "max_error", kind) for own in (result["start"], result))
    title = f"From {before} at the start to {after}" if start else f"Fitted: off by up to {after}"
    ax, factor = style.titled(ax, title), 100 if kind == "relative" else 1
    if len(curves[0]["at"]) > 1:
        _along(ax, curves)
        labels, marker = [place(case["at"]) or "fitted" for case in result["cases"]], ""
    else:
        curves, labels, marker = [_across_cases(ax, result["cases"], curves)], ["fitted"], "o"
    entries: style.Entries = []
    named = set(np.linspace(0, len(curves) - 1, _MOST_NAMED).round())
    for k, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        at, look = curve["at"], dict[str, Any](marker=marker, linestyle="" if marker else "-")
        if start:
            grey: Any = look | {"color": style.GREY, "mfc": "none"}
            grey["linestyle"] = "" if marker else "--"
            line, *_ = ax.plot(at, factor * np.transpose(curve["start"]), linewidth=1, **grey)
            if k == 0:
                entries.append((line, "start"))
        shade = colormaps["viridis"](0.85 * k / (len(curves) - 1)) if curves[1:] else None
        look |= {"color": shade or style.COLOURS[0], "zorder": 3}
        line, *_ = ax.plot(at, factor * np.transpose(curve["fitted"]), **look)
        if k in named:
            entries.append((line, label))
    largest = result.get("max_error_real", result["max_error"])
    for level in (-largest, 0, largest):
        ax.axhline(factor * level, color=style.GREY, linewidth=0.6, linestyle=":" if level else "-")
    unit = "%" if kind == "relative" else result.get("unit", "1")
    ax.set_ylabel(style.with_unit(f"error of {result['quantity']}", unit), **style.VERBATIM)
    style.legend(ax, entries)
    return ax


def _along(ax: Axes, curves: Sequence[Mapping[str, Any]]) -> None:
    """Set up the horizontal axis, which is a real coordinate if the case has one."""
    name, stations = curves[0]["along"], np.concatenate([curve["at"] for curve in curves])
    if unit := COORDINATE_UNITS.get(name):
        ax.set(xlabel=f"{name} ({unit})", xscale="log" if stations.min() > 0 else "linear")
        ax.margins(x=0)
        round_ticks(ax.xaxis)
    else:
        ratios = {curve["x_per_x_star"] for curve in curves}
        coordinate_axis(ax, name, all_coordinates()[name], stations)
        x_star_axis(ax, None if len(ratios) > 1 else ratios.pop())


def _across_cases(
    ax: Axes, cases: Sequence[Mapping[str, Any]], curves: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """One curve with a point for each case, and its horizontal axis."""
    key = next(iter(cases[0]["at"]), "case")
    at = [case["at"].get(key, "") for case in cases]
    if isinstance(at[0], str) or not np.isfinite(at).all():
        at = [str(value) for value in at]
    elif 0 < 30 * min(at) < max(at):
        ax.set_xscale("log")
        round_ticks(ax.xaxis)
    ax.set_xlabel(key)
    return {"at": at} | {
        name: [[curve[name][0][0] for curve in curves]] for name in ("start", "fitted")
    }
