"""The method of lines for a duct, refined until it reaches the accuracy asked.

A `LinesSolution` measures depth from one wall, and keeps the digits of that wall's layer and flux.
So an active other wall gets a solution of its own: that of the same duct, turned round.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.features import scan
from ductref.cases.functions.smooth import MOST_ROWS
from ductref.cases.notation import FLOOR, Array
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls

from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution, refine
from ...solver import Solution, SolverError
from .equation import (
    FORCED_FLOOR,
    INTERIOR_Y,
    DuctEquation,
    Segment,
    locate,
    other_wall_can_stop_flux,
)
from .front import front_map
from .layers import BoundaryLayers
from .segments import DuctRequest
from .solution import LinesSolution

_ROUGH = Resolution(cells=16.0, tolerance=2e-5, panels=2.0)
"""The only resolution for a case with a corner in theta, where no refinement would pay."""
_AFTER_STEPS = 1e-4
"""The solution is resolved from at most this far after a step."""
_LONG, _PILOT = 400, 50
"""If the forcing has over `_LONG` features, the first `_PILOT` are solved to find a resolution."""
_FINER_FOR_FRONT = (0.9, 5.0)
"""The empirical factors on the cells and on the tolerance that suit a moving grid."""
_SHARP = 3e-5
"""A feature narrower than this share of the temperatures' range counts as a corner."""
_MOST_QUOTED = 40
"""A table of more rows than this is not repeated in a message."""
_WITHIN = 0.499
"""A corner counts within this share of the range from its middle: one at an end is not crossed."""


