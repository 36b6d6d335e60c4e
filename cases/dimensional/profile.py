"""A real temperature, flux or concentration that varies: a formula, a table or a callable."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.errors import InputError, brief, unknown
from ..functions.coefficient import Coefficient, is_python, table_and_smoothness
from ..functions.formula import Formula, substituted
from ..functions.rescaling import LinearMap, of_formula, rescaled
from .units import Stated, conversion, converts, number_and_unit, to_si

COORDINATE_UNITS = {"z": "m", "r": "m", "t": "s"}
_ANY = "position"
"""The variable of a table or a Python function, until the problem says whether it is r or t."""
_WITH_UNIT = re.compile(r"\s*(\(.*?\))\s*((?:[^\W\d]|[°%℃℉])(?:[^()]|\([^()]*\))*)", re.S)
"""A formula in brackets, and then its unit."""
_ARITHMETIC = re.compile(r"[-+*/^<>=]")
_DIMENSIONLESS = {"x", "y", "xi", "eta", "x_star", "theta"}

Reader = Callable[[Any], float]
"""Reads one number of a key, with its unit. It gives a `Stated` unless the number is in SI."""


@dataclass(frozen=True)
class Profile:
    """A value of `[physical]` that is a function of z, of r or of t."""

    written: str | tuple[tuple[float | str, float | str], ...]
    """The formula, the rows with their units, or a Python function's token."""
    function: Coefficient = field(repr=False)
    unit: str = field(default="", repr=False)
    """The unit of the function's values. Without one they are in SI units."""
    along: str | None = None
    """The coordinate, if the profile names it or its unit shows it."""

    @property
    def plain(self) -> Any:
        """The profile as a case file holds it."""
        smooth = {"table": self.written, "interpolation": "smooth"}
        return smooth if self.function.smooth else self.written

    @property
    def is_formula(self) -> bool:
        """Whether it is a formula, which may name the table's numbers, such as `length`."""
        return isinstance(self.function.compute, Formula)

    @property
    def varies(self) -> bool:
        """Whether it depends on a coordinate, and not on the table's numbers alone."""
        return bool(self.along) or not self.is_formula

    def in_terms_of(
        self, coordinate: str, unit: str, numbers: Mapping[str, float]
    ) -> Coefficient | float:
        """The function of `coordinate`, with its values in `unit`; or its one value."""
        function, key = self.function, self.function.key
        if self.along not in (None, coordinate):
            raise InputError(f"here {key} may vary with {coordinate}, but not with {self.along}")
        if self.is_formula:
            names = sorted(function.variables - {coordinate})
            for name in (name for name in names if name not in numbers):
                raise InputError(f"{key} names {name}, which the table does not fix")
            values = {name: repr(float(numbers[name])) for name in names}
            function = of_formula(key, substituted(str(function.written), values), coordinate)
        factor, offset = conversion(self.unit or unit, unit)
        if not self.varies:
            return float(function.finite()) * factor + offset
        (old,) = function.variables
        return rescaled(function, LinearMap(old, coordinate), -offset / factor, 1 / factor)


def read_varying(
    key: str, given: Any, along: tuple[str, ...], numbers: Collection[str], read: Reader
) -> float | Profile:
    """A number, or a profile in one of the coordinates `along`. One that is level is its number.

    A formula may also name `numbers`.
    """
    if isinstance(given, Profile):
        if given.along not in (None, *along):
            raise InputError(f"it may not depend on {given.along}")
        return replace(given, function=replace(given.function, key=key))
    if isinstance(given, Coefficient):
        raise InputError("a case's own function is dimensionless; give one in SI units")
    if callable(given) or is_python(given):
        function = Coefficient.read(key, given, along[:1])
        if not function.variables:
            return read(float(function()))
        return Profile(str(function.written), function)
    if isinstance(given, str):
        return _from_text(key, given, along, numbers, read)
    if isinstance(given, list | tuple | Mapping | np.ndarray):
        return _from_table(key, given, along, read)
    return read(given)


def _from_text(
    key: str, text: str, along: tuple[str, ...], numbers: Collection[str], read: Reader
) -> float | Profile:
    """ "60 degC" is a number, "300 + 40*z" a formula, and "(20 + 40*z) degC" one with a unit."""
    names, unit = (*along, *numbers), ""
    try:
        function = Coefficient.read(key, text, names)
    except InputError as error:
        if not (found := _WITH_UNIT.fullmatch(text)) or _names_any(found[2], along):
            return _number_or(error, text, along, read)
        function, unit = Coefficient.read(key, found[1], names), " ".join(found[2].split())
        read(f"300 {unit}")
    if not function.variables:
        return read(f"{float(function.finite())!r} {unit}")
    used = [name for name in along if name in function.variables]
    if used[1:]:
        raise InputError(f"it may vary with {used[0]} or with {used[1]}, but not with both")
    return Profile(text, function, unit, used[0] if used else None)


