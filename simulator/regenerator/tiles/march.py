"""One blow through the bed, solved tile by tile.

A rectangle of xi and t needs only the fluid that enters it and the wall that it starts with. If one
tile does not resolve it, it is cut in two, and what leaves the first part enters the second. Sides
are joined again wherever one polynomial fits, so tiles are small only where something happens.
Along a thermal front they grow with its width, as the square root of the distance.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ductref.cases.notation import Array

from ...numerics.estimate import EPS, ROUNDING
from ...runtime.watch import checkpoint
from ...solver import SolverError
from ..blow import FIELDS, Blow, Prescribed, inside
from .tile import (
    FRACTIONS,
    MISFIT,
    NODES,
    NOISE,
    SAFETY,
    TERMS,
    TO_SERIES,
    Pair,
    Rectangle,
    SampledTransfer,
    check_transfer,
    inherited_bounds,
    interpolation,
    own_bounds,
    sample_transfer,
    solve_tile,
)
from .tiling import DROPPED, Tiling

# These values are empirical. They change the number of tiles, and never the validity of a bound.
_JOIN_SHARE, _FLAT_SHARE = 0.3, 0.02
"""The shares of the tolerance by which two sides may differ from one polynomial, and by which
the temperatures of a rectangle may differ when it is taken to be in equilibrium."""
_FIRST_SLAB = 6.0
"""The transfer units of the narrowest slab that is cut off at the inlet before t is divided."""
_TILE_COST, _VARYING_COST = 5, 6
"""The time of a tile's bookkeeping, and of sampling its h, in solutions of Sylvester's equation."""
_MANY_STOPS, _TRIAL_SHARE = 50, 0.03
"""With this many stops, and after this share of the work allowed, the whole is forecast."""
_MOST_KEPT = 150_000
"""The most tiles that are kept, at 2 kB for each temperature."""
_NARROWEST, _SMALLEST = 1e-12, 1e-24
"""No interval is halved below this share of its end, or below this width."""
_TIME_NOISE = 30 * EPS
"""A function is known only to its slope times this share of its argument."""
_WITH_ENDS = np.kron(np.eye(2), interpolation(FRACTIONS))
"""From the nodes of two parts to their nodes and ends."""


class PolynomialSide(NamedTuple):
    """One polynomial, by its values at the nodes, and a bound on its error."""

    values: Array
    bound: float


class CutSide(NamedTuple):
    """A side in two parts. They meet where `Stops.cut` puts it."""

    first: "Side"
    second: "Side"


@dataclass(frozen=True)
class Stops:
    """Increasing points along one coordinate, which no tile may straddle."""

    points: list[float]

    def within(self, low: float, high: float) -> bool:
        """Whether one lies strictly between the two."""
        return bisect_right(self.points, low) < bisect_left(self.points, high)

    def share_before(self, point: float) -> float:
        """The share of them that lie up to a point."""
        return bisect_right(self.points, point) / len(self.points)

    def cut(self, low: float, high: float) -> float:
        """Where an interval is divided: at the median of its stops, or else at its middle."""
        first, last = bisect_right(self.points, low), bisect_left(self.points, high)
        return self.points[(first + last) // 2] if first < last else (low + high) / 2


def transfer_stops(blow: Blow) -> tuple[Stops, Stops]:
    """Where h makes tiles end, in xi and in t. With residence time its features in eta slant."""
    if not (h := blow.transfer):
        return Stops([]), Stops([])
    return Stops(h.xi.edges.tolist()), Stops([] if h.residence else h.eta.edges.tolist())


def _divisible(low: float, high: float) -> bool:
    """Whether halving an interval could still help."""
    return high - low > max(_NARROWEST * high, _SMALLEST)


@dataclass(frozen=True)
class ImposedSide:
    """A side on the domain's boundary: the inlet's history, or the wall's first profile."""

    imposed: Prescribed
    stops: Stops

    def fitted(self, low: float, high: float, tolerance: float) -> "PolynomialSide | ImposedSide":
        """Its polynomial on an interval, if that is within the tolerance or can be no better."""
        if self.stops.within(low, high):
            return self
        values = self.imposed.function(inside(low, high, FRACTIONS))
        misfit = SAFETY * float(np.abs(MISFIT @ (values - values[0])).sum())
        if misfit > tolerance and _divisible(low, high):
            slope = np.abs(np.diff(values) / np.diff(FRACTIONS)).max() / (high - low)
            if misfit > tolerance + NOISE * np.abs(values).max() + _TIME_NOISE * high * slope:
                return self
        return PolynomialSide(values[1:-1], self.imposed.bound + misfit)


