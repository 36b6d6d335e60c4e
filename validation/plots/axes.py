"""The axes of every plot: their scales, limits, labels and ticks, in real units where known.

A plot of a result draws the real values that the result holds. A plot of scores keeps its points
dimensionless, and only its ticks are real.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from ductref.cases.axes import Coordinate
from ductref.cases.dimensional.apparatus import Scale
from ductref.cases.notation import Array

from ..common.wording import ZERO_CELSIUS
from . import style
from .datasets import case_of, coordinates_of, linear_range, x_per_x_star

CRYOGENIC = 200.0
"""A plot with a temperature below this many kelvins is in kelvins, and else in Celsius."""
ERROR_RANGE = (1e-16, 1e100)
"""The sizes of error that a logarithmic axis tells apart."""
_UNSCALED = Scale("", "", 1.0)
_REAL_TITLES = {"z": "z, distance along the flow", "t": "t, time"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def displayed(scale: Scale, *, across: bool = False, celsius: bool = False) -> Scale:
    """An SI scale in the unit that is drawn: mm `across` a duct, and °C for K if `celsius`."""
    if across and scale.units == "m":
        return Scale(scale.name, "mm", 1e3 * scale.factor, 1e3 * scale.offset)
    if celsius and scale.units == "K":
        return scale._replace(units="°C", offset=scale.offset - ZERO_CELSIUS)
    return scale._replace(units="" if scale.units == "1" else _typeset(scale.units))


def real_label(name: str, unit: str) -> str:
    """The label of a real variable, such as "t, time (s)"."""
    return style.with_unit(_REAL_TITLES.get(name, name), unit)


def _typeset(text: str) -> str:
    return text.replace("^2", "²").replace("^3", "³")


def _scales_of(scores: xr.Dataset) -> Mapping[str, Scale]:
    """The real scales of a dataset's case. Those of a sweep may differ by case, so it has none."""
    case = None if "parameters" in scores.attrs else case_of(scores)
    return case.scales if case else {}


def error_unit(scores: xr.Dataset, names: Sequence[str]) -> tuple[float, str]:
    """The factor that makes the errors of all these quantities real, and the unit; or 1, ""."""
    scales = _scales_of(scores)
    found = {
        (abs(scales[name].factor), displayed(scales[name]).units)
        if name in scales and scores[f"{name}_error"].attrs["error_kind"] == "absolute"
        else (1.0, "")
        for name in names
    }
    return found.pop() if len(found) == 1 and all(unit for _, unit in found) else (1.0, "")


def station_text(scores: xr.Dataset, dim: str, at: float) -> str:
    """A station along the flow, as in "z = 0.5 m" or else "x = 0.01"."""
    if scale := _scales_of(scores).get(dim):
        return f"{scale.name} = {scale.factor * at:.3g} {scale.units}"
    return f"{dim} = {at:.3g}"


def number(value: float, *, log: bool = True) -> str:
    """A tick's label, with no mathtext, which is slow to set. A `log` axis has powers of ten."""
    power = round(math.log10(abs(value))) if 0 < abs(value) < math.inf else 0
    if log and abs(power) > 2 and math.isclose(abs(value), 10.0**power):
        return ("-10" if value < 0 else "10") + str(power).translate(_RAISED)
    return f"{value:.8g}"


def round_ticks(axis: Axis, scale: Scale = _UNSCALED, *, log: bool | None = None) -> None:
    """Give an axis a few ticks, at round values of `scale`. A secondary one must be told `log`."""
    log = axis.get_scale() != "linear" if log is None else log

    def label(at: float, _position: int | None) -> str:
        real = scale.offset + scale.factor * at
        return number(real if abs(real) > 1e-12 * abs(scale.offset) else 0.0, log=log)

    axis.set_major_locator(_RoundLocator(scale, log))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


