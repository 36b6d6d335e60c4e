"""Reading the tables over t = sqrt(X), which reach from the inlet to where nothing changes."""

from dataclasses import dataclass

import numpy as np

from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable
from ...numerics.estimate import Estimate
from .grid import SpreadingGrid

_LAST_STEP = 1.1
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(NODES // 2)


def march_stops(developed_at: float) -> tuple[float, float]:
    """Where steps end. Nothing changes in the last, so its small bound holds from there on."""
    return developed_at, _LAST_STEP * developed_at


def profile_at(table: ChebyshevTable, spreading: SpreadingGrid, t: Array, depth: Array) -> Estimate:
    """A profile that rises from 0 at the wall, from its table over t and s."""
    t = np.minimum(t, table.axes[0].edges[-1])
    return table.at(t, spreading.coordinate(depth, t)).clip(0.0, np.inf).where(depth > 0, 0.0)


@dataclass(frozen=True)
class InletSingularity:
    """A function f that starts as 1 / t, from a table of t f. Past its end f is constant."""

    table: ChebyshevTable

    def at(self, t: Array) -> Estimate:
        """The local value."""
        t = np.minimum(t, self.table.axes[0].edges[-1])
        inverse: Array = 1 / t
        return self.table.at(t) * inverse

    def mean(self, t: Array) -> Estimate:
        """The mean over X from the inlet, which is the integral of 2 t f dt over t^2."""
        edges = self.table.axes[0].edges
        within, first = np.minimum(t, edges[-1]), np.minimum(t, edges[1])
        # In the first panel Gauss's rule is exact too, and keeps its digits however small t is.
        samples = self.table.at(first[..., None] * (1 + _GAUSS_NODES) / 2)
        near = Estimate(samples.value @ _GAUSS_WEIGHTS / 2, samples.parts[..., 0, :]) * first
        integral: Estimate = near.where(t < edges[1], self.table.integral(within))
        beyond: Array = 1 - (within / t) ** 2
        per_distance: Array = 2 / t**2
        return integral * per_distance + self.at(t) * beyond
