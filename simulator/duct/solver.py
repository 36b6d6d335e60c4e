"""The method of lines for a duct, refined until it reaches the accuracy asked."""

from collections.abc import Mapping
from functools import partial

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.boundaries import ZERO_FLUX
from ductref.cases.problems.duct import DuctProblem

from ..numerics.refinement import Resolution, refine
from ..solver import Solver
from .corners import corner
from .equation import Duct
from .layers import Layers
from .solution import DuctSolution, locate

_ROUGH = Resolution(cells=16.0, tolerance=2e-5, panels=2.0)
"""The one attempt at a case in which no refinement would pay."""
_AFTER_STEPS = 1e-4
"""The solution is resolved from at most this far after a step."""


def _accepts(case: Case) -> bool:
    """Any duct through whose far end nothing passes."""
    duct = case.posed
    return isinstance(duct, DuctProblem) and duct.ends.far == ZERO_FLUX and not duct.developing


def _solve(case: Case, points: Mapping[str, Array]) -> DuctSolution:
    """The solution from the first of the points to the last, refined until it is accurate."""
    duct, x = Duct(case), points["x"].ravel()
    segments = duct.segments(float(x.max()))
    # The tables start at the nearest station, and before any narrow feature of the forcing.
    low = min(float(locate(segments, x)[1].min()), *(segment.finest / 1.5 for segment in segments))
    low = min(low, _AFTER_STEPS) if len(segments) > 1 else low
    attempt = partial(DuctSolution, Layers(duct, segments), segments, low)
    if obstacle := corner(duct, segments):
        return attempt(_ROUGH, obstacle)
    return refine(attempt, lambda solution: solution.probes(x), case.accuracy)


DUCT_SOLVER = Solver(_accepts, _solve)
