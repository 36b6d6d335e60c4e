"""Advice for a table that lacks a quantity or a coordinate. Each map in it has been tried."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.quantities import QUANTITIES

from ..readers import DataTable
from .mapping import flag, handle, of_map
from .matching import Matches
from .matrices import VALUE
from .names import AXIAL_VELOCITY, meanings, readings, transfer_readings
from .velocities import is_of_the_flow

_SCALES = "the case needs a [physical] table that gives their scale"
_LINES = {"y": "0", "x": "0.1", "xi": "1", "eta": "1"}


def no_quantity(matches: Matches, table: DataTable, case: Case, quantity: str | None) -> str:
    """For a table in which no column is anything that can be scored."""
    first = table.columns[0]
    if not first.header and len(table.columns) > 2 and (first.corner or np.isnan(first.values[0])):
        axes = f"--rows {case.dims[0]} --columns {case.dims[1]}"
        named_as = f" --quantity {case.posed.quantities[0]}" * (quantity is None)
        return f"it looks like a wide table: name its axes, as in {axes}{named_as}"
    if matches.advised:
        return f"no column is {quantity or 'a known quantity'}; {_inventory(matches, table)}"
    known = {dim for dim in case.dims if dim in matches.found}
    known |= set(case.dims[: len(matches.axes)])
    named = [name for name in case.posed.quantities if _named_for(name, table, case)]
    field = "y" not in case.dims or "y" in known
    usual = named or ([case.posed.quantities[0]] if field else ["nusselt", "bulk"])
    if not (named or field) and any(c.name[:1] in ("T", "C") for c in table.columns[1:]):
        usual.reverse()  # A name such as T_out or Conc is no Nusselt number.
    cures = (
        _maps(name, known, matches, table, case) for name in ([quantity] if quantity else usual)
    )
    advice = next((f": name one, as in {cure}" for cure in cures if cure), "")
    if not advice and _lacks_scale(matches):
        advice = f": {_SCALES}"
    if len(table.columns) > 3 and not any(column.header for column in table.columns):
        advice += "; or if it is a matrix, give its axes by --rows and --columns"
    what = (
        "the matrix has no name"
        if table.columns[-1].name == VALUE
        else f"no column is {quantity or 'a known quantity'}"
    )
    return f"{what}{advice}; {_inventory(matches, table)}"


def no_coordinate(
    name: str, matches: Matches, table: DataTable, case: Case, *, chosen: bool
) -> str:
    """For a quantity that lacks a coordinate. `chosen` says that it alone was asked for."""
    absent = [dim for dim in QUANTITIES[name].dims if dim not in matches.found]
    said = f"{name} needs {' and '.join(absent)}, which no column gives"
    cure = _maps(name, set(case.dims) - set(absent), matches, table, case)
    if _lacks_scale(matches) and any(_named_for(dim, table, case) for dim in absent):
        said += f": {_SCALES}" + f", or if the columns are dimensionless, {cure}" * bool(cure)
    elif cure:
        said += f": say where it is, as in {cure}"
    if absent == ["y"] and name == AXIAL_VELOCITY:
        along = matches.found["x"]
        if along.read and (
            across := _working("y", along.expression, table, case, real=along.meaning.real)
        ):
            station = flag("z", "length") if "length" in case.real_numbers else flag("x", "0.1")
            said += f", or for a profile across the duct {across} {station}"
    elif absent == ["y"] and not chosen and name not in matches.by_hand:
        mean = _working(
            "bulk",
            matches.found[name].expression,
            table,
            case,
            real=matches.found[name].meaning.real,
        )
        said += f", or {mean} if these are mean values" * bool(mean)
    return f"{said}; {_inventory(matches, table)}"


def _lacks_scale(matches: Matches) -> bool:
    return any("[physical]" in line for line in matches.skipped)


def _named_for(name: str, table: DataTable, case: Case) -> list[str]:
    """The columns whose names say that they are `name`, though they could not be used as such."""
    return [
        handle(table, number)
        for number, column in enumerate(table.columns[:50])
        if name in (meaning.fixes for meaning in readings(column.name, column.unit, case)[0][-1:])
    ]


def _in_diameters(table: DataTable, case: Case) -> str | None:
    """A column such as z/D, if the case has the diameter."""
    ratios = (
        k for k, c in enumerate(table.columns) if c.name.replace(" ", "").lower() in ("x/d", "z/d")
    )
    return next((handle(table, k) for k in ratios if "diameter" in case.real_numbers), None)


def _maps(name: str, known: set[str], matches: Matches, table: DataTable, case: Case) -> str | None:
    """Maps that supply all that a quantity lacks, from the columns that are not yet in use."""
    used = {k for own in (*matches.found.values(), *matches.axes.values()) for k in own.read}
    used |= {k for k, c in enumerate(table.columns[:50]) if is_of_the_flow(c, case)}
    free = [
        handle(table, k) for k, c in enumerate(table.columns[:50]) if k not in used and not c.text
    ]
    absent = [dim for dim in QUANTITIES[name].dims if dim not in known]
    own = []
    if name not in matches.found:
        preferred = _named_for(name, table, case) or [*free[len(absent) :], *free[::-1]]
        warm = {
            handle(table, k) for k, c in enumerate(table.columns[:50]) if "temp" in c.name.lower()
        }
        preferred.sort(key=lambda column: column not in warm)
        if not (found := _first(name, preferred, table, case)):
            return None
        own = [found[0]]
        free = [column for column in free if column != found[1]]
    maps = []
    for dim in absent:
        named = _named_for(dim, table, case)
        if (ratio := _in_diameters(table, case)) and dim == "x":
            maps.append(flag("z", f"{ratio}*diameter"))
            free = [column for column in free if column != ratio]
        elif found := _first(dim, named or free, table, case):
            maps.append(found[0])
            free = [column for column in free if column != found[1]]
        elif named:
            return None
        elif dim == case.dims[0] and "length" in case.real_numbers:
            maps.append(flag("z", "length"))
        else:
            maps.append(flag(dim, _LINES[dim]))
    return " ".join([*maps, *own])


def _first(
    name: str, columns: Iterable[str], table: DataTable, case: Case
) -> tuple[str, str] | None:
    """The first column that can be `name`, after the map that makes it so."""
    for column in columns:
        if found := _working(name, column, table, case, real=name in case.scales):
            return found, column
    return None


def _working(name: str, expression: str, table: DataTable, case: Case, *, real: bool) -> str | None:
    options = [m for m in meanings(case) if m.fixes == name and (m.real or m.name == name)]
    options = options or transfer_readings(name, "", case)[0][:1]
    for meaning in sorted(options, key=lambda meaning: meaning.real != real):
        with suppress(InputError):
            of_map(f"{meaning.name}={expression}", table, case)
            return flag(meaning.name, expression)
    return None


def _inventory(matches: Matches, table: DataTable) -> str:
    listed = [f"col{k} {column.header or column.name}" for k, column in enumerate(table.columns, 1)]
    return "; ".join(
        [*matches.skipped, "the columns are " + ", ".join(c.strip() for c in listed[:30])]
    )
