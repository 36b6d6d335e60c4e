"""Other readings of a candidate: where else its points may lie, and what else its values may be."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.dimensional.units import conversion
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem
from ductref.cases.problems.regenerator import Regenerator
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls
from ductref.cases.quantities import QUANTITIES, TEMPERATURE

from ..candidates import heat_capacity_flow
from ..data.columns.mapping import flag
from ..data.conduction import outer_y
from .evidence import FEWEST_POINTS, Evidence, Guess
from .other_cases import PER_WETTED_AREA, outer_area, solved_roughly

_FACTORS = {
    "2": 2,
    "4": 4,
    "pi/4": math.pi / 4,
    "8/3": 8 / 3,
    "32/3": 32 / 3,
    "16": 16,
    "1000": 1e3,
}
"""The factors between the dimensionless distances that are in use, as a hint writes them."""
_PLACE_GAIN, _MEANING_GAIN = 6.0, 3.0
"""By how much a guess must cut the error. There are many places, so one may fit by chance."""
_ALIKE = 0.05
"""Two factors that differ by less than this share cannot be told apart in a solver's data."""
_OF_FIRST_WALL = {first: second for second, first in OF_OTHER_WALL.items()}


class _Place(NamedTuple):
    """The candidate's points may really lie elsewhere."""

    says: str
    points: Mapping[str, Array]
    alone: bool = False
    """Whether it moves them so far that, with a second mix-up, it would fit by chance."""


class _Meaning(NamedTuple):
    """The candidate's values may really be  offset + factor * some quantity."""

    says: str
    quantity: str
    factor: float = 1.0
    offset: float = 0.0
    per_x: bool = False
    """Whether that is then divided by x."""
    across: Mapping[str, Array] = {}
    """Where a field is read, if the values are a curve."""


def other_readings(data: Evidence) -> Iterator[Guess]:
    """Each place of the points with each meaning of the values, against the case's own solution."""
    case, points = data.case, data.points
    moved = _places(data) if data.values.size >= FEWEST_POINTS else ()
    ends = _reach(data)
    places = [_Place("", points)]
    places += (p for p in moved if all(p.points[dim].max() <= end for dim, end in ends.items()))
    meanings = [_Meaning("", data.quantity), *_meanings(data)]
    covering = {dim: np.concatenate([place.points[dim] for place in places]) for dim in points}
    reference = solved_roughly(case, [meaning.quantity for meaning in meanings], covering)
    for place, meaning in product(places, meanings):
        says = [part.says for part in (place, meaning) if part.says]
        if not says or (place.alone and meaning.says):
            continue
        at, size = {**place.points, **meaning.across}, abs(meaning.factor)
        true = reference.at(meaning.quantity, *map(at.__getitem__, case.dims_of(meaning.quantity)))
        read = (meaning.offset + meaning.factor * true.value) / (at["x"] if meaning.per_x else 1)
        rescaled = data.error_kind == "absolute" and not 0.1 < size < 10
        left = data.misfit(read, size if rescaled else 1.0)
        gain = (_PLACE_GAIN if place.says else 1.0) * (_MEANING_GAIN if meaning.says else 1.0)
        yield Guess(" and ".join(says), left, gain=gain, mix_ups=len(says))


def _reach(data: Evidence) -> dict[str, float]:
    """How far points may be moved: not past an outlet, or where a function may have no value."""
    case, along = data.case, data.case.dims[0]
    functions = [key for key in case.general if key in case.posed.functions]
    other_varies = case.other and isinstance(case.duct.ends.other.value, Coefficient)
    if not (other_varies or (functions and not case.has_asymptotic_nusselt)):
        return {along: case.domain[along][1]}
    ends = {dim: max(at.max(), case.coordinates[dim][-1]) for dim, at in data.points.items()}
    return ends | {dim: case.domain[dim][1] for dim in case.across if dim in ends}


def _places(data: Evidence) -> Iterator[_Place]:
    """Where the points may have been meant to lie."""
    case, points = data.case, data.points
    if isinstance(case.posed, Regenerator) and not case.cycle:
        yield _Place("if xi and eta are swapped", {"xi": points["eta"], "eta": points["xi"]})
    if isinstance(case.posed, DuctProblem):
        yield from () if _is_developed(data) else _places_along(data)
        yield from _places_across(data) if "y" in points else ()


def _is_developed(data: Evidence) -> bool:
    """Whether the values are the same at every x. Any large factor on x would suit those."""
    rows = np.column_stack([*data.points.values(), data.values])
    lines = len(np.unique(rows[:, 1:-1], axis=0)) if len(data.points) > 1 else 1
    return len(np.unique(rows[:, 1:], axis=0)) == lines < data.values.size


