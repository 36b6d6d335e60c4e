"""The usual mix-ups: other places that a candidate's points may be at, and other things that its
values may be."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.axes import LIMITS
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES
from ductref.cases.real.units import conversion

from ..candidates.columns.mapping import flag
from ..candidates.values import Values

_FACTORS = {
    "2": 2,
    "4": 4,
    "pi/4": math.pi / 4,
    "8/3": 8 / 3,
    "32/3": 32 / 3,
    "16": 16,
    "1000": 1000,
}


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
    for (written, size), inverse in product(_FACTORS.items(), () if developed else (False, True)):
        says = f"if x is {'divided' if inverse else 'multiplied'} by {written}"
        causes = ["x given as x_star" if inverse else "x_star given as x"] * math.isclose(
            size, ratio
        )
        causes += ["radius against diameter"] * (size in (2, 4))
        if size == 1000:
            cure = ": --frame unit=mm" * (inverse and given.unitless_length)
            causes += ["1000 x_star", f"mm against m{cure}"]
        moved = np.clip(points["x"] * (1 / size if inverse else size), *LIMITS["x"])
        yield Place(says + (f" ({', or '.join(causes)})" if causes else ""), {**points, "x": moved})
    distances = {} if developed else _real_distances(case)
    for says, factor in {round(f, 12): (s, f) for s, f in reversed(distances.items())}.values():
        yield Place(says, {**points, "x": np.clip(points["x"] * factor, *LIMITS["x"])}, alone=True)
    if "y" in points:
        cure = f" ({given.other_origin})" * bool(given.other_origin)
        yield Place(f"if y is measured from the other side{cure}", {**points, "y": 1 - points["y"]})
        if points["y"].max() <= 0.5:
            doubled = {**points, "y": 2 * points["y"]}
            yield Place("if y is based on the diameter, not the radius", doubled)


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
    yield from _other_quantities(quantity)
    yield from _other_scales(quantity, given.expression, case)
    if quantity in ("nusselt", "nusselt_mean") and case.develops and case.boundary != "flux":
        yield _on_the_inlet(quantity, case)


def _on_the_inlet(quantity: str, case: Case) -> Misreading:
    """Nu on the inlet's difference from the wall, as penetration theory has it, not the bulk's."""
    base, says = case.geometry.nusselt_base, "if the values are on the inlet's driving force"
    if quantity == "nusselt":
        return Misreading(f"{says}, {base:g} flux", "flux", base)
    flow = base * case.mean_velocity / (case.geometry.m + 1)
    if duct_of(case).theta_rises:
        return Misreading(f"{says}, bulk / ({1 / flow:.4g} x)", "bulk", flow, per_x=True)
    return Misreading(f"{says}, (1 - bulk) / ({1 / flow:.4g} x)", "bulk", -flow, flow, per_x=True)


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


def _other_quantities(quantity: str) -> Iterator[Misreading]:
    """Another quantity, the complement of this one, a multiple of it, or its negative."""
    declared = QUANTITIES[quantity]
    if declared.mistaken_for:
        other, what = declared.mistaken_for
        yield Misreading(f"if the values are {what}", other)
    if declared.error_kind == "absolute":
        yield Misreading(f"if the values are 1 - {quantity}", quantity, -1.0, 1.0)
    for factor in (2, 4, 1 / 2, 1 / 4) if "x" in declared.dims else ():
        says = (
            f"if the values are {factor:g} times too large"
            if factor > 1
            else (f"if the values are {1 / factor:g} times too small")
        )
        yield Misreading(
            f"{says} (based on another length: radius against diameter)", quantity, factor
        )
    yield Misreading("if the sign of the values is reversed", quantity, -1.0)
