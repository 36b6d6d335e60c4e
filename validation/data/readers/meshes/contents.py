"""What a mesh file holds: its times, the blocks at each time, and the pieces of each block.

The files that only list other files are read here, because VTK passes over a missing one.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ductref.cases import InputError
from ductref.cases.base.files import first_bytes, is_netcdf, pieces, read_bytes

from ..limits import check_mesh
from ..netcdf import opened
from .exodus import exodus_steps
from .pieces import MeshBlock, Source, TimeStep, VtkFile

EXODUS, LEGACY, SERIES = "Exodus", "legacy VTK", "VTK series"
_XML = re.compile(rb"""\s*+(?:\xef\xbb\xbf)?<.*?VTKFile\b[^>]*?\btype\s*=\s*["'](\w+)""", re.S)
_LIST_BYTES = 50_000_000
_DEEPEST = 8
"""How deep lists of files may nest. One that lists itself has no end."""
_LONGEST_HEADING = 1000
_NO_LIMIT = 2**62
_NUMBER = re.compile(rb"-?\d{1,30}")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([-\d\s]+)["']""")
_XML_CELLS = [b"NumberOf" + kind for kind in (b"Cells", b"Verts", b"Lines", b"Strips", b"Polys")]
_LEGACY_CELLS = (b"CELL_TYPES", b"CELL_DATA")


def mesh_format(path: Path) -> str | None:
    """The name of a mesh's format, from its content. Exodus is NetCDF inside."""
    if is_netcdf(path):
        with opened(path) as file:
            return EXODUS if {"num_dim", "num_nodes"} <= set(file.dimensions) else None
    head = first_bytes(path, 4096)
    if head.lstrip().startswith(b"# vtk DataFile"):
        return LEGACY
    if b'"file-series-version"' in head:
        return SERIES
    return f"VTK {found[1].decode()}" if (found := _XML.match(head)) else None


def contents(path: Path, form: str) -> list[TimeStep]:
    """The times in a file, in increasing order."""
    if form == EXODUS:
        return exodus_steps(path)
    if form not in (SERIES, "VTK Collection"):
        return [TimeStep(None, partial(_blocks, path, form))]
    listed: dict[float, list[tuple[str, Path]]] = {}
    try:
        for time, name, file in _series(path) if form == SERIES else _collection(path):
            listed.setdefault(float(time), []).append((name, _beside(path, file)))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("its list of times and files is cut short or damaged") from None
    if not listed:
        raise InputError("it lists no files")
    return [TimeStep(time, partial(_parts, listed[time])) for time in sorted(listed)]


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def _root(path: Path) -> ElementTree.Element:
    content = read_bytes(path, _LIST_BYTES)
    # A list's own field data may be appended as raw bytes, which are no XML.
    content = re.sub(rb"(?s)<AppendedData.*</AppendedData>", b"", content, count=1)
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path.name} is cut short or damaged: {error}") from None


def _series(path: Path) -> Iterator[tuple[Any, str, str]]:
    for entry in json.loads(read_bytes(path, _LIST_BYTES))["files"]:
        yield entry["time"], "", entry["name"]


def _collection(path: Path) -> Iterator[tuple[Any, str, str]]:
    for entry in _root(path).iter("DataSet"):
        name = entry.get("name") or entry.get("group") or ""
        yield entry.get("timestep") or 0, name, entry.attrib["file"]


def _parts(listed: Sequence[tuple[str, Path]]) -> list[MeshBlock]:
    """The blocks of one time. Parts that have no names of their own are pieces of one block."""
    by_name: dict[str, list[MeshBlock]] = {}
    for name, path in listed:
        for block in _blocks(path, mesh_format(path), name):
            by_name.setdefault(block.name, []).append(block)
    return [MeshBlock(name, partial(_all_pieces, own)) for name, own in by_name.items()]


def _all_pieces(blocks: Sequence[MeshBlock]) -> list[Source]:
    return [piece for block in blocks for piece in block.pieces()]


