"""The solution of a duct at one resolution, read at any point and probed for its accuracy.

How each quantity of a duct is read from its solution.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import accuracy_scale

from ...numerics.estimate import Estimate, Part
from ...numerics.refinement import Resolution
from ...numerics.richardson import limit
from ...solver import Solution, evaluator
from .equation import SAME_X, error_floors, forcing_roundoff, locate, theta_range
from .marching import propagates
from .mean_nusselt import Integral, integrals
from .properties import FluidProperties
from .segments import DuctRequest, SolvedSegments
from .tables import SegmentSolution, has_log_mean

_Probes = Iterator[tuple[Estimate, Array]]
_METHODS = {False: "Radau IIA", True: "exact propagation"}
_UNRESOLVED = 1e100
"""The bound at a point that lies closer after a step than the grid resolves."""
_MOST_PROBED = 2000
"""About this many of a forced case's stations are checked, besides every tile of the tables."""
_NEARLY_ACCURATE = 100
"""Near a pole Nu need not be accurate, but is refined if it misses by less than this factor."""
_SINGLE_SAFETY = 16.0
"""The factor on Richardson's bound for a single number, which has no neighbours to lean on."""


class LinesSolution(Solution):
    """The solution on each segment, from the distance `low` after its start."""

    def __init__(
        self, request: DuctRequest, resolution: Resolution, obstacle: str | None = None
    ) -> None:
        self.layers, self.duct = request.layers, request.layers.duct
        self.case, self.obstacle, self.wanted = self.duct.case, obstacle, request.quantities
        segments, low = self.segments, self.low = request.segments, request.low
        self.solutions = SolvedSegments(request, resolution)
        tabulated = self.solutions.tabulated.values()
        self.forcing_roundoff = Estimate.of(0.0, rest=forcing_roundoff(self.duct, segments))
        self.theta_range = theta_range(self.duct, segments[0])
        self.floors = error_floors(self.duct, segments, min(low, 1e-3))
        self.flux_floor, self.nusselt_floor = self.floors["flux"], self.floors["nusselt"]
        methods = {_METHODS[propagates(solved.substitution)] for solved in tabulated}
        self.settings = {
            "method": " and ".join(sorted(methods)),
            "cells": self.solutions.grids.counts,
            "tolerance": resolution.tolerance,
            "panels": sum(solved.along.edges.size - 1 for solved in tabulated),
        }

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether no point lies so close after a step that the grid is too coarse for it."""
        x = points["x"]
        return len(self.segments) == 1 or bool(
            np.all((x == 0) | (locate(self.segments, x)[1] >= self.low))
        )

    def floor(self, quantity: str) -> float:
        """The least that a relative error is divided by. A forced flux can pass through zero."""
        return self.floors.get(quantity, FLOOR)

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        x, *y = coordinates
        if not x.all():
            found = self.at(quantity, np.where(x > 0, x, self.low), *y)
            at_inlet = evaluator(EVALUATORS, quantity).at_inlet(self, *y)
            return found.where(np.broadcast_to(x > 0, found.value.shape), at_inlet)
        if len(self.segments) == 1:
            return self._along(0, quantity, x, *y)
        x, *y = np.broadcast_arrays(x, *y)
        (indices, distance), found = locate(self.segments, x), Estimate.of(np.empty(x.shape))
        for index in np.unique(indices).tolist():
            own = indices == index
            part = self._along(index, quantity, distance[own].clip(self.low), *(a[own] for a in y))
            found.value[own], found.parts[own] = part.value, part.parts
        found.parts[distance < self.low * (1 - SAME_X), Part.REST] = _UNRESOLVED
        return found

    def _along(self, index: int, name: str, distance: Array, *y: Array) -> Estimate:
        """A quantity on one segment, with the rounding of its own value added to its bound."""
        found = evaluator(EVALUATORS, name).downstream(self, index, distance, *y)
        return found.rounded(accuracy_scale(name, found.value))

    @cached_property
    def nusselt_integrals(self) -> list[Integral]:
        """The integral of Nu from the inlet, for each segment up to the first pole."""
        accuracy = 1e-2 if self.obstacle else self.case.accuracy
        return integrals(self.layers, self.solutions, accuracy, self.nusselt_floor)

    @cached_property
    def well_conditioned_until(self) -> float:
        """The x at which Nu first nears a pole or a zero, on the segments that have a mean Nu."""
        for solved in islice(self.solutions, len(self.nusselt_integrals)):
            distance = np.r_[solved.low, solved.along.nodes]
            if not (well_conditioned := solved.well_conditioned(distance)).all():
                return float(
                    solved.substitution.segment.start
                    + distance[well_conditioned.argmin() - 1] * well_conditioned[0]
                )
        return math.inf

    def section(self) -> Array:
        """Some ten values of y to each panel across the duct, and an even spread besides."""
        edges = self.solutions.section.panels.edges
        depth = np.linspace(edges[:-1], edges[1:], 10, endpoint=False)
        return np.unique(np.r_[self.duct.depth(depth.ravel()), np.linspace(0, 1, 101)])

    def probes(self, stations: Array) -> _Probes:
        """Each quantity wanted in every tile at hand, with the scale of its accuracy."""
        indices, distances = locate(self.segments, stations[:: stations.size // _MOST_PROBED + 1])
        for index, solved in self.solutions.tabulated.items():
            forced = self.duct.forced or self.duct.two_sided
            own = distances[indices == index] if forced else None
            yield from self._probe_temperatures(index, solved)
            if "flux" in self.wanted:
                yield from self._probe_flux(index, solved, own)
            if self.wanted & {"nusselt", "nusselt_mean"}:
                yield from self._probe_nusselt(index, solved, own)

    def _probe_temperatures(self, index: int, solved: SegmentSolution) -> _Probes:
        points = {name: [solved.along.probes] for name in self.wanted & {"bulk", "boundary"}}
        if solved.field:
            distance, depth = solved.field.probes[:, None], solved.field.axes[1].probes[None, :]
            if motion := solved.substitution.properties.motion:
                depth = motion.depth_of(depth[0], distance[:, 0]).T
            points["theta"] = [distance, self.duct.depth(depth)]
        for name, where in points.items():
            found = self._along(index, name, *where)
            yield found, accuracy_scale(name, found.value)

    def _probe_flux(self, index: int, solved: SegmentSolution, stations: Array | None) -> _Probes:
        distance = solved.along.probes
        flux = self._along(index, "flux", distance)
        least = solved.usual_flux(distance) * solved.decay(distance).value
        least *= self.flux_floor > FLOOR
        yield flux, np.maximum(np.maximum(flux.value, least), self.flux_floor)
        # The flux is most sensitive to the rate just before it sinks below the floor.
        folds = -math.log(FLOOR)
        if self.flux_floor == FLOOR and solved.rate.value * distance[-1] > folds / 2:
            yield solved.rate * folds, solved.rate.value
        if stations is not None:
            flux = self._along(index, "flux", stations)
            yield flux, np.maximum(flux.value, self.flux_floor)

    def _probe_nusselt(
        self, index: int, solved: SegmentSolution, stations: Array | None
    ) -> _Probes:
        distance = solved.along.probes
        nusselt = solved.nusselt(distance[solved.well_conditioned(distance)])
        yield nusselt, np.maximum(nusselt.value, self.nusselt_floor)
        # Any other mean is an average of the local Nu, and no less accurate.
        if index == 0 and "nusselt_mean" in self.wanted and has_log_mean(solved.substitution):
            integral = integrals(self.layers, [solved], self.case.accuracy, FLOOR)[0](distance)
            yield integral, integral.value
        if stations is not None:
            nusselt = solved.nusselt(stations)
            scale = np.maximum(nusselt.value, self.nusselt_floor)
            close = nusselt.uncertainty < _NEARLY_ACCURATE * self.case.accuracy * scale
            wanted = close | solved.well_conditioned(stations)
            yield nusselt[wanted], scale[wanted]


class Evaluator(NamedTuple):
    """Two functions of a `LinesSolution`. Those of a field take y as their last argument."""

    downstream: Callable[..., Estimate]
    """It also takes the index of a segment, and distances from that segment's start."""
    at_inlet: Callable[..., Estimate] = lambda _: Estimate.of(math.nan)
    """The value at x = 0, which is undefined unless this says otherwise."""


