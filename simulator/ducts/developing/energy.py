"""The energy equation on one grid, in a flow that is known.

    Pr (u theta_X + v theta_y) = y^-m (y^m theta_y)_y

In t = sqrt(X), on cells that move, and with W_i = psi_{i+1} - psi_i the flow in cell i,

    W_i dtheta_i/dt = (2 t G / Pr + psi_t / 2)_{i+1} (theta_{i+1} - theta_i)
                    - (2 t G / Pr - psi_t / 2)_i (theta_i - theta_{i-1}).

theta underflows far downstream, and hardly differs from 1 behind a small Bi. So each step solves
for the departure v from a bulk that goes on decaying at the rate that it has at the step's start:

    theta = C exp(-k rate (X - X_start)) (1 + k v),        k = Bi / (1 + Bi).

That adds 2 t rate W_i (1 + k v_i) to the right-hand side for v. With R the resistance of the half
cell at the wall, the flux out of the fluid is  q = (1 + k v_0) / (1 - k + k R)  in the units of v.
k = 1 is a wall at a fixed value. k = 0 is one that draws a unit flux, so the bulk falls evenly.

The inlet's value enters in the first step, where the last cell holds the untouched core: v = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ...numerics.banded import block_banded_solver
from ...numerics.collocation import Observed, RadauStep
from .grid import SpreadingGrid, differences, exchanges, sampling
from .stream import StreamFunction

_SOLVES = 2
"""The equations are linear. The second solve removes the rounding error of the first."""
_VALUES_AT_ONCE = 5000
"""Arrays of this size outweigh the cost of calling NumPy, and still fit in a processor's cache."""


class TemperatureState(NamedTuple):
    """The state between two steps."""

    departure: Array
    """v in each cell, for the C that makes its bulk 0."""
    rate: float
    stream: Array


class TransportTerms(NamedTuple):
    """The coefficients of the balance of v, at the nodes of a step."""

    flow: Array
    wall_side: Array
    axis_side: Array
    wall_share: Array
    """R / (1 - k + k R), by which v_0 - v_wall = (1 + k v_0) wall_share."""


@dataclass(frozen=True)
class EnergyEquation:
    """The equations on `count` cells. The profile is observed on `panels` even panels of s."""

    spreading: SpreadingGrid
    count: int
    panels: int
    stream: StreamFunction
    prandtl: float
    biot: float
    """0 for a flux wall, and infinite for a value wall."""
    _prepared: dict[RadauStep, Array] = field(default_factory=dict, compare=False)

    @property
    def coupling(self) -> float:
        """The k of the equations."""
        return 1 / (1 + 1 / self.biot) if self.biot else 0.0

    def prepare(self, steps: Sequence[RadauStep]) -> None:
        """Find G and psi for several steps at once, in a third of the time that each would take."""
        together = max(_VALUES_AT_ONCE // (self.count * steps[0].stages), 1)
        for first in range(0, len(steps), together):
            some = steps[first : first + together]
            t = np.concatenate([step.nodes for step in some])
            cells = self.spreading.cells(self.count, t)
            both = np.array([cells.conductance, self.stream(cells, t)])
            by_step = both.reshape(2, self.count + 1, len(some), -1).transpose(2, 0, 1, 3).copy()
            self._prepared.update(zip(some, by_step, strict=True))

    def advance(
        self, step: RadauStep, before: TemperatureState | None
    ) -> tuple[TemperatureState, Observed]:
        """The state at the end of a step, and the quantities to tabulate at its nodes."""
        if step not in self._prepared:
            self.prepare([step])
        conductance, stream = self._prepared.pop(step)
        t, k, resistance = step.nodes, self.coupling, 1 / conductance[0]
        entrainment = step.slope(stream, before.stream if before else None)
        transport = TransportTerms(
            np.diff(stream, axis=0),
            *exchanges(2 * t / self.prandtl * conductance, entrainment),
            resistance / (1 / (1 + self.biot) + k * resistance),
        )
        solve = block_banded_solver(self._matrix(step, transport, before))
        v = np.zeros_like(transport.flow)
        for _ in range(_SOLVES):
            v -= solve(self.imbalance(step, transport, v, before) / transport.flow)

        drop = (1 + k * v[0]) * transport.wall_share
        bulk = (transport.flow * v).sum(axis=0) / stream[-1]
        flux, wall, level = drop / resistance, v[0] - drop, 1 + k * bulk
        observed = {
            "transfer": t * flux / (bulk - wall),
            "uptake": t * flux / level,
            "shape": (sampling(self.count, self.panels) @ ((v - wall) / (bulk - wall))).T,
        }
        rate = flux[-1] / level[-1] / (self.prandtl * stream[-1, -1])
        return TemperatureState((v[:, -1] - bulk[-1]) / level[-1], rate, stream[:, -1]), observed

    def imbalance(
        self, step: RadauStep, transport: TransportTerms, v: Array, before: TemperatureState | None
    ) -> Array:
        """The left-hand side of each cell's balance, less the right-hand side."""
        scaled = 1 + self.coupling * v
        slope = step.slope(v, before.departure if before else None)
        if before:
            slope -= 2 * step.nodes * before.rate * scaled
        jumps = differences(v, scaled[0] * transport.wall_share)
        gain = transport.axis_side * jumps[1:] - transport.wall_side * jumps[:-1]
        found: Array = transport.flow * slope - gain
        if not before:
            found[-1] = transport.flow[-1] * v[-1]
        return found

    def _matrix(
        self, step: RadauStep, transport: TransportTerms, before: TemperatureState | None
    ) -> dict[int, Array]:
        """How the imbalance of cell i, over its flow, depends on v_{i+k}, by k."""
        behind, ahead = transport.wall_side / transport.flow, transport.axis_side / transport.flow
        behind[0] *= self.coupling * transport.wall_share
        growth = 2 * step.nodes * self.coupling * before.rate if before else 0.0
        own = np.tile(step.derivative, (self.count, 1, 1))
        np.einsum("ijj->ij", own)[...] += behind + ahead - growth
        if not before:
            own[-1], behind[-1] = np.eye(step.stages), 0.0
        return {-1: -behind, 0: own, 1: -ahead}
