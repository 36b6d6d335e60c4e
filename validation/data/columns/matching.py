"""Which column of a table is which coordinate or quantity, by its name and its unit.

A transfer coefficient or the duty is scored only if it is asked for, or if the data holds nothing
else. An h beside a temperature is as often an enthalpy or a cell size, and a solver may base its h
on any reference temperature.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import conversion, converts
from ductref.cases.notation import Array
from ductref.cases.quantities import PRESSURE, TEMPERATURE
from ductref.cases.reading import Frame

from ..conduction import outer_y
from ..readers import Column, DataTable
from .mapping import Match, flag, handle, of_column
from .names import (
    AXIAL_VELOCITY,
    Meaning,
    NoScale,
    as_ratio,
    component_of,
    meaning_named,
    readings,
    sides_of,
    transfer_readings,
)

_SAME = 1e-3
"""Two columns for one variable must agree this well, which allows for few printed digits."""
_NARROW = 0.1
"""If L is below this many metres, a y in metres and a dimensionless one differ tenfold."""
_PLAIN_AXIS = re.compile(r"([xyz])(?:coordinate)?")
_OTHER_AXIS = re.compile(
    r"(?:points|coord(?:inate)?s?|position|centroid|cellcent(?:er|re)s?)([xyz012])"
    r"|([xyz])(?:coord|position)"
)
_LETTERS = dict(zip("012xyz", "xyzxyz", strict=True))
_REGION = re.compile(
    r"(?i)(?P<stem>theta|t|temp|temperature|c|concentration)[ _.-]?(?P<region>fluid|solid)"
    r"|(?P<first>fluid|solid)[ _.-]?(?P<last>theta|t|temp|temperature|concentration)"
)
_WETTED = 1 + 1e-6
"""The largest y of a point on the wetted surface, in single precision."""


@dataclass
class Matches:
    """What a table's columns were found to be."""

    table: DataTable
    case: Case
    by_hand: dict[str, Match]
    """The coordinates and quantities that maps give."""
    found: dict[str, Match]
    """Those, and the ones that were found by name."""
    length_unit: str | None
    """The unit that `--frame` gives to lengths that have none."""
    axes: dict[str, Match] = field(default_factory=dict)
    """Cartesian coordinates by letter, each over L. A frame makes x and y of them."""
    plain_axes: bool = True
    """Whether those are named x, y and z, and so have a meaning before any frame is looked for."""
    skipped: list[str] = field(default_factory=list)
    """Why each column that was recognised is not used."""
    advised: bool = False
    """Whether one of those lines already says how to get a wanted quantity from its column."""

    def read(
        self, number: int, meaning: Meaning, unit: str | None, remedy: str = ""
    ) -> Match | None:
        """A column as `meaning`; or if the case has no scale for it, None and a line on why."""
        column = self.table.columns[number]
        try:
            if meaning.si == "m":
                unit = _unit_of_length(column, meaning, unit, self.length_unit)
            return of_column(self.table, number, meaning, unit, self.case)
        except NoScale as error:
            self.skip(column, f"{error}{remedy}", advised=bool(remedy))
            return None
        except InputError as error:
            raise InputError(f"column {column.title}: {error}") from None

    def skip(self, column: Column, why: str, *, advised: bool = False) -> None:
        """Say why a column is not used. It is `advised` if that also says how it could be."""
        self.skipped.append(f"column {column.title} is not used: {why}")
        self.advised |= advised

    def add(self, new: Match) -> None:
        """Take a column's reading, unless an earlier one gives the same."""
        name = new.meaning.fixes
        if (old := self.found.setdefault(name, new)) is new:
            return
        if not alike(old.values, new.values, relative=name == "x"):
            one, other = (flag(own.meaning.name, own.expression) for own in (old, new))
            raise InputError(
                f"there are two readings, {old.source} and {new.source}; "
                f"choose with {one} or {other}"
            )
        for column in new.read.values():
            self.skip(column, f"{old.source} comes first")


def alike(one: Array, other: Array, *, relative: bool) -> bool:
    """Whether two readings of a variable agree. A `relative` one, such as x, spans many decades."""
    with np.errstate(invalid="ignore"):
        return np.allclose(one, other, _SAME, 0 if relative else _SAME, equal_nan=True)


def has_frame(case: Case) -> bool:
    """Whether Cartesian axes can be laid in the case: it says how its section lies, or has none."""
    return bool(case.posed.cross_section.dimensions) or not case.across


