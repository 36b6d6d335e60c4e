"""Windows: the part of a coordinate that is scored, in the notation or in real units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import field_validator, model_validator

from .base.errors import InputError, brief, prefixed, unknown
from .base.schema import Schema
from .dimensional.units import number_and_unit, to_si
from .problems import all_axes
from .problems.problem import Problem

Bounds = Mapping[str, tuple[float, float]]
"""The least and the most of some coordinates, in the notation."""
AnyWindows = str | Sequence[str] | Mapping[str, Any]
_OFFSET_ROUNDING = 1e-14
"""The share of an annulus's inner radius by which a window on r is widened. Rounding in that radius
would otherwise drop the wall at which the window ends."""
_ARGUMENTS = ("max_error", "rms_error", "max_left_out", "quantity", "error_kind", "window", "frame")


class Window(Schema):
    """The part of a coordinate that a gate looks at, ends included."""

    si: ClassVar[str] = "1"
    min: float = -math.inf
    max: float = math.inf

    @field_validator("min", "max", mode="before")
    @classmethod
    def _in_si(cls, given: Any) -> Any:
        if isinstance(given, str) and given.strip().lstrip("+-") == "inf":
            return float(given)
        if isinstance(given, int | float):
            return given
        if cls.si == "1" and number_and_unit(given)[1]:
            raise InputError(
                f"this coordinate has no unit, so {brief(given)} is no value of it; "
                "the real coordinates are z along the flow, r across it, and t"
            )
        return to_si(given, cls.si)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min <= self.max:
            raise InputError(f"min ({self.min:g}) must not exceed max ({self.max:g})")
        return self


class LengthWindow(Window):
    """A window in metres."""

    si = "m"


class TimeWindow(Window):
    """A window in seconds."""

    si = "s"


def window_kinds() -> dict[str, type[Window]]:
    """The kind of window on each coordinate that some problem has, reduced or real."""
    reduced = dict.fromkeys(("x", "x_star", "Gz", *all_axes()), Window)
    return reduced | {"z": LengthWindow, "r": LengthWindow, "t": TimeWindow}


def read_windows(
    given: AnyWindows = (), named: Mapping[str, Any] | None = None
) -> dict[str, Window]:
    """Windows from texts `NAME=LOW:HIGH`, or from a pair or a dict for each name.

    `named` are a function's spare keyword arguments.

    >>> read_windows("z=2 mm:")
    {'z': LengthWindow(min=0.002, max=inf)}
    """
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [_split(text) for text in (given if isinstance(given, list | tuple) else [given])]
    kinds, windows = window_kinds(), dict[str, Window]()
    for name in (named or {}).keys() - kinds.keys():
        raise InputError(unknown("argument", name, [*_ARGUMENTS, *kinds]))
    for name, ends in [*pairs, *(named or {}).items()]:
        if name not in kinds:
            raise InputError(unknown("coordinate for a window", name, kinds))
        if name in windows:
            raise InputError(f"there are two windows on {name}; give one, with both ends")
        with prefixed(f"window on {name}"):
            windows[name] = kinds[name](**_ends(name, ends))
    return windows


def _split(text: Any) -> tuple[str, str]:
    name, _, ends = str(text).partition("=")
    if ":" not in ends:
        raise InputError(f"write a window as NAME=LOW:HIGH, such as x=0.01:, not {brief(text)}")
    return name.strip(), ends


def _ends(name: str, given: Any) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return {key: end for key, end in given.items() if end is not None}
    if isinstance(given, str):
        given = [end.strip() or None for end in given.split(":")]
        units = [number_and_unit(end)[1] for end in given]
        if len(given) == 2 and units[1] and not units[0] and number_and_unit(given[0])[0]:
            raise InputError(f"give {given[0]} a unit too, as in {given[0]}{units[1]}:{given[1]}")
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
        raise InputError(f"a window is a pair or a dict, as in {name}=(0.1, 1)")
    return _ends(name, dict(zip(("min", "max"), given, strict=True)))


def ends_of(windows: Mapping[str, Window]) -> dict[str, list[float]]:
    """The windows as results record them."""
    return {name: [window.min, window.max] for name, window in windows.items()}


def bounds_of(
    windows: Mapping[str, Window], posed: Problem, quantities: Sequence[str] | None = None
) -> Bounds:
    """The windows in the notation. Each must bear on one of the quantities, or else on the case."""
    dims = {dim for name in quantities or posed.quantities for dim in posed.dims_of(name)}
    real = {scale.name: dim for dim, scale in posed.scales.items()}
    bounds: dict[str, tuple[float, float]] = {}
    for name, window in windows.items():
        dim, ends = real.get(name, name), np.array([window.min, window.max])
        if name in real:
            scale = posed.scales[dim]
            slack = _OFFSET_ROUNDING * abs(scale.offset)
            ends = scale.from_real(ends + np.array([-slack, slack]))
        elif window.si != "1" and posed.physical is None:
            raise InputError(f"a window on {name} needs a case with a [physical] table")
        elif name in ("x_star", "Gz") and posed.x_per_x_star:
            with np.errstate(divide="ignore"):
                ends = 1 / np.maximum(ends[::-1], 0) if name == "Gz" else ends
            dim, ends = "x", posed.x_per_x_star * ends
        if dim not in dims:
            owner = " and ".join(quantities) if quantities else f"the {posed.name}"
            raise InputError(f"{owner} has no coordinate {name}")
        low, high = bounds.get(dim, (-math.inf, math.inf))
        bounds[dim] = max(low, float(ends[0])), min(high, float(ends[1]))
    return bounds
