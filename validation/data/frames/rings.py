"""A mesh's flat faces against the round walls of a pipe or an annulus."""

from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ..readers import DataTable
from .poses import Cloud, Pose
from .rulers import levels_of

_ON_THE_CIRCLE = 1e-4
"""Over L, how far a mesh generator leaves a wall's nodes from the circle."""
_ON_THE_FACE = 0.1
"""Over the gap, how far the centre of a wall's face may be from where its sector puts it."""


class Facets(NamedTuple):
    """How far a ring of sectors is from round."""

    shrinkage: float = 1.0
    """The radius of a sector's centre over that of its corners: the cosine of half its angle."""
    moved: int = 0
    """How many cells' centres lay in the core, and were put on the inner wall."""


def put_on_the_walls(y: Array, pose: Pose, table: DataTable, cloud: Cloud, scale: float) -> Facets:
    """Correct `y` in place. A wall's faces are flat, so their centres lie inside its circle.

    At the outer wall that is in the fluid. At an inner wall it is in the core, where the centres of
    thin cells may lie too, and those must not be lost as if they were outside the duct.
    """
    core, near = cloud.section.inner_radius, max(cloud.slack(pose), _ON_THE_CIRCLE)
    shrinkage = _shrinkage(pose, cloud, near) if core else 1.0
    for rows, nodes in table.patches:
        own = pose.y(dict(zip("xyz", scale * nodes.T, strict=True)), cloud.section)
        outer, inner = np.abs(own - 1) <= near, (np.abs(own) <= near) & bool(core)
        outside = (np.abs(own - cloud.outer) <= near) & ~outer
        if outside.all():
            y[rows] = cloud.outer
        elif outer.all() or inner.all():
            y[rows] = float(outer.all())
        elif (outer | inner).all():  # Both walls are one patch.
            rounded = (y[rows] + core) / shrinkage - core
            wall = (rounded > 0.5).astype(float)
            y[rows] = np.where(np.abs(rounded - wall) < _ON_THE_FACE, wall, y[rows])
    if not core or table.sizes is None:
        return Facets()
    sunk = (y < -near) & bool(pose.y(cloud.axes, cloud.section).min() >= -near)
    y[sunk] = 0.0
    return Facets(shrinkage, int(sunk.sum()))


def _shrinkage(pose: Pose, cloud: Cloud, near: float) -> float:
    """From the usual angle between neighbouring nodes on the inner wall."""
    one, other = (cloud.axes[letter] for letter in pose.across)
    places = (one + 1j * other)[np.abs(pose.y(cloud.axes, cloud.section)) <= near]
    steps = np.diff(levels_of(np.angle(places / places[0]), near)) if places.size else places
    return float(np.cos(np.median(steps) / 2)) if steps.size else 1.0
