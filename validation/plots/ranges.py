"""The chart of where each model is valid, beside where it is claimed to be."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import style
from .declared import claimed, label_of
from .points import (
    points_of,
    quantities,
    quantity_to_plot,
    tolerance_labels,
    tolerances,
    x_per_x_star,
)
from .real_axes import make_real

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
