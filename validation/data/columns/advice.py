"""Advice for a table that lacks a quantity or a coordinate. Each map in it has been tried."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ductref.cases import Case, InputError

from ..readers import DataTable
from .mapping import Match, flag, handle, of_map
from .matching import Matches
from .matrices import VALUE
from .names import AXIAL_VELOCITY, meanings, readings, transfer_readings
from .velocities import is_of_the_flow

_SCALES = "the case needs a [physical] table that gives their scale"
_MOST_TRIED = 50
"""Only this many of a wide table's columns are tried in maps."""


def no_quantity(matches: Matches, quantity: str | None) -> str:
    """The message for a table in which no column is anything that can be scored."""
    table, case, first = matches.table, matches.case, matches.table.columns[0]
    if not first.header and len(table.columns) > 2 and (first.corner or np.isnan(first.values[0])):
        axes = f"--rows {case.dims[0]} --columns {case.dims[1]}"
        named_as = "" if quantity else f" --quantity {case.posed.quantities[0]}"
        return f"it looks like a wide table: name its axes, as in {axes}{named_as}"
    what = f"no column is {quantity or 'a known quantity'}"
    if matches.advised:
        return f"{what}; {_inventory(matches)}"
    known = {*matches.found, *case.dims[: len(matches.axes)]}
    usual = [name for name in case.posed.quantities if _named_for(name, matches)]
    if not usual and known.issuperset(case.across):
        usual = [case.posed.quantities[0]]
    elif not usual:
        usual = [name for name in ("nusselt", "bulk") if name in case.posed.quantities]
        if any(column.name[:1] in ("T", "C") for column in table.columns[1:]):
            usual.reverse()  # A name such as T_out or Conc is no Nusselt number.
    remedies = (_maps(name, known, matches) for name in ([quantity] if quantity else usual))
    advice = next((f": name one, as in {remedy}" for remedy in remedies if remedy), "")
    if not advice and _lacks_scale(matches):
        advice = f": {_SCALES}"
    if len(table.columns) > 3 and not any(column.header for column in table.columns):
        advice += "; or if it is a matrix, give its axes by --rows and --columns"
    what = "the matrix has no name" if table.columns[-1].name == VALUE else what
    return f"{what}{advice}; {_inventory(matches)}"


def no_coordinate(name: str, matches: Matches, *, chosen: bool) -> str:
    """The message for a quantity that lacks a coordinate. It is `chosen` if the user named it."""
    case, found = matches.case, matches.found
    absent = tuple(dim for dim in case.dims_of(name) if dim not in found)
    said = f"{name} needs {' and '.join(absent)}, which no column gives"
    remedy = _maps(name, set(found), matches)
    if _lacks_scale(matches) and any(_named_for(dim, matches) for dim in absent):
        said += f": {_SCALES}"
        said += f", or if the columns are dimensionless, {remedy}" if remedy else ""
    elif remedy:
        said += f": say where it is, as in {remedy}"
    if absent == case.across and name == AXIAL_VELOCITY:
        along = found[case.dims[0]]
        if along.read and (across := _working(absent[0], along.expression, matches, along)):
            said += f", or for a profile across the duct {across} {_station(case.dims[0], case)}"
    elif absent == case.across and not chosen and name not in matches.by_hand:
        mean = _working("bulk", found[name].expression, matches, found[name])
        said += f", or {mean} if these are mean values" if mean else ""
    return f"{said}; {_inventory(matches)}"


def _lacks_scale(matches: Matches) -> bool:
    return any("[physical]" in line for line in matches.skipped)


def _named_for(name: str, matches: Matches) -> list[str]:
    """The columns whose names say that they are `name`, though they could not be used as such."""
    return [
        handle(matches.table, number)
        for number, column in enumerate(matches.table.columns[:_MOST_TRIED])
        if name in (m.fixes for m in readings(column.name, column.unit, matches.case)[0][-1:])
    ]


def _in_diameters(table: DataTable, case: Case) -> str | None:
    """A column such as z/D, if the case has the diameter."""
    names = (column.name.replace(" ", "").lower() for column in table.columns)
    ratios = (number for number, name in enumerate(names) if name in ("x/d", "z/d"))
    return next((handle(table, k) for k in ratios if "diameter" in case.real_numbers), None)


def _station(dim: str, case: Case) -> str:
    """A map that puts every row at one likely value of a coordinate."""
    if dim == case.dims[0] and "length" in case.real_numbers:
        return flag("z", "length")
    if dim in case.across:
        return flag(dim, f"{case.axes[dim].limits[0]:g}")
    return flag(dim, "0.1" if case.axes[dim].logarithmic else "1")


def _maps(name: str, known: set[str], matches: Matches) -> str | None:
    """Maps that supply all that a quantity lacks, from the columns that are not yet in use."""
    table, case, tried = matches.table, matches.case, matches.table.columns[:_MOST_TRIED]
    used = {k for own in (*matches.found.values(), *matches.axes.values()) for k in own.read}
    used |= {k for k, column in enumerate(tried) if column.text or is_of_the_flow(column, case)}
    free = [handle(table, k) for k in range(len(tried)) if k not in used]

    def take(variable: str, columns: Iterable[str]) -> str | None:
        """The map from the first column that can be the variable, which is then in use."""
        for column in columns:
            if found := _working(variable, column, matches):
                free[:] = [other for other in free if other != column]
                return found
        return None

    absent, own, maps = [dim for dim in case.dims_of(name) if dim not in known], None, []
    if name not in matches.found:
        preferred = _named_for(name, matches) or [*free[len(absent) :], *free[::-1]]
        warm = {handle(table, k) for k, column in enumerate(tried) if "temp" in column.name.lower()}
        if not (own := take(name, sorted(preferred, key=lambda column: column not in warm))):
            return None
    for dim in absent:
        named = _named_for(dim, matches)
        if dim == "x" and (ratio := _in_diameters(table, case)):
            maps.append(flag("z", f"{ratio}*diameter"))
            free[:] = [other for other in free if other != ratio]
        elif (found := take(dim, named or free)) or not named:
            maps.append(found or _station(dim, case))
        else:
            return None
    return " ".join([*maps, own] if own else maps)


def _working(name: str, expression: str, matches: Matches, like: Match | None = None) -> str | None:
    """A map of `name` that works. It is real if `like` is, or else if `name` has a scale."""
    table, case = matches.table, matches.case
    real = like.meaning.real if like else name in case.scales
    options = [m for m in meanings(case) if m.fixes == name and (m.real or m.name == name)]
    options = options or transfer_readings(name, "", case)[0][:1]
    for meaning in sorted(options, key=lambda meaning: meaning.real != real):
        with suppress(InputError):
            of_map(f"{meaning.name}={expression}", table, case)
            return flag(meaning.name, expression)
    return None


def _inventory(matches: Matches) -> str:
    """Why columns were skipped, and a list of them all."""
    columns = enumerate(matches.table.columns[:30], 1)
    listed = ", ".join(f"col{k} {column.header or column.name}".strip() for k, column in columns)
    return "; ".join([*matches.skipped, f"the columns are {listed}"])