def axis_of(column: Column, case: Case) -> tuple[str, bool] | None:
    """The letter of a Cartesian coordinate, and whether that is its plain name."""
    name, unit = column.name, column.unit
    if unit is None and (ending := readings(name, None, case)[1]):
        name = name[: -len(ending)]  # As in z_mm.
    plain = re.sub(r"[\s_.:\[\]-]", "", name.lower())
    if found := _PLAIN_AXIS.fullmatch(plain) or _OTHER_AXIS.fullmatch(plain):
        return _LETTERS[found[found.lastindex or 1]], found.re is _PLAIN_AXIS
    return None


def match(
    table: DataTable, case: Case, mapped: Mapping[str, Match], wanted: Collection[str], frame: Frame
) -> Matches:
    """The maps' variables, and by name the coordinates and those quantities that are `wanted`."""
    matches = Matches(table, case, dict(mapped), dict(mapped), frame.unit)
    used = {number for own in mapped.values() for number in own.read}
    axes, matches.plain_axes = _cartesian(table, case, frame) if has_frame(case) else ({}, True)
    doubtful: dict[int, list[Meaning]] = {}
    moving = False
    for number, column in enumerate(table.columns):
        options, unit = _meanings_of(column, table, case)
        if number in used or number in axes or not options:
            continue
        if component_of(column.name, column.unit, case):  # Only the frame shows which is axial.
            moving = moving or options[0].fixes in wanted
            continue
        name = options[0].fixes
        if name in mapped or (name not in case.dims and (name not in wanted or column.borrowed)):
            if name in mapped and name not in case.dims:
                matches.skip(column, f"a map gives {name}")
        elif len(options) > 1:
            doubtful[number] = options
        elif found := matches.read(number, options[0], unit):
            matches.add(found)
    if not set(case.dims) <= set(mapped if matches.plain_axes else matches.found):
        for number, letter in axes.items():
            column = table.columns[number]
            unit = readings(column.name, column.unit, case)[1] or column.unit
            unit = unit if case.physical else None
            # Until its frame is known, an axis is just a length over L.
            length = meaning_named("r" if case.across else "z", case)
            length = length if case.physical else meaning_named(length.fixes, case)
            if found := matches.read(number, length, unit):
                matches.axes[letter] = found.from_axis(case)
    if not moving:  # A cross coordinate's unit matters only if a quantity depends on it.
        needed = {dim for name in matches.found.keys() - {*case.dims} for dim in case.dims_of(name)}
        idle = set(case.across) - needed
        doubtful = {number: own for number, own in doubtful.items() if own[0].fixes not in idle}
    _settle(doubtful, matches)
    return matches


def _unit_of_length(
    column: Column, meaning: Meaning, unit: str | None, given: str | None
) -> str | None:
    """The unit of a length: the one `given` by `--frame`, which must agree with the column's."""
    if unit and converts(unit, "1"):
        raise NoScale(f"{meaning.name} is a length; say what it is with --map")
    if unit and given and not column.implied and conversion(unit, "m") != conversion(given, "m"):
        raise InputError(f"its header says {unit}, not {given}")
    return given or unit


def _meanings_of(column: Column, table: DataTable, case: Case) -> tuple[list[Meaning], str | None]:
    """What a column may hold, and its unit. Without a unit, a name such as x has two meanings."""
    options, unit = readings(column.name, column.unit, case)
    if not options:
        return [], None
    if _is_nominal(column, case) and (column.unit is None or not options[0].real):
        return [as_ratio(options[0], case)], None
    annular = options[0].is_radius and case.posed.cross_section.inner_radius
    if annular and options[0].real and (converts(unit, "1") if unit else case.physical is None):
        return [as_ratio(options[0], case)], None
    if unit is not None:
        fitting = [meaning for meaning in options if converts(unit, meaning.si)]
        # "T [-]" is theta. "C [%]" may be a real concentration, and "z [-]" any ratio of lengths.
        if not fitting and converts(unit, "1") and options[-1].name[0] not in "zrC":
            fitting = [meaning_named(options[-1 if column.name == "T" else 0].fixes, case)]
        return fitting[:1] or options[-1:], unit
    if len({meaning.fixes for meaning in options}) > 1:
        # In a regenerator a bare T is the fluid's temperature if another column gives the time.
        others = (readings(c.name, c.unit, case)[0] for c in table.columns if c is not column)
        timed = any(own[:1] and own[0].fixes == options[0].fixes for own in others)
        options = options[-1:] if timed and column.name[0] == "T" else options[:1]
    first = options[0]
    if len(options) > 1 and first.fixes in case.scales and column.name != AXIAL_VELOCITY:
        return options, None
    nominal = first.si in (TEMPERATURE, PRESSURE) and case.physical is None
    return [meaning_named(first.fixes, case) if nominal else first], None


