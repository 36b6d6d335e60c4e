"""A frame in words, and as the flag that chooses it."""

import numpy as np

from ductref.cases import Case
from ductref.cases.reading import Frame

from ..columns.walls import sides_of
from .poses import NAMED, NOISE, Cloud, Pose, Spread, starting_at
from .rulers import AXIS, MID_PLANE, OFFSET, OUTER, WALL, Ruler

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
