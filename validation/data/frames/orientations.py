"""Which way a solver's Cartesian axes lie in the duct, judged by where its points are.

Only the points' places and the case are looked at, never the values: a frame that was chosen for
fitting the values could make a wrong field pass.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ductref.cases.geometry import CrossSection
from ductref.cases.notation import Array
from ductref.cases.reading import Frame

from .origins import AS_WRITTEN, AXIS, OUTER, WALL, AxisMap, ChannelLayers, Gap

NAMED = "r"
"""The letter for a cross coordinate that a column's name or a map has given."""
NOISE = 1e-5
"""Over L, what single precision and a mesh generator's sums may leave of a zero."""
_WIDEST = 2.5
"""Over the outer radius, or else over L. An axis that reaches further is not across the duct."""
_THIN_WEDGE = 0.1
"""The tangent of half a wedge's angle, at most. OpenFOAM's wedges have 0.044."""


class Spread(IntEnum):
    """How many distinct values a coordinate takes."""

    ZERO = 0
    CONSTANT = 1
    TWO = 2
    MANY = 3


def spread_of(values: Array) -> Spread:
    """How many values a coordinate over L takes, apart from noise."""
    low, high = values.min(), values.max()
    noise = NOISE * max(1.0, 0.1 * abs(low), 0.1 * abs(high))
    if high - low <= noise:
        return Spread.ZERO if abs(low) <= noise else Spread.CONSTANT
    between = (values > low + noise) & (values < high - noise)
    return Spread.MANY if between.any() else Spread.TWO


@dataclass(frozen=True, eq=False)
class Points:
    """A file's points, by the letter of each axis and over L, and the duct that they must fit."""

    axes: Mapping[str, Array]
    section: CrossSection
    rounding: Mapping[str, float]
    """The most that rounding may have moved a point along each axis."""
    is_mesh: bool
    length: float | None
    """The length of the duct, if the case gives it."""
    sides: tuple[str, str] | None
    """The names of the sides at y = 0 and y = 1, if the case tells of both."""
    radii: str
    """The letters that are an annulus's radius, unless the points say otherwise."""
    outer: float
    """The largest y in the duct, which is more than 1 if its wall conducts."""
    upstream: bool
    """Whether the duct goes on before x = 0."""

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """How many distinct values the points take along each axis."""
        return {letter: spread_of(values) for letter, values in self.axes.items()}

    @property
    def is_layered(self) -> bool:
        """Whether the duct is a channel whose walls conduct."""
        return self.outer > 1 and not self.section.is_round


@dataclass(frozen=True)
class Orientation:
    """One way in which the axes of some points may lie in the duct."""

    points: Points
    along: str
    """A letter, after a minus if the flow runs against it. Empty if x is given otherwise."""
    across: str = ""
    """A letter, or the two of a radius. Empty if no column lies across."""
    axis_map: AxisMap = AS_WRITTEN
    """How y follows from the cross coordinate, if that is one letter."""

    def y(self, axes: Mapping[str, Array] | None = None) -> Array:
        """The y of the points, or of other places. Both sides of a mid-plane have the same."""
        axes, section = axes or self.points.axes, self.points.section
        if len(self.across) == 2:
            return np.asarray(np.hypot(*(axes[k] for k in self.across)) - section.inner_radius)
        y = self.axis_map.y(axes[self.across])
        return np.abs(y) if section.mirrored else y

    def distances(self) -> Array:
        """Each point's distance from the inlet."""
        values = self.points.axes[self.along[-1]] if self.along else np.ones(1)
        return -values if self.along.startswith("-") else values

    @property
    def slack(self) -> float:
        """How far outside a point on the wall may seem to be."""
        return max(NOISE, sum(self.points.rounding[letter] for letter in self.across))

    @property
    def unused(self) -> list[str]:
        """The letters of the axes that are neither along the flow nor across it."""
        return sorted(self.points.axes.keys() - {*self.along, *self.across, NAMED})

    @cached_property
    def outside(self) -> float:
        """The share of the points that lie beyond a wall or a surface."""
        if not self.across:
            return 0.0
        middle = self.points.outer / 2
        return float(np.mean(np.abs(self.y() - middle) > middle + self.slack))

    def reaches_the_outlet(self) -> bool:
        """Whether the last points lie near the end of a duct whose length is known."""
        length = self.points.length
        return bool(length and abs(self.distances().max() / length - 1) < 0.05)

    def touches_the_walls(self) -> bool:
        """Whether the outermost points lie on the wall, or on both if there are two."""
        y = self.y()
        gap = min(abs(y.max() - 1), abs(y.max() - self.points.outer))
        return bool(gap < 1e-3 and (not self.points.sides or abs(y.min()) < 1e-3))

    def gap(self) -> Gap:
        """The cross coordinate as that of a duct whose two sides differ."""
        points, core = self.points, self.points.section.inner_radius
        assert points.sides
        values, is_radius = points.axes[self.across], bool(core) and self.across in points.radii
        return Gap(values, self.slack, points.sides, core, is_radius, points.is_mesh)

    def layers(self) -> ChannelLayers:
        """The cross coordinate as that of a channel."""
        values = self.points.axes[self.across]
        side = -1 if values.max() + values.min() < -self.slack else 1
        return ChannelLayers(
            side * values, side, self.slack, self.points.outer, self.points.is_mesh
        )