def _is_nominal(column: Column, case: Case) -> bool:
    """Whether a column's unit is only what the program calls its numbers in a dimensionless run."""
    return column.implied and case.physical is None and column.unit in (None, "m")


def _cartesian(table: DataTable, case: Case, frame: Frame) -> tuple[dict[int, str], bool]:
    """The letter of each column that is a Cartesian coordinate, and whether they are x, y and z.

    A bare x or y may as well be the dimensionless one. It is a length if the user speaks of the
    frame, if it is one of three axes, or if the points span the duct in metres.
    """
    families: dict[bool, dict[int, str]] = {True: {}, False: {}}
    for number, column in enumerate(table.columns):
        if not column.text and (axis := axis_of(column, case)):
            families[axis[1]][number] = axis[0]
    told = bool(frame.along or frame.across or frame.unit)
    for plain, letters in families.items():
        columns = {number: table.columns[number] for number in letters}
        units = {k: readings(c.name, c.unit, case)[1] or c.unit for k, c in columns.items()}
        bare = {k for k, unit in units.items() if unit is None}
        if case.physical is None:
            kept = {k for k, c in columns.items() if k in bare or _is_nominal(c, case)}
            kept = kept if told or not plain or len(kept) == 3 else set()
        else:
            kept = {k for k, unit in units.items() if unit is None or not converts(unit, "1")}
            if not (told or _are_lengths({letters[k]: columns[k] for k in kept}, table, case)):
                kept -= {k for k in bare if len(readings(columns[k].name, None, case)[0]) > 1}
        # Fluent writes the coordinates a second time if they are chosen as variables.
        firsts = {letters[k]: columns[k].values for k in sorted(kept, reverse=True)}
        if kept and all(
            np.array_equal(columns[k].values, firsts[letters[k]], equal_nan=True) for k in kept
        ):
            return {number: letters[number] for number in sorted(kept)}, plain
    return {}, True


def _are_lengths(axes: Mapping[str, Column], table: DataTable, case: Case) -> bool:
    """Whether columns x, y and z without a unit are in metres, judged by how far they reach."""
    if "y" not in case.scales:
        return True
    along, across = case.scales["x"], case.scales["y"]
    x, z = axes.get("x"), axes.get("z")
    if x and z and alike(x.values, along.from_real(z.values), relative=True):
        return False
    lengths = [*axes.values(), *(c for c in table.columns if c.name.lower() == "r" and not c.text)]
    sizes = [np.abs(column.values) / across.factor for column in lengths if not column.unit]
    reaches = [np.fmax.reduce(size) for size in sizes]
    if sides_of(case):  # The gap may lie far from zero.
        reaches = [reach - across.offset / across.factor for reach in reaches]
        reaches += [np.fmax.reduce(size) - np.fmin.reduce(size) for size in sizes]
    spans = across.factor < _NARROW and any(0.25 < reach < 2.5 * outer_y(case) for reach in reaches)
    return len(axes) == 3 or (len(lengths) > 1 and spans)


def _settle(doubtful: Mapping[int, list[Meaning]], matches: Matches) -> None:
    """Refuse columns that may be dimensionless or real, unless another column shows which."""
    table, case = matches.table, matches.case
    along = [case.scales["y"].factor * own.values for own in matches.axes.values() if doubtful]
    unsettled = {}
    for number, (plain, real, *_) in doubtful.items():
        values, name = table.columns[number].values, plain.fixes
        known = [case.scales[name].from_real(metres) for metres in along if name in case.dims]
        known += [matches.found[name].values] if name in matches.found else []
        repeats = any(alike(values, own, relative=name == "x") for own in known)
        if table.columns[number].text or not repeats:
            unsettled[number] = plain, real
    if unsettled:
        titles = " and ".join(table.columns[number].title for number in unsettled)
        one, other = (
            " ".join(flag(pair[k].name, handle(table, n)) for n, pair in unsettled.items())
            for k in (0, 1)
        )
        units = " and ".join(dict.fromkeys(real.si for _, real in unsettled.values()))
        lengths = units == "m" and len(unsettled) > 1
        another = ", or in another unit (--frame unit=mm)" if lengths else ""
        raise InputError(f"{titles} may be dimensionless ({one}), or in {units} ({other}){another}")


def _transfer_meaning(name: str, unit: str | None, case: Case) -> tuple[Meaning, str | None] | None:
    """What a column is and its unit, if the name, the unit and the case all suit h or the duty."""
    found, own = transfer_readings(name, unit, case)
    for meaning in found[:1]:
        scale = case.scales.get(meaning.fixes)
        suits = scale and scale.name == meaning.name and (own is None or converts(own, scale.units))
        if suits and not readings(name, unit, case)[0]:
            return meaning, own
    return None


