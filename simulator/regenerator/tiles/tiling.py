"""The tiles of one blow as a binary tree of cuts, and the reading of temperatures from it."""

from array import array
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from ...numerics.estimate import Estimate
from ..blow import FIELDS
from .tile import TERMS, Pair, Rectangle, polynomials

DROPPED = -1
"""Stands for a part of the tree whose tiles were not kept."""
_LEAF = 2
"""The axis of a node that is a tile. A cut has the axis 0 for xi, or 1 for t."""
_BLOCK = 512
"""The scattered points that are read at a time, so that their series stay in the cache."""


class NotKeptError(LookupError):
    """A point lies in a tile that was not kept."""


class Tiling:
    """Flat arrays that grow as the tiles are solved. A point on a cut belongs to the first part."""

    def __init__(self, fields: tuple[str, ...]) -> None:
        self.fields, self.root = fields, DROPPED
        self._nodes, self._cuts = array("q"), array("d")
        """Each node's axis and two children, and its cut. A tile's children are its number."""
        self._boxes = array("d")
        self._series = {name: array("d") for name in fields}
        self._bounds = {name: array("d") for name in fields}

    def __len__(self) -> int:
        return len(self._boxes) // 4

    def add_tile(self, box: Rectangle, series: Array, bounds: Pair) -> int:
        """Keep a tile, with the fluid's and the wall's series and bounds. Returns its node."""
        self._nodes.extend((_LEAF, len(self), len(self)))
        self._cuts.append(0.0)
        self._boxes.extend(box)
        for name in self.fields:
            self._series[name].frombytes(series[FIELDS.index(name)].tobytes())
            self._bounds[name].append(bounds[FIELDS.index(name)])
        return len(self._cuts) - 1

    def add_cut(self, axis: int, cut: float, first: int, second: int) -> int:
        """The node that has these two as its parts."""
        if first == second == DROPPED:
            return DROPPED
        self._nodes.extend((axis, first, second))
        self._cuts.append(cut)
        return len(self._cuts) - 1

    def at(self, name: str, xi: Array, t: Array) -> Estimate:
        """The fluid's or the wall's temperature at points that broadcast."""
        series = np.frombuffer(self._series[name]).reshape(-1, TERMS, TERMS)
        crossed = xi.shape == (xi.size, 1) and t.shape == (1, t.size) and min(xi.size, t.size) > 1
        if crossed and (np.diff(xi[:, 0]) >= 0).all() and (np.diff(t[0]) >= 0).all():
            value, tiles = self._on_grid(series, xi[:, 0], t[0])
        else:
            xi, t = np.broadcast_arrays(xi, t)
            value, tiles = self._scattered(series, xi.ravel(), t.ravel())
            value, tiles = value.reshape(xi.shape), tiles.reshape(xi.shape)
        return Estimate.of(value, marching=np.frombuffer(self._bounds[name])[tiles])

    def _on_grid(self, series: Array, xi: Array, t: Array) -> tuple[Array, NDArray[np.int64]]:
        """The values and the tiles at all pairs of increasing xi and t, a block to each tile."""
        value, tiles = np.empty((xi.size, t.size)), np.empty((xi.size, t.size), np.int64)
        axes = xi.tolist(), t.tolist()
        pending = [(self.root, (slice(0, xi.size), slice(0, t.size)))]
        while pending:
            node, block = pending.pop()
            if node == DROPPED:
                raise NotKeptError
            axis, first, second = self._nodes[3 * node : 3 * node + 3]
            if axis == _LEAF:
                xi0, xi1, t0, t1 = self._boxes[4 * first : 4 * first + 4]
                rows = polynomials((xi[block[0]] - xi0) / (xi1 - xi0))
                columns = polynomials((t[block[1]] - t0) / (t1 - t0))
                value[block], tiles[block] = rows @ series[first] @ columns.T, first
                continue
            start, stop = block[axis].start, block[axis].stop
            middle = bisect_right(axes[axis], self._cuts[node], start, stop)
            for child, part in ((first, slice(start, middle)), (second, slice(middle, stop))):
                if part.start < part.stop:
                    pending.append((child, (block[0], part) if axis else (part, block[1])))
        return value, tiles

    def _scattered(self, series: Array, xi: Array, t: Array) -> tuple[Array, NDArray[np.int64]]:
        """The values and the tiles at single points."""
        tiles, value = self._tiles(np.column_stack((xi, t))), np.empty(xi.size)
        xi0, xi1, t0, t1 = np.frombuffer(self._boxes).reshape(-1, 4)[tiles].T
        rows, columns = (
            np.polynomial.chebyshev.chebvander((2 * fraction - 1).clip(-1, 1), TERMS - 1)
            for fraction in ((xi - xi0) / (xi1 - xi0), (t - t0) / (t1 - t0))
        )
        for start in range(0, xi.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            left = np.ascontiguousarray(rows[block])[:, None] @ series[tiles[block]]
            value[block] = np.einsum("pk,pk->p", left[:, 0], columns[block])
        return value, tiles

    def _tiles(self, points: Array) -> NDArray[np.int64]:
        """The tile of each point, found by taking them all down the tree together."""
        nodes, cuts = np.frombuffer(self._nodes, np.int64), np.frombuffer(self._cuts)
        tiles = np.empty(len(points), np.int64)
        index, node = np.arange(len(points)), np.full(len(points), self.root)
        while index.size:
            if node.min() == DROPPED:
                raise NotKeptError
            axis = nodes[3 * node]
            if (arrived := axis == _LEAF).any():
                tiles[index[arrived]] = nodes[3 * node[arrived] + 1]
                index, node, axis = index[~arrived], node[~arrived], axis[~arrived]
            node = nodes[3 * node + 1 + (points[index, axis] > cuts[node])]
        return tiles
