"""The real scales of a duct or a regenerator, from its `[physical]` table.

All quantities of one kind share one row of the table of scales:

    kind           in a duct                              in a regenerator
    length         z = x Pe L^2 / (D_h mean(phi))         z = xi m_dot c_p length / (h A)
                   r = R_0 + y L
    time                                                  t = eta C / (h A)
    temperature    zero + span theta                      the same
    flux           k span / L
    coefficient    h = Nu k / (base L)
    duty           m_dot c_p |span|                       the same
    velocity       u_mean
    pressure       density u_mean^2

R_0 is the inner radius of an annulus, and otherwise 0. base L is the length that Nu is based on. In
a duct of section A,  m_dot c_p = k Pe A / D_h.  In mass transfer the diffusivity takes the place of
k. C is the heat capacity of the bed's wall, or that of its fluid if it has residence time.
"""

import math
from collections.abc import Iterable, Mapping

from ..base.errors import InputError
from ..boundaries import BIOT_RANGE
from ..functions.coefficient import Coefficient
from ..functions.rescaling import LinearMap
from ..quantities import (
    COEFFICIENT,
    HEAT_FLUX,
    LENGTH,
    POWER,
    PRESSURE,
    TEMPERATURE,
    VELOCITY,
    real_names,
)
from .apparatus import Apparatus, RealDuct, Scale, require
from .flow import AGREEMENT, flow_keys, known_numbers, unlike_nusselts_film, with_flow_per_width
from .imposed import Extent, Imposed, farthest_apart
from .levels import KINDS, THERMAL_KEYS, Levels, Row, of_heat, of_species, other_key
from .physical import PER_WIDTH, Physical
from .profile import Profile
from .units import Stated

PROPERTIES = (
    *("mean_velocity", "D_h", "density", "viscosity", "kinematic_viscosity"),
    *("conductivity", "specific_heat", "diffusivity"),
)
"""What a formula may name wherever the table fixes it, even if it does not state it."""
COEFFICIENTS = {
    "heat_transfer_coefficient": "conductivity",
    "mass_transfer_coefficient": "diffusivity",
}
"""Each outside coefficient, with the property of the fluid that makes it a Biot number."""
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
_BED_NEEDS = {
    "length",
    "specific_heat",
    "mass_flow",
    "area",
    "heat_transfer_coefficient",
    "wall_heat_capacity",
}
_BED_TAKES = {"fluid_heat_capacity", "inlet_temperature", "initial_temperature", "period"}
_INSTEAD = dict.fromkeys(("flow_rate", "mean_velocity", "mass_flow_per_width"), "; give mass_flow")


def _scales(rows: Mapping[str, Row], quantities: Iterable[str], species: bool) -> dict[str, Scale]:
    """The scale of each quantity whose kind has a row."""
    return {
        quantity: Scale(name, units, float(factor), float(offset))
        for kind, (units, factor, offset) in rows.items()
        for quantity, name in real_names(quantities, kind, species=species).items()
    }


def duct_scales(physical: Physical, duct: RealDuct, quantities: tuple[str, ...]) -> Apparatus:
    """The scales of a duct's quantities, and its Re, Pr and Pe as far as the table fixes them."""
    table, (size, share, hydraulic, _) = physical.given, duct.size
    other = other_key(table, duct)
    given, doubts = with_flow_per_width(physical.numbers, duct)
    _check_keys((table.keys() - physical.numbers.keys() | given.keys()) - {other}, duct)
    _check_heat_or_mass(physical)
    known = known_numbers(given, duct)
    length = known[size] * share
    z = Scale("z", "m", known["Pe"] * length / (hydraulic * duct.mean_velocity))
    r = Scale("r", "m", length, duct.geometry.inner_radius * length)
    numbers: dict[str, float] = {k: known[k] for k in ("Re", "Pr", "Sc", "Pe") if k in known}
    numbers |= {key: known[key] for key in (size, "mean_velocity") if key in known.keys() - given}
    numbers |= _biot_numbers(physical, known, length, duct)

    def impose(key: str, value: float | Profile, unit: str) -> Imposed:
        extent = _across(r) if key.startswith("inlet_") else _along(z, given)
        return Imposed.of(key, value, extent, unit, {**known, **given})

    species = any(key.endswith(_OF_A_SPECIES) for key in table)
    carrier = "diffusivity" if species else "conductivity"
    if concentrations := any(key.endswith("_concentration") for key in table):
        levels = of_species(table, duct, other, known.get("diffusivity", 0) / length, impose)
    else:
        levels = of_heat(table, duct, other, known.get("conductivity", 0) / length, impose)
    speed, base = known.get("mean_velocity", 0), duct.geometry.nusselt_base * length
    rows = {
        LENGTH: (LENGTH, z.factor, 0.0),
        VELOCITY: (VELOCITY, speed, 0.0),
        PRESSURE: (PRESSURE, known.get("density", 0) * speed**2, 0.0),
        **levels.rows,
        COEFFICIENT: ("m/s" if species else COEFFICIENT, known.get(carrier, 0) / base, 0.0),
    }
    rows = {kind: row for kind, row in rows.items() if row[1]}
    without_h = () if COEFFICIENT in rows else real_names(quantities, COEFFICIENT, species=species)
    lacking, direction = dict.fromkeys(without_h, f"[physical] does not fix the {carrier}"), 1.0
    if why := duct.why_no_duty or _why_no_flux(rows, duct, species):
        lacking["duty"] = why
    else:
        rows[POWER] = _duty_row(rows[HEAT_FLUX], known, duct)
        span = rows[TEMPERATURE][1] if TEMPERATURE in rows else levels.wall_flux
        direction = math.copysign(1, span or 1)
    doubts += [*unlike_nusselts_film(given, known, duct), *levels.doubts]
    doubts += _thermal_diffusivity(given, duct) if species else []
    return Apparatus(
        {"x": z, "y": r} | _scales(rows, (*quantities, "duty"), species),
        numbers,
        levels.inlet,
        levels.other_value,
        conductivity=None if concentrations else known.get("conductivity"),
        properties={name: float(known[name]) for name in PROPERTIES if name in known},
        lacking=lacking,
        species=species,
        functions=_functions(levels),
        doubts=tuple(doubts),
        direction=direction,
    )


