"""What all plots share: axes, labels, legends, and styles that differ in more than colour."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, MaxNLocator, NullLocator

from ductref.cases.base.errors import printable
from ductref.cases.notation import Array

INK, GREY, PALE, ALERT = "#1b1f24", "#69727d", "#dfe3e8", "#d55e00"
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#1b1f24", "#56b4e9", "#d55e00")
"""Colours from Okabe and Ito's palette for colour blindness."""
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
MARKERS = "os^Dv<>P"
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a `$` is a dollar sign."""

LABELS = {
    "x": "x = z diffusivity / (u_max L²)",
    "x_star": "x_star = z / (D_h Re Pr)",
    "y": "y, cross coordinate over L",
    "xi": "xi, reduced length",
    "eta": "eta, reduced time",
    "t": "t, time (s)",
}
CRYOGENIC = 200.0
"""A plot with a temperature below this many kelvins is in kelvins, and else in Celsius."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def titled(ax: Axes | None, title: str) -> Axes:
    """The axes that were given, or those of a new pyplot figure, with a title."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_title(title, loc="left", **VERBATIM)
    return ax


def short(text: str, most: int = 44) -> str:
    """A user's text on one line, without the control characters that SVG cannot hold."""
    line = printable(text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def percent(tolerance: float) -> str:
    """A tolerance. For an absolute error, 1% stands for 0.01."""
    return f"{100 * tolerance:g}%" if tolerance >= 1e-4 else f"{tolerance:g}"


def number(value: float, _position: int | None = None) -> str:
    """A tick's label, with no mathtext, which is slow to set."""
    if value < 0:
        return "-" + number(-value)
    power = round(math.log10(value)) if 0 < value < math.inf else 0
    if abs(power) > 2 and math.isclose(value, 10.0**power):
        return "10" + str(power).translate(_RAISED)
    return f"{value:.6g}"


class _Decades(Locator):
    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return decades(*sorted(self.axis.get_view_interval()))


def decades(low: float, high: float) -> list[float]:
    """At most six powers of ten, or round numbers where the range is short."""
    first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
    if last > first:
        step = (last - first) // 6 + 1
        return [10.0**power for power in range(first, last + 1) if power % step == 0]
    if high < 4 * low:
        return list(MaxNLocator(4).tick_values(low, high))
    return [k * 10.0**power for power in (first - 1, first) for k in (1, 2, 5)]


def plain_ticks(axis: Axis, *, log: bool | None = None) -> None:
    """A few major ticks, and no minor ones. A secondary axis must be told if it is `log`."""
    log = axis.get_scale() != "linear" if log is None else log
    axis.set_major_locator(_Decades() if log else MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(number))
    axis.set_minor_locator(NullLocator())


def log_y(ax: Axes, low: float, high: float, label: str) -> None:
    """A logarithmic vertical axis."""
    ax.set(yscale="log", ylim=(low, high), ylabel=label)
    plain_ticks(ax.yaxis)


def open_up_layer(axis: Axis, y: Array) -> None:
    """If most of a grid's y lie in a thin layer at 0, make the axis logarithmic from there on."""
    if y.size > 4 and y.min() >= 0 and 0 < np.median(y) < y.max() / 30:
        first = max(math.floor(math.log10(y[y > 0].min())), -6)
        getattr(axis.axes, f"set_{axis.axis_name}scale")("symlog", linthresh=10.0**first)  # type: ignore[attr-defined]
        plain_ticks(axis)
        axis.set_major_locator(FixedLocator([0.0, *10.0 ** np.arange(first, 1)]))


def along(
    ax: Axes,
    name: str,
    stations: Array,
    x_per_x_star: float | None = None,
    seconds_per_eta: float | None = None,
) -> None:
    """The horizontal axis. Above it stands x_star or the real time, if known.

    x is logarithmic, and so is its negative if some stations lie upstream.
    """
    log = name == "x"
    if log and (stations < 0).any():
        _through_the_inlet(ax, stations)
        return
    shown = stations[stations > 0] if log else stations
    low, high = (shown.min(), shown.max()) if shown.size else (1.0, 1.0)
    if math.isclose(low, high, rel_tol=1e-5):
        low, high = (low / 2, high * 2) if log else (low - 0.5, high + 0.5)
    ax.set(xscale="log" if log else "linear", xlim=(low, high), xlabel=LABELS[name])
    plain_ticks(ax.xaxis)
    if name == "y":
        open_up_layer(ax.xaxis, stations)
    upper, ratio = None, 1.0
    if log and x_per_x_star:
        upper, ratio = "x_star", x_per_x_star
    elif name == "eta" and seconds_per_eta:
        upper, ratio = "t", 1 / seconds_per_eta
    if upper:
        top = ax.secondary_xaxis(
            "top", functions=(lambda x: np.divide(x, ratio), lambda x: np.multiply(x, ratio))
        )
        top.set_xlabel(LABELS[upper], color=GREY)
        top.tick_params(colors=GREY)
        plain_ticks(top.xaxis, log=log)


def _through_the_inlet(ax: Axes, x: Array) -> None:
    """An axis of x that is linear between the stations nearest to x = 0, or for even stations."""
    linear, low, high = linear_range(x), x.min(), x.max()
    if linear < max(-low, high):
        ax.set_xscale("symlog", linthresh=linear, linscale=0.5)
    ax.set(xlim=(low, high) if low < high else (2 * low, low / 2), xlabel=LABELS["x"])
    plain_ticks(ax.xaxis)
    powers = np.arange(round(math.log10(linear)), math.log10(max(-low, high)) + 1e-9)
    sizes = 10.0 ** powers[:: -(powers.size // 5 + 1)]
    if powers.size > 4:  # A label at the edge of the linear part would run into the zero.
        sizes = sizes[sizes > 2 * linear]
    ticks = [tick for tick in (*-sizes, 0.0, *sizes[::-1]) if low <= tick <= high]
    if ax.get_xscale() == "symlog":
        ax.xaxis.set_major_locator(FixedLocator(ticks) if len(ticks) > 1 else MaxNLocator(3))
    if low < 0 < high:
        ax.axvline(0, color=GREY, linewidth=0.6, linestyle=":", zorder=3.5)


def linear_range(x: Array) -> float:
    """The power of ten within which an axis through x = 0 is linear."""
    sizes = np.unique(np.abs(x[x != 0]))
    if np.median(sizes) > sizes.max() / 8:  # The stations do not crowd towards x = 0.
        return float(10.0 ** math.ceil(math.log10(sizes.max()) + 1))
    return float(10.0 ** math.floor(math.log10(max(sizes.min(), 1e-6 * sizes.max()))))


def evenly(ax: Axes, count: int) -> Array:
    """Values that are evenly spaced on the horizontal axis, from end to end."""
    scale = ax.xaxis.get_transform()
    ends = scale.transform(np.array(ax.get_xlim()))
    return np.asarray(scale.inverted().transform(np.linspace(ends[0], ends[1], count)))


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend in as many columns as its labels leave room for."""
    if not entries:
        return
    labels = [short(label, 52) for _, label in entries]
    columns = next((n for n in (5, 4, 3, 2) if _width(labels, n) <= 66), 1)
    rows = math.ceil(len(labels) / columns)
    box = ax.legend(
        [handle for handle, _ in entries],
        ["-"] * len(labels),  # Older Matplotlib drops a label that starts with an underscore.
        ncols=math.ceil(len(labels) / rows),
        fontsize="small",
        columnspacing=1.1,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **VERBATIM)


def _width(labels: Sequence[str], columns: int) -> int:
    """The width of a legend in characters, with those that its handles take."""
    parts = np.array_split([len(label) + 7 for label in labels], columns)
    return sum(int(part.max(initial=0)) for part in parts)


def remark(ax: Axes, text: str) -> None:
    """Say why a plot looks empty."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", color=GREY, bbox=box)


def tolerance_lines(ax: Axes, tolerances: Sequence[float], labels: Sequence[str] = ()) -> None:
    """A labelled horizontal line at each tolerance. By default the labels are percentages."""
    low, high = ax.get_ylim()
    beside, last = ax.get_yaxis_transform(), math.inf
    labelled = zip(tolerances, labels or map(percent, tolerances), strict=True)
    for limit, label in sorted(labelled, reverse=True):
        ax.axhline(limit, color=GREY, linewidth=0.6, zorder=1.5)
        # Where the lines crowd, the labels step down.
        last = min(limit, last / (high / low) ** 0.06)
        ax.text(1.015, last, label, transform=beside, va="center", size="small", c=GREY)


def error_limits(sizes: Array, tolerances: Sequence[float]) -> tuple[float, float]:
    """A range that shows the tolerances and most errors, and is not ruled by a few extremes."""
    shown = np.clip(sizes[np.isfinite(sizes) & (sizes > 0)], 1e-16, 1e100)
    low, high = min(tolerances, default=1e-3), max(tolerances, default=0.05)
    if shown.size:
        low = min(low, max(np.quantile(shown, 0.1), np.quantile(shown, 0.9) * 1e-7))
        high = max(high, min(shown.max(), max(10.0, 100 * shown.min())))
    return float(low / 5), float(high * 2)
