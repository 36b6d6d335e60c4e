"""Meshes in VTK's formats and in Exodus, as tables of cell values and of node values."""

from pathlib import Path

from ..blocks import note_on_choice, pick_blocks
from ..data_table import DataTable
from ..limits import check_mesh
from ..times import pick_times
from .contents import contents, mesh_format
from .loading import load_pieces
from .parts import VtkFile
from .tabulating import tables_of

__all__ = ["is_mesh", "read_mesh"]


def is_mesh(path: Path) -> bool:
    """Whether a file's content is that of a mesh, or of a list of meshes."""
    return mesh_format(path) is not None


def read_mesh(
    path: Path, block: str | None, time: str | float | None, *, transient: bool
) -> list[DataTable]:
    """The fields of one block or all, at one time or all. Nothing else in the file is opened.

    Without a `time`, a `transient` problem takes every time and a steady one the last.
    """
    steps = contents(path)
    usual = "all" if transient else "last"
    chosen, notes = pick_times([step.time for step in steps], usual if time is None else time)
    sources, times = [], []
    for step in map(steps.__getitem__, chosen):
        blocks = step.blocks()
        names = [own.name for own in blocks]
        picked = pick_blocks(names, block)
        notes += note_on_choice(names, picked)
        sources += [blocks[k].pieces() for k in picked]
        times += [step.time] * len(picked)
    pieces = [piece for block in sources for piece in block]
    check_mesh(sum(piece.size for piece in pieces if isinstance(piece, VtkFile)))
    loaded = load_pieces(sources)
    form = mesh_format(path) or ""
    return tables_of(loaded, times, form, tuple(dict.fromkeys(notes)), transient=transient)
