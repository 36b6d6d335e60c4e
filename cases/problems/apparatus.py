"""What follows from a `[physical]` table: the scales that tie an apparatus to the notation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..base.errors import InputError
from ..notation import Array, Boundary, Problem
from ..real.flow_numbers import AGREEMENT, flow_numbers
from ..real.physical import Physical, Stated
from ..real.units import conversion, converts, to_si

MOST_REYNOLDS = 2300
LEAST_PECLET = 100
_SHARED = {"length", "specific_heat", "inlet_temperature"}
_BED = {"mass_flow", "area", "heat_transfer_coefficient", "wall_heat_capacity"}
_BED_ONLY = _BED | {"fluid_heat_capacity", "initial_temperature", "period"}
_SIZES = {"pipe": ("diameter", 1 / 2, 2), "channel": ("gap", 1 / 2, 4), "film": ("thickness", 1, 4)}
"""The key of each duct's size, L over that size, and D_h over L."""
_DRIVES = {"value": "wall_temperature", "biot": "ambient_temperature", "flux": "wall_flux"}
_CONCENTRATION_DRIVES = {
    "wall_concentration": "value",
    "surface_concentration": "value",
    "ambient_concentration": "biot",
}


class Scale(NamedTuple):
    """A dimensional variable that is  offset + factor * a dimensionless one."""

    name: str
    units: str
    factor: float
    offset: float = 0.0

    def to_real(self, values: Array) -> Array:
        """From the notation to SI units."""
        return self.offset + self.factor * values

    def from_real(self, values: Array) -> Array:
        """From SI units to the notation."""
        return (values - self.offset) / self.factor


class Apparatus(NamedTuple):
    """What follows from a `[physical]` table."""

    scales: dict[str, Scale]
    """By dimensionless name. A temperature is missing if the table does not fix it."""
    numbers: dict[str, float]
    """Re, Pr and Pe, as far as they are known; or a regenerator's capacity_ratio and period."""
    inlet: float | None = None
    """A duct's inlet temperature or concentration, in the unit of the results."""

    @property
    def cautions(self) -> list[str]:
        """Where the apparatus leaves the assumptions of the equations."""
        reynolds, peclet = self.numbers.get("Re", 0), self.numbers.get("Pe", math.inf)
        laminar = f"Re = {reynolds:.4g} is above {MOST_REYNOLDS}: the flow may not be laminar"
        axial = f"Pe = {peclet:.4g} is below {LEAST_PECLET}: axial conduction is not negligible"
        return [laminar] * (reynolds > MOST_REYNOLDS) + [axial] * (peclet < LEAST_PECLET)


def duct(physical: Physical, problem: Problem, boundary: Boundary, mean_phi: float) -> Apparatus:
    """The scales of a pipe, a channel or a film."""
    given, (size, share, hydraulic) = physical.given, _SIZES[problem]
    drive = _DRIVES[boundary]
    for kind, key in _DRIVES.items():
        if key in given and key != drive:
            raise InputError(
                f'{key} needs boundary = "{kind}"; a {boundary} boundary takes {drive}'
            )
    foreign = (_BED_ONLY | {key for key, *_ in _SIZES.values()}) - {size}
    for key in sorted(given.keys() & (foreign - {"mass_flow"} if problem == "pipe" else foreign)):
        raise InputError(f"{key} does not apply here; a {problem} takes {size} and mean_velocity")
    _require(given, {size})
    length = given[size] * share
    known = flow_numbers(given, size, hydraulic * length, math.pi * length**2)
    if "Pe" not in known:
        raise InputError(
            "give Re and Pr; or mean_velocity with the diffusivity, "
            "or with conductivity, density and specific_heat"
        )
    scales = {"x": Scale("z", "m", known["Pe"] * length / (hydraulic * mean_phi))}
    scales["y"] = Scale("r", "m", length)
    numbers: dict[str, float] = {name: known[name] for name in ("Re", "Pr", "Pe") if name in known}
    if any(key.endswith("_concentration") for key in given):
        permeance = known.get("diffusivity", 0) / length
        species, inlet = _concentration_scales(given, problem, boundary, permeance)
        return Apparatus(scales | species, numbers, inlet)
    return Apparatus(
        scales
        | _temperature_scales(given, problem, boundary, known.get("conductivity", 0) / length),
        numbers,
        given.get("inlet_temperature"),
    )


