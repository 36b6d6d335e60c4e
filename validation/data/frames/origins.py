"""Where a cross coordinate has its zero, and which way it runs.

An annulus, plates and a film with two sides are never folded, so the zero and the direction both
matter (`Gap`). The points can show the zero. They cannot show the direction, unless the coordinate
is a radius: there the case's convention holds, that the smaller value is y = 0. A channel is
folded about its mid-plane, so only the zero matters (`ChannelLayers`).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.reading import Frame

from ..columns.names import sides_of
from ..conduction import outer_y

AXIS, MID_PLANE, OFFSET, WALL = "axis", "mid-plane", "offset", "wall"
OUTER = "outer"
"""With one wall, the origin on the outer surface of a wall that conducts."""
STRAYS = 0.25
"""Up to this share of the points may be ghost cells, or lie in a thin solid wall."""
_EVEN = 2e-3
"""Over the gap, the most by which rounding may upset the symmetry of a grid."""
_MOST_OF_THE_GAP = 0.75
"""Points that span this much of the gap fit only one of the usual origins."""
_OVERHANG = 1.25
"""Ghost cells beyond both walls widen a grid to this many gaps at most."""
_FEWEST_LEVELS = 4
"""Fewer distinct values than this may span the gap by chance."""


class AxisMap(NamedTuple):
    """The map y = at_zero + slope * s, where s is a cross coordinate over L, or a radius's size."""

    origin: str
    """What lies at the coordinate's zero, as `--frame origin=` names it. Empty for y = 0."""
    at_zero: float
    slope: int = 1

    def y(self, across: Array) -> Array:
        """The project's y of each point."""
        return self.at_zero + self.slope * (np.abs(across) if self.origin == AXIS else across)

    def turned(self, sides: tuple[str, str]) -> AxisMap:
        """The map that gives 1 - y."""
        origin = dict(zip(sides, sides[::-1], strict=True)).get(self.origin, self.origin)
        return AxisMap(origin, 1 - self.at_zero, -self.slope)


AS_WRITTEN = AxisMap("", 0.0)
"""The map of a cross coordinate that is y already."""


