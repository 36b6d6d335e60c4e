"""A solver's velocity: its components as columns, and which of them is along the flow.

An array with an axis for the components becomes the columns `U:0`, `U:1` and so on.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ductref.cases import Case

from ..readers import Column, DataTable
from ..readers.headers import name_and_unit
from .mapping import Match, flag, handle, operand
from .matching import Matches, axis_of
from .names import AXIAL_VELOCITY, component_of, readings, velocity_meaning

if TYPE_CHECKING:
    import xarray as xr

_DOMINANT = 5.0
"""Where no axis shows the flow's direction, one component must be this many times the others."""
_PRESSURE = re.compile(r"(?i)p|p_rgh|(?:static|absolute|gauge)?[ _-]?pressure")
_VECTOR_LENGTHS = (2, 3)


class _Component(NamedTuple):
    number: int
    """The column's index."""
    letter: str
    """Its Cartesian axis; or "axial" if the name says so, and empty for a plain speed."""
    lettered: bool
    """Whether it is called u, v or w, which each author deals out to the axes in their own way."""


def has_velocity(matches: Matches) -> bool:
    """Whether any column may be a velocity, in a case that has one to score."""
    return bool(_components(matches))


def is_of_the_flow(column: Column, case: Case) -> bool:
    """Whether a column is a velocity or a pressure, in a case whose flow can be scored."""
    is_pressure = "pressure_drop" in case.posed.quantities and _PRESSURE.fullmatch(column.name)
    return bool(is_pressure or component_of(column.name, column.unit, case))


def add_velocity(matches: Matches, along: str) -> None:
    """Put the axial velocity into `matches`, or say there why it is not scored.

    `along` is the axis of the flow as the frame has it, after a minus if it runs against it.
    """
    table, case, options = matches.table, matches.case, _components(matches)
    axes = {axis[0] for column in table.columns if (axis := axis_of(column, case))}
    letter = along.lstrip("-") or _named_axis(matches)
    chosen = _along(options, letter, axes) or ([] if letter else _dominant(options, table))
    if not chosen:
        names = " or ".join(handle(table, own.number) for own in options[:3])
        why = f"none is along {letter}" if letter else "nothing shows which is along the flow"
        remedy = flag("u", handle(table, options[0].number))
        matches.skipped.append(f"the velocity ({names}) is not used: {why}; choose, as in {remedy}")
        matches.advised = True
    for number, component, _ in chosen:
        unit = readings(table.columns[number].name, table.columns[number].unit, case)[1]
        divided = flag(AXIAL_VELOCITY, f"{operand(handle(table, number))}/U_MEAN")
        remedy = f"; or divide it, as in {divided}"
        if found := matches.read(number, velocity_meaning(unit, case), unit, remedy):
            # A Cartesian component is negative in a flow that runs against its axis.
            against = along.startswith("-") and component in (letter, "axial")
            matches.add(_negated(found) if against else found)


def advise_on_pressure(matches: Matches) -> None:
    """Say how to score a solver's pressure, whose level at the inlet only the user knows."""
    table, case = matches.table, matches.case
    numbers = (k for k, c in enumerate(table.columns) if _PRESSURE.fullmatch(c.name))
    if (number := next(numbers, None)) is None:
        return
    p, real = handle(table, number), "pressure_drop" in case.scales
    remedy = flag("delta_p" if real else "pressure_drop", f"P0-{p}")
    remedy += ", with the inlet's pressure for P0"
    if not real:
        remedy += ", both over density u_mean^2"
    elif not table.columns[number].unit and "density" in case.real_numbers:
        remedy += f"; for OpenFOAM's kinematic pressure, {flag('delta_p', f'density*(P0-{p})')}"
    why = f"a pressure is not the drop from the inlet; to score that, give {remedy}"
    matches.skip(table.columns[number], why, advised=True)


def _components(matches: Matches) -> list[_Component]:
    return [
        _Component(number, *found)
        for number, column in enumerate(matches.table.columns)
        if not column.borrowed and (found := component_of(column.name, column.unit, matches.case))
    ]


def _named_axis(matches: Matches) -> str:
    """The letter of the one column that gives the distance along the flow, if it has one."""
    read = matches.found["x"].read.values() if "x" in matches.found else ()
    axes = [axis_of(column, matches.case) for column in read]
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
    return [directed[first]] if sizes[first] > _DOMINANT * sizes[second] else []


def _negated(found: Match) -> Match:
    return found._replace(
        values=-found.values,
        source=found.source.replace(" = ", " = -", 1),
        expression=f"-{operand(found.expression)}",
    )


def _part(key: Any, index: int) -> str:
    name, unit = name_and_unit(str(key))
    return f"{name}:{index} [{unit}]" if unit else f"{name}:{index}"


def _is_vector(key: Any, case: Case) -> bool:
    """Whether a name is a velocity's, and stays one with the number of a component after it."""
    return all(component_of(*name_and_unit(name), case) for name in (str(key), _part(key, 0)))


def split_dataset(dataset: xr.Dataset, case: Case) -> xr.Dataset:
    """The dataset, with each velocity split along a short dimension that no coordinate has."""
    for key in [key for key in dataset.data_vars if _is_vector(key, case)]:
        vector = dataset[key]
        known = (n for n in dataset.variables if n != key and readings(str(n), None, case)[0])
        taken = {dim for name in known for dim in dataset[name].dims}
        spare = [d for d, n in vector.sizes.items() if n in _VECTOR_LENGTHS and d not in taken]
        if len(spare) == 1 and vector.ndim > 1:
            count = vector.sizes[spare[0]]
            parts = {_part(key, k): vector.isel({spare[0]: k}, drop=True) for k in range(count)}
            dataset = dataset.drop_vars([key]).assign(parts)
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
