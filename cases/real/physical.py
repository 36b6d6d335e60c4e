"""The `[physical]` table: a real apparatus, as the user states it."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, model_validator

from ..base.errors import InputError
from ..base.schema import Schema
from .units import check_concentration, number_and_unit, to_si

_OF_A_WALL = ("temperature", "flux", "concentration")
_COLD = 200
"""A bare temperature below this many kelvins has probably lost its unit."""


class Stated(float):
    """A number that remembers the unit that it was stated in."""

    unit: str = ""

    @classmethod
    def of(cls, value: float, unit: str) -> "Stated":
        """The number `value`, stated in `unit`."""
        stated = cls(value)
        stated.unit = unit
        return stated

    @property
    def written(self) -> float | str:
        """The number and its unit, as a case file holds them."""
        return f"{float(self)!r} {self.unit}" if self.unit else float(self)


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
    return Stated.of(value, "K") if meant and value is not None and value < _COLD else value


def _read_concentration(given: Any) -> float | None:
    """A concentration in the unit that it is given in, which the results then have too."""
    if given is None or isinstance(given, Stated):
        return given
    if unit := " ".join(number_and_unit(given)[1].split()):
        check_concentration(unit)
    return Stated.of(_within(number_and_unit(given)[0], unit or "1", 0) or 0.0, unit)


_Length = Annotated[float | None, _in("m")]
_Temperature = Annotated[float | None, PlainValidator(_read_temperature)]
_Concentration = Annotated[float | None, PlainValidator(_read_concentration)]
_Number = Annotated[float | None, _in("1")]
_Diffusivity = Annotated[float | None, _in("m^2/s")]
_Flux = Annotated[float | None, _in("W/m^2", least=-1e30)]
_Capacity = Annotated[float | None, _in("J/K")]


class Physical(Schema):
    """A real apparatus. Each value is a number in SI units, or a string such as "0.5 mm".

    A duct needs its size, and enough of the flow and the properties to give the Peclet number.
    The temperatures or concentrations are optional, and give the results real units.

    Parameters
    ----------
    diameter, gap, thickness : float or str, optional
        The size of a pipe, of a channel or plates, and of a film.
    inner_diameter, outer_diameter : float or str, optional
        The diameters of an annulus's two walls. `radius_ratio` can take the place of the first.
    length : float or str, optional
        The length of the duct or the bed. The default stations end there.
    mean_velocity, mass_flow : float or str, optional
        The flow. A pipe or an annulus takes either, another duct the first, and a regenerator
        the second.
    density, viscosity, kinematic_viscosity, conductivity, specific_heat : float or str, optional
        The fluid's properties.
    diffusivity : float or str, optional
        The thermal diffusivity, or that of the species.
    Re, Pr : float, optional
        The Reynolds number on the hydraulic diameter, and the Prandtl or Schmidt number.
    inlet_temperature : float or str, optional
        The temperature of the entering fluid. A bare number is in kelvins.
    wall_temperature, ambient_temperature, wall_flux : float or str, optional
        The boundary value of a "value", a "biot" and a "flux" boundary.
    inlet_concentration, wall_concentration, surface_concentration : float or str, optional
        For mass transfer, in place of the temperatures. The last two name the same value.
    ambient_concentration : float or str, optional
        The concentration behind a "biot" boundary.
    other_wall_temperature, other_ambient_temperature, other_wall_flux : float or str, optional
        The same for the second wall, whose kind the table `other` gives. A flux is into the fluid.
    other_wall_concentration, other_surface_concentration : float or str, optional
        Two names of the concentration at a second wall of the kind "value".
    other_ambient_concentration : float or str, optional
        The concentration behind a second wall of the kind "biot".
    area, heat_transfer_coefficient : float or str, optional
        A regenerator's whole exchange area, and its h.
    wall_heat_capacity, fluid_heat_capacity : float or str, optional
        Those of the whole bed. The second brings in the fluid's residence time.
    initial_temperature, period : float or str, optional
        The bed's temperature at the start, and the duration of a cycle's hot blow.

    Raises
    ------
    InputError
        If a value is out of range, or its unit does not suit it.
    """

    diameter: _Length = None
    gap: _Length = None
    thickness: _Length = None
    inner_diameter: _Length = None
    outer_diameter: _Length = None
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
    mass_flow: Annotated[float | None, _in("kg/s")] = None
    area: Annotated[float | None, _in("m^2")] = None
    heat_transfer_coefficient: Annotated[float | None, _in("W/(m^2*K)")] = None
    wall_heat_capacity: _Capacity = None
    fluid_heat_capacity: _Capacity = None
    initial_temperature: _Temperature = None
    period: Annotated[float | None, _in("s")] = None

    @classmethod
    def _stranger(cls, key: Any) -> str | None:
        side, _, rest = str(key).partition("_")
        if side not in ("inner", "outer") or not rest.endswith(_OF_A_WALL):
            return None
        own = rest if rest in cls.model_fields else f"wall_{rest}"
        return f"unknown key {key!r}; give {own} for the wall that side names, or else other_{own}"

    @model_validator(mode="before")
    @classmethod
    def _no_celsius_as_kelvins(cls, keys: Any) -> Any:
        given = keys.items() if isinstance(keys, Mapping) else ()
        temperatures = {key: value for key, value in given if str(key).endswith("_temperature")}
        if any(isinstance(t, str) and t.strip()[-1:] in "CF" for t in temperatures.values()):
            for key, t in temperatures.items():
                if _lost_its_unit(t):
                    raise InputError(
                        f'{key} = {t} would be in kelvins; write "{t} degC" or "{t} K"'
                    )
        return keys

    @property
    def given(self) -> dict[str, float]:
        """The keys that are set."""
        return {key: value for key, value in self if value is not None}

    @property
    def cautions(self) -> list[str]:
        """A line on bare temperatures that are too low to be meant as kelvins."""
        low = {k: t for k, t in self if k.endswith("_temperature") and _lost_its_unit(t)}
        if not low:
            return []
        first = next(iter(low.values()))
        meant = " and ".join(f"{key} is {value:g} K" for key, value in low.items())
        return [
            f'bare numbers are kelvins, so {meant}; write "{first:g} degC" or "{first:g} K", '
            "or for mass transfer give inlet_concentration and wall_concentration"
        ]


def _lost_its_unit(temperature: Any) -> bool:
    return type(temperature) in (int, float) and temperature < _COLD
