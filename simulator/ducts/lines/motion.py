"""Cells that follow a front. Each keeps its share of the stretched coordinate, and so it moves.

Its flow and its faces' resistances then change along the duct. The fluid that a moving face passes
over is a cross flow, just as under a varying viscosity. The field is tabulated by label: the depth
at which a point of the grid comes to rest.
"""

from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ...numerics.last_call import LastCall
from ...numerics.moving import MovingStretch
from .finite_volumes import GAUSS_POINTS, GAUSS_WEIGHTS, Grids


class MovedCells(NamedTuple):
    """As in `Grids`, with a row for each cell and a column for each x."""

    flow: Array
    resistance: Array


class MovingGrids:
    """The cells of a family of grids at any x. The `grids` themselves are those at rest."""

    def __init__(self, grids: Grids, stretch: MovingStretch) -> None:
        self._grids, self._stretch, self.rest = grids, stretch, stretch.rest
        fractions = np.concatenate([np.arange(count) / count for count in grids.counts])
        self._fractions, self._of_face = np.unique(fractions, return_inverse=True)
        self.cells = LastCall(self._cells)
        """The function from values of x to the `MovedCells` there."""

    def _cells(self, x: Array) -> MovedCells:
        grids, duct = self._grids, self._grids.duct
        faces, density = (part[self._of_face] for part in self._stretch.place(self._fractions, x))
        half = np.roll(faces, -1, axis=0)
        half[grids.last] = 1.0
        half = (half - faces) / 2
        flow = np.zeros_like(faces)
        for point, weight in zip(GAUSS_POINTS, GAUSS_WEIGHTS, strict=True):
            depth = faces + half * (1 + point)
            flow += weight * duct.phi(depth) * duct.area(depth)
        # A face spans half a cell on each side, and at the wall there is only one side.
        step = (1 + grids.inner) / (2 * grids.each(np.array(grids.counts)))
        typical_f = duct.f(np.zeros(1))
        return MovedCells(flow * half, step[:, None] / (typical_f * duct.area(faces) * density))

    def label(self, depth: Array, x: Array) -> Array:
        """The label of the point of the grid that is at this depth at x."""
        fraction = self._stretch.fraction(depth, x)
        return self._grids.stretch.position(fraction.clip(0, 1).ravel()).reshape(fraction.shape)

    def depth_of(self, labels: Array, x: Array) -> Array:
        """The depth of each label, in rows, at each x, in columns."""
        return self._stretch.place(self._grids.stretch.fraction(labels), x)[0]
