"""A user's solver of a duct with axial conduction and a wall. It shares nothing with ductref.

Cell-centred finite volumes on an even grid, with central differences, in z / L = P x and y:

    P phi theta_z = div(k grad theta)        phi = 1 - y^2 in the fluid, and 0 in the wall
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve


class Run(NamedTuple):
    z_faces: np.ndarray
    y_faces: np.ndarray
    theta: np.ndarray
    peclet: float
    """P = u_max L / diffusivity."""
    flow: np.ndarray

    @property
    def z(self):
        return (self.z_faces[1:] + self.z_faces[:-1]) / 2

    @property
    def y(self):
        return (self.y_faces[1:] + self.y_faces[:-1]) / 2

    def field(self):
        return {"x": self.z[:, None] / self.peclet, "y": self.y[None, :], "theta": self.theta}

    def bulk(self):
        return {"x": self.z / self.peclet, "bulk": self.theta @ self.flow / self.flow.sum()}


@cache
def run(
    cells,
    problem="channel",
    peclet=8.0,
    entry="danckwerts",
    boundary="value",
    length=4.0,
    upstream=0.0,
    wall=(0.0, 1.0),
    *,
    upwind=False,
    axial=1.0,
):
    """`cells` to each L. The lengths are over L, and `axial` scales the conduction along z."""
    m, (thickness, conductivity), h = int(problem == "pipe"), wall, 1 / cells
    speed = peclet * (1 if m else 3 / 8)
    z = h * np.arange(-round(upstream * cells), round(length * cells) + 1)
    y = h * np.arange(round((1 + thickness) * cells) + 1)
    k = np.where(y[1:] < 1 + h / 2, 1.0, conductivity)
    area, wet = np.diff(y ** (m + 1)) / (m + 1), np.minimum(y, 1)
    flow = speed * np.diff(wet ** (m + 1) / (m + 1) - wet ** (m + 3) / (m + 3))
    cell = np.arange((z.size - 1) * (y.size - 1)).reshape(z.size - 1, -1)
    terms, source = [], np.zeros(cell.shape)

    def add(row, column, value):
        terms.append([own.ravel() for own in np.broadcast_arrays(row, column, value)])

    def face(one, other, of_one, of_other):
        """Through it passes  of_one theta[one] + of_other theta[other],  from one to the other."""
        for row, sign in ((one, 1), (other, -1)):
            add(row, one, sign * of_one)
            add(row, other, sign * of_other)

    across, along = y[1:-1] ** m * 2 / (1 / k[1:] + 1 / k[:-1]), axial * k * area / h
    share = 1.0 if upwind else 0.5
    face(cell[:, :-1], cell[:, 1:], across, -across)
    face(cell[:-1], cell[1:], share * flow + along, (1 - share) * flow - along)
    add(cell[-1], cell[-1], flow)
    inlet, fixed = float(boundary == "value"), 2 * along * (entry == "fixed")
    add(cell[0], cell[0], fixed)
    source[0] += (flow + fixed) * inlet
    heated = z[1:] > h / 2
    if boundary == "value":
        add(cell[heated, -1], cell[heated, -1], 2 * k[-1] * y[-1] ** m)
    else:
        source[heated, -1] += h
    rows, columns, values = np.concatenate(terms, axis=1)
    matrix = coo_array((values, (rows.astype(int), columns.astype(int)))).tocsc()
    return Run(z, y, spsolve(matrix, source.ravel()).reshape(cell.shape), speed, flow)
