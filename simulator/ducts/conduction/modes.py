"""The exact solution of one grid along the duct, as a sum of its modes.

Let E_i be the heat that is carried and conducted along the duct inside face i:

    E_i = sum_(j >= i) (P flow_j theta_j - along_j d(theta_j)/d(zeta)),        dE_i/d(zeta) = q_i.

For a mode that goes like exp(-rate zeta), the cells' equations become

    rate resistance_i E_i = theta_i - theta_(i-1)
    rate along_i theta_i  = E_i - E_(i+1) - P flow_i theta_i

In sqrt(resistance) E and sqrt(along) theta, taken in turns, this is a symmetric tridiagonal
eigenproblem. Half of its rates are positive, and half negative: those modes decay upstream.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ductref.cases.effects.axial_conduction import Conduction
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem

from ...numerics.matrices import graded_eigenpairs
from ...runtime.watch import checkpoint
from .section import LayeredCells

_NEGLIGIBLE = 300.0
"""An exponent is cut off here, because smaller numbers change nothing and are slow to multiply."""
_SAMPLES = 3
"""The random disturbances of the conditions, from which their rounding's effect is estimated."""


class AxialModes(NamedTuple):
    """Solutions that are exponential in zeta. Each has a column, and each cell or face a row."""

    rates: Array
    theta: Array
    gradient: Array
    """d(theta)/d(zeta)."""
    flux: Array
    """q, the heat that crosses each face towards the axis."""

    def select(self, which: slice) -> "AxialModes":
        """Some of the modes."""
        return AxialModes(*(part[..., which] for part in self))

    def joined(self, other: "AxialModes") -> "AxialModes":
        """These modes, and then the others."""
        return AxialModes(
            *(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True))
        )


def sum_inside(per_cell: Array) -> Array:
    """The sum over the cells inside each face."""
    return np.cumsum(per_cell[::-1], axis=0)[::-1]


def _axial_modes(cells: LayeredCells, axial_peclet: float, conductance: float) -> AxialModes:
    """The modes in increasing order of their rates.

    `conductance` joins the outer surface to an ambient at theta = 0. If it is 0, then E_0 is 0 and
    drops out, and the uniform theta is not among the modes.
    """
    resistance = cells.resistance.copy()
    resistance[0] += 1 / conductance if conductance else 0.0
    weights = np.sqrt(np.column_stack([resistance, cells.along]).ravel())
    diagonal = np.zeros_like(weights)
    diagonal[1::2] = -axial_peclet * cells.flow / cells.along
    beside = 1 / (weights[:-1] * weights[1:])
    beside[1::2] *= -1
    first = 0 if conductance else 1
    rates, vectors = graded_eigenpairs(diagonal[first:], beside[first:])
    state = np.vstack([np.zeros((first, rates.size)), vectors]) / weights[:, None]
    heat, theta = state[::2], state[1::2]
    return AxialModes(rates, theta, -rates * theta, -rates * heat)


def _uniform(cells: LayeredCells) -> AxialModes:
    """theta = 1 everywhere, which solves the equations if the outer surface is insulated."""
    zeros = np.zeros((cells.flow.size, 1))
    return AxialModes(np.zeros(1), zeros + 1, zeros, zeros)


def _developed(cells: LayeredCells, axial_peclet: float) -> AxialModes:
    """The profile at zeta = 0 that a unit flux raises as a whole, at a constant gradient.

    The flux through each face warms the flow inside it, so q_i is that flow's share of the whole.
    theta is summed from the wetted surface both ways, since a poor conductor can be far hotter.
    """
    flow = sum_inside(cells.flow)
    flux, gradient = flow / flow[0], np.full_like(flow, 1 / (axial_peclet * flow[0]))
    in_wall, in_fluid = np.split((flux * cells.resistance)[1:], [cells.wetted])
    theta = np.r_[sum_inside(in_wall), 0.0, -np.cumsum(in_fluid)]
    return AxialModes(np.zeros(1), theta[:, None], gradient[:, None], flux[:, None])


@dataclass(frozen=True)
class ModeSeries:
    """One grid's solution on one side of x = 0, at a distance d from that plane, over L:

        theta = level + rise d + exp(-slowest d) sum_k c_k theta_k exp(-rate_k (d - origin_k))

    The slowest decay is set apart, so that the flux keeps its digits however small it gets.
    """

    cells: LayeredCells
    slowest: float
    modes: AxialModes
    """The terms of the sum. `slowest` is already taken from their rates."""
    origins: Array
    amplitudes: Array
    """The c_k in the first row. Each other row is how they change when every condition is off by
    the size of its terms, with a random sign."""

    def factors(self, distance: Array, row: int = 0) -> Array:
        """Each term's amplitude and exponential in a row, with a column for each distance."""
        exponents = self.modes.rates[:, None] * (distance - self.origins[:, None])
        return np.asarray(self.amplitudes[row, :, None] * _decays(exponents))


