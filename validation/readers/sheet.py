"""What reading a file gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    name: str
    """The header without its unit, quotes or COMSOL's "@ t=0". Empty if there is no header."""
    unit: str | None
    """As written. A suffix such as that of "z_mm" stays in the name."""
    values: Array
    """NaN where a cell is empty, says NaN or is no number."""
    header: str = ""
    """As written."""
    text: str | None = None
    """Why the column is not all numbers, such as "line 12 holds 'abc'"."""


@dataclass(frozen=True)
class Sheet:
    """A table, with its columns in the order of the file."""

    columns: tuple[Column, ...]
    format: str
    masked: NDArray[np.bool_] | None = None
    """The rows that the file marks as invalid."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read, one line each."""


@dataclass(frozen=True)
class Block:
    """One of the tables in a file: a zone, a curve, a worksheet or the rows of one label."""

    name: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