def _as_temperature(solution: LinesSolution, found: Estimate) -> Estimate:
    """theta within the limits of the maximum principle, and with the rounding of its forcing."""
    return (found + solution.forcing_roundoff).clip(*solution.theta_range)


def _theta(solution: LinesSolution, index: int, distance: Array, y: Array) -> Estimate:
    solved, depth = solution.solutions[index], solution.duct.depth(y)
    inside = solved.temperature("theta", distance, depth)
    found = inside.where(depth > 0, solved.temperature("boundary", distance))
    return _as_temperature(solution, found)


def _tabulated(name: str, solution: LinesSolution, index: int, distance: Array) -> Estimate:
    return _as_temperature(solution, solution.solutions[index].temperature(name, distance))


def _flux(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    solved = solution.solutions[index]
    return abs(solved.tables["flux"].at(distance) * solved.decay(distance))


def _nusselt(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    solved = solution.solutions[index]
    return _where_defined(solution, solved.nusselt(distance), solved.well_conditioned(distance))


def _nusselt_mean(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    x = distance + solution.segments[index].start
    if index >= len(solution.nusselt_integrals):
        return Estimate.of(np.full(x.shape, math.nan))
    mean = solution.nusselt_integrals[index](distance) * (1 / x)
    return _where_defined(solution, mean, x < solution.well_conditioned_until)


def _where_defined(
    solution: LinesSolution, nusselt: Estimate, well_conditioned: NDArray[np.bool_]
) -> Estimate:
    """Near a pole or a zero, Nu is given only as far as it is accurate, with 1% to spare."""
    allowed = 0.99 * solution.case.accuracy * np.maximum(nusselt.value, solution.nusselt_floor)
    keep = (well_conditioned | (nusselt.uncertainty <= allowed)) & np.isfinite(nusselt.value)
    return nusselt.where(keep, math.nan)


def _at_the_corner(solution: LinesSolution) -> tuple[Array, Array]:
    """theta and g where the inlet meets the wall. theta is NaN if the two impose other values."""
    duct, zero = solution.duct, np.zeros(())
    theta, imposed = duct.inlet(zero), duct.boundary_value(solution.segments[0].x(zero))
    return np.array(math.nan) if duct.is_dirichlet and theta != imposed else theta, imposed


def _inlet_theta(solution: LinesSolution, y: Array) -> Estimate:
    depth = solution.duct.depth(y)
    return Estimate.of(np.where(depth > 0, solution.duct.inlet(depth), _at_the_corner(solution)[0]))


def _inlet_bulk(solution: LinesSolution) -> Estimate:
    """The inlet's mixed mean, with the velocity that the viscosity gives its profile."""
    grids = solution.solutions.grids
    theta, flow, safety = grids.inlet(0.0), grids.flow, 1.0
    if solution.case.viscosity:
        flow = FluidProperties(grids, np.array(solution.duct.inlet_range)).flow_at(theta[:, None])[
            0
        ][:, 0]
        safety = _SINGLE_SAFETY
    found = limit(grids.total(flow * theta) / grids.total(flow))
    return Estimate(found.value, safety * found.parts)


def _inlet_boundary(solution: LinesSolution) -> Estimate:
    return Estimate.of(_at_the_corner(solution)[0])


def _inlet_flux(solution: LinesSolution) -> Estimate:
    """The wall condition gives the flux at x = 0, unless it is Dirichlet's."""
    duct, (theta, imposed) = solution.duct, _at_the_corner(solution)
    if duct.is_dirichlet:
        return Estimate.of(math.nan)
    return Estimate.of(np.abs(imposed if duct.is_neumann else duct.biot * (imposed - theta)))


EVALUATORS = {
    "theta": Evaluator(_theta, _inlet_theta),
    "bulk": Evaluator(partial(_tabulated, "bulk"), _inlet_bulk),
    "boundary": Evaluator(partial(_tabulated, "boundary"), _inlet_boundary),
    "flux": Evaluator(_flux, _inlet_flux),
    "nusselt": Evaluator(_nusselt),
    "nusselt_mean": Evaluator(_nusselt_mean),
}
