"""The temperature along a side of a rectangle: one polynomial, or the two parts of a cut side."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ductref.cases.notation import Array

from ...numerics.estimate import EPS
from .basis import FRACTIONS, MISFIT, NODES, TERMS, TO_SERIES, inside, interpolation
from .tile import NOISE, SAFETY

_NARROWEST, _SMALLEST = 1e-12, 1e-24
"""No interval is halved below this share of its end, or below this width."""
_TIME_NOISE = 30 * EPS
"""A function is known only to its slope times this share of its argument."""


class Smooth(NamedTuple):
    """One polynomial, by its values at the nodes, and a bound on its error."""

    values: Array
    bound: float


class Cut(NamedTuple):
    """A side in two parts. They meet where `Stops.cut` puts it."""

    first: "Side"
    second: "Side"


@dataclass(frozen=True)
class Stops:
    """Increasing points along one coordinate, which no tile may straddle."""

    points: list[float]

    def within(self, low: float, high: float) -> bool:
        """Whether one lies strictly between the two."""
        return bisect_right(self.points, low) < bisect_left(self.points, high)

    def share_before(self, point: float) -> float:
        """The share of them that lie up to a point."""
        return bisect_right(self.points, point) / len(self.points)

    def cut(self, low: float, high: float) -> float:
        """Where an interval is divided: at the median of its stops, or else at its middle."""
        first, last = bisect_right(self.points, low), bisect_left(self.points, high)
        return self.points[(first + last) // 2] if first < last else (low + high) / 2


def divisible(low: float, high: float) -> bool:
    """Whether halving an interval could still help."""
    return high - low > max(_NARROWEST * high, _SMALLEST)


@dataclass(frozen=True)
class Given:
    """A side on the domain's boundary: the inlet's history, or the wall's first profile."""

    function: Callable[[Array], Array]
    stops: Stops
    """Between these the function is close to a polynomial."""
    bound: float = 0.0

    def fitted(self, low: float, high: float, tolerance: float) -> "Smooth | Given":
        """Its polynomial on an interval, if that is within the tolerance or can be no better."""
        if self.stops.within(low, high):
            return self
        values = self.function(inside(low, high, FRACTIONS))
        misfit = SAFETY * float(np.abs(MISFIT @ (values - values[0])).sum())
        if misfit > tolerance and divisible(low, high):
            slope = np.abs(np.diff(values) / np.diff(FRACTIONS)).max() / (high - low)
            if misfit > tolerance + NOISE * np.abs(values).max() + _TIME_NOISE * high * slope:
                return self
        return Smooth(values[1:-1], self.bound + misfit)


Side: TypeAlias = Smooth | Cut | Given


def uniform(temperature: float, bound: float = 0.0) -> Smooth:
    """A side at one temperature."""
    return Smooth(np.full(TERMS, temperature), bound)


def parts(side: Side, share: float) -> tuple[Side, Side]:
    """A side's two parts, of which the first has this share of its length."""
    if isinstance(side, Cut):
        return side
    if isinstance(side, Given):
        return side, side
    base = side.values[0]
    values = _restriction(share) @ (side.values - base) + base
    return Smooth(values[:TERMS], side.bound), Smooth(values[TERMS:], side.bound)


def joined(first: Side, second: Side, share: float, tolerance: float) -> Side:
    """Two parts as one side: one polynomial, if that fits both within the tolerance."""
    if isinstance(first, Smooth) and isinstance(second, Smooth):
        base = first.values[0]
        found = _merger(share) @ (np.concatenate((first.values, second.values)) - base)
        misfit = SAFETY * float(np.abs(found[TERMS:]).max())
        if misfit <= tolerance + NOISE * abs(base):
            return Smooth(found[:TERMS] + base, max(first.bound, second.bound) + misfit)
    return Cut(first, second)


@lru_cache(maxsize=512)
def _restriction(share: float) -> Array:
    """The matrix from a polynomial to its values at the nodes of its two parts."""
    return interpolation(np.concatenate((share * NODES, share + (1 - share) * NODES)))


_WITH_ENDS = np.kron(np.eye(2), interpolation(FRACTIONS))
"""From the nodes of two parts to their nodes and ends."""


@lru_cache(maxsize=512)
def _merger(share: float) -> Array:
    """The matrix from two parts to one polynomial's values, its last coefficients and misfits."""
    count = int(np.searchsorted(NODES, share))
    own = np.concatenate((NODES[:count] / share, (NODES[count:] - share) / (1 - share)))
    rows, whole = interpolation(own), np.zeros((TERMS, 2 * TERMS))
    whole[:count, :TERMS], whole[count:, TERMS:] = rows[:count], rows[count:]
    misfits = _WITH_ENDS @ _restriction(share) @ whole - _WITH_ENDS
    return np.concatenate((whole, TO_SERIES[-2:] @ whole, misfits))
