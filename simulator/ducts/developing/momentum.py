"""The momentum equation on one grid.

    u u_X + v u_y = -p'(X) + y^-m (y^m u_y)_y

In t = sqrt(X), on cells that move, the balance of cell i is

    V_i u_i du_i/dt = V_i P + (2 t G + psi_t / 2)_{i+1} (u_{i+1} - u_i)
                            - (2 t G - psi_t / 2)_i (u_i - u_{i-1}).

P = -dp/dt is the same in all cells. The stream function psi_i is the sum of V u over the cells
before face i, which satisfies continuity. Its value on the axis is fixed, and that determines P.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ...numerics.banded import block_banded_solver
from ...numerics.collocation import Observed, RadauStep
from ...solver import SolverError
from .grid import SpreadingCells, SpreadingGrid, differences, exchanges, sampling
from .stream import partial_means

_MOST_ITERATIONS = 30
_CONVERGED = 1e-13
"""Newton's method ends with a change of u below this, which leaves only rounding."""
_KEEP_JACOBIAN = 3e-3
"""After a change of u below this the Jacobian is kept. The value is empirical."""
_GUESSED_DEPTH = 3.0
"""The first guess is u = tanh(d / (3 t)), which has the wall shear of Blasius's layer."""


class VelocityState(NamedTuple):
    """The flow at one t, or at each node of a step."""

    excess: Array
    """u - 1 in each cell. In the core it is as small as t, and this keeps its digits."""
    stream: Array
    """psi at each face."""


class MomentumTerms(NamedTuple):
    """The terms of the momentum balance for a trial profile."""

    pressure_slope: Array
    """The P that each cell would need."""
    acceleration: Array
    jumps: Array
    """u_i - u_{i-1} at each face."""
    wall_side: Array
    axis_side: Array


@dataclass(frozen=True)
class MomentumEquation:
    """The equations on `count` cells. Profiles are observed on `panels` even panels of s."""

    spreading: SpreadingGrid
    count: int
    panels: int

    def advance(
        self, step: RadauStep, before: VelocityState | None
    ) -> tuple[VelocityState, Observed]:
        """The profile at the end of a step, and the quantities to tabulate at its nodes."""
        cells = self.spreading.cells(self.count, step.nodes)
        excess = _first_guess(step, cells, before)
        size = np.inf
        for _ in range(_MOST_ITERATIONS):
            balance = self.balance(step, cells, excess, before)
            if size > _KEEP_JACOBIAN:
                solve = block_banded_solver(_jacobian(step, cells, 1 + excess, balance))
            shift = np.zeros_like(cells.depth)
            shift[1:-1] = solve(-np.diff(balance.pressure_slope, axis=0))
            change = np.diff(shift, axis=0) / cells.volume
            excess, size = excess + change, np.abs(change).max()
            if size < _CONVERGED:
                end = VelocityState(excess[:, -1], _stream(cells, excess)[:, -1])
                return end, self._observe(step, cells, excess, before)
        raise SolverError(f"the developing flow did not converge at X = {step.end**2:.3g}")

    def balance(
        self, step: RadauStep, cells: SpreadingCells, excess: Array, before: VelocityState | None
    ) -> MomentumTerms:
        """Each cell's momentum balance, solved for P."""
        acceleration = step.slope(excess, before.excess if before else None)
        entrainment = step.slope(_stream(cells, excess), before.stream if before else None)
        wall_side, axis_side = exchanges(2 * step.nodes * cells.conductance, entrainment)
        jumps = differences(excess, 1 + excess[0])
        gain = (axis_side * jumps[1:] - wall_side * jumps[:-1]) / cells.volume
        return MomentumTerms(
            (1 + excess) * acceleration - gain, acceleration, jumps, wall_side, axis_side
        )

    def _observe(
        self, step: RadauStep, cells: SpreadingCells, excess: Array, before: VelocityState | None
    ) -> Observed:
        """Quantities that are smooth in t, and finite at t = 0."""
        needed = self.balance(step, cells, excess, before).pressure_slope
        width = self.spreading.width(step.nodes)
        return {
            "shear": step.nodes * cells.conductance[0] * (1 + excess[0]),
            "pressure_gradient": (needed * cells.volume).sum(axis=0) / (2 * cells.enclosed[-1]),
            "velocity": 1 + (sampling(self.count, self.panels) @ excess).T,
            "means": partial_means(cells, excess, width, self.panels).T,
        }


def _stream(cells: SpreadingCells, excess: Array) -> Array:
    stream = cells.enclosed.copy()
    stream[1:-1] += np.cumsum(cells.volume * excess, axis=0)[:-1]
    return stream


def _first_guess(step: RadauStep, cells: SpreadingCells, before: VelocityState | None) -> Array:
    """u - 1 with the right flow rate, which Newton's method then keeps."""
    if before:
        excess = before.excess[:, None]
    else:
        centres = (cells.depth[1:] + cells.depth[:-1]) / 2
        excess = np.tanh(centres / (_GUESSED_DEPTH * step.nodes)) - 1
    mean = (cells.volume * excess).sum(axis=0) / cells.enclosed[-1]
    return np.asarray((excess - mean) / (1 + mean))


def _jacobian(
    step: RadauStep, cells: SpreadingCells, u: Array, balance: MomentumTerms
) -> dict[int, Array]:
    """How P_j - P_{j-1} depends on psi_{j+k}, at each face j between two cells, by k.

    Taking that difference removes P, and psi as the unknown makes the matrix a band, since
    u_i = (psi_{i+1} - psi_i) / V_i.
    """
    volume, jumps = cells.volume, balance.jumps
    own = (balance.acceleration + (balance.wall_side + balance.axis_side) / volume) / volume
    # P_i depends on psi_{i-1} ... psi_{i+2} through these, at the same node,
    behind = balance.wall_side / (volume * np.roll(volume, 1, axis=0))
    ahead = -balance.axis_side / (volume * np.roll(volume, -1, axis=0))
    lower, upper = -own - behind, own - ahead
    # and on the slopes of psi_i and psi_{i+1} through these.
    by_lower, by_upper = -jumps[:-1] / (2 * volume), -jumps[1:] / (2 * volume)

    def block(same_node: Array, by_slope: Array, by_u: list[tuple[slice, float]]) -> Array:
        weight = by_slope[:, :, None] + sum(
            (sign * u[side])[:, :, None] / volume[side][:, None, :] for side, sign in by_u
        )
        matrices = weight * step.derivative
        np.einsum("ijj->ij", matrices)[...] += same_node
        return np.asarray(matrices)

    inner, outer = slice(1, None), slice(None, -1)
    return {
        -2: -behind[outer],
        -1: block(behind[inner] - lower[outer], -by_lower[outer], [(outer, 1)]),
        0: block(
            lower[inner] - upper[outer],
            by_lower[inner] - by_upper[outer],
            [(inner, -1), (outer, -1)],
        ),
        1: block(upper[inner] - ahead[outer], by_upper[inner], [(inner, 1)]),
        2: ahead[inner],
    }
