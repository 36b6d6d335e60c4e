"""The equation of a duct, as the solver reads it, and the sizes that its data set:

    phi theta_x = y^-m (y^m f theta_y)_y + source

The coordinate is the depth from the exchange boundary, in which a thin layer keeps its digits.
`wall` is the condition at depth 0, and `other` that at depth 1. The forcing is whatever drives
theta: the source, and the boundary value g(x) of each end. `cases.boundaries` defines g, and the
Dirichlet, Neumann and Robin conditions. docs/equations.md defines the other symbols.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case
from ductref.cases.boundaries import ZERO_FLUX, Dirichlet, Neumann
from ductref.cases.functions.coefficient import POSITIVE, Coefficient
from ductref.cases.functions.features import sample_points
from ductref.cases.functions.plane import lines, with_middles
from ductref.cases.notation import FLOOR, Array
from ductref.cases.problems.duct import DuctProblem

from ...numerics.estimate import EPS
from ..solution import JUST_INSIDE

_INSIDE = 1e-15
"""The forcing is read this share of x inside a segment's ends, which is a few roundings."""
SAME_X = 1e-13
"""Two values of x that differ by less than this share are one."""
INTERIOR_Y = 0.47
"""Where a function is sampled when any y will do. It is off 0.5, where many formulas switch."""
_GRADED = 0.3
"""A gap between stops over this share of its distance from the start is no narrow feature."""
FORCED_FLOOR = 0.01
"""Where the flux can pass zero, its relative error is over at least this share of the forcing."""


@dataclass(frozen=True)
class Segment:
    """A range of x over which the boundary values and the source neither jump nor bend."""

    start: float
    end: float
    stops: Array
    """Distances from the start that no step may cross, lest it miss a narrow feature."""
    boundary_value: float | None
    """The boundary value if it is constant along the segment, and else None."""
    other_value: float | None
    """The other end's boundary value, likewise."""

    @property
    def length(self) -> float:
        """The extent of the segment in x."""
        return self.end - self.start

    def x(self, distance: Array) -> Array:
        """The x at a distance from the segment's start, kept clear of the jumps at both ends."""
        first, last = self.start * (1 + _INSIDE) + JUST_INSIDE, self.end * (1 - _INSIDE)
        return np.clip(self.start + distance, first, last)

    def samples(self, low: float, count: int) -> Array:
        """Values of x from the distance `low` on: `count` even ones, and those of the stops."""
        return self.x(np.r_[self.stops, np.linspace(low, self.length, count)].clip(low))

    @property
    def constant_values(self) -> bool:
        """Whether both boundary values are constant along the segment."""
        return self.boundary_value is not None and self.other_value is not None

    @property
    def finest(self) -> float:
        """The width of the narrowest feature of the forcing along the segment."""
        edges = np.r_[0, self.stops, self.length]
        widths = np.diff(edges)
        return float(widths[widths < _GRADED * edges[:-1]].min(initial=self.length))


def locate(segments: Sequence[Segment], x: Array) -> tuple[NDArray[np.intp], Array]:
    """The index of each point's segment, and its distance from that segment's start.

    A point on a step belongs to the segment before it.
    """
    starts = np.array([segment.start for segment in segments])
    index = np.searchsorted(starts[1:] * (1 + SAME_X), x)
    return index, x - starts[index]


