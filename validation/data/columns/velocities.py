"""A solver's velocity: which of a table's columns is the component along the flow.

A velocity that is one array with an axis for its components, as the columns `U:0`, `U:1` ...
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError

from ..readers import Column, DataTable
from ..readers.headers import name_and_unit
from .mapping import Match, flag, handle, of_column, operand
from .matching import Matches, axis_of
from .names import AXIAL_VELOCITY, NoScale, component_of, readings, velocity_meaning

if TYPE_CHECKING:
    import xarray as xr

_DOMINANT = 5.0
"""Where no axis shows the flow's direction, one component must be this many times the others."""
_PRESSURE = re.compile(r"(?i)p|p_rgh|(?:static|absolute|gauge)?[ _-]?pressure")


class _Component(NamedTuple):
    number: int
    """The column's index."""
    letter: str
    """Its Cartesian axis; or "axial" if the name says so, and empty for a plain speed."""
    lettered: bool
    """Whether it is called u, v or w, which each author deals out to the axes in their own way."""


def has_velocity(table: DataTable, case: Case) -> bool:
    """Whether any column may be a velocity, in a case that has one to score."""
    return bool(_components(table, case))


def is_of_the_flow(column: Column, case: Case) -> bool:
    """Whether a column is a velocity or a pressure, in a case whose flow can be scored."""
    is_pressure = "pressure_drop" in case.posed.quantities and _PRESSURE.fullmatch(column.name)
    return bool(is_pressure or component_of(column.name, column.unit, case))


def add_velocity(matches: Matches, table: DataTable, case: Case, along: str) -> None:
    """Put the axial velocity into `matches`, or say there why it is not scored.

    `along` is the axis of the flow as the frame has it, after a minus if it runs against it.
    """
    options = _components(table, case)
    axes = {axis[0] for column in table.columns if (axis := axis_of(column, case))}
    letter = along.lstrip("-") or _named_axis(matches, case)
    chosen = _along(options, letter, axes) or ([] if letter else _dominant(options, table))
    if not chosen:
        names = " or ".join(handle(table, own.number) for own in options[:3])
        why = f"none is along {letter}" if letter else "nothing shows which is along the flow"
        cure = flag("u", handle(table, options[0].number))
        matches.advise(f"the velocity ({names}) is not used: {why}; choose, as in {cure}")
    for own in chosen:
        # A Cartesian component is negative in a flow that runs against its axis.
        against = along.startswith("-") and own.letter in (letter, "axial")
        if found := _read(table, own.number, case, matches):
            matches.add(_negated(found) if against else found)


def pressure_advice(table: DataTable, case: Case) -> str:
    """How to score a solver's pressure, whose level at the inlet only the user knows."""
    numbers = (k for k, c in enumerate(table.columns) if _PRESSURE.fullmatch(c.name))
    if (number := next(numbers, None)) is None:
        return ""
    p, real = handle(table, number), "pressure_drop" in case.scales
    cure = flag("delta_p" if real else "pressure_drop", f"P0-{p}")
    if not real:
        unit = ", both over density u_mean^2"
    elif table.columns[number].unit or "density" not in case.real_numbers:
        unit = ""
    else:
        unit = f"; for OpenFOAM's kinematic pressure, {flag('delta_p', f'density*(P0-{p})')}"
    return (
        f"column {table.columns[number].title} is not used: a pressure is not the drop from the "
        f"inlet; to score that, give {cure}, with the inlet's pressure for P0{unit}"
    )


def _components(table: DataTable, case: Case) -> list[_Component]:
    return [
        _Component(number, *found[:2])
        for number, column in enumerate(table.columns)
        if not column.borrowed and (found := component_of(column.name, column.unit, case))
    ]


def _named_axis(matches: Matches, case: Case) -> str:
    """The letter of the one column that gives the distance along the flow, if it has one."""
    read = matches.found["x"].read.values() if "x" in matches.found else ()
    axes = [axis_of(column, case) for column in read]
    return axes[0][0] if len(axes) == 1 and axes[0] else ""


