"""What a column's name says that it holds."""

import re
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, TEMPERATURE
from ductref.cases.real.units import converts


class Meaning(NamedTuple):
    """A variable that data may hold: the coordinate or quantity that it fixes, and its SI unit."""

    name: str
    fixes: str
    si: str
    spellings: str
    """The names of the columns that hold it, in lower case and without separators."""

    @property
    def real(self) -> bool:
        """Whether it is a real length, time, temperature, concentration or flux."""
        return self.name not in (self.fixes, "x_star", "Gz")

    def to_notation(self, values: Array, case: Case) -> Array:
        """Values of this variable in SI units, as the coordinate or quantity that it fixes."""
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
    needs = "the temperatures" + " or flux, and conductivity" * ("flux" in case.quantities)
    return f"{meaning.name} is in {meaning.si}, and [physical] does not give {needs}"


_AXIAL = "z x axial distance position xcoordinate zcoordinate axialposition axialcoordinate"
_COORDINATES = (
    Meaning("x", "x", "1", "x"),
    Meaning("x_star", "x", "1", "xstar zstar 1/gz invgz"),
    Meaning("Gz", "x", "1", "gz graetz graetznumber"),
    Meaning("z", "x", "m", _AXIAL),
    Meaning("y", "y", "1", "y r/r rstar ystar"),
    Meaning("r", "y", "m", "r y radius radial ycoordinate radialposition radialcoordinate"),
    Meaning("xi", "xi", "1", "xi ξ"),
    Meaning("z", "xi", "m", _AXIAL),
    Meaning("eta", "eta", "1", "eta η"),
    Meaning("t", "eta", "s", "t time"),
)


def meanings(case: Case) -> tuple[Meaning, ...]:
    """All that this case's data may hold, the dimensionless form of each first.

    A case of mass transfer still knows a temperature, so that it can say why it refuses one.
    """
    dims, lacking = case.dims, () if case.x_per_x_star else ("x_star", "Gz")
    found = [m for m in _COORDINATES if m.fixes in dims and m.name not in lacking]
    species, of_mass = [], _unit_of_concentration(case)
    for name in case.quantities:
        quantity = QUANTITIES[name]
        found.append(Meaning(name, name, "1", quantity.spellings))
        unit = quantity.real_unit
        if (form := quantity.thermal) and unit and (unit == TEMPERATURE or not of_mass):
            found.append(Meaning(form.name, name, unit, form.spellings))
        if of_mass and (form := quantity.species) and (scale := case.scales.get(name)):
            species.append(Meaning(form.name, name, scale.units, form.spellings))
    return (*found, *species)


def meaning_named(name: str, case: Case) -> Meaning:
    """The one of this case's meanings that has this name."""
    return next(meaning for meaning in meanings(case) if meaning.name == name)


def _unit_of_concentration(case: Case) -> str | None:
    scale = case.scales.get("theta")
    return scale.units if scale and scale.name == "C" else None


def _spelled(name: str, case: Case) -> list[Meaning]:
    plain = re.sub(r"[\s_.^{}\\$-]", "", name.lower().replace("*", "star"))
    return [m for m in meanings(case) if plain and f" {plain} " in f" {m.spellings} "]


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