class DuctEquation:
    """The coefficients, inlet profile and forcing of a case, as functions of depth and x.

    `problem` can stand in for the case's own, to see the same duct from its other wall.
    """

    def __init__(self, case: Case, problem: DuctProblem | None = None) -> None:
        self.case, self.problem = case, problem or case.duct
        self.geometry, self.profile = self.problem.geometry, self.problem.flow
        self.wall, self.other = self.problem.ends
        """The conditions at the exchange boundary and at the other end."""
        self.two_sided = self.other != ZERO_FLUX
        """Whether anything passes through the other end."""
        self.other_area = float(self.area(np.ones(())))
        """The area of the other end, over that of the exchange boundary."""
        self.biot = self.wall.biot
        self.is_neumann = isinstance(self.wall, Neumann)
        self.is_dirichlet = isinstance(self.wall, Dirichlet)
        self.only_fluxes = self.is_neumann and isinstance(self.other, Neumann)
        """Whether both ends impose their flux, so that nothing holds theta to a level."""
        self.boundary_functions = [
            end.value for end in (self.wall, self.other) if isinstance(end.value, Coefficient)
        ]
        self.boundary_roundoff = sum(function.roundoff for function in self.boundary_functions)
        """The error of the boundary values, where they are differences of real temperatures."""
        self.forced = bool(case.source or case.inlet or self.boundary_functions)
        """Whether the case gives a function as its source, inlet profile or boundary value."""
        given = (case.inlet, case.velocity, case.diffusivity, *self.boundary_functions)
        varying = any(function.variables for function in given if function)
        self.classical = not (case.source or case.viscosity or varying)
        """Whether nothing is released in the fluid, and every function is a mere number."""
        self.variable_properties = not case.linear
        """Whether the properties depend on theta."""
        self.reacting = bool(case.source and "theta" in case.source.variables)
        """Whether the source depends on theta."""
        self._source_spots: dict[float, list[tuple[float, float, float]]] = {}

    def depth(self, y: Array) -> Array:
        """The distance of y from the exchange boundary. The same map takes a depth back to y."""
        return self.geometry.depth(y)

    def area(self, depth: Array) -> Array:
        """The area y^m that heat crosses at a depth, over that of the exchange boundary."""
        return self.geometry.area(self.depth(depth))

    def phi(self, depth: Array) -> Array:
        """The velocity over u_max; where the viscosity varies, that at a uniform temperature."""
        return self.profile.phi(depth)

    def f(self, depth: Array) -> Array:
        """The diffusivity at the `typical` temperature."""
        if not self.case.diffusivity:
            return np.ones_like(depth)
        return self.case.diffusivity.finite(y=self.depth(depth), theta=self.typical, least=POSITIVE)

    def inlet(self, depth: Array) -> Array:
        """The profile of theta at x = 0."""
        if self.case.inlet:
            return self.case.inlet.finite(y=self.depth(depth))
        return np.full_like(depth, self.problem.inlet_theta)

    @cached_property
    def inlet_range(self) -> tuple[float, float]:
        """The least and the most theta at the inlet."""
        values = self.inlet(sample_points(1.0, 1025)[1:-1] if self.case.inlet else np.zeros(1))
        return float(values.min()), float(values.max())

    @property
    def typical(self) -> float:
        """A temperature at which the properties are sure to make sense."""
        return sum(self.inlet_range) / 2

    def segments(self, high: float) -> list[Segment]:
        """The duct from the inlet to x = `high`, cut at each step or corner of the forcing."""
        found = [function.features("x", high) for function in self.boundary_functions]
        if source := self.case.source:
            held = [*self.search_points, *((y, theta) for _, y, theta in self.source_spots(high))]
            found += [source.features("x", high, y=y, theta=theta) for y, theta in held]
        breaks = np.unique(np.concatenate([[0.0, high], *(each.breaks for each in found)]))
        breaks = breaks[np.diff(breaks, append=math.inf) > SAME_X * breaks]
        edges = np.unique(np.concatenate([[], *(each.edges for each in found)]))
        segments = []
        for start, end in pairwise(breaks.tolist()):
            stops = edges[(start * (1 + 1e-12) < edges) & (edges < end * (1 - 1e-12))] - start
            x = Segment(start, end, stops, None, None).samples(0.0, 19)
            near, other = (_constant(condition.at(x)) for condition in (self.wall, self.other))
            segments.append(Segment(start, end, stops, near, other))
        return segments

    def resting_level(self, segment: Segment) -> float | None:
        """The uniform theta at which nothing passes either end along a segment, if there is one."""
        ends = ((self.wall, segment.boundary_value), (self.other, segment.other_value))
        levels = {value for end, value in ends if not isinstance(end, Neumann)}
        closed = all(value == 0 for end, value in ends if isinstance(end, Neumann))
        return levels.pop() if closed and len(levels) == 1 else None

    @property
    def search_points(self) -> list[tuple[float, float]]:
        """Pairs of y and theta at which a source is searched for features."""
        low, high = self.inlet_range
        return [(0.01, low + 1e-3), (INTERIOR_Y, self.typical), (0.99, high + 1e-3)]

    def source_spots(self, high: float) -> list[tuple[float, float, float]]:
        """The x, y and theta of the lines that show a source's features, up to x = `high`."""
        source = self.case.source
        if not (source and {"x", "y"} <= source.variables):
            return []
        if high not in self._source_spots:
            self._source_spots[high] = []
            held = self.search_points[::2] if self.reacting else self.search_points[:1]
            for theta in {theta for _, theta in held}:
                pivots = lines(source, {"x": high, "y": 1.0}, theta=theta).pivots
                self._source_spots[high] += [
                    (max(x, 1e-100), y, theta) for x, y in zip(*pivots.values(), strict=True)
                ]
        return self._source_spots[high]

    def temperatures(self, segment: Segment, low: float) -> Array:
        """The values of theta that the inlet and the two ends impose along a segment."""
        x = segment.samples(low, 65)
        held = [end.at(x) for end in (self.wall, self.other) if not isinstance(end, Neumann)]
        return np.concatenate([self.inlet_range, *held])

    def imposed_fluxes(self, x: Array) -> list[Array]:
        """The heat that each end with a Neumann condition gives the fluid, per exchange area."""
        ends = ((self.wall, 1.0), (self.other, self.other_area))
        return [area * end.at(x) for end, area in ends if isinstance(end, Neumann)]


