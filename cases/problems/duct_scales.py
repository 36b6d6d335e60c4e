"""The real scales of a duct, from its `[physical]` table.

z = x Pe L^2 / (D_h mean(phi)),    r = y L,    T or C = zero + span theta
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..quantities import HEAT_FLUX, LENGTH, PRESSURE, TEMPERATURE, VELOCITY, real_names
from ..real.apparatus import Apparatus, Scale, require, shared_scale
from ..real.flow_numbers import flow_numbers
from ..real.physical import Physical, Stated
from ..real.units import conversion, converts, to_si

if TYPE_CHECKING:
    from .duct import DuctProblem

_ANY_DUCT = {
    *("length", "mean_velocity", "Re", "Pr"),
    *("density", "viscosity", "kinematic_viscosity"),
    *("conductivity", "specific_heat", "diffusivity"),
    *("inlet_temperature", "wall_temperature", "ambient_temperature", "wall_flux"),
    *(f"{place}_concentration" for place in ("inlet", "wall", "surface", "ambient")),
}
"""The keys of `[physical]` that every duct takes."""
_THERMAL_KEYS = {"value": "wall_temperature", "biot": "ambient_temperature", "flux": "wall_flux"}
"""The key that gives the boundary value of each kind of boundary, in heat transfer."""
_SPECIES_KEYS = {
    "wall_concentration": "value",
    "surface_concentration": "value",
    "ambient_concentration": "biot",
}
"""The kind of boundary whose value each key gives, in mass transfer."""


def duct_scales(physical: Physical, duct: DuctProblem) -> Apparatus:
    """The scales of a duct, and its Re, Pr and Pe as far as the table fixes them."""
    given, boundary, mean_phi = physical.given, duct.case.boundary, duct.case.mean_velocity
    size, share, hydraulic, others = duct.size
    imposed = _THERMAL_KEYS[boundary]
    for kind, key in _THERMAL_KEYS.items():
        if key in given and key != imposed:
            raise InputError(
                f'{key} needs boundary = "{kind}"; a {boundary} boundary takes {imposed}'
            )
    for key in sorted(given.keys() - _ANY_DUCT - {size, *others}):
        raise InputError(f"{key} does not apply here; a {duct.name} takes {size} and mean_velocity")
    require(given, {size})
    length = given[size] * share
    core = duct.geometry.inner_radius * length
    known = flow_numbers(given, size, hydraulic * length, math.pi * length * (length + 2 * core))
    if "Pe" not in known:
        raise InputError(
            "give Re and Pr; or mean_velocity with the diffusivity, "
            "or with conductivity, density and specific_heat"
        )
    scales = {"x": Scale("z", "m", known["Pe"] * length / (hydraulic * mean_phi))}
    scales["y"] = Scale("r", "m", length, core)
    speed = known.get("mean_velocity", 0)
    pressure = known.get("density", 0) * speed**2
    for unit, factor in ((LENGTH, scales["x"].factor), (VELOCITY, speed), (PRESSURE, pressure)):
        scales |= shared_scale(real_names(duct.quantities, unit), unit, factor) if factor else {}
    numbers: dict[str, float] = {name: known[name] for name in ("Re", "Pr", "Pe") if name in known}
    if any(key.endswith("_concentration") for key in given):
        permeance = known.get("diffusivity", 0) / length
        species, inlet = _concentration_scales(given, duct, permeance)
        return Apparatus(scales | species, numbers, inlet)
    return Apparatus(
        scales | _temperature_scales(given, duct, known.get("conductivity", 0) / length),
        numbers,
        given.get("inlet_temperature"),
    )


def _zero_and_one(duct: DuctProblem, inlet: float, outside: float) -> tuple[float, float]:
    """The real values at which theta is 0 and 1."""
    return (inlet, outside) if duct.theta_rises else (outside, inlet)


def _concentration_scales(
    given: Mapping[str, float], duct: DuctProblem, permeance: float
) -> tuple[dict[str, Scale], float]:
    """C = zero + span theta, and the flux on D span / L; and the inlet's value in their unit."""
    boundary = duct.case.boundary
    for key in sorted(key for key in given if key.endswith("_temperature") or key == "wall_flux"):
        raise InputError(f"{key} cannot go with concentrations: a case is heat or mass transfer")
    if boundary == "flux":
        raise InputError('concentrations need boundary = "value" or "biot"')
    imposed = [key for key in _SPECIES_KEYS if key in given]
    for key in (key for key in imposed if _SPECIES_KEYS[key] != boundary):
        raise InputError(f'{key} needs boundary = "{_SPECIES_KEYS[key]}"')
    if imposed[1:]:
        raise InputError(f"{imposed[0]} and {imposed[1]} are two names of one value; give one")
    usual = "ambient" if boundary == "biot" else "surface" if duct.free_surface else "wall"
    keys = ["inlet_concentration", *(imposed or [f"{usual}_concentration"])]
    require(given, set(keys))
    stated = [value for key in keys if isinstance(value := given[key], Stated)]
    # The inlet's unit, unless only the other holds both values. A zero is the same in every unit.
    units = [c.unit for c in stated if c.unit] or ["1"]
    holding = (u for u in units if all(not c or converts(c.unit, u) for c in stated if c.unit))
    unit = next(holding, units[0])
    for key, value in zip(keys, stated, strict=True):
        if value and not (converts(value.unit, unit) if value.unit else unit == "1"):
            raise InputError(f"give {key} in {unit} too, or in a unit that converts to it")
    inlet, outside = (to_si(value.written, unit) if value else 0.0 for value in stated)
    if inlet == outside:
        raise InputError(f"with this {keys[1]} nothing is transferred")
    zero, one = _zero_and_one(duct, inlet, outside)
    levels = real_names(duct.quantities, TEMPERATURE, species=True)
    fluxes = real_names(duct.quantities, HEAT_FLUX, species=True)
    scales = shared_scale(levels, unit, one - zero, zero)
    for amount in ("mol", "kg"):
        if permeance and converts(unit, f"{amount}/m^3"):
            difference = abs(one - zero) * conversion(unit, f"{amount}/m^3")[0]
            scales |= shared_scale(fluxes, f"{amount}/m^2/s", permeance * difference)
    return scales, inlet


def _temperature_scales(
    given: Mapping[str, float], duct: DuctProblem, conductance: float
) -> dict[str, Scale]:
    """T = zero + span theta, and the flux on k span / L, as far as the table fixes them."""
    boundary = duct.case.boundary
    inlet, imposed, scales = (
        given.get("inlet_temperature"),
        _THERMAL_KEYS[boundary],
        dict[str, Scale](),
    )
    if boundary == "flux":
        zero, heat = inlet, given.get(imposed)
        span = heat / conductance if heat is not None and conductance else None
    elif inlet is not None and imposed in given:
        zero, one = _zero_and_one(duct, inlet, given[imposed])
        span, heat = one - zero, conductance * (one - zero)
    else:
        zero = span = heat = None
    if span == 0:
        raise InputError(f"with this {imposed} nothing is heated or cooled")
    if zero is not None and span is not None:
        scales |= shared_scale(real_names(duct.quantities, TEMPERATURE), TEMPERATURE, span, zero)
    if heat:
        scales |= shared_scale(real_names(duct.quantities, HEAT_FLUX), HEAT_FLUX, abs(heat))
    return scales
