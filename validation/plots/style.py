"""The look that all plots share: colours, texts, lines and legends.

Lines differ in their dashes and markers as well as in colour, so that they survive a grey print.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ductref.cases.base.errors import printable
from ductref.cases.notation import Array

INK, GREY, PALE, ALERT = "#1b1f24", "#69727d", "#dfe3e8", "#d55e00"
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#1b1f24", "#56b4e9", "#d55e00")
"""Colours from Okabe and Ito's palette for colour blindness."""
WHITE = (1.0, 1.0, 1.0, 1.0)
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
MARKERS = "os^Dv<>P"
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a `$` is a dollar sign."""
_MOST_MARKED = 24
"""A line through no more points than this has a marker at each."""
_LEGEND_WIDTH = 66
"""The characters that fit across a panel of the report."""

Entries = list[tuple[Artist, str]]
"""The entries of a legend: what is drawn, and its label."""


def titled(ax: Axes | None, title: str) -> Axes:
    """The axes that were given, or those of a new pyplot figure, with a title."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_title(title, loc="left", **VERBATIM)
    return ax


def grid_columns(panels: int) -> int:
    """The number of columns in a figure of so many panels: at most three, and two for four."""
    return 2 if panels == 4 else min(panels, 3)


def short(text: str, most: int = 44) -> str:
    """A user's text on one line, without the control characters that SVG cannot hold."""
    line = printable(text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def percent(tolerance: float) -> str:
    """A tolerance. For an absolute error, 1% stands for 0.01."""
    return f"{100 * tolerance:g}%" if tolerance >= 1e-4 else f"{tolerance:g}"


def with_unit(label: str, unit: str) -> str:
    """A label with its unit in brackets, unless that is empty or "1"."""
    return label if unit in ("", "1") else f"{label} ({unit})"


def look(index: int) -> dict[str, Any]:
    """The colour and the marker of a plot's series number `index`."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def draw_line(ax: Axes, at: Array, values: Array, index: int) -> Line2D:
    """Draw a plot's curve number `index`, with markers if it has few points."""
    dashes = DASHES[index % len(DASHES)]
    (line,) = ax.plot(at, values, linestyle=dashes, linewidth=1.3, markersize=3.5, **look(index))
    if np.isfinite(values).sum() > _MOST_MARKED:
        line.set_marker("")
    return line


def shades(count: int) -> list[Any]:
    """A colour for each tolerance, the darkest for the tightest."""
    return [tuple(colour) for colour in colormaps["Blues"](np.linspace(0.95, 0.3, count))]


def swatches(colours: Sequence[Any], labels: Sequence[str]) -> Entries:
    """The entries of a legend for areas of these colours."""
    patches = (Patch(facecolor=colour, edgecolor=GREY, linewidth=0.4) for colour in colours)
    return list(zip(patches, labels, strict=True))


def legend(ax: Axes, entries: Entries) -> None:
    """Add a legend in as many columns as its labels leave room for."""
    if not entries:
        return
    labels = [short(label, 52) for _, label in entries]
    box = ax.legend(
        [handle for handle, _ in entries],
        ["-"] * len(labels),  # Older Matplotlib drops a label that starts with an underscore.
        ncols=math.ceil(len(labels) / legend_rows(labels)),
        fontsize="small",
        columnspacing=1.1,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **VERBATIM)


def legend_rows(labels: Sequence[str]) -> int:
    """The number of rows in a legend with these labels."""
    columns = next((n for n in (5, 4, 3, 2) if _width(labels, n) <= _LEGEND_WIDTH), 1)
    return math.ceil(len(labels) / columns)


def _width(labels: Sequence[str], columns: int) -> int:
    """The width of a legend in characters, with those that its handles take."""
    parts = np.array_split([len(label) + 7 for label in labels], columns)
    return sum(int(part.max(initial=0)) for part in parts)


def remark(ax: Axes, text: str) -> None:
    """Say why a plot looks empty."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", color=GREY, bbox=box)


def tolerance_lines(ax: Axes, tolerances: Sequence[float], labels: Sequence[str] = ()) -> None:
    """Draw a labelled horizontal line at each tolerance. By default the labels are percentages."""
    low, high = ax.get_ylim()
    beside, last = ax.get_yaxis_transform(), math.inf
    labelled = zip(tolerances, labels or map(percent, tolerances), strict=True)
    for limit, label in sorted(labelled, reverse=True):
        ax.axhline(limit, color=GREY, linewidth=0.6, zorder=1.5)
        # Where the lines crowd, the labels step down.
        last = min(limit, last / (high / low) ** 0.06)
        ax.text(1.015, last, label, transform=beside, va="center", size="small", c=GREY)
