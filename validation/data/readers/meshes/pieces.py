"""What a mesh is made of, and its pieces as tables with the columns that ParaView would give them.

A file has times, each time has blocks, and each block has a piece for each process that wrote it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

from ..data_table import Column, DataTable, named, with_unwritten
from ..limits import check_size

_GHOST, _VALID = "vtkGhostType", "vtkValidPointMask"
_DUPLICATE = 1
_HIDDEN = {"cell": 8 | 32, "node": 2}
"""The bits of vtkGhostType for a place that is blanked, or replaced by finer cells."""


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


class TimeStep(NamedTuple):
    """One time of a mesh file, with its blocks. The time is None if the file states none."""

    time: float | None
    blocks: Callable[[], list[MeshBlock]]


class _Part(NamedTuple):
    """The values of one piece, at its cells or at its nodes."""

    places: Array
    fields: dict[str, Array]
    sizes: Array | None
    time: float | None
    patch: Array | None = None
    """The nodes, if the cells are faces."""


def tables_of(
    blocks: Sequence[Sequence[Piece]],
    times: Sequence[float | None],
    form: str,
    notes: tuple[str, ...],
    *,
    transient: bool,
) -> list[DataTable]:
    """A table for the cell values and one for the node values, or more if the blocks differ."""
    pieces = [piece for block in blocks for piece in block]
    if not any(piece.nodes.size for piece in pieces):
        raise InputError("the mesh is empty")
    nodes = np.concatenate([piece.nodes for piece in pieces])
    if not np.isfinite(nodes).all():
        raise InputError("a node of the mesh has a coordinate that is NaN or infinite")
    # Faces among volumes take up no room, so only the highest dimension has a size.
    dimension = max(
        (k for p in pieces for k in range(3) if p.cell_fields and p.sizes[k].any()), default=None
    )
    groups: dict[tuple[str, frozenset[str]], list[_Part]] = {}
    for block, time in zip(blocks, times, strict=True):
        _check_alike(block)
        for piece in block:
            for kind, part in _parts(piece, dimension, piece.time if time is None else time):
                groups.setdefault((kind, frozenset(part.fields)), []).append(part)
    # A block without cell values still gets a table if another has some, so that it is counted.
    held = {kind for kind, names in groups if names - {_GHOST, _VALID}}
    groups = {key: parts for key, parts in groups.items() if key[0] in held}
    if not groups:
        raise InputError("it holds a mesh, but no fields: it may be cut short")
    twice = [name for p in pieces for name in p.cell_fields if name in p.node_fields]
    if twice := [brief(name) for name in dict.fromkeys(twice) if not name.startswith("vtk")]:
        notes += (
            f"For {', '.join(twice[:12])} the cell values are taken, and not those at the nodes, "
            "whose names end in _nodes.",
        )
    return [
        replace(_joined(groups[key], key[0], form, transient=transient), nodes=nodes, notes=notes)
        for key in sorted(groups, key=lambda key: (not key[1], key[0]))
    ]


def _check_alike(block: Sequence[Piece]) -> None:
    held = [{*p.node_fields, *p.cell_fields} - {_GHOST} for p in block if p.nodes.size]
    for name in sorted(set().union(*held)):
        if not all(name in own for own in held):
            raise InputError(f"only some of its pieces hold {brief(name)}")


def _parts(piece: Piece, dimension: int | None, time: float | None) -> Iterator[tuple[str, _Part]]:
    if piece.centres.size:
        sizes = None if dimension is None or not piece.cell_fields else piece.sizes[dimension]
        patch = None if piece.sizes[2].any() else piece.nodes
        yield "cell", _Part(piece.centres, piece.cell_fields, sizes, time, patch)
    if piece.nodes.size:
        twice = piece.cell_fields.keys() - {_GHOST, _VALID}
        fields = {f"{n}_nodes" if n in twice else n: own for n, own in piece.node_fields.items()}
        yield "node", _Part(piece.nodes, fields, None, time)


def _joined(parts: Sequence[_Part], kind: str, form: str, *, transient: bool) -> DataTable:
    places = np.concatenate([part.places for part in parts])
    check_size(len(places))
    columns = [Column(f"Points:{k}", None, places[:, k], implied=True) for k in range(3)]
    if transient and all(part.time is not None for part in parts):
        time = np.repeat(np.array([p.time for p in parts], float), [len(p.places) for p in parts])
        columns.append(Column("Time", None, time, implied=True))
    masked, ghosts = np.zeros((2, len(places)), bool)
    for name in parts[0].fields:
        if len({part.fields[name].shape[1] for part in parts}) > 1:
            raise InputError(f"{brief(name)} has more components in one piece than in another")
        values = np.concatenate([part.fields[name] for part in parts])
        if name == _GHOST:
            bits = values[:, 0].astype(int)
            ghosts, masked = bits & _DUPLICATE > 0, masked | (bits & _HIDDEN[kind] > 0)
        elif name == _VALID:
            masked = masked | (values[:, 0] == 0)
        else:
            ends = [f":{k}" for k in range(values.shape[1])] if values.shape[1] > 1 else [""]
            columns += [
                with_unwritten(named(name + end, values[:, k].astype(float)))
                for k, end in enumerate(ends)
            ]
    sizes = [part.sizes for part in parts if part.sizes is not None]
    starts = np.cumsum([0, *(len(part.places) for part in parts)])
    return DataTable(
        tuple(columns),
        f"{form}, {kind} values",
        masked,
        sizes=np.concatenate(sizes) if sizes else None,
        patches=tuple(
            (slice(*starts[k : k + 2]), p.patch) for k, p in enumerate(parts) if p.patch is not None
        ),
        ghosts=ghosts,
    )
