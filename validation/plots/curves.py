"""A candidate's values over those of the reference, as a curve or as profiles."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, VELOCITY

from . import style
from .axes import horizontal, linear_y, log_y, real_ticks, station_text
from .datasets import Indices, PlotPoints, case_of, label_of, points_of, quantity_to_plot, spread

_PROFILE_X = (0.001, 0.01, 0.1, 0.4)
"""The x at which a duct's profiles are drawn, across its thermal entry region."""
_PROFILES = len(_PROFILE_X)
_LARGEST_DRAWN = 1e100


def curve(scores: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot a candidate's function of x, such as the local Nu, over the reference.

    Parameters
    ----------
    scores : xarray.Dataset
        What `score` returned, or a CASE.MODEL.nc that `validate` wrote.
    quantity : str, optional
        A quantity of x alone. By default the local Nu, or else the first that is scored.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the scores are not of one case, or hold no such function of x.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score
    >>> ax = curve(score("hausen", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'nusselt_mean against the reference'
    """
    name = quantity_to_plot(scores, quantity, "candidate", rank=1)
    ax = style.titled(ax, f"{name} against the reference")
    _along_the_flow(ax, scores, name)
    return ax


def profiles(scores: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the profiles of a candidate's field at up to four stations, over the reference.

    A duct's run across y at a few x, and the regenerator's along eta at a few xi. Scattered points
    that form no profiles are drawn against x.

    Parameters
    ----------
    scores : xarray.Dataset
        What `score` returned, or a CASE.MODEL.nc that `validate` wrote.
    quantity : str, optional
        "theta", "axial_velocity", "fluid" or "wall". By default, the first that is scored.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the scores are not of one case, or hold no such field.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score
    >>> ax = profiles(score("pipe-galerkin", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'theta against the reference'
    """
    name = quantity_to_plot(scores, quantity, "candidate", rank=2)
    ax = style.titled(ax, f"{name} against the reference")
    given, true = (points_of(scores, name, key) for key in ("candidate", "reference"))
    (first, at), (second, across) = true.axes.items()
    stations = np.unique(at)
    if true.values.size < 2 * max(stations.size, 1):
        _along_the_flow(ax, scores, name)
        return ax
    entries: style.Entries = []
    drawn: list[tuple[Array, Array]] = []
    chosen = _profile_stations(scores, name, stations, duct=first in true.logarithmic)
    for index, station in enumerate(chosen):
        (y, reference), (_, values) = _profile_at(true, station), _profile_at(given, station)
        line = _draw_over_reference(ax, y, reference, values, index)
        entries.append((line, station_text(scores, first, station)))
        drawn.append((reference, values))
    horizontal(ax, scores, second, across)
    _values_axis(ax, name, *(np.concatenate(part) for part in zip(*drawn, strict=True)))
    real_ticks(ax.yaxis, scores, name)
    wide = Line2D([], [], color=style.GREY, linewidth=3.5, alpha=0.35)
    style.legend(ax, [*entries, (wide, "reference")])
    return ax


def _profile_stations(scores: xr.Dataset, quantity: str, stations: Array, *, duct: bool) -> Array:
    """The stations at which to draw profiles: in a duct those nearest `_PROFILE_X`, if it can."""
    if duct and (downstream := stations[stations > 0]).size:
        logs, case = np.log(downstream), case_of(scores)
        if QUANTITIES[quantity].real_unit == VELOCITY and case and case.prandtl:
            logs += np.log(case.prandtl)  # It develops over x Pr as the temperature does over x.
        nearest = np.unique([np.abs(logs - np.log(x)).argmin() for x in _PROFILE_X])
        if nearest.size == _PROFILES:
            chosen = np.take(downstream, nearest)
            if (upstream := stations[stations < 0]).size:  # One shows the preheating.
                chosen[0] = upstream[np.abs(upstream + chosen[1]).argmin()]
            return chosen
    if stations.size > _PROFILES:
        stations = stations[stations.size // 10 :]
    return stations[spread(stations.size, _PROFILES)]


def _sorted_sample(at: Array) -> Indices:
    return np.argsort(at, kind="stable")[spread(at.size)]


def _profile_at(points: PlotPoints, station: float) -> tuple[Array, Array]:
    at, across = points.axes.values()
    if points.scattered:
        across, values = across[at == station], points.values[at == station]
    else:
        values = points.values[np.searchsorted(at, station)]
    kept = _sorted_sample(across)
    return across[kept], values[kept]


def _along_the_flow(ax: Axes, scores: xr.Dataset, name: str) -> None:
    given, true = (points_of(scores, name, key) for key in ("candidate", "reference"))
    first, at = next(iter(true.axes.items()))
    horizontal(ax, scores, first, at)
    if not true.values.size:
        style.remark(ax, "no points")
        return
    kept = _sorted_sample(at)
    reference, values = true.values.ravel()[kept], given.values.ravel()[kept]
    line = _draw_over_reference(ax, at[kept], reference, values, 0)
    wide = ax.lines[-2]
    wide.set_color(style.GREY)
    if true.scattered:
        wide.set(linestyle="none", marker="o", markersize=4, markeredgewidth=0)
        line.set(linestyle="none", marker=".", markersize=1.5, markevery=None)
    _values_axis(ax, name, reference, values)
    if "nusselt" not in name:  # A correlation is read as Nu, whatever the apparatus.
        real_ticks(ax.yaxis, scores, name)
    style.legend(ax, [(line, style.short(label_of(scores), 36)), (wide, "reference")])


def _draw_over_reference(ax: Axes, at: Array, true: Array, given: Array, index: int) -> Line2D:
    """Draw the reference as a broad pale line, and the candidate as a thin one with markers."""
    look = style.look(index)
    (wide,) = ax.plot(at, true, color=look["color"], linewidth=3.5, alpha=0.35, scaley=False)
    if at.size == 1:
        wide.set(marker=look["marker"], markersize=9)
    shown = np.where(np.isfinite(given), np.clip(given, -_LARGEST_DRAWN, _LARGEST_DRAWN), np.nan)
    (line,) = ax.plot(at, shown, linewidth=1, scaley=False, **look)
    line.set(markersize=3, markevery=max(at.size // 10, 1))
    return line


def _values_axis(ax: Axes, name: str, true: Array, given: Array) -> None:
    """Scale the vertical axis to the reference, and to the candidate where that is near it."""
    true, given = true[np.isfinite(true)], given[np.isfinite(given)]
    if not given.size:
        style.remark(ax, "the candidate has no finite value")
    signed = (true < 0).any() and QUANTITIES[name].follows_from  # A duty is negative for cooling.
    if QUANTITIES[name].error_kind == "relative" and (true > 0).any() and not signed:
        high = float(true.max())
        low = max(float(true[true > 0].min()), high * 1e-8)
        near = np.r_[low, high, np.clip(given[given > 0], low / 5, high * 5)]
        log_y(ax, near.min() / 1.3, near.max() * 1.3, name)
        if given.size and (given <= 0).all():
            style.remark(ax, "the candidate is zero or negative")
        return
    low, high = (float(true.min()), float(true.max())) if true.size else (0.0, 1.0)
    span = max(high - low, 0.2 * abs(high), 1e-6)
    if true.size and not true.any():  # An insulated wall's flux sets no scale.
        span = min(float(np.abs(given).max(initial=0.0)), _LARGEST_DRAWN) or 1.0
    near = np.r_[low, high, np.clip(given, low - span, high + span)]
    linear_y(ax, near.min(), near.max(), span, name)
