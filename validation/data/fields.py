"""Tables on their way to placed values: each is named, framed and placed once."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief, prefixed
from ductref.cases.quantities import QUANTITIES
from ductref.cases.reading import Frame, Reading

from .columns.advice import no_coordinate, no_quantity
from .columns.mapping import Match, of_map, target_of
from .columns.matching import (
    axis_of,
    by_region,
    joined_theta,
    match,
    passed_over,
    request_notes,
    transfer_matches,
)
from .columns.matrices import MATRIX, VALUE
from .columns.names import AXIAL_VELOCITY, readings
from .columns.velocities import add_velocity, advise_on_pressure, has_velocity, is_of_the_flow
from .frames.framing import apply_frame
from .placing import coverage_notes, holds_volumes, placed
from .readers import DataTable
from .readers.choosing import listing
from .values import Data, Values, joined

_MISSPELT = 0.84
"""A name that is this much like a quantity's, by difflib's ratio, is taken to be misspelt."""
_MOST_UNKNOWN = 12


def from_tables(
    tables: Sequence[DataTable], case: Case, quantity: str | None, reading: Reading, label: str
) -> Data:
    """The quantities in some tables. One that several of them hold is scored in them all."""
    chosen = None if quantity is None else case.quantity_named(quantity)
    if not tables:
        raise InputError("it holds no variables")
    maps, requested = _maps_by_table(reading, tables, case, quantity), is_requested(quantity, case)
    if requested and not any(chosen in mapped for mapped in maps):
        for table, mapped in zip(tables, maps, strict=True):
            mapped |= transfer_matches(table, case, chosen, named=True)
    wanted = [chosen] if chosen else [*case.posed.quantities, *case.derived]
    named, parts = dict[int, _NamedTable](), dict[str, dict[int, Values]]()
    refused, notes = list[InputError](), dict[int, list[str]]()

    @contextmanager
    def attempt(number: int) -> Iterator[None]:
        """Set a table aside if it fails, and the maps are for another: it may be no result."""
        try:
            yield
        except InputError as error:
            if len(maps[number]) >= len(reading.map):
                raise
            refused.append(error)
            rows = tables[number].columns[0].values.size
            notes[number] = [f"{rows:,} more rows are not scored: {error}"]

    for number, (table, mapped) in enumerate(zip(tables, maps, strict=True)):
        elsewhere = {name for other in maps for name in other} - mapped.keys()
        with attempt(number):
            own = [name for name in wanted if name not in elsewhere]
            named[number] = _NamedTable(table, case, mapped, own, reading.frame or Frame())
    if not (requested or refused or any(each.quantities() for each in named.values())):
        for each in named.values():
            each.take(transfer_matches(each.matches.table, case, chosen, named=False))
    for number in (number for number, each in named.items() if each.quantities()):
        with attempt(number):
            fields, notes[number] = named[number].placed(chosen=bool(chosen))
            for name, values in fields.items():
                parts.setdefault(name, {})[number] = values
    columns = [(column.name, column.unit) for table in tables for column in table.columns]
    if not parts and refused:
        raise refused[-1]
    if not parts:
        offer = [] if chosen else request_notes(passed_over(columns, case))
        raise InputError(". ".join([no_quantity(named[0].matches, chosen), *offer]))
    if not (chosen or reading.map):
        refuse_misspelt((name for name, _ in columns), parts, case)
    fields = {
        name: joined(list(own.values())).lacking(_rows_without(own.keys(), tables))
        for name, own in parts.items()
    }
    said = [*(note for k in sorted(notes) for note in notes[k]), *coverage_notes(fields, case)]
    return Data(label, fields, tuple(dict.fromkeys(filter(None, said))))


class _NamedTable:
    """A table whose columns have been matched with coordinates and with the `wanted` quantities."""

    def __init__(
        self,
        table: DataTable,
        case: Case,
        maps: Mapping[str, Match],
        wanted: list[str],
        frame: Frame,
    ) -> None:
        self._wanted, self._frame, self._regions = wanted, frame, by_region(table, case)
        self.matches = matches = match(self._regions.table, case, maps, wanted, frame)
        if "pressure_drop" in {*wanted} - {*matches.found}:
            advise_on_pressure(matches)
        self._framed = None
        # Only the frame shows which component of a velocity is the axial one, so it is found now.
        if AXIAL_VELOCITY in {*wanted} - {*maps} and has_velocity(matches):
            self._framed = apply_frame(matches, frame, with_y=True)
            add_velocity(matches, self._framed.along)

    def take(self, more: Mapping[str, Match]) -> None:
        """Add quantities as if maps had given them."""
        self.matches.by_hand |= more
        self.matches.found |= more

    def quantities(self) -> list[str]:
        """The wanted quantities that the table holds in columns of its own."""
        read = {name: own.read.values() for name, own in self.matches.found.items()}
        borrowed = {name for name, own in read.items() if own and all(c.borrowed for c in own)}
        return [name for name in self._wanted if name in read and name not in borrowed]

    def placed(self, *, chosen: bool) -> tuple[dict[str, Values], list[str]]:
        """Its quantities at their points, and notes. They are `chosen` if the user named one."""
        matches, table, case = self.matches, self.matches.table, self.matches.case
        names = self.quantities()
        dims = [dim for dim in case.dims if any(dim in case.dims_of(name) for name in names)]
        is_field = any(dim in case.across for dim in dims)
        framed = self._framed or apply_frame(matches, self._frame, with_y=is_field)
        for name in names:
            if not matches.found.keys() >= set(case.dims_of(name)):
                raise InputError(no_coordinate(name, matches, chosen=chosen))
        if theta := joined_theta(self._regions, matches):
            matches.found["theta"] = theta
        fields = {name: placed(name, matches, framed) for name in names}
        read = ", ".join(matches.found[name].source for name in (*dims, *names))
        notes = [f"Read as {table.format}: {read}.", framed.note, *table.notes, *matches.skipped]
        used = {number for own in matches.by_hand.values() for number in own.read}
        others = [c for number, c in enumerate(table.columns) if not (number in used or c.borrowed)]
        unscored = passed_over(((column.name, column.unit) for column in others), case)
        notes += [] if chosen else request_notes(unscored)
        unknown = [
            column.name
            for column in others
            if not (readings(column.name, column.unit, case)[0] or axis_of(column, case))
            and not (column.name in unscored or (theta and column is self._regions.solid))
            and not (holds_volumes(column) or is_of_the_flow(column, case))
            and not re.fullmatch(r"|vtk.*|.*_(?:uncertainty|flag)", column.name)
        ]
        if unknown:
            notes.append(f"Not recognised, and not scored: {listing(unknown, _MOST_UNKNOWN)}.")
        return fields, notes


def is_requested(quantity: str | None, case: Case) -> bool:
    """Whether a transfer coefficient or the duty is asked for by name."""
    if quantity is None or quantity in case.posed.quantities:
        return False
    return QUANTITIES[case.quantity_named(quantity)].on_request


def _maps_by_table(
    reading: Reading, tables: Sequence[DataTable], case: Case, quantity: str | None
) -> list[dict[str, Match]]:
    """For each table, what those maps give that suit it. Every map must suit one."""
    maps: list[dict[str, Match]] = [{} for _ in tables]
    unit, targets = reading.frame.unit if reading.frame else None, set[str]()
    for text in reading.map:
        errors = []
        with prefixed(f"map {brief(text)}"):
            if (name := target_of(text, case)[0].fixes) in targets:
                raise InputError(f"{name} is set twice")
            targets.add(name)
            for table, mapped in zip(tables, maps, strict=True):
                try:
                    mapped[name] = of_map(text, table, case, unit)
                except InputError as error:
                    errors.append(error)
            if len(errors) == len(tables):
                raise errors[0]
    is_bare_matrix = tables[0].format.startswith(MATRIX) and tables[0].columns[-1].name == VALUE
    if is_bare_matrix and quantity and (name := case.quantity_named(quantity)) not in targets:
        maps[0][name] = of_map(f"{quantity}={VALUE}", tables[0], case)
    return maps


def _rows_without(holders: Collection[int], tables: Sequence[DataTable]) -> int:
    """How many cells, or nodes, of a mesh lack a field that others of them have."""
    kinds = {tables[k].format for k in holders if tables[k].nodes is not None}
    others = (own for k, own in enumerate(tables) if k not in holders and own.format in kinds)
    return sum(table.columns[0].values.size for table in others)


def refuse_misspelt(names: Iterable[str], found: Collection[str], case: Case) -> None:
    """Refuse a name that is nearly a quantity's: a gate must not pass because a slip hid one."""
    missing = [name for name in case.posed.quantities if name not in found]
    for name in names:
        near = get_close_matches(name.lower()[:100], missing, n=1, cutoff=_MISSPELT)
        crosswise = near == [AXIAL_VELOCITY] and "radial" in name.lower()
        if near and not crosswise and not readings(name, "", case)[0]:
            raise InputError(
                f"{brief(name)} looks like {near[0]}: rename it, or name the quantity to score"
            )
