"""Colouring a field's points, on a grid or scattered, however many they are."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ductref.cases.notation import Array

from . import style
from .points import Points, cells_of, worst_in_cells, x_per_x_star
from .real_axes import make_real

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
