"""How the lines of a text file are cut into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ductref.cases import InputError
from ductref.cases.base.errors import brief

from ..headers import splittings
from .cells import is_number

Row = tuple[int, str, list[str] | None]
"""A line's number, its text, and its cells. A comment has text without its mark, and no cells."""

COMMENT = re.compile(r'\s*+"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//|```)[#%!]*+')
_FORMAT_NAMES = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", None: "whitespace columns"}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_STARTS_AS_DATA = re.compile(r'[\s",;|(]*+[-+\u2212]?[.,]?\d')
_TRAILING_COMMENT = re.compile(r"(?<=[\d.)])\s++#(?!N/A|[A-Z/0]+[!?]).*")
_VECTOR = re.compile(r"(?<!\S)\(++[-+.\deE\s]++\)")
_OPENS_VECTOR = re.compile(r"(?<!\S)\(++[-+.]?\d++[-+.\deE]*+(?:\s|$)")
_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\s\d{3})+(?:[.,]\d+)?")
_SAMPLED_LINES = 400
_LINES_IN_A_CELL = 20


@dataclass(frozen=True)
class Dialect:
    """How a file's lines are cut into cells: by a delimiter, or if None by runs of blanks."""

    delimiter: str | None
    shape: tuple[int, ...] = ()
    """In rows with bracketed vectors, how many numbers each entry has."""

    @property
    def name(self) -> str:
        return _FORMAT_NAMES.get(self.delimiter, "delimited text")

    def split(self, line: str) -> list[str]:
        """The cells of one line."""
        if '"' not in line:
            return line.split(self.delimiter)
        return next(self._reader([line]), [])

    def _reader(self, lines: Sequence[str]) -> Iterator[list[str]]:
        if self.delimiter is None:
            lines = [" ".join(line.split()) for line in lines]
        return csv.reader(lines, delimiter=self.delimiter or " ", skipinitialspace=True)

    def rows(self, lines: Sequence[str]) -> Iterator[Row]:
        """A `Row` for every line that is not empty."""
        resume = 1 if _SEP_LINE.fullmatch(lines[0]) else 0
        for number, line in enumerate(lines, 1):
            if number <= resume or not line:
                continue
            if not line[0].isdigit() and (mark := COMMENT.match(line)):
                yield number, '"' * mark[0].count('"') + line[mark.end() :], None
                continue
            if "#" in line and '"' not in line:
                line = _TRAILING_COMMENT.sub("", line)
            if self.shape and _OPENS_VECTOR.search(line):
                if line.count("(") != line.count(")"):
                    raise InputError(f"line {number} has a bracket that is not closed")
                line = line.replace("(", " ").replace(")", " ")
            if '"' in line and line.count('"') % 2:
                line, resume = self._continued(lines, number)
            yield number, line, self.split(line)

    def _continued(self, lines: Sequence[str], number: int) -> tuple[str, int]:
        """A line joined to those that a quoted cell runs over, and the last one's number."""
        line = lines[number - 1]
        if len(list(self._reader([line, "-"]))) == 2:
            return line, number
        for last, more in enumerate(lines[number : number + _LINES_IN_A_CELL], number + 1):
            if sum(map(is_number, more.replace('"', "").split(self.delimiter))) > 1:
                break
            line += " " + more
            if line.count('"') % 2 == 0:
                return line, last
        raise InputError(f"line {number} has a quote that is not closed")


