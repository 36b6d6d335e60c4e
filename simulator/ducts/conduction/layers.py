"""The fluid and the wall as layers, and how their cells crowd towards the corners at x = 0.

Where a wall's condition changes, theta goes like the square root of the distance from the corner.
That would ruin an error series in even powers of the cell size. So the distance from each surface
starts as the fourth power of an angle, in which the square root is smooth. The angle runs from 0 on
a layer's outside to pi / 2 on its inside, and theta is even in it about both ends.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ellipkinc

from ductref.cases.effects.axial_conduction import Conduction
from ductref.cases.notation import Array

from ...numerics.stretching import Stretch

_RIGHT = math.pi / 2
_FLUID_SLOPE, _WALL_SLOPE = 1.4, 0.3
"""The cells that are spread evenly in the angle. These values are empirical: the fluid needs more,
for its thermal boundary layer."""
_UNEVEN = 0.7
"""A wall's outside is graded this much finer, because two like surfaces would have like modes."""
_THINNEST = 1e-9
"""A length below this share of the nearest station's distance has too little effect to resolve."""


class Layer(Protocol):
    """A part of the section with one conductivity."""

    @property
    def conductivity(self) -> float:
        """Its conductivity over the fluid's."""

    @property
    def stretch(self) -> Stretch:
        """The map of the angle, in which the cells are even."""

    def height(self, angle: Array) -> Array:
        """y - 1."""

    def steps(self, angle: Array) -> Array:
        """The distances between successive angles, which keep their digits near the surfaces."""

    def angle(self, y: Array) -> Array:
        """The angle of y, or that of the nearer end if y lies outside the layer."""


@dataclass(frozen=True)
class FluidLayer:
    """The fluid, with  y^2 = 1 - sin(angle)^4."""

    finest: float
    """The cells grow geometrically beyond this depth."""
    conductivity: float = 1.0

    @property
    def stretch(self) -> Stretch:
        """The cells crowd towards the wetted surface."""
        return _crowded(_FLUID_SLOPE, min(2 * self.finest, 1.0) ** 0.25)

    def height(self, angle: Array) -> Array:
        """y - 1."""
        square = np.sin(angle) ** 2
        return np.asarray(-(square**2) / (1 + np.cos(angle) * np.sqrt(1 + square)))

    def steps(self, angle: Array) -> Array:
        """The distances between successive angles."""
        return -np.diff(self.height(angle))

    def angle(self, y: Array) -> Array:
        """The angle of y."""
        y = np.clip(y, 0, 1)
        square = np.sqrt((1 - y) * (1 + y))
        return np.asarray(np.arctan2(np.sqrt(square * (1 + square)), y))


@dataclass(frozen=True)
class WallLayer:
    """The wall, with  (distance from its outside) / (distance from its inside) = tan(angle)^4."""

    thickness: float
    conductivity: float
    finest: tuple[float, float]
    """The cells grow geometrically beyond these distances from the outside and from the inside."""

    @property
    def stretch(self) -> Stretch:
        """The cells crowd towards both surfaces."""
        outer, inner = (min(length / self.thickness, 1.0) ** 0.25 for length in self.finest)
        return _crowded(_WALL_SLOPE, _UNEVEN * outer, inner)

    def height(self, angle: Array) -> Array:
        """y - 1."""
        return np.asarray(self.thickness / (1 + np.tan(angle) ** 4))

    def steps(self, angle: Array) -> Array:
        """The distances between successive angles, each measured from the nearer surface."""
        outer, inner = np.diff(self.height(_RIGHT - angle)), -np.diff(self.height(angle))
        return np.where(angle[1:] < _RIGHT / 2, outer, inner)

    def angle(self, y: Array) -> Array:
        """The angle of y."""
        inner, outer = np.maximum(y - 1, 0), np.maximum(1 + self.thickness - y, 0)
        return np.asarray(np.arctan2(outer**0.25, inner**0.25))


def _crowded(slope: float, outer: float, inner: float = math.inf) -> Stretch:
    """The map s of the angle a whose cells are nearly even within these widths of its two ends.

    ds/da = slope + 1 / sqrt(sin(a)^2 + outer^2) + 1 / sqrt(cos(a)^2 + inner^2)
    """

    def integral(angle: Array | float, width: float) -> Array:
        return np.asarray(ellipkinc(angle, -(width**-2)) / width)

    def coordinate(angle: Array) -> Array:
        inwards = integral(_RIGHT, inner) - integral(_RIGHT - angle, inner)
        return slope * angle + integral(angle, outer) + inwards

    def density(angle: Array) -> Array:
        ends = 1 / np.hypot(np.sin(angle), outer) + 1 / np.hypot(np.cos(angle), inner)
        return np.asarray(slope + ends)

    near, far = (w * np.sinh(np.arange(0, math.asinh(1 / w), 0.1)) for w in (outer, inner))
    marks = np.r_[near, _RIGHT - far, np.linspace(0, _RIGHT, 33)]
    return Stretch(coordinate, density, np.unique(marks))


def layers_of(conduction: Conduction, biot: float, nearest: float) -> list[Layer]:
    """The layers from the outside in, graded down to the shortest length of each corner.

    Those lengths, over L, are `nearest`, the least distance from x = 0 to resolve; 1 / sqrt(P),
    within which conduction along the wall outweighs the slow flow there; 1 / Bi; the wall's
    thickness; and the depths of fluid that match the wall along it and across it.
    """

    def shortest(*lengths: float) -> float:
        return max(min(lengths), _THINNEST * min(nearest, 1.0))

    slow, surface = conduction.axial_peclet**-0.5, 1 / biot if biot else math.inf
    if conduction.wall is None:
        return [FluidLayer(shortest(nearest, slow, surface or math.inf))]
    thickness, k = conduction.wall
    # The corner is on the outside of a wall that goes on upstream, and else on its inside.
    if conduction.entry == "insulated":
        outside, inside = shortest(nearest, k * surface or math.inf), shortest(slow, thickness, 1.0)
    else:
        outside, inside = thickness, shortest(nearest, slow, thickness)
    return [
        WallLayer(thickness, k, (outside, inside)),
        FluidLayer(shortest(inside, thickness * k, thickness / k + surface)),
    ]
