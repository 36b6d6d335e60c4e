"""The solution of a duct at one resolution, read at any point and probed for its accuracy."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice

import numpy as np

from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import accuracy_scale

from ...numerics.estimate import Estimate, Part
from ...numerics.refinement import Resolution
from ...solver import Solution, evaluator
from .attempt import DuctRequest, SolvedSegments
from .equation import SAME_X, locate
from .evaluators import EVALUATORS
from .marching import propagates
from .mean_nusselt import Integral, integrals
from .segment_solution import SegmentSolution, has_log_mean
from .sizes import error_floors, forcing_roundoff, theta_range

_Probes = Iterator[tuple[Estimate, Array]]
_METHODS = {False: "Radau IIA", True: "exact propagation"}
_UNRESOLVED = 1e100
"""The bound at a point that lies closer after a step than the grid resolves."""
_MOST_PROBED = 2000
"""About this many of a forced case's stations are checked, besides every tile of the tables."""
_NEARLY_ACCURATE = 100
"""Near a pole Nu need not be accurate, but is refined if it misses by less than this factor."""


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
