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
from ..quantities import HEAT_FLUX, LENGTH, PRESSURE, TEMPERATURE, VELOCITY, real_names
from ..real.apparatus import Apparatus, Scale, require, shared_scale
from ..real.flow_numbers import flow_numbers
from ..real.physical import Physical, Stated
from ..real.units import conversion, converts, to_si
from .transfer_scales import with_transfer

if TYPE_CHECKING:
    from .duct import DuctProblem

_THERMAL_KEYS = {"value": "wall_temperature", "biot": "ambient_temperature", "flux": "wall_flux"}
"""The key that gives the boundary value of each kind of boundary, in heat transfer."""
_SPECIES_KEYS = {
    "wall_concentration": "value",
    "surface_concentration": "value",
    "ambient_concentration": "biot",
}
"""The kind of boundary whose value each key gives, in mass transfer."""
_KINDS = {key: kind for kind, key in _THERMAL_KEYS.items()} | _SPECIES_KEYS
_OTHER_KINDS = {f"other_{key}": kind for key, kind in _KINDS.items()}
"""The same for the second wall, in heat and in mass transfer."""
_ANY_DUCT = {
    *("length", "mean_velocity", "Re", "Pr"),
    *("density", "viscosity", "kinematic_viscosity"),
    *("conductivity", "specific_heat", "diffusivity"),
    *("inlet_temperature", "inlet_concentration", *_KINDS),
}
"""The keys of `[physical]` that every duct takes."""


def duct_scales(physical: Physical, duct: DuctProblem) -> Apparatus:
    """The scales of a duct, and its Re, Pr and Pe as far as the table fixes them."""
    given, (size, share, hydraulic, _) = physical.given, duct.size
    other = _other_key(given, duct)
    _check_keys(given.keys() - {other}, duct)
    require(given, {size})
    length = given[size] * share
    core = duct.geometry.inner_radius * length
    section = math.pi * length * (length + 2 * core)
    known = flow_numbers(given, size, hydraulic * length, section)
    if "Pr" not in known and (prandtl := duct.case.prandtl):
        known = flow_numbers({**given, "Pr": prandtl}, size, hydraulic * length, section)
    if "Pe" not in known and (peclet := duct.case.peclet):
        known = flow_numbers({**known, "Pe": peclet}, size, hydraulic * length, section)
    if "Pe" not in known:
        raise InputError(
            "give Re and Pr; or mean_velocity with the diffusivity, "
            "or with conductivity, density and specific_heat"
        )
    scales = {"x": Scale("z", "m", known["Pe"] * length / (hydraulic * duct.case.mean_velocity))}
    scales["y"] = Scale("r", "m", length, core)
    speed = known.get("mean_velocity", 0)
    pressure = known.get("density", 0) * speed**2
    for unit, factor in ((LENGTH, scales["x"].factor), (VELOCITY, speed), (PRESSURE, pressure)):
        scales |= shared_scale(real_names(duct.quantities, unit), unit, factor) if factor else {}
    numbers: dict[str, float] = {name: known[name] for name in ("Re", "Pr", "Pe") if name in known}
    if any(key.endswith("_concentration") for key in given):
        found = _of_species(given, duct, other, known.get("diffusivity", 0) / length)
    else:
        found = _of_heat(given, duct, other, known.get("conductivity", 0) / length)
        found = found._replace(conductivity=known.get("conductivity"))
    return with_transfer(found._replace(scales=scales | found.scales, numbers=numbers), duct, known)


def _check_keys(keys: set[str], duct: DuctProblem) -> None:
    """Refuse the value of another kind of boundary, and the keys of another problem."""
    boundary, size = duct.case.boundary, duct.size
    imposed = _THERMAL_KEYS[boundary]
    for kind, key in _THERMAL_KEYS.items():
        if key in keys and key != imposed:
            raise InputError(
                f'{key} needs boundary = "{kind}"; a {boundary} boundary takes {imposed}'
            )
    for key in sorted(keys - _ANY_DUCT - {size.key, *size.other_keys}):
        flows = ["mean_velocity", *["mass_flow"] * ("mass_flow" in size.other_keys)]
        sizes = [size.key, *(own for own in size.other_keys if own not in flows)]
        raise InputError(
            f"{key} does not apply here; for the {duct.name} give {', '.join(sizes)} "
            f"and {' or '.join(flows)}"
        )


def _other_key(given: Mapping[str, float], duct: DuctProblem) -> str | None:
    """The key that gives the second wall's value, if there is one. It must suit `[other]`."""
    keys, other = [key for key in _OTHER_KINDS if key in given], duct.case.other
    for key in keys:
        if not duct.takes("other"):
            raise InputError(f"{key} does not apply here: the {duct.name} has no second wall")
        if other is None or other.boundary != _OTHER_KINDS[key]:
            raise InputError(f'{key} needs an [other] table with boundary = "{_OTHER_KINDS[key]}"')
        if other.boundary_value is not None:
            raise InputError(f"{key} and other.boundary_value are one value; give one of them")
    if keys[1:]:
        raise InputError(f"{keys[0]} and {keys[1]} both give the second wall's value; give one")
    return keys[0] if keys else None


