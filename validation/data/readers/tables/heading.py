"""The lines above a table: which of them are its names, its units and its titles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ductref.cases import InputError

from ..headers import are_units, bare_unit, splittings
from .cells import is_number, is_word
from .dialect import Dialect, Row
from .rows import filled_length

_COMPONENTS = {
    3: ("x", "y", "z"),
    6: ("xx", "xy", "xz", "yy", "yz", "zz"),
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}


@dataclass(frozen=True)
class Heading:
    """The names, units and titles above a table. Without a header, `names` is empty."""

    names: tuple[str, ...] = ()
    units: tuple[str | None, ...] = ()
    titles: tuple[Row, ...] = ()
    commented: bool = False


def is_words_only(cells: Sequence[str]) -> bool:
    """Whether a row has words and no numbers."""
    return not any(map(is_number, cells)) and any(map(is_word, cells))


def find_heading(above: Sequence[Row], first: Row, dialect: Dialect) -> Heading:
    """The names, units and titles in the rows `above` the `first` row of data."""
    plain = [row for row in above if row[2] is not None]
    comments = [row for row in above if row[2] is None and any(map(str.isalpha, row[1]))]
    for rows in (plain, comments):
        tail = [_names_in(row, first[2] or [], dialect) for row in rows[-2:]]
        if not tail:
            continue
        names, last = tail[0], tail[-1]
        if len(tail) == 2 and names and is_words_only(names) and not are_units(names):
            units = last or _short_units_row(rows[-1], names, dialect)
            if units and are_units(units):
                titles = [row for row in plain if row not in rows[-2:]]
                return Heading(names, tuple(map(bare_unit, units)), tuple(titles), rows is comments)
        if last and is_words_only(last):
            titles = [row for row in plain if row is not rows[-1]]
            return Heading(last, (), tuple(titles), rows is comments)
    if plain and dialect.delimiter and sum(map(is_word, plain[-1][2] or [])) > 1:
        raise InputError(
            f"line {first[0]} has {filled_length(first[2] or [])} cells where the header "
            f"in line {plain[-1][0]} has {filled_length(plain[-1][2] or [])}"
        )
    return Heading(titles=tuple(plain))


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
        if len(names) == len(dialect.shape) != len(data) and not any(
            n.startswith("(") for n in names
        ):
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
