"""A problem's coordinates, and the stations along each: a list of values, or a span."""

from collections.abc import Mapping
from functools import lru_cache
from numbers import Real
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from .base.errors import InputError, brief
from .base.schema import Schema
from .dimensional.units import magnitude
from .notation import Array, Role

MAX_POINTS = 10_000_000


class Span(Schema):
    """`points` stations from `start` to `stop`: logarithmic in a positive x, and else linear."""

    start: float
    stop: float
    points: int = 101
    spacing: Literal["linear", "log"] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.points < 1:
            raise InputError(f"points must be at least 1, not {self.points}")
        if self.points == 1 and self.start != self.stop:
            raise InputError("one point cannot reach from start to stop; give a list instead")
        if self.points > 1 and not self.start < self.stop:
            raise InputError(f"start ({self.start:g}) must be less than stop ({self.stop:g})")
        if self.spacing == "log" and self.start <= 0:
            raise InputError(f"log spacing needs a start above 0, not {self.start:g}")
        return self

    def __len__(self) -> int:
        return min(self.points, 2**62)


def length_of(given: Any) -> int:
    """How many values a list, a range or an array has, without looking at them. Else it is 1."""
    if isinstance(given, range):
        return max(-((given.start - given.stop) // given.step), 0)
    return len(given) if isinstance(given, list | tuple) else int(getattr(given, "size", 1))


def read_axis(given: Any) -> Span | tuple[float, ...]:
    """The stations that a table, a list or one number gives."""
    if isinstance(given, Span):
        return given
    if isinstance(given, Mapping):
        return Span(**given)
    given = magnitude(given, "1")
    if (count := length_of(given)) > MAX_POINTS:
        raise InputError(f"it lists {count:,} output points; the limit is {MAX_POINTS:,}")
    if hasattr(given, "__array__"):
        given = np.asarray(given).tolist()
    values = given if isinstance(given, list | tuple | range) else [given]
    for value in values:
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            raise InputError(f"must be numbers or {{ start, stop, points }}, not {brief(value)}")
    if not values:
        raise InputError("the list is empty")
    try:
        return tuple(np.unique(np.array(values, dtype=float)).tolist())
    except OverflowError:
        raise InputError("holds a number that is too large") from None


Axis = Annotated[Span | tuple[float, ...], PlainValidator(read_axis)]


def ends_of_axis(axis: Axis) -> tuple[float, float]:
    """The first station and the last."""
    return (axis.start, axis.stop) if isinstance(axis, Span) else (axis[0], axis[-1])


@lru_cache(maxsize=4)
def _spanned(axis: Span, logarithmic: bool) -> Array:
    if (axis.spacing or ("log" if logarithmic and axis.start > 0 else "linear")) == "log":
        values = np.geomspace(axis.start, axis.stop, axis.points)
    else:
        values = np.linspace(axis.start, axis.stop, axis.points)
    # Rounding makes 0.3 and 1e-5 the numbers that a user types, on every platform.
    if axis.start < 0:
        values[np.abs(values) < 1e-14 * (axis.stop - axis.start)] = 0.0
    if 2 < axis.points <= 100_000:
        values[1:-1] = [float(f"{value:.14g}") for value in values[1:-1].tolist()]
    return np.unique(np.clip(values, axis.start, axis.stop))


class Coordinate(NamedTuple):
    """One coordinate of a problem."""

    long_name: str
    role: Role
    limits: tuple[float, float]
    """The least and the most that it may be."""
    default: Span
    """The stations of a case that gives none."""
    logarithmic: bool = False
    """Whether its positive values are spaced, searched and drawn by decades."""

    def stations(self, axis: Axis) -> Array:
        """Stations as a case gives them, as strictly increasing values."""
        return np.array(_spanned(axis, self.logarithmic) if isinstance(axis, Span) else axis)


X = Coordinate(
    "distance from the inlet, z diffusivity / (u_max L^2)",
    "along",
    limits=(1e-12, 1e6),
    default=Span(start=1e-5, stop=10.0, points=121),
    logarithmic=True,
)
Y = Coordinate("cross coordinate over L", "across", (0.0, 1.0), Span(start=0, stop=1, points=51))
XI = Coordinate("reduced length", "along", (0.0, 1e4), Span(start=0, stop=5, points=51))
ETA = Coordinate("reduced time", "time", (0.0, 1e9), Span(start=0, stop=20, points=101))
