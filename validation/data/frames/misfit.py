"""Why most of a file's points would lie outside across the duct: the unit, or the frame."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ductref.cases import Case
from ductref.cases.dimensional.units import conversion
from ductref.cases.reading import Frame

from ..columns.mapping import Match, flag, operand
from .pose_words import flag_for, place, ruler_flag
from .poses import NAMED, Cloud, Pose, likeliest, poses
from .rulers import STRAYS, Ruler, levels_of

_UNITS = ("mm", "cm", "um", "m", "in")
_FILLED = 0.6
"""Points that reach this far towards the wall fill the duct. The units differ by more."""
_SOLID = "; if the rest is a solid wall, add --window y=0:1"


def is_doubtful(pose: Pose, cloud: Cloud) -> bool:
    """Between two walls, whether many points are lost that seem to be the fluid's.

    They do if another origin holds them, if all points span one gap, or if they are half of all.
    """
    if not cloud.sides or (outside := cloud.outside(pose)) <= STRAYS:
        return False
    width = np.ptp(pose.y(cloud.axes, cloud.section))
    return bool(outside > 0.45 or _FILLED < width < 1.01 or _rival(pose, cloud))


def _rival(pose: Pose, cloud: Cloud) -> Ruler | None:
    """Between two walls, the origin that holds most points, if this one loses many of them."""
    if not pose.ruler or (outside := cloud.outside(pose)) <= STRAYS:
        return None
    crossing = cloud.crossing(pose.across)
    best = min([*crossing.rulers(Frame()), *crossing.usual()], key=crossing.outside)
    return best if crossing.outside(best) < min(outside - STRAYS / 4, 0.5) else None


def explain_misfit(
    pose: Pose, cloud: Cloud, axes: Mapping[str, Match], case: Case, wanted: Frame
) -> str:
    """The cause and the cure, in the words of a verdict."""
    parts = [axes[letter] for letter in pose.across]
    if cloud.sides:
        return _between_two_walls(pose, cloud, parts, case, wanted)
    if case.physical and all(part.meaning.real for part in parts):
        if said := _other_unit(pose, cloud, parts[0], case, wanted):
            return said
    elif case.physical is None and cloud.outside(pose) > 0.5 and not _offset(pose, cloud, case):
        return (
            "the unit is wrong: without a [physical] table y is the distance over L, from 0 to 1; "
            "add that table, or divide by L with --map"
        )
    if wanted != Frame(unit=wanted.unit):
        across = NAMED if pose.across == NAMED else None
        free = likeliest(cloud, poses(cloud, "" if not pose.along else None, across, Frame()))
        if cloud.outside(free[0]) < 0.5:
            return (
                f"the frame is wrong: they fit {flag_for(free[0], case, Frame(unit=wanted.unit))}"
            )
    if centres := _offset(pose, cloud, case):
        return f"the frame is wrong: the duct is off the origin; try {_centred(parts, centres)}"
    solid = _SOLID * (cloud.outside(pose) < 0.9)
    if cloud.outer > 1:
        solid = f": its wall ends at y = {cloud.outer:.4g}, the points at {cloud.reach(pose):.4g}"
    return f"the frame or the unit is wrong, or the case is of another size{solid}"


def _between_two_walls(
    pose: Pose, cloud: Cloud, parts: list[Match], case: Case, wanted: Frame
) -> str:
    assert cloud.sides
    solid, core = _SOLID * (cloud.outside(pose) < 0.9), cloud.section.inner_radius
    y, other = pose.y(cloud.axes, cloud.section), _rival(pose, cloud)
    width = float(np.ptp(y))
    in_metres = case.physical and all(part.meaning.real for part in parts)
    unit = _other_unit(pose, cloud, parts[0], case, wanted) if in_metres else None
    if other and not (unit and 0 < width < _FILLED):
        return f"the frame is wrong: they fit {ruler_flag(other, case, wanted)} better{solid}"
    if wanted != Frame(unit=wanted.unit):
        across = NAMED if pose.across == NAMED else None
        free = likeliest(cloud, poses(cloud, None if pose.along else "", across, Frame()))[0]
        if free.across and not cloud.outside(free):
            return f"the frame is wrong: they fit {flag_for(free, case, Frame(unit=wanted.unit))}"
    if unit:
        return unit
    if in_metres and len(parts) == 1 and (said := _dimensionless(pose, cloud, parts[0], case)):
        return said
    ends = [(cloud.axes[letter].min(), cloud.axes[letter].max()) for letter in pose.across]
    if len(ends) == 2 and all(0 < (high - low) / 2 - core < 1.01 for low, high in ends):
        if max(abs(low + high) for low, high in ends) > 0.02 and width > 1.01:
            cure = _centred(parts, [(low + high) / 2 for low, high in ends], core)
            return f"the frame is wrong: the duct is off the origin; try {cure}"
    elif len(ends) == 1 and _FILLED < width < 1.01 and not core:
        levels = levels_of(cloud.axes[pose.across], cloud.slack(pose))
        wall = levels[0] - min(levels[1] - levels[0], 2 * (1 - width)) / 2
        return (
            f"the frame is wrong: the duct is off the origin; if {place(cloud.sides[0])} is half "
            f"a cell below the first points, try {_centred(parts, [wall])}"
        )
    radii = f", with radii from {core:.4g} L to {core + 1:.4g} L," * bool(core)
    table = " (without a [physical] table, lengths are over the gap L)" * (case.physical is None)
    return (
        f"the frame or the unit is wrong{table}, or the case{radii} is of another size: "
        f"the points run from y = {y.min():.4g} to {y.max():.4g}{solid}"
    )


def _dimensionless(pose: Pose, cloud: Cloud, part: Match, case: Case) -> str | None:
    """A cross coordinate that was taken for metres, but fills the gap as it is written."""
    if part.unit or cloud.is_mesh:
        return None
    crossing = cloud.crossing(pose.across)
    written = crossing._replace(values=crossing.values * case.scales["y"].factor, slack=1e-3)
    ruler = written.rulers(Frame())[0]
    if written.outside(ruler) or written.span(ruler) < _FILLED:
        return None
    cure = flag("y", operand(part.expression) + f"{ruler.at_zero:+.9g}" * bool(ruler.at_zero))
    return f"the unit is wrong: they fit over L, not in m; try {cure}"


def _other_unit(pose: Pose, cloud: Cloud, part: Match, case: Case, wanted: Frame) -> str | None:
    stated = next((c for c in part.read.values() if c.unit and not c.implied), None)
    read_in = part.unit or "m"
    across = NAMED if pose.across == NAMED else None
    for unit in _UNITS:
        factor = conversion(unit, "m")[0] / conversion(read_in, "m")[0]
        scaled = replace(
            cloud,
            axes={letter: factor * values for letter, values in cloud.axes.items()},
            rounding=dict.fromkeys(cloud.axes, 1e-3),
        )
        for own in likeliest(scaled, poses(scaled, None if pose.along else "", across, wanted)):
            if factor != 1 and own.across and _fills(own, scaled):
                cure = wanted.replace(unit=unit).flag
                if stated:
                    cure = f"a header that says {unit}"
                return f"the unit is wrong: they fit in {unit}, not in {read_in}; try {cure}"
    return None


def _fills(pose: Pose, cloud: Cloud) -> bool:
    if cloud.outside(pose) >= STRAYS:
        return False
    y = pose.y(cloud.axes, cloud.section)
    # Points that shrink to nothing lie on whichever wall is at zero.
    return bool((np.ptp(y) if pose.ruler and pose.ruler.at_zero > 0 else y.max()) > _FILLED)


def _offset(pose: Pose, cloud: Cloud, case: Case) -> list[float]:
    """Over L, where y = 0 would lie on each cross axis, if the points span just the duct."""
    ends = [(cloud.axes[letter].min(), cloud.axes[letter].max()) for letter in pose.across]
    width = max(high - low for low, high in ends)
    if case.posed.cross_section.mirrored and 1.2 < width < 2.01 * cloud.outer:
        return [(low + high) / 2 for low, high in ends]
    if len(ends) == 1 and _FILLED < width < 1.01:
        return [(ends[0][0] + ends[0][1] - 1) / 2]
    return []


def _centred(parts: list[Match], centres: list[float], core: float = 0.0) -> str:
    """A map that gives y from the columns as they are written."""
    terms = []
    for part, centre in zip(parts, centres, strict=True):
        if len(part.read) != 1:
            return "a map that gives the distance from the axis"
        if np.ptp(part.values) == 0:
            continue  # The points lie in a plane through the axis.
        ((number, column),) = part.read.items()
        finite = np.isfinite(part.values)
        slope, start = np.polyfit(part.values[finite], column.values[finite], 1)
        terms.append(f"(col{number + 1}{-(start + slope * centre):+.6g})/{slope:.6g}")
    y = terms[0] if len(terms) == 1 else f"sqrt(({terms[0]})^2+({terms[1]})^2)"
    return flag("y", y + f"-{core:.9g}" * bool(core))
