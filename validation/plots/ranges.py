"""A case's candidates side by side: where each is valid, which is best, and a series' terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import style
from .axes import ERROR_RANGE, error_axis, horizontal, log_y
from .datasets import (
    MOST_CELLS,
    PlotPoints,
    claimed,
    dims_of,
    is_field,
    label_of,
    points_of,
    quantities,
    quantity_to_plot,
    spread,
    tolerance_labels,
    tolerances,
    x_per_x_star,
)
from .maps import by_index, colour_bar, mark, paint, set_map_axes

_BAR_TOP, _BAR_BOTTOM, _CLAIM_LINE = 0.46, 0.74, 0.81
"""Positions within a row of height 1, which runs downward and begins with the name."""
_MOST_OUTLINED, _MOST_BARS = 50, 5000
"""The most intervals of one candidate that are outlined, and drawn. The widest are kept."""


def intervals(scores: xr.Dataset, quantity: str) -> list[Array]:
    """For each tolerance, the valid intervals of x as rows of (from, to)."""
    ends = np.stack([scores[f"{quantity}_valid_{end}"].values for end in ("from", "to")], axis=-1)
    return [found[np.isfinite(found[:, 0])] for found in ends]


def valid_ranges(
    scores: xr.Dataset | Sequence[xr.Dataset],
    quantity: str | None = None,
    *,
    entry_length: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Chart the intervals of x where each candidate is valid, beside the range claimed for it.

    Parameters
    ----------
    scores : xarray.Dataset or a sequence of them
        What `score` returned for candidates of one duct. Each that gives `quantity` gets a row.
    quantity : str, optional
        By default, the first that the first candidate gives.
    entry_length : float, optional
        A dimensionless x to mark with a line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If there are no scores, one is of a sweep or a regenerator, or none gives `quantity`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score
    >>> scores = [score(model, "pipe") for model in ("hausen", "edwards")]
    >>> ax = valid_ranges(scores, ax=Figure().subplots())
    >>> ax.get_title("left")
    'Valid range of nusselt_mean (relative error)'
    """
    given = [scores] if isinstance(scores, xr.Dataset) else list(scores)
    if not given:
        raise InputError("there are no scores to draw")
    firsts = [quantity_to_plot(one, None, "valid_from") for one in given]
    name = quantity or firsts[0]
    rows = [one for one in given if name in quantities(one, "valid_from")]
    if not rows:
        raise InputError(f"none of the candidates gives {name}")
    ax = style.titled(ax, f"Valid range of {name} ({QUANTITIES[name].error_kind} error)")
    dim = dims_of(rows[0], name)[0]
    regions = [points_of(one, name, one[f"{name}_region"].isel(allowed_error=0)) for one in rows]
    horizontal(ax, rows[0], dim, np.concatenate([region.axes[dim] for region in regions]))
    ax.set(ylim=(len(rows) + 0.1, -0.05), yticks=[])
    ax.grid(axis="x", color=style.PALE, linewidth=0.5)
    ax.set_axisbelow(True)

    labels = {
        limit: label
        for one in rows
        for limit, label in zip(tolerances(one), tolerance_labels(one), strict=True)
    }
    limits, shades = sorted(labels), style.shades(len(labels))
    entries = style.swatches(shades, [labels[limit] for limit in limits])
    claims = []
    for row, one in enumerate(rows):
        _draw_valid_intervals(ax, row, one, name, dict(zip(limits, shades, strict=True)))
        claims += _draw_claimed_interval(ax, row, one, dim)
    entries += [(line, "claimed") for line in claims[:1]]
    if entry_length is not None and ax.get_xlim()[0] <= entry_length <= ax.get_xlim()[1]:
        line = ax.axvline(entry_length, color=style.INK, linewidth=0.8, linestyle=":", zorder=2.5)
        entries.append((line, "entry length"))
    style.legend(ax, entries)
    return ax


