"""Maps of a field: its error, its residual, and where it is valid.

Colouring a field's points, on a grid or scattered, however many they are.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ductref.cases import InputError
from ductref.cases.notation import Array

from ..scoring.comparison import State
from . import style
from .axes import error_unit, make_real, with_unit
from .datasets import (
    Points,
    cells_of,
    claimed,
    error_sizes,
    label_of,
    points_of,
    quantity_to_plot,
    tolerance_labels,
    tolerances,
    worst_in_cells,
    x_per_x_star,
)
from .ranges import shades

_MOST_CELLS = 240
_MOST_DOTS = 70
_MOST_MARKS = 30
"""The most grid cells, scattered dots and marks that are drawn along one axis."""
_DECADES = 5


def set_map_axes(ax: Axes, points: Points, scores: xr.Dataset) -> None:
    """Set the limits, scales and labels of a map's two axes."""
    (first, at), (second, across) = points.axes.items()
    style.along(ax, first, at, x_per_x_star(scores))
    low, high = (across.min(), across.max()) if across.size else (0.0, 1.0)
    if math.isclose(low, high):
        low, high = low - 0.05, high + 0.05
    ax.set(ylim=(low, high), ylabel=style.LABELS[second])
    style.plain_ticks(ax.yaxis)
    if second == "y":
        style.open_up_layer(ax.yaxis, across)
        if low < 1 and high > 1 + 1e-6:  # The wetted surface, below a conducting wall.
            ax.axhline(1, color=style.INK, linewidth=0.8, zorder=3.5)
            beside = ax.get_yaxis_transform()
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            ax.text(
                0.99,
                1,
                "wall",
                transform=beside,
                ha="right",
                va="bottom",
                size="small",
                bbox=box,
                zorder=4,
            )
    make_real(ax.xaxis, scores, first)
    make_real(ax.yaxis, scores, second)
    if not points.values.size:
        style.remark(ax, "no points")


