"""Meshes in VTK's formats and in Exodus, as tables of cell values and of node values.

VTK runs in a process of its own, so that a file which crashes it gets a message.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from ductref.cases import InputError
from ductref.cases.base.files import netcdf_name
from ductref.cases.base.memory import SAYS_NO_MEMORY

from ..choosing import note_on_choice, pick_blocks, pick_times
from ..data_table import DataTable
from ..limits import MAX_ROWS, check_mesh
from .contents import contents
from .pieces import Piece, Source, VtkFile, tables_of

_SCRIPT = Path(__file__).with_name("with_vtk.py")
_NO_VTK = "reading a mesh needs VTK; in your clone of ductref, run: pip install '.[mesh]'"


def read_mesh(
    path: Path, form: str, block: str | None, time: str | float | None, *, transient: bool
) -> list[DataTable]:
    """The fields of one block or all, at one time or all. Nothing else in the file is opened.

    `form` is the file's `mesh_format`. Without a `time`, a `transient` problem takes every time
    and a steady one the last.
    """
    steps = contents(path, form)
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
    return tables_of(loaded, times, form, tuple(dict.fromkeys(notes)), transient=transient)


def load_pieces(blocks: Sequence[Sequence[Source]]) -> list[list[Piece]]:
    """The pieces of each block, read and measured by VTK in a child process."""
    try:
        import_module("vtkmodules")
    except ImportError:
        raise InputError(_NO_VTK) from None
    sources = [source for block in blocks for source in block]
    with tempfile.TemporaryDirectory(prefix="ductref-") as folder, ExitStack() as links:
        jobs = [
            (str(links.enter_context(netcdf_name(own.path))), own.format, MAX_ROWS)
            if isinstance(own, VtkFile)
            else (own.piece.nodes, own.cells, own.kind)
            for own in sources
        ]
        done = subprocess.run(
            [sys.executable, "-P", _SCRIPT, folder],
            input=pickle.dumps(jobs),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            check=False,
        )
        pieces = []
        for number, source in enumerate(sources):
            answer = Path(folder) / str(number)
            found = pickle.loads(answer.read_bytes()) if answer.exists() else _crash_message(done)
            if isinstance(found, str):
                if SAYS_NO_MEMORY.search(found):
                    raise MemoryError(found)
                raise InputError(f"{source.path.name}: {found}" if len(sources) > 1 else found)
            if isinstance(source, VtkFile):
                pieces.append(Piece(*found))
            else:
                pieces.append(source.piece._replace(centres=found[0], sizes=found[1]))
    remaining = iter(pieces)
    return [[next(remaining) for _ in block] for block in blocks]


def _crash_message(done: "subprocess.CompletedProcess[bytes]") -> str:
    """Why VTK left no answer. A system that is short of memory kills with signal 9."""
    last = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
    if done.returncode == -9 or SAYS_NO_MEMORY.search(done.stderr[-2000:].decode("latin-1")):
        raise MemoryError(last)
    if last.startswith(("ImportError", "ModuleNotFoundError")):
        return f"{_NO_VTK} ({last})"
    return "VTK stopped while reading it: it is cut short or damaged, or too large for the memory"
