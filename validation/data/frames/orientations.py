"""Which way a solver's Cartesian axes lie in the duct, judged by where its points are.

Only the points' places and the case are looked at, never the values: a frame that was chosen for
fitting the values could make a wrong field pass.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array
from ductref.cases.problems.problem import CrossSection
from ductref.cases.reading import Frame

from .origins import AXIS, OUTER, Crossing, Layers, Ruler

NAMED = "r"
"""The letter for a cross coordinate that a column's name or a map has given."""
NOISE = 1e-5
"""Over L, what single precision and a mesh generator's sums may leave of a zero."""
_WIDEST = 2.5
"""Over the outer radius, or else over L. An axis that reaches further is not across the duct."""
_THIN_WEDGE = 0.1
"""The tangent of half a wedge's angle, at most. OpenFOAM's wedges have 0.044."""


class Spread(IntEnum):
    """How many values a coordinate takes."""

    ZERO = 0
    CONSTANT = 1
    TWO = 2
    MANY = 3


class Pose(NamedTuple):
    """One way in which a file's Cartesian axes may lie in the duct."""

    along: str
    """A letter, after a minus if the flow runs against it. Empty if x is given otherwise."""
    across: str
    """A letter, or the two of a radius. Empty if no column lies across."""
    wall: int = 0
    """1 or -1 if the cross coordinate starts at a wall, by the side that the fluid is on."""
    flipped: bool = False
    """Whether a film lies below its surface's zero."""
    ruler: Ruler | None = None
    """In place of those two, where y lies along one letter if the duct's two sides differ."""
    surface: float = 1.0
    """The y of the wall that it starts at, which is more than 1 on a conducting wall's outside."""

    def radius(self, axes: Mapping[str, Array]) -> Array:
        """The distance from the axis, for a pose that has two letters across the duct."""
        return np.asarray(np.hypot(*(axes[letter] for letter in self.across)))

    def y(self, axes: Mapping[str, Array], section: CrossSection) -> Array:
        """The project's y. Both sides of an axis or a mid-plane have the same."""
        if len(self.across) == 2:
            return self.radius(axes) - section.inner_radius
        across = axes[self.across]
        if self.ruler:
            return self.ruler.y(across)
        y = self.surface - self.wall * across if self.wall else -across if self.flipped else across
        return np.abs(y) if section.mirrored else y


@dataclass(frozen=True)
class Cloud:
    """The places that a frame must fit, by letter and over L."""

    axes: Mapping[str, Array]
    section: CrossSection
    rounding: Mapping[str, float]
    """The most that rounding may have moved a point along each axis."""
    is_mesh: bool = False
    length: float | None = None
    """The length of the duct, if the case gives it."""
    sides: tuple[str, str] | None = None
    """The names of the sides at y = 0 and y = 1, if the case tells of both."""
    radii: str = ""
    """The letters that are a ring's radius, unless the points say otherwise."""
    outer: float = 1.0
    """The largest y in the duct, which is more than 1 if its wall conducts."""
    upstream: bool = False
    """Whether the duct goes on before x = 0."""

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """How many distinct values the points take along each axis."""
        return {letter: spread_of(values) for letter, values in self.axes.items()}

    def slack(self, pose: Pose) -> float:
        """How far outside a point on the wall may seem to be."""
        return max(NOISE, sum(self.rounding[letter] for letter in pose.across))

    def crossing(self, letter: str) -> Crossing:
        """One axis as the cross coordinate of a duct whose two sides differ."""
        assert self.sides
        values, slack = self.axes[letter], self.slack(Pose("", letter))
        core = self.section.inner_radius
        is_radius = bool(core) and letter in self.radii
        return Crossing(values, slack, self.sides, core, is_radius, self.is_mesh)

    def outside(self, pose: Pose) -> float:
        """The share of the points that lie beyond a wall or a surface."""
        if not pose.across:
            return 0.0
        y, middle = pose.y(self.axes, self.section), self.outer / 2
        return float(np.mean(np.abs(y - middle) > middle + self.slack(pose)))

    def layers(self, pose: Pose) -> Layers:
        """One axis as the cross coordinate of a channel."""
        values, slack = self.axes[pose.across], self.slack(pose)
        side = -1 if values.max() + values.min() < -slack else 1
        return Layers(side * values, side, slack, self.outer, self.is_mesh)

    @property
    def is_layered(self) -> bool:
        """Whether the duct is a channel whose walls conduct."""
        return self.outer > 1 and not self.section.is_round

    def directions(self, letter: str) -> list[str]:
        """Whether the flow runs along an axis or against it; or both, if the points do not tell.

        With a duct upstream, negative values are no sign of the direction, but the outlet is.
        """
        low, high = self.axes[letter].min(), self.axes[letter].max()
        behind, both = bool(high <= NOISE < -low), [letter, f"-{letter}"]
        if not self.upstream:
            return [both[behind]]
        ending = [own for own in both if self.reaches_the_outlet(Pose(own, ""))]
        return both if behind else ending[:1] or [letter]

    def reaches_the_outlet(self, pose: Pose) -> bool:
        """Whether the last points lie near the end of a duct whose length is known."""
        return bool(self.length and abs(self.distances(pose).max() / self.length - 1) < 0.05)

    def reach(self, pose: Pose) -> float:
        """The largest y of any point in this pose."""
        return float(pose.y(self.axes, self.section).max())

    def touches_the_walls(self, pose: Pose) -> bool:
        """Whether the outermost points lie on the wall, or on both if there are two."""
        y = pose.y(self.axes, self.section)
        gap = min(abs(y.max() - 1), abs(y.max() - self.outer))
        return bool(gap < 1e-3 and (not self.sides or abs(y.min()) < 1e-3))

    def distances(self, pose: Pose) -> Array:
        """Each point's distance from the inlet in this pose."""
        values = self.axes[pose.along[-1]] if pose.along else np.ones(1)
        return -values if pose.along.startswith("-") else values


