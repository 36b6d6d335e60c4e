"""Maps of a field, on a grid or at scattered points: its error, residual and valid region."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ductref.cases import InputError
from ductref.cases.notation import Array

from ..scoring.comparison import State
from . import style
from .axes import coordinate_axis, error_unit, horizontal, mark_division, number, real_ticks
from .datasets import (
    PlotPoints,
    claimed,
    coordinates_of,
    error_sizes,
    label_of,
    points_of,
    quantity_to_plot,
    tolerance_labels,
    tolerances,
)

_MOST_MARKS = 30
"""The most marks that are drawn along one axis."""
_DECADES = 5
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
    name = quantity_to_plot(scores, quantity, "error", rank=2)
    ax = style.titled(ax, f"Error in {name}")
    sizes = error_sizes(scores, name)
    set_map_axes(ax, sizes, scores)
    few = sizes.thinned()
    factor, unit = error_unit(scores, [name])
    label = style.with_unit(f"|{scores[f'{name}_error'].attrs['error_kind']} error|", unit)
    decade = 10.0 ** round(np.log10(factor))
    _paint_decades(ax, few._replace(values=factor * few.values), label, (1e-12 * decade, decade))
    entries = _contours(ax, few, scores)
    entries += mark(ax, sizes, np.isinf(sizes.values), "not finite")
    entries += mark(ax, sizes, np.isnan(sizes.values), "undefined", "+")
    if sizes.values.size and not sizes.values.any():
        style.remark(ax, "the error is zero everywhere")
    style.legend(ax, entries)
    return ax


def _contours(ax: Axes, sizes: PlotPoints, scores: xr.Dataset) -> style.Entries:
    """Draw a contour of the error at each tolerance, and give their entries for the legend."""
    if sizes.scattered or min(sizes.values.shape) < 2:
        return []
    entries: style.Entries = []
    halo = [withStroke(linewidth=2.2, foreground="white")]
    values = np.where(np.isinf(sizes.values), np.nan, np.minimum(sizes.values, 1e100)).T
    for index, limit in enumerate(tolerances(scores)):
        if (values < limit).any() and (values > limit).any():
            look: dict[str, Any] = {"linestyle": _CONTOUR_DASHES[index % 4], "linewidth": 0.9}
            lines = ax.contour(*sizes.axes.values(), values, [limit], colors=style.INK)
            lines.set(path_effects=halo, **look)
            entries.append((Line2D([], [], c=style.INK, **look), tolerance_labels(scores)[index]))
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
    sizes = points_of(scores, "residual", abs(scores["residual"]))
    set_map_axes(ax, sizes, scores)
    _paint_decades(ax, sizes.thinned(), "|residual|", (1e-3, 100.0))
    if np.fmax.reduce(sizes.values, axis=None) < 1e-8:
        style.remark(ax, "below 1e-8 wherever it is finite")
    style.legend(ax, mark(ax, sizes, ~np.isfinite(sizes.values), "not finite"))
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
    name = quantity_to_plot(scores, quantity, "region", rank=2)
    ax = style.titled(ax, f"{style.short(label_of(scores), 30)}: {name}")
    states, labels = scores[f"{name}_region"], tolerance_labels(scores)
    missed = points_of(scores, name, (states != State.WITHIN).sum("allowed_error", dtype=np.int8))
    set_map_axes(ax, missed, scores)
    colours = [*style.shades(len(labels)), style.WHITE]
    paint(ax, missed.thinned(), **by_index(colours))
    undecided = points_of(scores, name, (states == State.UNDECIDED).any("allowed_error")).values
    undefined = np.isnan(error_sizes(scores, name).values)
    entries = style.swatches(colours, [*labels, "outside"])
    entries += mark(ax, missed, undecided * ~undefined, "undecided")
    entries += mark(ax, missed, undefined, "undefined", "+")
    style.legend(ax, entries + _draw_claimed_box(ax, scores, list(missed.axes)))
    return ax


def _draw_claimed_box(ax: Axes, scores: xr.Dataset, dims: list[str]) -> style.Entries:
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


def set_map_axes(ax: Axes, points: PlotPoints, scores: xr.Dataset) -> None:
    """Set up the two axes of a map of scores."""
    if len(points.axes) != 2:
        raise InputError(f"a map has two coordinates, and this has {', '.join(points.axes)}")
    (first, at), (second, across) = points.axes.items()
    horizontal(ax, scores, first, at)
    coordinate_axis(ax, second, coordinates_of(scores)[second], across, vertical=True)
    real_ticks(ax.yaxis, scores, second)
    if points.values.size:
        ends = np.array([across.min(), across.max()])
        mark_division(ax, scores, second, ends, ends, vertical=True)
    else:
        style.remark(ax, "no points")


def by_index(colours: list[Any]) -> dict[str, Any]:
    """Matplotlib's keywords that give the values 0, 1, 2 and so on these colours."""
    return {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(colours) - 0.5}


def paint(ax: Axes, points: PlotPoints, **colouring: Any) -> Collection:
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


def colour_bar(ax: Axes, painted: Collection, label: str, **options: Any) -> Colorbar:
    """Add the scale of a map's colours on its right."""
    return ax.figure.colorbar(painted, ax=ax, fraction=0.05, pad=0.025, label=label, **options)


def _paint_decades(ax: Axes, points: PlotPoints, label: str, ends: tuple[float, float]) -> None:
    """Colour magnitudes over five decades, darker where larger, and add the colour bar.

    The top of the scale lies between `ends`, unless most values are above both.
    """
    shown = points.values[np.isfinite(points.values) & (points.values > 0)]
    largest = min(shown.max(), max(ends[1], np.median(shown))) if shown.size else 1.0
    top = math.ceil(math.log10(min(max(largest, ends[0]), 1e300)) - 1e-6)
    powers = np.log10(np.clip(points.values, 1e-300, None))
    colours = colormaps["viridis_r"].resampled(2 * _DECADES)
    mesh = paint(ax, points._replace(values=powers), cmap=colours, vmin=top - _DECADES, vmax=top)
    bar = colour_bar(ax, mesh, label, extend="both" if (shown > 1.001 * 10.0**top).any() else "min")
    bar.locator = MaxNLocator(_DECADES, integer=True)
    bar.formatter = FuncFormatter(lambda power, _: number(10.0 ** round(power)))
    if bar.solids is not None:
        bar.solids.set_rasterized(False)


def mark(ax: Axes, points: PlotPoints, where: Any, label: str, marker: str = "x") -> style.Entries:
    """Mark the points at which `where` is true, and give the legend's entry if there are any."""
    if not where.any():
        return []
    few = points._replace(values=where.astype(float)).thinned(_MOST_MARKS)
    at, across = few.axes.values()
    if not few.scattered:
        at, across = np.meshgrid(at, across, indexing="ij")
    chosen = few.values > 0
    marks = Line2D(at[chosen], across[chosen], linestyle="none", marker=marker, color=style.ALERT)
    marks.set(markersize=3, markeredgewidth=0.7, clip_on=False, zorder=3)
    return [(ax.add_line(marks), label)]
