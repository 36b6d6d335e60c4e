"""From an accuracy to tiles: a march's tolerance, the limits on its work, and what is kept."""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array

from ...numerics.estimate import EPS, MARGIN, Estimate
from ...runtime.watch import TimeIsUp, current, watching
from ..blow import FIELDS, Blow, BlowSolution, single_blow
from .march import Retention, TileMarch, TooManyTilesError, transfer_stops
from .tile import Rectangle
from .tiling import NotKeptError

# These values are empirical. They trade the cost of a march against the need for another.
_LOOSEST, _TIGHTEST = 1e-6, 10 * EPS
"""The range of a tile's tolerance. The loose end keeps the error estimates reliable."""
_ATTEMPTS, _STALLED = 4, 0.7
"""Marches end when one leaves more than this share of the last one's bound."""
_MOST_WORK = 2e6
"""A march is given up after the time of this many Sylvester's equations: about a minute."""
_SMALL_WORK = 1.3e5
"""A varying h that takes more than this is first solved roughly, to see what can be afforded. A
step in h that crosses the tiles is allowed no more, since each digit costs ten times as much."""
_ROUGH_TOLERANCES = (1e-2, 2e-3, 2e-4, 1e-5)
_KEPT, _KEPT_ON_RETURN = 5000, 50_000
"""A march keeps this many tiles, and after them only those that hold a station. If another point
is then read, the march is repeated and keeps the larger number."""


class Tiles:
    """A blow that is solved on tiles, to an accuracy or else as well as can be afforded."""

    def __init__(self, blow: Blow, accuracy: float, keep: Retention) -> None:
        self.blow = blow
        self.march, self.obstacle = _best_march(blow, accuracy, keep)
        self.settings = {
            "method": "Galerkin tiles",
            "cells": [self.march.tiles],
            "pieces": self.march.pieces,
            "tolerance": self.march.tolerance,
            "panels": self.march.panels,
        }

    def at(self, name: str, xi: Array, t: Array) -> Estimate:
        """A temperature at points that broadcast. Tiles that were not kept are solved again."""
        try:
            return self.march.tiling.at(name, xi, t)
        except NotKeptError:
            wanted, (fields, _, before) = _holding(xi, t, residence=False), self.march.keep
            keep = Retention(fields, _KEPT_ON_RETURN, lambda box: wanted(box) or before(box))
            self.march = TileMarch(self.blow, self.march.tolerance, keep, _MOST_WORK)
            return self.march.tiling.at(name, xi, t)


def solve(case: Case, points: Mapping[str, Array]) -> BlowSolution:
    """A single blow, up to the last xi and eta of the points."""
    fields = tuple(name for name in FIELDS if name in case.quantities)
    stations = _holding(points["xi"], points["eta"], residence=case.capacity_ratio is not None)
    tiles = Tiles(single_blow(case, points), case.accuracy, Retention(fields, _KEPT, stations))
    return BlowSolution(case, tiles, tiles.obstacle)


def _best_march(blow: Blow, accuracy: float, keep: Retention) -> tuple[TileMarch, str | None]:
    """The march that meets the accuracy, or else the best, with the obstacle if that is known.

    When the time limit passes, the best march that had finished is the result.
    """
    marches, watch = _marches(blow, accuracy, keep), current()
    best = next(marches)
    try:
        with watching(stage="a finer attempt"):
            while best.reached > MARGIN * accuracy and (march := next(marches, None)):
                best = min(march, best, key=lambda each: each.reached)
    except TooManyTilesError:
        slanted = blow.transfer and blow.transfer.oblique
        cause = "h has a step along a slanting line" if slanted else "the solution has much detail"
        return best, f"{cause}, so finer tiles would take too long"
    except TimeIsUp:
        if not watch.salvage:
            raise
        watch.salvaged += 1
    return best, None


def _marches(blow: Blow, accuracy: float, keep: Retention) -> Iterator[TileMarch]:
    """Ever finer marches, until they no longer improve or raise `TooManyTilesError`."""
    tolerance, march = _first_tolerance(blow, accuracy), None
    if blow.transfer and blow.transfer.oblique:
        rough = TileMarch(blow, _ROUGH_TOLERANCES[0], keep, _MOST_WORK / 4)
        march = yield from _from_rough_to_fine(rough, tolerance, _SMALL_WORK)
    elif blow.transfer and not (march := _if_quick(blow, tolerance, keep)):
        # If a rough march is slow too, h's own panels set the work, whatever the tolerance.
        first = _if_quick(blow, _ROUGH_TOLERANCES[0], keep)
        march = (yield from _from_rough_to_fine(first, tolerance, _MOST_WORK)) if first else None
    march = march or TileMarch(blow, tolerance, keep, _MOST_WORK)
    yield march
    for _ in range(_ATTEMPTS - 1):
        if march.tolerance <= _TIGHTEST:
            return
        tolerance = max(march.tolerance * MARGIN * accuracy / (3 * march.reached), _TIGHTEST)
        before, march = march.reached, TileMarch(blow, tolerance, keep, _MOST_WORK)
        yield march
        if march.reached > _STALLED * before:
            return


def _first_tolerance(blow: Blow, accuracy: float) -> float:
    """The accuracy shared among the tiles along a front, whose number grows as sqrt(NTU).

    An inlet or an h that changes often makes more tiles along every path, whose errors add up.
    """
    h = blow.transfer.typical if blow.transfer else 1.0
    shares = 10 + 4 * math.sqrt(h * min(blow.length, blow.capacity_ratio * blow.duration))
    shares *= min(1 + blow.inlet.edges.size / 10, 2.5)
    shares *= min(1 + sum(len(own.points) for own in transfer_stops(blow)) / 30, 10)
    return min(max(accuracy / shares, _TIGHTEST), _LOOSEST)


def _if_quick(blow: Blow, tolerance: float, keep: Retention) -> TileMarch | None:
    with suppress(TooManyTilesError):
        return TileMarch(blow, tolerance, keep, _SMALL_WORK)
    return None


def _from_rough_to_fine(
    march: TileMarch, tolerance: float, most: float
) -> Generator[TileMarch, None, TileMarch]:
    """Rough marches from this one on, and then one at the tolerance if it takes `most` or less.

    The work is taken to be a power of the tolerance, which the last two marches give.
    """
    yield march
    power = None
    for tighter in (*_ROUGH_TOLERANCES[1:], tolerance):
        if power is not None:
            if march.work * (march.tolerance / tolerance) ** power <= most / 2:
                break
            if march.work * (march.tolerance / tighter) ** power > most:
                raise TooManyTilesError
        if tighter <= tolerance:
            break
        before, march = march, TileMarch(march.blow, tighter, march.keep, most)
        yield march
        power = math.log(march.work / before.work, before.tolerance / tighter)
    return TileMarch(march.blow, tolerance, march.keep, most)


def _holding(xi: Array, eta: Array, *, residence: bool) -> Callable[[Rectangle], bool]:
    """A test that every tile passes if it holds one of these xi at one of these eta."""
    places, times = np.unique(xi), np.unique(eta)

    def among(points: Array, low: float, high: float, slack: float) -> Array:
        first, last = points.searchsorted((low - slack, high + slack))
        return points[first:last]

    def holds(box: Rectangle) -> bool:
        here = among(places, box.xi0, box.xi1, 1e-12 * box.xi1)
        if not here.size:
            return False
        first, last = (here[0], here[-1]) if residence else (0.0, 0.0)
        return bool(among(times, box.t0 + first, box.t1 + last, 1e-12 * (box.t1 + last)).size)

    return holds
