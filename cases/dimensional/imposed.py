"""The real values that the inlet and the walls impose, and the two of them that set theta's scale.

The scale is the largest difference between a wall and the inlet. So it vanishes only if nothing
happens at all, and it depends on the apparatus alone, not on the stations.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..functions.coefficient import Coefficient, structure
from ..functions.formula import Formula
from ..functions.plane import with_middles
from ..functions.rescaling import LinearMap, rescaled
from ..notation import Array
from .physical import COLD
from .profile import COORDINATE_UNITS, Profile

_SAMPLES, _SAMPLES_A_DECADE = 65_537, 8193
_DECADES = range(-3, 7)
"""A function without an end is searched over these powers of ten of its usual reach."""
_SETTLED = 0.9
"""It is bounded if all but the last decade hold this share of its range."""
_TIE = 0.999
"""Heating sets the scale unless cooling is clearly stronger, lest rounding choose for a sine."""
_ROUNDING = 1e-9
"""Two values that differ by less than this share make no scale."""
_IN_DEGREES = '; a function is in kelvins, so add 273.15, or write "(...) degC" or "(...) K"'


class Extent(NamedTuple):
    """Where a profile applies, and the change from its real coordinate to the dimensionless one."""

    stretch: LinearMap
    reach: float
    """The end of the real coordinate; or its usual size, if it has no end."""
    ends: bool = True


@dataclass(frozen=True)
class Imposed:
    """The value of one key of `[physical]`: a number, or a function of its real coordinate."""

    key: str
    value: Coefficient | float
    extent: Extent
    unit: str
    bare: bool = False
    """Whether it is a formula or a Python function that states no unit."""

    @classmethod
    def of(
        cls,
        key: str,
        given: float | Profile,
        extent: Extent,
        unit: str,
        numbers: Mapping[str, float],
    ) -> "Imposed":
        """What `key` imposes, in `unit`. A formula may name the `numbers`."""
        if not isinstance(given, Profile):
            return cls(key, float(given), extent, unit)
        value = given.in_terms_of(extent.stretch.old, unit, numbers)
        bare = not (given.unit or isinstance(given.written, tuple))
        found = cls(key, value, extent, unit, bare)
        if found.available and not key.endswith("_flux"):
            found.check_not_negative()
        return found

    @property
    def varies(self) -> bool:
        """Whether it is a function."""
        return isinstance(self.value, Coefficient)

    @property
    def available(self) -> bool:
        """Whether it can be evaluated. A Python function that a stored result names cannot."""
        return not isinstance(self.value, Coefficient) or self.value.available

    def samples(self, *, beyond: bool = False) -> tuple[Array, Array]:
        """Points and values that include its extremes: in the apparatus, or also `beyond` it."""
        start, reach = self.extent.stretch.start, self.extent.reach
        if not isinstance(self.value, Coefficient):
            return np.array([start]), np.array([self.value])
        if self.extent.ends and not beyond:
            return _within(self.value, self.key, start, reach)
        return _anywhere(self.value, reach, signed=self.key.endswith("_flux"))

    def limits(self, *, beyond: bool = False) -> tuple[float, float]:
        """Its least and its largest value."""
        values = self.samples(beyond=beyond)[1]
        return float(values.min()), float(values.max())

    def check_not_negative(self) -> None:
        """Refuse a temperature below absolute zero, or a concentration below 0."""
        at, values = self.samples()
        if values.min() >= -_ROUNDING * np.abs(values).max():
            return
        name, unit = self.extent.stretch.old, "" if self.unit == "1" else f" {self.unit}"
        where = f" at {_position(name, at[values.argmin()])}" if self.varies else ""
        floor = "zero"
        if self.unit == "K":
            floor = f"absolute zero{_IN_DEGREES}" if self.bare else "absolute zero"
        raise InputError(f"{self.key} is {values.min():.4g}{unit}{where}, which is below {floor}")

    @property
    def cautions(self) -> list[str]:
        """A line on a formula whose temperatures are too low to be meant as kelvins."""
        if not (self.bare and self.unit == "K" and self.available) or self.limits()[0] >= COLD:
            return []
        return [f"{self.key} is as low as {self.limits()[0]:.4g} K{_IN_DEGREES}"]

    def profile(self, zero: float, span: float) -> Coefficient | None:
        """(value - zero) / span as a function of the dimensionless coordinate, if it varies."""
        if not isinstance(self.value, Coefficient):
            return None
        return rescaled(self.value, self.extent.stretch, float(zero), float(span))

    def scaled(self, zero: float, span: float) -> Coefficient | float:
        """The same, or the one number that it is everywhere."""
        return self.profile(zero, span) or (self.limits()[0] - zero) / span + 0.0


def farthest_apart(start: tuple[float, float], imposed: Imposed) -> tuple[float, float]:
    """Of the two limits `start`, and of the values `imposed`, the pair that differs most.

    A profile that changes nothing within the apparatus is followed beyond it.
    """
    for beyond in (False, True):
        low, high = imposed.limits(beyond=beyond)
        heats = high - start[0] >= _TIE * (start[1] - low)
        pair = (start[0], high) if heats else (start[1], low)
        if abs(pair[1] - pair[0]) > _ROUNDING * abs(pair[0]) * imposed.varies:
            return pair
    return pair[0], pair[0]


def _position(name: str, at: float) -> str:
    return f"{name} = {at:.4g} {COORDINATE_UNITS[name]}"


def _points(function: Coefficient, start: float, end: float, count: int) -> Array:
    """Even points, and those at which a table or a formula shows a step or a pulse."""
    (name,) = function.variables
    marks = np.empty(0)
    if isinstance(function.written, tuple):
        marks = np.array(function.written)[:, 0]
        marks = np.r_[marks, np.nextafter(marks, -np.inf)]
    elif isinstance(function.compute, Formula):
        with suppress(InputError):  # The solver refuses what switches too often.
            marks = with_middles(np.unique(structure(function.compute, name, end, {})[1]))
    return np.union1d(np.linspace(start, end, count), marks[(start < marks) & (marks < end)])


@lru_cache(maxsize=16)
def _within(function: Coefficient, key: str, start: float, end: float) -> tuple[Array, Array]:
    """The samples between two ends. At the ends themselves the function need not exist."""
    (name,) = function.variables
    at = _points(function, start, end, _SAMPLES)
    values = function(**{name: at})
    finite = np.abs(values) < 1e30
    for first in np.flatnonzero(~finite[1:-1])[:1] + 1:
        where = _position(name, at[first])
        raise InputError(f"{key} must be finite, but is {values[first]:.4g} at {where}")
    return at[finite], values[finite]


@lru_cache(maxsize=16)
def _anywhere(function: Coefficient, reach: float, *, signed: bool) -> tuple[Array, Array]:
    """All of a table or a bounded function. Any other up to `reach`, or until it changes."""
    if isinstance(function.written, tuple):
        at, values = np.array(function.written).T
        return at, values
    (name,) = function.variables
    found: list[Array] = []
    for decade in _DECADES:
        at = _points(function, 0.0, reach * 10.0**decade, _SAMPLES_A_DECADE)[1:]
        try:
            values = function(**{name: at})
        except (ValueError, ArithmeticError, LookupError):  # A Python function may have an end.
            if not found:
                raise
            break
        if found and not np.all((np.abs(values) < 1e30) & (signed | (values >= 0))):
            break
        found.append(np.c_[found[-1], [at, values]] if found else np.array([at, values]))
    function.finite(**{name: found[0][0]})
    ranges = [np.ptp(values) for _, values in found]
    if len(found) == len(_DECADES) and ranges[-2] >= _SETTLED * ranges[-1]:
        return found[-1][0], found[-1][1]
    changed = (k for k in range(_DECADES.index(0), len(found)) if ranges[k])
    at, values = found[next(changed, -1)]
    return at, values