def _functions(levels: Levels) -> dict[str, Coefficient]:
    pairs = zip(("inlet", "boundary_value"), levels.profiles, strict=True)
    return {key: profile for key, profile in pairs if profile}


def _duty_row(flux: Row, known: Mapping[str, float], duct: RealDuct) -> Row:
    """m_dot c_p span is  (k span / L) Pe A L / D_h,  which a wall's flux fixes without k."""
    units = flux[0].replace("/m^2", "") + ("" if duct.geometry.m else "/m")
    return units, flux[1] * known["Pe"] * known["section"] / duct.size.hydraulic_diameter, 0.0


def _why_no_flux(rows: Mapping[str, Row], duct: RealDuct, species: bool) -> str | None:
    if HEAT_FLUX in rows:
        return None
    if species:
        return "[physical] must fix both the diffusivity and concentrations per volume"
    if duct.boundary == "flux":
        return "[physical] does not give wall_flux"
    return (
        f"[physical] does not fix the {'conductivity' if TEMPERATURE in rows else 'temperatures'}"
    )


def _thermal_diffusivity(given: Mapping[str, float], duct: RealDuct) -> list[str]:
    """A caution if nothing but k / (density c_p) says how fast a species diffuses."""
    stated = given.keys() & {"Sc", "Pr", "diffusivity"} or duct.prandtl or duct.peclet
    if stated or not {"conductivity", "specific_heat"} <= given.keys():
        return []
    return [
        "the species is given the thermal diffusivity, from conductivity and specific_heat, "
        "which in a liquid is some 100 times too large; give Sc, or its diffusivity in their place"
    ]


def _along(z: Scale, given: Mapping[str, float]) -> Extent:
    """The duct up to its outlet. Without one, its usual size is that of the entrance, x = 1."""
    if length := given.get("length"):
        return Extent(LinearMap("z", "x", end=length, last=length / z.factor), length)
    return Extent(LinearMap("z", "x", end=z.factor), z.factor, ends=False)


def _across(r: Scale) -> Extent:
    """The section, whose ends are rounded to the radii that were typed."""
    start, end = (float(f"{radius:.14g}") for radius in (r.offset, r.offset + r.factor))
    if not r.offset or math.isclose(start, end):
        start, end = r.offset, r.offset + r.factor
    return Extent(LinearMap("r", "y", start, end), end)


def _check_keys(keys: set[str], duct: RealDuct) -> None:
    """Refuse the value of another kind of boundary, and the keys of another problem."""
    boundary, size = duct.boundary, duct.size
    imposed = THERMAL_KEYS[boundary]
    for kind, key in THERMAL_KEYS.items():
        if key in keys and key != imposed:
            raise InputError(
                f'{key} needs boundary = "{kind}"; a {boundary} boundary takes {imposed}'
                + (f", and the second wall takes other_{key}" if duct.takes_other else "")
            )
    sizes, flows = [size.key, *size.other_keys], ["mean_velocity", *flow_keys(duct)]
    for key in sorted(keys - _ANY_DUCT - {*sizes, *flows}):
        raise InputError(
            f"{key} does not apply here; for the {duct.name} give {', '.join(sizes)} "
            f"and {' or '.join(flows)}" + ("" if duct.geometry.m else ", in kg/(m s)")
        )


def _check_heat_or_mass(physical: Physical) -> None:
    """Refuse a table that has keys of both."""
    heat, species = (
        sorted(key for key in physical.given if key.endswith(ends))
        for ends in (_OF_HEAT, _OF_A_SPECIES)
    )
    if physical.Pr and physical.Sc and physical.Pr != physical.Sc:
        heat.append("Pr")
    if heat and species:
        named = "concentrations" if species[-1].endswith("_concentration") else species[-1]
        remedy = "; for heat give Pr" if named == "Sc" and heat[0] != "Pr" else ""
        raise InputError(
            f"{heat[0]} cannot go with {named}: a case is heat or mass transfer{remedy}"
        )