def spread_of(values: Array) -> Spread:
    """How many values a coordinate over L takes, apart from noise."""
    low, high = values.min(), values.max()
    noise = NOISE * max(1.0, 0.1 * abs(low), 0.1 * abs(high))
    if high - low <= noise:
        return Spread.ZERO if abs(low) <= noise else Spread.CONSTANT
    between = (values > low + noise) & (values < high - noise)
    return Spread.MANY if between.any() else Spread.TWO


def poses(cloud: Cloud, along: str | None, across: str | None, wanted: Frame) -> list[Pose]:
    """Every way to lay the axes that agrees with what is already known."""
    letters = [letter for letter in cloud.axes if letter != NAMED]
    directions = (
        [along]
        if along is not None
        else [own for k in letters if k not in (across or "") for own in cloud.directions(k)]
    )
    return [
        pose
        for direction in directions
        for section in (
            [across]
            if across is not None
            else _sections(cloud, [k for k in letters if k not in direction])
        )
        for pose in _origins(cloud, Pose(direction, section), wanted)
    ]


def _sections(cloud: Cloud, letters: Sequence[str]) -> Iterator[str]:
    """What may lie across the duct, of the axes that do not run along it."""
    if not cloud.section.dimensions or not letters:
        yield ""
    elif not cloud.section.is_round or len(letters) != 2:
        yield from letters
    elif Spread.ZERO in (cloud.spreads[letter] for letter in letters):
        yield max(letters, key=cloud.spreads.__getitem__)
    else:
        radius, core = "".join(letters), cloud.section.inner_radius
        for letter, other in (letters, letters[::-1]):
            one, two = cloud.axes[letter], cloud.axes[other]
            # Far from the axis a thin slab is as narrow as a wedge, but does not widen.
            slab = core and cloud.spreads[other] < cloud.spreads[letter] == Spread.MANY
            if not slab and np.all(np.abs(two) <= _THIN_WEDGE * np.abs(one) + NOISE):
                # Some wedges have the wall's nodes at R along one axis, not on the circle.
                flat = Pose("", letter, ruler=Ruler(AXIS, -core))
                on_a_wall = min(abs(cloud.reach(flat) - y) for y in (1, cloud.outer))
                drawn_flat = cloud.outside(flat) < cloud.outside(Pose("", radius))
                if drawn_flat and on_a_wall <= cloud.slack(flat):
                    yield letter
                    return
            elif cloud.spreads[other] < cloud.spreads[letter] == Spread.MANY:
                yield letter  # An (r, z) plane, one cell thick.
        yield radius


def _origins(cloud: Cloud, pose: Pose, wanted: Frame) -> Iterator[Pose]:
    """Where the cross coordinate starts. There are two answers if the points do not tell."""
    if len(pose.across) != 1:
        yield pose
        return
    if cloud.sides:
        yield from (pose._replace(ruler=own) for own in cloud.crossing(pose.across).rulers(wanted))
        return
    across, slack, origin = cloud.axes[pose.across], cloud.slack(pose), wanted.origin
    side = -1 if across.max() + across.min() < -slack else 1
    below = not cloud.section.mirrored and across.max() <= slack and side < 0
    central, from_wall = pose._replace(flipped=below), pose._replace(wall=side)
    if origin == OUTER:
        yield from_wall._replace(surface=cloud.outer)
    elif origin:
        yield from_wall if origin == "wall" else central
    elif below:
        yield from (central, from_wall)
    elif cloud.section.mirrored and not cloud.section.is_round:
        yield from (starting_at(pose, zero, side) for zero in cloud.layers(pose).likeliest())
    else:
        yield central


def starting_at(pose: Pose, zero: float, side: int) -> Pose:
    """The pose whose cross coordinate starts at y = `zero`, with the fluid on one `side` of it."""
    return pose._replace(wall=side * bool(zero), surface=zero or 1.0)


