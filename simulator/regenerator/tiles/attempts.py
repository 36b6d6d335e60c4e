"""From an accuracy to a march: the choice of its tolerance, and the limits on its work."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress

from ...numerics.estimate import EPS
from ...runtime.watch import TimeIsUp, current, watching
from .blow import Blow, Keep, March, TooManyTilesError
from .sides import Given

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
