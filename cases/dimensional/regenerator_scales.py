"""The real scales of a regenerator, from its `[physical]` table.

    xi = h A z / (m_dot c_p length),    eta = h A t / C

C is the heat capacity of the wall, or that of the fluid if the bed has residence time.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..functions.rescaling import Stretch
from ..quantities import TEMPERATURE, real_names
from .apparatus import Apparatus, Scale, require, shared_scale
from .flow_numbers import AGREEMENT
from .imposed import Extent, Imposed, farthest_apart
from .physical import PER_WIDTH, Physical
from .transfer_scales import with_bed_duty
from .units import Stated

if TYPE_CHECKING:
    from ..problems.regenerator import Regenerator

_REQUIRED = {
    "length",
    "specific_heat",
    "mass_flow",
    "area",
    "heat_transfer_coefficient",
    "wall_heat_capacity",
}
_OPTIONAL = {"fluid_heat_capacity", "inlet_temperature", "initial_temperature", "period"}
_INSTEAD = dict.fromkeys(("flow_rate", "mean_velocity", "mass_flow_per_width"), "; give mass_flow")


def regenerator_scales(physical: Physical, bed: Regenerator) -> Apparatus:
    """The scales, with which the case's own `capacity_ratio` and `period` must agree."""
    given, capacity_ratio, period = physical.numbers, bed.case.capacity_ratio, bed.case.period
    for key in sorted(physical.given.keys() - _REQUIRED - _OPTIONAL):
        raise InputError(f"{key} does not apply to the regenerator{_INSTEAD.get(key, '')}")
    require(given, _REQUIRED)
    if isinstance(flow := given["mass_flow"], Stated) and flow.unit == PER_WIDTH:
        raise InputError("the mass_flow of the regenerator is in kg/s, not per width")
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
    charging = Extent(Stretch("t", "eta", end=scales["eta"].factor), wall / stream, ends=False)
    found = _temperatures(physical, bed, charging)
    numbers = {"capacity_ratio": ratio} if ratio else {}
    if "period" in given:
        numbers["period"] = reduced = given["period"] / scales["eta"].factor
        if period and abs(reduced / period - 1) > AGREEMENT:
            raise InputError(f"its period is {reduced:.4g} in reduced time, not {period:g}")
    return with_bed_duty(found._replace(scales=scales | found.scales, numbers=numbers), bed, stream)


def _temperatures(physical: Physical, bed: Regenerator, time: Extent) -> Apparatus:
    """The bed starts at 0, and the inlet's temperature that is farthest from its own is 1."""
    start, stated = physical.initial_temperature, physical.inlet_temperature
    if physical.varying:
        bed.check_given_once("inlet", "inlet_temperature")
        if bed.case.period or physical.period:
            raise InputError("with period the inlet_temperature is constant, and cannot vary")
        if start is None:
            raise InputError("an inlet_temperature that varies needs initial_temperature too")
    if start is None or stated is None:
        return Apparatus({}, {})
    inlet = Imposed.of("inlet_temperature", stated, time, TEMPERATURE, physical.numbers)
    if not inlet.available:
        return Apparatus({}, {}, functions=(inlet.profile(0.0, 1.0), None))
    if not (span := farthest_apart((start, start), inlet)[1] - start):
        raise InputError("with this inlet_temperature nothing is heated or cooled")
    scales = shared_scale(real_names(bed.quantities, TEMPERATURE), TEMPERATURE, span, start)
    history = inlet.profile(float(start), span)
    return Apparatus(scales, {}, functions=(history, None), doubts=tuple(inlet.cautions))
