"""Real units on the plots of scores. The points stay where they are; the ticks are real."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from ductref.cases.dimensional.apparatus import Scale

from ..common.wording import ZERO_CELSIUS
from . import style
from .datasets import case_of

_TITLES = {"z": "z, distance along the flow", "t": "t, time"}


def scales_of(scores: xr.Dataset) -> Mapping[str, Scale]:
    """The real scales of a dataset's case. Those of a sweep may differ by case, so it has none."""
    case = None if "parameters" in scores.attrs else case_of(scores)
    return case.scales if case else {}


def error_unit(scores: xr.Dataset, names: Sequence[str]) -> tuple[float, str]:
    """The factor that makes the errors of all these quantities real, and the unit; or 1, ""."""
    scales = scales_of(scores)
    found = {
        (abs(scales[name].factor), _typeset(scales[name].units))
        if name in scales and scores[f"{name}_error"].attrs["error_kind"] == "absolute"
        else (1.0, "")
        for name in names
    }
    return found.pop() if len(found) == 1 and all(unit for _, unit in found) else (1.0, "")


def with_unit(label: str, unit: str) -> str:
    """A label with its unit after it, if there is one."""
    return f"{label} ({unit})" if unit else label


def station_text(scores: xr.Dataset, dim: str, at: float) -> str:
    """A station along the flow, as in "z = 0.5 m" or else "x = 0.01"."""
    if scale := scales_of(scores).get(dim):
        return f"{scale.name} = {scale.factor * at:.3g} {scale.units}"
    return f"{dim} = {at:.3g}"


def make_real(axis: Axis, scores: xr.Dataset, name: str) -> None:
    """Tick the axis of a coordinate or a quantity in real units, if the case has them."""
    if not (scale := scales_of(scores).get(name)):
        return
    if scale.name == "r":
        scale = Scale("r", "mm", 1e3 * scale.factor, 1e3 * scale.offset)
    elif (
        scale.units == "K"
        and scale.to_real(np.array(axis.get_view_interval())).min() > style.CRYOGENIC
    ):
        scale = scale._replace(units="°C", offset=scale.offset - ZERO_CELSIUS)
    tick_in(axis, scale)


def tick_in(axis: Axis, scale: Scale) -> None:
    """Tick and label an axis in a real variable, which then grows along it.

    A logarithmic axis is left alone unless the real variable is a positive multiple of its own.
    """
    if axis.get_scale() != "linear" and (scale.offset or scale.factor < 0):
        return

    def label(at: float, _position: int | None) -> str:
        real = scale.offset + scale.factor * at
        return style.number(real if abs(real) > 1e-12 * abs(scale.offset) else 0.0)

    axis.set_major_locator(_RoundInRealUnits(scale))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_label_text(with_unit(_TITLES.get(scale.name, scale.name), _typeset(scale.units)))
    if scale.factor < 0:
        axis.set_inverted(True)


class _RoundInRealUnits(Locator):
    def __init__(self, scale: Scale) -> None:
        self._scale = scale

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self._scale.to_real(np.array(self.axis.get_view_interval())))
        if self.axis.get_scale() == "log":
            ticks = style.decades(low, high)
        elif linear := getattr(self.axis.get_transform(), "linthresh", None):
            # A label at the edge of the linear part would run into the zero.
            least = 2 * linear * self._scale.factor
            powers = np.arange(math.floor(math.log10(max(-low, high))), math.log10(least), -1)
            sizes = 10.0 ** powers[:: powers.size // 4 + 1]
            ticks = [*-sizes, 0.0, *sizes[::-1]]
        else:
            ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
        return list(self._scale.from_real(np.array(ticks)))


def _typeset(unit: str) -> str:
    return "" if unit == "1" else unit.replace("^2", "²").replace("^3", "³")
