"""What a column's name says that it holds.

The names come from the case: its coordinates, its quantities, their real forms, and the sides of a
duct with two walls, as in `Nu_inner` and `T_outer`.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import converts
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls
from ductref.cases.quantities import (
    HEAT_FLUX,
    PRESSURE,
    QUANTITIES,
    TEMPERATURE,
    VELOCITY,
    solved_for,
)

AXIAL_VELOCITY = "axial_velocity"
_RATIOS = ("x_star", "Gz", "r/L", "r/R_o", "r/R_i", "r*")
"""The dimensionless forms of a coordinate other than its own."""
_AXIAL = "z x axial distance position xcoordinate zcoordinate axialposition axialcoordinate"
_OTHER_SPELLINGS = {"y": "r/r rstar ystar", "xi": "ξ", "eta": "η"}
"""The names that a coordinate's column may have besides the coordinate's own."""
_SPEED = "(?:u|v|vel|velocity)"
_COMPONENT = re.compile(
    rf"{_SPEED}([xyz012ijk]|ax|axial)|([xyz]|axial)(?:vel|velocity)"
    rf"|(?:vel|velocity)?([uvw])|([uvw])(?:vel|velocity)|vel|velocity"
)
_AXES = dict(zip("xyz012ijkuvw", "xyz" * 4, strict=True)) | {"ax": "axial", "axial": "axial"}
_OTHER = "other"
_ON_OTHER_WALL = {name: other for other, name in OF_OTHER_WALL.items()}
_MEETS_THE_WALLS = 1e-3
"""Over the gap, how nearly a grid's ends must meet the walls to show its unit."""


class Meaning(NamedTuple):
    """A variable that data may hold: the coordinate or quantity that it fixes, and its SI unit."""

    name: str
    fixes: str
    si: str
    spellings: str
    """The names of the columns that hold it, in lower case and without separators."""
    over_gap: float = 1.0
    """For an annulus's dimensionless radius, the length that it is over, in gaps."""

    @property
    def is_radius(self) -> bool:
        """Whether it gives y as a distance from the axis, which in an annulus is not y."""
        return self.fixes == "y" and self.name != "y"

    def fitted(self, values: Array, case: Case) -> "Meaning":
        """This meaning; for a radius over no named length, with the length that `values` show."""
        if self.name != "r*":
            return self
        return self._replace(over_gap=_gaps_per_unit(values, case.posed.cross_section.inner_radius))

    @property
    def real(self) -> bool:
        """Whether it is a real length, time, temperature, concentration or flux."""
        return self.name not in (self.fixes, *_RATIOS)

    def to_notation(self, values: Array, case: Case) -> Array:
        """Values of this variable in SI units, as the coordinate or quantity that it fixes."""
        if self.real:
            if self.name not in (scale.name for scale in case.scales.values()):
                raise NoScale(_why_no_scale(self, case))
            scaled = case.scales[self.fixes].from_real(values)
            is_flux = self.fixes in QUANTITIES and QUANTITIES[self.fixes].real_unit == HEAT_FLUX
            return np.abs(scaled) if is_flux else scaled
        if self.name == self.fixes:
            return values
        if self.is_radius:
            return values * self.over_gap - case.posed.cross_section.inner_radius
        assert case.x_per_x_star
        with np.errstate(divide="ignore", over="ignore"):
            return case.x_per_x_star * (1 / values if self.name == "Gz" else values)


_Vocabulary = Callable[[Case], tuple[Meaning, ...]]


class NoScale(InputError):
    """A dimensional variable that the case cannot make dimensionless."""


def _why_no_scale(meaning: Meaning, case: Case) -> str:
    if meaning.fixes in QUANTITIES and QUANTITIES[meaning.fixes].on_request:
        return case.posed.why_absent(meaning.name)
    if case.physical is None:
        return f"{meaning.name} is in {meaning.si}, and the case has no [physical] table"
    if meaning.si in (VELOCITY, PRESSURE):
        needs = "mean_velocity and density" if meaning.si == PRESSURE else "mean_velocity"
    elif _unit_of_concentration(case):
        return f"{meaning.name} is in {meaning.si}, and [physical] gives concentrations"
    elif "flux" in case.posed.quantities:
        needs = "the temperatures or flux, and conductivity"
    else:
        needs = "the temperatures"
    return f"{meaning.name} is in {meaning.si}, and [physical] does not give {needs}"


_OTHER_FORMS = (
    Meaning("x_star", "x", "1", "xstar zstar 1/gz invgz"),
    Meaning("Gz", "x", "1", "gz graetz graetznumber"),
    Meaning("z", "x", "m", _AXIAL),
    Meaning("r", "y", "m", "r y radius radial ycoordinate radialposition radialcoordinate"),
    Meaning("z", "xi", "m", _AXIAL),
    Meaning("t", "eta", "s", "t time"),
)
"""The other variables that give a coordinate, in a problem that has that coordinate."""


