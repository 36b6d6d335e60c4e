"""Cells as numbers, in the spellings of spreadsheets, Fortran and other countries.

Rows of cells are gathered into columns, and converted a few hundred at a time.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

from ..data_table import Block, Column, named
from ..headers import unquoted
from ..limits import check_size

_SIGN = "[-+\u2212\u2013]"
_THOUSANDS_GAP = "['\u2019\xa0\u2009\u202f]"
_PLAIN = rf"(?:\d++(?:\.\d*+|,\d++)?|[.,]\d++)(?:[eEdD]{_SIGN}?\d++)?|\d*+\.\d++{_SIGN}\d{{3}}"
_GROUPED = (
    rf"[1-9]\d{{0,2}}(?:(?:{_THOUSANDS_GAP}\d{{3}})++(?:[.,]\d++)?|(?: \d{{3}})++,\d++"
    r"|(?:,\d{3})++\.\d++|(?:\.\d{3})++,\d++|(?:,\d{3}){2,}+|(?:\.\d{3}){2,}+)"
)
NUMBER = re.compile(rf"\s*+{_SIGN}?(?:{_PLAIN}|{_GROUPED}|(?i:nan|inf|infinity))\s*+")
_THOUSANDS = re.compile(rf"{_SIGN}?(?:{_GROUPED})")
_BARE_EXPONENT = re.compile(r"([-+](?<=\d[-+])\d{3})(?!\d)")
_NO_POINT = re.compile(r"\n\s*+[-+]?\d++[-+]")
_MISSING = re.compile(r"(?i)#?n/?a|#[a-z/0]+[!?]|null|none|-?nan\(\w*\)|=.+|[\W_]*")
_STARTS_AS_NUMBER = re.compile(rf"\(?{_SIGN}?[.,]?\d(?!.*(?:[/*^\[(]|-[^\W\d]))")
_THOUSANDS_OR_DECIMAL = r"[^\S\n]*+[-+]?[1-9]\d{{0,2}}[{0}]\d{{3}}[^\S\n]*+(?=\n)"
_AMBIGUOUS = {mark: re.compile(rf"\n({_THOUSANDS_OR_DECIMAL.format(mark)})") for mark in ",."}
_DECIMAL = {
    mark: re.compile(
        rf"\n(?!{_THOUSANDS_OR_DECIMAL.format(mark)})[^\S\n]*+[-+]?\d*+[{mark}]\d++[-+\deEdD]*+\s*?\n"
    )
    for mark in ",."
}
_ROWS_AT_ONCE = 512
_MOST_LABELS = 100


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any spelling."""
    return NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether a cell could be a name: not a number, a damaged number or a mark for a gap."""
    cell = cell.strip()
    return not (_STARTS_AS_NUMBER.match(cell) or _MISSING.fullmatch(cell) or is_number(cell))


class NumberParser:
    """Converts the cells of one file, and checks that its decimal mark is beyond doubt."""

    def __init__(self) -> None:
        self._decimal: set[str] = set()
        self._ambiguous: dict[str, tuple[str, str]] = {}

    def convert(
        self, cells: Sequence[str], lines: Sequence[int], noun: str = "line"
    ) -> tuple[Array, str | None]:
        """The cells' values, and a description of the first that is no number."""
        text = "\n".join(("", *cells, "")).replace("\u2212", "-").replace("\u2013", "-")
        for mark in ",.":
            if mark not in text:
                continue
            if mark not in self._decimal and _DECIMAL[mark].search(text):
                self._decimal.add(mark)
            if mark not in self._ambiguous and (found := _AMBIGUOUS[mark].search(text)):
                line = lines[text.count("\n", 0, found.start())]
                self._ambiguous[mark] = f"{noun} {line}", found[1].strip()
        with suppress(ValueError):
            return _convert_plain(text), None
        known = {cell: _value(cell) for cell in set(cells)}
        values = [known[cell] for cell in cells]
        if None not in values:
            return np.array(values, dtype=float), None
        first = values.index(None)
        holds = f"{noun} {lines[first]} holds {brief(cells[first].strip())}"
        return np.array(values, dtype=float), holds

    def decimal_mark_notes(self) -> tuple[str, ...]:
        """A note if decimal commas were read. Raises if a mark may as well separate thousands."""
        doubts = {",": self._decimal != {","}, ".": "," in self._decimal}
        for mark, (place, cell) in self._ambiguous.items():
            if doubts[mark]:
                raise InputError(
                    f"{place}: {cell!r} is either {cell.replace(mark, '')} or "
                    f"{cell.replace(mark, '.')}; save the file with decimal points "
                    "and no thousands separators"
                )
        return ("commas in numbers are read as decimal commas",) if "," in self._decimal else ()


