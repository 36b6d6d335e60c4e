"""The finite volumes that the peers share, and the quantities read from their solution.

Every duct is posed with the exchange at y = 1 and an inlet value of 1 that decays, which for the
film and the annulus means 1 - y and 1 - theta.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from tasks import Task

from ductref.cases.notation import Array


class Cells:
    """A grid that is uniform, or crowded at the wall by a sinh of the given strength."""

    def __init__(self, task: Task, count: int, stretch: float = 0.0) -> None:
        self.task = task
        self.biot = task.case.biot or math.inf
        depth = np.linspace(1, 0, count + 1)
        self.faces = 1 - (np.sinh(stretch * depth) / np.sinh(stretch) if stretch else depth)
        self.widths = np.diff(self.faces)
        self.centres = self.faces[:-1] + self.widths / 2
        # Simpson's rule is exact here. On the pipe it leaves a seventh of the error that the
        # velocity at the centres would.
        ends = self._flow(self.faces)
        self.capacity = self.widths * (ends[:-1] + 4 * self._flow(self.centres) + ends[1:]) / 6
        self.volume = self.widths * self.area(self.centres)
        self.wall_conductance = 1 / (self.widths[-1] / 2 + 1 / self.biot)

    def area(self, y: Array) -> Array:
        """The area that heat crosses, over the wall's."""
        geometry = self.task.case.geometry
        return geometry.area(geometry.depth(1 - y))

    def _flow(self, y: Array) -> Array:
        return self.task.case.duct.flow.phi(1 - y) * self.area(y)

    def bands(self) -> Array:
        """The matrix of d(theta)/dx, in the banded layout of LAPACK."""
        inner = self.area(self.faces[1:-1]) / np.diff(self.centres)
        bands = np.zeros((3, self.centres.size))
        bands[0, 1:] = inner / self.capacity[:-1]
        bands[1] = -(np.r_[0, inner] + np.r_[inner, self.wall_conductance]) / self.capacity
        bands[2, :-1] = inner / self.capacity[1:]
        return bands

    def answer(self, theta: Array) -> list[Array]:
        """The task's quantity, from the cells' values at each station."""
        case = self.task.case
        flux = self.wall_conductance * theta[:, -1]
        wall = flux / self.biot
        if self.task.quantities == ("nusselt",):
            bulk = theta @ self.capacity / self.capacity.sum()
            return [case.geometry.nusselt_base * flux / (bulk - wall)]
        # A spline through the cells next to the stations is as good as one through all, and faster.
        y = case.coordinates["y"]
        near = np.searchsorted(self.centres, y)[:, None] + np.arange(-2, 2)
        near = np.unique(near.clip(0, self.centres.size - 1))
        nodes, values = np.r_[self.centres[near], 1], np.c_[theta[:, near], wall]
        return [CubicSpline(nodes, values, axis=1)(y)]
