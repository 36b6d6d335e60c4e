"""The real scales of a duct, from its `[physical]` table.

z = x Pe L^2 / (D_h mean(phi)),    r = R_0 + y L,    T or C = zero + span theta

R_0 is the inner radius of an annulus, and otherwise 0. A flux is in units of k span / L, a velocity
in those of u_mean, and a pressure in those of density u_mean^2.

The Biot number of a wall, from the coefficient on its outside.

    Bi = h L / k    or    Bi = k_c L / D

L is the duct's own length scale, not D_h. Each coefficient is per area of its own wall. Bi is based
on the wetted surface, and the outside of a pipe's `[solid]` wall is 1 + thickness times as large.

The real scales of what is transferred: the coefficient h, and the duty.

    h = Nu k / (base L),        duty = m_dot c_p |span| (the dimensionless duty)

base L is the length that Nu is based on, and span the real difference for which theta changes by
1. In a duct of section A,  m_dot c_p = k Pe A / D_h.  In mass transfer the diffusivity takes the
place of k.

The real scales of a regenerator, from its `[physical]` table.

    xi = h A z / (m_dot c_p length),    eta = h A t / C

C is the heat capacity of the wall, or that of the fluid if the bed has residence time.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..boundaries import BIOT_RANGE
from ..functions.rescaling import Stretch
from ..quantities import COEFFICIENT, LENGTH, POWER, PRESSURE, TEMPERATURE, VELOCITY, real_names
from .apparatus import Apparatus, Scale, require, shared_scale
from .flow import AGREEMENT, flow_keys, known_numbers, unlike_nusselts_film, with_flow_per_width
from .imposed import Extent, Imposed, farthest_apart
from .levels import KINDS, THERMAL_KEYS, of_heat, of_species, other_key
from .physical import PER_WIDTH, Physical
from .profile import Profile
from .units import Stated

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem
    from ..problems.regenerator import Regenerator
    from .physical import Physical

_ANY_DUCT = {
    *("length", "mean_velocity", "Re", "Pr", "Sc"),
    *("density", "viscosity", "kinematic_viscosity"),
    *("conductivity", "specific_heat", "diffusivity"),
    *("inlet_temperature", "inlet_concentration", *KINDS),
    *(prefix + key for key in COEFFICIENTS for prefix in ("", "other_")),
}
"""The keys of `[physical]` that every duct takes."""
_OF_HEAT = ("_temperature", "_flux", "heat_transfer_coefficient")
_OF_A_SPECIES = ("_concentration", "mass_transfer_coefficient", "Sc")


def duct_scales(physical: Physical, duct: DuctProblem) -> Apparatus:
    """The scales of a duct, and its Re, Pr and Pe as far as the table fixes them."""
    table, (size, share, hydraulic, _) = physical.given, duct.size
    other = other_key(table, duct)
    given, doubts = with_flow_per_width(physical.numbers, duct)
    _check_keys((table.keys() - physical.numbers.keys() | given.keys()) - {other}, duct)
    _check_heat_or_mass(physical)
    known = known_numbers(given, duct)
    length = known[size] * share
    core = duct.geometry.inner_radius * length
    scales = {"x": Scale("z", "m", known["Pe"] * length / (hydraulic * duct.case.mean_velocity))}
    scales["y"] = Scale("r", "m", length, core)
    speed = known.get("mean_velocity", 0)
    pressure = known.get("density", 0) * speed**2
    for unit, factor in ((LENGTH, scales["x"].factor), (VELOCITY, speed), (PRESSURE, pressure)):
        scales |= shared_scale(real_names(duct.quantities, unit), unit, factor) if factor else {}
    numbers: dict[str, float] = {
        name: known[name] for name in ("Re", "Pr", "Sc", "Pe") if name in known
    }
    numbers |= {key: known[key] for key in (size, "mean_velocity") if key in known.keys() - given}
    numbers |= biot_numbers(known, length, duct)

    def impose(key: str, value: float | Profile, unit: str) -> Imposed:
        extent = _across(scales["y"]) if key.startswith("inlet_") else _along(scales["x"], given)
        return Imposed.of(key, value, extent, unit, {**known, **given})

    if any(key.endswith("_concentration") for key in table):
        found = of_species(table, duct, other, known.get("diffusivity", 0) / length, impose)
    else:
        found = of_heat(table, duct, other, known.get("conductivity", 0) / length, impose)
        found = found._replace(conductivity=known.get("conductivity"))
        known |= found.numbers
    for key, function in zip(("inlet", "boundary_value"), found.functions, strict=True):
        if function:
            duct.check_given_once(key, function.key)
    doubts += [*unlike_nusselts_film(given, known, duct), *found.doubts]
    species = any(key.endswith(_OF_A_SPECIES) for key in table)
    doubts += _thermal_diffusivity(given, duct) if species else []
    found = found._replace(doubts=tuple(doubts), species=species)
    return with_transfer(found._replace(scales=scales | found.scales, numbers=numbers), duct, known)


def _thermal_diffusivity(given: Mapping[str, float], duct: DuctProblem) -> list[str]:
    """A caution if nothing but k / (density c_p) says how fast a species diffuses."""
    stated = given.keys() & {"Sc", "Pr", "diffusivity"} or duct.case.prandtl or duct.case.peclet
    if stated or not {"conductivity", "specific_heat"} <= given.keys():
        return []
    return [
        "the species is given the thermal diffusivity, from conductivity and specific_heat, "
        "which in a liquid is some 100 times too large; give Sc, or its diffusivity in their place"
    ]


def _along(z: Scale, given: Mapping[str, float]) -> Extent:
    """The duct up to its outlet. Without one, its usual size is that of the entrance, x = 1."""
    if length := given.get("length"):
        return Extent(Stretch("z", "x", end=length, last=length / z.factor), length)
    return Extent(Stretch("z", "x", end=z.factor), z.factor, ends=False)


def _across(r: Scale) -> Extent:
    """The section, whose ends are rounded to the radii that were typed."""
    start, end = (float(f"{radius:.14g}") for radius in (r.offset, r.offset + r.factor))
    if not r.offset or math.isclose(start, end):
        start, end = r.offset, r.offset + r.factor
    return Extent(Stretch("r", "y", start, end), end)


def _check_keys(keys: set[str], duct: DuctProblem) -> None:
    """Refuse the value of another kind of boundary, and the keys of another problem."""
    boundary, size = duct.case.boundary, duct.size
    imposed = THERMAL_KEYS[boundary]
    for kind, key in THERMAL_KEYS.items():
        if key in keys and key != imposed:
            raise InputError(
                f'{key} needs boundary = "{kind}"; a {boundary} boundary takes {imposed}'
                + f", and the second wall takes other_{key}" * duct.takes("other")
            )
    sizes, flows = [size.key, *size.other_keys], ["mean_velocity", *flow_keys(duct)]
    for key in sorted(keys - _ANY_DUCT - {*sizes, *flows}):
        raise InputError(
            f"{key} does not apply here; for the {duct.name} give {', '.join(sizes)} "
            f"and {' or '.join(flows)}" + ", in kg/(m s)" * (not duct.geometry.m)
        )


def _check_heat_or_mass(physical: Physical) -> None:
    """Refuse a table that has keys of both."""
    heat, species = (
        sorted(key for key in physical.given if key.endswith(ends))
        for ends in (_OF_HEAT, _OF_A_SPECIES)
    )
    heat += ["Pr"] * bool(physical.Pr and physical.Sc and physical.Pr != physical.Sc)
    if heat and species:
        named = "concentrations" if species[-1].endswith("_concentration") else species[-1]
        cure = "; for heat give Pr" * (named == "Sc" and heat[0] != "Pr")
        raise InputError(f"{heat[0]} cannot go with {named}: a case is heat or mass transfer{cure}")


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
