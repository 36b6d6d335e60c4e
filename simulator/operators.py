"""Conservative second-order differences across the duct.

Unknowns sit at cell centres. Face i is on the boundary's side of cell i, so face 0 is the
exchange boundary, and the last cell's far side is closed. Every formula is symmetric about its
face, so the error is a series in even powers of the cell size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from ductref.cases.notation import Array

from .duct import Duct
from .grid import Stretch

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class Cells:
    """One grid across the duct."""

    centres: Array
    flow: Array
    """The integral of y^m phi over each cell."""
    conductance: Array
    """Of each face. Face 0 leads all the way to the ambient, through the Biot resistance."""
    skin: float
    """The resistance between the boundary and the first centre."""

    @classmethod
    def across(cls, duct: Duct, stretch: Stretch, count: int) -> "Cells":
        """`count` cells of equal size in the stretched coordinate."""
        marks = stretch.divide(2 * count)
        faces, centres = marks[::2], marks[1::2]
        half = np.diff(faces)[:, None] / 2
        inside = faces[:-1, None] + half * (1 + _GAUSS_POINTS)
        flow = (duct.area(inside) * duct.phi(inside) * half) @ _GAUSS_WEIGHTS
        conductance = duct.area(faces[:-1]) * duct.f(faces[:-1]) / np.diff(centres, prepend=0.0)
        skin = 1 / float(conductance[0])
        conductance[0] = 1 / (skin + 1 / duct.biot) if duct.biot else 0.0
        return cls(centres, flow, conductance, skin)

    def mean(self, values: Array) -> Array:
        """The flow-weighted mean along the last axis."""
        return np.asarray(values @ self.flow / self.flow.sum())

    def slowest_rate(self) -> float:
        """The smallest decay rate, by inverse iteration.

        The inverse is two running sums of positive terms, so the rate keeps all its digits
        however stiff the operator is. Far downstream the flux depends on every one of them.
        """
        if self.conductance[0] == 0:
            return 0.0
        mode, rate = np.ones_like(self.flow), np.inf
        for _ in range(500):
            load = self.flow * mode
            mode = np.cumsum(np.cumsum(load[::-1])[::-1] / self.conductance)
            previous, rate = rate, (load @ mode) / (self.flow @ mode**2)
            if rate >= previous:
                break
            mode /= mode[-1]
        return float(rate)


def diffusion(family: Sequence[Cells]) -> tuple[csr_array, csr_array]:
    """The operator of all grids side by side, as `divergence @ difference`.

    The factors stay apart: differences of neighbours are exact, whereas the assembled matrix
    would leak a rounding error of the size of its largest entry out of every cell.
    """
    flow = np.concatenate([cells.flow for cells in family])
    conductance = np.concatenate([cells.conductance for cells in family])
    joined = np.concatenate([np.arange(cells.flow.size) > 0 for cells in family])[1:] * 1.0
    difference = diags_array([np.ones_like(flow), -joined], offsets=[0, -1], format="csr")
    through = [-conductance / flow, joined * conductance[1:] / flow[:-1]]
    return diags_array(through, offsets=[0, 1], format="csr"), difference
