"""Maps of a field: its error, its residual, and where it is valid."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from ductref.cases import InputError

from ..scoring.comparison import State
from . import style
from .declared import claimed, label_of
from .mesh import mark, paint, paint_log_scale, set_map_axes, thinned
from .points import Points, error_sizes, points_of, quantity_to_plot, tolerance_labels, tolerances
from .ranges import shades
from .real_axes import error_unit, with_unit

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
