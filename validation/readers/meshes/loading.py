"""Running VTK in a process of its own, so that a file which crashes it gets a message."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.paths import netcdf_name

from ..limits import MAX_ROWS
from .contents import Source

_SCRIPT = Path(__file__).with_name("with_vtk.py")
_NO_VTK = "reading a mesh needs VTK; in your clone of ductref, run: pip install '.[mesh]'"


class Piece(NamedTuple):
    """A mesh, or one process's share of it. The fields are shaped (places, components)."""

    nodes: Array
    centres: Array
    sizes: Array
    """Shaped (3, cells): length, area and volume, of which a cell has one."""
    node_fields: dict[str, Array]
    cell_fields: dict[str, Array]
    time: float | None


def load_pieces(blocks: Sequence[Sequence[Source]]) -> list[list[Piece]]:
    """The pieces of each block."""
    try:
        import_module("vtkmodules")
    except ImportError:
        raise InputError(_NO_VTK) from None
    sources = [source for block in blocks for source in block]
    with tempfile.TemporaryDirectory(prefix="ductref-") as folder, ExitStack() as links:
        names = [str(links.enter_context(netcdf_name(Path(source.path)))) for source in sources]
        jobs = [(name, *source[1:], MAX_ROWS) for name, source in zip(names, sources, strict=True)]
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
            found = pickle.loads(answer.read_bytes()) if answer.exists() else _crash(done)
            if isinstance(found, str):
                raise InputError(f"{Path(source.path).name}: " * (len(sources) > 1) + found)
            pieces.append(Piece(*found))
    remaining = iter(pieces)
    return [[next(remaining) for _ in block] for block in blocks]


def _crash(done: "subprocess.CompletedProcess[bytes]") -> str:
    last = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
    if last.startswith(("ImportError", "ModuleNotFoundError")):
        return f"{_NO_VTK} ({last})"
    return "VTK stopped while reading it: it is cut short or damaged, or too large for the memory"
