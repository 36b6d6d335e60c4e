"""Chebyshev tables along a march that may be too long to hold in memory.

A table is built a piece at a time, from two marches at a tight and a loose tolerance, whose
difference bounds the marching error. A field's table keeps the bounds of every tile, but once its
room is used up, the coefficients of only the panels that are read. Any other is computed anew.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .chebyshev import NODES, SAFETY, ChebyshevTable, Panels, tile_max
from .estimate import Array, Estimate, Part


class TablePiece(NamedTuple):
    """A piece of a table. It lacks the marching bound, which depends on the pieces before it."""

    table: ChebyshevTable
    size: Array
    """The largest value in each panel along the march."""
    change: Array
    """The largest difference between the two marches in each panel."""

    @classmethod
    def of(
        cls, axes: tuple[Panels, ...], values: Array, grid: Array, change: Array
    ) -> "TablePiece":
        """The table of `values`, given each tile's grid error and change between two marches."""
        across = tuple(range(1, values.ndim))
        size, change = (a.max(axis=across, keepdims=True) for a in (tile_max(values), change))
        return cls(ChebyshevTable.fit(axes, values, grid=SAFETY * grid), size, change)


def join_pieces(
    pieces: Sequence[TablePiece], tolerance: float, floor: Array | float
) -> ChebyshevTable:
    """One table from successive pieces, with its marching bound.

    The two marches differ by about the error of the loose one, which bounds that of the tight
    one; in case they agree by chance, the tight tolerance is added. Marching errors persist
    in later panels, so the bound keeps its largest share so far of the function's size. Where the
    function is below `floor`, that share is taken of `floor` instead.
    """
    tables, sizes, changes = zip(*pieces, strict=True)
    along = Panels(np.unique(np.concatenate([table.axes[0].edges for table in tables])))
    coefficients = np.concatenate([table.coefficients for table in tables])
    parts = np.concatenate([table.parts for table in tables])
    size, change = np.concatenate(sizes), np.concatenate(changes)
    relative = np.maximum.accumulate(change / np.maximum(size, floor + 1e-300), axis=0)
    parts[..., Part.MARCHING] = np.maximum(change, relative * size) + tolerance * size
    return ChebyshevTable((along, *tables[0].axes[1:]), coefficients, parts)


class FieldPiece(NamedTuple):
    """A piece of a field's table, which may keep the coefficients of only some of its panels."""

    bounds: TablePiece
    """The piece without its coefficients."""
    kept: dict[int, Array]
    """The coefficients of some or all panels, by their place in the piece."""
    recompute: Callable[[], ChebyshevTable]
    """The function that computes the coefficients of them all."""


@dataclass
class PanelCache:
    """The room for coefficients. Once it is full, only panels with a wanted point are kept."""

    room: int
    """The bytes that are left."""
    wanted: Array
    """Increasing values of the marching coordinate."""

    def keep(self, piece: TablePiece, recompute: Callable[[], ChebyshevTable]) -> FieldPiece:
        """The piece, with those of its coefficients that are to be kept."""
        edges, coefficients = piece.table.axes[0].edges, piece.table.coefficients
        bounds = piece._replace(table=replace(piece.table, coefficients=np.empty(0)))
        self.room -= coefficients.nbytes
        if self.room >= 0:
            return FieldPiece(bounds, dict(enumerate(coefficients)), recompute)
        held = np.flatnonzero(np.diff(np.searchsorted(self.wanted, edges, side="right")))
        if edges[0] in self.wanted:
            held = np.union1d(held, [0])
        return FieldPiece(bounds, {k: coefficients[k].copy() for k in held.tolist()}, recompute)


@dataclass(frozen=True)
class PartlyKeptTable:
    """A tabulated function of two coordinates, which is read like a `ChebyshevTable`."""

    axes: tuple[Panels, ...]
    parts: Array
    pieces: Sequence[FieldPiece]

    @property
    def _firsts(self) -> list[int]:
        """The first panel of each piece, and then the count of all."""
        return [0, *np.cumsum([len(piece.bounds.size) for piece in self.pieces]).tolist()]

    @property
    def probes(self) -> Array:
        """The points at which the accuracy is checked: both ends of each panel that is kept."""
        pieces = zip(self._firsts, self.pieces, strict=False)
        kept = [first + place for first, piece in pieces for place in piece.kept]
        return self.axes[0].probes.reshape(-1, 2)[kept].ravel()

    def at(self, along: Array, across: Array) -> Estimate:
        """The function at points that broadcast against each other."""
        (row, left), (column, right) = self.axes[0].locate(along), self.axes[1].locate(across)
        order = np.argsort(row, axis=None)
        panels, starts = np.unique(row.ravel()[order], return_index=True)
        # Each value of `along` has a profile across, which is a series on each cross panel.
        profiles = np.empty((along.size, self.parts.shape[1], NODES))
        tiles = self._fetch(panels.tolist())
        for tile, own in zip(tiles, np.split(order, starts[1:]), strict=False):
            profiles[own] = np.tensordot(left.reshape(-1, NODES)[own], tile, axes=1)
        series = profiles[np.arange(along.size).reshape(along.shape), column]
        return Estimate(np.einsum("...i,...i->...", series, right), self.parts[row, column])

    def _fetch(self, panels: list[int]) -> list[Array]:
        """The coefficients of increasing panels. Those that have to be computed are then kept."""
        found, firsts = [], self._firsts
        cuts = np.searchsorted(panels, firsts).tolist()
        for number, piece in enumerate(self.pieces):
            places = [panel - firsts[number] for panel in panels[cuts[number] : cuts[number + 1]]]
            if missing := set(places) - piece.kept.keys():
                coefficients = piece.recompute().coefficients
                piece.kept.update({place: coefficients[place].copy() for place in missing})
            found += [piece.kept[place] for place in places]
        return found


def join_field(
    pieces: Sequence[FieldPiece], tolerance: float, floor: Array
) -> ChebyshevTable | PartlyKeptTable:
    """`join_pieces` for a field, which gives an ordinary table if all its panels were kept."""
    bounds = join_pieces([piece.bounds for piece in pieces], tolerance, floor)
    if any(len(piece.kept) < len(piece.bounds.size) for piece in pieces):
        return PartlyKeptTable(bounds.axes, bounds.parts, pieces)
    return replace(bounds, coefficients=np.array([c for p in pieces for c in p.kept.values()]))
