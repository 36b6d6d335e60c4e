"""What a column's name says that it holds."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.units import conversion


class Meaning(NamedTuple):
    """A variable that data may hold: the coordinate or quantity that it fixes, and its SI unit."""

    name: str
    fixes: str
    si: str
    spellings: str
    """In lower case and without separators."""

    def to_notation(self, values: Array, case: Case) -> Array:
        """From SI units to the coordinate or quantity."""
        if self.si != "1":
            if self.fixes not in case.scales:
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
    needs = "the temperatures" + (
        "" if case.problem == "regenerator" else " or flux, and conductivity"
    )
    return f"{meaning.name} is in {meaning.si}, and [physical] does not give {needs}"


def _variants(stems: str, endings: str) -> str:
    pairs = [(stem, ending) for stem in stems.split() for ending in endings.split()]
    return " ".join(f"{stem}{ending} {ending}{stem}" for stem, ending in pairs)


_NU, _T = "nu nusselt sh sherwood", "t temp temperature"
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
    Meaning("T_fluid", "fluid", "K", _variants(_T, "f g fluid gas")),
    Meaning("wall", "wall", "1", "wall solid " + _variants("theta θ", "w s wall solid")),
    Meaning("T_wall", "wall", "K", _variants(_T, "w s wall solid")),
    Meaning("effectiveness", "effectiveness", "1", "effectiveness eps epsilon ε"),
)


def meanings(case: Case) -> tuple[Meaning, ...]:
    """All that this case's data may hold, the dimensionless form of each first."""
    if case.problem == "regenerator":
        return tuple(m for m in _BED if m.fixes in (*case.dims, *case.quantities))
    return tuple(m for m in _DUCT if case.x_per_x_star or m.name not in ("x_star", "Gz"))


def _spelled(name: str, case: Case) -> list[Meaning]:
    plain = re.sub(r"[\s_.^{}\\$-]", "", name.lower().replace("*", "star"))
    return [meaning for meaning in meanings(case) if plain in meaning.spellings.split()]


def converts(unit: str, meaning: Meaning) -> bool:
    """Whether a unit suits a meaning."""
    with suppress(InputError):
        return bool(conversion(unit, meaning.si))
    return False


def readings(name: str, unit: str | None, case: Case) -> tuple[list[Meaning], str | None]:
    """What a column's name can mean, and its unit, which may end the name as in `z_mm`."""
    if (
        unit
        and (found := _spelled(name + unit, case))
        and found[0].si == "1"
        and unit.isalpha()
        and len(unit) > 2
    ):
        return found, None  # As in "Nu (mean)".
    if (found := _spelled(name, case)) or unit is not None:
        return found, unit
    for cut in re.finditer(r"[_ /]", name[:60]):
        ending = name[cut.end() :]
        fitting = [m for m in _spelled(name[: cut.start()], case) if m.si != "1"]
        for spelled in (ending, ending.replace("_", "/")):
            if fitting and converts(spelled, fitting[0]):
                return fitting[:1], spelled
    return [], None


def unit_of(name: str, unit: str | None, meaning: Meaning) -> str | None:
    """The unit of a column that the user has given a meaning by hand."""
    ending = re.split(r"[_ /]", name)[1:][-1:]
    return (
        ending[0]
        if unit is None and ending and meaning.si != "1" and converts(ending[0], meaning)
        else unit
    )