def _annular_radii(core: float) -> list[Meaning]:
    """An annulus's radius over its gap, over either wall's radius, and over an unnamed length."""
    return [
        Meaning("r/L", "y", "1", "r/l r/gap"),
        Meaning("r/R_o", "y", "1", "r/r r/ro r/rout r/router", core + 1),
        Meaning("r/R_i", "y", "1", "r/ri r/rin r/rinner", core),
        Meaning("r*", "y", "1", "rstar"),
    ]


def meanings(case: Case) -> tuple[Meaning, ...]:
    """All that this case's data may hold, the dimensionless form of each first.

    A case of mass transfer still knows a temperature, so that it can say why it refuses one.
    """
    found, lacking = [], () if case.x_per_x_star else ("x_star", "Gz")
    for dim in case.dims:
        found.append(Meaning(dim, dim, "1", f"{_plain(dim)} {_OTHER_SPELLINGS.get(dim, '')}"))
        found += [form for form in _OTHER_FORMS if form.fixes == dim and form.name not in lacking]
    if core := case.posed.cross_section.inner_radius:
        found = [m._replace(spellings="y ystar") if m.name == "y" else m for m in found]
        found += _annular_radii(core)
    species, of_mass = [], _unit_of_concentration(case)
    for name in case.posed.quantities:
        quantity = QUANTITIES[name]
        found.append(Meaning(name, name, "1", quantity.spellings))
        if quantity.on_request:
            continue
        unit = quantity.real_unit
        if (form := quantity.thermal) and unit and (unit == TEMPERATURE or not of_mass):
            found.append(Meaning(form.name, name, unit, form.spellings))
        if of_mass and (form := quantity.species) and (scale := case.scales.get(name)):
            species.append(Meaning(form.name, name, scale.units, form.spellings))
    return (*found, *species)


def _transfer_meanings(case: Case) -> tuple[Meaning, ...]:
    """The coefficients and the duty, which are known by name even where they have no scale."""
    found, own = [], case.posed.quantities
    for name, quantity in QUANTITIES.items():
        if quantity.on_request and solved_for(name) in own:
            scale = case.scales.get(name)
            forms = quantity.real_forms[:: -1 if case.apparatus and case.apparatus.species else 1]
            unit = scale.units if scale else quantity.real_unit or ""
            found += [Meaning(form.name, name, unit, form.spellings) for form in forms]
    return tuple(found)


def meaning_named(name: str, case: Case) -> Meaning:
    """The one of this case's meanings that has this name."""
    return next(meaning for meaning in meanings(case) if meaning.name == name)


def _unit_of_concentration(case: Case) -> str | None:
    scale = case.scales.get("theta")
    return scale.units if scale and scale.name == "C" else None


def as_ratio(meaning: Meaning, case: Case) -> Meaning:
    """What a real variable's name stands for in a dimensionless run. An annulus's r is no y."""
    annular = meaning.is_radius and case.posed.cross_section.inner_radius
    return meaning_named("r*" if annular else meaning.fixes, case)


def velocity_meaning(unit: str | None, case: Case) -> Meaning:
    """A velocity without a unit is in m/s if the case is real, and otherwise over its mean."""
    if converts(unit, "1") if unit else case.physical is None:
        return meaning_named(AXIAL_VELOCITY, case)
    return Meaning("u", AXIAL_VELOCITY, VELOCITY, "")


def component_of(name: str, unit: str | None, case: Case) -> tuple[str, bool] | None:
    """Of a solver's velocity: its axis, and whether that is said by the letter u, v or w.

    The axis is "axial" if the name says so, and empty if it names none.
    """
    if name == AXIAL_VELOCITY or AXIAL_VELOCITY not in case.posed.quantities:
        return None
    options, ending = readings(name, unit, case)
    if not options or options[0].fixes != AXIAL_VELOCITY:
        return None
    if not (found := _as_component(name if unit or not ending else name[: -len(ending) - 1])):
        return None
    return _AXES.get("".join(found.groups("")), ""), len(found[0]) == 1


def _as_component(name: str) -> re.Match[str] | None:
    return _COMPONENT.fullmatch(re.sub(r"[\s_.:\[\](){}$-]", "", name.lower()))


def _plain(name: str) -> str:
    """A name as spellings are listed: in lower case, and without separators."""
    return re.sub(r"[\s_.^{}\\$-]", "", name.lower().replace("*", "star"))


def _spelled(name: str, case: Case, among: _Vocabulary = meanings) -> list[Meaning]:
    """The meanings that have this name as one of their spellings."""
    plain, known = _plain(name), among(case)

    def spelled(text: str) -> list[Meaning]:
        return [m for m in known if text and f" {text} " in f" {m.spellings} "]

    if among is meanings and AXIAL_VELOCITY in case.posed.quantities and _as_component(name):
        own = [meaning_named(name, case)] if name == AXIAL_VELOCITY else []
        return [*own, velocity_meaning(VELOCITY, case)]
    direct, sides = spelled(plain), sides_of(case)
    if not sides or any(m.fixes.startswith("other_") for m in direct):
        return direct
    for side, rest in _without_side(plain, sides):
        # A film's "wall" is a side's name, and with nothing else the value there.
        stems = spelled("boundary" if direct and not rest else rest)
        pairs = {(_on_side(m.fixes, side, case), m.si, m.real) for m in stems}
        if found := [m for m in known if (m.fixes, m.si, m.real) in pairs]:
            return found
    return direct