def transfer_matches(
    table: DataTable, case: Case, quantity: str | None, *, named: bool
) -> dict[str, Match]:
    """The table's coefficients and duty, or that one of them which gives `quantity`.

    Unless it is `named` by the user, a bare h in a field is taken for something else.
    """
    found: dict[str, Match] = {}
    for number, column in enumerate(table.columns):
        if column.text or not (read := _transfer_meaning(column.name, column.unit, case)):
            continue
        meaning, unit = read
        bare = unit is None and len(column.name) == 1
        if quantity not in (None, meaning.fixes) or (bare and not named and _is_field(table, case)):
            continue
        new = of_column(table, number, meaning, unit, case)
        old = found.setdefault(meaning.fixes, new)
        if not alike(old.values, new.values, relative=True):
            raise InputError(
                f"there are two readings, {old.source} and {new.source}; choose one with --map"
            )
    return found


def _is_field(table: DataTable, case: Case) -> bool:
    """Whether its points seem to lie across the duct too, as those of an enthalpy do."""
    named = (readings(column.name, column.unit, case)[0] for column in table.columns)
    axes = sum(bool(axis_of(column, case)) for column in table.columns)
    across = any(own and own[0].fixes in case.across for own in named)
    return table.nodes is not None or axes > 2 or across


def passed_over(columns: Iterable[tuple[str, str | None]], case: Case) -> dict[str, str]:
    """For each of these names and units that could be scored on request, what to ask for."""
    read = {name: _transfer_meaning(name, unit, case) for name, unit in columns}
    return {name: own[0].name for name, own in read.items() if own}


def request_notes(unscored: Mapping[str, str]) -> list[str]:
    """A line that says how the columns that were `passed_over` are scored, if there are any."""
    first = next(iter(unscored.values()), None)
    note = f"Scored only on request, as by --quantity {first}: {', '.join(unscored)}."
    return [note] if first else []


class Regions(NamedTuple):
    """A table in which a region's temperature has its plain name, and a second one set aside."""

    table: DataTable
    fluid: int | None = None
    """The column that was renamed. It is the solid's if the table has no other."""
    solid: Column | None = None


def by_region(table: DataTable, case: Case) -> Regions:
    """The table with T_fluid or T_solid as its temperature, if the case has a conducting wall."""
    found: dict[str, tuple[int, str]] = {}
    for number, column in enumerate(table.columns if outer_y(case) > 1 else ()):
        if parts := _REGION.fullmatch(column.name):
            region = (parts["region"] or parts["first"]).lower()
            found.setdefault(region, (number, parts["stem"] or parts["last"]))
    if not found:
        return Regions(table)
    columns = list(table.columns)
    number, stem = found.get("fluid") or found["solid"]
    header = columns[number].header or columns[number].name
    columns[number] = replace(columns[number], name=stem.upper(), header=header)
    solid = columns[found["solid"][0]] if len(found) == 2 else None
    if solid and solid.unit != columns[number].unit:
        return Regions(table)
    return Regions(replace(table, columns=tuple(columns)), number, solid)


def joined_theta(regions: Regions, matches: Matches) -> Match | None:
    """theta from the fluid's column up to the wetted surface, and from the solid's beyond it.

    None unless a region's column was matched by its name.
    """
    theta, solid, table = matches.found.get("theta"), regions.solid, regions.table
    if not theta or "theta" in matches.by_hand or regions.fluid not in theta.read:
        return None
    assert regions.fluid is not None
    if not solid:  # A map that a hint offers cannot use the new name.
        return theta._replace(expression=f"col{regions.fluid + 1}")
    y, fluid, case = matches.found["y"], table.columns[regions.fluid], matches.case
    # On the wetted surface both hold, so there the one that has a value is taken.
    on_it = np.abs(y.values - 1) <= np.clip(y.rounding, _WETTED - 1, 5e-3 * (outer_y(case) - 1))
    in_wall = np.where(on_it, _masked(fluid) | np.isnan(fluid.values), y.values > 1)
    both = replace(
        fluid,
        values=np.where(in_wall, solid.values, fluid.values),
        masked=np.where(in_wall, _masked(solid), _masked(fluid)),
        text=fluid.text or solid.text,
    )
    found = of_column(replace(table, columns=(both,)), 0, theta.meaning, theta.unit, case)
    return found._replace(source=f"{theta.source} and in the wall {solid.title}", expression="")


def _masked(column: Column) -> np.ndarray:
    return np.zeros(column.values.shape, bool) if column.masked is None else column.masked