def _convert_plain(text: str) -> Array:
    """The values of a text with one plain number a line. Raises ValueError for any other."""
    if "_" in text or ",\n" in text:
        raise ValueError
    text = text.replace(",", ".").replace("D", "e").replace("d", "e")
    text = text.replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")
    try:
        return np.fromiter(map(float, text[1:-1].split("\n")), float)
    except ValueError:
        if _NO_POINT.search(text):
            raise
    # Fortran drops the letter from an exponent of three digits.
    return np.fromiter(map(float, _BARE_EXPONENT.sub(r"e\1", text)[1:-1].split("\n")), float)


def _value(cell: str) -> float | None:
    cell = cell.strip().replace("\u2212", "-").replace("\u2013", "-")
    if not cell:
        return np.nan
    if not is_number(cell):
        return None
    if _THOUSANDS.fullmatch(cell):
        cell = cell.replace(re.findall(r"[^-+\d]", cell)[0], "")
    try:
        return float(_BARE_EXPONENT.sub(r"e\1", re.sub("[dD]", "e", cell.replace(",", "."))))
    except ValueError:
        return None


def filled_length(cells: Sequence[str]) -> int:
    """The length of a row without the empty cells at its end."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip()), 0)


class RowCollector:
    """A table that is being read. Every row must reach `needed` cells and stay within `width`."""

    def __init__(
        self,
        name: str,
        headers: Sequence[str],
        numbers: NumberParser,
        needed: int | None = None,
        units: Sequence[str | None] = (),
        noun: str = "line",
    ) -> None:
        self.name, self.headers, self.units = name, headers, units
        self.width = len(headers)
        self.count = 0
        self.fault = ""
        self._corner = ""
        self._needed = self.width if needed is None else needed
        self._numbers, self._noun = numbers, noun
        self._rows: list[list[str]] = []
        self._lines: list[int] = []
        self._values: list[list[Array]] = [[] for _ in headers]
        self._texts: list[str | None] = [None] * self.width
        self._labels: list[_Labels] = [_Labels() for _ in headers]

    def add(self, line: int, cells: list[str]) -> None:
        """Append a row. A ragged one becomes the table's fault."""
        if len(cells) != self.width:
            if len(cells) < self._needed or filled_length(cells) > self.width:
                found = len(cells) if len(cells) < self._needed else filled_length(cells)
                self.fault = self.fault or (
                    f"{self._noun} {line} has {found} {'cell' if found == 1 else 'cells'} "
                    f"where the table has {self._needed}"
                )
                return
            cells = cells[: self.width] + [""] * (self.width - len(cells))
        self._rows.append(cells)
        self._lines.append(line)
        if len(self._rows) == _ROWS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        if self._rows and not self.count and is_word(self._rows[0][0]):
            below = [row[0] for row in self._rows[1:]]
            self._corner = self._rows[0][0] if all(map(is_number, below)) else ""
        self.count += len(self._rows)
        check_size(self.count, self.count * self.width)
        for index, cells in enumerate(zip(*self._rows, strict=True)):
            values, text = self._numbers.convert(cells, self._lines, self._noun)
            if text and not index and self._values[0]:
                self._corner = ""
            self._values[index].append(values)
            self._texts[index] = self._texts[index] or text
            self._labels[index].extend(cells if text else None)
        self._rows, self._lines = [], []

    def blocks(self) -> list[Block]:
        """The table, or its parts if a column sorts the rows under a few labels."""
        self._flush()
        if self.fault:
            return [Block(self.name, (), fault=self.fault)]
        units = [*self.units, *[None] * self.width]
        columns = [
            named(header, np.concatenate(parts), text, unit)
            for header, parts, text, unit in zip(
                self.headers, self._values, self._texts, units, strict=False
            )
        ]
        columns[0] = replace(columns[0], corner=unquoted(self._corner))
        while len(columns) > 1 and _is_padding(columns[-1]) and len(columns) > self._needed:
            columns.pop()
        groups = next((found for labels in self._labels if (found := labels.groups())), None)
        if not groups:
            return [Block(self.name, tuple(columns))]
        return [
            Block(
                f"{self.name}/{label}" if self.name else label,
                tuple(replace(c, values=c.values[rows], corner="") for c in columns),
            )
            for label, rows in groups.items()
        ]


def _is_padding(column: Column) -> bool:
    return not column.header and not column.text and bool(np.isnan(column.values).all())


class _Labels:
    """The rows under each label of a column, for as long as it holds just a few words."""

    def __init__(self) -> None:
        self._rows: dict[str, list[int]] | None = {}
        self._count = 0

    def extend(self, cells: Sequence[str] | None) -> None:
        if self._rows is None or cells is None:
            self._rows = None
            return
        labels = {cell: unquoted(cell) for cell in set(cells)}
        if len({*self._rows, *labels.values()}) > _MOST_LABELS or not all(map(is_word, labels)):
            self._rows = None
            return
        for row, cell in enumerate(cells, self._count):
            self._rows.setdefault(labels[cell], []).append(row)
        self._count += len(cells)

    def groups(self) -> dict[str, list[int]]:
        """The rows under each label; none unless at least half share their label with another."""
        groups = self._rows or {}
        alone = sum(len(rows) == 1 for rows in groups.values())
        return groups if 2 * alone <= self._count else {}
