"""Piecewise Chebyshev tables, which give a function and its error bound at any point.

Each coordinate is cut into panels, and a tile is one panel of each. On a panel mapped to [-1, 1],
the polynomial through the values at the 16 Chebyshev nodes, and the bound on its error, are

    p(u) = sum_{k=0}^{15} c_k T_k(u),        |f - p| <~ 2 (|c_14| + |c_15|).

The error is at most twice the sum of the series' omitted coefficients (Trefethen, Approximation
Theory and Approximation Practice, chapter 4), and the last two stand for that sum if the series
decays fast. One would not do, as it vanishes for an even or an odd function.

Each tile's bound is the largest found among its nodes: an error estimate passes through zero here
and there, and the true error need not do so at the same place.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .estimate import Array, Estimate, Part

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NODES = 16
"""The nodes of a panel. The choice is empirical: more would allow fewer but costlier panels."""
_POINTS = chebyshev.chebpts1(NODES)
_ANTIDERIVATIVE = chebyshev.chebint(np.eye(NODES), lbnd=-1)
SAFETY = 2.0
"""The 2 of the bound above. On the grid's error it covers the growth between a tile's nodes."""
_MANY_POINTS = 4096
"""For more points than this, the T_k are found sooner by their recurrence than as cosines."""
_BLOCK = 512
"""The scattered points that are read at a time, so that their series stay in the cache."""


def to_series(points: Array) -> Array:
    """The matrix from a polynomial's values at points of [-1, 1] to its Chebyshev coefficients."""
    return np.asarray(np.linalg.inv(chebyshev.chebvander(points, points.size - 1)))


def to_nodes(points: Array) -> Array:
    """The matrix from a polynomial's values at points of [-1, 1] to those at a panel's nodes."""
    return np.asarray(chebyshev.chebvander(_POINTS, points.size - 1) @ to_series(points))


_TO_COEFFICIENTS = to_series(_POINTS)


@dataclass(frozen=True)
class Panels:
    """Intervals along one coordinate, each with its own Chebyshev nodes."""

    edges: Array

    @cached_property
    def nodes(self) -> Array:
        """All nodes, in increasing order."""
        widths = np.diff(self.edges)[:, None]
        return (self.edges[:-1, None] + widths * (_POINTS + 1) / 2).ravel()

    @property
    def probes(self) -> Array:
        """Points just inside both ends of each panel, where its relative error is largest."""
        return self.nodes.reshape(-1, NODES)[:, [0, -1]].ravel()

    def locate(self, points: Array, terms: int = NODES) -> tuple[NDArray[np.intp], Array]:
        """Each point's panel, and the Chebyshev polynomials there along a last axis."""
        panel = np.searchsorted(self.edges[1:-1], points)
        low, high = self.edges[panel], self.edges[panel + 1]
        u = np.clip(2 * (points - low) / (high - low) - 1, -1, 1)
        if u.size > _MANY_POINTS:
            return panel, np.ascontiguousarray(chebyshev.chebvander(u, terms - 1))
        return panel, np.cos(np.arccos(u)[..., None] * np.arange(terms))

    def matrix(self, points: Array) -> tuple[NDArray[np.intp], csr_array]:
        """Each point's panel, and the matrix from all coefficients to values at the points."""
        from scipy.sparse import csr_array  # It is slow to load, and only fields need it.

        panel, basis = self.locate(points)
        columns = panel[:, None] * NODES + np.arange(NODES)
        rows = np.arange(0, basis.size + 1, NODES)
        shape = (points.size, self.nodes.size)
        return panel, csr_array((basis.ravel(), columns.ravel(), rows), shape=shape)


