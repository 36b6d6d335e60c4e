"""The real scales of a regenerator, from its `[physical]` table.

    xi = h A z / (m_dot c_p length),    eta = h A t / C

C is the heat capacity of the wall, or that of the fluid if the bed has residence time.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..quantities import TEMPERATURE, real_names
from ..real.apparatus import Apparatus, Scale, require, shared_scale
from ..real.flow_numbers import AGREEMENT
from ..real.physical import Physical
from .transfer_scales import with_bed_duty

if TYPE_CHECKING:
    from .regenerator import Regenerator

_REQUIRED = {
    "length",
    "specific_heat",
    "mass_flow",
    "area",
    "heat_transfer_coefficient",
    "wall_heat_capacity",
}
_OPTIONAL = {"fluid_heat_capacity", "inlet_temperature", "initial_temperature", "period"}


def regenerator_scales(physical: Physical, bed: Regenerator) -> Apparatus:
    """The scales, with which the case's own `capacity_ratio` and `period` must agree."""
    given, capacity_ratio, period = physical.given, bed.case.capacity_ratio, bed.case.period
    for key in sorted(given.keys() - _REQUIRED - _OPTIONAL):
        raise InputError(f"{key} does not apply to the regenerator")
    require(given, _REQUIRED)
    wall = given["wall_heat_capacity"]
    ratio = (
        given["fluid_heat_capacity"] / wall if "fluid_heat_capacity" in given else capacity_ratio
    )
    if ratio and capacity_ratio and abs(ratio / capacity_ratio - 1) > AGREEMENT:
        raise InputError(f"the heat capacities are in the ratio {ratio:.4g}, not capacity_ratio")
    exchange = given["heat_transfer_coefficient"] * given["area"]
    stream = given["mass_flow"] * given["specific_heat"]
    scales = {
        "xi": Scale("z", "m", given["length"] * stream / exchange),
        "eta": Scale("t", "s", wall * (ratio or 1) / exchange),
    }
    if {"inlet_temperature", "initial_temperature"} <= given.keys():
        start = given["initial_temperature"]
        if not (span := given["inlet_temperature"] - start):
            raise InputError("with this inlet_temperature nothing is heated or cooled")
        scales |= shared_scale(real_names(bed.quantities, TEMPERATURE), TEMPERATURE, span, start)
    numbers = {"capacity_ratio": ratio} if ratio else {}
    if "period" in given:
        numbers["period"] = reduced = given["period"] / scales["eta"].factor
        if period and abs(reduced / period - 1) > AGREEMENT:
            raise InputError(f"its period is {reduced:.4g} in reduced time, not {period:g}")
    return with_bed_duty(Apparatus(scales, numbers), bed, stream)