class _RoundLocator(Locator):
    """Ticks where a scaled variable has round values, on a linear, log or symlog axis."""

    def __init__(self, scale: Scale, log: bool) -> None:
        self._scale, self._log = scale, log

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self._scale.to_real(np.array(self.axis.get_view_interval())))
        ticks = []
        if linear := getattr(self.axis.get_transform(), "linthresh", None):
            ticks = _decades_from_zero(low, high, linear * self._scale.factor)
        elif self._log and high >= 4 * low > 0:
            ticks = _decades(low, high)
        if len(ticks) < 2:
            ticks = list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
        slack = 1e-9 * (high - low)  # A tick that is out of view would still take time to make.
        ticks = [tick for tick in ticks if low - slack <= tick <= high + slack]
        return list(self._scale.from_real(np.array(ticks)))


def _decades(low: float, high: float) -> list[float]:
    """At most six powers of ten, or their multiples by 1, 2 and 5 where the range is short."""
    first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
    if last > first:
        step = (last - first) // 6 + 1
        return [10.0**power for power in range(first, last + 1) if power % step == 0]
    return [k * 10.0**power for power in (first - 1, first) for k in (1, 2, 5)]


def _decades_from_zero(low: float, high: float, linear: float) -> list[float]:
    """Zero and a few powers of ten on either side, for an axis that is `linear` near zero."""
    # A label at the edge of the linear part would run into the zero.
    powers = np.arange(math.floor(math.log10(max(-low, high))), math.log10(2 * linear), -1)
    sizes = 10.0 ** powers[:: powers.size // (4 if low < 0 < high else 7) + 1]
    return [tick for tick in (*-sizes, 0.0, *sizes[::-1]) if low <= tick <= high]


def tick_in(axis: Axis, scale: Scale) -> None:
    """Tick and label an axis in a real variable, which then grows along it.

    A logarithmic axis is left alone unless the real variable is a positive multiple of its own.
    """
    if axis.get_scale() == "linear" or (not scale.offset and scale.factor > 0):
        round_ticks(axis, scale)
        axis.set_label_text(real_label(scale.name, scale.units))
        if scale.factor < 0:
            axis.set_inverted(True)


def real_ticks(axis: Axis, scores: xr.Dataset, name: str) -> None:
    """Tick the axis of a coordinate or a quantity in real units, if the case has them."""
    if scale := _scales_of(scores).get(name):
        coordinate = coordinates_of(scores).get(name)
        across = coordinate is not None and coordinate.role == "across"
        warm = scale.to_real(np.array(axis.get_view_interval())).min() > CRYOGENIC
        tick_in(axis, displayed(scale, across=across, celsius=warm))


def coordinate_axis(
    ax: Axes, dim: str, coordinate: Coordinate, stations: Array, *, vertical: bool = False
) -> None:
    """Set the scale, the limits, the label and the ticks of an axis that spans some stations.

    A logarithmic coordinate that goes on upstream is linear near zero. So is a cross coordinate
    whose stations crowd into a thin layer there, and it is logarithmic beyond.
    """
    set_scale = ax.set_yscale if vertical else ax.set_xscale
    log = coordinate.logarithmic and not (stations < 0).any()
    shown = stations[stations > 0] if log else stations
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (1.0, 1.0)
    if log:
        set_scale("log")
    elif coordinate.logarithmic and linear_range(stations) < max(-low, high):
        set_scale("symlog", linthresh=linear_range(stations), linscale=0.5)
    elif coordinate.role == "across" and shown.size > 4 and 0 < np.median(shown) < high / 30:
        first = max(math.floor(math.log10(shown[shown > 0].min())), -6)
        set_scale("symlog", linthresh=10.0**first)
    if math.isclose(low, high, rel_tol=1e-5):
        half = (abs(low) or 1.0) / 2
        low, high = low - half, 2 * high if log else high + half
    elif coordinate.role == "along" and low < 0 < high:
        ax.axvline(0, color=style.GREY, linewidth=0.6, linestyle=":", zorder=3.5)
    (ax.set_ylim if vertical else ax.set_xlim)(low, high)
    axis = ax.yaxis if vertical else ax.xaxis
    definition = coordinate.long_name.partition(", ")[2]
    label = f"{dim} = {definition}" if "/" in definition else f"{dim}, {coordinate.long_name}"
    axis.set_label_text(_typeset(label))
    round_ticks(axis)


def second_axis(ax: Axes, side: str, label: str, factor: float) -> None:
    """Add an axis at the "top" or the "right", for `factor` times the variable opposite."""
    functions = (lambda at: np.multiply(at, factor), lambda at: np.divide(at, factor))
    if side == "top":
        axis: Axis = ax.secondary_xaxis("top", functions=functions).xaxis
        axis.set_tick_params(colors=style.GREY)
        axis.set_label_text(label, color=style.GREY)
    else:
        axis = ax.secondary_yaxis("right", functions=functions).yaxis
        axis.set_label_text(label)
    round_ticks(axis, log=(ax.get_xscale() if side == "top" else ax.get_yscale()) == "log")


def x_star_axis(ax: Axes, ratio: float | None) -> None:
    """Put x_star above a logarithmic axis of x, if their `ratio` x / x_star is known."""
    if ratio and ax.get_xscale() == "log":
        second_axis(ax, "top", "x_star = z / (D_h Re Pr)", 1 / ratio)


def horizontal(
    ax: Axes, scores: xr.Dataset, dim: str, stations: Array, *, real: bool = True
) -> None:
    """Set up the horizontal axis for dimensionless stations, with `real` ticks if there are any.

    Above it stands x_star, or the real time. The reduced time then keeps its own ticks.
    """
    coordinate = coordinates_of(scores)[dim]
    coordinate_axis(ax, dim, coordinate, stations)
    if coordinate.role == "along":
        x_star_axis(ax, x_per_x_star(scores))
    if coordinate.role == "time" and (time := _scales_of(scores).get(dim)):
        second_axis(ax, "top", real_label(time.name, time.units), time.factor)
    elif real:
        real_ticks(ax.xaxis, scores, dim)


def mark_division(
    ax: Axes, dataset: xr.Dataset, dim: str, stations: Array, drawn: Array, *, vertical: bool
) -> None:
    """Mark where a conducting wall or the cold blow starts, if the `stations` span that place.

    They are `drawn` at those values of the `vertical` axis, or else of the horizontal one.
    """
    coordinate, case = coordinates_of(dataset)[dim], case_of(dataset)
    if coordinate.role == "across":
        division, beyond = coordinate.limits[1], "wall"
    elif coordinate.role == "time" and case and case.cycle:
        division, beyond = case.cycle.period, "cold blow"
    else:
        return
    if not stations[0] < division < stations[-1] * (1 - 1e-6):
        return
    at = float(np.interp(division, stations, drawn))
    line = (ax.axhline if vertical else ax.axvline)(at, color=style.GREY, lw=0.8, zorder=3.5)
    place, frame = (0.5, at) if vertical else (at, 0.5), line.get_transform()
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    ax.annotate(beyond, place, (3, 3), frame, "offset points", size="small", bbox=box, zorder=4)


def log_y(ax: Axes, low: float, high: float, label: str) -> None:
    """Set up a logarithmic vertical axis."""
    ax.set(yscale="log", ylim=(low, high), ylabel=label)
    round_ticks(ax.yaxis)


def linear_y(ax: Axes, low: float, high: float, span: float, label: str) -> None:
    """Set up a linear vertical axis, with a twentieth of `span` to spare at either end."""
    ax.set(ylim=(low - span / 20, high + span / 20), ylabel=label)
    round_ticks(ax.yaxis)


def error_axis(ax: Axes, sizes: Array, tolerances: Sequence[float], label: str) -> None:
    """Set up a logarithmic vertical axis that shows all of these errors and tolerances."""
    shown = np.r_[np.clip(sizes[np.isfinite(sizes)], *ERROR_RANGE), tolerances or [0.01]]
    log_y(ax, shown.min() / 5, shown.max() * 3, label)