def _names_any(text: str, names: Collection[str]) -> bool:
    return any(name in names for name in re.findall(r"[^\W\d]\w*", text))


def _number_or(error: InputError, text: str, along: tuple[str, ...], read: Reader) -> float:
    """The number that `text` is; or else the `error` of the formula that it was meant to be."""
    number, rest = number_and_unit(text)
    try:
        return read(text)
    except InputError:
        is_number = not isinstance(number, str) and not _ARITHMETIC.match(rest)
        if is_number and not (_names_any(rest, along) and _ARITHMETIC.search(rest)):
            raise
    advice = "; a formula is in SI units, unless it is in brackets with one unit after them"
    if _names_any(text, _DIMENSIONLESS):
        real = " or ".join(f"{name} in {COORDINATE_UNITS[name]}" for name in along)
        advice = f"; under [physical] a formula is one of {real}"
    elif "operator" not in str(error):
        advice = ""
    raise InputError(f"{error}{advice}".replace("?;", ";"))


def _from_table(key: str, given: Any, along: tuple[str, ...], read: Reader) -> float | Profile:
    """A table whose cells are numbers in SI units, or strings such as "25 cm"."""
    table, smooth = table_and_smoothness(given)
    named, rows = _cells(table, along)
    units = [unit for at, _ in rows if (unit := number_and_unit(at)[1])]
    if units and not named:
        named = next((n for n in along if converts(units[0], COORDINATE_UNITS[n])), along[0])
    positions, values = [], []
    for number, (at, value) in enumerate(rows, 1):
        try:
            positions.append(to_si(at, COORDINATE_UNITS[named or along[0]]))
            values.append(read(value))
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    unit, levels = _in_one_unit(values, [number_and_unit(value)[1] for _, value in rows])
    # "35 cm" and 0.35 may differ in the last bit, and yet make one step.
    positions = [float(f"{at:.15g}") for at in positions] if units else positions
    how = "smooth" if smooth else "linear"
    pairs = {"table": np.c_[positions, levels], "interpolation": how}
    try:
        function = Coefficient.read(key, pairs, (_ANY,))
    except InputError as error:
        raise InputError(str(error).replace(_ANY, named or " or ".join(along))) from None
    if not np.ptp(levels):
        return values[0]
    if named and along[1:] and not units:  # The rows alone must show it, once they are stored.
        rows = [(f"{at} {COORDINATE_UNITS[named]}", value) for at, value in rows]
    written = tuple((_as_typed(at), _as_typed(value)) for at, value in rows)
    return Profile(written, function, unit, named if along[1:] else None)


def _cells(table: Any, along: tuple[str, ...]) -> tuple[str | None, list[tuple[Any, Any]]]:
    """The rows of pairs or of { z = [...], value = [...] }, and the coordinate if it is named."""
    named = None
    if isinstance(table, Mapping):
        for name in (name for name in table if name not in (*along, "value")):
            raise InputError(unknown("key", name, [*along, "value", "table"]))
        named = next((name for name in along if name in table), None)
    with suppress(TypeError, ValueError, KeyError):
        rows = list(zip(table[named], table["value"], strict=True)) if named else list(table)
        if rows and not any(isinstance(row, str | Mapping) for row in rows):
            return named, [(_item(at), _item(value)) for at, value in rows]
    raise InputError(
        f"must be a number, a formula or [[{along[0]}, value], ...], not {brief(table)}"
    )


def _item(cell: Any) -> Any:
    return cell.item() if isinstance(cell, np.generic) else cell


def _as_typed(cell: Any) -> float | str:
    number, unit = number_and_unit(cell)
    return f"{float(number)!r} {unit}" if unit else float(number)


def _in_one_unit(values: list[float], typed: list[str]) -> tuple[str, list[float]]:
    """The unit of a table's values, and those in it. Only concentrations keep their own."""
    stated = [value for value in values if isinstance(value, Stated) and value.unit]
    unit = next((value.unit for value in stated if value), "")
    if unit in ("", "K"):
        return unit, [float(value) for value in values]
    for number, (value, own) in enumerate(zip(values, typed, strict=True), 1):
        if value and not (own and converts(own, unit)):
            raise InputError(f"row {number}: give it in {unit} too, or in a unit that converts")
    return unit, [to_si(v.written, unit) if v and isinstance(v, Stated) else 0.0 for v in values]
