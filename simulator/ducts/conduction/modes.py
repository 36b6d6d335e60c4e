"""The exact modes of one grid along the duct.

Let E_i be the heat that is carried and conducted along the duct inside face i:

    E_i = sum_(j >= i) (P flow_j theta_j - along_j d(theta_j)/d(zeta)),        dE_i/d(zeta) = q_i.

For a mode that goes like exp(-rate zeta), the cells' equations become

    rate resistance_i E_i = theta_i - theta_(i-1)
    rate along_i theta_i  = E_i - E_(i+1) - P flow_i theta_i

In sqrt(resistance) E and sqrt(along) theta, taken in turns, this is a symmetric tridiagonal
eigenproblem. Half of its rates are positive, and half negative: those modes decay upstream.
"""

from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ...numerics.graded import graded_eigenpairs
from .section import LayeredCells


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

    def beside(self, other: "AxialModes") -> "AxialModes":
        """These modes, and then the others."""
        return AxialModes(
            *(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True))
        )


def inside(per_cell: Array) -> Array:
    """The sum over the cells inside each face."""
    return np.cumsum(per_cell[::-1], axis=0)[::-1]


def axial_modes(cells: LayeredCells, axial_peclet: float, conductance: float) -> AxialModes:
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


def uniform(cells: LayeredCells) -> AxialModes:
    """theta = 1 everywhere, which solves the equations if the outer surface is insulated."""
    zeros = np.zeros((cells.flow.size, 1))
    return AxialModes(np.zeros(1), zeros + 1, zeros, zeros)


def developed(cells: LayeredCells, axial_peclet: float) -> AxialModes:
    """The profile at zeta = 0 that a unit flux raises as a whole, at a constant gradient.

    The flux through each face warms the flow inside it, so q_i is that flow's share of the whole.
    theta is summed from the wetted surface both ways, since a poor conductor can be far hotter.
    """
    flow = inside(cells.flow)
    flux, gradient = flow / flow[0], np.full_like(flow, 1 / (axial_peclet * flow[0]))
    in_wall, in_fluid = np.split((flux * cells.resistance)[1:], [cells.wetted])
    theta = np.r_[inside(in_wall), 0.0, -np.cumsum(in_fluid)]
    return AxialModes(np.zeros(1), theta[:, None], gradient[:, None], flux[:, None])
