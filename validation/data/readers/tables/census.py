"""Counting the rows and cells of a text file, to refuse one past a limit before it is parsed."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.text import narrowed, pieces

from .. import limits
from .cells import is_number
from .dialect import COMMENT, sniff

_PIECE = 2**18
"""It is shorter than any line that has too many columns, so such a line spans two pieces."""
_END_LINES = 1000
"""Titles and footers are looked for in this many lines at each end."""
_SEPARATORS = re.compile(r"""[\s,;|"()]+""")


def check_text(path: Path, *, in_columns: bool) -> None:
    """Refuse a file that is past a limit. Unless it is `in_columns`, a line is not a row."""
    head, tail, line = b"", b"", bytearray()
    ends = cells = 0
    for piece in _pieces(path):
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
    limits.check_size(rows, cells + rows * bool(delimiter and not closes_rows))


def _pieces(path: Path) -> Iterator[bytes]:
    return filter(None, narrowed(pieces(path, limits.MAX_BYTES, _PIECE)))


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
