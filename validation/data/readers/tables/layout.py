"""The tables among rows of cells, apart from their titles, names, units, comments and footers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ductref.cases import InputError
from ductref.cases.base.errors import brief

from ..data_table import Block
from ..headers import are_units, bare_unit, splittings, unquoted
from .cells import NUMBER, NumberParser, RowCollector, filled_length, is_number, is_word
from .dialect import Dialect, Row

_COMPONENTS = {
    3: ("x", "y", "z"),
    6: ("xx", "xy", "xz", "yy", "yz", "zz"),
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}
_RULED_LINE = re.compile(r"[-=_*+|:,;\s]*+")
_MOST_TITLES = 100


@dataclass(frozen=True)
class _Heading:
    """The names, units and titles above a table. Without a header, `names` is empty."""

    names: tuple[str, ...] = ()
    units: tuple[str | None, ...] = ()
    titles: tuple[Row, ...] = ()
    commented: bool = False


def _is_words_only(cells: Sequence[str]) -> bool:
    """Whether a row has words and no numbers."""
    return not any(map(is_number, cells)) and any(map(is_word, cells))


def _find_heading(above: Sequence[Row], first: Row, dialect: Dialect) -> _Heading:
    """The names, units and titles in the rows `above` the `first` row of data."""
    plain = [row for row in above if row[2] is not None]
    comments = [row for row in above if row[2] is None and any(map(str.isalpha, row[1]))]
    for rows in (plain, comments):
        tail = [_names_in(row, first[2] or [], dialect) for row in rows[-2:]]
        if not tail:
            continue
        names, last = tail[0], tail[-1]
        if len(tail) == 2 and names and _is_words_only(names) and not are_units(names):
            units = last or _short_units_row(rows[-1], names, dialect)
            if units and are_units(units):
                titles = [row for row in plain if row not in rows[-2:]]
                return _Heading(
                    names, tuple(map(bare_unit, units)), tuple(titles), rows is comments
                )
        if last and _is_words_only(last):
            titles = [row for row in plain if row is not rows[-1]]
            return _Heading(last, (), tuple(titles), rows is comments)
    if plain and dialect.delimiter and sum(map(is_word, plain[-1][2] or [])) > 1:
        raise InputError(
            f"line {first[0]} has {filled_length(first[2] or [])} cells where the header "
            f"in line {plain[-1][0]} has {filled_length(plain[-1][2] or [])}"
        )
    return _Heading(titles=tuple(plain))


def _short_units_row(row: Row, names: Sequence[str], dialect: Dialect) -> tuple[str, ...] | None:
    """A row of units that ends early. Only a delimiter tells which columns those belong to."""
    cells = row[2] or []
    if not are_units(cells):
        return None
    if dialect.delimiter is None or filled_length(cells) > len(names):
        raise InputError(f"line {row[0]} has {filled_length(cells)} units for {len(names)} columns")
    return tuple(cells)


def _names_in(row: Row, data: Sequence[str], dialect: Dialect) -> tuple[str, ...] | None:
    """A row cut into as many names as there are columns, if it can be."""
    for names in _cuttings(row, dialect):
        are_vectors = len(names) == len(dialect.shape) != len(data)
        if are_vectors and not any(name.startswith("(") for name in names):
            names = _components(names, dialect.shape)
        fits = filled_length(names) <= len(data) and filled_length(data) <= len(names)
        # A title in a spreadsheet is padded to the table's width.
        is_title = filled_length(data) > 1 and filled_length(names) == 1 and not are_units(names)
        if fits and not is_title:
            return tuple(name.strip() for name in names[: len(data)])
    return None


def _cuttings(row: Row, dialect: Dialect) -> Iterator[list[str]]:
    _, text, cells = row
    if dialect.delimiter:
        yield cells or dialect.split(text.lstrip(" "))
        text = text.rstrip(dialect.delimiter)
        if cells and dialect.delimiter != "\t":
            return
    yield from splittings(text)


def _components(names: Sequence[str], shape: Sequence[int]) -> list[str]:
    """A name for each number in a row of scalars, vectors and tensors."""
    expanded = []
    for name, size in zip(names, shape, strict=True):
        stem, bracket, unit = name.partition(" [")
        parts = _COMPONENTS.get(size, range(size))
        expanded += [name] if size == 1 else [f"{stem}_{part}{bracket}{unit}" for part in parts]
    return expanded


def tabulate(rows: Iterable[Row], dialect: Dialect, noun: str = "line") -> list[Block]:
    """Every table in the rows. `noun` is what messages call a row."""
    sorter = _RowSorter(dialect, noun)
    remaining = iter(rows)
    start = []
    for row in remaining:
        if row[2] is None or filled_length(row[2]):
            start.append(row)
        if (row[2] and _is_numeric(row[2])) or len(start) > _MOST_TITLES * 10:
            break
    start = _with_numbered_header(start)
    titles = _count_titles(start)
    sorter.pending = start[:titles]
    sorter.read(start[titles:])
    sorter.read(remaining)
    return sorter.blocks()


def _is_numeric(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells)) and all(is_number(c) or not c.strip() for c in cells)


def _count_titles(start: Sequence[Row]) -> int:
    """How many rows are surely above the data, though some hold numbers, as "Re,100" does.

    Those are the rows up to a header that stands right above the first row of nothing but numbers.
    With a column of labels there is no such row, and the header is the last before rows alike.
    """
    plain = [(index, row[2]) for index, row in enumerate(start) if row[2]]
    headers = [n for n, (_, cells) in enumerate(plain[:-1]) if _is_words_only(cells)]
    if not headers:
        return 0
    if _is_numeric(plain[-1][1]):
        header = headers[-1]
    else:
        widths = [filled_length(cells) for _, cells in plain]
        usual = max(set(widths), key=lambda width: (widths.count(width), width))
        header = next((n for n in headers if widths[n] == usual), headers[0])
    mixed = [cells for _, cells in plain[:header] if not _is_words_only(cells)]
    repeated = any(cells == plain[header][1] for _, cells in plain[:header])
    above = [cells for _, cells in plain[:header]]
    if mixed and (len(mixed) > _MOST_TITLES or repeated or any(map(_is_table, above, above[1:]))):
        return 0
    return plain[header][0] + 1


def _is_table(row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether two rows look more like a table with a column of labels than like settings."""
    numbers = [is_number(cell) for cell in below[: filled_length(below)]]
    alike = filled_length(row) == len(numbers) > 1 and _is_words_only(row)
    return alike and (numbers[0] or 2 * sum(numbers) > len(numbers))


