"""The solution of a duct at one resolution, read at any point and probed for its accuracy."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import FLOOR, Array

from ...numerics.estimate import Estimate, Part
from ...numerics.refinement import Resolution
from ...numerics.richardson import cautious_limit, limit
from ..solution import DuctSolution, Probe
from .equation import SAME_X, error_floors, forcing_roundoff, locate, theta_range
from .mean_nusselt import Integral, integrals
from .properties import FluidProperties
from .segments import DuctRequest, SolvedSegments
from .tables import SegmentSolution, has_log_mean

_Where = tuple[int, Array]
"""The index of a segment, and distances from its start."""
_UNRESOLVED = 1e100
"""The bound at a point that lies closer after a step than the grid resolves."""
_MOST_PROBED = 2000
"""About this many of a forced case's stations are checked, besides every tile of the tables."""
_NEARLY_ACCURATE = 100
"""Near a pole Nu need not be accurate, but is refined if it misses by less than this factor."""


class LinesSolution(DuctSolution[_Where]):
    """The solution on each segment, from the distance `low` after its start."""

    def __init__(
        self, request: DuctRequest, resolution: Resolution, obstacle: str | None = None
    ) -> None:
        self.layers, self.duct = request.layers, request.layers.duct
        super().__init__(self.duct.case, self.duct.problem, request.low)
        self.obstacle, self.wanted = obstacle, request.quantities
        segments, low = self.segments, self.low = request.segments, request.low
        self.solutions = SolvedSegments(request, resolution)
        self.forcing_roundoff = Estimate.of(0.0, rest=forcing_roundoff(self.duct, segments))
        self.theta_range = theta_range(self.duct, segments[0])
        self.floors = error_floors(self.duct, segments, min(low, 1e-3))
        self.flux_floor, self.nusselt_floor = self.floors["flux"], self.floors["nusselt"]
        self.settings = {
            "method": " and ".join(sorted(self.solutions.methods)),
            "cells": self.solutions.grids.counts,
            "tolerance": resolution.tolerance,
            "panels": sum(each.along.edges.size - 1 for each in self.solutions.tabulated.values()),
        }

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether no point lies so close after a step that the grid is too coarse for it."""
        x = points["x"][points["x"] != 0]
        return len(self.segments) == 1 or bool(np.all(locate(self.segments, x)[1] >= self.low))

    def floor(self, quantity: str) -> float:
        """The least that a relative error is divided by. A forced flux can pass through zero."""
        return self.floors.get(quantity, FLOOR)

    def off_inlet(self, quantity: str, x: Array, *y: Array) -> Estimate:
        if len(self.segments) == 1:
            return self.read(quantity, (0, x), *y)
        x, *across = np.broadcast_arrays(x, *y)
        (indices, distance), found = locate(self.segments, x), Estimate.of(np.empty(x.shape))
        for index in np.unique(indices).tolist():
            own = indices == index
            where = index, distance[own].clip(self.low)
            part = self.read(quantity, where, *(each[own] for each in across))
            found.value[own], found.parts[own] = part.value, part.parts
        found.parts[distance < self.low * (1 - SAME_X), Part.REST] = _UNRESOLVED
        return found

    def theta(self, where: _Where, y: Array) -> Estimate:
        depth = self.duct.depth(y)
        inside = self._temperature("theta", where, depth)
        return inside.where(depth > 0, self.boundary(where))

    def bulk(self, where: _Where) -> Estimate:
        return self._temperature("bulk", where)

    def boundary(self, where: _Where) -> Estimate:
        return self._temperature("boundary", where)

    def flux(self, where: _Where) -> Estimate:
        solved, distance = self.solutions[where[0]], where[1]
        return abs(solved.tables["flux"].at(distance) * solved.decay(distance))

    def nusselt(self, where: _Where) -> Estimate:
        solved, distance = self.solutions[where[0]], where[1]
        return self._where_defined(solved.nusselt(distance), solved.well_conditioned(distance))

    def nusselt_mean(self, where: _Where) -> Estimate:
        index, distance = where
        x = distance + self.segments[index].start
        if index >= len(self.nusselt_integrals):
            return Estimate.of(np.full(x.shape, math.nan))
        mean = self.nusselt_integrals[index](distance) * (1 / x)
        return self._where_defined(mean, x < self.well_conditioned_until)

    def inlet_bulk(self) -> Estimate:
        """The inlet's mixed mean, with the velocity that the viscosity gives its profile."""
        grids = self.solutions.grids
        theta, flow = grids.inlet(0.0)[:, None], grids.flow[:, None]
        if self.case.viscosity:
            flow = FluidProperties(grids, np.array(self.duct.inlet_range)).flow_at(theta)[0]
        means = (grids.total(flow * theta) / grids.total(flow))[:, 0]
        return cautious_limit(means) if self.case.viscosity else limit(means)

    def _temperature(self, name: str, where: _Where, depth: Array | None = None) -> Estimate:
        """A temperature within the maximum principle's limits, with the rounding of its forcing."""
        found = self.solutions[where[0]].temperature(name, where[1], depth)
        return (found + self.forcing_roundoff).clip(*self.theta_range)

    def _where_defined(self, nusselt: Estimate, well_conditioned: NDArray[np.bool_]) -> Estimate:
        """Near a pole or a zero, Nu is given only as far as it is accurate, with 1% to spare."""
        allowed = 0.99 * self.case.accuracy * np.maximum(nusselt.value, self.nusselt_floor)
        keep = (well_conditioned | (nusselt.uncertainty <= allowed)) & np.isfinite(nusselt.value)
        return nusselt.where(keep, math.nan)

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
                last_good = distance[well_conditioned.argmin() - 1] if well_conditioned[0] else 0.0
                return float(solved.substitution.segment.start + last_good)
        return math.inf

    def section(self) -> Array:
        """Some ten values of y to each panel across the duct, and an even spread besides."""
        edges = self.solutions.section.panels.edges
        depth = np.linspace(edges[:-1], edges[1:], 10, endpoint=False)
        return np.unique(np.r_[self.duct.depth(depth.ravel()), np.linspace(0, 1, 101)])

    def probes(self, stations: Array) -> Iterator[Probe]:
        """Each quantity wanted, in every tile that is tabulated, with the scale of its accuracy."""
        indices, distances = locate(self.segments, stations[:: stations.size // _MOST_PROBED + 1])
        for index, solved in self.solutions.tabulated.items():
            forced = self.duct.forced or self.duct.two_sided
            own = distances[indices == index] if forced else None
            yield from self._probe_temperatures(index, solved)
            if "flux" in self.wanted:
                yield from self._probe_flux(index, solved, own)
            if self.wanted & {"nusselt", "nusselt_mean"}:
                yield from self._probe_nusselt(index, solved, own)

    def _probe_temperatures(self, index: int, solved: SegmentSolution) -> Iterator[Probe]:
        for name in self.wanted & {"bulk", "boundary"}:
            yield self.probe(name, (index, solved.along.probes))
        if solved.field:
            distance, depth = solved.field.probes[:, None], solved.field.axes[1].probes[None, :]
            if motion := solved.substitution.properties.motion:
                depth = motion.depth_of(depth[0], distance[:, 0]).T
            yield self.probe("theta", (index, distance), self.duct.depth(depth))

    def _probe_flux(
        self, index: int, solved: SegmentSolution, stations: Array | None
    ) -> Iterator[Probe]:
        distance = solved.along.probes
        flux, least = self.read("flux", (index, distance)), np.array(self.flux_floor)
        if self.flux_floor > FLOOR:
            decay = solved.decay(distance).value
            least = np.maximum(least, solved.near_zero_flux(distance) * decay)
        yield flux, np.maximum(flux.value, least)
        # The flux is most sensitive to the rate just before it sinks below the floor.
        folds = -math.log(FLOOR)
        if self.flux_floor == FLOOR and solved.rate.value * distance[-1] > folds / 2:
            yield solved.rate * folds, solved.rate.value
        if stations is not None:
            flux = self.read("flux", (index, stations))
            yield flux, np.maximum(flux.value, self.flux_floor)

    def _probe_nusselt(
        self, index: int, solved: SegmentSolution, stations: Array | None
    ) -> Iterator[Probe]:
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
