"""The chart of where each model is valid, beside where it is claimed to be.

Across the models of a case: the best approximation, and the terms that a series needs.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import style
from .axes import make_real
from .datasets import (
    Points,
    claimed,
    label_of,
    points_of,
    quantities,
    quantity_to_plot,
    spread,
    tolerance_labels,
    tolerances,
    x_per_x_star,
)
from .maps import mark, paint, set_map_axes, thinned

_BAR_TOP, _BAR_BOTTOM, _CLAIM_LINE = 0.46, 0.74, 0.81
"""Positions within a row of height 1, which runs downward and begins with the name."""
_MOST_OUTLINED, _MOST_BARS = 50, 5000
"""The most intervals of one candidate that are outlined, and drawn. The widest are kept."""


def shades(count: int) -> Array:
    """A colour for each tolerance, the darkest for the tightest."""
    return np.asarray(colormaps["Blues"](np.linspace(0.95, 0.3, count)))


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
    x = [points_of(one[f"{name}_region"].isel(allowed_error=0), name).axes["x"] for one in rows]
    ratio = x_per_x_star(rows[0])
    style.along(ax, "x", np.concatenate(x), ratio)
    make_real(ax.xaxis, rows[0], "x")
    ax.set(ylim=(len(rows) + 0.1, -0.05), yticks=[])
    ax.grid(axis="x", color=style.PALE, linewidth=0.5)
    ax.set_axisbelow(True)

    labels = {
        limit: label
        for one in rows
        for limit, label in zip(tolerances(one), tolerance_labels(one), strict=True)
    }
    limits = sorted(labels)
    colours = dict(zip(limits, map(tuple, shades(len(limits))), strict=True))
    entries: list[tuple[Artist, str]] = [
        (Patch(color=colour), labels[limit]) for limit, colour in colours.items()
    ]
    claims = []
    for row, one in enumerate(rows):
        _draw_valid_intervals(ax, row, one, name, colours)
        claims += _draw_claimed_range(ax, row, one, ratio)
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


def _draw_claimed_range(
    ax: Axes, row: int, scores: xr.Dataset, ratio: float | None
) -> list[Line2D]:
    claim = claimed(scores)
    if "x" in claim:
        low, high = claim["x"]
    elif "x_star" in claim and ratio:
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
    winner = points_of(best[f"{name}_best"], name)
    labels = str(best[f"{name}_best"].attrs["candidates"]).split("\n")
    winners = {int(index): labels[index] for index in np.unique(winner.values) if index >= 0}
    if winner.values.ndim == 2:
        entries = _winners_map(ax, best, winner, winners)
    else:
        entries = _winners_along(ax, best, name, winners)
    if not winners:
        style.remark(ax, "no approximation has a value")
    style.legend(ax, entries)
    return ax


def _winners_along(
    ax: Axes, best: xr.Dataset, name: str, winners: dict[int, str]
) -> list[tuple[Artist, str]]:
    kept = spread(best.sizes["x"])
    x, winner, error = (
        best[key].values[kept] for key in ("x", f"{name}_best", f"{name}_best_error")
    )
    style.along(ax, "x", x, x_per_x_star(best))
    make_real(ax.xaxis, best, "x")
    # Clipped, so that each x shows its winner.
    shown = np.clip(error, 1e-16, 1e100)
    every = np.r_[shown[np.isfinite(shown)], tolerances(best) or [0.01]]
    style.log_y(ax, every.min() / 3, every.max() * 3, "its |error|")
    style.tolerance_lines(ax, tolerances(best))
    ax.plot(x, shown, color=style.PALE, linewidth=0.8)
    entries: list[tuple[Artist, str]] = []
    for look, (index, label) in enumerate(winners.items()):
        (dots,) = ax.plot(x[winner == index], shown[winner == index], linestyle="none")
        dots.set(color=style.COLOURS[look % 7], marker=style.MARKERS[look % 8], markersize=3.5)
        dots.set(markeredgecolor="white", markeredgewidth=0.25)
        entries.append((dots, label))
    return entries


def _winners_map(
    ax: Axes, best: xr.Dataset, winner: Points, winners: dict[int, str]
) -> list[tuple[Artist, str]]:
    set_map_axes(ax, winner, best)
    kept = [spread(size, 240) for size in winner.values.shape]
    axes = {name: at[some] for (name, at), some in zip(winner.axes.items(), kept, strict=True)}
    values = winner.values[np.ix_(*kept)]
    ranks = np.where(values < 0, np.nan, np.searchsorted(list(winners), values))
    colours = colormaps["cividis"](np.linspace(0.1, 0.95, max(len(winners), 1)))
    paint(ax, Points(axes, ranks), cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5)
    return [(Patch(color=c), label) for c, label in zip(colours, winners.values(), strict=False)]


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
    if terms.ndim == 3:
        limit = tolerance or limits[len(limits) // 2]
        ax = style.titled(ax, f"Series terms for {name} within {style.percent(limit)}")
        _terms_map(ax, best, points_of(terms.sel({"allowed_error": limit}), name), most)
        return ax
    ax = style.titled(ax, f"Series terms needed for {name}")
    kept = spread(best.sizes["x"])
    x = best["x"].values[kept]
    style.along(ax, "x", x, x_per_x_star(best))
    make_real(ax.xaxis, best, "x")
    style.log_y(ax, 0.8, 1.2 * most, f"terms, counted up to {most}")
    entries: list[tuple[Artist, str]] = []
    for index, limit in enumerate([tolerance] if tolerance else limits):
        (line,) = ax.plot(
            x, terms.sel({"allowed_error": limit}).values[kept], drawstyle="steps-mid"
        )
        line.set(color=style.COLOURS[index % 7], linestyle=style.DASHES[index % 6], linewidth=1.2)
        line.set_marker(style.MARKERS[index % 8] if x.size < 25 else "")
        entries.append((line, style.percent(limit)))
    if np.isnan(terms.values).all():
        style.remark(ax, f"more than {most} everywhere")
    style.legend(ax, entries)
    return ax


def _terms_map(ax: Axes, best: xr.Dataset, terms: Points, most: int) -> None:
    set_map_axes(ax, terms, best)
    top = np.fmax.reduce(terms.values, axis=None, initial=2.0)
    mesh = paint(ax, thinned(terms), cmap=colormaps["viridis_r"].resampled(16), vmin=1, vmax=top)
    ticks = MaxNLocator(5, integer=True)
    ax.figure.colorbar(mesh, ax=ax, fraction=0.05, pad=0.025, ticks=ticks, label="terms")
    style.legend(ax, mark(ax, terms._replace(values=np.isnan(terms.values)), f"more than {most}"))
