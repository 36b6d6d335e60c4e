"""The heat transfer in a developing flow that is known.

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

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ductref.cases.geometry import Geometry
from ductref.cases.notation import Array

from ...numerics.chebyshev import ChebyshevTable
from ...numerics.collocation import GridFamilyMarch, GridScheme, Observed, RadauStep
from ...numerics.estimate import Estimate
from ...numerics.matrices import block_banded_solver
from ...numerics.refinement import Resolution
from .flow import DEVELOPED_AT, FIRST_STEP, DevelopingFlow, StreamFunction
from .grid import (
    InletSingularity,
    SpreadingGrid,
    differences,
    even_panels,
    exchanges,
    march_stops,
    panel_count,
    profile_at,
    sampling,
)

_SOLVES = 2
"""The equations are linear. The second solve removes the rounding error of the first."""
_VALUES_AT_ONCE = 5000
"""Arrays of this size outweigh the cost of calling NumPy, and still fit in a processor's cache."""
_SETTLING = 4.0
"""The X / Pr in which the temperature's second mode falls below rounding beside its first. The
slowest case is the channel with a flux, where their ratio is exp(-12 X / Pr)."""
_FIXED_VALUE_BIOT = 1e24
"""Beyond this Bi the wall's resistance is below rounding beside the layer's, from x = 1e-12."""
_FIRST_SHARE = 0.03
"""The first step ends at this share of the t at which the layer meets the axis or its resistance
equals the wall's, whichever is less."""
_LAYER_DEPTH, _SLOWS_AT = 10.0, 0.08
"""The thermal layer reaches to about d = 10 t / Pr^n, where n is 1/3 for a large Pr and 1/2 for a
small one. From t = 0.08 the velocity beside the wall is nearly the developed one."""
_THERMAL_EXTENT, _EXTENT_PER_CROWDING = 5.0, 1.0
"""The cells of the coarsest grid over those of a `Resolution`. The values are empirical."""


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
    """Bi is 0 under a flux, and infinite at a fixed value."""
    _prepared: dict[RadauStep, Array] = field(default_factory=dict, compare=False)

    @property
    def coupling(self) -> float:
        """The k = Bi / (1 + Bi) of the equations."""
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


def _thermal_spreading(geometry: Geometry, prandtl: float) -> SpreadingGrid:
    """Cells that follow the thermal layer. At a small Pr they crowd into the viscous one too."""
    if prandtl < 1:
        crowding = 1e-3 - 0.75 * math.log(prandtl)
        return SpreadingGrid(geometry, _LAYER_DEPTH / math.sqrt(prandtl), crowding=crowding)
    return SpreadingGrid(geometry, _LAYER_DEPTH / prandtl ** (1 / 3), _SLOWS_AT)


class HeatTransfer:
    """Three tables over t, and over the s of `spreading`, from the inlet to t = `last`.

    They end sooner if nothing changes any more. None decays or drifts, so each keeps its digits.
    """

    def __init__(
        self, flow: DevelopingFlow, prandtl: float, biot: float, last: float, resolution: Resolution
    ) -> None:
        spreading = self.spreading = _thermal_spreading(flow.spreading.geometry, prandtl)
        biot = biot if biot < _FIXED_VALUE_BIOT else math.inf
        extent = _THERMAL_EXTENT + _EXTENT_PER_CROWDING * spreading.crowding
        self.counts, panels = resolution.cell_counts(extent), panel_count(resolution)

        def scheme(count: int, stream: StreamFunction) -> GridScheme[TemperatureState]:
            energy = EnergyEquation(spreading, count, panels, stream, prandtl, biot)
            return GridScheme(energy.advance, energy.prepare)

        crossover = _LAYER_DEPTH / biot if 0 < biot < math.inf else math.inf
        first = min(_FIRST_SHARE * min(1.0, crossover) / spreading.rate, FIRST_STEP)
        settled = math.sqrt(DEVELOPED_AT**2 + _SETTLING * prandtl)
        stops = march_stops(settled) if last > settled else (last,)
        schemes = [scheme(count, flow.stream) for count in self.counts]
        march = GridFamilyMarch(schemes, first, stops, resolution.tolerance)
        coarsest, edges = self.counts[0], march.along.edges
        perturbed = [scheme(coarsest, stream).march_on(edges) for stream in flow.perturbed_streams]

        def table(name: str) -> ChebyshevTable:
            from_flow = sum(np.abs(observed[name] - march.grids[0][name]) for observed in perturbed)
            return march.table(name, even_panels(panels), from_flow)

        self.transfer = InletSingularity(table("transfer"))
        """h = flux / |bulk - boundary|, which is Nu on the length L."""
        self.uptake = InletSingularity(table("uptake"))
        """flux / (k bulk), which sets the rate at which the bulk decays."""
        self.profile = table("shape")

    def shape(self, t: Array, depth: Array) -> Estimate:
        """(theta - boundary) / (bulk - boundary)."""
        return profile_at(self.profile, self.spreading, t, depth)
