"""A frame in words, and as the flag that chooses it."""

import numpy as np

from ductref.cases import Case
from ductref.cases.reading import Frame

from .poses import NAMED, NOISE, Cloud, Pose, Spread

_WEDGE = np.radians(30)
"""A narrower part of a pipe is called a wedge."""


def flag_for(pose: Pose, case: Case, wanted: Frame) -> str:
    """The `--frame` flag that chooses a pose, with whatever the user has already said."""
    origin = "wall" if pose.wall else case.posed.cross_section.origin
    return wanted.replace(
        along=pose.along or None,
        across=pose.across.strip(NAMED) or None,
        origin=origin if len(pose.across) == 1 else None,
    ).flag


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
    start = "a wall" if pose.wall else f"the {cloud.section.origin}"
    across = cloud.axes[pose.across] - pose.wall
    both = bool(across.min() < -NOISE < NOISE < across.max())
    if not cloud.section.mirrored:
        return f"{name} crosses the {case.problem} from {'the wall' if pose.wall else start}"
    if cloud.section.is_round:
        return f"an (r, z) plane, with {name} from {start}" + ", on both sides" * both
    return f"{name} crosses {'the whole' if both else 'half of the'} {case.problem} from {start}"