def _with_numbered_header(start: list[Row]) -> list[Row]:
    """The rows with pandas' default header ",0,1", which would pass for data, made a comment."""
    for index, (line, text, cells) in enumerate(start):
        if cells:
            if cells[1:] and cells == ["", *map(str, range(len(cells) - 1))]:
                return [*start[:index], (line, text, None), *start[index + 1 :]]
            break
    return start


class _RowSorter:
    """Sorts rows into tables. Rows without numbers are `pending` until the next row of data."""

    def __init__(self, dialect: Dialect, noun: str) -> None:
        self.pending: list[Row] = []
        self._dialect, self._noun = dialect, noun
        self._numbers = NumberParser()
        self._tables: list[RowCollector] = []
        self._heading = _Heading()
        self._first: Sequence[str] = ()
        self._skipped: dict[str, list[Row]] = {"title": [], "comment": [], "footer": []}

    def read(self, rows: Iterable[Row]) -> None:
        key = 0
        for row in rows:
            line, _, cells = row
            if cells is None:
                self.pending.append(row)
            elif not self.pending and self._tables and cells[key:] and NUMBER.fullmatch(cells[key]):
                self._tables[-1].add(line, cells)
            elif not filled_length(cells) or self._is_ruled_line(cells):
                continue
            elif self._is_data(cells):
                if self.pending or not self._tables:
                    self._open(row, cells)
                self._tables[-1].add(line, cells)
                key = next((n for n, cell in enumerate(cells) if is_number(cell)), 0)
            else:
                self.pending.append(row)

    def _is_ruled_line(self, cells: Sequence[str]) -> bool:
        text = "".join(cells)
        drawn = "---" in text or "===" in text or "___" in text
        alone = self.pending or not self._tables or filled_length(cells) < self._tables[-1].width
        return bool(drawn and alone and _RULED_LINE.fullmatch(text))

    def _is_data(self, cells: Sequence[str]) -> bool:
        if self.pending and self.pending[-1][2] and are_units(cells):
            return False
        if not _is_words_only(cells):
            return True
        # A label whose numbers are missing.
        words = [n for n, cell in enumerate(cells) if is_word(cell)]
        return not self.pending and all(any(map(is_word, self._first[n : n + 1])) for n in words)

    def _open(self, first: Row, cells: Sequence[str]) -> None:
        """Start a table at `first`, unless the rows in `pending` only interrupt the last one."""
        pending, self.pending = self.pending, []
        self._skipped["comment"] += [row for row in pending if self._is_commented_data(row, cells)]
        heading, before = _find_heading(pending, first, self._dialect), self._heading
        if self._tables:
            shared = set(heading.names) & set(before.names)
            if not heading.names or (heading.commented and not shared):
                heading = replace(before, titles=heading.titles)
            same = heading.names == before.names and heading.units in ((), before.units)
            if same and _texts(heading.titles) in ([], _texts(before.titles)):
                return
        self._heading, self._first = heading, cells
        self._skipped["title"] += heading.titles
        names = heading.names or ("",) * len(cells)
        needed = max(filled_length(names), filled_length(cells))
        name = "".join(_texts(heading.titles[-1:]))
        table = RowCollector(name, names, self._numbers, needed, heading.units, self._noun)
        if filled_length(cells) > len(names):
            table.fault = f"{self._noun} {first[0]} has more cells than the header above it"
        self._tables.append(table)

    def _is_commented_data(self, row: Row, data: Sequence[str]) -> bool:
        cells = self._dialect.split(row[1]) if row[2] is None else []
        return len(cells) == len(data) and _is_numeric(cells)

    def blocks(self) -> list[Block]:
        self._skipped["footer"] += [row for row in self.pending if row[2]]
        self._skipped["comment"] += [
            row for row in self.pending if self._is_commented_data(row, self._first)
        ]
        if len(self._tables) == 1:
            self._tables[0].name = ""
        blocks = [block for table in self._tables for block in table.blocks()]
        notes = [*self._numbers.decimal_mark_notes()]
        for kind, rows in self._skipped.items():
            if rows:
                more = f" (and {len(rows) - 1} more)" if rows[1:] else ""
                text = brief(_texts(rows[:1])[0])
                notes.append(f"{self._noun} {rows[0][0]}{more} is skipped as a {kind}: {text}")
        return [replace(block, notes=tuple(notes)) for block in blocks]


def _texts(rows: Sequence[Row]) -> list[str]:
    return [unquoted(" ".join(cells or [text])) for _, text, cells in rows]
