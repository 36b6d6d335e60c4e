"""The Biot number of a wall, from the coefficient on its outside.

    Bi = h L / k    or    Bi = k_c L / D

L is the duct's own length scale, not D_h. Each coefficient is per area of its own wall. Bi is based
on the wetted surface, and the outside of a pipe's `[solid]` wall is 1 + thickness times as large.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..problems.boundaries import BIOT_RANGE
from .flow_numbers import AGREEMENT
from .units import Stated

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem
    from .physical import Physical

COEFFICIENTS = {
    "heat_transfer_coefficient": "conductivity",
    "mass_transfer_coefficient": "diffusivity",
}
"""Each outside coefficient, with the property of the fluid that makes it a Biot number."""


def coefficient_key(physical: Physical | None, prefix: str = "") -> str | None:
    """The key that gives the first wall's coefficient, or with "other_" the second wall's."""
    keys = (prefix + key for key in COEFFICIENTS)
    return next((key for key in keys if physical and key in physical.given), None)


def biot_numbers(known: Mapping[str, float], length: float, duct: DuctProblem) -> dict[str, float]:
    """`biot` and `other_biot`, where the table has a coefficient. `length` is L."""
    case, found = duct.case, {}
    for prefix, wall, name in (("", case, "biot"), ("other_", case.other, "other.biot")):
        if not (key := coefficient_key(case.physical, prefix)):
            continue
        if prefix and not duct.takes("other"):
            raise InputError(f"{key} does not apply here: the {duct.name} has no second wall")
        if wall is None or wall.boundary != "biot":
            table = "an [other] table with " * bool(prefix)
            raise InputError(f'{key} is that outside the wall, and needs {table}boundary = "biot"')
        if (needed := COEFFICIENTS[key.removeprefix(prefix)]) not in known:
            raise InputError(f"{key} needs the fluid's {needed} too, to give a Biot number")
        biot = known[key] * _outside_area(duct, length) * length / known[needed]
        if biot < BIOT_RANGE[0]:
            raise InputError(f"{key} makes Bi = {biot:.4g}; the least is {BIOT_RANGE[0]:g}")
        if wall.biot is not None and not abs(wall.biot / biot - 1) <= AGREEMENT:
            raise InputError(
                f"{name} is {wall.biot:.4g}, but {key} makes it {biot:.4g}; leave {name} out"
            )
        found[f"{prefix}biot"] = wall.biot or biot
    return found


def _outside_area(duct: DuctProblem, length: float) -> float:
    """The area of a conducting wall's outside over that of its wetted surface."""
    thickness = (duct.case.solid and duct.case.solid.thickness) or 0.0
    ratio = thickness / length if isinstance(thickness, Stated) else thickness
    return (1 + max(ratio, 0.0)) ** duct.geometry.m
