"""A column, or the user's `--map` of several, as a dimensionless coordinate or quantity.

Every value of a table is converted here: from its unit to SI, and from SI to the case's scales.
"""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import unknown
from ductref.cases.dimensional.units import conversion, converts
from ductref.cases.functions.formula import Formula, split_definition
from ductref.cases.notation import Array

from ..readers import Column, DataTable
from ..values import Mask
from .names import (
    AXIAL_VELOCITY,
    Meaning,
    as_ratio,
    meanings,
    readings,
    transfer_readings,
    unit_of,
    velocity_meaning,
)

COARSEST_ROUNDING = 0.05
"""Of the duct's extent, the most that rounding is held to explain. Round numbers such as 1, 2 and 3
show few digits, however exact they are."""
_SAMPLE = 1000
"""This many distinct values of a column are enough to show how many digits were printed."""
_SINGLE = 2.0**-23
"""The spacing of single-precision numbers, in proportion."""
_DOUBLE = 2.0**-52


class Match(NamedTuple):
    """A coordinate or quantity in the project's notation, and where it came from."""

    meaning: Meaning
    values: Array
    source: str
    """Where the values came from, in words for the user, as in "z = 'z [mm]' in mm"."""
    expression: str
    """The column or formula, as `--map` would name it."""
    read: Mapping[int, Column]
    """The columns that it is made of, by index."""
    rounding: Array
    """How far the file's rounding may have moved each value. Zero for a quantity."""
    unit: str | None
    """That in which the numbers were read, if it is not the meaning's own."""

    def from_axis(self, case: Case) -> "Match":
        """A radius as the distance from the axis, and not from an annulus's inner wall as y is."""
        core = case.posed.cross_section.inner_radius if self.meaning.is_radius else 0.0
        return self._replace(values=self.values + core)


def usable_rows(table: DataTable, matches: Iterable[Match]) -> Mask:
    """The rows that neither the table nor any of these variables' columns masks."""
    masks = [table.masked, *(column.masked for own in matches for column in own.read.values())]
    usable = np.ones(table.columns[0].values.shape, dtype=bool)
    for mask in masks:
        usable = usable if mask is None else usable & ~mask
    return usable


def flag(name: str, expression: str) -> str:
    """A map as it is typed in a shell."""
    return "--map " + shlex.quote(f"{name}={expression}")


def handle(table: DataTable, number: int) -> str:
    """What a map can call a column: its name, if that is plain and its own, or else colN."""
    name = table.columns[number].name
    own = re.fullmatch(r"[A-Za-z][\w:]*", name) and _column_names(table)[name] == [number]
    return name if own else f"col{number + 1}"


def operand(expression: str) -> str:
    """A column's handle or a map's expression, as it can stand inside a longer formula."""
    if re.fullmatch(r"[A-Za-z][\w:]*", expression):
        return expression.replace(":", "_")
    return f"({expression})"


def of_column(
    table: DataTable, number: int, meaning: Meaning, unit: str | None, case: Case
) -> Match:
    """The match that reads one column, with no formula, as `meaning` in `unit`."""
    column = table.columns[number]
    meaning = meaning.fitted(column.values, case)
    source = f"{meaning.name} = {column.title}" + _measure(unit, meaning)
    found = _converted(lambda values: values[number], {number: column}, meaning, unit, case)
    return Match(meaning, found[0], source, handle(table, number), {number: column}, found[1], unit)


def target_of(text: str, case: Case) -> tuple[Meaning, str | None, int]:
    """Of `NAME=EXPR` or `NAME[unit]=EXPR`: what it sets, the unit, and where EXPR starts."""
    left, start = split_definition(text)
    target = re.fullmatch(r"(.+?)\s*(?:\[(.*)\])?", left or "")
    if target is None:
        raise InputError("write it as NAME=EXPR, for example nusselt=col2")
    exact = [meaning for meaning in meanings(case) if meaning.name == target[1]]
    options = exact or readings(target[1], "", case)[0] or transfer_readings(target[1], "", case)[0]
    if not options:
        raise InputError(unknown("name", target[1], [meaning.name for meaning in meanings(case)]))
    # In a regenerator t is the time, and T the fluid's temperature.
    return options[-1 if target[1] == "T" else 0], target[2], start


