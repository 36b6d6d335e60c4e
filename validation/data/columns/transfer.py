"""Columns that hold a transfer coefficient or the duty.

They are scored if they are asked for, or if the data holds nothing else. An h beside a temperature
is as often an enthalpy or a cell size, and a solver may base its h on any reference temperature.
"""

from collections.abc import Iterable

from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import converts

from ..readers import DataTable
from .mapping import Match, of_column
from .matching import alike, axis_of
from .names import Meaning, readings, transfer_readings


def transfer_meaning(name: str, unit: str | None, case: Case) -> tuple[Meaning, str | None] | None:
    """What a column is and its unit, if the name, the unit and the case all suit h or the duty."""
    found, own = transfer_readings(name, unit, case)
    for meaning in found[:1]:
        scale = case.scales.get(meaning.fixes)
        suits = scale and scale.name == meaning.name and (own is None or converts(own, scale.units))
        if suits and not readings(name, unit, case)[0]:
            return meaning, own
    return None


def transfer_matches(
    table: DataTable, case: Case, quantity: str | None, *, named: bool
) -> dict[str, Match]:
    """The table's coefficients and duty, or that one of them which gives `quantity`.

    Unless it is `named` by the user, a bare h in a field is taken for something else.
    """
    found: dict[str, Match] = {}
    for number, column in enumerate(table.columns):
        if column.text or not (read := transfer_meaning(column.name, column.unit, case)):
            continue
        meaning, unit = read
        bare = unit is None and len(column.name) == 1
        if quantity not in (None, meaning.fixes) or (bare and not named and _is_field(table, case)):
            continue
        new = of_column(table, number, meaning, unit, case)
        if not alike((old := found.setdefault(meaning.fixes, new)).values, new.values, "x"):
            raise InputError(
                f"there are two readings, {old.source} and {new.source}; choose one with --map"
            )
    return found


def _is_field(table: DataTable, case: Case) -> bool:
    """Whether its points seem to lie across the duct too, as those of an enthalpy do."""
    named = (readings(column.name, column.unit, case)[0] for column in table.columns)
    axes = sum(bool(axis_of(column, case)) for column in table.columns)
    return table.nodes is not None or axes > 2 or any(own and own[0].fixes == "y" for own in named)


def passed_over(columns: Iterable[tuple[str, str | None]], case: Case) -> dict[str, str]:
    """For each of these names and units that could be scored on request, what to ask for."""
    read = {name: transfer_meaning(name, unit, case) for name, unit in columns}
    return {name: own[0].name for name, own in read.items() if own}


def request_note(unscored: dict[str, str]) -> str:
    """A line that says how the columns that were `passed_over` are scored, if there are any."""
    if not unscored:
        return ""
    first = next(iter(unscored.values()))
    return f"Scored only on request, as by --quantity {first}: {', '.join(unscored)}."
