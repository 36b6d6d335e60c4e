"""What the user is told of a frame: what it is, the flag that chooses it, and why it fits badly."""

from dataclasses import replace

import numpy as np

from ductref.cases import Case
from ductref.cases.dimensional.units import conversion
from ductref.cases.reading import Frame

from ..columns.mapping import Match, flag, operand
from .orientations import NAMED, NOISE, Orientation, Points, Spread, likeliest, orientations
from .origins import AS_WRITTEN, AXIS, MID_PLANE, OFFSET, OUTER, STRAYS, WALL, AxisMap, levels_of

_WEDGE = np.radians(30)
"""A narrower part of a pipe is called a wedge."""
_UNITS = ("mm", "cm", "um", "m", "in")
_FILLED = 0.6
"""Points that reach this far towards the wall fill the duct. The units differ by more."""
_OFF_THE_ORIGIN = "the frame is wrong: the duct is off the origin"


def flag_for(own: Orientation, wanted: Frame) -> str:
    """The `--frame` flag that chooses an orientation, with whatever the user has already said."""
    axes = wanted.replace(along=own.along or None, across=own.across.strip(NAMED) or None)
    if len(own.across) != 1:
        return axes.replace(origin=None).flag
    return _origin_flag(own.axis_map, own.points, axes)


def _origin_flag(axis_map: AxisMap, points: Points, wanted: Frame) -> str:
    """The flag that chooses an origin. From a wall, the fluid's side gives the direction."""
    origin, sides = axis_map.origin or points.section.origin, points.sides
    towards = sides[0] if sides and axis_map.slope < 0 and origin not in sides else None
    return wanted.replace(origin=origin, towards=towards).flag


def other_side_flag(own: Orientation, wanted: Frame) -> str:
    """The flag that measures y from the other side, if one does."""
    points, origin = own.points, own.axis_map.origin
    if len(own.across) != 1 or origin == AXIS:
        return ""
    if points.sides:
        return _origin_flag(own.axis_map.turned(points.sides), points, wanted)
    wall = points.outer if own.y().max() > 1 + own.slack else 1.0
    other = AS_WRITTEN if origin else own.layers().starting_at(wall)
    return flag_for(replace(own, axis_map=other), wanted)


def assumed(own: Orientation, wanted: Frame) -> list[str]:
    """Sentences on what the points left open, with the flags that choose otherwise."""
    points, taken, said, flags = own.points, own.axis_map, list[str](), list[str]()
    if len(own.across) == 1 and points.is_layered and not wanted.origin:
        layers = own.layers()
        starts = layers.likeliest() if own.across == NAMED else layers.fitting()
        others = (other for other in map(layers.starting_at, starts) if other != taken)
        flags = [flag_for(replace(own, axis_map=other), wanted) for other in others]
    elif len(own.across) == 1 and points.sides:
        gap, name = own.gap(), "cross coordinate" if own.across == NAMED else own.across
        if not (taken.origin == AXIS or wanted.towards or wanted.origin in points.sides):
            said.append(
                f"The points cannot tell the two sides apart, so {_side(points.sides[0])} is taken "
                f"to be at the smaller {name}; {other_side_flag(own, wanted)} turns that round."
            )
        if not (wanted.origin or gap.is_centred(taken) or gap.outside(taken)):
            others = (other for other in gap.usual(wanted.towards) if other != taken)
            flags = [_origin_flag(o, points, wanted) for o in others if not gap.outside(o)]
    return [*said, f"The points would also fit {' or '.join(flags)}."] if flags else said


def _side(name: str) -> str:
    """Such as "the inner wall" or "the mid-plane"."""
    return f"the {name}" if name in (AXIS, MID_PLANE, WALL, "surface") else f"the {name} wall"


def described(own: Orientation, case: Case) -> str:
    """Such as "the flow runs along x; y crosses the whole channel from a wall"."""
    parts = [f"the flow runs along {own.along}"] if own.along else []
    if own.across:
        parts.append(_section(own, case))
        for letter in own.unused:
            if own.points.spreads[letter] == Spread.TWO:
                parts.append(f"the mesh is one cell thick in {letter}")
            elif own.points.spreads[letter] == Spread.MANY and own.across != NAMED:
                parts.append(f"nothing depends on {letter}")
    return "; ".join(parts) or "as the columns give it"