def of_map(text: str, table: DataTable, case: Case, length_unit: str | None = None) -> Match:
    """What a map sets. It may name the case's real numbers too, where no column has their name."""
    meaning, unit, start = target_of(text, case)
    names, whole = _column_names(table), text[start:].strip()
    constants = {name: value for name, value in case.real_numbers.items() if name not in names}
    known = [*names, *constants]
    formula = Formula((whole,)) if whole in names else Formula.parse(text, known, start)
    numbers = {name: names[name] for name in sorted(formula.variables - constants.keys())}
    for name in (name for name, found in numbers.items() if len(found) > 1):
        raise InputError(f"{name} may be " + " or ".join(f"col{k + 1}" for k in numbers[name]))
    read = {k: table.columns[k] for (k,) in numbers.values()}

    def compute(columns: Mapping[int, Array] | None = None) -> Array:
        columns = columns or {number: _numbers(column) for number, column in read.items()}
        found = formula(constants | {name: columns[k] for name, (k,) in numbers.items()})
        return np.broadcast_to(found, table.columns[0].values.shape)

    source = f"{meaning.name} = {whole}"
    for column in read.values():
        own = unit_of(column.name, column.unit, meaning)
        if column.implied and (unit or not meaning.real):
            continue
        if len(formula.steps) == 1:
            if own and unit and conversion(own, meaning.si) != conversion(unit, meaning.si):
                raise InputError(f"the header says {own}, not {unit}")
            unit = unit or own
        elif own and _has_dimension(own):
            source += f", with {column.title} as written, in {own}"
            if unit is None and converts(own, meaning.si):
                _require_si(compute(), column, own, meaning, whole)
    if meaning.si == "m" and read and not any(column.unit for column in read.values()):
        unit = unit or length_unit
    is_annular_radius = meaning.name == "r" and case.posed.cross_section.inner_radius
    if meaning.real and meaning.fixes == AXIAL_VELOCITY:
        meaning = velocity_meaning(unit, case)
    elif is_annular_radius and not (unit or case.physical):
        with np.errstate(all="ignore"):
            radii = compute()
        meaning = as_ratio(meaning, case).fitted(radii, case)
    values, rounding = _converted(compute, read, meaning, unit, case)
    return Match(meaning, values, source + _measure(unit, meaning), whole, read, rounding, unit)


def _measure(unit: str | None, meaning: Meaning) -> str:
    """The unit in which a column was read, for a note."""
    if meaning.name == "r*":
        return " over L" if meaning.over_gap == 1 else f" in units of {meaning.over_gap:.6g} L"
    return f" in {unit}" if _has_dimension(unit) else ""


def _converted(
    compute: Callable[[Mapping[int, Array]], Array],
    read: Mapping[int, Column],
    meaning: Meaning,
    unit: str | None,
    case: Case,
) -> tuple[Array, Array]:
    """The values in the notation, and for a coordinate, what the columns' rounding does to them."""

    def in_notation(columns: Mapping[int, Array]) -> Array:
        return meaning.to_notation(_in_si(compute(columns), unit, meaning), case)

    columns = {number: _numbers(column) for number, column in read.items()}
    with np.errstate(all="ignore"):
        values = in_notation(columns)
        rounding = np.zeros(values.shape)
        for number, own in columns.items() if meaning.fixes in case.dims else ():
            # Outwards from zero, where a radius has a corner.
            moved = in_notation(columns | {number: own + np.copysign(_rounding(own), own)})
            rounding += np.nan_to_num(np.abs(moved - values), posinf=0.0)
    return values, rounding


def _has_dimension(unit: str | None) -> bool:
    return unit is not None and not converts(unit, "1")


def _numbers(column: Column) -> Array:
    if column.text:
        raise InputError(f"it is not all numbers: {column.text}")
    return column.values


def _in_si(values: Array, unit: str | None, meaning: Meaning) -> Array:
    factor, offset = conversion(unit or meaning.si, meaning.si)
    return values * factor + offset


def _require_si(values: Array, column: Column, unit: str, meaning: Meaning, written: str) -> None:
    """An expression's result is in SI units if its column is, or if it is just that conversion."""
    converted = np.allclose(values, _in_si(column.values, unit, meaning), 1e-9, 0, equal_nan=True)
    if conversion(unit, meaning.si) != (1, 0) and not converted:
        one, other = (flag(f"{meaning.name}[{u}]", written) for u in (unit, meaning.si))
        raise InputError(f"the result may be in {unit} ({one}) or in {meaning.si} ({other})")


def _column_names(table: DataTable) -> dict[str, list[int]]:
    """The columns that each name can stand for. A name in its own letter case comes first."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for number, column in enumerate(table.columns):
        for name in {column.name, column.header, re.sub(r"\W", "_", column.name)} - {""}:
            exact.setdefault(name, []).append(number)
        for name in {column.name.lower(), column.name.upper()} - {""}:
            loose.setdefault(name, []).append(number)
    return loose | exact | {f"col{k + 1}": [k] for k in range(len(table.columns))}


def _rounding(values: Array) -> Array:
    """How far each number may be from the solver's own: half a unit in its last printed place.

    A column has either a fixed number of decimals or a fixed number of significant digits, and
    zeros at the end may be left off. The longest numbers show both counts, and the coarser of the
    two applies.

    >>> _rounding(np.array([0.00075, 0.0010607, 0.15])).round(12)
    array([5.e-08, 5.e-08, 5.e-06])
    """
    sizes = np.abs(np.nan_to_num(values, posinf=0.0, neginf=0.0))
    distinct = np.unique(sizes[sizes > 0])
    if not distinct.size:
        return np.zeros_like(sizes)
    sample = distinct[:: distinct.size // _SAMPLE + 1]
    with np.errstate(over="ignore"):
        single = bool((sample.astype(np.float32) == sample).all())
    texts = (str(np.float32(value)) if single else repr(value) for value in sample.tolist())
    written = [Decimal(text).normalize().as_tuple() for text in texts]
    digits = max(len(number.digits) for number in written)
    last_decimal = min(0, *(int(number.exponent) for number in written))
    with np.errstate(divide="ignore"):
        last_digit = np.floor(np.log10(sizes)) + 1 - digits
    printing = 0.5 * 10.0 ** np.maximum(last_digit, last_decimal)
    return np.asarray(printing + sizes * (_SINGLE if single else _DOUBLE))
