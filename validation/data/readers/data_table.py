"""The columns, blocks and tables that the readers return."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

from .headers import name_and_unit


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    name: str
    """The header without its unit, quotes or COMSOL's "@ t=0". Empty if there is no header."""
    unit: str | None
    """The unit as written. A suffix such as that of "z_mm" stays in the name."""
    values: Array
    """NaN where a cell is empty, says NaN or is no number."""
    header: str = ""
    """The whole header as written."""
    text: str | None = None
    """Why the column is not all numbers, such as "line 12 holds 'abc'"."""
    corner: str = ""
    """The first cell, if it is the only word in the column. It may be a wide table's corner."""
    masked: NDArray[np.bool_] | None = None
    """The values that the file declares to be no data."""
    missing: str = ""
    """Why some values are NaN, where the file tells."""
    implied: bool = False
    """Whether the unit is only the program's convention, which a dimensionless run has too."""
    borrowed: bool = False
    """Whether the values belong to another table, and are repeated here to serve as coordinates."""

    @property
    def title(self) -> str:
        """The column's header, as a message quotes it."""
        return brief(self.header or self.name)


def with_unwritten(column: Column, fill: float = 9.969209968386869e36) -> Column:
    """The column with NaN for NetCDF's `fill`, which stands wherever no value was written."""
    if not (count := int((unwritten := column.values == fill).sum())):
        return column
    were = "was" if count == 1 else "were"
    why = f"{count:,} of the values of {column.title} {were} never written"
    return replace(column, values=np.where(unwritten, np.nan, column.values), missing=why)


@dataclass(frozen=True)
class DataTable:
    """A table, with its columns in the order of the file."""

    columns: tuple[Column, ...]
    format: str
    masked: NDArray[np.bool_] | None = None
    """The rows that the file marks as invalid."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read, one line each."""
    nodes: Array | None = None
    """A mesh's nodes, shaped (nodes, 3). They show its frame better than the cell centres do."""
    sizes: Array | None = None
    """The volume of each row's cell; in a mesh of fewer dimensions, its area or length."""
    patches: tuple[tuple[slice, Array], ...] = ()
    """The rows and the nodes of each piece that consists of faces."""
    ghosts: NDArray[np.bool_] | None = None
    """The rows that one piece of a parallel run holds as copies of another's."""


@dataclass(frozen=True)
class Block:
    """One of the tables in a file: a zone, a curve, a worksheet or the rows of one label."""

    name: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    fault: str = ""
    """Why the block cannot be read. That matters only if it is chosen."""


def named(header: str, values: Array, text: str | None = None, unit: str | None = None) -> Column:
    """A column under a header. A `unit` from a row of units counts if the header has none."""
    name, own = name_and_unit(header)
    if own and unit and unit not in (own, "-"):
        text = text or f"its header gives the unit {brief(own)}, and the row below {brief(unit)}"
    return Column(name, own or unit, values, header.strip(), text)