def coefficient_key(physical: Physical | None, prefix: str = "") -> str | None:
    """The key that gives the first wall's coefficient, or with "other_" the second wall's."""
    keys = (prefix + key for key in COEFFICIENTS)
    return next((key for key in keys if physical and key in physical.given), None)


def _biot_numbers(
    physical: Physical, known: Mapping[str, float], length: float, duct: RealDuct
) -> dict[str, float]:
    """`biot` and `other_biot`, where the table has a coefficient:  Bi = h L / k  or  k_c L / D.

    `length` is L, not D_h. Each coefficient is per area of its own wall. Bi is based on the wetted
    surface, and the outside of a pipe's `[solid]` wall is 1 + thickness times as large.
    """
    found, thickness = {}, duct.wall_thickness
    ratio = thickness / length if isinstance(thickness, Stated) else thickness
    outside = (1 + max(ratio, 0.0)) ** duct.geometry.m
    for prefix, wall, name in (("", duct, "biot"), ("other_", duct.other, "other.biot")):
        if not (key := coefficient_key(physical, prefix)):
            continue
        if prefix and not duct.takes_other:
            raise InputError(f"{key} does not apply here: the {duct.name} has no second wall")
        if wall is None or wall.boundary != "biot":
            table = "an [other] table with " if prefix else ""
            raise InputError(f'{key} is that outside the wall, and needs {table}boundary = "biot"')
        if (needed := COEFFICIENTS[key.removeprefix(prefix)]) not in known:
            raise InputError(f"{key} needs the fluid's {needed} too, to give a Biot number")
        biot = known[key] * outside * length / known[needed]
        if biot < BIOT_RANGE[0]:
            raise InputError(f"{key} makes Bi = {biot:.4g}; the least is {BIOT_RANGE[0]:g}")
        if wall.biot is not None and not abs(wall.biot / biot - 1) <= AGREEMENT:
            raise InputError(
                f"{name} is {wall.biot:.4g}, but {key} makes it {biot:.4g}; leave {name} out"
            )
        found[f"{prefix}biot"] = wall.biot or biot
    return found


def bed_scales(physical: Physical, capacity_ratio: float | None, period: float | None) -> Apparatus:
    """The scales of a regenerator, with which its own `capacity_ratio` and `period` must agree."""
    given = physical.numbers
    for key in sorted(physical.given.keys() - _BED_NEEDS - _BED_TAKES):
        raise InputError(f"{key} does not apply to the regenerator{_INSTEAD.get(key, '')}")
    require(given, _BED_NEEDS)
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
    charging = Extent(LinearMap("t", "eta", end=scales["eta"].factor), wall / stream, ends=False)
    levels = _bed_levels(physical, charging, cyclic=bool(period or physical.period))
    numbers = {"capacity_ratio": ratio} if ratio else {}
    if "period" in given:
        numbers["period"] = reduced = given["period"] / scales["eta"].factor
        if period and abs(reduced / period - 1) > AGREEMENT:
            raise InputError(f"its period is {reduced:.4g} in reduced time, not {period:g}")
    rows, why, direction = levels.rows, None, 1.0
    # The duty is  m_dot c_p (T_fluid - T_inlet)  if the fluid stores nothing and flows one way.
    if "period" in numbers or period is not None:
        why = "a cycle's two blows enter at opposite ends; see its effectiveness"
    elif ratio:
        why = "the fluid in the bed stores heat, so its temperature does not show what it was given"
    elif not rows:
        why = "[physical] does not fix the temperatures"
    else:
        span = rows[TEMPERATURE][1]
        rows[POWER], direction = (POWER, stream * abs(span), 0.0), math.copysign(1, span)
    return Apparatus(
        scales | _scales(rows, ("fluid", "wall", "bed_duty"), species=False),
        numbers,
        lacking={"bed_duty": why} if why else {},
        functions=_functions(levels),
        doubts=levels.doubts,
        direction=direction,
    )


def _bed_levels(physical: Physical, time: Extent, *, cyclic: bool) -> Levels:
    """The bed starts at 0, and the inlet's temperature that is farthest from its own is 1."""
    start, stated = physical.initial_temperature, physical.inlet_temperature
    if physical.varying and cyclic:
        raise InputError("with period the inlet_temperature is constant, and cannot vary")
    if physical.varying and start is None:
        raise InputError("an inlet_temperature that varies needs initial_temperature too")
    if start is None or stated is None:
        return Levels({})
    inlet = Imposed.of("inlet_temperature", stated, time, TEMPERATURE, physical.numbers)
    if not inlet.available:
        return Levels({}, profiles=(inlet.profile(0.0, 1.0), None))
    if not (span := farthest_apart((start, start), inlet)[1] - start):
        raise InputError("with this inlet_temperature nothing is heated or cooled")
    rows, history = {TEMPERATURE: (TEMPERATURE, span, start)}, inlet.profile(float(start), span)
    return Levels(rows, profiles=(history, None), doubts=tuple(inlet.cautions))
