"""Conservative second-order differences across the duct.

Unknowns sit at cell centres. Face i is on the boundary's side of cell i, so face 0 is the
exchange boundary, and the last cell's far side is closed. Every formula is symmetric about its
face, so the error is a series in even powers of the cell size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import csr_array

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
        """The flow-weighted mean along the first axis."""
        return np.asarray(self.flow @ values / self.flow.sum())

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
            previous, rate = rate, float((load @ mode) / (self.flow @ mode**2))
            if rate >= previous:
                break
            mode /= mode[-1]
        return rate

    def symmetric(self) -> tuple[Array, Array]:
        """The diagonal and off-diagonal of minus the operator, acting on sqrt(flow) theta."""
        inner, root = self.conductance[1:], np.sqrt(self.flow)
        return (self.conductance + np.append(inner, 0)) / self.flow, -inner / (root[1:] * root[:-1])

    def modes(self, count: int) -> tuple[Array, Array]:
        """The slowest rates, and their modes in columns, scaled so that sum flow mode^2 = 1.

        The rates are Rayleigh quotients of positive terms, so they keep their relative accuracy.
        """
        wanted = (0, count - 1)
        _, vectors = eigh_tridiagonal(*self.symmetric(), select="i", select_range=wanted, tol=1e-12)
        modes = vectors / np.sqrt(self.flow)[:, None]
        return self.conductance @ np.diff(modes, axis=0, prepend=0.0) ** 2, modes


def diffusion(family: Sequence[Cells]) -> tuple[csr_array, csr_array]:
    """The operator of all grids side by side, as `divergence @ difference`.

    The factors stay apart: differences of neighbours are exact, whereas the assembled matrix
    would leak a rounding error of the size of its largest entry out of every cell.
    """
    flow = np.concatenate([cells.flow for cells in family])
    conductance = np.concatenate([cells.conductance for cells in family])
    joined = np.concatenate([np.arange(cells.flow.size) > 0 for cells in family])[1:] * 1.0
    difference = bidiagonal(np.ones_like(flow), -joined, -1)
    return bidiagonal(-conductance / flow, joined * conductance[1:] / flow[:-1], 1), difference


def bidiagonal(diagonal: Array, beside: Array, side: int) -> csr_array:
    """The matrix with that diagonal and the one below it (side -1) or above it (side 1)."""
    size = diagonal.size
    padded = np.append(beside, 0.0) if side > 0 else np.append(0.0, beside)
    columns = np.clip(np.arange(size)[:, None] + [0, side], 0, size - 1)
    entries = np.column_stack([diagonal, padded]).ravel()
    return csr_array((entries, columns.ravel(), np.arange(0, 2 * size + 1, 2)), shape=(size, size))
