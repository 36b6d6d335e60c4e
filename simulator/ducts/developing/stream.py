"""The stream function psi, in a form that a table holds to its last digits at every depth.

psi is the flow between the wall and a depth. Near the wall the table holds the mean of u over that
part of the section, since a thin thermal layer needs psi there to a relative accuracy. From half
way across it holds the mean of (u - 1) / w over the rest of the section, which is flat in the core.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable
from .grid import SpreadingCells, SpreadingGrid, sampling

StreamFunction = Callable[[SpreadingCells, Array], Array]
"""psi at the faces of any cells, given the t of each of their columns."""


def partial_means(cells: SpreadingCells, excess: Array, width: Array, panels: int) -> Array:
    """What the table holds at the nodes of its panels of s, from u - 1 in each cell."""
    surplus, count = cells.volume * excess, len(excess)
    inner = np.cumsum(cells.volume * (1 + excess), axis=0) / cells.enclosed[1:]
    outer = (np.cumsum(surplus[::-1], axis=0) / np.cumsum(cells.volume[::-1], axis=0))[::-1] / width
    found: Array = sampling(count, panels, 0.0) @ outer
    near_wall = slice(panels // 2 * NODES)
    found[near_wall] = (sampling(count, panels, 1.0) @ inner)[near_wall]
    return found


@dataclass(frozen=True)
class StreamTable:
    """A `StreamFunction` from a table of `partial_means`. Past its end the flow is developed."""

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