def _section(own: Orientation, case: Case) -> str:
    """How the points lie across the duct, in words."""
    points, section, origin = own.points, own.points.section, own.axis_map.origin
    if len(own.across) == 2:
        one, other = (points.axes[letter] for letter in own.across)
        places = (one + 1j * other)[np.hypot(one, other) > 100 * NOISE]
        narrow = places.size and np.ptp(np.angle(places / places[0])) < _WEDGE
        shape = "a wedge of" if narrow else "a cloud in"
        return f"{shape} the {case.problem}, with the radius from {' and '.join(own.across)}"
    name = "the cross coordinate" if own.across == NAMED else own.across
    if points.sides:
        return f"{name} {_measured(own.axis_map, points.sides)}"
    start = {WALL: "a wall", OUTER: "a wall's outer surface"}.get(origin, f"the {section.origin}")
    signed = own.axis_map.y(points.axes[own.across])
    both = signed.min() < -NOISE < NOISE < signed.max()
    if not section.mirrored:
        return f"{name} crosses the {case.problem} from {'the wall' if origin else start}"
    if section.is_round:
        return f"an (r, z) plane, with {name} from {start}{', on both sides' if both else ''}"
    return f"{name} crosses {'the whole' if both else 'half of the'} {case.problem} from {start}"


def _measured(axis_map: AxisMap, sides: tuple[str, str]) -> str:
    """From where the cross coordinate is measured between two walls, in words."""
    origin, at_zero, slope = axis_map
    if origin == AXIS:
        return "is the radius from the axis"
    if origin in sides:
        return f"is the distance from {_side(origin)}"
    towards = f"rises towards {_side(sides[slope > 0])}"
    if origin == OFFSET:
        return f"is offset by {(0.5 - at_zero) / slope - 0.5:.6g} L, and {towards}"
    return f"is zero on the mid-plane, and {towards}"


def is_doubtful(own: Orientation) -> bool:
    """Between two walls, whether many points are lost that seem to be the fluid's.

    They do if another origin holds them, if all points span one gap, or if they are half of all.
    """
    if not own.points.sides or own.outside <= STRAYS:
        return False
    return bool(own.outside > 0.45 or _FILLED < np.ptp(own.y()) < 1.01 or _better_origin(own))


def _better_origin(own: Orientation) -> AxisMap | None:
    """Between two walls, the origin that holds most points, if this one loses many of them."""
    if len(own.across) != 1 or own.outside <= STRAYS:
        return None
    gap = own.gap()
    best = min([*gap.axis_maps(Frame()), *gap.usual()], key=gap.outside)
    return best if gap.outside(best) < min(own.outside - STRAYS / 4, 0.5) else None


def explain_misfit(own: Orientation, parts: list[Match], case: Case, wanted: Frame) -> str:
    """Why points lie outside across the duct, and the remedy. `parts` are the cross axes."""
    points = own.points
    in_metres = case.physical and all(part.meaning.real for part in parts)
    unit = _other_unit(own, parts[0], wanted) if in_metres else None
    solid = "; if the rest is a solid wall, add --window y=0:1" if own.outside < 0.9 else ""
    if points.sides:
        y = own.y()
        if (other := _better_origin(own)) and not (unit and 0 < np.ptp(y) < _FILLED):
            return (
                f"the frame is wrong: they fit {_origin_flag(other, points, wanted)} better{solid}"
            )
        over_gap = _dimensionless(own, parts[0], case) if in_metres and len(parts) == 1 else None
        if said := _other_frame(own, wanted) or unit or over_gap or _gap_off_origin(own, parts):
            return said
        core = points.section.inner_radius
        radii = f", with radii from {core:.4g} L to {core + 1:.4g} L," if core else ""
        table = "" if case.physical else " (without a [physical] table, lengths are over the gap L)"
        return (
            f"the frame or the unit is wrong{table}, or the case{radii} is of another size: "
            f"the points run from y = {y.min():.4g} to {y.max():.4g}{solid}"
        )
    centres = _centres(own)
    if case.physical is None and own.outside > 0.5 and not centres:
        return (
            "the unit is wrong: without a [physical] table y is the distance over L, from 0 to 1; "
            "add that table, or divide by L with --map"
        )
    if said := unit or _other_frame(own, wanted):
        return said
    if centres:
        return f"{_OFF_THE_ORIGIN}; try {_centring_map(parts, centres)}"
    if points.outer > 1:
        solid = f": its wall ends at y = {points.outer:.4g}, the points at {own.y().max():.4g}"
    return f"the frame or the unit is wrong, or the case is of another size{solid}"


