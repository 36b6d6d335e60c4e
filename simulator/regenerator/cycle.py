"""Hot and cold blows in counterflow, at the wall temperatures that a whole cycle brings back.

On each grid a blow is a linear map, so that fixed point is the solution of one linear system.
The marcher then runs the cycle from it, and whatever does not close is put through the same
system: a short period changes the wall little, so a small gap there means a large error.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import inv

from ductref.cases.notation import Array
from ductref.cases.problems.cycle import Cycle

from ..numerics.estimate import EPS, Estimate
from ..numerics.matrices import expm1
from ..numerics.richardson import RATIOS, extrapolate, limit
from .blow import Blow, Marcher, Work
from .grids import Bed
from .tables import Record, record, widened

_SPREAD = float(np.abs(extrapolate(np.eye(len(RATIOS)))).sum())
"""The most that extrapolation multiplies an error of the grids by."""


class Cycled(NamedTuple):
    """The hot blow; the cold one, with xi from its own inlet; and what they achieve."""

    records: list[Record]
    effectiveness: Estimate


def cycle_edges(cycle: Cycle, first: float) -> Array:
    """Pieces that double in length from both ends, starting with about `first` transfer units."""
    half = max(cycle.length, cycle.cold_length) / 2
    count = math.ceil(math.log2(1 + half / first))
    left = (2.0 ** np.arange(count + 1) - 1) / (2.0**count - 1) / 2
    return np.asarray(cycle.length * np.r_[left, 1 - left[-2::-1]])


def run_cycle(cycle: Cycle, bed: Bed, tolerance: float, aim: float, work: Work) -> Cycled:
    """Both blows at cyclic steady state."""
    mirrored = (1 - bed.panels.edges[::-1] / cycle.length) * cycle.cold_length
    back = Bed(mirrored, bed.counts)
    wall, inverses = _fixed_point(cycle, bed, back, work)
    hot = record(Marcher(bed, Blow(np.array([0, cycle.period])), work), wall, tolerance, aim)
    blow = Blow(np.array([0, cycle.cold_period]), np.zeros_like)
    cold = record(Marcher(back, blow, work), bed.turned(wall + hot.change[0]), tolerance, aim)

    gap = hot.change[0] + bed.turned(cold.change[0])
    rounding = 4 * EPS * (min(cycle.period, 1) + min(cycle.cold_period, 1))
    off = _SPREAD * max(np.abs(m @ gap[g]).max() for m, g in zip(inverses, bed.grids, strict=True))
    rest = rounding * max(np.abs(inverse).sum(axis=1).max() for inverse in inverses)
    # The cold blow also inherits the hot one's marching error.
    inherited = np.abs(extrapolate(bed.observe(np.diff(hot.change, axis=0)))).max()
    bounds = {"marching": off + inherited, "rest": rest}

    # The heat that the smaller stream exchanges, over the most that it could.
    _, own, found, period = min(
        (cycle.period / cycle.length, bed, hot, cycle.period),
        (cycle.cold_period / cycle.cold_length, back, cold, cycle.cold_period),
        key=lambda blow: blow[0],
    )
    tight, loose = (np.abs(own.integrals(change)) / period for change in found.change)
    marching = abs(extrapolate(loose - tight)) + tolerance + off + inherited
    doubt = Estimate.of(0.0, marching=marching, rest=rest + 32 * EPS * own.panels.edges[-1])
    return Cycled([widened(blow, **bounds) for blow in (hot, cold)], limit(tight) + doubt)


def _fixed_point(cycle: Cycle, bed: Bed, back: Bed, work: Work) -> tuple[Array, list[Array]]:
    """The wall as the hot blow starts; and for each grid, the matrix from a gap to its error.

    The hot blow adds H (wall - 1), and the cold one C wall.
    """
    walls, inverses = [], []
    for forward, backward in zip(_generators(bed), _generators(back), strict=True):
        hot = expm1(cycle.period * forward)
        cold = expm1(cycle.cold_period * backward)[::-1, ::-1]
        both = hot + cold @ hot
        inverses.append(inv(both + cold))
        walls.append(inverses[-1] @ both.sum(axis=1))
        work.spent += len(hot) ** 3 / 3
    return np.concatenate(walls), inverses


def _generators(bed: Bed) -> list[Array]:
    """For each grid, the matrix from the wall to its rate of change under an inlet at 0."""
    lead, size = bed.exchange(np.ones_like(bed.nodes)), bed.nodes.size
    index = np.concatenate([np.arange(grid.stop - grid.start) for grid in bed.grids])
    columns = np.array([lead(1.0 * (index == k), 0.0) for k in range(size - bed.starts[-1])])
    return [columns[: grid.stop - grid.start, grid].T for grid in bed.grids]
