"""A conjugate solver's two temperatures, such as T_fluid and T_solid, as the one field theta."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ductref.cases import Case

from ..conduction import outer_y
from ..readers import Column, DataTable
from .mapping import Match, of_column
from .matching import Matches

_REGION = re.compile(
    r"(?i)(?P<stem>theta|t|temp|temperature|c|concentration)[ _.-]?(?P<region>fluid|solid)"
    r"|(?P<first>fluid|solid)[ _.-]?(?P<last>theta|t|temp|temperature|concentration)"
)
_WETTED = 1 + 1e-6
"""The largest y of a point on the wetted surface, in single precision."""


class Regions(NamedTuple):
    """A table in which a region's temperature has its plain name, and a second one set aside."""

    table: DataTable
    fluid: int | None = None
    """The column that was renamed. It is the solid's if the table has no other."""
    solid: Column | None = None


def by_region(table: DataTable, case: Case) -> Regions:
    """With a conducting wall, either region's column is the temperature."""
    found: dict[str, tuple[int, str]] = {}
    for number, column in enumerate(table.columns if outer_y(case) > 1 else ()):
        if parts := _REGION.fullmatch(column.name):
            region = (parts["region"] or parts["first"]).lower()
            found.setdefault(region, (number, parts["stem"] or parts["last"]))
    if not found:
        return Regions(table)
    columns = list(table.columns)
    number, stem = found.get("fluid") or found["solid"]
    header = columns[number].header or columns[number].name
    columns[number] = replace(columns[number], name=stem.upper(), header=header)
    solid = columns[found["solid"][0]] if len(found) == 2 else None
    if solid and solid.unit != columns[number].unit:
        return Regions(table)
    return Regions(replace(table, columns=tuple(columns)), number, solid)


def joined_theta(regions: Regions, matches: Matches, case: Case) -> Match | None:
    """theta from the fluid's column up to the wetted surface, and from the solid's beyond it.

    None unless a region's column was matched by its name.
    """
    theta, solid, table = matches.found.get("theta"), regions.solid, regions.table
    if not theta or "theta" in matches.by_hand or regions.fluid not in theta.read:
        return None
    assert regions.fluid is not None
    if not solid:  # A map that a hint offers cannot use the new name.
        return theta._replace(expression=f"col{regions.fluid + 1}")
    y, fluid = matches.found["y"], table.columns[regions.fluid]
    # On the wetted surface both hold, so there the one that has a value is taken.
    on_it = np.abs(y.values - 1) <= np.clip(y.rounding, _WETTED - 1, 5e-3 * (outer_y(case) - 1))
    in_wall = np.where(on_it, _masked(fluid) | np.isnan(fluid.values), y.values > 1)
    both = replace(
        fluid,
        values=np.where(in_wall, solid.values, fluid.values),
        masked=np.where(in_wall, _masked(solid), _masked(fluid)),
        text=fluid.text or solid.text,
    )
    found = of_column(replace(table, columns=(both,)), 0, theta.meaning, theta.unit, case)
    return found._replace(source=f"{theta.source} and in the wall {solid.title}", expression="")


def _masked(column: Column) -> np.ndarray:
    return np.zeros(column.values.shape, bool) if column.masked is None else column.masked