def sniff(lines: Sequence[str]) -> Dialect:
    """The dialect of the first rows of numbers."""
    if (declared := _SEP_LINE.fullmatch(lines[0])) and declared[1] != '"':
        return Dialect(declared[1] if declared[1] != " " else None)
    plain = (line for line in lines if line.strip(" \t,;") and not COMMENT.match(line))
    head = [_TRAILING_COMMENT.sub("", line) for line in islice(plain, _SAMPLED_LINES)]
    data = [line for line in head if _STARTS_AS_DATA.match(line)]
    data = data or [line for line in head if re.search(r"\d|(?i:nan)", line)]
    if not data:
        raise InputError("the file holds no rows of numbers")
    # Titles come first, and the last line may be cut short.
    sample = data[(len(data) - 1) // 2 :]
    if _VECTOR.search(sample[0]):
        entries = re.findall(r"\([^()]*+\)|[^\s()]++", sample[0])
        return Dialect(None, tuple(len(entry.strip("()").split()) for entry in entries))
    found = next((d for d in map(Dialect, ";\t,|") if _separates_numbers(d, sample)), Dialect(None))
    if found.delimiter == "\t" and _tabs_only_align(head, data):
        return Dialect(None)
    if found.delimiter is None:
        _check_spaces(lines, sample)
    elif found.delimiter == "," and all(map(is_number, data)):
        _check_single_name(lines, head, data[0])
    return found


def _check_single_name(lines: Sequence[str], head: Sequence[str], first: str) -> None:
    """Refuse rows such as "0,5" under one word, which may be a name or a title."""
    above = "".join(head[: head.index(first)][-1:])
    if "," not in above and above.count('"') != 1 and len(next(splittings(above))) == 1:
        raise InputError(
            f"line {_line_number(lines, first)}: {brief(first)} is either one number "
            "or two columns; use decimal points, or name both columns"
        )


def _line_number(lines: Sequence[str], start: str) -> int:
    return next(number for number, line in enumerate(lines, 1) if line.startswith(start))


def _separates_numbers(dialect: Dialect, sample: Sequence[str]) -> bool:
    """Whether a delimiter cuts at least half of the lines into cells of single numbers."""
    good = 0
    for line in sample:
        cells = [cell.strip() for cell in dialect.split(line)]
        if len(cells) > 1 and any(map(is_number, cells)) and not any(map(_is_uncut, cells)):
            good += dialect.delimiter != "\t" or not any(cell.endswith(",") for cell in cells)
        if dialect.delimiter == "," and '"' not in line and _has_decimal_commas(line):
            good -= 1
    return 2 * good >= len(sample)


def _is_uncut(cell: str) -> bool:
    """Whether a cell still holds several numbers, with blanks between them."""
    parts = cell.split()
    return len(parts) > 1 and all(map(is_number, parts)) and not _SPACED_THOUSANDS.fullmatch(cell)


def _has_decimal_commas(line: str) -> bool:
    parts = line.split()
    return len(parts) > 1 and "," in line and all(map(is_number, parts))


def _tabs_only_align(head: Sequence[str], data: Sequence[str]) -> bool:
    """Whether rows have the same number of values between different numbers of tabs."""
    lines = [*head[: head.index(data[0])][-1:], *data]
    lines = [line for line in lines if "\t" in line or line in data]
    tabs = {line.rstrip().count("\t") for line in lines}
    names = [cell for cell in lines[0].split("\t") if cell.strip()]
    if len(names) > len(data[0].split()):
        return False
    even = len({line.count("\t") for line in lines}) == 1
    return not even and len(tabs) > 1 and len({len(line.split()) for line in data}) == 1


def _check_spaces(lines: Sequence[str], sample: Sequence[str]) -> None:
    """Refuse "0,1 0,2" unless a header says how many columns that is."""
    for line in sample:
        if _has_decimal_commas(line):
            readings = len(line.split()), len(line.replace(",", " ").split())
        elif " " in line.strip() and re.search("\\d[\xa0\u2009\u202f]\\d{3}(?!\\d)", line):
            readings = len(re.findall("[^ \t]+", line)), len(line.split())
        else:
            continue
        wanted = len(line.split())
        for above in lines[:_SAMPLED_LINES]:
            text = COMMENT.sub("", above, count=1) if COMMENT.match(above) else above
            if _STARTS_AS_DATA.match(above):
                break
            if text.strip() and any(len(names) == wanted for names in splittings(text)):
                return
        number = _line_number(lines, line)
        raise InputError(
            f"line {number}: {brief(line.strip())} is either {readings[0]} columns or "
            f"{readings[1]}; add a header, or separate the columns with semicolons"
        )