def _afresh(own: Orientation, points: Points, wanted: Frame) -> list[Orientation]:
    """The likeliest orientations of `points`, with only what names and maps have fixed in `own`."""
    along, across = None if own.along else "", NAMED if own.across == NAMED else None
    return likeliest(orientations(points, along, across, wanted))


def _other_frame(own: Orientation, wanted: Frame) -> str | None:
    """The frame that the points would show by themselves, if the user has given a worse one."""
    if wanted == (unit_only := Frame(unit=wanted.unit)):
        return None
    free = _afresh(own, own.points, Frame())[0]
    fits = free.across and not free.outside if own.points.sides else free.outside < 0.5
    return f"the frame is wrong: they fit {flag_for(free, unit_only)}" if fits else None


def _other_unit(own: Orientation, part: Match, wanted: Frame) -> str | None:
    """The unit of length in which the points would fill the duct, if there is one."""
    in_header = any(column.unit and not column.implied for column in part.read.values())
    read_in, points = part.unit or "m", own.points
    for unit in _UNITS:
        factor = conversion(unit, "m")[0] / conversion(read_in, "m")[0]
        axes = {letter: factor * values for letter, values in points.axes.items()}
        scaled = replace(points, axes=axes, rounding=dict.fromkeys(axes, 1e-3))
        if factor != 1 and any(map(_fills_the_duct, _afresh(own, scaled, wanted))):
            remedy = f"a header that says {unit}" if in_header else wanted.replace(unit=unit).flag
            return f"the unit is wrong: they fit in {unit}, not in {read_in}; try {remedy}"
    return None


def _fills_the_duct(own: Orientation) -> bool:
    if not own.across or own.outside >= STRAYS:
        return False
    # Points that shrink to nothing lie on whichever wall is at zero.
    from_a_wall = own.points.sides and own.axis_map.at_zero > 0
    return bool((np.ptp(own.y()) if from_a_wall else own.y().max()) > _FILLED)


def _dimensionless(own: Orientation, part: Match, case: Case) -> str | None:
    """A cross coordinate that was taken for metres, but fills the gap as it is written."""
    if part.unit or own.points.is_mesh:
        return None
    gap = own.gap()
    written = gap._replace(values=gap.values * case.scales["y"].factor, slack=1e-3)
    axis_map = written.axis_maps(Frame())[0]
    if written.outside(axis_map) or written.span(axis_map) < _FILLED:
        return None
    shift = f"{axis_map.at_zero:+.9g}" if axis_map.at_zero else ""
    remedy = flag("y", operand(part.expression) + shift)
    return f"the unit is wrong: they fit over L, not in m; try {remedy}"


def _ends(own: Orientation) -> list[tuple[float, float]]:
    return [(own.points.axes[k].min(), own.points.axes[k].max()) for k in own.across]


def _centres(own: Orientation) -> list[float]:
    """Over L, where y = 0 would lie on each cross axis, if the points span just the duct."""
    ends = _ends(own)
    width = max(high - low for low, high in ends)
    if own.points.section.mirrored and 1.2 < width < 2.01 * own.points.outer:
        return [(low + high) / 2 for low, high in ends]
    return [(sum(ends[0]) - 1) / 2] if len(ends) == 1 and _FILLED < width < 1.01 else []


def _gap_off_origin(own: Orientation, parts: list[Match]) -> str | None:
    """Between two walls, the map that moves the points into the gap, if they span just that."""
    ends, width, core = _ends(own), float(np.ptp(own.y())), own.points.section.inner_radius
    if len(ends) == 2 and all(0 < (high - low) / 2 - core < 1.01 for low, high in ends):
        centres = [(low + high) / 2 for low, high in ends]
        if max(map(abs, centres)) > 0.01 and width > 1.01:
            return f"{_OFF_THE_ORIGIN}; try {_centring_map(parts, centres, core)}"
    elif len(ends) == 1 and _FILLED < width < 1.01 and not core:
        gap = own.gap()
        levels = levels_of(gap.values, gap.slack)
        wall = levels[0] - min(levels[1] - levels[0], 2 * (1 - width)) / 2
        return (
            f"{_OFF_THE_ORIGIN}; if {_side(gap.sides[0])} is half a cell below the first points, "
            f"try {_centring_map(parts, [wall])}"
        )
    return None


def _centring_map(parts: list[Match], centres: list[float], core: float = 0.0) -> str:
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
    return flag("y", f"{y}-{core:.9g}" if core else y)
