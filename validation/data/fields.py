"""One table's way from its columns to the quantities in it: names, then frame, then place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES
from ductref.cases.reading import Frame

from .columns.advice import no_coordinate, no_quantity
from .columns.mapping import Match
from .columns.matching import axis_of, by_region, joined_theta, match, passed_over, request_note
from .columns.names import AXIAL_VELOCITY, readings
from .columns.velocities import add_velocity, has_velocity, is_of_the_flow, pressure_advice
from .frames.framing import apply_frame
from .placing import placed
from .readers import DataTable
from .values import Values

_VOLUME = re.compile(r"(?i)(?:cell|element)?[ _-]?vol(?:ume)?")
_MOST_STRANGERS = 12


class NothingToScore(InputError):
    """A table holds none of the quantities that are wanted."""


def fields_of(
    table: DataTable,
    case: Case,
    mapped: Mapping[str, Match],
    wanted: Sequence[str],
    frame: Frame | None,
) -> tuple[dict[str, Values], list[str]]:
    """The `wanted` quantities that the table holds, and notes on how it was read."""
    regions = by_region(table, case)
    table = regions.table
    matches = match(table, case, mapped, wanted, frame or Frame())
    if "pressure_drop" in {*wanted} - {*matches.found} and (said := pressure_advice(table, case)):
        matches.advise(said)
    chosen = wanted[0] if len(wanted) == 1 else None

    def held(*more: str) -> tuple[list[str], list[str]]:
        """The quantities, and the coordinates that they need."""
        found = [name for name, own in matches.found.items() if not _borrowed(own)]
        if not (names := [name for name in wanted if name in (*found, *more)]):
            raise NothingToScore(no_quantity(matches, table, case, chosen))
        return names, [dim for dim in case.dims if any(dim in QUANTITIES[n].dims for n in names)]

    # Which component of a velocity is the axial one follows from the frame.
    moving = AXIAL_VELOCITY in {*wanted} - {*mapped} and has_velocity(table, case)
    names, dims = held(*[AXIAL_VELOCITY] * moving)
    framed = apply_frame(matches, table, case, frame or Frame(), with_y="y" in dims)
    if moving:
        add_velocity(matches, table, case, framed.along)
        names, dims = held()
    for name in names:
        if not matches.found.keys() >= set(QUANTITIES[name].dims):
            raise InputError(no_coordinate(name, matches, table, case, chosen=bool(chosen)))
    if theta := joined_theta(regions, matches, case):
        matches.found["theta"] = theta
    sizes = _sizes(table)
    if sizes is not None and framed.revolved:
        sizes = sizes * (matches.found["y"].values + case.posed.cross_section.inner_radius)
    fields = {
        name: replace(
            placed(name, matches.found, table, case, sizes),
            misfit=framed.misfit,
            other_origin=framed.other_origin,
            doubtful=framed.doubtful,
        )
        for name in names
    }
    read = ", ".join(matches.found[name].source for name in (*dims, *names))
    notes = [f"Read as {table.format}: {read}.", framed.note, *table.notes, *matches.skipped]
    used = {number for own in mapped.values() for number in own.read}
    unused = (c for number, c in enumerate(table.columns) if number not in used and not c.borrowed)
    unscored = passed_over(((column.name, column.unit) for column in unused), case)
    notes.append("" if chosen else request_note(unscored))
    strangers = [
        column.name
        for number, column in enumerate(table.columns)
        if not (readings(column.name, column.unit, case)[0] or axis_of(column, case))
        and not (number in used or column.borrowed or _VOLUME.fullmatch(column.name))
        and column.name not in unscored
        and not (theta and column is regions.solid)
        and not is_of_the_flow(column, case)
        and not re.fullmatch(r"|vtk.*|.*_(?:uncertainty|flag)", column.name)
    ]
    if strangers:
        more = len(strangers) - _MOST_STRANGERS
        listed = ", ".join(strangers[:_MOST_STRANGERS]) + f" and {more} more" * (more > 0)
        notes.append(f"Not recognised, and not scored: {listed}.")
    return fields, list(filter(None, notes))


def _borrowed(own: Match) -> bool:
    return bool(own.read) and all(column.borrowed for column in own.read.values())


def _sizes(table: DataTable) -> Array | None:
    """The cells' sizes, from the mesh or from a column of volumes."""
    given = (column.values for column in table.columns if _VOLUME.fullmatch(column.name))
    sizes = next(given, None) if table.sizes is None else table.sizes
    return sizes if sizes is not None and np.all((sizes >= 0) & (sizes < np.inf)) else None
