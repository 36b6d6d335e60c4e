"""A family of grids at one resolution, marched along one segment of the duct after another."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise, takewhile

import numpy as np

from ductref.cases.notation import Array

from ...numerics.chebyshev import Panels
from ...numerics.long_tables import PanelCache
from ...numerics.radau import Trajectory
from ...numerics.refinement import LOOSER, Resolution
from ...numerics.stretching import MovingStretch
from ...runtime.watch import checkpoint
from ..solution import ALONG
from .energy_balance import EnergyBalance
from .equation import Segment, locate
from .finite_volumes import Grids, grid_family
from .layers import BoundaryLayers
from .marching import (
    Chunk,
    march_segment,
    on_contour,
    propagate,
    propagates,
    settled_after,
    tolerance_of,
)
from .properties import FluidProperties, MovingGrids
from .substitution import Substitution, level_for, substitution_for
from .tables import FieldPanels, SegmentSolution, tabulate_segment

EntryProfiles = list[Callable[[float], Array]]
"""For each march, the function that gives theta less a constant at a segment's start."""

_MARCHED, _PROPAGATED = "Radau IIA in solve_ivp", "exact propagation"
"""The names of the two methods along the duct, as a result records them."""
_FINEST = 4e-14
"""At this tolerance the error of a contour's quadrature is below its rounding."""
_SCALARS = set(ALONG)
"""The quantities that need no field."""
_CELLS_WITHOUT_FIELD = 0.55
"""The share of the cells that serves the integral of Nu alone, or a classical duct's scalars.
It trades cost against margin: the bound measures the outcome, and refines if need be."""
_FEW_SEGMENTS = 24
"""Up to this many segments are all solved. Of more, those without a station are skipped."""
_LONGEST_RUN = 64
"""theta is kept at least once in this many segments, so that any of them is soon reached."""
_ROOM_FOR_FIELD = 8_000_000
"""The bytes of the field's table that are kept whether or not a station lies there."""


@dataclass(frozen=True)
class DuctRequest:
    """The quantities and the range of x that are wanted of a duct, at any resolution."""

    layers: BoundaryLayers
    segments: list[Segment]
    low: float
    """The solution is wanted from this distance after the start of each segment."""
    stations: Array = field(default_factory=lambda: np.empty(0))
    quantities: Set[str] = frozenset({"nusselt"})
    first_station: float | None = None
    """The first station of the real case, if this serves only the integral of Nu up to there.

    That needs fewer cells, and less accuracy where x is small.
    """
    front: MovingStretch | None = None
    """The grid's map, if its cells must follow a front."""

    @cached_property
    def imposed(self) -> Array:
        """The least and the most theta that the inlet and the two ends impose."""
        duct = self.layers.duct
        found = np.concatenate([duct.temperatures(s, self.low) for s in self.segments])
        return np.array([found.min(), found.max()])


def _grids(request: DuctRequest, cells: float) -> Grids:
    layers, duct, first_station = request.layers, request.layers.duct, request.first_station
    simple = duct.classical and not duct.two_sided
    if request.front:
        stretch = request.front.final
    elif first_station and simple:
        stretch = layers.near_boundary(request.low, request.segments[0].end)
    else:
        stretch = layers.stretch(request.low, first_station)
    fewer = first_station or (simple and request.quantities <= _SCALARS)
    return grid_family(duct, stretch, cells * (_CELLS_WITHOUT_FIELD if fewer else 1))