def _draw_valid_intervals(
    ax: Axes, row: int, scores: xr.Dataset, quantity: str, colours: dict[float, tuple[float, ...]]
) -> None:
    found = dict(zip(tolerances(scores), intervals(scores, quantity), strict=True))
    top, bottom = row + _BAR_TOP, row + _BAR_BOTTOM
    ax.axhspan(top, bottom, color="#eef0f3", linewidth=0, zorder=0.4)
    for limit in sorted(found, reverse=True):
        ends = np.maximum(found[limit], ax.get_xlim()[0])
        noisy = len(ends) > _MOST_OUTLINED
        places = ax.xaxis.get_transform().transform(ends.ravel()).reshape(-1, 2)
        ends = ends[np.sort(np.argsort(places[:, 0] - places[:, 1])[:_MOST_BARS])]
        boxes = [[(a, top), (b, top), (b, bottom), (a, bottom)] for a, b in ends]
        # An outline keeps a short interval in sight, but would close the gaps between many.
        bars = PolyCollection(boxes, color=colours[limit], linewidth=0 if noisy else 0.5)
        bars.set_rasterized(noisy)
        ax.add_collection(bars, autolim=False)
    text = style.short(label_of(scores), 36)
    if not any(ends.size for ends in found.values()):
        text += f"  (nowhere within {tolerance_labels(scores)[-1]})"
    beside = ax.get_yaxis_transform()
    ax.text(0.012, top - 0.1, text, transform=beside, size="small", **style.VERBATIM)


def _draw_claimed_interval(ax: Axes, row: int, scores: xr.Dataset, dim: str) -> list[Line2D]:
    claim = claimed(scores)
    if dim in claim:
        low, high = claim[dim]
    elif "x_star" in claim and (ratio := x_per_x_star(scores)):
        low, high = (ratio * end for end in claim["x_star"])
    else:
        return []
    low, high = max(low, ax.get_xlim()[0]), min(high, ax.get_xlim()[1])
    if low > high:
        return []
    at = [row + _CLAIM_LINE] * 2
    return ax.plot([low, high], at, color=style.ALERT, linewidth=1.6, solid_capstyle="butt")


