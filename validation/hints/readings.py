"""The usual mix-ups: other places that a candidate's points may be at, other things that its
values may be, and other cases that it may be for."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.axes import LIMITS
from ductref.cases.dimensional.units import conversion
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls
from ductref.cases.quantities import QUANTITIES, TEMPERATURE

from ..candidates.candidate import heat_capacity_flow
from ..data.columns.mapping import flag
from ..data.conduction import outer_y
from ..data.values import Values

_FACTORS = {
    "2": 2,
    "4": 4,
    "pi/4": math.pi / 4,
    "8/3": 8 / 3,
    "32/3": 32 / 3,
    "16": 16,
    "1000": 1000,
}
_ALIKE = 0.05
"""Two factors that differ by less than this share cannot be told apart in a solver's data."""
_PER_WETTED_AREA = (
    "the case's {} is per wetted area, so multiply one on the wall's outside by {:.6g}"
)
_OF_FIRST_WALL = {first: second for second, first in OF_OTHER_WALL.items()}


class Place(NamedTuple):
    """The candidate's points may really lie elsewhere."""

    says: str
    points: Mapping[str, Array]
    alone: bool = False
    """Whether it moves them so far that, with a second mix-up, it would fit by chance."""


class Misreading(NamedTuple):
    """The candidate's values may really be  offset + factor * some quantity."""

    says: str
    quantity: str
    factor: float = 1.0
    offset: float = 0.0
    per_x: bool = False
    """Whether that is then divided by x."""
    at_y: float | None = None
    """Where a field is read for a curve, if not at the far end."""


def _developed(points: Mapping[str, Array], values: Array) -> bool:
    """Whether the values are the same at every x. Any large factor on x would suit those."""
    y = points.get("y", np.zeros_like(values))
    return len(np.unique(np.c_[y, values], axis=0)) == np.unique(y).size < values.size


def places(
    points: Mapping[str, Array], values: Array, given: Values, case: Case
) -> Iterator[Place]:
    """Where some of the `given` points, which have these values, may have been meant to lie."""
    developed = _developed(points, values)
    if "xi" in points:
        if not case.cycle and points["eta"].max() <= LIMITS["xi"][1]:
            yield Place("if xi and eta are swapped", {"xi": points["eta"], "eta": points["xi"]})
        return
    ratio = case.x_per_x_star or math.nan
    factors: dict[str, float] = dict(_FACTORS)
    if _gap_is_the_length(case) and not any(math.isclose(s, ratio) for s in factors.values()):
        factors = {text: s for text, s in factors.items() if abs(s / ratio - 1) > _ALIKE}
        factors[f"{ratio:.5g}"] = ratio
    for (written, size), inverse in product(factors.items(), () if developed else (False, True)):
        says = f"if x is {'divided' if inverse else 'multiplied'} by {written}"
        causes = ["x given as x_star" if inverse else "x_star given as x"] * math.isclose(
            size, ratio
        )
        causes += [_two_lengths(case)] * (size in (2, 4))
        if size == 1000:
            cure = ": --frame unit=mm" * (inverse and given.unitless_length)
            causes += ["1000 x_star", f"mm against m{cure}"]
        moved = _scaled(points["x"], 1 / size if inverse else size)
        yield Place(says + (f" ({', or '.join(causes)})" if causes else ""), {**points, "x": moved})
    distances = {} if developed else _real_distances(case)
    for says, factor in {round(f, 12): (s, f) for s, f in reversed(distances.items())}.values():
        yield Place(says, {**points, "x": _scaled(points["x"], factor)}, alone=True)
    if "y" in points:
        cure = f" ({given.other_origin})" * bool(given.other_origin)
        outer = outer_y(case)
        turned = (outer if points["y"].max() > 1 else 1) - points["y"]
        yield Place(f"if y is measured from the other side{cure}", {**points, "y": turned})
        if outer > 1 >= points["y"].max():
            stretched = {**points, "y": outer * points["y"]}
            yield Place("if y is based on the wall's outer surface, not the wetted one", stretched)
        if points["y"].max() <= 0.5:
            doubled = {**points, "y": 2 * points["y"]}
            lengths = (
                "D_h, not the gap" if _gap_is_the_length(case) else "the diameter, not the radius"
            )
            yield Place(f"if y is based on {lengths}", doubled)
        if (core := case.radius_ratio) and core < 1 and points["y"].min() >= core * (1 - _ALIKE):
            across = np.clip((points["y"] - core) / (1 - core), 0, 1)
            yield Place("if y is the radius over the outer one", {**points, "y": across})