def _along(options: list[_Component], letter: str, axes: set[str]) -> list[_Component]:
    """The columns whose names say that they are along the flow. Beside those, U is a magnitude."""
    if axial := [own for own in options if own.letter == "axial"]:
        return axial
    directed = [own for own in options if own.letter]
    # A plain u is x's only among u, v and w. Beside Ux or U:0 it is the magnitude.
    directed = [own for own in directed if not own.lettered] or directed
    if exact := [own for own in directed if own.letter == letter]:
        return exact
    letters = {own.letter for own in directed}
    if not directed or (len(letters) == 1 and not letter):
        return directed or options
    # The field's own notation has u along the flow and v across it, whatever the axes are called.
    usual = letters == {"x"} or (letters == {"x", "y"} and (not letter or "x" not in axes))
    return [own for own in directed if usual and own.lettered and own.letter == "x"]


def _dominant(options: list[_Component], table: DataTable) -> list[_Component]:
    """Of a vector on a line or a section that no axis orients, the component that is the flow."""
    directed = [own for own in options if own.letter]
    sizes = [np.nansum(np.abs(table.columns[own.number].values)) for own in directed]
    *_, second, first = np.argsort(sizes)
    return [directed[first]] * bool(sizes[first] > _DOMINANT * sizes[second])


def _read(table: DataTable, number: int, case: Case, matches: Matches) -> Match | None:
    column = table.columns[number]
    unit = readings(column.name, column.unit, case)[1]
    try:
        return of_column(table, number, velocity_meaning(unit, case), unit, case)
    except NoScale as error:
        cure = flag(AXIAL_VELOCITY, f"{operand(handle(table, number))}/U_MEAN")
        matches.advise(f"column {column.title} is not used: {error}; or divide it, as in {cure}")
        return None
    except InputError as error:
        raise InputError(f"column {column.title}: {error}") from None


def _negated(found: Match) -> Match:
    return found._replace(
        values=-found.values,
        source=found.source.replace(" = ", " = -", 1),
        expression=f"-{operand(found.expression)}",
    )


_VECTOR_LENGTHS = (2, 3)


def _part(key: Any, index: int) -> str:
    name, unit = name_and_unit(str(key))
    return f"{name}:{index}" + f" [{unit}]" * bool(unit)


def _is_vector(key: Any, case: Case) -> bool:
    """Whether a name is a velocity's, and stays one with the number of a component after it."""
    return all(component_of(*name_and_unit(name), case) for name in (str(key), _part(key, 0)))


def split_dataset(dataset: xr.Dataset, case: Case) -> xr.Dataset:
    """The dataset, with each velocity split along a short dimension that no coordinate has."""
    for key in [key for key in dataset.data_vars if _is_vector(key, case)]:
        vector = dataset[key]
        placing = (name for name in dataset.variables if name != key)
        taken = {
            d for name in placing if readings(str(name), None, case)[0] for d in dataset[name].dims
        }
        spare = [
            d for d, size in vector.sizes.items() if size in _VECTOR_LENGTHS and d not in taken
        ]
        if len(spare) == 1 and vector.ndim > 1:
            parts = (vector.isel({spare[0]: k}, drop=True) for k in range(vector.sizes[spare[0]]))
            dataset = dataset.drop_vars([key]).assign(
                {_part(key, k): a for k, a in enumerate(parts)}
            )
    return dataset


def split_arrays(given: Mapping[Any, Any], case: Case) -> Mapping[Any, Any]:
    """The arrays, with each velocity split along a last axis that the others do not have."""
    found = dict(given)
    for key in (key for key in given if _is_vector(key, case)):
        with suppress(ValueError):  # Arrays that do not fit together are refused later.
            shape = np.shape(given[key])
            places = np.broadcast_shapes(*(np.shape(a) for k, a in given.items() if k != key))
            if places and shape[:-1] == places and shape[-1] in _VECTOR_LENGTHS:
                vector = found.pop(key)
                vector = vector if hasattr(vector, "ndim") else np.asarray(vector)
                found |= {_part(key, k): vector[..., k] for k in range(shape[-1])}
    return found
