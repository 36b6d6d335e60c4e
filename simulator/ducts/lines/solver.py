"""The method of lines for a duct, refined until it reaches the accuracy asked."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls

from ...numerics.refinement import Resolution, refine
from ...solver import Solution
from .attempt import DuctRequest
from .corners import corner_in_theta
from .equation import DuctEquation, locate
from .front import front_map
from .layers import BoundaryLayers
from .second_wall import BothWallsActive, OneWallInsulated
from .sizes import FORCED_FLOOR, other_wall_can_stop_flux
from .solution import LinesSolution

_ROUGH = Resolution(cells=16.0, tolerance=2e-5, panels=2.0)
"""The one attempt at a case in which no refinement would pay."""
_AFTER_STEPS = 1e-4
"""The solution is resolved from at most this far after a step."""
_LONG, _PILOT = 400, 50
"""Where the forcing has more features than the first, so many of them are solved as a pilot."""
_FINER_FOR_FRONT = (0.9, 5.0)
"""The empirical factors on the cells and on the tolerance that suit a moving grid."""


def solve(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution from the first of the points to the last."""
    x, posed, duct = points["x"].ravel(), case.posed, DuctEquation(case)
    own = {name for name in case.quantities if name not in OF_OTHER_WALL}
    other = {OF_OTHER_WALL[name] for name in case.quantities if name in OF_OTHER_WALL}
    if not (isinstance(posed, TwoWalls) and posed.has_second_wall):
        return _refined(duct, x, own)
    if not duct.two_sided:
        return OneWallInsulated(_refined(duct, x, own | {"theta"} if "boundary" in other else own))
    second = partial(_refined, DuctEquation(case, posed.turned()), x, other | own & {"theta"})
    return BothWallsActive(_refined(duct, x, own), second)


def _refined(duct: DuctEquation, x: Array, quantities: set[str]) -> LinesSolution:
    """The quantities as seen from the duct's exchange boundary, refined until they are accurate."""
    segments = duct.segments(float(x.max()))
    # The tables start at the nearest station, and before any narrow feature of the forcing.
    low = min(float(locate(segments, x)[1].min()), *(segment.finest / 1.5 for segment in segments))
    low = min(low, _AFTER_STEPS) if len(segments) > 1 else low
    request = DuctRequest(BoundaryLayers(duct, segments), segments, low, x, quantities)
    if obstacle := corner_in_theta(duct, segments):
        return LinesSolution(request, _ROUGH, obstacle)
    request = replace(request, front=front_map(request.layers, segments, low))
    attempt, first = partial(LinesSolution, request), _first_resolution(request)
    return refine(attempt, lambda solution: solution.probes(x), duct.case.accuracy, first)


def _first_resolution(request: DuctRequest) -> Resolution:
    """The resolution to try first. A long, wavy duct takes that which its first waves need."""
    duct, x = request.layers.duct, request.stations
    stops = np.concatenate([segment.start + segment.stops for segment in request.segments])
    if stops.size > _LONG and (end := stops[_PILOT]) < x.max() / 5:
        pilot = _refined(duct, np.append(x[x < end], end), set(request.quantities))
        return pilot.solutions.resolution
    usual = Resolution.first(duct.case.accuracy)
    if request.front:
        return usual.finer(*_FINER_FOR_FRONT)
    # A flux that sinks to its floor is a small difference, so the march starts that much tighter.
    return usual.finer(tolerance=1 / FORCED_FLOOR if other_wall_can_stop_flux(duct) else 1.0)