def _blocks(path: Path, form: str | None, name: str = "", depth: int = 0) -> list[MeshBlock]:
    if not (form or "").startswith("VTK vtk"):  # As in vtkMultiBlockDataSet.
        return [MeshBlock(name, partial(_pieces, path, form))]
    found = [block for whole in _root(path) for block in _branches(whole, path, name, depth + 1)]
    if not found:
        raise InputError(f"{path.name} lists no files")
    return found


def _branches(tree: ElementTree.Element, path: Path, name: str, depth: int) -> Iterator[MeshBlock]:
    if depth > _DEEPEST:
        raise InputError(f"its blocks are nested more than {_DEEPEST} deep")
    if tree.tag in ("Piece", "Partitions", "vtkPartitionedDataSet", "vtkMultiPieceDataSet"):
        if files := [_beside(path, own.attrib["file"]) for own in tree if own.get("file")]:
            yield MeshBlock(name, lambda: [p for f in files for p in _pieces(f, mesh_format(f))])
    elif listed := tree.get("file"):
        yield from _blocks(file := _beside(path, listed), mesh_format(file), name, depth)
    else:
        for branch in tree:
            own = "/".join(filter(None, [name, branch.get("name")]))
            yield from _branches(branch, path, own, depth + (branch.tag == "Block"))


def _pieces(path: Path, form: str | None, *, listed: bool = False) -> list[Source]:
    """A mesh's own file, or the files of its pieces, each checked to be there to its end."""
    if form is None:
        cause = "is no mesh, or is cut short" if path.exists() else "is missing"
        raise InputError(f"{path.name}, which it lists, {cause}")
    if re.fullmatch("VTK P[A-Z].*", form) and not listed:
        files = [_beside(path, piece.get("Source", "")) for piece in _root(path).iter("Piece")]
        return [piece for file in files for piece in _pieces(file, mesh_format(file), listed=True)]
    size = max(_announced(path, legacy=form == LEGACY))
    check_mesh(size)
    if form != LEGACY:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 4096, 0))
            if b"</VTKFile>" not in file.read():
                raise InputError(
                    f"</VTKFile> is missing from the end of {path.name}: it is cut short"
                )
    return [VtkFile(path, form, size)]


def _announced(path: Path, *, legacy: bool) -> tuple[int, int]:
    """The nodes and the cells that a file announces. A count that is not found is left to VTK."""
    nodes = cells = 0
    if legacy:
        for word, text in _headings(path, b"\nPOINTS ", b"\nDIMENSIONS ", b"\nCELL"):
            heading = text[1:].partition(b"\n")[0]
            counts = [int(count) for count in _NUMBER.findall(heading)]
            if counts and word != b"\nCELL":
                nodes = max(nodes, counts[0] if word == b"\nPOINTS " else math.prod(counts[:3]))
            elif counts and heading.startswith((b"CELLS ", *_LEGACY_CELLS)):
                # From version 5, CELLS counts the offsets, of which there is one more.
                cells = max(cells, counts[0] - heading.startswith(b"CELLS "))
        return nodes, cells
    for _, text in _headings(path, b"<Piece"):
        given = _ATTRIBUTE.findall(text.partition(b">")[0])
        counts_of = {name: [int(n) for n in _NUMBER.findall(value)] for name, value in given}
        nodes += sum(counts_of.get(b"NumberOfPoints", ()))
        cells += sum(sum(counts_of.get(name, ())) for name in _XML_CELLS)
        if len(extent := counts_of.get(b"Extent", [])) == 6:
            nodes += math.prod(max(extent[k + 1] - extent[k] + 1, 0) for k in (0, 2, 4))
    return nodes, cells


def _headings(path: Path, *words: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each place where one of the words stands: the word, and the text from there on."""
    text = b""
    for piece in chain(pieces(path, _NO_LIMIT), [b" " * _LONGEST_HEADING]):
        text = text[-_LONGEST_HEADING:] + piece
        for word in words:
            at = text.find(word)
            while 0 <= at < len(text) - _LONGEST_HEADING:
                yield word, text[at : at + _LONGEST_HEADING]
                at = text.find(word, at + 1)
