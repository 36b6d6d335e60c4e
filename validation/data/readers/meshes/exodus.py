"""Exodus II results, read from the NetCDF that they are.

VTK's own reader hands back memory that was never filled, and says nothing, for a 1-D mesh and for
the layout that meshio writes. So VTK only measures the cells.
"""

import glob
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief

from ..limits import check_size
from ..netcdf import opened
from .pieces import MeshBlock, Piece, Source, TimeStep, Unmeasured

_SHAPES = {
    "HEX": (12, 8),
    "TET": (10, 4),
    "WED": (13, 6),
    "PYR": (14, 5),
    "QUA|SHE": (9, 4),
    "TRI": (5, 3),
    "BAR|EDG|BEA|TRU|ROD": (3, 2),
    "SPH|CIR": (1, 1),
}
"""By the start of an element's name: VTK's number for its shape, and how many corners lead it."""
_PARALLEL_FILE = re.compile(r"(.+)\.([0-9]{1,6})\.([0-9]{1,6})")
"""The file of one process in a parallel run, as in out.e.16.03."""
_UNWRITTEN = 9e36
"""Just below NetCDF's default fill value, which stands where nothing was written."""


def exodus_steps(path: Path) -> list[TimeStep]:
    """The times in a file and in the sequels that an adaptive run writes, in increasing order."""
    sequels = sorted(path.parent.glob(f"{glob.escape(path.name)}-s[0-9][0-9][0-9]*"))
    steps = [step for file in (path, *sequels) for step in _steps(file)]
    return sorted(steps, key=lambda step: step.time or 0.0)


def _steps(path: Path) -> list[TimeStep]:
    with opened(path) as file:
        for name in ("time_whole", "eb_prop1", "eb_names"):
            check_size(math.prod(file[name].shape) if name in file.variables else 0)
        times, ids = (_stored(file, name).tolist() for name in ("time_whole", "eb_prop1"))
        names = _names(file, "eb_names") + [""] * len(ids)
    if not ids or not times:
        raise InputError("it holds a mesh, but no results")
    if not all(abs(time) < _UNWRITTEN for time in times):
        raise InputError("one of its times was never written: it is cut short")

    def blocks(step: int) -> list[MeshBlock]:
        return [
            MeshBlock(names[k] or f"block_{number}", partial(_pieces, path, step, k + 1))
            for k, number in enumerate(ids)
        ]

    return [TimeStep(time, partial(blocks, step)) for step, time in enumerate(times)]


def _pieces(path: Path, step: int, block: int) -> list[Source]:
    files = [path]
    if (part := _PARALLEL_FILE.fullmatch(path.name)) and int(part[3]) < int(part[2]):
        names = (f"{part[1]}.{part[2]}.{k:0{len(part[3])}}" for k in range(int(part[2])))
        files = list(map(path.with_name, names))
    pieces: list[Source] = []
    for own in files:
        if not own.is_file():
            raise InputError(f"{own.name}, another piece of this parallel run, is missing")
        with opened(own) as file:
            if f"connect{block}" in file.variables:
                pieces.append(_piece(own, file, step, block))
    return pieces


def _piece(path: Path, file: Any, step: int, block: int) -> Unmeasured:
    check_size(max(len(file.dimensions["num_nodes"]), len(file[f"connect{block}"])))
    element = str(getattr(file[f"connect{block}"], "elem_type", ""))
    shape = next((own for start, own in _SHAPES.items() if re.match(start, element.upper())), None)
    if shape is None:
        raise InputError(
            f"its {brief(element)} elements are not read; save it from ParaView as .vtu"
        )
    axes = [
        _stored(file, f"coord{letter}") for letter in "xyz" if f"coord{letter}" in file.variables
    ]
    axes = axes or list(_stored(file, "coord"))
    nodes = np.column_stack([*axes, *[np.zeros_like(axes[0])] * (3 - len(axes))]).astype(float)
    listed = _stored(file, f"connect{block}") - 1
    if listed.shape[1] < shape[1] or not 0 <= listed.min() <= listed.max() < len(nodes):
        raise InputError("an element names a node that the mesh does not have: it is damaged")
    used, cells = np.unique(listed, return_inverse=True)
    at_nodes = {
        name: _nodal(file, step, k)[used, None]
        for k, name in enumerate(_names(file, "name_nod_var"))
    }
    in_cells = {
        name: _stored(file, key, step)[:, None]
        for k, name in enumerate(_names(file, "name_elem_var"), 1)
        if (key := f"vals_elem_var{k}eb{block}") in file.variables
    }
    piece = Piece(nodes[used], np.empty((0, 3)), np.empty((3, 0)), at_nodes, in_cells, None)
    return Unmeasured(path, piece, cells.reshape(listed.shape)[:, : shape[1]], shape[0])


def _nodal(file: Any, step: int, index: int) -> Any:
    """One nodal variable at one time. Older files keep all of them in one array."""
    if "vals_nod_var" in file.variables:
        return _stored(file, "vals_nod_var", (step, index))
    return _stored(file, f"vals_nod_var{index + 1}", step)


def _stored(file: Any, name: str, index: Any = ...) -> Any:
    """A variable's numbers as they are in the file, or none if it has no such variable."""
    return np.asarray(file[name][index]) if name in file.variables else np.empty(0)


def _names(file: Any, name: str) -> list[str]:
    rows = _stored(file, name)
    return [row.tobytes().partition(b"\0")[0].decode(errors="replace").strip() for row in rows]