def orientations(
    points: Points, along: str | None, across: str | None, wanted: Frame
) -> list[Orientation]:
    """Every orientation that agrees with what is known. `along` and `across` are None if open."""
    letters = [letter for letter in points.axes if letter != NAMED]
    free = [own for k in letters if k not in (across or "") for own in _directions(points, k)]
    found = []
    for direction in free if along is None and free else [along or ""]:
        others = [letter for letter in letters if letter not in direction]
        for section in _sections(points, others) if across is None else [across]:
            bare = Orientation(points, direction, section)
            found += [replace(bare, axis_map=own) for own in _axis_maps(bare, wanted)]
    return found


def _directions(points: Points, letter: str) -> list[str]:
    """Whether the flow runs along an axis or against it; or both, if the points do not tell.

    With a duct upstream, negative values are no sign of the direction, but the outlet is.
    """
    low, high = points.axes[letter].min(), points.axes[letter].max()
    behind, both = bool(high <= NOISE < -low), [letter, f"-{letter}"]
    if not points.upstream:
        return [both[behind]]
    ending = [own for own in both if Orientation(points, own).reaches_the_outlet()]
    return both if behind else ending[:1] or [letter]


def _sections(points: Points, letters: Sequence[str]) -> Iterator[str]:
    """What may lie across the duct, of the axes that do not run along it."""
    if not points.section.dimensions or not letters:
        yield ""
    elif not points.section.is_round or len(letters) != 2:
        yield from letters
    elif Spread.ZERO in (points.spreads[letter] for letter in letters):
        yield max(letters, key=points.spreads.__getitem__)
    else:
        radial, core = Orientation(points, "", "".join(letters)), points.section.inner_radius
        for letter, other in (letters, letters[::-1]):
            one, two = points.axes[letter], points.axes[other]
            slab = points.spreads[other] < points.spreads[letter] == Spread.MANY
            # Far from the axis a thin slab is as narrow as a wedge, but does not widen.
            if not (core and slab) and np.all(np.abs(two) <= _THIN_WEDGE * np.abs(one) + NOISE):
                # Some wedges have the wall's nodes at R along one axis, not on the circle.
                flat = Orientation(points, "", letter, AxisMap(AXIS, -core))
                off_a_wall = min(abs(flat.y().max() - y) for y in (1, points.outer))
                if flat.outside < radial.outside and off_a_wall <= flat.slack:
                    yield letter
                    return
            elif slab:
                yield letter  # An (r, z) plane, one cell thick.
        yield radial.across


def _axis_maps(bare: Orientation, wanted: Frame) -> list[AxisMap]:
    """Where the cross coordinate starts. There are two answers if the points do not tell."""
    points, section = bare.points, bare.points.section
    if len(bare.across) != 1:
        return [AS_WRITTEN]
    if points.sides:
        return bare.gap().axis_maps(wanted)
    layers = bare.layers()
    if wanted.origin in (WALL, OUTER):
        return [layers.starting_at(points.outer if wanted.origin == OUTER else 1.0)]
    if not section.mirrored and layers.side < 0 and layers.values.min() >= -bare.slack:
        below = AS_WRITTEN._replace(slope=-1)  # A film may lie below its surface's zero.
        return [below] if wanted.origin else [below, layers.starting_at(1.0)]
    if section.mirrored and not (section.is_round or wanted.origin):
        return [layers.starting_at(zero) for zero in layers.likeliest()]
    return [AS_WRITTEN]


