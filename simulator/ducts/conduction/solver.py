"""Finite volumes across the duct and exact modes along it, refined to the accuracy asked."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array

from ...numerics.estimate import Estimate
from ...numerics.refinement import refine
from ...solver import Solution
from .solution import AxialRange, ConductionSolution

_FINEST_ACCURACY = 1e-9
"""Refinement aims no finer than this, where rounding is most of the bound."""


class _RefinedOnDemand(Solution):
    """A solution that is solved again when it is asked for points nearer to x = 0 than before.

    A range of x that spans 0 holds such points, and to resolve them all at once would be slow.
    """

    def __init__(self, case: Case, points: Mapping[str, Array]) -> None:
        self.case = case
        self._first = self._finest = _refined(case, AxialRange.of(points["x"]))
        self.settings = self._first.settings

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        points = {"x": coordinates[0]}
        if self._first.covers(points):
            return self._first.at(quantity, *coordinates)
        if not self._finest.covers(points):
            nearest = 10.0 ** math.floor(np.log10(AxialRange.of(points["x"]).nearest))
            self._finest = _refined(self.case, self._first.extent._replace(nearest=nearest))
        return self._finest.at(quantity, *coordinates)

    def section(self) -> Array:
        """Values of y in the fluid that are close enough to show every layer."""
        return self._first.section()


def _refined(case: Case, extent: AxialRange) -> ConductionSolution:
    attempt = partial(ConductionSolution, case, extent)
    return refine(attempt, ConductionSolution.probes, max(case.accuracy, _FINEST_ACCURACY))


def solve(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution at the points, which is refined again if any are read nearer to x = 0."""
    return _RefinedOnDemand(case, points)