def solve(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution from the first of the points to the last."""
    x, posed, duct = points["x"].ravel(), case.posed, DuctEquation(case)
    own = {name for name in case.quantities if name not in OF_OTHER_WALL}
    other = {OF_OTHER_WALL[name] for name in case.quantities if name in OF_OTHER_WALL}
    if not (isinstance(posed, TwoWalls) and posed.has_second_wall):
        return _refined(duct, x, own)
    if not duct.two_sided:
        first = _refined(duct, x, own | {"theta"} if "boundary" in other else own)
        return _TwoWallSolution(first, partial(_InsulatedWall, first))
    turned = partial(_refined, DuctEquation(case, posed.turned()), x, other | (own & {"theta"}))
    return _TwoWallSolution(_refined(duct, x, own), turned)


def _refined(duct: DuctEquation, x: Array, quantities: set[str]) -> LinesSolution:
    """The quantities as seen from the duct's exchange boundary, refined until they are accurate."""
    segments = duct.segments(float(x.max()))
    # The tables start at the nearest station, and before any narrow feature of the forcing.
    low = min(float(locate(segments, x)[1].min()), *(segment.finest / 1.5 for segment in segments))
    low = min(low, _AFTER_STEPS) if len(segments) > 1 else low
    request = DuctRequest(BoundaryLayers(duct, segments), segments, low, x, quantities)
    if obstacle := _corner_in_theta(duct, segments):
        return LinesSolution(request, _ROUGH, obstacle)
    request = replace(request, front=front_map(request.layers, segments, low))
    attempt, first = partial(LinesSolution, request), _first_resolution(request)
    return refine(attempt, lambda solution: solution.probes(x), duct.case.accuracy, first)


def _first_resolution(request: DuctRequest) -> Resolution:
    """The resolution to try first. A long, oscillating case takes that of its first waves."""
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


class _InsulatedWall(Solution):
    """The quantities of an other wall that nothing passes, from the exchange wall's solution."""

    def __init__(self, first: LinesSolution) -> None:
        self._first = first

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """Its temperature is that of the field there, and all else is 0."""
        (x,) = coordinates
        if quantity == "boundary":
            return self._first.at("theta", x, self._first.duct.depth(np.ones((1,) * x.ndim)))
        return Estimate.of(np.zeros(x.shape))

    def floor(self, quantity: str) -> float:
        """The floor of a relative error. The zeros are held absolutely."""
        return FLOOR if quantity == "boundary" else FORCED_FLOOR


class _TwoWallSolution(Solution):
    """A duct that reports on both walls, of which `first` is the exchange wall's solution.

    Each gives its own wall's quantities and, if both are active, the field in its half of the gap.
    """

    def __init__(self, first: LinesSolution, solve_other: Callable[[], Solution]) -> None:
        self.first, self._solve_other, self._both_active = first, solve_other, first.duct.two_sided
        self.case, self.settings, self.obstacle = first.case, first.settings, first.obstacle

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether the first wall's solution does. Both walls have the same segments."""
        return self.first.covers(points)

    @cached_property
    def other(self) -> Solution:
        """The solution from the other wall, which is found only when it is needed."""
        return self._solve_other()

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        if quantity in OF_OTHER_WALL:
            return self.other.at(OF_OTHER_WALL[quantity], *coordinates)
        if len(coordinates) == 1 or not self._both_active:
            return self.first.at(quantity, *coordinates)
        x, y = coordinates
        nearer = self.first.duct.depth(y) <= 0.5
        found = self.first.at(quantity, x, np.where(nearer, y, 0.5))
        if nearer.all():
            return found
        beyond = self.other.at(quantity, x, np.where(nearer, 0.5, y))
        return found.where(np.broadcast_to(nearer, found.value.shape), beyond)

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        if quantity in OF_OTHER_WALL:
            return self.other.floor(OF_OTHER_WALL[quantity])
        return self.first.floor(quantity)

    def section(self) -> Array:
        """Values of y that show the layers on both walls."""
        section = self.first.section()
        return np.union1d(section, self.other.section()) if self._both_active else section


def _corner_in_theta(duct: DuctEquation, segments: list[Segment]) -> str | None:
    """A sentence on a corner in theta that the solution may cross, or None if there is none.

    Each cell crosses it at another x, which defeats extrapolation. A step in a property cannot be
    marched at all, and raises a `SolverError`.
    """
    given = (duct.case.viscosity, duct.case.diffusivity, duct.case.source)
    for function in (f for f in given if f and "theta" in f.variables):
        low, span = _temperatures(duct, segments)
        along = partial(_above, function, segments[-1].end / 2, low)
        try:
            breaks, edges = scan(along, span or 1e-30, np.empty(0), np.empty(0))
        except InputError:
            continue
        places = np.r_[breaks, edges[:-1][np.diff(edges) < _SHARP * span]]
        for at in places[np.abs(places - span / 2) < _WITHIN * span][:1]:
            where = f"at theta = {low + at:.4g}"
            before, after = along(at + span * np.array([-1e-9, 1e-9]))
            if function.key != "source" and abs(after - before) > 1e-3 * abs(before):
                raise SolverError(f"{function.key} jumps {where}; round it off, as with tanh")
            return f"{function.key} is not smooth {where}{_remedy(function)}"
    return None


def _remedy(function: Coefficient) -> str:
    """What to type in place of a function that has a corner."""
    rows = function.written
    if function.smooth or not isinstance(rows, tuple) or len(rows) > MOST_ROWS:
        return ", and a smooth formula would do better"
    keys = replace(function, smooth=True).plain
    if len(rows) > _MOST_QUOTED:
        keys = {key: value if isinstance(value, str) else ["..."] for key, value in keys.items()}
    typed = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    typed = typed.replace('"..."', "...")
    return f"; to interpolate its table smoothly, write: {function.key} = {{ {typed} }}"


def _above(function: Coefficient, x: float, low: float, rise: Array) -> Array:
    return np.nan_to_num(function(theta=low + rise, x=x, y=INTERIOR_Y), posinf=0, neginf=0)


def _temperatures(duct: DuctEquation, segments: list[Segment]) -> tuple[float, float]:
    """The least theta that the inlet and the boundary can bring about, and the range of theta."""
    found = np.concatenate([duct.temperatures(segment, 0) for segment in segments])
    x = np.concatenate([segment.x(segment.length * np.r_[0.1, 1]) for segment in segments])
    if fluxes := [flux for flux in duct.imposed_fluxes(x) if flux.any()]:
        capacity = duct.case.mean_velocity * min(duct.geometry.section, 0.5)
        rise_per_flux = 1 + segments[-1].end / capacity
        rises = rise_per_flux * np.array(fluxes)
        found = np.r_[found, found.min() + rises.min(), found.max() + rises.max()]
    return float(found.min()), float(np.ptp(found))