def likeliest(options: Sequence[Orientation]) -> list[Orientation]:
    """The orientations that the points leave open; if none holds most, those that come nearest.

    Each piece of evidence, the strongest first, removes some unless it would remove them all.
    """
    if len(options) == 1:
        return list(options)
    points = options[0].points

    def keep(test: Callable[[Orientation], bool]) -> None:
        nonlocal options
        options = [own for own in options if test(own)] or options

    def spread(letters: str) -> Spread:
        return max((points.spreads[k] for k in letters.lstrip("-")), default=Spread.MANY)

    def ignored(own: Orientation) -> Spread:
        return max((points.spreads[letter] for letter in own.unused), default=Spread.ZERO)

    def long(own: Orientation) -> bool:
        distances = own.distances()
        if points.sides and spread(own.along) == Spread.MANY:  # The gap may lie far from zero.
            distances = distances - distances.min()
        radius = points.outer + points.section.inner_radius
        return bool(np.abs(distances).max() > _WIDEST * radius)

    def runs(own: Orientation) -> bool:
        return long(own) and spread(own.along) == Spread.MANY

    # A duct is long. If the points run far along some axis, the flow does.
    if any(runs(o) and o.outside <= 0.5 for o in options):
        keep(runs)
    elif min(o.outside for o in options) > 0.5:
        keep(runs)
        if points.sides:  # A profile at one station may lie outside for its origin alone.
            keep(lambda o: spread(o.across) == Spread.MANY)
        furthest = max(np.ptp(o.distances()) for o in options)
        keep(lambda o: bool(np.ptp(o.distances()) == furthest))
    if points.is_mesh:  # A 2-D mesh is one cell thick, and that direction means nothing.
        keep(lambda o: spread(o.along) != Spread.TWO)
        keep(lambda o: all(points.spreads[letter] != Spread.TWO for letter in o.across))
    # The field varies across the duct, so the points do: a flat axis fits, but is not the one.
    keep(lambda o: spread(o.across) == Spread.MANY or ignored(o) < Spread.MANY)
    # Programs that work in two dimensions write a z of zero.
    keep(lambda o: o.across != "z" or spread("z") > Spread.ZERO or ignored(o) == Spread.ZERO)
    keep(lambda o: o.outside <= 0.5)
    keep(lambda o: spread(o.across) == Spread.MANY)
    keep(lambda o: points.upstream or float(np.mean(o.distances() < -NOISE)) < 0.3)
    least = min(o.outside for o in options)
    fewest = {(o.along, o.across) for o in options if o.outside <= 2 * least}
    keep(lambda o: (o.along, o.across) in fewest)
    if ending := {o.along.lstrip("-") for o in options if o.reaches_the_outlet()}:
        # But a file may hold the upstream part alone.
        keep(lambda o: o.reaches_the_outlet() or (points.upstream and o.along in ending))
    if points.is_mesh or points.sides:  # A mesh's outermost nodes lie on the wall.
        reaching = {(o.along, o.across) for o in options if o.across and o.touches_the_walls()}
        keep(lambda o: (o.along, o.across) in reaching)
    if points.sides and points.is_mesh:  # And its first nodes lie on the inlet.
        keep(lambda o: bool(abs(o.distances().min()) <= NOISE))
    if points.sides:  # A sheet of points is seldom a section at the inlet, or two sections.
        keep(lambda o: spread(o.along) in (Spread.CONSTANT, Spread.MANY) or not ignored(o))
    # What is left is one station, or a few. An axis of zeros is the last to be taken for it.
    if any(map(long, options)):
        keep(lambda o: long(o) or spread(o.along) == Spread.MANY)
    if not points.section.is_round or any(spread(o.along) == Spread.CONSTANT for o in options):
        keep(lambda o: spread(o.along) > Spread.ZERO)
    return list(options)


def distinct(options: Sequence[Orientation], *, with_y: bool) -> list[Orientation]:
    """The orientations, less any that puts every point where an earlier one does."""

    def same(one: Orientation, other: Orientation) -> bool:
        if not np.allclose(one.distances(), other.distances(), NOISE, 0):
            return False
        if not (with_y and one.across and other.across):
            return True
        y, other_y = one.y(), other.y()
        if not one.points.sides:  # Near the axis the field goes as y^2.
            y, other_y = y * np.abs(y), other_y * np.abs(other_y)
        return np.allclose(y, other_y, 0, NOISE)

    kept: list[Orientation] = []
    for own in options:
        if not any(same(own, earlier) for earlier in kept):
            kept.append(own)
    return kept
