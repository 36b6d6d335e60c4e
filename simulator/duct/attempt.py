"""One attempt at a duct: a family of grids, carried along one segment after another."""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ductref.cases.notation import Array

from ..numerics.chebyshev import Panels
from ..numerics.refinement import Resolution
from ..numerics.richardson import RATIOS
from ..numerics.sparse_table import Keeper
from ..numerics.stretching import STENCIL, Stretch
from ..numerics.watch import checkpoint
from .equation import Duct, Segment, locate
from .finite_volumes import Grids
from .layers import Layers
from .marching import Lap, cross, laps, propagates, tolerance_of
from .properties import Properties
from .segment_solution import SegmentSolution
from .substitution import Substitution, level_for, substitution_for
from .tabulation import Contents, Section, tabulate_segment

Arrivals = list[Callable[[float], Array]]
"""For each march, the function that gives theta less a constant at a segment's start."""

_SCALARS = {"bulk", "boundary", "flux", "nusselt", "nusselt_mean"}
"""The quantities that need no field."""
_CELLS_FOR_INTEGRAL, _CELLS_WITHOUT_FIELD = 0.55, 0.65
"""The shares of the cells that serve the integral of Nu alone, and a classical duct's scalars.
They trade cost against margin: the bound measures the outcome, and refines if need be."""
_FEW_SEGMENTS = 24
"""Up to this many segments are all solved. Of more, those without a station are only crossed."""
_ROOM_FOR_FIELD = 8_000_000
"""The bytes of the field's table that are kept whether or not a station lies there."""


@dataclass(frozen=True)
class Request:
    """What is asked of a duct, at any resolution."""

    layers: Layers
    segments: list[Segment]
    low: float
    """The solution is wanted from this distance after the start of each segment."""
    stations: Array = field(default_factory=lambda: np.empty(0))
    quantities: Set[str] = frozenset({"nusselt"})
    inside: float | None = None
    """The first station of the real case, if this serves only the integral of Nu up to there.

    That needs fewer cells, and less accuracy where x is small.
    """

    @cached_property
    def imposed(self) -> Array:
        """The least and the most theta that the inlet and the two ends impose."""
        duct = self.layers.duct
        found = np.concatenate([duct.temperatures(s, self.low) for s in self.segments])
        return np.array([found.min(), found.max()])


