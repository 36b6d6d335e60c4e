"""What a mesh file is made of: times, blocks at each time, and pieces of each block."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array


class Piece(NamedTuple):
    """A mesh, or one process's share of it. The fields are shaped (places, components)."""

    nodes: Array
    centres: Array
    sizes: Array
    """Each cell's length, area or volume, shaped (3, cells). Like the centres, they are
    worked out only for a piece that has cell values."""
    node_fields: dict[str, Array]
    cell_fields: dict[str, Array]
    time: float | None


class VtkFile(NamedTuple):
    """A piece that VTK is to read."""

    path: Path
    format: str
    size: int
    """The nodes that it announces, or the cells if they are more."""


class Unmeasured(NamedTuple):
    """A piece that has been read, but whose cells VTK has yet to measure."""

    path: Path
    piece: Piece
    cells: NDArray[np.intp]
    """The numbers of each cell's corner nodes."""
    kind: int
    """VTK's number for the cells' shape."""


Source = VtkFile | Unmeasured


class MeshBlock(NamedTuple):
    """A region or a patch. Its files are looked at only if it is chosen."""

    name: str
    pieces: Callable[[], list[Source]]


class Step(NamedTuple):
    """One time of a mesh file, with its blocks. The time is None if the file states none."""

    time: float | None
    blocks: Callable[[], list[MeshBlock]]
