"""Stage 1, reading: users' files as columns of numbers. Formats are known by their content."""

from .data_table import Column, DataTable
from .meshes import read_mesh
from .meshes.contents import mesh_format
from .tables import read_table

__all__ = ["Column", "DataTable", "mesh_format", "read_mesh", "read_table"]
