"""Which column of a table is which coordinate or quantity, by its name and its unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import conversion, converts
from ductref.cases.notation import Array
from ductref.cases.quantities import PRESSURE, QUANTITIES, TEMPERATURE
from ductref.cases.reading import Frame

from ..conduction import outer_y
from ..readers import Column, DataTable
from .mapping import Match, flag, handle, of_column
from .names import AXIAL_VELOCITY, Meaning, NoScale, as_ratio, component_of, meaning_named, readings
from .walls import sides_of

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


@dataclass
class Matches:
    """What a table's columns were found to be."""

    found: dict[str, Match]
    """The match of each coordinate or quantity that was found."""
    by_hand: frozenset[str]
    axes: dict[str, Match] = field(default_factory=dict)
    """Cartesian coordinates by letter, each over L. A frame makes x and y of them."""
    plain_axes: bool = True
    """Whether those are named x, y and z, and so have a meaning before any frame is looked for."""
    skipped: list[str] = field(default_factory=list)
    """Why each column that was recognised is not used."""
    advised: bool = False
    """Whether one of those lines already says how to get a wanted quantity from its column."""

    def advise(self, line: str) -> None:
        """Say why a column is not used, and how it could be."""
        self.skipped.append(line)
        self.advised = True

    def add(self, new: Match) -> None:
        """Take a column's reading, unless an earlier one gives the same."""
        name = new.meaning.fixes
        if (old := self.found.setdefault(name, new)) is new:
            return
        if not alike(old.values, new.values, name):
            one, other = (flag(own.meaning.name, own.expression) for own in (old, new))
            raise InputError(
                f"there are two readings, {old.source} and {new.source}; "
                f"choose with {one} or {other}"
            )
        for column in new.read.values():
            self.skipped.append(f"column {column.title} is not used: {old.source} comes first")


def alike(one: Array, other: Array, name: str) -> bool:
    """Whether two readings of the variable `name` agree."""
    with np.errstate(invalid="ignore"):
        return np.allclose(one, other, _SAME, 0 if name == "x" else _SAME, equal_nan=True)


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
    matches = Matches(dict(mapped), frozenset(mapped))
    used = {number for own in mapped.values() for number in own.read}
    axes, matches.plain_axes = _cartesian(table, case, frame)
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
                matches.skipped.append(f"column {column.title} is not used: a map gives {name}")
        elif len(options) > 1:
            doubtful[number] = options
        elif found := _read(table, number, options[0], unit, case, frame, matches.skipped):
            matches.add(found)
    if not set(case.dims) <= set(mapped if matches.plain_axes else matches.found):
        for number, letter in axes.items():
            column = table.columns[number]
            unit = readings(column.name, column.unit, case)[1] or column.unit
            unit = unit if case.physical else None
            if found := _read(table, number, _axis(case), unit, case, frame, matches.skipped):
                # An axis starts at the origin, and not at a ring's inner wall as y does.
                core = case.posed.cross_section.inner_radius * found.meaning.is_radius
                matches.axes[letter] = found._replace(values=found.values + core)
    if not (moving or any("y" in QUANTITIES[q].dims for q in QUANTITIES.keys() & matches.found)):
        doubtful = {number: own for number, own in doubtful.items() if own[0].fixes != "y"}
    _settle(doubtful, table, case, matches)
    return matches


def _axis(case: Case) -> Meaning:
    """What a Cartesian coordinate is read as before its frame is known: a length over L."""
    name = "r" if "y" in case.dims else "z"
    real = meaning_named(name, case)
    return real if case.physical else _plain(real, case)


def _plain(meaning: Meaning, case: Case) -> Meaning:
    return meaning_named(meaning.fixes, case)


def _read(
    table: DataTable,
    number: int,
    meaning: Meaning,
    unit: str | None,
    case: Case,
    frame: Frame,
    skipped: list[str],
) -> Match | None:
    column = table.columns[number]
    try:
        if meaning.si == "m":
            if unit and converts(unit, "1"):
                raise NoScale(f"{meaning.name} is a length; say what it is with --map")
            if (
                unit
                and frame.unit
                and not column.implied
                and conversion(unit, "m") != conversion(frame.unit, "m")
            ):
                raise InputError(f"its header says {unit}, not {frame.unit}")
            unit = frame.unit or unit
        return of_column(table, number, meaning, unit, case)
    except NoScale as error:
        skipped.append(f"column {column.title} is not used: {error}")
        return None
    except InputError as error:
        raise InputError(f"column {column.title}: {error}") from None


def _meanings_of(column: Column, table: DataTable, case: Case) -> tuple[list[Meaning], str | None]:
    """A unit settles what a name such as x means. Without one, only the case can."""
    options, unit = readings(column.name, column.unit, case)
    if not options:
        return [], None
    if _is_nominal(column, case) and (column.unit is None or not options[0].real):
        return [as_ratio(options[0], case)], None
    ring = options[0].is_radius and case.posed.cross_section.inner_radius
    if ring and options[0].real and (converts(unit, "1") if unit else case.physical is None):
        return [as_ratio(options[0], case)], None
    if unit is not None:
        fitting = [meaning for meaning in options if converts(unit, meaning.si)]
        # "T [-]" is theta. "C [%]" may be a real concentration, and "z [-]" any ratio of lengths.
        if not fitting and converts(unit, "1") and options[-1].name[0] not in "zrC":
            fitting = [_plain(options[-1 if column.name == "T" else 0], case)]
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
    return [_plain(first, case) if nominal else first], None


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
    if "y" not in case.scales:
        return True
    along, across = case.scales["x"], case.scales["y"]
    if {"x", "z"} <= axes.keys() and alike(
        axes["x"].values, along.from_real(axes["z"].values), "x"
    ):
        return False
    lengths = [*axes.values(), *(c for c in table.columns if c.name.lower() == "r" and not c.text)]
    reaches = [np.fmax.reduce(np.abs(c.values)) / across.factor for c in lengths if not c.unit]
    if sides_of(case):  # The gap may lie far from zero.
        reaches = [reach - across.offset / across.factor for reach in reaches] + [
            reach - np.fmin.reduce(np.abs(c.values)) / across.factor
            for reach, c in zip(reaches, (c for c in lengths if not c.unit), strict=True)
        ]
    spans = across.factor < _NARROW and any(0.25 < reach < 2.5 * outer_y(case) for reach in reaches)
    return len(axes) == 3 or (len(lengths) > 1 and spans)


def _settle(
    doubtful: Mapping[int, list[Meaning]], table: DataTable, case: Case, matches: Matches
) -> None:
    """Refuse columns that may be dimensionless or real, unless another column shows which."""
    along = [case.scales["y"].factor * own.values for own in matches.axes.values() if doubtful]
    unsettled = {}
    for number, (plain, real, *_) in doubtful.items():
        values, name = table.columns[number].values, plain.fixes
        known = [case.scales[name].from_real(metres) for metres in along if name in case.dims]
        known += [matches.found[name].values] if name in matches.found else []
        if table.columns[number].text or not any(alike(values, own, name) for own in known):
            unsettled[number] = plain, real
    if unsettled:
        titles = " and ".join(table.columns[number].title for number in unsettled)
        one, other = (
            " ".join(
                flag(pair[k].name, handle(table, number)) for number, pair in unsettled.items()
            )
            for k in (0, 1)
        )
        units = " and ".join(dict.fromkeys(real.si for _, real in unsettled.values()))
        another = ", or in another unit (--frame unit=mm)" * (units == "m" and len(unsettled) > 1)
        raise InputError(f"{titles} may be dimensionless ({one}), or in {units} ({other}){another}")