def _decays(exponents: Array) -> Array:
    return np.exp(-np.clip(exponents, 0.0, _NEGLIGIBLE))


def solve_grid(duct: DuctProblem, cells: LayeredCells) -> tuple[ModeSeries, ModeSeries | None]:
    """The series downstream of x = 0, and that upstream if the duct goes on there.

    The amplitudes follow from the conditions at the entry and at the outlet, in every cell:

        "fixed"         theta = inlet
        "danckwerts"    P flow (theta - inlet) = along d(theta)/d(zeta)
        "insulated"     theta and its gradient equal those of the upstream duct, with its own modes
        the outlet      d(theta)/d(zeta) = 0

    A condition on theta is put on its value in one cell and on the flux through each inner face,
    because neighbouring cells' temperatures may agree to the last digit. A mode that decays
    downstream is measured from x = 0, and one that decays upstream from the outlet, so that no
    exponential exceeds 1.
    """
    conduction, biot, count = duct.conduction, duct.ends.exchange.biot, cells.flow.size
    assert conduction is not None
    peclet = conduction.axial_peclet
    length, modes = peclet * conduction.outlet, _axial_modes(cells, peclet, biot)

    # The last term is the developed profile. Its amplitude is known: 1 under a flux, and else 0.
    terms = modes if length < math.inf else modes.select(slice(count, None))
    terms = (terms if biot else terms.joined(_uniform(cells))).joined(_developed(cells, peclet))
    slowest = float(modes.rates[count]) if biot else 0.0
    rates = np.r_[terms.rates[:-1] - slowest, 0.0]
    origins = np.where(rates < 0, length, 0.0)

    matrix = _at_entry(cells, conduction, terms) * _decays(-rates * origins)
    wanted = duct.inlet_theta * _at_entry(cells, conduction, _uniform(cells))[:, 0]
    if length < math.inf:
        gradients = np.sqrt(cells.along)[:, None] * terms.gradient
        matrix = np.vstack([matrix, gradients * _decays(rates * (length - origins))])
        wanted = np.r_[wanted, np.zeros(count)]
    upstream = None
    if conduction.entry == "insulated":
        upstream = (_axial_modes(cells, peclet, 0.0) if biot else modes).select(slice(count))
        before = np.zeros((len(matrix), count))
        before[: 2 * count] = -_at_entry(cells, conduction, upstream)
        matrix = np.hstack([before, matrix])

    known = np.r_[0.0 if biot else 1.0, np.zeros(_SAMPLES)]
    found = np.column_stack([_solved(matrix[:, :-1], wanted - known[0] * matrix[:, -1]), known])
    terms = terms._replace(rates=rates)
    after = ModeSeries(cells, slowest, terms, origins, found[:, -rates.size :])
    if upstream is None:
        return after, None
    slowest = -float(upstream.rates[-1])
    upstream = upstream._replace(rates=-upstream.rates - slowest)
    return after, ModeSeries(cells, slowest, upstream, np.zeros(count), found[:, :count])


def _at_entry(cells: LayeredCells, conduction: Conduction, modes: AxialModes) -> Array:
    """What the entry prescribes of each mode, in the scales in which the modes are orthogonal."""
    root = np.sqrt(cells.along)[:, None]
    if conduction.entry == "danckwerts":
        carried = conduction.axial_peclet * cells.flow[:, None] * modes.theta
        return np.asarray(carried / root - root * modes.gradient)
    level = modes.theta[:1] / np.sqrt(cells.resistance.sum())
    rows = [level, np.sqrt(cells.resistance)[1:, None] * modes.flux[1:]]
    return np.vstack(rows if conduction.entry == "fixed" else [*rows, root * modes.gradient])


def _solved(matrix: Array, wanted: Array) -> Array:
    """The `ModeSeries.amplitudes` that solve a linear system.

    Two steps of refinement leave each equation off by a rounding of its own terms alone.
    """
    checkpoint(f"matching {wanted.size:,} modes to the ends of the duct")
    columns = 1 / np.abs(matrix).max(axis=0)
    rows = 1 / np.abs(matrix * columns).max(axis=1)
    matrix, wanted = matrix * columns * rows[:, None], wanted * rows
    matrix[np.abs(matrix) < 1e-100] = 0.0
    factors, found = lu_factor(matrix), np.zeros_like(wanted)
    for _ in range(3):
        found += lu_solve(factors, wanted - matrix @ found)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_SAMPLES, wanted.size))
    changes = lu_solve(factors, (signs * (np.abs(matrix) @ np.abs(found))).T)
    return np.asarray(columns * np.vstack([found, changes.T]))
