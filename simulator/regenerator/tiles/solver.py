"""The regenerator:  fluid_xi = h (wall - fluid),  wall_t = C h (fluid - wall).

Without residence time t is eta, and C is 1. With it, t = eta - xi is the time at which the fluid
entered, which turns the equations into this same pair and puts each of the inlet's jumps on a line
of constant t. Both temperatures are polynomials on tiles of xi and t, whose sizes adapt to them.

From an accuracy to a march: the choice of its tolerance, and the limits on its work.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.effects.cycle import Cycle
from ductref.cases.functions.bed import SHORTEST, behind, entry_time, inlet_features, survey
from ductref.cases.notation import Array

from ...numerics.estimate import EPS, Estimate
from ...runtime.watch import TimeIsUp, current, watching
from ...solver import Solution, SolverError, evaluator
from ..cycle import cyclic_state
from .march import Blow, Given, Keep, March, Stops, TooManyTilesError, uniform
from .tile import Rectangle
from .tiling import FIELDS, NotKeptError
from .transfer import Transfer

# These values are empirical. They trade the cost of a march against the need for another.
MARGIN = 0.5
"""The share of the accuracy that is aimed for, so that a gate at the accuracy can pass."""
_LOOSEST, _TIGHTEST = 1e-6, 10 * EPS
"""The range of a tile's tolerance. The loose end keeps the error estimates reliable."""
_ATTEMPTS, _STALLED = 4, 0.7
"""Marches end when one leaves more than this share of the last one's bound."""
MOST_WORK = 2e6
"""A march is given up after the time of this many Sylvester's equations: about a minute."""
_SMALL_WORK = 1.3e5
"""A varying h that takes more than this is first solved roughly, to see what can be afforded. A
step in h that crosses the tiles is allowed no more, since each digit costs ten times as much."""
_ROUGH_TOLERANCES = (1e-2, 2e-3, 2e-4, 1e-5)


def solve_blow(blow: Blow, accuracy: float, keep: Keep) -> tuple[March, str | None]:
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


def _marches(blow: Blow, accuracy: float, keep: Keep) -> Iterator[March]:
    """Ever finer marches, until they no longer improve or raise `TooManyTilesError`."""
    tolerance, march = _first_tolerance(blow, accuracy), None
    if blow.transfer and blow.transfer.oblique:
        rough = March(blow, _ROUGH_TOLERANCES[0], keep, MOST_WORK / 4)
        march = yield from _ladder(rough, tolerance, _SMALL_WORK)
    elif blow.transfer and not (march := _if_quick(blow, tolerance, keep)):
        # If a rough march is slow too, h's own panels set the work, whatever the tolerance.
        first = _if_quick(blow, _ROUGH_TOLERANCES[0], keep)
        march = (yield from _ladder(first, tolerance, MOST_WORK)) if first else None
    march = march or March(blow, tolerance, keep, MOST_WORK)
    yield march
    for _ in range(_ATTEMPTS - 1):
        if march.tolerance <= _TIGHTEST:
            return
        tolerance = max(march.tolerance * MARGIN * accuracy / (3 * march.reached), _TIGHTEST)
        before, march = march.reached, March(blow, tolerance, keep, MOST_WORK)
        yield march
        if march.reached > _STALLED * before:
            return


def _first_tolerance(blow: Blow, accuracy: float) -> float:
    """The accuracy shared among the tiles along a front, whose number grows as sqrt(NTU).

    An inlet or an h that changes often makes more tiles along every path, whose errors add up.
    """
    h = blow.transfer.typical if blow.transfer else 1.0
    shares = 10 + 4 * math.sqrt(h * min(blow.length, blow.capacity_ratio * blow.duration))
    if isinstance(blow.inlet, Given):
        shares *= min(1 + len(blow.inlet.stops.points) / 10, 2.5)
    if blow.transfer:
        shares *= min(1 + sum(len(own.points) for own in blow.transfer.stops) / 30, 10)
    return min(max(accuracy / shares, _TIGHTEST), _LOOSEST)


def _if_quick(blow: Blow, tolerance: float, keep: Keep) -> March | None:
    with suppress(TooManyTilesError):
        return March(blow, tolerance, keep, _SMALL_WORK)
    return None


def _ladder(march: March, tolerance: float, most: float) -> Generator[March, None, March]:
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
        before, march = march, March(march.blow, tighter, march.keep, most)
        yield march
        power = math.log(march.work / before.work, before.tolerance / tighter)
    return March(march.blow, tolerance, march.keep, most)


_METHOD = "Galerkin tiles"
_KEPT, _KEPT_ON_RETURN = 5000, 50_000
"""A march keeps this many tiles, and after them only those that hold a station. If another point
is then read, the march is repeated and keeps the larger number."""
_MOST_UNITS = 1e7
"""The most transfer units that a bed may have. Its front alone would take too many tiles."""


