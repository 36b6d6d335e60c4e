"""The velocity and the friction of a duct, from its inlet to Poiseuille flow.

    u u_X + v u_y = -p'(X) + y^-m (y^m u_y)_y

In t = sqrt(X), on cells that move, the momentum balance of cell i is

    V_i u_i du_i/dt = V_i P + (2 t G + psi_t / 2)_{i+1} (u_{i+1} - u_i)
                            - (2 t G - psi_t / 2)_i (u_i - u_{i-1}).

P = -dp/dt is the same in all cells. The stream function psi_i is the sum of V u over the cells
before face i, which satisfies continuity. Its value on the axis is fixed, and that determines P.
Newton's method solves each step. The flow depends on neither Pr nor the wall, so one solution
serves many cases.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.optimize import brentq

from ductref.cases.geometry import Geometry
from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.collocation import GridFamilyMarch, GridScheme, Observed, RadauStep
from ...numerics.estimate import Estimate
from ...numerics.matrices import block_banded_solver
from ...numerics.refinement import Resolution
from ...numerics.richardson import extrapolation_weights
from ...solver import SolverError
from .grid import (
    InletSingularity,
    SpreadingCells,
    SpreadingGrid,
    differences,
    even_panels,
    exchanges,
    march_stops,
    panel_count,
    profile_at,
    sampling,
)

_MOST_ITERATIONS = 30
_CONVERGED = 1e-13
"""Newton's method ends with a change of u below this, which leaves only rounding."""
_KEEP_JACOBIAN = 3e-3
"""After a change of u below this the Jacobian is kept. The value is empirical."""
_GUESSED_DEPTH = 3.0
"""The first guess is u = tanh(d / (3 t)), which has the wall shear of Blasius's layer."""
StreamFunction = Callable[[SpreadingCells, Array], Array]
"""psi at the faces of any cells, given the t of each of their columns."""
DEVELOPED_AT = 1.5
"""The t beyond which the flow no longer changes. Its slowest disturbance decays like exp(-16 X) in
a pipe and faster in a channel, and is then below rounding."""
_SPREADING_RATE = 10.0
"""Blasius's layer is within 1e-8 of the core's speed at d = 10 t."""
FIRST_STEP = 0.003
"""The t at which the first step ends at the latest. Having no start, it is the least accurate."""
_EXTENT = 4.5
"""The cells of the coarsest grid over those of a `Resolution`. The value is empirical."""
_ENTRY_SHARE = 0.99
"""The entry length ends where the velocity on the axis has this share of its final value."""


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
        needed = (1 + excess) * acceleration - gain
        return MomentumTerms(needed, acceleration, jumps, wall_side, axis_side)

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
            "means": _partial_means(cells, excess, width, self.panels).T,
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


def _partial_means(cells: SpreadingCells, excess: Array, width: Array, panels: int) -> Array:
    """The stream function psi at the nodes of a table across, in a form that keeps its digits.

    Near the wall it is the mean of u from the wall to that depth, since a thin thermal layer needs
    psi there to a relative accuracy. From half way across it is the mean of (u - 1) / w over the
    rest of the section, which is flat in the core. `excess` is u - 1 in each cell.
    """
    surplus, count = cells.volume * excess, len(excess)
    inner = np.cumsum(cells.volume * (1 + excess), axis=0) / cells.enclosed[1:]
    outer = (np.cumsum(surplus[::-1], axis=0) / np.cumsum(cells.volume[::-1], axis=0))[::-1] / width
    found: Array = sampling(count, panels, 0.0) @ outer
    near_wall = slice(panels // 2 * NODES)
    found[near_wall] = (sampling(count, panels, 1.0) @ inner)[near_wall]
    return found


@dataclass(frozen=True)
class StreamTable:
    """A `StreamFunction` from a table of `_partial_means`. Past its end the flow is developed."""

    spreading: SpreadingGrid
    means: ChebyshevTable

    def __call__(self, cells: SpreadingCells, t: Array) -> Array:
        along, across = self.means.axes
        t, panels = np.minimum(t, along.edges[-1]), across.edges.size - 1
        row, basis = along.locate(t)
        profiles = np.einsum("ti,tijk->ktj", basis, self.means.coefficients[row])
        position = self.spreading.coordinate(cells.depth, t) * panels
        panel = np.minimum(position.astype(int), panels - 1)
        series = profiles.reshape(NODES, -1).take(np.arange(t.size) * panels + panel, axis=1)
        mean = chebval(2 * (position - panel) - 1, series, tensor=False)
        beyond = cells.enclosed[-1] - cells.enclosed
        from_axis = cells.enclosed - beyond * mean * self.spreading.width(t)
        return np.asarray(np.where(panel < panels // 2, cells.enclosed * mean, from_axis))


class DevelopingFlow:
    """The flow in a duct of some shape, as tables over t and over the s of `spreading`."""

    def __init__(self, geometry: Geometry, resolution: Resolution) -> None:
        spreading = self.spreading = SpreadingGrid(geometry, _SPREADING_RATE)
        self.counts, panels = resolution.cell_counts(_EXTENT), panel_count(resolution)
        schemes = [GridScheme(MomentumEquation(spreading, n, panels).advance) for n in self.counts]
        stops, across = march_stops(DEVELOPED_AT), even_panels(panels)
        march = GridFamilyMarch(schemes, FIRST_STEP, stops, resolution.tolerance)
        self.shear = InletSingularity(march.table("shear", across))
        """|u_y| at the wall."""
        self.pressure_gradient = InletSingularity(march.table("pressure_gradient", across))
        """-p'(X)."""
        self.profile = march.table("velocity", across)
        streams = [StreamTable(spreading, table) for table in _stream_tables(march, across)]
        self.stream, *self.perturbed_streams = streams
        """psi, and psi with each of its estimated errors. What they change in the heat transfer
        bounds the flow's share of its error."""

    def velocity(self, t: Array, depth: Array) -> Estimate:
        """u over its mean."""
        return profile_at(self.profile, self.spreading, t, depth)

    @cached_property
    def entry_length(self) -> Estimate:
        """The X at which the entry length ends. Its bound is that of u, over the slope of u."""

        def on_axis(distance: float) -> Estimate:
            return self.velocity(np.sqrt(np.array(distance)), np.ones(()))

        target = on_axis(np.inf) * _ENTRY_SHARE
        found = brentq(lambda at: float(on_axis(at).value - target.value), 0.01, 1.0, xtol=1e-15)
        # u is concave in X, so a chord downstream is a little less steep than the tangent.
        slope = (on_axis(1.01 * found).value - target.value) / (0.01 * found)
        return Estimate(np.array(found), (on_axis(found) + target).parts / slope)


developing_flow = lru_cache(maxsize=20)(DevelopingFlow)
"""The same, but solved only once in a process for each shape and resolution."""


def _stream_tables(march: GridFamilyMarch, across: Panels) -> list[ChebyshevTable]:
    """The table behind psi, and then that table with each estimate of its error added in turn.

    Those are Richardson's two differences, the march's two, and the table's last two terms.
    """
    means, *errors = np.tensordot(extrapolation_weights(), march.per_grid("means"), 1)
    errors += march.marching_errors("means")
    tables = [ChebyshevTable.fit((march.along, across), means + each) for each in (0, *errors, 0)]
    tables[-1].coefficients[..., -2:] = 0.0
    return tables
