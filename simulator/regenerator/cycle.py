"""Hot and cold blows in counterflow, at cyclic steady state.

On each grid, let wall_t = A wall under an inlet at 0. The hot blow, with its inlet at 1, then adds
H (wall - 1) to the wall, and the cold one, which runs the other way, adds K wall:

    H = exp(period A_hot) - I,        K = exp(cold_period A_cold) - I.

The wall w at the start of the hot blow returns after a whole cycle if

    M w = (H + K H) 1,        M = H + K H + K.

Both blows are then marched from w. If the cycle fails to close by a residual r, the error of w is
M^-1 r. A short period makes M small, so a small residual can mean a large error.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import inv

from ductref.cases.notation import Array
from ductref.cases.problems.cycle import Cycle

from ..numerics.estimate import EPS, ROUNDING, Estimate
from ..numerics.matrices import expm1
from ..numerics.richardson import RATIOS, extrapolate, limit
from .blow import Blow, Marcher, Work
from .grids import Bed
from .tables import BlowTables, tabulate_blow, with_added_bounds

_AMPLIFICATION = float(np.abs(extrapolate(np.eye(len(RATIOS)))).sum())
"""The most that extrapolation multiplies an error of the grids by."""


class CyclicState(NamedTuple):
    """The effectiveness, and the hot and the cold blow, each with xi from its own inlet."""

    blows: list[BlowTables]
    effectiveness: Estimate


def cycle_edges(cycle: Cycle, first: float) -> Array:
    """Edges of pieces that double in length from both ends, from about `first` transfer units."""
    half = max(cycle.length, cycle.cold_length) / 2
    count = math.ceil(math.log2(1 + half / first))
    left = (2.0 ** np.arange(count + 1) - 1) / (2.0**count - 1) / 2
    return np.asarray(cycle.length * np.r_[left, 1 - left[-2::-1]])


def run_cycle(
    cycle: Cycle, bed: Bed, tolerance: float, max_misfit: float, work: Work
) -> CyclicState:
    """The cyclic steady state on the grids of `bed`, with its error bounds."""
    cold_edges = (1 - bed.panels.edges[::-1] / cycle.length) * cycle.cold_length
    cold_bed = Bed(cold_edges, bed.counts)
    wall, inverses = _fixed_point(cycle, bed, cold_bed, work)
    heating = Marcher(bed, Blow(np.array([0, cycle.period])), work)
    hot = tabulate_blow(heating, wall, tolerance, max_misfit)
    cooling = Marcher(cold_bed, Blow(np.array([0, cycle.cold_period]), np.zeros_like), work)
    cold = tabulate_blow(cooling, bed.mirrored(wall + hot.change[0]), tolerance, max_misfit)

    residual = hot.change[0] + bed.mirrored(cold.change[0])
    rounding = 4 * EPS * (min(cycle.period, 1) + min(cycle.cold_period, 1))
    errors = (inverse @ residual[grid] for inverse, grid in zip(inverses, bed.grids, strict=True))
    start_error = _AMPLIFICATION * max(np.abs(error).max() for error in errors)
    rest = rounding * max(np.abs(inverse).sum(axis=1).max() for inverse in inverses)
    # The cold blow also inherits the hot one's marching error.
    inherited = np.abs(extrapolate(bed.sample(np.diff(hot.change, axis=0)))).max()
    bounds = {"marching": start_error + inherited, "rest": rest}

    # effectiveness = int |change of the wall| d(xi) / period, in the blow of the smaller stream.
    _, min_bed, tables, period = min(
        (cycle.period / cycle.length, bed, hot, cycle.period),
        (cycle.cold_period / cycle.cold_length, cold_bed, cold, cycle.cold_period),
        key=lambda blow: blow[0],
    )
    tight, loose = (np.abs(min_bed.integrals(change)) / period for change in tables.change)
    marching = abs(extrapolate(loose - tight)) + tolerance + start_error + inherited
    allowance = Estimate.of(0.0, marching=marching, rest=rest + ROUNDING * min_bed.panels.edges[-1])
    blows = [with_added_bounds(blow, **bounds) for blow in (hot, cold)]
    return CyclicState(blows, limit(tight) + allowance)


def _fixed_point(cycle: Cycle, bed: Bed, cold_bed: Bed, work: Work) -> tuple[Array, list[Array]]:
    """The wall w at the start of the hot blow, and each grid's M^-1."""
    walls, inverses = [], []
    for forward, backward in zip(_rate_matrices(bed), _rate_matrices(cold_bed), strict=True):
        hot = expm1(cycle.period * forward)
        cold = expm1(cycle.cold_period * backward)[::-1, ::-1]
        hot_then_cold = hot + cold @ hot
        inverses.append(inv(hot_then_cold + cold))
        walls.append(inverses[-1] @ hot_then_cold.sum(axis=1))
        work.spent += len(hot) ** 3 / 3
    return np.concatenate(walls), inverses


def _rate_matrices(bed: Bed) -> list[Array]:
    """Each grid's A in wall_t = A wall, built from the response to each node in turn."""
    solve, size = bed.fluid_solver(np.ones_like(bed.nodes)), bed.nodes.size
    index = np.concatenate([np.arange(grid.stop - grid.start) for grid in bed.grids])
    columns = np.array([solve(1.0 * (index == k), 0.0) for k in range(size - bed.starts[-1])])
    return [columns[: grid.stop - grid.start, grid].T for grid in bed.grids]