def family(duct: Duct, stretch: Stretch, cells: float) -> Grids:
    """The grids, of which the coarsest has `cells` to each unit of the stretched coordinate."""
    stretch = stretch.with_shares(cells / RATIOS[0], STENCIL // RATIOS[0] + 1)
    return Grids(duct, stretch, [sum(stretch.shares) * ratio for ratio in RATIOS])


def _grids(request: Request, cells: float) -> Grids:
    layers, duct, inside = request.layers, request.layers.duct, request.inside
    if inside and duct.classical and not duct.two_sided:
        stretch = layers.near_boundary(request.low, request.segments[0].end)
    else:
        stretch = layers.stretch(request.low, inside)
    if inside:
        cells *= _CELLS_FOR_INTEGRAL
    elif request.quantities <= _SCALARS and duct.classical and not duct.two_sided:
        cells *= _CELLS_WITHOUT_FIELD
    return family(duct, stretch, cells)


class Attempt:
    """The solution on each segment, by its index.

    `at_hand` holds those that were solved at once. Any other is solved when it is asked for, from
    the nearest start upstream that was kept.
    """

    def __init__(self, request: Request, resolution: Resolution) -> None:
        self.request, self.resolution = request, resolution
        self.grids = _grids(request, resolution.cells)
        self._properties = Properties(self.grids, request.imposed)
        self._layer = request.layers.penetration(request.low)[1]
        self._keeper = Keeper(_ROOM_FOR_FIELD, np.empty(0))
        self._kept: dict[int, Arrivals] = {}
        self.at_hand: dict[int, SegmentSolution] = {}
        indices, distances = locate(request.segments, request.stations)
        wanted = {0, *indices.tolist()} if len(self) > _FEW_SEGMENTS else range(len(self))
        arrivals: Arrivals = [self.grids.inlet]
        for index in range(len(self)):
            if index in wanted:
                self._keeper.wanted = np.sort(distances[indices == index].clip(request.low))
                self.at_hand[index], arrivals = self._solve(index, arrivals)
                continue
            if index - 1 in wanted or index % _FEW_SEGMENTS == 0:
                self._kept[index] = arrivals
            arrivals = self._cross(index, arrivals)
        self._keeper.wanted = np.empty(0)
        self._solved, self._latest = dict(self.at_hand), (0, arrivals)

    def __len__(self) -> int:
        return len(self.request.segments)

    def __iter__(self) -> Iterator[SegmentSolution]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> SegmentSolution:
        if index not in self._solved:
            first = max(kept for kept in self._kept if kept <= index)
            first, arrivals = (
                self._latest if first < self._latest[0] <= index else (first, self._kept[first])
            )
            for crossed in range(first, index):
                arrivals = self._cross(crossed, arrivals)
            self._latest = (index, arrivals)
            self._solved[index] = self._solve(index, arrivals)[0]
        return self._solved[index]

    @cached_property
    def section(self) -> Section:
        """The panels of the field. Between two active walls each tabulates only its own half."""
        stretch = self.grids.stretch.with_shares(self.resolution.panels, 1)
        edges = stretch.divide(sum(stretch.shares))
        if self.grids.duct.two_sided:
            edges = edges[: np.searchsorted(edges, 0.5) + 1]
        return Section(self.grids, Panels(edges))

    def _enter(self, index: int, arrivals: Arrivals) -> tuple[Substitution, list[Array], float]:
        """A segment's substitution, each march's theta less the level there, and that level."""
        grids, duct, segment = self.grids, self.grids.duct, self.request.segments[index]
        checkpoint(f"marching, at x = {segment.start:.3g}")
        finest = grids.slices[-1]
        mean = np.average(arrivals[0](duct.typical)[finest], weights=grids.flow[finest])
        level = fixed_level = level_for(duct, segment, duct.typical + float(mean))
        if level is None:
            level = float(duct.boundary_value(segment.x(np.zeros(1)))[0])
        starts = [arrival(level) for arrival in arrivals]
        found = substitution_for(self._properties, segment, fixed_level, starts[0], self._layer)
        return found, starts, level

    def _cross(self, index: int, arrivals: Arrivals) -> Arrivals:
        substitution, starts, _ = self._enter(index, arrivals)
        ends = cross(substitution, self.request.layers, starts, self.resolution, len(self))
        return [partial(_arrival, substitution, v) for v in ends]

    def _solve(self, index: int, arrivals: Arrivals) -> tuple[SegmentSolution, Arrivals]:
        request, integral = self.request, bool(self.request.inside)
        substitution, starts, level = self._enter(index, arrivals)
        leaving: Arrivals = []

        def watched() -> Iterator[Lap]:
            way = (request.layers, starts, request.low, self.resolution, integral)
            for lap in laps(substitution, *way):
                yield lap
            if index + 1 < len(self):
                ends = (march.at(np.array([lap.end]))[:, 0] for march in lap.marches)
                leaving.extend(partial(_arrival, substitution, v) for v in ends)

        contents = Contents(
            request.low,
            only_nusselt=request.quantities <= {"flux", "nusselt"}
            and not self.grids.duct.two_sided,
            mean_nusselt="nusselt_mean" in request.quantities,
            section=None if request.quantities <= _SCALARS else self.section,
        )
        held = starts[0] if substitution.rate.any() else np.r_[starts[0], request.imposed, level]
        size = float(np.abs(held).max())
        tolerance = tolerance_of(self.resolution, exact=propagates(substitution, integral))
        solved = tabulate_segment(substitution, watched(), contents, tolerance, size, self._keeper)
        return solved, leaving


def _arrival(substitution: Substitution, v: Array, less: float) -> Array:
    """The theta, less a constant, with which the fluid leaves a segment and enters the next."""
    return substitution.theta(np.array([substitution.segment.length]), v[:, None], less)[:, 0]