def readings(name: str, unit: str | None, case: Case) -> tuple[list[Meaning], str | None]:
    """What a column's name can mean, and its unit, which may end the name as in `z_mm`."""
    is_word = unit and unit.isalpha() and len(unit) > 2
    if is_word and (found := _spelled(f"{name}{unit}", case)) and not found[0].real:
        return found, None  # As in "Nu (mean)".
    if unit and name in ("U", "V", "W") and not (converts(unit, VELOCITY) or converts(unit, "1")):
        return [], unit  # A heat transfer coefficient, a volume or a power.
    if unit and name in ("q", "Q") and (converts(unit, "W") or converts(unit, "W/m")):
        return [], unit  # The duty, and no flux.
    return _with_unit(name, unit, case, meanings)


def transfer_readings(name: str, unit: str | None, case: Case) -> tuple[list[Meaning], str | None]:
    """What a name can mean as a transfer coefficient or the duty, and its unit."""
    return _with_unit(name, unit, case, _transfer_meanings)


def _with_unit(
    name: str, unit: str | None, case: Case, among: _Vocabulary
) -> tuple[list[Meaning], str | None]:
    if (found := _spelled(name, case, among)) or unit is not None:
        return found, unit
    for cut in re.finditer(r"[_ /]", name[:60]):
        ending = name[cut.end() :]
        fitting = [m for m in _spelled(name[: cut.start()], case, among) if m.real]
        for spelled in (ending, ending.replace("_", "/")):
            if found := [meaning for meaning in fitting if converts(spelled, meaning.si)]:
                return found[:1], spelled
    return [], None


def unit_of(name: str, unit: str | None, meaning: Meaning) -> str | None:
    """The unit of a column that the user has given a meaning by hand."""
    *stem, ending = re.split(r"[_ /]", name)
    in_name = unit is None and stem and meaning.real and converts(ending, meaning.si)
    return ending if in_name else unit


def sides_of(case: Case) -> tuple[str, str] | None:
    """The names of the sides at y = 0 and at y = 1, if the case tells of both."""
    posed = case.posed
    return posed.sides if isinstance(posed, TwoWalls) and posed.has_second_wall else None


def _without_side(plain: str, sides: tuple[str, str]) -> Iterator[tuple[str, str]]:
    """Each side that a name in lower case may speak of, and what is left of the name.

    A side's initial counts only where it can mean nothing else: T_i and T_o are the inlet's and
    the outlet's, but T_wi, Nu_i and q_o are a wall's.

    >>> list(_without_side("twallouter", ("inner", "outer")))
    [('outer', 'twall')]
    """
    for side in (_OTHER, *sides):
        if side in plain:
            rests = (plain.replace(word, "", 1) for word in (f"{side}wall", side) if word in plain)
            yield from ((side, rest) for rest in rests)
    for side in sides:
        stems = r".+w|(?:nu|sh|q|h)(?:m|mean)?" if side[0] in "io" else ".+"
        if found := re.fullmatch(f"({stems}){side[0]}", plain):
            yield side, found[1]


def _on_side(quantity: str, side: str, case: Case) -> str | None:
    """The quantity of one side that stands for theta, or for a quantity of the first wall."""
    first = "boundary" if quantity == "theta" else quantity
    if first not in _ON_OTHER_WALL:
        return None
    return first if side == case.side else _ON_OTHER_WALL[first]


def _gaps_per_unit(radii: Array, inner_radius: float) -> float:
    """What takes an annulus's dimensionless radii to radii over the gap.

    That is 1, unless they fill the annulus only over the outer radius, or reach both walls (as
    nodes or as the centres of cells) in some other unit.
    """
    levels, outer = np.unique(np.abs(radii[np.isfinite(radii)])), inner_radius + 1
    if levels.size < 3:
        return 1.0

    def ends(factor: float) -> Array:
        return np.asarray(factor * levels[[0, -1]] - inner_radius)

    def holds(factor: float) -> bool:
        return bool(np.all(np.abs(ends(factor) - 0.5) <= 0.5 + _MEETS_THE_WALLS))

    for factor in (1.0, outer):
        if abs(ends(factor).sum() - 1) <= _MEETS_THE_WALLS and np.ptp(ends(factor)) < 1.25:
            return factor
    for cell in (0.0, 0.5):
        low = levels[0] - cell * (levels[1] - levels[0])
        high = levels[-1] + cell * (levels[-1] - levels[-2])
        if abs(low * outer / high - inner_radius) <= _MEETS_THE_WALLS * min(inner_radius, 1):
            return float(outer / high)
    return outer if not holds(1.0) and holds(outer) and np.ptp(ends(outer)) > 0.75 else 1.0
