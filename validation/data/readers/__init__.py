"""Users' files as columns of numbers. Formats are recognised from their content."""

from .data_table import Column, DataTable
from .limits import MAX_BYTES, MAX_CELLS, MAX_ROWS
from .meshes import is_mesh, read_mesh
from .tables import read_table

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_ROWS",
    "Column",
    "DataTable",
    "is_mesh",
    "read_mesh",
    "read_table",
]