def _constant(values: Array) -> float | None:
    return None if np.ptp(values) else float(values[0])


def error_floors(duct: DuctEquation, segments: list[Segment], low: float) -> dict[str, float]:
    """The least that the relative errors of the flux and of the two Nu are divided by.

    A flux that keeps its sign keeps its digits, and needs no floor. One that is forced, or that the
    other wall drives, can pass through zero or start exponentially small. So can Nu between two
    walls: its floor is the flux's over the largest temperature difference.
    """
    flux = nusselt = 0.0
    if duct.forced or other_wall_can_stop_flux(duct):
        own, from_other_wall, across = _forcing_sizes(duct, segments, low)
        flux = FORCED_FLOOR * max(own, from_other_wall)
        if flux and duct.two_sided:
            nusselt = duct.geometry.nusselt_base * flux / max(own, from_other_wall, across)
    found = {"flux": flux, "nusselt": nusselt, "nusselt_mean": nusselt}
    return {name: max(float(floor), FLOOR) for name, floor in found.items()}


def other_wall_can_stop_flux(duct: DuctEquation) -> bool:
    """Whether constant walls make the flux start from zero, or end with its other sign."""
    if duct.is_neumann or duct.forced or not duct.two_sided:
        return False
    near, other = duct.wall.at(0.0), duct.other.at(0.0)
    first, last = near - duct.problem.inlet_theta, near - other if duct.other.biot else -other
    return bool(last != 0 and first * last <= 0)


def _forcing_sizes(
    duct: DuctEquation, segments: list[Segment], low: float
) -> tuple[float, float, float]:
    """Rough sizes of the fluxes and the differences of theta that the forcing brings about.

    They are the flux through the exchange boundary, first by itself and then from the other wall,
    and the differences of theta across the section that do not come from that flux.
    """
    x = np.concatenate([segment.samples(low, 65) for segment in segments])
    passed, inlet = min(duct.biot, 1.0), duct.inlet_range
    near, other = duct.wall.at(x), duct.other.at(x)
    sizes = [np.abs(near).max() if duct.is_neumann else passed * np.ptp(np.r_[inlet, near])]
    if duct.other.biot:
        through, pull = min(duct.other.biot * duct.other_area, 1.0), np.ptp(np.r_[inlet, other])
        from_other_wall, across = min(passed, through) * pull, through * pull
    else:
        across = min(duct.other_area, 1.0) * np.abs(other).max()
        from_other_wall = passed * across
    if source := duct.case.source:
        imposed = np.concatenate([duct.temperatures(segment, low) for segment in segments])
        for x in (segment.samples(low, 9) for segment in segments):
            for theta in (imposed.min(), imposed.max()):
                heat = source(x=x[:, None], y=np.arange(0.5, 32) / 32, theta=theta)
                sizes.append(np.abs(heat[np.isfinite(heat)]).max(initial=0.0) / 2)
    return float(max(sizes)), float(from_other_wall), float(max(across, np.ptp(inlet)))


def theta_range(duct: DuctEquation, segment: Segment) -> tuple[float, float]:
    """The limits that the maximum principle sets on theta. A forced duct is given none."""
    if duct.forced:
        return -math.inf, math.inf
    imposed, fluxes = duct.temperatures(segment, 0.0), np.array(duct.imposed_fluxes(np.ones(1)))
    return (
        -math.inf if (fluxes < 0).any() else float(imposed.min()),
        math.inf if (fluxes > 0).any() else float(imposed.max()),
    )


def forcing_roundoff(duct: DuctEquation, segments: list[Segment]) -> float:
    """How far theta can be off because a steep flux or source is read at a rounded x.

    The rounding of real temperatures at the inlet and at the walls adds to that.
    """
    heat, source = 0.0, duct.case.source
    for segment in (segment for segment in segments if segment.stops.size):
        x = segment.x(with_middles(np.r_[0, segment.stops, segment.length]))
        rows = [row / duct.geometry.section for row in duct.imposed_fluxes(x)]
        rows += [2 * source(x=x, y=y, theta=theta) for y, theta in duct.search_points if source]
        heat += max((np.nansum(np.abs(np.diff(row)) * x[:-1]) for row in rows), default=0.0)
    imposed = duct.boundary_roundoff + (duct.case.inlet.roundoff if duct.case.inlet else 0.0)
    return float(EPS * heat / duct.case.mean_velocity) + imposed