class SolvedSegments:
    """The solution on each segment, by its index.

    `tabulated` holds those that were solved at once. Any other is solved when it is asked for, from
    the nearest start upstream that was kept.
    """

    def __init__(self, request: DuctRequest, resolution: Resolution) -> None:
        self.request, self.resolution = request, resolution
        self.grids = _grids(request, resolution.cells)
        motion = MovingGrids(self.grids, request.front) if request.front else None
        self._properties = FluidProperties(self.grids, request.imposed, motion)
        self._layer = request.layers.penetration(request.low)[1]
        self._cache = PanelCache(_ROOM_FOR_FIELD, np.empty(0))
        self._kept: dict[int, EntryProfiles] = {}
        self.tabulated: dict[int, SegmentSolution] = {}
        self.methods: set[str] = set()
        """The methods that have run along the duct."""
        indices, distances = locate(request.segments, request.stations)
        count = len(request.segments)
        wanted = {0, *indices.tolist()} if count > _FEW_SEGMENTS else range(count)
        self._cuts = {*wanted, *(k + 1 for k in wanted), *range(0, count, _LONGEST_RUN), count}
        entering: EntryProfiles = [self.grids.inlet]
        for index, stop in pairwise(sorted(self._cuts)):
            if index in wanted:
                self._cache.wanted = np.sort(distances[indices == index].clip(request.low))
                self.tabulated[index], entering = self._solve(index, entering)
            else:
                self._kept[index] = entering
                entering = self._skip(index, stop, entering)
        self._cache.wanted = np.empty(0)
        self._solved = dict(self.tabulated)

    def __len__(self) -> int:
        return len(self.request.segments)

    def __iter__(self) -> Iterator[SegmentSolution]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> SegmentSolution:
        if index not in self._solved:
            first = max(kept for kept in self._kept if kept <= index)
            entering = self._skip(first, index, self._kept[first])
            self._solved[index], leaving = self._solve(index, entering)
            # Segments are mostly asked for in turn, so the next one's start is kept until then.
            if first == index and first not in self._cuts:
                del self._kept[first]
            self._kept.setdefault(index + 1, leaving)
        return self._solved[index]

    @cached_property
    def section(self) -> FieldPanels:
        """The panels of the field. Between two active walls each tabulates only its own half."""
        stretch = self.grids.stretch.with_shares(self.resolution.panels, 1)
        edges = stretch.divide(sum(stretch.shares))
        if self.grids.duct.two_sided:
            edges = edges[: np.searchsorted(edges, 0.5) + 1]
        return FieldPanels(self.grids, Panels(edges), self._cache)

    def _enter(
        self, index: int, entering: EntryProfiles
    ) -> tuple[Substitution, list[Array], float]:
        """A segment's substitution, each march's theta less the level there, and that level."""
        grids, duct, segment = self.grids, self.grids.duct, self.request.segments[index]
        checkpoint(f"marching, at x = {segment.start:.3g}")
        finest = grids.slices[-1]
        mean = np.average(entering[0](duct.typical)[finest], weights=grids.flow[finest])
        level = fixed_level = level_for(duct, segment, duct.typical + float(mean))
        if level is None:
            level = float(duct.wall.at(segment.x(np.zeros(1)))[0])
        starts = [less(level) for less in entering]
        found = substitution_for(self._properties, segment, fixed_level, starts[0], self._layer)
        return found, starts, level

    def _skip(self, first: int, stop: int, entering: EntryProfiles) -> EntryProfiles:
        """The theta that enters the segment `stop`, from that which enters `first`."""
        while first < stop:
            substitution, starts, _ = self._enter(first, entering)
            ahead = self.request.segments[first:stop]
            entering, count, method = self._skipper.over(substitution, starts, ahead)
            self.methods.add(method)
            first += count
        return entering

    @cached_property
    def _skipper(self) -> SegmentSkipper:
        return SegmentSkipper(self._properties, self.request, self.resolution)

    def _solve(self, index: int, entering: EntryProfiles) -> tuple[SegmentSolution, EntryProfiles]:
        """A segment's tables, and the theta that leaves it."""
        request, low, integral = self.request, self.request.low, bool(self.request.first_station)
        substitution, starts, level = self._enter(index, entering)
        leaving: EntryProfiles = []

        def chunks() -> Iterator[Chunk]:
            for chunk in march_segment(
                substitution, request.layers, starts, low, self.resolution, integral
            ):
                yield chunk
            if index + 1 < len(self):
                ends = (march.at(np.array([chunk.end]))[:, 0] for march in chunk.marches)
                leaving.extend(partial(_exit_theta, substitution, v, 0.0) for v in ends)

        section = None if request.quantities <= _SCALARS else self.section
        held = starts[0] if substitution.rate.any() else np.r_[starts[0], request.imposed, level]
        size = float(np.abs(held).max())
        exact = propagates(substitution, integral)
        self.methods.add(_PROPAGATED if exact else _MARCHED)
        tolerance = tolerance_of(self.resolution, exact=exact)
        solved = tabulate_segment(
            substitution, chunks(), low, request.quantities, section, tolerance, size
        )
        return solved, leaving


