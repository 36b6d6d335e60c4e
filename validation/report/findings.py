"""The figures of the audit: claims that are measured along a parameter."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ..plots import style
from .content import Record
from .panels import Picture, draw


def audit_pictures(folder: Path, audit: Sequence[Record]) -> dict[str, Picture]:
    """By paper, one panel for each finding that has a `curve`."""
    pictures = {}
    for paper in sorted({finding["paper"] for finding in audit if "curve" in finding}):
        panels = [partial(_curve, f) for f in audit if f["paper"] == paper and "curve" in f]
        pictures[paper] = draw(folder, f"audit-{paper}", f"Audit of paper {paper}", panels)
    return pictures


def _curve(finding: Record, *, ax: Axes) -> Axes:
    curve, x = finding["curve"], finding["curve"]["x"]
    style.titled(ax, finding["id"])
    entries: list[tuple[Artist, str]] = []
    for index, (label, values) in enumerate(curve["series"].items()):
        (line,) = ax.plot(x, values, color=style.COLOURS[index % 7], linewidth=1.2)
        line.set(linestyle=style.DASHES[index % 6])
        entries.append((line, label))
    ax.set(xscale="log" if 0 < 100 * min(x) <= max(x) else "linear", xlim=(min(x), max(x)))
    ax.set(xlabel=curve["x_label"], ylabel=curve["y_label"])
    ax.grid(axis="y", color=style.PALE, linewidth=0.5)
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis)
    style.legend(ax, entries)
    return ax
