"""Cells as numbers, in the spellings of spreadsheets, Fortran and other countries."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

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