def thinned(points: Points, most: int | None = None) -> Points:
    """The points thinned to `most` along each axis, each with the largest value near it."""
    if not points.values.size:
        return points
    if points.scattered:
        most = most or _MOST_DOTS
        if points.values.size <= most**2 // 4:
            return points
        a, b = (cells_of(at, most, log=name == "x") for name, at in points.axes.items())
        kept = worst_in_cells(a * most + b, points.values)
        return Points({name: at[kept] for name, at in points.axes.items()}, points.values[kept])
    axes, values, most = dict(points.axes), points.values, most or _MOST_CELLS
    for axis, (name, at) in enumerate(points.axes.items()):
        if at.size > most:
            cells = cells_of(at, most, log=name == "x")
            _, starts, counts = np.unique(cells, return_index=True, return_counts=True)
            axes[name] = at[starts + counts // 2]
            values = np.fmax.reduceat(values, starts, axis=axis)
    return Points(axes, values)


def paint(ax: Axes, points: Points, **colouring: Any) -> Collection:
    """Colour a grid's cells, or scattered points as dots, on axes whose limits are set."""
    at, across = points.axes.values()
    if points.scattered or not points.values.size:
        at, across = (at, across) if points.scattered else (np.empty(0), np.empty(0))
        size = 30 if at.size < 200 else 9
        values = points.values.ravel()
        dots = ax.scatter(at, across, size, values, linewidths=0, rasterized=True, **colouring)
        dots.set(clip_on=False, zorder=3, in_layout=False)  # Nodes on a wall lie on the frame.
        return dots
    x = _edges(at, ax.get_xlim(), log=ax.get_xscale() == "log")
    y = _edges(across, ax.get_ylim(), log=False)
    return ax.pcolormesh(x, y, points.values.T, rasterized=True, **colouring)


def _edges(at: Array, limits: tuple[float, float], *, log: bool) -> Array:
    if at.size == 1:
        # A strip, since nothing is known on either side of it.
        return np.asarray((np.geomspace if log else np.linspace)(*limits, 10)[4:6])
    between = np.sqrt(at[1:]) * np.sqrt(at[:-1]) if log else (at[1:] + at[:-1]) / 2
    return np.concatenate([limits[:1], between, limits[1:]])


def paint_log_scale(ax: Axes, points: Points, label: str, ends: tuple[float, float]) -> None:
    """Colour magnitudes over five decades, darker where larger, and add the colour bar.

    The top of the scale lies between `ends`, unless most values are above both.
    """
    shown = points.values[np.isfinite(points.values) & (points.values > 0)]
    largest = min(shown.max(), max(ends[1], np.median(shown))) if shown.size else 1.0
    top = math.ceil(math.log10(min(max(largest, ends[0]), 1e300)) - 1e-6)
    powers = np.log10(np.clip(points.values, 1e-300, None))
    colours = colormaps["viridis_r"].resampled(2 * _DECADES)
    mesh = paint(ax, points._replace(values=powers), cmap=colours, vmin=top - _DECADES, vmax=top)
    above = (shown > 1.001 * 10.0**top).any()
    bar = ax.figure.colorbar(
        mesh, ax=ax, fraction=0.05, pad=0.025, extend="both" if above else "min"
    )
    bar.locator = MaxNLocator(_DECADES, integer=True)
    bar.formatter = FuncFormatter(lambda power, _: style.number(10.0 ** round(power)))
    bar.set_label(label)
    if bar.solids is not None:
        bar.solids.set_rasterized(False)


def mark(ax: Axes, where: Points, label: str, marker: str = "x") -> list[tuple[Artist, str]]:
    """Mark the points whose value is true, and give the legend's entry if there are any."""
    if not where.values.any():
        return []
    few = thinned(where._replace(values=where.values.astype(float)), _MOST_MARKS)
    at, across = few.axes.values()
    if not few.scattered:
        at, across = np.meshgrid(at, across, indexing="ij")
    chosen = few.values > 0
    marks = Line2D(at[chosen], across[chosen], linestyle="none", marker=marker, color=style.ALERT)
    marks.set(markersize=3, markeredgewidth=0.7, clip_on=False, zorder=3)
    return [(ax.add_line(marks), label)]


_OUTSIDE_COLOUR = (1.0, 1.0, 1.0, 1.0)
_CONTOUR_DASHES = (":", "-", "--", "-.")


def error_map(scores: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Map the size of a field's error, with a contour at each tolerance if it lies on a grid.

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
    >>> ax = error_map(score("pipe-galerkin", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'Error in theta'
    """
    name = quantity_to_plot(scores, quantity, "error", field=True)
    ax = style.titled(ax, f"Error in {name}")
    sizes = error_sizes(scores, name)
    set_map_axes(ax, sizes, scores)
    few = thinned(sizes)
    factor, unit = error_unit(scores, [name])
    label = with_unit(f"|{scores[f'{name}_error'].attrs['error_kind']} error|", unit)
    decade = 10.0 ** round(np.log10(factor))
    paint_log_scale(ax, few._replace(values=factor * few.values), label, (1e-12 * decade, decade))
    entries = _contours(ax, few, scores)
    entries += mark(ax, sizes._replace(values=np.isinf(sizes.values)), "not finite")
    entries += mark(ax, sizes._replace(values=np.isnan(sizes.values)), "undefined", "+")
    if sizes.values.size and not sizes.values.any():
        style.remark(ax, "the error is zero everywhere")
    style.legend(ax, entries)
    return ax


def _contours(ax: Axes, sizes: Points, scores: xr.Dataset) -> list[tuple[Artist, str]]:
    if sizes.scattered or min(sizes.values.shape) < 2:
        return []
    entries: list[tuple[Artist, str]] = []
    halo = [withStroke(linewidth=2.2, foreground="white")]
    values = np.where(np.isinf(sizes.values), np.nan, np.minimum(sizes.values, 1e100)).T
    for index, limit in enumerate(tolerances(scores)):
        if (values < limit).any() and (values > limit).any():
            dashes = _CONTOUR_DASHES[index % 4]
            lines = ax.contour(*sizes.axes.values(), values, [limit], colors=style.INK)
            lines.set(linestyle=dashes, linewidth=0.9, path_effects=halo)
            sample = Line2D([], [], color=style.INK, linewidth=0.9)
            sample.set(linestyle=dashes)
            entries.append((sample, tolerance_labels(scores)[index]))
    return entries


def residual_map(scores: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Map the size of the residual: what is left when a model is put into the energy equation.

    Parameters
    ----------
    scores : xarray.Dataset
        What `score` returned for a model that declares a residual.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the scores hold no residual.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import score
    >>> ax = residual_map(score("pipe-cosine", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'Residual of the equation'
    """
    if "residual" not in scores:
        raise InputError("the dataset has no residual; its candidate declares none")
    ax = style.titled(ax, "Residual of the equation")
    sizes = points_of(abs(scores["residual"]), "theta")
    set_map_axes(ax, sizes, scores)
    paint_log_scale(ax, thinned(sizes), "|residual|", (1e-3, 100.0))
    if np.fmax.reduce(sizes.values, axis=None) < 1e-8:
        style.remark(ax, "below 1e-8 wherever it is finite")
    style.legend(ax, mark(ax, sizes._replace(values=~np.isfinite(sizes.values)), "not finite"))
    return ax


def region_map(scores: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Map the tightest tolerance that a field is certainly within at each point.

    A box shows the range that the model's source claims. Marks show where the reference is too
    uncertain to decide on some tolerance.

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
    >>> ax = region_map(score("pipe-galerkin", "pipe"), ax=Figure().subplots())
    >>> ax.get_title("left")
    'pipe-galerkin: theta'
    """
    name = quantity_to_plot(scores, quantity, "region", field=True)
    ax = style.titled(ax, f"{style.short(label_of(scores), 30)}: {name}")
    states, limits = scores[f"{name}_region"], tolerances(scores)
    missed = points_of((states != State.WITHIN).sum("allowed_error", dtype=np.int8), name)
    set_map_axes(ax, missed, scores)
    colours = [*map(tuple, shades(len(limits))), _OUTSIDE_COLOUR]
    paint(ax, thinned(missed), cmap=ListedColormap(colours), vmin=-0.5, vmax=len(limits) + 0.5)
    entries: list[tuple[Artist, str]] = [
        (Patch(facecolor=colour, edgecolor=style.GREY, linewidth=0.4), label)
        for colour, label in zip(colours, [*tolerance_labels(scores), "outside"], strict=True)
    ]
    undecided = points_of((states == State.UNDECIDED).any("allowed_error"), name)
    missing = np.isnan(error_sizes(scores, name).values)
    undefined = undecided._replace(values=missing)
    entries += mark(ax, undecided._replace(values=undecided.values * ~missing), "undecided")
    entries += mark(ax, undefined, "undefined", "+")
    style.legend(ax, entries + _draw_claimed_range(ax, scores, list(missed.axes)))
    return ax


def _draw_claimed_range(ax: Axes, scores: xr.Dataset, dims: list[str]) -> list[tuple[Artist, str]]:
    claim = claimed(scores)
    (left, right), (bottom, top) = (
        np.clip(claim.get(dim, view), *view)
        for dim, view in zip(dims, (ax.get_xlim(), ax.get_ylim()), strict=True)
    )
    if not claim.keys() & set(dims) or left == right or bottom == top:
        return []
    box = Rectangle((left, bottom), right - left, top - bottom, fill=False, clip_on=False)
    box.set(edgecolor=style.ALERT, linewidth=1.6, zorder=3)
    box.set_path_effects([withStroke(linewidth=3, foreground="white")])
    return [(ax.add_patch(box), "claimed")]
