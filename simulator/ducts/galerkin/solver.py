"""The modal marcher of the classical ducts: as many windows as the range of x needs."""

import math
from collections.abc import Mapping

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of

from ...solver import Solution
from .evaluators import MODE_SUMS
from .inlet import THICKEST
from .section import ClassicalDuct
from .solution import GalerkinSolution
from .window import ModeWindow, solve_window

_FINEST = 5e-11
"""A finer accuracy is too near the rounding of the eigenproblem."""


def solve(case: Case, points: Mapping[str, Array]) -> Solution | None:
    """The solution from the first of the points to the last, if it reaches the accuracy."""
    known = all(name == "theta" or name in MODE_SUMS for name in case.quantities)
    if case.accuracy < _FINEST or not known:
        return None
    duct, low, high = (
        ClassicalDuct(duct_of(case)),
        float(points["x"].min()),
        float(points["x"].max()),
    )
    summed = set(case.quantities)
    if "nusselt_mean" in summed and duct.biot < math.inf:  # It is the integral of the local Nu.
        summed, low = summed - {"nusselt_mean"} | {"nusselt"}, min(low, duct.x_at(THICKEST))
    windows: list[ModeWindow] = []
    while not windows or windows[-1].low > low:
        end = windows[-1].low if windows else high
        if not (window := solve_window(duct, low, end, summed, case.accuracy)):
            return None
        windows.append(window)
    return GalerkinSolution(case, windows, high)