class Gap(NamedTuple):
    """The values of one cross coordinate over L, and the gap that they must be laid in."""

    values: Array
    slack: float
    """How far outside a point on a wall may seem to be."""
    sides: tuple[str, str]
    inner_radius: float
    is_radius: bool
    """Whether the coordinate is a radius unless the points say otherwise."""
    is_mesh: bool

    def outside(self, axis_map: AxisMap) -> float:
        """The share of the points that lie beyond either side."""
        return float(np.mean(np.abs(axis_map.y(self.values) - 0.5) > 0.5 + self.slack))

    def span(self, axis_map: AxisMap) -> float:
        """How much of the gap lies between the outermost points."""
        return float(np.ptp(axis_map.y(self.values)))

    def is_centred(self, axis_map: AxisMap) -> bool:
        """Whether the outermost points are as far from one side as from the other."""
        y = axis_map.y(self.values)
        even = abs(y.min() + y.max() - 1) <= 2 * min(self.slack, _EVEN)
        return bool(even and self.slack < np.ptp(y) <= _OVERHANG)

    def usual(self, towards: str | None = None) -> list[AxisMap]:
        """The maps from either side, the mid-plane and the axis, the likeliest first."""
        first, second = self.sides
        plane = [AxisMap(first, 0.0), AxisMap(MID_PLANE, 0.5), AxisMap(second, 1.0)]
        if towards == first:
            return [axis_map.turned(self.sides) for axis_map in plane]
        axis = [AxisMap(AXIS, -self.inner_radius)] if self.inner_radius else []
        return axis + plane if self.is_radius else [plane[0], *axis, *plane[1:]]

    def axis_maps(self, wanted: Frame) -> list[AxisMap]:
        """The map that the user names or that the points show; or two if they leave both open."""
        if wanted.origin:
            return [self._named(wanted.origin, wanted.towards)]
        usual = self.usual(wanted.towards)
        found = self._shown(usual)
        if self.outside(found) and not self.is_centred(found) and self._fills_the_gap():
            shifted = self._named(OFFSET, wanted.towards)
            strays = self.values[np.abs(found.y(self.values) - 0.5) > 0.5 + self.slack]
            # A table that reaches one level beyond a side may have a layer of ghost cells there.
            ghosts = not self.is_mesh and np.ptp(strays) <= self.slack
            return [found, shifted] if ghosts else [shifted]
        if found.origin == WALL and not wanted.towards:
            return [AxisMap(self.sides[0], 0.0, -1), found]  # A film may lie below its surface.
        return [found]

    def _shown(self, usual: list[AxisMap]) -> AxisMap:
        """The likeliest map, unless the points plainly follow another."""
        for axis_map in usual:
            if self.is_centred(axis_map) and (self.outside(usual[0]) or self.span(axis_map) > 0.5):
                return axis_map
        if not self.outside(usual[0]):
            return usual[0]
        holding = [axis_map for axis_map in usual if not self.outside(axis_map)]
        # Less of the gap will do if one origin alone holds them, and the likeliest loses many.
        clear = len(holding) == 1 and self.outside(usual[0]) > STRAYS and not self.is_radius
        least = 1 - _MOST_OF_THE_GAP if clear else _MOST_OF_THE_GAP
        return next((axis_map for axis_map in holding if self.span(axis_map) > least), usual[0])

    def _named(self, origin: str, towards: str | None) -> AxisMap:
        """The map for an origin that is known by name."""
        middle = float(self.values.min() + self.values.max()) / 2
        slope = -1 if towards == self.sides[0] else 1
        if origin == AXIS:
            return AxisMap(AXIS, -self.inner_radius)
        if origin in (MID_PLANE, OFFSET):
            return AxisMap(origin, 0.5 - slope * middle if origin == OFFSET else 0.5, slope)
        above = middle >= -self.slack
        if origin not in self.sides:  # Either wall: the one that the fluid lies beside.
            origin = self.sides[above != (slope > 0)]
        at_one = origin == self.sides[1]
        return AxisMap(origin, float(at_one), slope if towards else 1 if above != at_one else -1)

    def _fills_the_gap(self) -> bool:
        """Whether the points show where two plane sides are, wherever zero is.

        They do if they span just the gap, or are symmetric and stop within one step of each side.
        An annulus of the right gap at other radii is another duct.
        """
        even = min(self.slack, _EVEN)
        levels = levels_of(self.values, even)
        if self.inner_radius or (levels.size < _FEWEST_LEVELS and not self.is_mesh):
            return False
        margin = (1 - np.ptp(self.values)) / 2
        if abs(margin) <= even or self.is_mesh:
            return bool(abs(margin) <= even)
        symmetric = np.ptp(levels + levels[::-1]) <= 4 * even
        return bool(symmetric and 0 < margin <= levels[1] - levels[0] + even)


def levels_of(values: Array, noise: float) -> Array:
    """The distinct values, in increasing order. Those within `noise` of each other are one."""
    distinct = np.unique(values)
    return distinct[np.r_[True, np.diff(distinct) > min(noise, 1e-4)]]


def check_origin(wanted: Frame, case: Case) -> None:
    """Refuse an origin or a direction that this duct does not have."""
    if sides := sides_of(case):
        flat = [*sides, MID_PLANE, WALL]
        origins = [AXIS, *flat] if case.posed.cross_section.inner_radius else [*flat, OFFSET]
    else:
        origins = [AXIS, MID_PLANE, "surface", WALL, *([OUTER] if outer_y(case) > 1 else [])]
    for key, known in (("origin", origins), ("towards", sides or ())):
        if (word := getattr(wanted, key)) and word not in known:
            has = f"takes {', '.join(dict.fromkeys(known))}" if known else "has no second wall"
            raise InputError(f"{key}={word} does not suit this {case.problem} case, which {has}")
    if sides and wanted.origin == AXIS:
        check_radius(wanted, sides)