def _scaled(x: Array, factor: float) -> Array:
    """A multiple of x, on either side of the inlet, within what can be solved."""
    return np.copysign(np.clip(np.abs(x) * factor, *LIMITS["x"]), x)


def _gap_is_the_length(case: Case) -> bool:
    """Whether L is the whole gap between two walls, which is half of D_h."""
    return isinstance(case.posed, TwoWalls) and case.posed.has_x_star


def _two_lengths(case: Case) -> str:
    """The two lengths, a factor of 2 apart, that are taken for each other in this duct."""
    return "the gap against D_h" if _gap_is_the_length(case) else "radius against diameter"


def _dimensionless(case: Case) -> dict[str, Any]:
    """The changes that drop `[physical]`, and keep what it says of the first wall and the inlet."""
    kept = ("radius_ratio", "biot", "inlet", "boundary_value")
    return {"physical": None} | {key: getattr(case, key) for key in kept}


def other_cases(case: Case) -> Iterator[tuple[str, dict[str, Any], str]]:
    """What else the data may have been computed for: in words, as changed keys, and the cure."""
    if case.flow == "developing":
        yield (
            "if the velocity is already developed at the inlet",
            {"flow": None, "prandtl": None} | _dimensionless(case),
            "remove flow and prandtl from the case",
        )
    if case.solid and "xi" in case.dims:
        thin = "if the packing is a thin wall, with no resistance of its own"
        yield thin, {"solid": None}, "remove [solid] from the case"
    if case.biot and (outer := _outer_area(case)) > 1:
        cure = _PER_WETTED_AREA.format("biot", outer)
        yield "if Bi is per area of the wall's outside", {"biot": case.biot * outer}, cure
    if not isinstance(duct := case.posed, TwoWalls):
        return
    # Plates are alike, so there a change of side is that of y, which `places` tries.
    if duct.geometry.m or duct.free_surface:
        side = next(side for side in duct.sides if side != case.side)
        yield "if the walls are swapped", {"side": side}, f'set side = "{side}"'
    unreal = _dimensionless(case)
    if "other" in case.general:
        insulated = unreal | {"other": {"boundary": "flux", "boundary_value": 0}}
        yield "if the second wall is insulated", insulated, "remove [other] from the case"
    elif not duct.free_surface and not case.boundary_value:
        alike = unreal | {"other": {"boundary": case.boundary, "biot": case.biot}}
        cure = "give the second one the same condition, under [other]"
        yield "if both walls exchange alike", alike, cure


def _real_distances(case: Case) -> dict[str, float]:
    """The factor on x for each way of taking a distance in diameters or radii for another."""
    if not (peclet := case.real_numbers.get("Pe")) or not case.x_per_x_star:
        return {}
    half_width, metres = case.scales["y"].factor, case.scales["x"].factor
    diameter, divide = (
        duct_of(case).size.hydraulic_diameter * half_width,
        f"must be divided by Pe = {peclet:.4g}",
    )
    return {
        f"if x_star is really z / D_h, which {divide}": 1 / peclet,
        f"if x is really z / D_h, which {divide} to give x_star": diameter / metres,
        f"if x_star is really z / L, which {divide} and by D_h / L": half_width / diameter / peclet,
        f"if x is really z / L, which {divide} and by D_h / L to give x_star": half_width / metres,
        f"if z is really z / D_h, which {divide} to give x_star": diameter,
    }


def misreadings(quantity: str, given: Values, case: Case) -> Iterator[Misreading]:
    """What else the `given` values may be."""
    yield from _other_quantities(quantity, case)
    yield from _other_bases(quantity, case)
    yield from _other_scales(quantity, given.expression, case)
    yield from _on_the_outside(quantity, outer_y(case), case)
    if quantity in ("nusselt", "nusselt_mean") and case.boundary != "flux":
        yield from _on_the_inlet(quantity, case)


