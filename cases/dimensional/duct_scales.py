"""The real scales of a duct, from its `[physical]` table.

z = x Pe L^2 / (D_h mean(phi)),    r = R_0 + y L,    T or C = zero + span theta

R_0 is the inner radius of an annulus, and otherwise 0. A flux is in units of k span / L, a velocity
in those of u_mean, and a pressure in those of density u_mean^2.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..functions.rescaling import Stretch
from ..quantities import LENGTH, PRESSURE, VELOCITY, real_names
from .apparatus import Apparatus, Scale, shared_scale
from .duct_levels import KINDS, THERMAL_KEYS, of_heat, of_species, other_key
from .imposed import Extent, Imposed
from .physical import Physical
from .profile import Profile
from .real_biot import COEFFICIENTS, biot_numbers
from .real_flow import flow_keys, known_numbers, unlike_nusselts_film, with_flow_per_width
from .transfer_scales import with_transfer

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem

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
