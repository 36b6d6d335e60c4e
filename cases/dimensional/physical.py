"""The `[physical]` table: a real apparatus, as the user states it."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from ..base.errors import InputError
from ..base.schema import Schema
from .profile import Profile, Reader, read_varying
from .units import Stated, check_concentration, converts, number_and_unit, to_si

_OF_A_WALL = ("temperature", "flux", "concentration")
COLD = 200
"""A bare temperature below this many kelvins has probably lost its unit."""
PER_WIDTH = "kg/(m*s)"
_OUTSIDE = (
    "(?:outside|out|o|outer|inner|ambient|amb|external|ext|wall|overall|convective|convection)"
)
_OTHER_NAMES = {
    rf"(?:{_OUTSIDE}_)?(?:h|htc|u|heat_transfer_coeff(?:icient)?|coefficient)(?:_{_OUTSIDE})?": (
        'the coefficient outside a wall is heat_transfer_coefficient, with boundary = "biot", '
        "or for a second wall other_heat_transfer_coefficient"
    ),
    rf"(?:{_OUTSIDE}_)?(?:k_?[cgl]|h_?m|mass_transfer_coeff(?:icient)?)(?:_{_OUTSIDE})?": (
        'the coefficient outside a wall is mass_transfer_coefficient, with boundary = "biot", '
        "or for a second wall other_mass_transfer_coefficient"
    ),
    r"flow|(?:volume|volumetric)_flow(?:_?rate)?": "a volume per time is flow_rate",
    r"width|gamma|(?:film|liquid)_load(?:ing)?|(?:flow|flow_rate)_per_width": (
        "the flow of a channel, plates or a film is mass_flow_per_width, in kg/(m s)"
    ),
    r"(?:heat(?:er|ing)?_)?(?:power|duty|input|load)|heater|q|watts": (
        'a heater is wall_flux, its power over the heated area, with boundary = "flux"'
    ),
    r"(?:outlet|exit|target)_(?:temperature|concentration)": (
        "the outlet's value is a result; give a generous length, and read off where it is reached"
    ),
    r"schmidt(?:_number)?": "the Schmidt number is Sc",
}
"""What users may call a key, with where to find it."""


def _within(given: Any, si: str, least: float) -> float | None:
    value = None if given is None else to_si(given, si)
    if value is not None and not least <= value <= 1e30:
        raise InputError(f"must be from {least:g} to 1e30 {si.strip('1')}, not {value:g}")
    return value


def _in(si: str, least: float = 1e-30) -> BeforeValidator:
    return BeforeValidator(lambda given: _within(given, si, least))


def _read_temperature(given: Any) -> float | None:
    """A temperature in kelvins. A low one keeps its unit, which shows that it was meant."""
    value = _within(given, "K", 0)
    meant = isinstance(given, Stated) or number_and_unit(given)[1]
    return Stated.of(value, "K") if meant and value is not None and value < COLD else value


def _read_concentration(given: Any) -> float | None:
    """A concentration in the unit that it is given in, which the results then have too."""
    if given is None or isinstance(given, Stated):
        return given
    if unit := " ".join(number_and_unit(given)[1].split()):
        check_concentration(unit)
    return Stated.of(_within(number_and_unit(given)[0], unit or "1", 0) or 0.0, unit)


def _read_mass_flow(given: Any) -> float | None:
    """In kg/s, or for a film per width. It keeps a unit that was stated, which tells them apart."""
    if given is None or isinstance(given, Stated):
        return given
    unit = number_and_unit(given)[1]
    si = PER_WIDTH if unit and not converts(unit, "kg/s") and converts(unit, PER_WIDTH) else "kg/s"
    value = _within(given, si, 1e-30) or 0.0
    return Stated.of(value, si) if unit else value


def _or_profile(read: Callable[[Any], float | None]) -> PlainValidator:
    """A number as `read` takes it, or a profile: at the inlet in r or t, and at a wall in z."""

    def validate(given: Any, info: ValidationInfo) -> float | Profile | None:
        if given is None:
            return None
        key = str(info.field_name)
        along = ("r", "t") if key.startswith("inlet_") else ("z",)
        return read_varying(key, given, along, [*Physical.model_fields, "Pe"], cast(Reader, read))

    return PlainValidator(validate)


_Length = Annotated[float | None, _in("m")]
_Temperature = Annotated[float | Profile | None, _or_profile(_read_temperature)]
_Concentration = Annotated[float | Profile | None, _or_profile(_read_concentration)]
_Flux = Annotated[float | Profile | None, _or_profile(lambda q: _within(q, "W/m^2", -1e30))]
_Number = Annotated[float | None, _in("1")]
_Diffusivity = Annotated[float | None, _in("m^2/s")]
_Velocity = Annotated[float | None, _in("m/s")]
_Conductance = Annotated[float | None, _in("W/(m^2*K)")]
_Capacity = Annotated[float | None, _in("J/K")]


class Physical(Schema):
    """A real apparatus. Each value is a number in SI units, or a string such as "0.5 mm".

    A duct needs its size, and enough of the flow and the properties to give the Peclet number.
    The temperatures or concentrations are optional, and give the results real units.

    A wall's temperature, flux or concentration may be a function of z, and the inlet's one of r in
    a duct or of t in a regenerator. That is a formula in SI units, a table whose cells may have
    units, or a Python callable.

    Parameters
    ----------
    diameter, gap, thickness : float or str, optional
        The size of a pipe, of a channel or plates, and of a film. Without the last, the film is
        Nusselt's, on a vertical wall at standard gravity.
    inner_diameter, outer_diameter : float or str, optional
        The diameters of an annulus's two walls. `radius_ratio` can take the place of the first.
    length : float or str, optional
        The length of the duct or the bed. The default stations end there.
    mean_velocity, mass_flow, flow_rate : float or str, optional
        The flow; the last is a volume per time. A pipe or an annulus takes any of them, another
        duct the first, and a regenerator the second.
    mass_flow_per_width : float or str, optional
        The flow of a channel, of plates or of a film, in kg/s for each metre of width.
    density, viscosity, kinematic_viscosity, conductivity, specific_heat : float or str, optional
        The fluid's properties.
    diffusivity : float or str, optional
        The thermal diffusivity, or that of the species.
    Re, Pr, Sc : float, optional
        The Reynolds number on the hydraulic diameter, and the Prandtl or the Schmidt number.
    inlet_temperature : float, str or function, optional
        The temperature of the entering fluid. A bare number is in kelvins.
    wall_temperature, ambient_temperature, wall_flux : float, str or function, optional
        The boundary value of a "value", a "biot" and a "flux" boundary.
    inlet_concentration, wall_concentration, surface_concentration : optional
        For mass transfer, in place of the temperatures. The last two name the same value.
    ambient_concentration : float, str or function, optional
        The concentration behind a "biot" boundary.
    other_wall_temperature, other_ambient_temperature, other_wall_flux : optional
        The same for the second wall, whose kind the table `other` gives. A flux is into the fluid.
    other_wall_concentration, other_surface_concentration : float, str or function, optional
        Two names of the concentration at a second wall of the kind "value".
    other_ambient_concentration : float, str or function, optional
        The concentration behind a second wall of the kind "biot".
    heat_transfer_coefficient, mass_transfer_coefficient : float or str, optional
        The coefficient on the outside of a "biot" boundary, in place of `biot`. The first is also
        a regenerator's h.
    other_heat_transfer_coefficient, other_mass_transfer_coefficient : float or str, optional
        The same for a second wall, in place of `other.biot`.
    area : float or str, optional
        A regenerator's whole exchange area.
    wall_heat_capacity, fluid_heat_capacity : float or str, optional
        Those of the whole bed. The second brings in the fluid's residence time.
    initial_temperature, period : float or str, optional
        The bed's temperature at the start, and the duration of a cycle's hot blow.

    Raises
    ------
    InputError
        If a value is out of range, or its unit does not suit it.

    Examples
    --------
    >>> Physical(flow_rate="2 L/s", wall_flux=[["25 cm", 0], ["25 cm", "2 kW/m2"]]).numbers
    {'flow_rate': 0.002}
    """

    diameter: _Length = None
    gap: _Length = None
    thickness: _Length = None
    inner_diameter: _Length = None
    outer_diameter: _Length = None
    length: _Length = None
    mean_velocity: _Velocity = None
    density: Annotated[float | None, _in("kg/m^3")] = None
    viscosity: Annotated[float | None, _in("Pa*s")] = None
    conductivity: Annotated[float | None, _in("W/(m*K)")] = None
    specific_heat: Annotated[float | None, _in("J/(kg*K)")] = None
    kinematic_viscosity: _Diffusivity = None
    diffusivity: _Diffusivity = None
    Re: _Number = None
    Pr: _Number = None
    Sc: _Number = None
    inlet_temperature: _Temperature = None
    wall_temperature: _Temperature = None
    ambient_temperature: _Temperature = None
    wall_flux: _Flux = None
    inlet_concentration: _Concentration = None
    wall_concentration: _Concentration = None
    surface_concentration: _Concentration = None
    ambient_concentration: _Concentration = None
    other_wall_temperature: _Temperature = None
    other_ambient_temperature: _Temperature = None
    other_wall_flux: _Flux = None
    other_wall_concentration: _Concentration = None
    other_surface_concentration: _Concentration = None
    other_ambient_concentration: _Concentration = None
    mass_flow: Annotated[float | None, PlainValidator(_read_mass_flow)] = None
    flow_rate: Annotated[float | None, _in("m^3/s")] = None
    mass_flow_per_width: Annotated[float | None, _in(PER_WIDTH)] = None
    area: Annotated[float | None, _in("m^2")] = None
    heat_transfer_coefficient: _Conductance = None
    other_heat_transfer_coefficient: _Conductance = None
    mass_transfer_coefficient: _Velocity = None
    other_mass_transfer_coefficient: _Velocity = None
    wall_heat_capacity: _Capacity = None
    fluid_heat_capacity: _Capacity = None
    initial_temperature: Annotated[float | None, PlainValidator(_read_temperature)] = None
    period: Annotated[float | None, _in("s")] = None

    @classmethod
    def _unknown_key(cls, key: Any) -> str | None:
        for names, advice in _OTHER_NAMES.items():
            if re.fullmatch(f"(?i)(?:other_)?(?:{names})", str(key)):
                return f"unknown key {key!r}; {advice}"
        side, _, rest = str(key).partition("_")
        if side not in ("inner", "outer") or not rest.endswith(_OF_A_WALL):
            return None
        own = rest if rest in cls.model_fields else f"wall_{rest}"
        return f"unknown key {key!r}; give {own} for the wall that side names, or else other_{own}"

    @model_validator(mode="before")
    @classmethod
    def _no_celsius_as_kelvins(cls, keys: Any) -> Any:
        given = keys.items() if isinstance(keys, Mapping) else ()
        cells = [(k, t) for k, v in given if str(k).endswith("_temperature") for t in _cells(v)]
        if any(isinstance(t, str) and t.strip()[-1:] in "CF" for _, t in cells):
            for key, t in cells:
                if _lost_its_unit(t):
                    raise InputError(
                        f'{key} = {t} would be in kelvins; write "{t} degC" or "{t} K"'
                    )
        return keys

    @property
    def given(self) -> dict[str, float | Profile]:
        """The keys that are set."""
        return {key: value for key, value in self if value is not None}

    @property
    def numbers(self) -> dict[str, float]:
        """The keys that are set to a number, and not to a profile."""
        return {key: value for key, value in self if isinstance(value, float)}

    @property
    def varying(self) -> list[str]:
        """The keys that are functions of z, r or t."""
        return [key for key, value in self if isinstance(value, Profile) and value.varies]

    @property
    def cautions(self) -> list[str]:
        """A line on bare temperatures that are too low to be meant as kelvins."""
        cells = ((k, t) for k, v in self if k.endswith("_temperature") for t in _cells(v))
        low = {key: t for key, t in cells if _lost_its_unit(t)}
        if not low:
            return []
        first = next(iter(low.values()))
        meant = " and ".join(f"{key} is {value:g} K" for key, value in low.items())
        return [
            f'bare numbers are kelvins, so {meant}; write "{first:g} degC" or "{first:g} K", '
            "or for mass transfer give inlet_concentration and wall_concentration"
        ]


def _cells(given: Any) -> list[Any]:
    """The values of a table, or else the one value that is given."""
    rows = given.written if isinstance(given, Profile) else given
    rows = rows.get("table") if isinstance(rows, Mapping) else rows
    if not isinstance(rows, list | tuple):
        return [given]
    return [row[-1] for row in rows if isinstance(row, list | tuple) and row]


def _lost_its_unit(temperature: Any) -> bool:
    return type(temperature) in (int, float) and temperature < COLD
