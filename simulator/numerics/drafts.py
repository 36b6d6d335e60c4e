"""Tables that are built a part at a time from two marches, and the bound on the marching error."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .chebyshev import SAFETY, ChebyshevTable, Panels, tile_max
from .estimate import Array, Part
from .richardson import extrapolate, grid_error


class TablePiece(NamedTuple):
    """A part of a table. It lacks the marching bound, which depends on the parts before it."""

    table: ChebyshevTable
    size: Array
    """The largest value in each panel along the march."""
    change: Array
    """The largest difference between the two marches in each panel."""

    @classmethod
    def of(cls, axes: tuple[Panels, ...], tight: Array, loose: Array) -> "TablePiece":
        """The extrapolated table from each grid's values, at a tight and a loose tolerance."""
        values = extrapolate(tight)
        change = tile_max(extrapolate(loose) - values)
        return cls.with_errors(axes, values, tile_max(grid_error(tight)), change)

    @classmethod
    def with_errors(
        cls, axes: tuple[Panels, ...], values: Array, grid: Array, change: Array
    ) -> "TablePiece":
        """The table of `values`, given each tile's grid error and change between two marches."""
        across = tuple(range(1, values.ndim))
        size, change = (a.max(axis=across, keepdims=True) for a in (tile_max(values), change))
        return cls(ChebyshevTable.fit(axes, values, grid=SAFETY * grid), size, change)

    def without_coefficients(self) -> "TablePiece":
        """The bounds alone, for a table whose coefficients are kept elsewhere."""
        return self._replace(table=replace(self.table, coefficients=np.empty(0)))


def join_pieces(
    drafts: Sequence[TablePiece], tolerance: float, floor: Array | float
) -> ChebyshevTable:
    """One table from successive drafts, with its marching bound.

    The two marches differ by about the error of the loose one, which bounds that of the tight
    one; in case they agree by chance, the tight tolerance is added. Marching errors persist
    in later panels, so the bound keeps its largest share so far of the function's size. Where the
    function is below `floor`, that share is taken of `floor` instead.
    """
    tables, sizes, changes = zip(*drafts, strict=True)
    table = ChebyshevTable.joined(list(tables)) if len(tables) > 1 else tables[0]
    size, change = np.concatenate(sizes), np.concatenate(changes)
    relative = np.maximum.accumulate(change / np.maximum(size, floor + 1e-300), axis=0)
    table.parts[..., Part.MARCHING] = np.maximum(change, relative * size) + tolerance * size
    return table