def _places_along(data: Evidence) -> Iterator[_Place]:
    """The points at each multiple of x that another definition of it would give."""
    case, x = data.case, data.points["x"]

    def moved(factor: float) -> dict[str, Array]:
        distance = np.clip(np.abs(x) * factor, *case.axes["x"].limits)
        return {**data.points, "x": np.copysign(distance, x)}

    ratio = case.x_per_x_star or math.nan
    factors: dict[str, float] = dict(_FACTORS)
    if _gap_is_the_length(case) and not any(math.isclose(s, ratio) for s in factors.values()):
        factors = {text: s for text, s in factors.items() if abs(s / ratio - 1) > _ALIKE}
        factors[f"{ratio:.5g}"] = ratio
    for (written, size), inverse in product(factors.items(), (False, True)):
        causes = []
        if math.isclose(size, ratio):
            causes.append("x given as x_star" if inverse else "x_star given as x")
        if size in (2, 4):
            causes.append(_two_lengths(case))
        if size == 1000:
            remedy = ": --frame unit=mm" if inverse and data.given.unitless_length else ""
            causes += ["1000 x_star", f"mm against m{remedy}"]
        says = f"if x is {'divided' if inverse else 'multiplied'} by {written}"
        says += f" ({', or '.join(causes)})" if causes else ""
        yield _Place(says, moved(1 / size if inverse else size))
    distances = reversed(_real_distances(case).items())
    for says, factor in {round(f, 12): (s, f) for s, f in distances}.values():
        yield _Place(says, moved(factor), alone=True)


def _places_across(data: Evidence) -> Iterator[_Place]:
    """The points with y from another origin, or on another length."""
    case, y, outer = data.case, data.points["y"], outer_y(data.case)
    remedy = f" ({data.given.other_origin})" if data.given.other_origin else ""
    meant = {f"measured from the other side{remedy}": (outer if y.max() > 1 else 1) - y}
    if outer > 1 >= y.max():
        meant["based on the wall's outer surface, not the wetted one"] = outer * y
    if y.max() <= 0.5:
        lengths = "D_h, not the gap" if _gap_is_the_length(case) else "the diameter, not the radius"
        meant[f"based on {lengths}"] = 2 * y
    if (core := case.radius_ratio) and core < 1 and y.min() >= core * (1 - _ALIKE):
        meant["the radius over the outer one"] = np.clip((y - core) / (1 - core), 0, 1)
    for says, at in meant.items():
        yield _Place(f"if y is {says}", {**data.points, "y": at})


def _gap_is_the_length(case: Case) -> bool:
    """Whether L is the whole gap between two walls, which is half of D_h."""
    return isinstance(case.posed, TwoWalls) and case.posed.has_x_star


def _two_lengths(case: Case) -> str:
    """The two lengths, a factor of 2 apart, that are taken for each other in this duct."""
    return "the gap against D_h" if _gap_is_the_length(case) else "radius against diameter"


def _real_distances(case: Case) -> dict[str, float]:
    """The factor on x for each way of taking a distance in diameters or radii for another."""
    if not (peclet := case.real_numbers.get("Pe")) or not case.x_per_x_star:
        return {}
    half_width, metres = case.scales["y"].factor, case.scales["x"].factor
    diameter = case.duct.size.hydraulic_diameter * half_width
    divide = f"must be divided by Pe = {peclet:.4g}"
    return {
        f"if x_star is really z / D_h, which {divide}": 1 / peclet,
        f"if x is really z / D_h, which {divide} to give x_star": diameter / metres,
        f"if x_star is really z / L, which {divide} and by D_h / L": half_width / diameter / peclet,
        f"if x is really z / L, which {divide} and by D_h / L to give x_star": half_width / metres,
        f"if z is really z / D_h, which {divide} to give x_star": diameter,
    }


def _meanings(data: Evidence) -> Iterator[_Meaning]:
    """What else the values may be."""
    case, quantity = data.case, data.quantity
    yield from _other_quantities(quantity, case)
    yield from _other_bases(quantity, case) if isinstance(case.posed, DuctProblem) else ()
    yield from _other_scales(quantity, data.given.expression, case)
    # A thermocouple would measure the temperature of a conducting wall's outside.
    if quantity == "boundary" and (outer := outer_y(case)) > 1 and case.boundary != "value":
        says = "if the values are those of the wall's outer surface, not the wetted one"
        says += f" (score them as theta, at y = {outer:.9g})"
        yield _Meaning(says, "theta", across={"y": np.array(outer)})
    if quantity in ("nusselt", "nusselt_mean") and case.boundary != "flux":
        yield from _on_the_inlet(quantity, case)


