"""The `[physical]` table: a real apparatus, and the scales that tie it to the notation."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, model_validator

from .errors import InputError
from .notation import Array, Boundary, Problem
from .schema import Table
from .units import to_si

MOST_REYNOLDS = 2300
LEAST_PECLET = 100
_AGREEMENT = 0.01
_COLD = 200
"""A bare temperature below this, beside one in degrees, has probably lost its unit."""


def _in(si: str, least: float = 1e-30) -> BeforeValidator:
    def read(given: Any) -> float | None:
        value = None if given is None else to_si(given, si)
        if value is not None and not least <= value <= 1e30:
            raise InputError(f"must be from {least:g} to 1e30 {si.strip('1')}, not {value:g}")
        return value

    return BeforeValidator(read)


_Length = Annotated[float | None, _in("m")]
_Temperature = Annotated[float | None, _in("K", least=0)]
_Number = Annotated[float | None, _in("1")]
_Diffusivity = Annotated[float | None, _in("m^2/s")]
_Capacity = Annotated[float | None, _in("J/K")]

_SHARED = {"length", "specific_heat", "inlet_temperature"}
_BED = {"mass_flow", "area", "heat_transfer_coefficient", "wall_heat_capacity"}
_BED_ONLY = _BED | {"fluid_heat_capacity", "initial_temperature", "period"}
_SIZES = {"pipe": ("diameter", 1 / 2, 2), "channel": ("gap", 1 / 2, 4), "film": ("thickness", 1, 4)}
"""The key of each duct's size, L over that size, and D_h over L."""
_DRIVES = {"value": "wall_temperature", "biot": "ambient_temperature", "flux": "wall_flux"}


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


class Physical(Table):
    """Sizes, flow, properties and temperatures, in SI units or as strings such as "0.5 mm"."""

    diameter: _Length = None
    gap: _Length = None
    thickness: _Length = None
    length: _Length = None
    mean_velocity: Annotated[float | None, _in("m/s")] = None
    density: Annotated[float | None, _in("kg/m^3")] = None
    viscosity: Annotated[float | None, _in("Pa*s")] = None
    conductivity: Annotated[float | None, _in("W/(m*K)")] = None
    specific_heat: Annotated[float | None, _in("J/(kg*K)")] = None
    kinematic_viscosity: _Diffusivity = None
    diffusivity: _Diffusivity = None
    Re: _Number = None
    Pr: _Number = None
    inlet_temperature: _Temperature = None
    wall_temperature: _Temperature = None
    ambient_temperature: _Temperature = None
    wall_flux: Annotated[float | None, _in("W/m^2", least=-1e30)] = None
    mass_flow: Annotated[float | None, _in("kg/s")] = None
    area: Annotated[float | None, _in("m^2")] = None
    heat_transfer_coefficient: Annotated[float | None, _in("W/(m^2*K)")] = None
    wall_heat_capacity: _Capacity = None
    fluid_heat_capacity: _Capacity = None
    initial_temperature: _Temperature = None
    period: Annotated[float | None, _in("s")] = None

    @model_validator(mode="before")
    @classmethod
    def _no_celsius_as_kelvins(cls, keys: Any) -> Any:
        given = keys.items() if isinstance(keys, Mapping) else ()
        temperatures = {key: value for key, value in given if str(key).endswith("_temperature")}
        if any(isinstance(t, str) and t.strip()[-1:] in "CF" for t in temperatures.values()):
            for key, t in temperatures.items():
                if isinstance(t, int | float) and t < _COLD:
                    raise InputError(
                        f'{key} = {t} would be in kelvins; write "{t} degC" or "{t} K"'
                    )
        return keys

    @property
    def given(self) -> dict[str, float]:
        """The keys that are set."""
        return {key: value for key, value in self if value is not None}


class Apparatus(NamedTuple):
    """What follows from a `[physical]` table."""

    scales: dict[str, Scale]
    """By dimensionless name. A temperature is missing if the table does not fix it."""
    numbers: dict[str, float]
    """Re, Pr and Pe, as far as they are known; or a regenerator's capacity_ratio and period."""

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
    known = _flow_numbers(given | {"D_h": hydraulic * length, "section": math.pi * length**2})
    if "Pe" not in known:
        raise InputError(
            "give Re and Pr; or mean_velocity with the diffusivity, "
            "or with conductivity, density and specific_heat"
        )
    scales = {"x": Scale("z", "m", known["Pe"] * length / (hydraulic * mean_phi))}
    scales["y"] = Scale("r", "m", length)
    inlet, conductance = given.get("inlet_temperature"), known.get("conductivity", 0) / length
    if boundary == "flux":
        zero, heat = inlet, given.get(drive)
        span = heat / conductance if heat is not None and conductance else None
    elif inlet is not None and drive in given:
        zero, one = (inlet, given[drive]) if problem == "film" else (given[drive], inlet)
        span, heat = one - zero, conductance * (one - zero)
    else:
        zero = span = heat = None
    if span == 0:
        raise InputError(f"with this {drive} nothing is heated or cooled")
    if zero is not None and span is not None:
        names = {"theta": "T", "bulk": "T_bulk", "boundary": "T_boundary"}
        scales |= {key: Scale(name, "K", span, zero) for key, name in names.items()}
    if heat:
        scales["flux"] = Scale("heat_flux", "W/m^2", abs(heat))
    return Apparatus(scales, {name: known[name] for name in ("Re", "Pr", "Pe") if name in known})


_PRODUCTS = (
    (("viscosity",), ("density", "kinematic_viscosity")),
    (("conductivity",), ("density", "specific_heat", "diffusivity")),
    (("kinematic_viscosity",), ("Pr", "diffusivity")),
    (("Pr", "conductivity"), ("viscosity", "specific_heat")),
    (("Re", "kinematic_viscosity"), ("mean_velocity", "D_h")),
    (("Pe", "diffusivity"), ("mean_velocity", "D_h")),
    (("Pe",), ("Re", "Pr")),
    (("mass_flow",), ("density", "mean_velocity", "section")),
    (("mass_flow", "D_h"), ("Re", "viscosity", "section")),
    (("mass_flow", "D_h", "specific_heat"), ("Pe", "conductivity", "section")),
)
"""Each pair of products is equal."""


def _flow_numbers(given: Mapping[str, float]) -> dict[str, float]:
    """All that follows from what is given, which must not contradict itself."""
    known = dict(given)
    for left, right in _PRODUCTS * len(_PRODUCTS):
        missing = [name for name in left + right if name not in known]
        ratio = math.prod(known.get(n, 1) for n in left) / math.prod(known.get(n, 1) for n in right)
        if len(missing) == 1:
            known[missing[0]] = ratio if missing[0] in right else 1 / ratio
        elif not missing and abs(ratio - 1) > _AGREEMENT:
            sides = " * ".join(left), " * ".join(right)
            raise InputError(f"the values disagree: {sides[0]} is {ratio:.4g} times {sides[1]}")
    return known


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
    if ratio and capacity_ratio and abs(ratio / capacity_ratio - 1) > _AGREEMENT:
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
        if period and abs(reduced / period - 1) > _AGREEMENT:
            raise InputError(f"its period is {reduced:.4g} in reduced time, not {period:g}")
    return Apparatus(scales, numbers)


def _require(given: Mapping[str, float], keys: set[str]) -> None:
    if missing := sorted(keys - given.keys()):
        raise InputError(f"it needs {', '.join(missing)}")
