"""The bed in space: pieces of equal cells on each grid, and the fluid's equation on them."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dtbsv

from ductref.cases.notation import Array

from ..numerics.chebyshev import Panels
from ..numerics.richardson import RATIOS, extrapolate, grid_error
from ..numerics.stretching import interpolation

FRACTIONS = np.r_[0.0, Panels(np.array([0.0, 1.0])).nodes, 1.0]
"""The fractions of a panel, in xi or in t, at which it is sampled: its nodes and both ends."""
FluidMinusWall = Callable[[Array, float], Array]
"""A function from the wall's temperatures and the inlet's to fluid - wall at the nodes."""


def inside(low: Array | float, high: Array | float, fractions: Array | float) -> Array:
    """Points from `low` to `high`, a few roundings clear of a jump at either end."""
    margin = np.minimum(1e-15 * np.asarray(high), (high - low) / 2)
    return np.asarray(np.clip(low + (high - low) * fractions, low + margin, high - margin))


class Bed:
    """All the grids, stored end to end. The unknowns are the wall's temperatures at their nodes.

    Each piece has nodes of its own at both ends, since the wall jumps wherever h does.
    """

    def __init__(self, edges: Array, counts: list[int]) -> None:
        """`counts` gives each grid's cells in one piece, and `edges` the ends of the pieces.

        With less than a whole family of grids the solution is taken to have corners within the
        pieces, and is interpolated linearly and not extrapolated.
        """
        self._smooth = len(counts) == len(RATIOS)
        self.panels, self.counts = Panels(edges), counts
        low, high = edges[:-1, None], edges[1:, None]
        grids = [inside(low, high, np.linspace(0, 1, n + 1)).ravel() for n in counts]
        self.nodes = np.concatenate(grids)
        self.half_cell = np.concatenate(
            [((high - low) / (2 * n) * (np.arange(n + 1) > 0)).ravel() for n in counts]
        )
        """Half the width of the cell that ends at each node, or 0 at a piece's first node."""
        ends = np.cumsum([0, *(grid.size for grid in grids)])
        self.starts, self.grids = ends[:-1], list(map(slice, ends[:-1], ends[1:]))
        self._matrices = [
            interpolation(FRACTIONS * n, n + 1).toarray().T
            if self._smooth
            else np.maximum(1 - np.abs(np.arange(n + 1)[:, None] - FRACTIONS * n), 0)
            for n in counts
        ]

    def fluid_solver(self, h: Array) -> FluidMinusWall:
        """The solver of the fluid's equation, for this h at the nodes.

        With d = fluid - wall and the half cell a_j, the trapezoidal rule for fluid_xi = -h d is

            (1 + a_j h_j) d_j - (1 - a_j h_{j-1}) d_{j-1} = wall_{j-1} - wall_j,
            d_0 = inlet - wall_0.

        Solving this bidiagonal system for d itself avoids cancellation where the fluid and the wall
        nearly agree. Each row is divided by its diagonal.
        """
        inverse_diagonal = 1 / (1 + self.half_cell * h)
        band = np.ones((2, h.size), order="F")
        band[1, :-1] = (self.half_cell[1:] * h[:-1] - 1) * inverse_diagonal[1:]
        band[1, self.starts - 1] = 0  # No grid is coupled to the one stored before it.

        def fluid_minus_wall(wall: Array, inlet: float) -> Array:
            right_side = np.empty_like(wall)
            np.subtract(wall[:-1], wall[1:], out=right_side[1:])
            right_side[self.starts] = inlet - wall[self.starts]
            right_side *= inverse_diagonal
            return np.asarray(dtbsv(1, band, right_side, lower=1, diag=1, overwrite_x=1))

        return fluid_minus_wall

    def sample(self, states: Array) -> Array:
        """Rows of nodal values, interpolated to the shape (grid, row, piece, `FRACTIONS`)."""
        return np.array(
            [
                states[:, grid].reshape(len(states), -1, len(matrix)) @ matrix
                for grid, matrix in zip(self.grids, self._matrices, strict=True)
            ]
        )

    def limit(self, per_grid: Array) -> Array:
        """The extrapolated value; or the finest grid's, if a corner would spoil extrapolation."""
        return extrapolate(per_grid) if self._smooth else np.asarray(per_grid[-1])

    def error(self, per_grid: Array) -> Array:
        """A bound on the error of `limit`."""
        return grid_error(per_grid) if self._smooth else np.asarray(np.ptp(per_grid, axis=0))

    def integrals(self, values: Array) -> Array:
        """The integral along the bed on each grid, by the trapezoidal rule."""
        return np.add.reduceat(self.half_cell * (values + np.roll(values, 1)), self.starts)

    def mirrored(self, values: Array) -> Array:
        """The nodal values in the order in which a stream from the far end meets them."""
        return np.concatenate([values[grid][::-1] for grid in self.grids])
