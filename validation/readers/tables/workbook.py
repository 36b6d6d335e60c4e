"""Reading the worksheets of an Excel workbook as blocks of columns."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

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
_LIKE_THOUSANDS = re.compile(r"-?\d+\.\d{3}")


def read(content: bytes) -> list[Block]:
    """The tables in every worksheet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read(content)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, expat and openpyxl each have errors of their own
        blame_memory(error)
        raise InputError("this is a zip archive, but no xlsx workbook that can be read") from None


def _read(content: bytes) -> list[Block]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.MAX_BYTES:
            size = f"{limits.MAX_BYTES / 1e6:,.0f} MB"
            raise InputError(f"unpacked, the workbook is larger than the limit of {size}")
        worksheets = [name for name in archive.namelist() if "worksheets/" in name]
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = any(_TO_RECALCULATE.search(archive.read(name)) for name in books)
        uncomputed = any(
            _UNCOMPUTED.search(xml) or (stale and _FORMULA_WITH_ZERO.search(xml))
            for xml in map(archive.read, worksheets)
        )
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    source = load_workbook(io.BytesIO(content), read_only=True) if uncomputed else None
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


def _rows(worksheet: Any, source: Any, *, stale: bool) -> Iterator[Row]:
    """The rows as text, all of one width. `source` is the sheet with its formulas."""
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    if source:
        source.reset_dimensions()
    formulas = source.iter_rows(values_only=True) if source else None
    rows: list[tuple[int, str]] = []
    width = 0
    for number, row in enumerate(worksheet.iter_rows(), 1):
        cells = [_text(cell.value) for cell in row]
        for cell, formula in zip(row, next(formulas) if formulas else (), strict=False):
            unsaved = cell.value is None or (stale and cell.value == 0 and formula != 0)
            if formula is not None and unsaved and cell.data_type == "n":
                raise InputError(
                    f"the formula in {cell.coordinate} has no saved value; "
                    "open the workbook in a spreadsheet, recalculate it and save it again"
                )
        text = "\t".join(cells).rstrip("\t")
        width = max(width, text.count("\t") + 1)
        limits.check_size(number, len(rows) * max(width, len(cells)))
        if text:
            rows.append((number, text))
    for number, text in rows:
        text += "\t" * (width - 1 - text.count("\t"))
        mark = COMMENT.match(text)
        yield (number, text[mark.end() :], None) if mark else (number, text, text.split("\t"))


def _text(value: object) -> str:
    if isinstance(value, float):
        # With a fourth decimal, the point cannot be taken for a thousands separator.
        return repr(value) + "0" * bool(_LIKE_THOUSANDS.fullmatch(repr(value)))
    return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))