Side: TypeAlias = PolynomialSide | CutSide | ImposedSide
"""The temperature along a side of a rectangle."""
_OUTSIDE = PolynomialSide(np.full(TERMS, np.nan), np.nan)
"""Stands for a side by which the fluid or the wall leaves the domain. Nothing reads it."""


def _parts(side: Side, share: float) -> tuple[Side, Side]:
    """A side's two parts, of which the first has this share of its length."""
    if isinstance(side, CutSide):
        return side
    if isinstance(side, ImposedSide):
        return side, side
    base = side.values[0]
    values = _restriction(share) @ (side.values - base) + base
    return PolynomialSide(values[:TERMS], side.bound), PolynomialSide(values[TERMS:], side.bound)


def _joined(first: Side, second: Side, share: float, tolerance: float) -> Side:
    """Two parts as one side: one polynomial, if that fits both within the tolerance."""
    if isinstance(first, PolynomialSide) and isinstance(second, PolynomialSide):
        base = first.values[0]
        found = _merger(share) @ (np.concatenate((first.values, second.values)) - base)
        misfit = SAFETY * float(np.abs(found[TERMS:]).max())
        if misfit <= tolerance + NOISE * abs(base):
            return PolynomialSide(found[:TERMS] + base, max(first.bound, second.bound) + misfit)
    return CutSide(first, second)


@lru_cache(maxsize=512)
def _restriction(share: float) -> Array:
    """The matrix from a polynomial to its values at the nodes of its two parts."""
    return interpolation(np.concatenate((share * NODES, share + (1 - share) * NODES)))


@lru_cache(maxsize=512)
def _merger(share: float) -> Array:
    """The matrix from two parts to one polynomial's values, its last coefficients and misfits."""
    count = int(np.searchsorted(NODES, share))
    own = np.concatenate((NODES[:count] / share, (NODES[count:] - share) / (1 - share)))
    rows, whole = interpolation(own), np.zeros((TERMS, 2 * TERMS))
    whole[:count, :TERMS], whole[count:, TERMS:] = rows[:count], rows[count:]
    misfits = _WITH_ENDS @ _restriction(share) @ whole - _WITH_ENDS
    return np.concatenate((whole, TO_SERIES[-2:] @ whole, misfits))


class Retention(NamedTuple):
    """What a march stores: these fields, in its `first` few tiles and in those `wanted`."""

    fields: tuple[str, ...]
    first: int
    wanted: Callable[[Rectangle], bool]


class TooManyTilesError(SolverError):
    """A march has used up the work that it was allowed."""


