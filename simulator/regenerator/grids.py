"""The bed in space: pieces of equal cells, on each grid of the family, by the trapezoidal rule."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dtbsv

from ductref.cases.notation import Array

from ..numerics.chebyshev import Panels
from ..numerics.richardson import RATIOS, extrapolate, grid_error
from ..numerics.stretching import interpolation

FRACTIONS = np.r_[0.0, Panels(np.array([0.0, 1.0])).nodes, 1.0]
"""Where a panel is observed, in space and in time: at a table's nodes, and at both ends."""
Lead = Callable[[Array, float], Array]
"""From the wall's values and the inlet's to fluid - wall."""


def inside(low: Array | float, high: Array | float, fractions: Array | float) -> Array:
    """Points from `low` to `high` that keep clear of both ends, where a function may jump."""
    margin = np.minimum(1e-15 * np.asarray(high), (high - low) / 2)
    return np.asarray(np.clip(low + (high - low) * fractions, low + margin, high - margin))


class Bed:
    """The grids side by side. The unknowns are the wall's values at their nodes.

    Each piece has nodes of its own at both ends, since the wall jumps wherever h does.
    """

    def __init__(self, edges: Array, counts: list[int]) -> None:
        """Less than a whole family of grids serves a solution that bends within the pieces."""
        self._smooth = len(counts) == len(RATIOS)
        self.panels, self.counts = Panels(edges), counts
        low, high = edges[:-1, None], edges[1:, None]
        grids = [inside(low, high, np.linspace(0, 1, n + 1)).ravel() for n in counts]
        self.nodes = np.concatenate(grids)
        self.half = np.concatenate(
            [((high - low) / (2 * n) * (np.arange(n + 1) > 0)).ravel() for n in counts]
        )
        """Half of the cell that ends at each node."""
        ends = np.cumsum([0, *(grid.size for grid in grids)])
        self.starts, self.grids = ends[:-1], list(map(slice, ends[:-1], ends[1:]))
        self._matrices = [
            interpolation(FRACTIONS * n, n + 1).toarray().T
            if self._smooth
            else np.maximum(1 - np.abs(np.arange(n + 1)[:, None] - FRACTIONS * n), 0)
            for n in counts
        ]

    def exchange(self, h: Array) -> Lead:
        """The fluid's equation for this h at the nodes, in differences so that nothing cancels."""
        gain = 1 / (1 + self.half * h)
        band = np.ones((2, h.size), order="F")
        band[1, :-1] = (self.half[1:] * h[:-1] - 1) * gain[1:]
        band[1, self.starts - 1] = 0

        def lead(wall: Array, inlet: float) -> Array:
            drop = np.empty_like(wall)
            np.subtract(wall[:-1], wall[1:], out=drop[1:])
            drop[self.starts] = inlet - wall[self.starts]
            drop *= gain
            return np.asarray(dtbsv(1, band, drop, lower=1, diag=1, overwrite_x=1))

        return lead

    def observe(self, states: Array) -> Array:
        """Rows of values at the nodes, as (grid, row, piece, `FRACTIONS`)."""
        return np.array(
            [
                states[:, grid].reshape(len(states), -1, len(matrix)) @ matrix
                for grid, matrix in zip(self.grids, self._matrices, strict=True)
            ]
        )

    def limit(self, per_grid: Array) -> Array:
        """The best value from those of the grids. Extrapolation would magnify a bend's error."""
        return extrapolate(per_grid) if self._smooth else np.asarray(per_grid[-1])

    def error(self, per_grid: Array) -> Array:
        """A bound on the error of `limit`."""
        return grid_error(per_grid) if self._smooth else np.asarray(np.ptp(per_grid, axis=0))

    def integrals(self, values: Array) -> Array:
        """The integral along the bed, on each grid."""
        return np.add.reduceat(self.half * (values + np.roll(values, 1)), self.starts)

    def turned(self, values: Array) -> Array:
        """The values as a stream from the far end meets them."""
        return np.concatenate([values[grid][::-1] for grid in self.grids])