class SegmentSkipper:
    """The theta that leaves segments in which nothing is wanted, at both tolerances of a march.

    A linear duct takes a whole run of constant boundary values at once, by Duhamel's superposition:

        theta(X) = theta_1(X) + sum_k (g_k - g_(k-1)) S(X - x_k)

    Here theta_1 is what the first segment's values would give if they lasted, and S is the response
    of a fluid at theta = 0 to a unit step of g. Each wall has its own. Other segments are marched.
    """

    def __init__(self, properties: FluidProperties, request: DuctRequest, resolution: Resolution):
        self._properties, self._layers, self._resolution = properties, request.layers, resolution
        segments = request.segments
        self._shortest, self._length = min(each.length for each in segments), segments[-1].end
        # The errors of all the steps could add up, so each has only its share of the tolerance.
        tolerance = max(resolution.tolerance / len(segments), _FINEST)
        self._tolerances = (tolerance, LOOSER * tolerance)
        self._responses: dict[int, tuple[Substitution, list[Trajectory]]] = {}

    def over(
        self, substitution: Substitution, starts: list[Array], ahead: Sequence[Segment]
    ) -> tuple[EntryProfiles, int, str]:
        """The theta that leaves the first segments `ahead`, how many those are, and the method.

        The substitution is that of the first, which theta less the level enters with `starts`.
        """
        if substitution.duct.variable_properties or not substitution.unforced:
            length = ahead[0].length
            chunks = march_segment(substitution, self._layers, starts, length, self._resolution)
            ends = [march.at(np.array([length])) for march in deque(chunks, maxlen=1)[0].marches]
            return [partial(_exit_theta, substitution, v[:, 0], 0.0) for v in ends], 1, _MARCHED
        run = list(takewhile(lambda segment: segment.constant_values, ahead))
        prolonged = replace(substitution, segment=replace(run[0], end=run[-1].end))
        balance = EnergyBalance(prolonged)
        end = min(prolonged.segment.length, settled_after(prolonged, self._layers))
        found: EntryProfiles = []
        for which, start in enumerate((starts[0], starts[-1])):
            exact = on_contour(balance, start - prolonged.offset, end, end, self._tolerances[which])
            v = exact(np.array([end]))[:, 0]
            found.append(partial(_exit_theta, prolonged, v, self._steps(run, which)))
        return found, len(run), _PROPAGATED

    def _steps(self, run: Sequence[Segment], which: int) -> Array | float:
        """The sum of the responses to the steps between the segments of a run, at its end."""
        backwards, total = run[::-1], np.zeros(())
        distance = np.array([run[-1].end - each.start for each in backwards[:-1]])
        values = np.array([(each.boundary_value, each.other_value) for each in backwards])
        for wall, rises in enumerate(-np.diff(values, axis=0).T):
            if rises.any():
                unit, marches = self._response(wall)
                total = total + unit.theta(distance, marches[which].at(distance)) @ rises
        return total

    def _response(self, wall: int) -> tuple[Substitution, list[Trajectory]]:
        """S for the exchange boundary (0) or the other wall (1), at both tolerances."""
        if wall not in self._responses:
            grids = self._properties.grids
            segment = Segment(0.0, self._length, np.empty(0), 1.0 - wall, float(wall))
            level = level_for(grids.duct, segment, 0.0) or 0.0
            start = np.full_like(grids.flow, -level)
            unit = substitution_for(self._properties, segment, level, start, 0.0)
            settled = settled_after(unit, self._layers)
            span = (min(self._shortest, settled / 10), min(self._length, settled))
            balance = EnergyBalance(unit)
            marches = [
                propagate(balance, start - unit.offset, *span, tolerance, 1.0)
                for tolerance in self._tolerances
            ]
            self._responses[wall] = unit, marches
        return self._responses[wall]


def _exit_theta(substitution: Substitution, v: Array, added: Array | float, less: float) -> Array:
    """The theta, less a constant, with which the fluid leaves a segment and enters the next."""
    end = np.array([substitution.segment.length])
    return substitution.theta(end, v[:, None], less)[:, 0] + added