class TileMarch:
    """One pass over a blow, in which no tile's own error exceeds the tolerance."""

    def __init__(self, blow: Blow, tolerance: float, keep: Retention, most_work: float) -> None:
        self.blow, self.tolerance, self.keep, self._most_work = blow, tolerance, keep, most_work
        self.tiling = Tiling(keep.fields)
        self.work = self.tiles = self.pieces = self.panels = 0
        """The work is in Sylvester's equations. Pieces lie along t = 0, and panels along xi = 0."""
        self.reached = 0.0
        """The largest bound of any tile, over the scale of its accuracy."""
        self._passed = 0.0
        """The share of the stops that have been reached, along the axis where that is larger."""
        transfer = blow.transfer
        self._typical_h = transfer.typical if transfer else 1.0
        self._h_stops = transfer_stops(blow)
        wall, inlet = (
            ImposedSide(own, Stops(own.edges.tolist())) for own in (blow.wall, blow.inlet)
        )
        self._stops = [
            Stops(sorted({*own.points, *side.stops.points}))
            for own, side in zip(self._h_stops, (wall, inlet), strict=True)
        ]
        whole = Rectangle(0.0, blow.length, 0.0, blow.duration)
        self.tiling.root = self._solve(whole, inlet, wall)[0]

    def _solve(self, box: Rectangle, fluid: Side, wall: Side) -> tuple[int, Side, Side]:
        """A rectangle's node in the tiling, and the fluid and the wall that leave it."""
        if isinstance(fluid, ImposedSide):
            fluid = fluid.fitted(box.t0, box.t1, self.tolerance)
        if isinstance(wall, ImposedSide):
            wall = wall.fitted(box.xi0, box.xi1, self.tolerance)
        cut_xi = not isinstance(wall, PolynomialSide) or self._h_stops[0].within(box.xi0, box.xi1)
        cut_t = not isinstance(fluid, PolynomialSide) or self._h_stops[1].within(box.t0, box.t1)
        if isinstance(fluid, PolynomialSide) and isinstance(wall, PolynomialSide):
            if self.blow.transfer and (flat := self._in_equilibrium(box, fluid, wall)):
                return flat
            if not (cut_xi or cut_t):
                solved, cut_xi, cut_t = self._try_tile(box, fluid, wall)
                if solved:
                    return solved
        else:
            # The bed soon damps a rough inlet. Slabs that double in length keep its short panels
            # of time from reaching further than the roughness does.
            cut_xi |= box.xi1 - box.xi0 > max(box.xi0, _FIRST_SLAB / self._typical_h)
        longer_in_xi = box.xi1 - box.xi0 > self.blow.capacity_ratio * (box.t1 - box.t0)
        if cut_xi and (longer_in_xi or not cut_t):
            return self._in_two(0, box, fluid, wall)
        return self._in_two(1, box, wall, fluid)

    def _in_two(
        self, axis: int, box: Rectangle, passing: Side, divided: Side
    ) -> tuple[int, Side, Side]:
        """Solve a rectangle in two parts. One medium passes through both, and the other is cut."""
        low, high = box[2 * axis : 2 * axis + 2]
        cut = self._stops[axis].cut(low, high)
        share = (cut - low) / (high - low)
        before, after = _parts(divided, share)
        xi0, xi1, t0, t1 = box
        if axis:
            first, before, passing = self._solve(Rectangle(xi0, xi1, t0, cut), before, passing)
            second, after, passing = self._solve(Rectangle(xi0, xi1, cut, t1), after, passing)
        else:
            first, passing, before = self._solve(Rectangle(xi0, cut, t0, t1), passing, before)
            second, passing, after = self._solve(Rectangle(cut, xi1, t0, t1), passing, after)
        gone = xi1 == self.blow.length if axis else t1 == self.blow.duration
        divided = _OUTSIDE if gone else _joined(before, after, share, _JOIN_SHARE * self.tolerance)
        node = self.tiling.add_cut(axis, cut, first, second)
        return (node, divided, passing) if axis else (node, passing, divided)

    def _in_equilibrium(
        self, box: Rectangle, fluid: PolynomialSide, wall: PolynomialSide
    ) -> tuple[int, Side, Side] | None:
        """The solution if all that enters has one temperature, which it keeps whatever h does."""
        level, within = float(wall.values[0]), _FLAT_SHARE * self.tolerance
        if abs(fluid.values[-1] - level) > within:
            return None
        spread = float(np.abs(np.concatenate((fluid.values, wall.values)) - level).max())
        if spread > within:
            return None
        bound = max(fluid.bound, wall.bound) + 2 * spread + ROUNDING * abs(level)
        series, scale = np.zeros((2, TERMS, TERMS)), max(abs(level), 1.0)
        series[:, 0, 0] = level
        side = PolynomialSide(np.full(TERMS, level), bound)
        self._spend(box, _TILE_COST)
        return self._accept(box, series, (bound, bound), (scale, scale)), side, side

    def _try_tile(
        self, box: Rectangle, fluid: PolynomialSide, wall: PolynomialSide
    ) -> tuple[tuple[int, Side, Side] | None, bool, bool]:
        """The solution as one tile; or else None, and whether xi and whether t must be cut."""
        transfer, ratio = self.blow.transfer, self.blow.capacity_ratio
        h = sample_transfer(transfer, box) if transfer else SampledTransfer(1.0, 1.0, 1.0)
        tile = solve_tile(box, ratio, h.values, fluid.values, wall.values, self.tolerance)
        self._spend(box, tile.cost + _TILE_COST + (_VARYING_COST if transfer else 0))
        spans = box.xi1 - box.xi0, ratio * (box.t1 - box.t0)
        may_cut = _divisible(box.xi0, box.xi1), _divisible(box.t0, box.t1)
        cut = [may_cut[k] and tile.roughness[k] > self.tolerance for k in (0, 1)]
        errors = tile.errors
        if transfer and not any(cut):
            # An error dh acts as a source dh (fluid - wall) in both equations.
            h = check_transfer(transfer, box, h)
            source = h.misfit * float(np.abs(tile.series[0] - tile.series[1]).sum())
            errors = errors[0] + source * spans[0], errors[1] + source * spans[1]
            if source * max(spans) > self.tolerance:
                cut = [may_cut[k] and h.rough[k] for k in (0, 1)]
        if any(cut):
            return None, cut[0], cut[1]
        least = [max(h.least - h.misfit, 0.0) * span for span in spans]
        most = [(h.most + h.misfit) * span for span in spans]
        own = own_bounds(errors, most)
        within, outflow = inherited_bounds((fluid.bound, wall.bound), least, most)
        bounds = [within[k] + own[k] + tile.coordinate_rounding[k] for k in (0, 1)]
        fluid, wall = (PolynomialSide(tile.outflow[k], outflow[k] + own[k]) for k in (0, 1))
        return (self._accept(box, tile.series, bounds, tile.scales), fluid, wall), False, False

    def _spend(self, box: Rectangle, work: int) -> None:
        """Count work, and give up as soon as the march is on course to exceed its allowance."""
        self.work += work
        for stops, reached in zip(self._stops, (box.xi1, box.t1), strict=True):
            if len(stops.points) >= _MANY_STOPS:
                self._passed = max(self._passed, stops.share_before(reached))
        foreseen = self._passed and self.work > _TRIAL_SHARE * self._most_work
        if self.work > self._most_work * (min(1.5 * self._passed, 1) if foreseen else 1):
            cause = "the solution has too much detail"
            if self.blow.transfer and self.blow.transfer.oblique:
                cause = "h steps along a slanting line"
            raise TooManyTilesError(
                f"{cause}: {self.tiles:,} tiles reach only {self._at(box)}; "
                "ask for a shorter bed or time, or for a smoother inlet or h"
            )

    def _at(self, box: Rectangle) -> str:
        length, duration = self.blow.length, self.blow.duration
        return f"xi = {box.xi0:.3g} of {length:.3g} and the time {box.t0:.3g} of {duration:.3g}"

    def _accept(self, box: Rectangle, series: Array, bounds: Pair, scales: Pair) -> int:
        """Count a finished tile, and return its node if it is to be kept."""
        if not bounds[0] + bounds[1] < np.inf:
            raise SolverError(f"the march broke down at {self._at(box)}")
        if self.tiles % 16 == 0:
            checkpoint(f"marching the bed, at {self._at(box)}")
        self.tiles += 1
        self.pieces += box.t0 == 0
        self.panels += box.xi0 == 0
        for k in map(FIELDS.index, self.keep.fields):
            self.reached = max(self.reached, bounds[k] / scales[k])
        at_start = box.t0 == 0  # A point ahead of the first fluid is read there.
        if self.tiles > self.keep.first and not (at_start or self.keep.wanted(box)):
            return DROPPED
        if len(self.tiling) >= _MOST_KEPT:
            raise TooManyTilesError(
                f"the stations lie in more than {_MOST_KEPT:,} tiles; ask for fewer at a time"
            )
        return self.tiling.add_tile(box, series, bounds)
