"""The real scales of what is transferred: the coefficient h, and the duty.

    h = Nu k / (base L),        duty = m_dot c_p |span| (the dimensionless duty)

base L is the length that Nu is based on, and span the real difference for which theta changes by
1. In a duct of section A,  m_dot c_p = k Pe A / D_h.  In mass transfer the diffusivity takes the
place of k.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..quantities import COEFFICIENT, POWER, real_names
from .apparatus import Apparatus, Scale, shared_scale

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem
    from ..problems.regenerator import Regenerator

PROPERTIES = (
    *("mean_velocity", "D_h", "density", "viscosity", "kinematic_viscosity"),
    *("conductivity", "specific_heat", "diffusivity"),
)
"""What a formula may name wherever the table fixes it, even if it does not state it."""


def with_transfer(apparatus: Apparatus, duct: DuctProblem, known: Mapping[str, float]) -> Apparatus:
    """A duct's apparatus with the scales of h and the duty, or the reasons why it has none.

    `known` holds the table's keys and all that follows from them.
    """
    species = apparatus.species
    carrier, unit = ("diffusivity", "m/s") if species else ("conductivity", COEFFICIENT)
    scales, lacking = dict(apparatus.scales), dict[str, str]()
    names = real_names(duct.quantities, COEFFICIENT, species=species)
    if carrier in known:
        base = duct.geometry.nusselt_base * scales["y"].factor
        scales |= shared_scale(names, unit, known[carrier] / base)
    else:
        lacking |= dict.fromkeys(names, f"[physical] does not fix the {carrier}")
    if why := _why_no_duty(duct) or _why_no_scale(scales, duct, species):
        lacking["duty"] = why
    else:
        scales["duty"] = _duty_scale(scales, duct, known["Pe"], species)
        span = scales["theta"].factor if "theta" in scales else known["wall_flux"]
        apparatus = apparatus._replace(direction=math.copysign(1, span))
    properties = {name: float(known[name]) for name in PROPERTIES if name in known}
    return apparatus._replace(scales=scales, properties=properties, lacking=lacking)


def _duty_scale(
    scales: Mapping[str, Scale], duct: DuctProblem, peclet: float, species: bool
) -> Scale:
    """m_dot c_p span is  (k span / L) Pe A L / D_h,  which a wall's flux fixes without k."""
    flux, length, core = scales["flux"], scales["y"].factor, scales["y"].offset
    section = duct.cross_section
    if section.is_round:
        area, units = math.pi * length * (length + 2 * core), flux.units.replace("/m^2", "")
    else:
        area, units = length * (1 + section.mirrored), flux.units.replace("/m^2", "") + "/m"
    name = real_names(["duty"], POWER, species=species)["duty"]
    return Scale(name, units, flux.factor * peclet * area / duct.size.hydraulic_diameter)


def _why_no_duty(duct: DuctProblem) -> str | None:
    """Why the heat that passes the walls is infinite, or does not follow from the bulk."""
    case = duct.case
    if case.source and "theta" in case.source.variables:
        return "the source depends on theta, so the bulk does not show what passed the walls"
    if case.source and case.viscosity and duct.free_surface:
        return "the film's thickness varies, so the bulk does not show what passed its surface"
    held = case.boundary == "value" or case.biot == math.inf
    if case.axial_conduction and held and case.entry in (None, "fixed") and not case.solid:
        return (
            'with entry = "fixed" the flux goes as 1 / z, so the wall passes an infinite heat, '
            "which is conducted out through the inlet"
        )
    return None


def _why_no_scale(scales: Mapping[str, Scale], duct: DuctProblem, species: bool) -> str | None:
    if "flux" in scales:
        return None
    if species:
        return "[physical] must fix both the diffusivity and concentrations per volume"
    if duct.case.boundary == "flux":
        return "[physical] does not give wall_flux"
    return "[physical] does not fix the " + (
        "conductivity" if "theta" in scales else "temperatures"
    )


def with_bed_duty(apparatus: Apparatus, bed: Regenerator, capacity_rate: float) -> Apparatus:
    """A regenerator's apparatus with the scale of its duty. `capacity_rate` is m_dot c_p.

    The duty is  m_dot c_p (T_fluid - T_inlet)  only if the fluid stores nothing and flows one way.
    """
    if "period" in apparatus.numbers or bed.case.period is not None:
        why = "a cycle's two blows enter at opposite ends; see its effectiveness"
    elif "capacity_ratio" in apparatus.numbers:
        why = "the fluid in the bed stores heat, so its temperature does not show what it was given"
    elif "fluid" not in apparatus.scales:
        why = "[physical] does not fix the temperatures"
    else:
        span = apparatus.scales["fluid"].factor
        duty = shared_scale(real_names(["bed_duty"], POWER), POWER, capacity_rate * abs(span))
        return apparatus._replace(scales=apparatus.scales | duty, direction=math.copysign(1, span))
    return apparatus._replace(lacking={"bed_duty": why})