@dataclass
class RegeneratorSolution(Solution):
    """The fluid's and the wall's temperatures, as the tiles of each blow."""

    case: Case
    marches: list[March]
    settings: dict[str, Any]
    obstacle: str | None = None
    effectiveness: Estimate | None = None
    breaks: tuple[Array, Array] = (np.empty(0), np.empty(0))
    """The breaks in xi and in t on which a point takes the downstream or the later value."""
    cold_blow: Callable[[], March] | None = field(default=None, repr=False)
    """Marches a cycle's cold blow, which is left until a point of it is read."""

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta, or the effectiveness at no coordinates."""
        return evaluator(_EVALUATORS, quantity)(self, *coordinates)

    def _effectiveness(self) -> Estimate:
        assert self.effectiveness is not None
        return self.effectiveness.clip(0.0, 1.0)

    def _temperature(self, xi: Array, eta: Array, *, name: str) -> Estimate:
        t = entry_time(xi, eta, self.case.capacity_ratio, self.breaks[1])
        found = self._read(0, name, behind(xi, self.breaks[0]), t)
        if (cycle := self.case.cycle) and self.cold_blow and eta.max() > cycle.period:
            if len(self.marches) == 1:
                self.marches.append(self.cold_blow())
            place = (1 - xi / cycle.length) * cycle.cold_length
            cold = self._read(1, name, place, eta - cycle.period)
            rounding = Estimate.of(0.0, rest=2 * EPS * (cycle.period + cycle.cold_length))
            found = found.where(eta <= cycle.period, cold + rounding)
        found = found if self.case.inlet else found.clip(0.0, 1.0)
        return found.where(t >= 0, 0.0) if t.min() < 0 else found

    def _read(self, blow: int, name: str, xi: Array, t: Array) -> Estimate:
        march = self.marches[blow]
        t = t.clip(0, march.blow.duration)
        try:
            return march.tiling.at(name, xi, t)
        except NotKeptError:
            wanted, before = _holding(xi, t, residence=False), march.keep.wanted
            keep = Keep(march.keep.fields, _KEPT_ON_RETURN, lambda box: wanted(box) or before(box))
            self.marches[blow] = March(march.blow, march.tolerance, keep, MOST_WORK)
            return self.marches[blow].tiling.at(name, xi, t)


_EVALUATORS: dict[str, Callable[..., Estimate]] = {
    "fluid": partial(RegeneratorSolution._temperature, name="fluid"),
    "wall": partial(RegeneratorSolution._temperature, name="wall"),
    "effectiveness": RegeneratorSolution._effectiveness,
}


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


def _fields(case: Case) -> tuple[str, ...]:
    return tuple(name for name in FIELDS if name in case.quantities)


def _solve_cycle(case: Case, cycle: Cycle) -> RegeneratorSolution:
    """The cyclic steady state. A blow is marched through only if its temperatures are wanted."""
    state = cyclic_state(cycle, case.accuracy)
    keep = Keep(_fields(case), 0, lambda box: True)

    def march(blow: Blow) -> March:
        # Finer tiles would not remove the error that the wall starts with.
        return solve_blow(blow, max(case.accuracy, 3 * blow.wall.bound), keep)[0]

    marches = [march(state.blows[0])] if keep.fields else []
    settings = {
        "method": "exact propagation" + f" and {_METHOD}" * bool(marches),
        "cells": [each.tiles for each in marches],
        "pieces": state.pieces,
        "tolerance": marches[0].tolerance if marches else case.accuracy,
    }
    cold_blow = partial(march, state.blows[1])
    return RegeneratorSolution(
        case, marches, settings, effectiveness=state.effectiveness, cold_blow=cold_blow
    )


def _single_blow(case: Case, length: float, last: float, duration: float) -> tuple[Blow, Array]:
    """The case's blow, and the times at which its inlet or its h has a jump or a corner."""
    blow = Blow(length, duration, uniform(1.0), uniform(0.0), None, case.capacity_ratio or 1.0)
    breaks = np.empty(0)
    if inlet := case.inlet:
        breaks, stops = inlet_features(inlet, duration)
        history = Given(lambda t: inlet.finite(eta=t), Stops(stops.tolist()))
        blow = replace(blow, inlet=history, duration=float(stops[-1]))
    if case.transfer:
        residence = case.capacity_ratio is not None
        transfer = Transfer(case.transfer, residence, **survey(case.transfer, length, last))
        if (units := transfer.typical * length) > _MOST_UNITS:
            raise SolverError(f"h makes the bed {units:.3g} transfer units long: too many")
        # A search runs a little past its end if it finds a break on that very end.
        times = transfer.eta.edges
        blow = replace(
            blow,
            transfer=transfer,
            length=float(transfer.xi.edges[-1]),
            duration=max(blow.duration, float(times[times < duration * (1 + 2e-9)][-1])),
        )
        breaks = np.union1d(breaks, transfer.eta.breaks)
    return blow, breaks


def solve(case: Case, points: Mapping[str, Array]) -> RegeneratorSolution:
    """The solution up to the last xi and eta of the points, or over the whole of a cycle."""
    if case.cycle:
        return _solve_cycle(case, case.cycle)
    xi, eta, residence = points["xi"], points["eta"], case.capacity_ratio is not None
    length, last = max(float(xi.max()), SHORTEST), float(eta.max())
    duration = max(last - residence * float(xi.min()), SHORTEST)
    blow, breaks = _single_blow(case, length, last, duration)
    keep = Keep(_fields(case), _KEPT, _holding(xi, eta, residence=residence))
    march, obstacle = solve_blow(blow, case.accuracy, keep)
    settings = {
        "method": _METHOD,
        "cells": [march.tiles],
        "pieces": march.pieces,
        "tolerance": march.tolerance,
        "panels": march.panels,
    }
    xi_breaks = blow.transfer.right_continuous_breaks if blow.transfer else np.empty(0)
    return RegeneratorSolution(case, [march], settings, obstacle, breaks=(xi_breaks, breaks))
