"""The modal marcher of the classical ducts: as many windows as the range of x needs."""

import math
from collections.abc import Mapping

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem, duct_of
from ductref.cases.problems.two_walls import TwoWalls

from ..solver import Solution, Solver
from .evaluators import EVALUATORS
from .mean_nusselt import power_law_error
from .section import Duct
from .solution import GalerkinSolution
from .window import Window, resolve

_FINEST = 5e-11
"""A finer accuracy is too near the rounding of the eigenproblem."""
_UPSTREAM_SHARE = 0.03
"""The share of the accuracy of the mean Nu that each stretch far upstream may use."""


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
    integrated = "nusselt_mean" in case.quantities and duct.biot < math.inf
    summed = {"nusselt" if integrated and q == "nusselt_mean" else q for q in case.quantities}
    windows: list[Window] = []
    end = high
    while not windows or end > low:
        if not (window := resolve(duct, low, end, summed, case.accuracy)):
            return None
        windows.append(window)
        end = window.low
    # Upstream of the first point only the integral of Nu is needed, to which ever less is added.
    while integrated:
        weight = math.pow(end / min(low, 1.0), 1 - 1 / duct.power)
        allowed = _UPSTREAM_SHARE * case.accuracy / weight
        if power_law_error(duct, end) <= allowed:
            break
        if not (window := resolve(duct, 0.0, end, ["nusselt"], max(allowed, case.accuracy))):
            return None
        windows.append(window)
        end = window.low
    return GalerkinSolution(case, windows, low, high)


GALERKIN_SOLVER = Solver(_accepts, _solve)