def _ends(problem: Problem, inlet: float, outside: float) -> tuple[float, float]:
    """The real values at which theta is 0 and 1."""
    return (inlet, outside) if problem == "film" else (outside, inlet)


def _field_scales(symbol: str, unit: str, span: float, zero: float) -> dict[str, Scale]:
    names = {"theta": symbol, "bulk": f"{symbol}_bulk", "boundary": f"{symbol}_boundary"}
    return {key: Scale(name, unit, float(span), float(zero)) for key, name in names.items()}


def _concentration_scales(
    given: Mapping[str, float], problem: Problem, boundary: Boundary, permeance: float
) -> tuple[dict[str, Scale], float]:
    """C = zero + span theta, and the flux on D span / L; and the inlet's value in their unit."""
    for key in sorted(key for key in given if key.endswith("_temperature") or key == "wall_flux"):
        raise InputError(f"{key} cannot go with concentrations: a case is heat or mass transfer")
    if boundary == "flux":
        raise InputError('concentrations need boundary = "value" or "biot"')
    drives = [key for key in _CONCENTRATION_DRIVES if key in given]
    for key in (key for key in drives if _CONCENTRATION_DRIVES[key] != boundary):
        raise InputError(f'{key} needs boundary = "{_CONCENTRATION_DRIVES[key]}"')
    if drives[1:]:
        raise InputError(f"{drives[0]} and {drives[1]} are two names of one value; give one")
    usual = "ambient" if boundary == "biot" else "surface" if problem == "film" else "wall"
    keys = ["inlet_concentration", *(drives or [f"{usual}_concentration"])]
    _require(given, set(keys))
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
    zero, one = _ends(problem, inlet, outside)
    scales = _field_scales("C", unit, one - zero, zero)
    for amount in ("mol", "kg"):
        if permeance and converts(unit, f"{amount}/m^3"):
            difference = abs(one - zero) * conversion(unit, f"{amount}/m^3")[0]
            scales["flux"] = Scale("mass_flux", f"{amount}/m^2/s", permeance * difference)
    return scales, inlet


def _temperature_scales(
    given: Mapping[str, float], problem: Problem, boundary: Boundary, conductance: float
) -> dict[str, Scale]:
    """T = zero + span theta, and the flux on k span / L, as far as the table fixes them."""
    inlet, drive, scales = given.get("inlet_temperature"), _DRIVES[boundary], dict[str, Scale]()
    if boundary == "flux":
        zero, heat = inlet, given.get(drive)
        span = heat / conductance if heat is not None and conductance else None
    elif inlet is not None and drive in given:
        zero, one = _ends(problem, inlet, given[drive])
        span, heat = one - zero, conductance * (one - zero)
    else:
        zero = span = heat = None
    if span == 0:
        raise InputError(f"with this {drive} nothing is heated or cooled")
    if zero is not None and span is not None:
        scales |= _field_scales("T", "K", span, zero)
    if heat:
        scales["flux"] = Scale("heat_flux", "W/m^2", abs(heat))
    return scales


def bed(physical: Physical, capacity_ratio: float | None, period: float | None) -> Apparatus:
    """The scales of a regenerator."""
    given = physical.given
    for key in sorted(given.keys() - _BED_ONLY - _SHARED):
        raise InputError(f"{key} does not apply to the regenerator")
    _require(given, _BED | {"length", "specific_heat"})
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
        scales |= {name: Scale(f"T_{name}", "K", span, start) for name in ("fluid", "wall")}
    numbers = {"capacity_ratio": ratio} if ratio else {}
    if "period" in given:
        numbers["period"] = reduced = given["period"] / scales["eta"].factor
        if period and abs(reduced / period - 1) > AGREEMENT:
            raise InputError(f"its period is {reduced:.4g} in reduced time, not {period:g}")
    return Apparatus(scales, numbers)


def _require(given: Mapping[str, float], keys: set[str]) -> None:
    if missing := sorted(keys - given.keys()):
        raise InputError(f"it needs {', '.join(missing)}")