def _on_the_inlet(quantity: str, case: Case) -> Iterator[_Meaning]:
    """Nu on the inlet's difference from the wall, as penetration theory has it, not the bulk's."""
    if (capacity := heat_capacity_flow(case)) is None:
        return
    base, says = case.geometry.nusselt_base, "if the values are on the inlet's driving force"
    flow = base * capacity
    if quantity == "nusselt":
        yield _Meaning(f"{says}, {base:g} flux", "flux", base)
    elif case.duct.theta_rises:
        yield _Meaning(f"{says}, bulk / ({1 / flow:.4g} x)", "bulk", flow, per_x=True)
    else:
        yield _Meaning(f"{says}, (1 - bulk) / ({1 / flow:.4g} x)", "bulk", -flow, flow, per_x=True)


def _other_scales(quantity: str, expression: str, case: Case) -> Iterator[_Meaning]:
    """Temperatures on another scale than they were read on, or dimensionless, or the reverse."""
    if not (scale := case.scales.get(quantity)):
        return

    def says(what: str, name: str) -> str:
        return f"if the values are {what}" + (f" ({flag(name, expression)})" if expression else "")

    span, zero = scale.factor, scale.offset
    yield _Meaning(says("dimensionless", quantity), quantity, 1 / span, -zero / span)
    yield _Meaning(says(f"in {scale.units}", scale.name), quantity, span, zero)
    for shown, unit in {"°C": "degC", "°F": "degF"}.items() if scale.units == "K" else ():
        step, origin = conversion(unit, "K")
        factor, offset = span / step, (zero - origin) / step
        text = says(f"in {shown}", f"{scale.name}[{unit}]")
        yield _Meaning(text, quantity, factor, offset)
        yield _Meaning(text, quantity, factor / span, (offset - zero) / span)


def _other_quantities(quantity: str, case: Case) -> Iterator[_Meaning]:
    """Another quantity, the complement of this one, or its negative."""
    declared, two_walls = QUANTITIES[quantity], "other_boundary" in case.posed.quantities
    if declared.mistaken_for and declared.mistaken_for[0] in case.posed.quantities:
        other, what = declared.mistaken_for
        if {*case.dims_of(other)} <= {*case.dims_of(quantity)}:
            yield _Meaning(f"if the values are {what}", other)
        elif two_walls:
            says = f"if the values are the second wall's, not the {quantity}"
            yield _Meaning(says, "other_boundary")
        elif isinstance(case.posed, DuctProblem) and len(case.across) == 1:
            other_end = {"y": np.array(1 - case.geometry.exchange_at)}
            yield _Meaning(f"if the values are {what}", other, across=other_end)
    if two_walls and quantity in _OF_FIRST_WALL:
        says = "if the values are the second wall's, not the first's"
        yield _Meaning(says, _OF_FIRST_WALL[quantity])
    if declared.error_kind == "absolute" and declared.real_unit == TEMPERATURE:
        yield _Meaning(f"if the values are 1 - {quantity}", quantity, -1.0, 1.0)
    yield _Meaning("if the sign of the values is reversed", quantity, -1.0)


def _other_bases(quantity: str, case: Case) -> Iterator[_Meaning]:
    """A multiple of the quantity, as from a definition on another length, speed or pressure."""
    causes = dict.fromkeys((2, 4, 1 / 2, 1 / 4), f"based on another length: {_two_lengths(case)}")
    if quantity in ("friction", "friction_apparent"):
        causes[4] = "Darcy's f, not Fanning's"
    if quantity == "pressure_drop":
        causes[2] = "over half of density u_mean^2, not the whole"
    if quantity == "axial_velocity":
        causes = {case.mean_velocity: "over the developed u_max, not u_mean"}
    if "nusselt" in quantity and (ratio := case.radius_ratio) and ratio < 1:
        for wall, over_d_h in (("inner", ratio / (1 - ratio)), ("outer", 1 / (1 - ratio))):
            cause = f"based on the {wall} diameter, not D_h"
            same = next((f for f in causes if math.isclose(f, over_d_h)), None)
            if abs(over_d_h - 1) > _ALIKE:
                causes[same or over_d_h] = f"{cause}; or {causes[same]}" if same else cause
    if case.boundary == "flux" and "nusselt" not in quantity and (outer := outer_area(case)) > 1:
        causes = {f: cause for f, cause in causes.items() if abs(f / outer - 1) > _ALIKE}
        causes[outer] = PER_WETTED_AREA.format("flux", outer)
    for factor, cause in causes.items():
        size = f"{max(factor, 1 / factor):.4g} times too {'large' if factor > 1 else 'small'}"
        yield _Meaning(f"if the values are {size} ({cause})", quantity, factor)
