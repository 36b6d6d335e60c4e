"""Reading the worksheets of an Excel workbook as blocks of columns."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.base.memory import blame_memory

from .. import limits
from ..data_table import Block
from .dialect import COMMENT, Dialect, Row
from .layout import tabulate

_UNCOMPUTED = re.compile(rb"(?:</f>|<f\b[^<>]*+(?<=/)>)(?:<v\s*/>|<v></v>)?</c>")
_FORMULA_WITH_ZERO = re.compile(rb"(?:</f>|<f\b[^<>]*+(?<=/)>)<v>0(?:\.0*)?</v>")
_TO_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
"""A library that cannot compute formulas stores 0 for each, and sets this for the spreadsheet."""
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\b(?:[^>]*?\sr=["']([A-Z]+))?[^>]*+(?<!/)>(?!</)""")
"""The start of a cell that has more than a style, with its column's letters if it gives them."""
_ROW_END = b"</row>"
_LIKE_THOUSANDS = re.compile(r"-?\d+\.\d{3}")


def read_workbook(path: Path) -> list[Block]:
    """The tables in every worksheet."""
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            return _read(file)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, expat and openpyxl each have errors of their own
        blame_memory(error)
        raise InputError("this is a zip archive, but no xlsx workbook that can be read") from None


def _read(file: BinaryIO) -> list[Block]:
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(file) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.MAX_BYTES:
            size = f"{limits.MAX_BYTES / 1e6:,.0f} MB"
            raise InputError(f"unpacked, the workbook is larger than the limit of {size}")
        worksheets = [name for name in archive.namelist() if "worksheets/" in name]
        for name in worksheets:
            _check_rows(archive, name)
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = any(_TO_RECALCULATE.search(archive.read(name)) for name in books)
        uncomputed, letters = False, set[bytes]()
        for xml in map(archive.read, worksheets):
            uncomputed |= bool(
                _UNCOMPUTED.search(xml) or (stale and _FORMULA_WITH_ZERO.search(xml))
            )
            letters.update(_FILLED_CELL.findall(xml))
    book = load_workbook(file, read_only=True, data_only=True)
    # openpyxl fills each row up to its last cell, which may be a styled one 16,000 columns away.
    all_seen = sum(name.endswith(".xml") for name in worksheets) == len(book.worksheets)
    known = all_seen and letters and b"" not in letters
    width = max(column_index_from_string(own.decode()) for own in letters) if known else None
    source = load_workbook(file, read_only=True) if uncomputed else None
    blocks = []
    for worksheet in book.worksheets:
        try:
            if source:
                _check_formulas(worksheet, source[worksheet.title], width, stale=stale)
            found = tabulate(_rows(worksheet, width), Dialect("\t"), "row")
        except limits.TooLarge:
            raise
        except InputError as error:
            found = [Block("", (), fault=str(error))]
        for block in found:
            part = f"/{block.name}" if block.name and found[1:] else ""
            fault = block.fault and f"worksheet {brief(worksheet.title)}: {block.fault}"
            blocks.append(replace(block, name=worksheet.title + part, fault=fault))
    return blocks


def _check_rows(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a worksheet of too many rows, before it is parsed."""
    if archive.getinfo(name).file_size > limits.MAX_ROWS * len(_ROW_END):
        with archive.open(name) as xml:
            rows, text = 0, b""
            while piece := xml.read(2**20):
                text = text[1 - len(_ROW_END) :] + piece
                rows += text.count(_ROW_END)
                limits.check_size(rows - 1)  # One may be the header.


def _stored_rows(worksheet: Any, width: int | None, *, values: bool) -> Iterator[Any]:
    """Each row up to a column, as its `values` or else as cells."""
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    rows = worksheet.iter_rows(max_col=width, values_only=values)
    yield from islice(rows, limits.MAX_ROWS + 1)
    if next(rows, None) is not None:
        limits.check_size(limits.MAX_ROWS + 1)


def _check_formulas(worksheet: Any, source: Any, width: int | None, *, stale: bool) -> None:
    """Refuse a formula whose value was not saved. `source` is the sheet with its formulas."""
    sheets = (_stored_rows(sheet, width, values=False) for sheet in (worksheet, source))
    for cell, written in zip(*map(chain.from_iterable, sheets), strict=True):
        unsaved = cell.value is None or (stale and cell.value == 0 and written.value != 0)
        if written.value is not None and unsaved and cell.data_type == "n":
            raise InputError(
                f"the formula in {written.coordinate} has no saved value; "
                "open the workbook in a spreadsheet, recalculate it and save it again"
            )


def _rows(worksheet: Any, widest: int | None) -> Iterator[Row]:
    """The rows that hold anything, as text and all of one width."""
    rows, width = list[tuple[int, str]](), 0
    for number, row in enumerate(_stored_rows(worksheet, widest, values=True), 1):
        if row.count(None) < len(row) and (text := "\t".join(map(_text, row)).rstrip("\t")):
            width = max(width, text.count("\t") + 1)
            limits.check_size(0, len(rows) * width)
            rows.append((number, text))
    for number, text in rows:
        text += "\t" * (width - 1 - text.count("\t"))
        mark = COMMENT.match(text)
        yield (number, text[mark.end() :], None) if mark else (number, text, text.split("\t"))


def _text(value: object) -> str:
    if isinstance(value, float):
        # With a fourth decimal, the point cannot be taken for a thousands separator.
        return f"{value!r}0" if _LIKE_THOUSANDS.fullmatch(repr(value)) else repr(value)
    return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
