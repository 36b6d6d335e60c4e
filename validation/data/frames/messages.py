"""A frame in words, and as the flag that chooses it.

Why most of a file's points would lie outside across the duct: the unit, or the frame.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ductref.cases import Case
from ductref.cases.dimensional.units import conversion
from ductref.cases.reading import Frame

from ..columns.mapping import Match, flag, operand
from ..columns.names import sides_of
from .orientations import NAMED, NOISE, Cloud, Pose, Spread, likeliest, poses, starting_at
from .origins import AXIS, MID_PLANE, OFFSET, OUTER, STRAYS, WALL, Ruler, levels_of

_WEDGE = np.radians(30)
"""A narrower part of a pipe is called a wedge."""


def flag_for(pose: Pose, case: Case, wanted: Frame) -> str:
    """The `--frame` flag that chooses a pose, with whatever the user has already said."""
    axes = wanted.replace(along=pose.along or None, across=pose.across.strip(NAMED) or None)
    if pose.ruler:
        return ruler_flag(pose.ruler, case, axes)
    origin = (OUTER if pose.surface > 1 else WALL) if pose.wall else case.posed.cross_section.origin
    return axes.replace(origin=origin if len(pose.across) == 1 else None).flag


def ruler_flag(ruler: Ruler, case: Case, wanted: Frame) -> str:
    """The flag that chooses a ruler. From a wall, the fluid's side gives the direction."""
    sides = sides_of(case)
    assert sides
    falls = ruler.slope < 0 and ruler.origin not in sides
    return wanted.replace(origin=ruler.origin, towards=sides[0] if falls else None).flag


def other_side_flag(pose: Pose, cloud: Cloud, case: Case, wanted: Frame) -> str:
    """The flag that measures y from the other side, if one does."""
    if not pose.ruler:
        if len(pose.across) != 1:
            return ""
        surface = cloud.outer if cloud.reach(pose) > 1 + cloud.slack(pose) else 1.0
        return flag_for(pose._replace(wall=int(not pose.wall), surface=surface), case, wanted)
    assert cloud.sides
    return ruler_flag(pose.ruler.turned(cloud.sides), case, wanted) * (pose.ruler.origin != AXIS)


def assumed(pose: Pose, cloud: Cloud, case: Case, wanted: Frame) -> str:
    """What the points left open, and the flags that choose otherwise."""
    if cloud.is_layered and len(pose.across) == 1 and not wanted.origin:
        layers = cloud.layers(pose)
        starts = layers.likeliest() if pose.across == NAMED else layers.fitting()
        others = [starting_at(pose, zero, layers.side) for zero in starts]
        flags = [flag_for(other, case, wanted) for other in others if other != pose]
        return f"The points would also fit {' or '.join(flags)}." * bool(flags)
    if not (pose.ruler and cloud.sides):
        return ""
    ruler, crossing, said = pose.ruler, cloud.crossing(pose.across), []
    if not (ruler.origin == AXIS or wanted.towards or wanted.origin in cloud.sides):
        said.append(
            f"The points cannot tell the two sides apart, so {place(cloud.sides[0])} is taken to "
            f"be at the smaller {_name(pose)}; {other_side_flag(pose, cloud, case, wanted)} turns "
            "that round."
        )
    if not (wanted.origin or crossing.is_centred(ruler) or crossing.outside(ruler)):
        rivals = (r for r in crossing.usual(wanted.towards) if r != ruler)
        flags = [ruler_flag(r, case, wanted) for r in rivals if not crossing.outside(r)]
        said += [f"The points would also fit {' or '.join(flags)}."] * bool(flags)
    return " ".join(said)


def place(origin: str) -> str:
    """Such as "the inner wall" or "the mid-plane"."""
    return f"the {origin}" + " wall" * (origin not in (AXIS, MID_PLANE, WALL, "surface"))


def _name(pose: Pose) -> str:
    return "cross coordinate" if pose.across == NAMED else pose.across


def described(pose: Pose, cloud: Cloud, case: Case) -> str:
    """Such as "the flow runs along x; y crosses the whole channel from a wall"."""
    parts = [f"the flow runs along {pose.along}"] * bool(pose.along)
    if pose.across:
        parts.append(_section(pose, cloud, case))
        for letter in sorted(cloud.axes.keys() - {*pose.along, *pose.across, NAMED}):
            if cloud.spreads[letter] == Spread.TWO:
                parts.append(f"the mesh is one cell thick in {letter}")
            elif cloud.spreads[letter] == Spread.MANY and pose.across != NAMED:
                parts.append(f"nothing depends on {letter}")
    return "; ".join(parts) or "as the columns give it"


def _section(pose: Pose, cloud: Cloud, case: Case) -> str:
    if len(pose.across) == 2:
        one, other = (cloud.axes[letter] for letter in pose.across)
        places = (one + 1j * other)[np.hypot(one, other) > 100 * NOISE]
        narrow = places.size and np.ptp(np.angle(places / places[0])) < _WEDGE
        shape = "a wedge of" if narrow else "a cloud in"
        return f"{shape} the {case.problem}, with the radius from {' and '.join(pose.across)}"
    name = "the cross coordinate" if pose.across == NAMED else pose.across
    if pose.ruler:
        return f"{name} {_measured(pose.ruler, cloud.sides or ())}"
    wall = "a wall's outer surface" if pose.surface > 1 else "a wall"
    start = wall if pose.wall else f"the {cloud.section.origin}"
    across = cloud.axes[pose.across] - pose.wall * pose.surface
    both = bool(across.min() < -NOISE < NOISE < across.max())
    if not cloud.section.mirrored:
        return f"{name} crosses the {case.problem} from {'the wall' if pose.wall else start}"
    if cloud.section.is_round:
        return f"an (r, z) plane, with {name} from {start}" + ", on both sides" * both
    return f"{name} crosses {'the whole' if both else 'half of the'} {case.problem} from {start}"


def _measured(ruler: Ruler, sides: tuple[str, ...]) -> str:
    if ruler.origin == AXIS:
        return "is the radius from the axis"
    if ruler.origin in sides:
        return f"is the distance from {place(ruler.origin)}"
    towards = f"rises towards {place(sides[ruler.slope > 0])}"
    if ruler.origin == OFFSET:
        return f"is offset by {(0.5 - ruler.at_zero) / ruler.slope - 0.5:.6g} L, and {towards}"
    return f"is zero on the mid-plane, and {towards}"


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
