"""Users' files as columns of numbers. Formats are recognised from their content."""

from .files import read_table
from .limits import MAX_BYTES, MAX_CELLS, MAX_ROWS
from .meshes import is_mesh, read_mesh
from .sheet import Column, Sheet

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_ROWS",
    "Column",
    "Sheet",
    "is_mesh",
    "read_mesh",
    "read_table",
]