def likeliest(cloud: Cloud, options: Sequence[Pose]) -> list[Pose]:
    """The poses that the points leave open. If none holds most of them, those that come nearest.

    Each piece of evidence, the strongest first, removes poses unless it would remove them all.
    """
    if len(options) == 1:
        return list(options)
    outside = {pose: cloud.outside(pose) for pose in options}

    def keep(test: Callable[[Pose], bool]) -> None:
        nonlocal options
        options = [pose for pose in options if test(pose)] or options

    def spread(letters: str) -> Spread:
        return max((cloud.spreads[k] for k in letters.lstrip("-")), default=Spread.MANY)

    def ignored(pose: Pose) -> Spread:
        rest = cloud.axes.keys() - {*pose.along, *pose.across, NAMED}
        return max((cloud.spreads[letter] for letter in rest), default=Spread.ZERO)

    def long(pose: Pose) -> bool:
        distances = cloud.distances(pose)
        if cloud.sides and spread(pose.along) == Spread.MANY:  # The gap may lie far from zero.
            distances = distances - distances.min()
        return bool(np.abs(distances).max() > _WIDEST * (cloud.outer + cloud.section.inner_radius))

    def runs(pose: Pose) -> bool:
        return long(pose) and spread(pose.along) == Spread.MANY

    # A duct is long. If the points run far along some axis, the flow does.
    if any(runs(p) and outside[p] <= 0.5 for p in options):
        keep(runs)
    elif min(outside.values()) > 0.5:
        keep(runs)
        if cloud.sides:  # A profile at one station may lie outside for its origin alone.
            keep(lambda p: spread(p.across) == Spread.MANY)
        furthest = max(np.ptp(cloud.distances(p)) for p in options)
        keep(lambda p: bool(np.ptp(cloud.distances(p)) == furthest))
    if cloud.is_mesh:  # A 2-D mesh is one cell thick, and that direction means nothing.
        keep(lambda p: spread(p.along) != Spread.TWO)
        keep(lambda p: all(cloud.spreads[letter] != Spread.TWO for letter in p.across))
    # The field varies across the duct, so the points do: a flat axis fits, but is not the one.
    keep(lambda p: spread(p.across) == Spread.MANY or ignored(p) < Spread.MANY)
    # Programs that work in two dimensions write a z of zero.
    keep(lambda p: p.across != "z" or spread("z") > Spread.ZERO or ignored(p) == Spread.ZERO)
    keep(lambda p: outside[p] <= 0.5)
    keep(lambda p: spread(p.across) == Spread.MANY)
    keep(lambda p: cloud.upstream or float(np.mean(cloud.distances(p) < -NOISE)) < 0.3)
    least = min(outside[pose] for pose in options)
    fewest = {pose[:2] for pose in options if outside[pose] <= 2 * least}
    keep(lambda p: p[:2] in fewest)
    if any(map(cloud.reaches_the_outlet, options)):  # But a file may hold the upstream part alone.
        ending = {p.along.lstrip("-") for p in options if cloud.reaches_the_outlet(p)}
        keep(lambda p: cloud.reaches_the_outlet(p) or (cloud.upstream and p.along in ending))
    if cloud.is_mesh or cloud.sides:  # A mesh's outermost nodes lie on the wall.
        reaching = {p[:2] for p in options if p.across and cloud.touches_the_walls(p)}
        keep(lambda p: p[:2] in reaching)
    if cloud.sides and cloud.is_mesh:  # And its first nodes lie on the inlet.
        keep(lambda p: bool(abs(cloud.distances(p).min()) <= NOISE))
    if cloud.sides:  # A sheet of points is seldom a section at the inlet, or two sections.
        keep(lambda p: spread(p.along) in (Spread.CONSTANT, Spread.MANY) or not ignored(p))
    # What is left is one station, or a few. An axis of zeros is the last to be taken for it.
    if any(map(long, options)):
        keep(lambda p: long(p) or spread(p.along) == Spread.MANY)
    if not cloud.section.is_round or any(spread(p.along) == Spread.CONSTANT for p in options):
        keep(lambda p: spread(p.along) > Spread.ZERO)
    return list(options)


def distinct(cloud: Cloud, options: Sequence[Pose], *, with_y: bool) -> list[Pose]:
    """The poses, less any that puts every point where an earlier one does."""
    kept: list[Pose] = []

    def same(one: Pose, other: Pose) -> bool:
        if not np.allclose(cloud.distances(one), cloud.distances(other), NOISE, 0):
            return False
        if not (with_y and one.across and other.across):
            return True
        y, other_y = (pose.y(cloud.axes, cloud.section) for pose in (one, other))
        if cloud.sides:
            return np.allclose(y, other_y, 0, NOISE)
        # Near the axis the field goes as y^2.
        return np.allclose(y * np.abs(y), other_y * np.abs(other_y), 0, NOISE)

    for pose in options:
        if not any(same(pose, earlier) for earlier in kept):
            kept.append(pose)
    return kept