def best_approximation(
    best: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot which approximation has the least error: along x for a duct, or else as a map.

    Parameters
    ----------
    best : xarray.Dataset
        A CASE.best.nc that `validate` wrote.
    quantity : str, optional
        By default, the first that is ranked.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the dataset holds no ranking of that quantity.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from tempfile import TemporaryDirectory
    >>> from ductref.cases import Case
    >>> from ductref.simulator import open_result
    >>> from ductref.validation import validate
    >>> with TemporaryDirectory() as folder:
    ...     summary = validate(Case(problem="film", x=[0.1, 1.0]), folder)
    ...     best = open_result(f"{folder}/film.best.nc")
    >>> ax = best_approximation(best, "nusselt", ax=Figure().subplots())
    >>> ax.get_title("left")
    'Best approximation of nusselt'
    """
    name = quantity_to_plot(best, quantity, "best")
    ax = style.titled(ax, f"Best approximation of {name}")
    winner = points_of(best, name, "best")
    labels = str(best[f"{name}_best"].attrs["candidates"]).split("\n")
    winners = {int(index): labels[index] for index in np.unique(winner.values) if index >= 0}
    if is_field(best, name):
        entries = _winners_map(ax, best, winner, winners)
    else:
        entries = _winners_along(ax, best, name, winners)
    if not winners:
        style.remark(ax, "no approximation has a value")
    style.legend(ax, entries)
    return ax


def _winners_along(ax: Axes, best: xr.Dataset, name: str, winners: dict[int, str]) -> style.Entries:
    (dim,) = dims_of(best, name)
    kept = spread(best.sizes[dim])
    x, winner, error = (best[v].values[kept] for v in (dim, f"{name}_best", f"{name}_best_error"))
    horizontal(ax, best, dim, x)
    error_axis(ax, error, tolerances(best), "its |error|")
    style.tolerance_lines(ax, tolerances(best))
    shown = np.clip(error, *ERROR_RANGE)  # So that each x shows its winner.
    ax.plot(x, shown, color=style.PALE, linewidth=0.8)
    entries: style.Entries = []
    for number, (index, label) in enumerate(winners.items()):
        (dots,) = ax.plot(x[winner == index], shown[winner == index], **style.look(number))
        dots.set(linestyle="none", markersize=3.5, markeredgecolor="white", markeredgewidth=0.25)
        entries.append((dots, label))
    return entries


def _winners_map(
    ax: Axes, best: xr.Dataset, winner: PlotPoints, winners: dict[int, str]
) -> style.Entries:
    set_map_axes(ax, winner, best)
    kept = [spread(size, MOST_CELLS) for size in winner.values.shape]
    axes = {dim: at[some] for (dim, at), some in zip(winner.axes.items(), kept, strict=True)}
    values = winner.values[np.ix_(*kept)]
    ranks = np.where(values < 0, np.nan, np.searchsorted(list(winners), values))
    colours: list[Any] = list(colormaps["cividis"](np.linspace(0.1, 0.95, max(len(winners), 1))))
    paint(ax, PlotPoints(axes, ranks), **by_index(colours))
    return style.swatches(colours[: len(winners)], list(winners.values()))


def series_terms(
    best: xr.Dataset,
    quantity: str | None = None,
    *,
    tolerance: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the number of terms that a series needs: along x for a duct, or else as a map.

    Parameters
    ----------
    best : xarray.Dataset
        What `fewest_terms` returned, or a CASE.best.nc that `validate` wrote.
    quantity : str, optional
        By default, the first whose terms were counted.
    tolerance : float, optional
        One of the dataset's tolerances, as a number. By default a duct has a line for each, and
        the regenerator's map is for the middle one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the dataset holds no terms for that quantity or that tolerance.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.cases import Case
    >>> from ductref.validation import fewest_terms
    >>> terms = fewest_terms("pipe-series", Case(problem="pipe", x=[0.01, 0.2]))
    >>> ax = series_terms(terms, "nusselt", ax=Figure().subplots())
    >>> ax.get_title("left")
    'Series terms needed for nusselt'
    """
    name = quantity_to_plot(best, quantity, "terms")
    limits = tolerances(best)
    if tolerance is not None and tolerance not in limits:
        raise InputError(f"the dataset has the tolerances {limits}, not {tolerance}")
    terms = best[f"{name}_terms"]
    most = int(terms.attrs["most_terms"])
    if is_field(best, name):
        limit = tolerance or limits[len(limits) // 2]
        ax = style.titled(ax, f"Series terms for {name} within {style.percent(limit)}")
        _terms_map(ax, best, points_of(best, name, terms.sel(allowed_error=limit)), most)
        return ax
    ax = style.titled(ax, f"Series terms needed for {name}")
    (dim,) = dims_of(best, name)
    kept = spread(best.sizes[dim])
    x = best[dim].values[kept]
    horizontal(ax, best, dim, x)
    log_y(ax, 0.8, 1.2 * most, f"terms, counted up to {most}")
    entries: style.Entries = []
    for index, limit in enumerate([tolerance] if tolerance else limits):
        line = style.draw_line(ax, x, terms.sel(allowed_error=limit).values[kept], index)
        line.set_drawstyle("steps-mid")
        entries.append((line, style.percent(limit)))
    if np.isnan(terms.values).all():
        style.remark(ax, f"more than {most} everywhere")
    style.legend(ax, entries)
    return ax


def _terms_map(ax: Axes, best: xr.Dataset, terms: PlotPoints, most: int) -> None:
    set_map_axes(ax, terms, best)
    top = np.fmax.reduce(terms.values, axis=None, initial=2.0)
    mesh = paint(ax, terms.thinned(), cmap=colormaps["viridis_r"].resampled(16), vmin=1, vmax=top)
    colour_bar(ax, mesh, "terms", ticks=MaxNLocator(5, integer=True))
    style.legend(ax, mark(ax, terms, np.isnan(terms.values), f"more than {most}"))
