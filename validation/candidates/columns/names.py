"""What a column's name says that it holds."""

import re
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.real.units import converts


class Meaning(NamedTuple):
    """A variable that data may hold: the coordinate or quantity that it fixes, and its SI unit."""

    name: str
    fixes: str
    si: str
    spellings: str
    """In lower case and without separators."""

    @property
    def real(self) -> bool:
        """Whether it is a real length, time, temperature, concentration or flux."""
        return self.name not in (self.fixes, "x_star", "Gz")

    def to_notation(self, values: Array, case: Case) -> Array:
        """From SI units to the coordinate or quantity."""
        if self.real:
            if self.name not in (scale.name for scale in case.scales.values()):
                raise NoScale(_missing(self, case))
            scaled = case.scales[self.fixes].from_real(values)
            return np.abs(scaled) if self.fixes == "flux" else scaled
        if self.name == self.fixes:
            return values
        assert case.x_per_x_star
        with np.errstate(divide="ignore", over="ignore"):
            return case.x_per_x_star * (1 / values if self.name == "Gz" else values)


class NoScale(InputError):
    """A dimensional variable that the case cannot make dimensionless."""


def _missing(meaning: Meaning, case: Case) -> str:
    if case.physical is None:
        return f"{meaning.name} is in {meaning.si}, and the case has no [physical] table"
    if _unit_of_concentration(case):
        return f"{meaning.name} is in {meaning.si}, and [physical] gives concentrations"
    needs = "the temperatures" + (
        "" if case.problem == "regenerator" else " or flux, and conductivity"
    )
    return f"{meaning.name} is in {meaning.si}, and [physical] does not give {needs}"


def _variants(stems: str, endings: str) -> str:
    pairs = [(stem, ending) for stem in stems.split() for ending in endings.split()]
    return " ".join(f"{stem}{ending} {ending}{stem}" for stem, ending in pairs)


_NU, _T, _C = "nu nusselt sh sherwood", "t temp temperature", "c conc concentration"
_BULK, _WALL = "b m bulk mean mix cup", "w s wall surface boundary"
_AXIAL = "z x axial distance position xcoordinate zcoordinate axialposition axialcoordinate"
_DUCT = (
    Meaning("x", "x", "1", "x"),
    Meaning("x_star", "x", "1", "xstar zstar 1/gz invgz"),
    Meaning("Gz", "x", "1", "gz graetz graetznumber"),
    Meaning("z", "x", "m", _AXIAL),
    Meaning("y", "y", "1", "y r/r rstar ystar"),
    Meaning("r", "y", "m", "r y radius radial ycoordinate radialposition radialcoordinate"),
    Meaning("theta", "theta", "1", "theta θ"),
    Meaning("T", "theta", "K", f"{_T} statictemperature"),
    Meaning("bulk", "bulk", "1", "bulk " + _variants("theta θ", _BULK)),
    Meaning("T_bulk", "bulk", "K", _variants(_T, _BULK)),
    Meaning("boundary", "boundary", "1", "boundary wall " + _variants("theta θ", _WALL)),
    Meaning("T_boundary", "boundary", "K", _variants(_T, _WALL)),
    Meaning("flux", "flux", "1", "flux"),
    Meaning("heat_flux", "flux", "W/m^2", "flux q qw qwall heatflux wallflux wallheatflux"),
    Meaning("nusselt", "nusselt", "1", f"{_NU} " + _variants(_NU, "x z d loc local number")),
    Meaning("nusselt_mean", "nusselt_mean", "1", _variants(_NU, "m mean avg ave average bar")),
)
_BED = (
    Meaning("xi", "xi", "1", "xi ξ"),
    Meaning("z", "xi", "m", _AXIAL),
    Meaning("eta", "eta", "1", "eta η"),
    Meaning("t", "eta", "s", "t time"),
    Meaning("fluid", "fluid", "1", "fluid gas " + _variants("theta θ", "f g fluid gas")),
    Meaning("T_fluid", "fluid", "K", f"{_T} " + _variants(_T, "f g fluid gas out outlet")),
    Meaning("wall", "wall", "1", "wall solid " + _variants("theta θ", "w s wall solid")),
    Meaning("T_wall", "wall", "K", _variants(_T, "w s wall solid")),
    Meaning("effectiveness", "effectiveness", "1", "effectiveness eps epsilon ε"),
)


def meanings(case: Case) -> tuple[Meaning, ...]:
    """All that this case's data may hold, the dimensionless form of each first."""
    if case.problem == "regenerator":
        return tuple(m for m in _BED if m.fixes in (*case.dims, *case.quantities))
    found = tuple(m for m in _DUCT if case.x_per_x_star or m.name not in ("x_star", "Gz"))
    if not (unit := _unit_of_concentration(case)):
        return found
    species = (
        Meaning("C", "theta", unit, _C),
        Meaning("C_bulk", "bulk", unit, _variants(_C, _BULK)),
        Meaning("C_boundary", "boundary", unit, _variants(_C, _WALL)),
    )
    flux = case.scales.get("flux")
    fluxes = [Meaning(flux.name, "flux", flux.units, "flux massflux molarflux")] if flux else []
    return (*(m for m in found if m.name != "heat_flux"), *species, *fluxes)


def meaning_named(name: str, case: Case) -> Meaning:
    """The one of this case's meanings that has this name."""
    return next(meaning for meaning in meanings(case) if meaning.name == name)


def _unit_of_concentration(case: Case) -> str | None:
    scale = case.scales.get("theta")
    return scale.units if scale and scale.name == "C" else None


def _spelled(name: str, case: Case) -> list[Meaning]:
    plain = re.sub(r"[\s_.^{}\\$-]", "", name.lower().replace("*", "star"))
    return [meaning for meaning in meanings(case) if plain in meaning.spellings.split()]


def readings(name: str, unit: str | None, case: Case) -> tuple[list[Meaning], str | None]:
    """What a column's name can mean, and its unit, which may end the name as in `z_mm`."""
    if (
        unit
        and (found := _spelled(name + unit, case))
        and not found[0].real
        and unit.isalpha()
        and len(unit) > 2
    ):
        return found, None  # As in "Nu (mean)".
    if (found := _spelled(name, case)) or unit is not None:
        return found, unit
    for cut in re.finditer(r"[_ /]", name[:60]):
        ending = name[cut.end() :]
        fitting = [m for m in _spelled(name[: cut.start()], case) if m.real]
        for spelled in (ending, ending.replace("_", "/")):
            if found := [meaning for meaning in fitting if converts(spelled, meaning.si)]:
                return found[:1], spelled
    return [], None


def unit_of(name: str, unit: str | None, meaning: Meaning) -> str | None:
    """The unit of a column that the user has given a meaning by hand."""
    ending = re.split(r"[_ /]", name)[1:][-1:]
    return (
        ending[0]
        if unit is None and ending and meaning.real and converts(ending[0], meaning.si)
        else unit
    )
