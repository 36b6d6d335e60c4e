"""Text files and workbooks: which format a file is in, and which of its blocks to take.

A large text is counted as it is read, so that one past a limit is refused before it is parsed.
"""

import csv
import os
import re
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from itertools import chain, tee
from pathlib import Path
from typing import cast

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.files import decode, narrowed, pieces

from .. import limits
from ..choosing import chosen_block
from ..data_table import Block, DataTable
from .cells import is_number
from .dialect import COMMENT, sniff
from .solvers import (
    is_comsol,
    is_fluent_xy,
    is_probes,
    read_comsol,
    read_delimited,
    read_fluent_xy,
    read_probes,
)
from .tecplot import check_head, is_tecplot, read_tecplot
from .workbook import read_workbook

_HEAD_LINES = 100
_SOLVER_FORMATS = (
    ("Fluent XY", is_fluent_xy, read_fluent_xy),
    ("Tecplot", is_tecplot, read_tecplot),
    ("COMSOL", is_comsol, read_comsol),
    ("OpenFOAM probes", is_probes, read_probes),
)
_REFUSED_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Excel file; save it as plain xlsx or CSV",
    b"#!TDV": "this is a binary Tecplot file; write it as ASCII",
    b"#!SZPLT": "this is a binary Tecplot file; write it as ASCII",
    b"\x1f\x8b": "the file is compressed; unpack it first",
}
_NOT_TABLES = {
    r'\s*+(?:\{\s*+["}]|\[\s*+[{\[])': "this is JSON, which is not read; write a table as CSV",
    r"(?s)\s*+<.*<Xdmf": "this is XDMF, which is not read; save it from ParaView as .vtu",
    r"\s*+<[?!A-Za-z]\w*+[\s-]": "this is XML or HTML, and neither a table nor a VTK mesh",
    r"(?s).*^FoamFile\s*+\{": "this is in OpenFOAM's own format; run foamToVTK, and give the .vtu",
}
_PIECE = 2**18
"""It is shorter than any line that has too many columns, so such a line spans two pieces."""
_END_LINES = 1000
"""Titles and footers are looked for in this many lines at each end."""
_SEPARATORS = re.compile(r"""[\s,;|"()]+""")


def read_table(path: Path, block: str | None = None) -> DataTable:
    """The columns of a file. Of several tables, `block` names one, numbers one, or is "all"."""
    # Unlike Path's methods, these leave every error for `pieces` to word.
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise InputError("this is a folder, a pipe or a device, not a file")
    with closing(cast("Generator[bytes]", pieces(path, limits.MAX_BYTES, _PIECE))) as content:
        form, blocks = _blocks(path, content)
    chosen = chosen_block(blocks, block)
    masks = [column.values == 0 for column in chosen.columns if column.name == "vtkValidPointMask"]
    return DataTable(chosen.columns, form, masks[0] if masks else None, chosen.notes)


def _blocks(path: Path, content: Iterator[bytes]) -> tuple[str, list[Block]]:
    """The name of a file's format, and the tables in it."""
    head = next(content, b"")
    if head.startswith(b"PK\x03\x04"):
        return "xlsx", read_workbook(path)
    for mark, message in _REFUSED_SIGNATURES.items():
        if head.startswith(mark):
            raise InputError(message)
    start = next(narrowed([head])).decode(errors="ignore").lstrip("\ufeff").replace("\r", "\n")
    for pattern, message in _NOT_TABLES.items():
        if re.match(pattern, start[:2000], re.M):
            raise InputError(message)
    content = chain([head], content)
    if path.stat().st_size >= limits.MAX_COLUMNS:  # A smaller file is within every limit.
        first = [line for line in start.split("\n", 2 * _HEAD_LINES)[:-1] if line][:_HEAD_LINES]
        if in_zones := is_tecplot(first):
            check_head(first)
        content, counted = tee(content)
        _check_text(counted, in_columns=not in_zones)
    text = decode(b"".join(content))
    # Joined files have byte-order marks inside, and old programs end theirs with Ctrl-Z.
    lines = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a").split("\n")
    del text
    try:
        for form, recognises, read in _SOLVER_FORMATS:
            if recognises(lines[:_HEAD_LINES]):
                return form, read(lines)
        return read_delimited(lines)
    except csv.Error as error:
        raise InputError(f"this is not a table: {error}") from None


def _check_text(content: Iterator[bytes], *, in_columns: bool) -> None:
    """Refuse a file that is past a limit. Unless it is `in_columns`, a line is not a row."""
    head, tail, line = b"", b"", bytearray()
    ends = cells = 0
    for piece in filter(None, narrowed(content)):
        if not head:
            head, end = piece, b"\r" if b"\r" in piece[:-1] and b"\n" not in piece else b"\n"
            first = _lines(head, end)[:-1]
            delimiter, closes_rows = _delimiter(first[:_END_LINES])
        codes = np.frombuffer(piece, np.uint8)
        ends += int(np.count_nonzero(codes == ord(end)))
        if delimiter:
            cells += int(np.count_nonzero(codes == ord(delimiter)))
        else:
            filled = codes > ord(" ")
            cells += int(np.count_nonzero(filled[1:] > filled[:-1]))
            cells += bool(filled[0]) and tail[-1:] <= b" "
        line += piece.partition(end)[0]
        limits.check_line(len(line))
        if end in piece:
            _check_columns(line, in_columns)
            line = bytearray(piece.rpartition(end)[2])
        tail = tail[-_PIECE:] + piece if len(piece) < _PIECE else piece
        limits.check_size(ends - 2 * _END_LINES)
    _check_columns(line, in_columns)
    if ends < limits.MAX_ROWS and cells + ends <= limits.MAX_CELLS:
        return
    ends_of_file = [*first[:_END_LINES], *_lines(tail, end)[1:][-_END_LINES:]]
    others = [text for text in ends_of_file if not _is_row(text)]
    rows = ends + 1 - len(others)
    cells -= sum(text.count(delimiter) if delimiter else len(text.split()) for text in others)
    limits.check_size(rows, cells + rows if delimiter and not closes_rows else cells)


def _lines(piece: bytes, end: bytes) -> list[str]:
    return [line.decode(errors="ignore").strip("\r\ufeff") for line in piece.split(end)]


def _is_row(line: str) -> bool:
    """Whether a line may be a row of data: it is no comment, and half of it or more is numbers."""
    cells = [cell for cell in _SEPARATORS.split(line[:1000]) if cell]
    return not COMMENT.match(line) and 0 < len(cells) <= 2 * sum(map(is_number, cells))


def _delimiter(lines: list[str]) -> tuple[str | None, bool]:
    """What stands between cells and nowhere else, if anything, and whether it ends each row."""
    with suppress(InputError, csv.Error, IndexError):
        delimiter = sniff(lines[:50]).delimiter
        if delimiter and delimiter.isascii() and '"' not in lines[-1]:
            return delimiter, lines[-1].rstrip(" ").endswith(delimiter)
    return None, False


def _check_columns(line: bytearray, in_columns: bool) -> None:
    if in_columns and len(line) >= limits.MAX_COLUMNS:
        marks = line.count(b";") or line.count(b"\t") or line.count(b"|") or line.count(b",")
        limits.check_columns(marks + 1 if marks else len(line.split(None, limits.MAX_COLUMNS)))