@dataclass(frozen=True)
class ChebyshevTable:
    """A tabulated function of the marching coordinate, and perhaps of a cross coordinate too."""

    axes: tuple[Panels, ...]
    coefficients: Array
    """The c_k, shaped (panel, term) or (panel, term, cross panel, cross term)."""
    parts: Array
    """The error bounds of each tile, with one for each `Part` along the last axis."""

    @classmethod
    def fit(cls, axes: tuple[Panels, ...], at_nodes: Array, **bounds: Array) -> ChebyshevTable:
        """The table through values at the nodes, with the tail bound added to the named bounds."""
        coefficients = _TO_COEFFICIENTS @ at_nodes.reshape(len(at_nodes) // NODES, NODES, -1)
        truncation = np.abs(coefficients[:, -2:]).sum(axis=1)
        if at_nodes.ndim == 1:
            coefficients, truncation = coefficients[..., 0], truncation[:, 0]
        else:
            shape = (len(coefficients), NODES, -1, NODES)
            coefficients = (coefficients.reshape(-1, NODES) @ _TO_COEFFICIENTS.T).reshape(shape)
            truncation = np.abs(coefficients[:, -2:]).sum(axis=(1, 3))
            truncation += np.abs(coefficients[..., -2:]).sum(axis=1).sum(axis=-1)
        parts = Estimate.of(truncation, **bounds).parts
        parts[..., Part.INTERPOLATION] += SAFETY * truncation
        return cls(axes, np.ascontiguousarray(coefficients), parts)

    @property
    def probes(self) -> Array:
        """The points of the marching coordinate at which the table's accuracy is checked."""
        return self.axes[0].probes

    def at(self, along: Array, across: Array | None = None) -> Estimate:
        """The function at points that broadcast against each other."""
        if across is None:
            panel, basis = self.axes[0].locate(along)
            value = np.einsum("...i,...i->...", basis, self.coefficients[panel])
            return Estimate(value, self.parts[panel])
        if along.shape == (along.size, 1) and across.shape == (1, across.size):
            return self._on_grid(along.ravel(), across.ravel())
        return self._scattered(*np.broadcast_arrays(along, across))

    def _scattered(self, along: Array, across: Array) -> Estimate:
        row, left = self.axes[0].locate(along.ravel())
        column, right = self.axes[1].locate(across.ravel())
        value = np.empty(along.size)
        for block in (slice(first, first + _BLOCK) for first in range(0, along.size, _BLOCK)):
            tiles = self.coefficients[row[block], :, column[block], :]
            value[block] = (left[block, None] @ tiles @ right[block, :, None])[:, 0, 0]
        parts = self.parts[row.reshape(along.shape), column.reshape(along.shape)]
        return Estimate(value.reshape(along.shape), parts)

    def _on_grid(self, along: Array, across: Array) -> Estimate:
        (row, left), (column, right) = self.axes[0].matrix(along), self.axes[1].matrix(across)
        flat = self.coefficients.reshape(left.shape[1], right.shape[1])
        if along.size < across.size:
            value = (right @ (left @ flat).T).T
        else:
            value = left @ (right @ flat.T).T
        return Estimate(value, self.parts[row[:, None], column])

    def integral(self, upper: Array) -> Estimate:
        """The integral of a function of one coordinate, from the first edge to `upper`."""
        edges = self.axes[0].edges
        widths = np.diff(edges)[:, None]
        antiderivative = self.coefficients @ _ANTIDERIVATIVE.T * widths / 2
        whole = np.column_stack([antiderivative.sum(axis=1), self.parts * widths])
        before = np.vstack([np.zeros(whole.shape[1]), np.cumsum(whole, axis=0)])
        panel, basis = self.axes[0].locate(upper, NODES + 1)
        value = before[panel, 0] + np.einsum("...i,...i->...", basis, antiderivative[panel])
        parts = before[panel, 1:] + self.parts[panel] * (upper - edges[panel])[..., None]
        return Estimate(value, parts).rounded(np.abs(whole[panel, 0]))


def tile_max(at_nodes: Array) -> Array:
    """The largest magnitude in each tile."""
    largest = np.abs(at_nodes)
    for axis, length in enumerate(at_nodes.shape):
        largest = np.maximum.reduceat(largest, np.arange(0, length, NODES), axis=axis)
    return largest
