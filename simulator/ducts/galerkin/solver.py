"""The modal marcher of the classical ducts: as many windows as the range of x needs."""

import math
from collections.abc import Mapping

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem, duct_of
from ductref.cases.problems.two_walls import TwoWalls

from ...solver import Solution, Solver
from .evaluators import EVALUATORS
from .inlet import THICKEST
from .section import Duct
from .solution import GalerkinSolution
from .window import Window, resolve

_FINEST = 5e-11
"""A finer accuracy is too near the rounding of the eigenproblem."""


def _accepts(case: Case) -> bool:
    """A classical duct with one wall, whose solution is smooth, and quantities that it knows."""
    duct = case.posed
    if case.marcher != "modal" or case.accuracy < _FINEST or not isinstance(duct, DuctProblem):
        return False
    if duct.general or (isinstance(duct, TwoWalls) and duct.has_second_wall):
        return False
    return all(name == "theta" or name in EVALUATORS for name in case.quantities)


def _solve(case: Case, points: Mapping[str, Array]) -> Solution | None:
    """The solution from the first of the points to the last, if it reaches the accuracy."""
    duct, low, high = Duct(duct_of(case)), float(points["x"].min()), float(points["x"].max())
    summed = set(case.quantities)
    if "nusselt_mean" in summed and duct.biot < math.inf:  # It is the integral of the local Nu.
        summed, low = summed - {"nusselt_mean"} | {"nusselt"}, min(low, duct.x_at(THICKEST))
    windows: list[Window] = []
    while not windows or windows[-1].low > low:
        end = windows[-1].low if windows else high
        if not (window := resolve(duct, low, end, summed, case.accuracy)):
            return None
        windows.append(window)
    return GalerkinSolution(case, windows, high)


GALERKIN_SOLVER = Solver(_accepts, _solve)
