"""The range that a fit covers, and grids over it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES
from ductref.cases.windows import Window, bounds_of
from ductref.simulator import Reference


class Range(NamedTuple):
    """The ends of one coordinate. The points of x are even in its logarithm."""

    low: float
    high: float
    linear_within: float = math.inf
    """The distance from 0 beyond which the spacing is logarithmic."""

    def even(self, count: int) -> Array:
        """Evenly spaced points from end to end."""
        if self.linear_within == math.inf:
            points = np.linspace(self.low, self.high, count)
        elif self.low > 0:
            points = np.geomspace(self.low, self.high, count)
        else:
            s = self.linear_within
            points = s * np.sinh(
                np.linspace(math.asinh(self.low / s), math.asinh(self.high / s), count)
            )
        return self.within(np.r_[self.low, points[1:-1], self.high])

    def within(self, points: Array) -> Array:
        """Those of the points that lie in the range, in order."""
        return np.unique(points[(points >= self.low) & (points <= self.high)])


def ranges_of(case: Case, quantity: str, windows: Mapping[str, Window]) -> dict[str, Range]:
    """Each coordinate from its first station to its last, or to the ends that a window names."""
    bounds, found = bounds_of(windows, case, [quantity]), {}
    for dim in QUANTITIES[quantity].dims:
        stations, (least, most) = case.coordinates[dim], case.domain[dim]
        low, high = bounds.get(dim, (-math.inf, math.inf))
        # A window from 0 is open at that end, since Nu is infinite at the inlet.
        low = max(low, stations[0]) if low in (0, -math.inf) else max(low, least)
        high = stations[-1] if high == math.inf else min(high, most)
        if not low <= high:
            raise InputError(
                f"the window is empty: the stations run from {dim} = {stations[0]:g} to "
                f"{stations[-1]:g}; to fit beyond them, give both of its ends"
            )
        sizes = np.abs(np.r_[stations, low, high])
        nearest = sizes[sizes > 0].min(initial=1.0) if dim == "x" else math.inf
        found[dim] = Range(float(low), float(high), float(nearest))
    return found


def solved_over(case: Case, ranges: Mapping[str, Range], quantity: str) -> Reference:
    """One quantity over the ranges. The stations stay, since the last one can be a bed's length."""
    points = {dim: np.r_[own.low, case.coordinates[dim], own.high] for dim, own in ranges.items()}
    covering = {dim: np.unique(at) for dim, at in points.items()}
    return Reference(case.replace(gate=None, quantities=[quantity]).quickest(), covering=covering)


def thinned(points: Array, most: int) -> Array:
    """At most so many of the points, evenly picked, with the first and the last."""
    return np.unique(points[np.linspace(0, points.size - 1, most).round().astype(int)])
