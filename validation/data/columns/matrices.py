"""Wide tables and bare matrices, laid out again with one row for each value."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array
from ductref.cases.reading import Reading

from ..readers import Column, DataTable
from ..readers.data_table import named
from ..readers.headers import name_and_unit
from .names import Meaning, meanings, readings

MATRIX = "a matrix in"
"""How the format of a table that was laid out again begins."""
VALUE = "value"
"""The name of the column that holds a matrix's values."""
_AT = re.compile(r"(?:(.*?)\s*@\s*)?([^\s=@]+)\s*=\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^=@]*)")
"""A header such as "eta=2.5", or COMSOL's "T (K) @ t=30"."""


def unpivoted(table: DataTable, case: Case, reading: Reading) -> DataTable:
    """The table as it is, unless the user gives it axes or its header shows that it has them."""
    rows, columns = reading.rows, reading.columns
    if shown := _corner_axes(table.columns[0].corner, case):
        rows, columns = rows or shown[0], columns or shown[1]
    if rows and columns:
        return _matrix(table, rows, columns)
    if rows or columns:
        raise InputError("a matrix needs both --rows and --columns")
    headed = "|".join(("t", "time", "r", *case.dims[1:]))
    if any(re.search(rf"col\d|@|^\s*({headed})\s*[=[]", text) for text in reading.map):
        return table  # The user picks one of the columns.
    return _by_headers(table, case)


def _coordinate(header: str, case: Case) -> Meaning | None:
    """The coordinate that a header names, if it names one."""
    name, unit = name_and_unit(header)
    options = readings(name, unit, case)[0]
    found = options[-1 if unit and name.lower() != "t" else 0] if options else None
    return found if found and found.fixes in case.dims else None


def _corner_axes(corner: str, case: Case) -> tuple[str, str] | None:
    r"""The axes that a corner cell names: both in "xi\eta", or in "xi" the first of two."""
    for mark in "\\/":
        rows, _, columns = (part.strip() for part in corner.partition(mark))
        if _coordinate(rows, case) and _coordinate(columns, case):
            return rows, columns
    if len(case.dims) != 2 or not (own := _coordinate(corner, case)):
        return None
    other = next(dim for dim in case.dims if dim != own.fixes)
    form = next(m for m in meanings(case) if m.fixes == other and m.real == own.real)
    unit = name_and_unit(corner)[1] if form.si == own.si else form.si
    return corner, f"{form.name} [{unit}]" if unit and form.real else form.name


def _matrix(table: DataTable, rows: str, columns: str) -> DataTable:
    """A matrix as a long table. An axis without values has them in the first column or row."""
    (row_name, _, row_values), (column_name, _, column_values) = (
        (part.strip() for part in axis.partition("=")) for axis in (rows, columns)
    )
    cornered = bool(table.columns[0].corner)
    left, top = int(cornered or not row_values), int(cornered or not column_values)
    if top and any(column.header for column in table.columns):
        raise InputError(f"its first row holds names; give --columns {column_name}=A,B,...")
    for column in table.columns[cornered:]:
        if column.text:
            raise InputError(f"the matrix is not all numbers: {column.text}")
    cells = np.column_stack([column.values for column in table.columns])
    body = cells[top:, left:]
    if not body.size:
        raise InputError("the matrix holds no values beside its axes")
    down = _axis(row_values, len(body), "rows") if row_values else cells[top:, 0]
    across = _axis(column_values, body.shape[1], "columns") if column_values else cells[0, left:]
    note = f"Its {len(down)} rows are {row_name}, and its {len(across)} columns {column_name}."
    long = (
        named(row_name, np.repeat(down, across.size)),
        named(column_name, np.tile(across, down.size)),
        named(VALUE, body.ravel()),
    )
    return DataTable(long, f"{MATRIX} {table.format}", notes=(*table.notes, note))


def _axis(text: str, count: int, noun: str) -> Array:
    """A,B,... or START:STOP[:POINTS][:log], which must fit the matrix."""
    log = text.endswith(":log")
    try:
        numbers = [float(part) for part in re.split(r"[:,\s]+", text.removesuffix(":log"))]
        if ":" not in text:
            values = np.array(numbers)
        else:
            start, stop, *stated = numbers
            if stated not in ([], [count]):
                raise InputError(f"--{noun} gives {stated[0]:g} values for {count} {noun}")
            values = (np.geomspace if log else np.linspace)(start, stop, count)
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"--{noun} takes NAME=A,B,... or NAME=START:STOP[:log], not {brief(text)}"
        ) from None
    if values.size != count:
        raise InputError(f"--{noun} gives {values.size} values for {count} {noun}")
    return values


def _by_headers(table: DataTable, case: Case) -> DataTable:
    """Columns whose headers each give one value of a coordinate, stacked."""
    stacks: dict[str, list[tuple[float, Column]]] = {}
    others, axes = [], set()
    for column in table.columns:
        found = _AT.fullmatch(column.header.strip('"')[:200])
        is_number = found and re.search(r"\d", found[3]) and found[3].count(".") < 2
        if found and is_number and _coordinate(found[2], case):
            axes.add(f"{found[2]} [{found[4].strip('[]() ')}]" if found[4] else found[2])
            stacks.setdefault(found[1] or VALUE, []).append((float(found[3]), column))
        else:
            others.append(column)
    places = {tuple(at for at, _ in stack) for stack in stacks.values()}
    if len(axes) != 1 or len(places) != 1 or not others:
        return table
    (axis,), (at,) = axes, places
    long = [replace(column, values=np.tile(column.values, len(at))) for column in others]
    long.append(replace(named(axis, np.repeat(at, others[0].values.size)), implied=True))
    long += [_stacked(name, [column for _, column in stack]) for name, stack in stacks.items()]
    masked = None if table.masked is None else np.tile(table.masked, len(at))
    note = f"The headers give {len(at)} values of {axis}."
    return DataTable(tuple(long), f"{MATRIX} {table.format}", masked, (*table.notes, note))


def _stacked(header: str, columns: Sequence[Column]) -> Column:
    text = next((column.text for column in columns if column.text), None)
    return named(header, np.concatenate([column.values for column in columns]), text)
