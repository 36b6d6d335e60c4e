"""From an accuracy to a march: the choice of its tolerance, and the limits on its work."""

import math
from contextlib import suppress

from ..numerics.estimate import EPS
from .blow import Blow, Keep, March, TooManyTilesError

# These values are empirical. They trade the cost of a march against the need for another.
MARGIN = 0.5
"""The share of the accuracy that is aimed for, so that a gate at the accuracy can pass."""
_LOOSEST, _TIGHTEST = 1e-6, 10 * EPS
"""The range of a tile's tolerance. The loose end keeps the error estimates reliable."""
_ATTEMPTS, _STALLED = 4, 0.7
"""Marches end when one leaves more than this share of the last one's bound."""
MOST_WORK = 2e6
"""A march is given up after the time of this many Sylvester's equations: about a minute."""
_SMALL_WORK = 1e5
"""A varying h that takes more than this is first solved roughly, to see what can be afforded."""
_ROUGH_TOLERANCES = (1e-2, 2e-3, 4e-4, 8e-5, 1e-6)
_MOST_ROUGH_WORK = 1e5
"""The work for a step in h that crosses the tiles, where each digit costs ten times as much."""


def solve_blow(blow: Blow, accuracy: float, keep: Keep) -> tuple[March, str | None]:
    """The march that meets the accuracy, or else the best, with the obstacle if that is known."""
    tolerance = _first_tolerance(blow, accuracy)
    march = None
    if blow.transfer and not blow.transfer.oblique:
        with suppress(TooManyTilesError):
            march = March(blow, tolerance, keep, _SMALL_WORK)
    if blow.transfer and not march:
        march = _affordable(blow, tolerance, keep, accuracy)
        if march.tolerance > tolerance:
            rough = (
                "has a step along a slanting line" if blow.transfer.oblique else "varies so fast"
            )
            return march, f"h {rough} that a finer solution would take too long"
    march = march or March(blow, tolerance, keep, MOST_WORK)
    for _ in range(_ATTEMPTS - 1):
        excess = march.reached / (MARGIN * accuracy)
        if excess <= 1 or march.tolerance <= _TIGHTEST or march.work > MOST_WORK / 2:
            break
        try:
            finer = March(blow, max(march.tolerance / (4 * excess), _TIGHTEST), keep, MOST_WORK)
        except TooManyTilesError:
            break
        stalled = finer.reached > _STALLED * march.reached
        march = min(finer, march, key=lambda each: each.reached)
        if stalled:
            break
    return march, None


def _first_tolerance(blow: Blow, accuracy: float) -> float:
    """The accuracy shared among the tiles along a front, whose number grows as sqrt(NTU)."""
    h = blow.transfer.typical if blow.transfer else 1.0
    units = h * min(blow.length, blow.capacity_ratio * blow.duration)
    return min(max(accuracy / (10 + 4 * math.sqrt(units)), _TIGHTEST), _LOOSEST)


def _affordable(blow: Blow, tolerance: float, keep: Keep, accuracy: float) -> March:
    """The finest of a series of marches, down to the tolerance, that the work allows.

    The work is taken to be a power of the tolerance, which the last two marches give.
    """
    assert blow.transfer
    most = _MOST_ROUGH_WORK if blow.transfer.oblique else MOST_WORK
    march, power = March(blow, _ROUGH_TOLERANCES[0], keep, MOST_WORK / 4), 0.0
    for tighter in (*_ROUGH_TOLERANCES[1:], tolerance):
        gain = march.tolerance / tighter
        if gain <= 1 or march.reached <= MARGIN * accuracy or march.work * gain**power > most:
            break
        try:
            finer = March(blow, tighter, keep, most)
        except TooManyTilesError:
            break
        march, power = finer, math.log(finer.work / march.work, gain)
    return march