def check_radius(wanted: Frame, sides: tuple[str, str]) -> None:
    """Refuse words that would move or reverse a radius, which leaves no doubt of the walls."""
    if wanted.towards == sides[0]:
        raise InputError(f"a radius from the axis cannot rise towards the {sides[0]} wall")
    if wanted.origin in (MID_PLANE, sides[1]):
        raise InputError(f"origin={wanted.origin} does not suit points that lie around the axis")


class ChannelLayers(NamedTuple):
    """A channel's cross coordinate over L, turned so that most of its values are positive.

    It starts on the mid-plane, on a wall or outside that wall, where y is 0, 1 or 1 + thickness.
    A file may hold the whole section, the fluid alone, a half, or the conducting walls alone.
    """

    values: Array
    side: int
    """-1 if they have been turned."""
    slack: float
    """How far outside a point on a surface may seem to be."""
    outer: float
    """The y of the walls' outer surfaces. It is 1 if the walls do not conduct."""
    is_mesh: bool

    def starting_at(self, zero: float) -> AxisMap:
        """The map of a coordinate that starts at y = `zero`."""
        return AxisMap(OUTER if zero > 1 else WALL, zero, -self.side) if zero else AS_WRITTEN

    def likeliest(self) -> list[float]:
        """The start that the points show, or several if they leave those open.

        With conducting walls, a start must hold the points, and is likelier if they then end on
        surfaces at both sides. A half that would fit from either end is taken from the mid-plane.
        """
        if self.outer == 1:
            return self._without_walls()
        starts = [0.0, 1.0, self.outer]
        whole = [zero for zero in starts if self._is_centred(zero)]
        if not (fitting := self.fitting()):  # There are ghost cells, or the walls are thicker.
            nearest = 0.0 if self._outside(0) <= STRAYS else min(starts, key=self._outside)
            return whole[:1] or [nearest]
        if fitting[0] == 0:
            return [0.0, *(zero for zero in whole if zero and zero in fitting)]
        return [zero for zero in whole if zero in fitting] or fitting

    def fitting(self) -> list[float]:
        """The starts that hold every point; of those, the ones at whose surfaces the points end."""
        holding = [zero for zero in (0.0, 1.0, self.outer) if not self._outside(zero)]
        return [k for k in holding if self._is_centred(k) or self._ends_on_surfaces(k)] or holding

    def _outside(self, zero: float) -> float:
        return float(np.mean(np.abs(self.values - zero) > self.outer + self.slack))

    def _is_centred(self, zero: float) -> bool:
        """Whether the points cross most of the channel, and go equally far on both sides."""
        low, high = self.values.min() - zero, self.values.max() - zero
        return bool(high > 0.5 and abs(low + high) <= 2 * min(self.slack, _EVEN))

    def _ends_on_surfaces(self, zero: float) -> bool:
        """A mesh's outermost nodes lie on surfaces, and a table's points within a step of them."""
        levels = levels_of(self.values - zero, self.slack)
        if levels.size < 2:
            return False
        surfaces = np.array([-self.outer, -1, 0, 1, self.outer])
        steps = np.zeros(2) if self.is_mesh else np.diff(levels)[[0, -1]]
        gaps = np.array([levels[0] - surfaces, surfaces - levels[-1]])
        near = (gaps >= -self.slack) & (gaps <= steps[:, None] + self.slack)
        return bool(near.any(axis=1).all())

    def _without_walls(self) -> list[float]:
        """Points from L to 2 L are the far half if y starts at a wall, and outside if not."""
        across, slack = self.values, self.slack
        central, from_wall, both = [0.0], [1.0], [0.0, 1.0]
        far = across[(across > 1 + slack) & (across <= 2 + slack)]
        near = np.sum((across < -slack) & (across >= -1 - slack))
        if far.size <= 2 * near or far.max() <= 1.25:
            return central  # Ghost cells, or a thin solid wall.
        if self.is_mesh and max(abs(across.min()), abs(across.max() - 2)) <= slack:
            return from_wall
        fills = far.max() >= 1.75 or abs(across.min() + far.max() - 2) < 0.25
        if 4 * far.size <= across.size:  # Strays; or a grid that is graded towards one wall.
            return both if fills and np.unique(far.round(4)).size > 2 else central
        return from_wall if fills or 2 * far.size > across.size else both
