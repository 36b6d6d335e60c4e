"""Reading the worksheets of an Excel workbook as blocks of columns."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from operator import itemgetter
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

    with zipfile.ZipFile(file) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.MAX_BYTES:
            size = f"{limits.MAX_BYTES / 1e6:,.0f} MB"
            raise InputError(f"unpacked, the workbook is larger than the limit of {size}")
        worksheets = [name for name in archive.namelist() if "worksheets/" in name]
        for name in worksheets:
            _check_rows(archive, name)
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = any(_TO_RECALCULATE.search(archive.read(name)) for name in books)
        uncomputed = any(
            _UNCOMPUTED.search(xml) or (stale and _FORMULA_WITH_ZERO.search(xml))
            for xml in map(archive.read, worksheets)
        )
    book = load_workbook(file, read_only=True, data_only=True)
    source = load_workbook(file, read_only=True) if uncomputed else None
    blocks = []
    for worksheet in book.worksheets:
        try:
            rows = _rows(worksheet, source[worksheet.title] if source else None, stale=stale)
            found = tabulate(rows, Dialect("\t"), "row")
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


def _stored_rows(worksheet: Any) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """Each row that has cells, with its number and just the cells that are stored.

    openpyxl would fill in all the cells before a row's last, though that be an empty one that only
    has a style, 16,000 columns away. It has no public way to be spared that.
    """
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    worksheet._get_row = lambda cells, *_: cells
    rows = enumerate(worksheet.iter_rows(), 1)
    yield from filter(itemgetter(1), islice(rows, limits.MAX_ROWS + 1))
    limits.check_size(next(rows, (0,))[0])


def _rows(worksheet: Any, source: Any, *, stale: bool) -> Iterator[Row]:
    """The rows as text, all of one width. `source` is the sheet with its formulas."""
    formulas = _stored_rows(source) if source else None
    rows: list[tuple[int, str]] = []
    width = 0
    for number, row in _stored_rows(worksheet):
        for cell, written in zip(row, next(formulas)[1] if formulas else (), strict=False):
            value, formula = cell["value"], written["value"]
            unsaved = value is None or (stale and value == 0 and formula != 0)
            if formula is not None and unsaved and cell["data_type"] == "n":
                from openpyxl.utils import get_column_letter

                raise InputError(
                    f"the formula in {get_column_letter(cell['column'])}{number} has no saved "
                    "value; open the workbook in a spreadsheet, recalculate it and save it again"
                )
        if texts := {cell["column"]: text for cell in row if (text := _text(cell["value"]))}:
            width = max(width, *texts)
            limits.check_size(0, len(rows) * width)
            cells = [""] * max(texts)
            for column, text in texts.items():
                cells[column - 1] = text
            rows.append((number, "\t".join(cells)))
    for number, text in rows:
        text += "\t" * (width - 1 - text.count("\t"))
        mark = COMMENT.match(text)
        yield (number, text[mark.end() :], None) if mark else (number, text, text.split("\t"))


def _text(value: object) -> str:
    if isinstance(value, float):
        # With a fourth decimal, the point cannot be taken for a thousands separator.
        return repr(value) + "0" * bool(_LIKE_THOUSANDS.fullmatch(repr(value)))
    return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