def _zero_and_one(duct: DuctProblem, inlet: float, outside: float) -> tuple[float, float]:
    """The real values at which theta is 0 and 1."""
    return (inlet, outside) if duct.theta_rises else (outside, inlet)


def _no_span(key: str, duct: DuctProblem, done: str) -> InputError:
    """The refusal of a first wall that does not differ from the inlet, and so gives no scale."""
    if duct.case.other is None:
        return InputError(f"with this {key} nothing is {done}")
    return InputError(
        f"this {key} gives theta no scale; let side and boundary describe the wall that differs "
        f"from the inlet, and give this one as [other], with other_{key}"
    )


def _of_species(
    given: Mapping[str, float], duct: DuctProblem, other: str | None, permeance: float
) -> Apparatus:
    """C = zero + span theta, and the flux on D span / L; and the inlet's value in their unit."""
    boundary = duct.case.boundary
    for key in sorted(key for key in given if key.endswith(("_temperature", "_flux"))):
        raise InputError(f"{key} cannot go with concentrations: a case is heat or mass transfer")
    if boundary == "flux":
        raise InputError('concentrations need boundary = "value" or "biot"')
    imposed = [key for key in _SPECIES_KEYS if key in given]
    for key in (key for key in imposed if _SPECIES_KEYS[key] != boundary):
        raise InputError(f'{key} needs boundary = "{_SPECIES_KEYS[key]}"')
    if imposed[1:]:
        raise InputError(f"{imposed[0]} and {imposed[1]} are two names of one value; give one")
    at_surface = duct.free_surface and not duct.geometry.exchange_at
    usual = "ambient" if boundary == "biot" else "surface" if at_surface else "wall"
    keys = ["inlet_concentration", *(imposed or [f"{usual}_concentration"]), *filter(None, [other])]
    require(given, set(keys))
    unit, (inlet, outside, *second) = _in_one_unit(given, keys)
    if inlet == outside:
        raise _no_span(keys[1], duct, "transferred")
    zero, one = _zero_and_one(duct, inlet, outside)
    levels = real_names(duct.quantities, TEMPERATURE, species=True)
    fluxes = real_names(duct.quantities, HEAT_FLUX, species=True)
    scales = shared_scale(levels, unit, one - zero, zero)
    for amount in ("mol", "kg"):
        if permeance and converts(unit, f"{amount}/m^3"):
            difference = abs(one - zero) * conversion(unit, f"{amount}/m^3")[0]
            scales |= shared_scale(fluxes, f"{amount}/m^2/s", permeance * difference)
    return Apparatus(scales, {}, inlet, (second[0] - zero) / (one - zero) + 0.0 if second else None)


def _in_one_unit(given: Mapping[str, float], keys: list[str]) -> tuple[str, list[float]]:
    """The unit of the results, and these concentrations in it."""
    stated = [value for key in keys if isinstance(value := given[key], Stated)]
    # The inlet's unit, unless only another holds all the values. A zero is the same in every unit.
    units = [c.unit for c in stated if c.unit] or ["1"]
    holding = (u for u in units if all(not c or converts(c.unit, u) for c in stated if c.unit))
    unit = next(holding, units[0])
    for key, value in zip(keys, stated, strict=True):
        if value and not (converts(value.unit, unit) if value.unit else unit == "1"):
            raise InputError(f"give {key} in {unit} too, or in a unit that converts to it")
    return unit, [to_si(value.written, unit) if value else 0.0 for value in stated]


def _of_heat(
    given: Mapping[str, float], duct: DuctProblem, other: str | None, conductance: float
) -> Apparatus:
    """T = zero + span theta, and the flux on k span / L, as far as the table fixes them."""
    boundary, scales = duct.case.boundary, dict[str, Scale]()
    inlet, imposed = given.get("inlet_temperature"), _THERMAL_KEYS[boundary]
    if boundary == "flux":
        zero, heat = inlet, given.get(imposed)
        span = heat / conductance if heat is not None and conductance else None
    elif inlet is not None and imposed in given:
        zero, one = _zero_and_one(duct, inlet, given[imposed])
        span, heat = one - zero, conductance * (one - zero)
    else:
        zero = span = heat = None
    if span == 0 or (other and boundary == "flux" and heat == 0):
        raise _no_span(imposed, duct, "heated or cooled")
    if zero is not None and span is not None:
        scales |= shared_scale(real_names(duct.quantities, TEMPERATURE), TEMPERATURE, span, zero)
    if heat:
        scales |= shared_scale(real_names(duct.quantities, HEAT_FLUX), HEAT_FLUX, abs(heat))
    if other is None:
        return Apparatus(scales, {}, inlet)
    # `heat` keeps the sign of the span: a flux that raises T lowers a theta that is scaled to fall.
    is_flux = _OTHER_KINDS[other] == "flux"
    origin, unit = (0.0, heat) if is_flux else (zero, span)
    if origin is None or not unit:
        needed = [imposed, *["inlet_temperature"] * (not is_flux or boundary != "flux")]
        lacking = [key for key in needed if key not in given]
        lacking += ["conductivity"] * (is_flux != (boundary == "flux") and not conductance)
        raise InputError(f"{other} needs {' and '.join(lacking)} too, to be made dimensionless")
    return Apparatus(scales, {}, inlet, (given[other] - origin) / unit + 0.0)