def _on_the_outside(quantity: str, outer: float, case: Case) -> Iterator[Misreading]:
    """The temperature of a conducting wall's outside, where a thermocouple would measure it."""
    if quantity == "boundary" and outer > 1 and case.boundary != "value":
        says = "if the values are those of the wall's outer surface, not the wetted one"
        yield Misreading(f"{says} (score them as theta, at y = {outer:.9g})", "theta", at_y=outer)


def _on_the_inlet(quantity: str, case: Case) -> Iterator[Misreading]:
    """Nu on the inlet's difference from the wall, as penetration theory has it, not the bulk's."""
    if (capacity := heat_capacity_flow(case)) is None:
        return
    base, says = case.geometry.nusselt_base, "if the values are on the inlet's driving force"
    flow = base * capacity
    if quantity == "nusselt":
        yield Misreading(f"{says}, {base:g} flux", "flux", base)
    elif duct_of(case).theta_rises:
        yield Misreading(f"{says}, bulk / ({1 / flow:.4g} x)", "bulk", flow, per_x=True)
    else:
        yield Misreading(
            f"{says}, (1 - bulk) / ({1 / flow:.4g} x)", "bulk", -flow, flow, per_x=True
        )


def _other_scales(quantity: str, expression: str, case: Case) -> Iterator[Misreading]:
    """Temperatures on another scale than they were read on, or dimensionless, or the reverse."""
    if not (scale := case.scales.get(quantity)):
        return

    def says(what: str, name: str) -> str:
        return f"if the values are {what}" + f" ({flag(name, expression)})" * bool(expression)

    span, zero = scale.factor, scale.offset
    yield Misreading(says("dimensionless", quantity), quantity, 1 / span, -zero / span)
    yield Misreading(says(f"in {scale.units}", scale.name), quantity, span, zero)
    for shown, unit in {"°C": "degC", "°F": "degF"}.items() if scale.units == "K" else ():
        step, origin = conversion(unit, "K")
        factor, offset = span / step, (zero - origin) / step
        text = says(f"in {shown}", f"{scale.name}[{unit}]")
        yield Misreading(text, quantity, factor, offset)
        yield Misreading(text, quantity, factor / span, (offset - zero) / span)


def _other_quantities(quantity: str, case: Case) -> Iterator[Misreading]:
    """Another quantity, the complement of this one, or its negative."""
    declared, two_walls = QUANTITIES[quantity], "other_boundary" in case.posed.quantities
    if declared.mistaken_for:
        other, what = declared.mistaken_for
        if two_walls and len(QUANTITIES[other].dims) > len(declared.dims):
            other, what = "other_boundary", f"the second wall's, not the {quantity}"
        yield Misreading(f"if the values are {what}", other)
    if two_walls and quantity in _OF_FIRST_WALL:
        says = "if the values are the second wall's, not the first's"
        yield Misreading(says, _OF_FIRST_WALL[quantity])
    if declared.error_kind == "absolute" and declared.real_unit == TEMPERATURE:
        yield Misreading(f"if the values are 1 - {quantity}", quantity, -1.0, 1.0)
    yield Misreading("if the sign of the values is reversed", quantity, -1.0)


def _outer_area(case: Case) -> float:
    """The area of a conducting wall's outside over that of its wetted surface."""
    return outer_y(case) ** case.geometry.m if case.axial_conduction else 1.0


def _other_bases(quantity: str, case: Case) -> Iterator[Misreading]:
    """A multiple of the quantity, as from a definition on another length, speed or pressure."""
    if "x" not in QUANTITIES[quantity].dims:
        return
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
    if case.boundary == "flux" and "nusselt" not in quantity and (outer := _outer_area(case)) > 1:
        causes = {f: cause for f, cause in causes.items() if abs(f / outer - 1) > _ALIKE}
        causes[outer] = _PER_WETTED_AREA.format("flux", outer)
    for factor, cause in causes.items():
        size = (
            f"{factor:.4g} times too large" if factor > 1 else f"{1 / factor:.4g} times too small"
        )
        yield Misreading(f"if the values are {size} ({cause})", quantity, factor)
