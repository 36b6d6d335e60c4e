"""Which column of a sheet is which coordinate or quantity: by its name, or by the user's map."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.errors import brief, unknown
from ductref.cases.formula import Formula, split_definition
from ductref.cases.notation import Array
from ductref.cases.units import conversion

from .headers import Meaning, NoScale, converts, meanings, readings, unit_of
from .readers import Column, Sheet

_SAME = 1e-3
"""Two columns for one variable must agree this well, which allows for few printed digits."""


class Match(NamedTuple):
    """A coordinate or quantity in the project's notation, and where it came from."""

    values: Array
    source: str


def match(sheet: Sheet, case: Case, maps: Sequence[str]) -> tuple[dict[str, Match], list[str]]:
    """The matches by coordinate or quantity, and why any column that was recognised is not used."""
    found: dict[str, Match] = {}
    used: set[int] = set()
    for text in maps:
        try:
            meaning, mapped, columns = _mapped(text, sheet, case)
            if meaning.fixes in found:
                raise InputError(f"{meaning.fixes} is set twice")
        except InputError as error:
            raise InputError(f"map {brief(text)}: {error}") from None
        found[meaning.fixes] = mapped
        used |= columns
    by_hand, skipped = set(found), []
    for number, column in enumerate(sheet.columns):
        options, unit = readings(column.name, column.unit, case)
        if number in used or not options or options[0].fixes in by_hand:
            continue
        try:
            meaning = _choose(options, column, unit, case)
            values = meaning.to_notation(_in_si(_numbers(column), unit, meaning), case)
        except NoScale as error:
            skipped.append(f"column {_title(column)} is not used: {error}")
            continue
        except InputError as error:
            raise InputError(f"column {_title(column)}: {error}") from None
        new = Match(values, f"{meaning.name} = {_title(column)}" + f" in {unit}" * _real(unit))
        if (old := found.setdefault(meaning.fixes, new)) is not new:
            _require_alike(old, new, meaning.fixes)
            skipped.append(f"column {_title(column)} is not used: {old.source} comes first")
    return found, skipped


def _real(unit: str | None) -> bool:
    return unit is not None and not converts(unit, Meaning("", "", "1", ""))


def _title(column: Column) -> str:
    return brief(column.header or column.name)


def _numbers(column: Column) -> Array:
    if column.text:
        raise InputError(f"it is not all numbers: {column.text}")
    return column.values


def _in_si(values: Array, unit: str | None, meaning: Meaning) -> Array:
    factor, offset = conversion(unit or meaning.si, meaning.si)
    return values * factor + offset


def _choose(options: list[Meaning], column: Column, unit: str | None, case: Case) -> Meaning:
    """A unit settles what a name such as x means. Without one, only the case can."""
    first = options[0]
    plain = next(meaning for meaning in meanings(case) if meaning.name == first.fixes)
    if unit is not None:
        fitting = [meaning for meaning in (*options, plain) if converts(unit, meaning)]
        if fitting[:1] == [plain] and plain not in options and first.si == "m":
            raise NoScale(f"{first.name} is a length; say what it is with --map")
        return fitting[0] if fitting else options[-1]
    if len(options) > 1 and first.fixes in case.scales:
        one, other = (f"--map {meaning.name}={column.name}" for meaning in options)
        raise InputError(
            f"it may be the dimensionless {first.name} ({one}), "
            f"or {options[1].name} in {options[1].si} ({other})"
        )
    return plain if first.si == "K" and case.physical is None else first


def _require_alike(old: Match, new: Match, name: str) -> None:
    with np.errstate(invalid="ignore"):
        floor = 0 if name == "x" else _SAME
        if np.allclose(old.values, new.values, _SAME, floor, equal_nan=True):
            return
    raise InputError(f"there are two readings, {old.source} and {new.source}; choose with --map")


def _mapped(text: str, sheet: Sheet, case: Case) -> tuple[Meaning, Match, set[int]]:
    """`NAME=EXPR` or `NAME[unit]=EXPR`: its meaning, its values, and the columns that it reads."""
    left, start = split_definition(text)
    target = re.fullmatch(r"(.+?)\s*(?:\[(.*)\])?", left or "")
    if target is None:
        raise InputError("write it as NAME=EXPR, for example nusselt=col2")
    exact = [meaning for meaning in meanings(case) if meaning.name == target[1]]
    options = exact or readings(target[1], "", case)[0]
    if not options:
        raise InputError(unknown("name", target[1], [meaning.name for meaning in meanings(case)]))
    meaning, unit, names = options[0], target[2], _column_names(sheet)
    whole = text[start:].strip()
    formula = Formula((whole,)) if whole in names else Formula.parse(text, names, start)
    for name in sorted(name for name in formula.variables if len(names[name]) > 1):
        raise InputError(f"{name} may be " + " or ".join(f"col{k + 1}" for k in names[name]))
    columns = {name: sheet.columns[names[name][0]] for name in formula.variables}
    values = formula({name: _numbers(column) for name, column in columns.items()})
    values = np.broadcast_to(values, sheet.columns[0].values.shape)
    source = f"{meaning.name} = {whole}"
    for column in columns.values():
        own = unit_of(column.name, column.unit, meaning)
        if len(formula.steps) == 1:
            if own and unit and conversion(own, meaning.si) != conversion(unit, meaning.si):
                raise InputError(f"the header says {own}, not {unit}")
            unit = unit or own
        elif own and _real(own):
            source += f", with {_title(column)} as written, in {own}"
            if unit is None and converts(own, meaning):
                _require_si(values, column, own, meaning)
    found = meaning.to_notation(_in_si(values, unit, meaning), case)
    read = {names[name][0] for name in formula.variables}
    return meaning, Match(found, source + f" in {unit}" * _real(unit)), read


def _require_si(values: Array, column: Column, unit: str, meaning: Meaning) -> None:
    """An expression's result is in SI units if its column is, or if it is just that conversion."""
    converted = np.allclose(values, _in_si(column.values, unit, meaning), 1e-9, 0, equal_nan=True)
    if conversion(unit, meaning.si) != (1, 0) and not converted:
        one, other = (f"{meaning.name}[{u}]=..." for u in (unit, meaning.si))
        raise InputError(f"the result may be in {unit} ({one}) or in {meaning.si} ({other})")


def _column_names(sheet: Sheet) -> dict[str, list[int]]:
    """The columns that each name can stand for. A name in its own letter case comes first."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for number, column in enumerate(sheet.columns):
        for name in {column.name, column.header, re.sub(r"\W", "_", column.name)} - {""}:
            exact.setdefault(name, []).append(number)
        for name in {column.name.lower(), column.name.upper()} - {""}:
            loose.setdefault(name, []).append(number)
    return loose | exact | {f"col{k + 1}": [k] for k in range(len(sheet.columns))}
