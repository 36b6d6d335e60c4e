"""The finite volumes across the fluid and the wall, for a family of grids.

They are those of `ducts.section`, with the conduction along each cell added. In zeta = P x = z / L,

    P flow_i d(theta_i)/d(zeta) - along_i d2(theta_i)/d(zeta)2 = q_i - q_(i+1)

Cells are numbered from the outer surface to the axis, and all areas are over the wetted surface's.

Where a wall's condition changes, theta goes like the square root of the distance from the corner.
That would ruin an error series in even powers of the cell size. So the distance from each surface
starts as the fourth power of an angle, in which the square root is smooth. The angle runs from 0 on
a layer's outside to pi / 2 on its inside, and theta is even in it about both ends.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ellipkinc

from ductref.cases.effects.axial_conduction import Conduction
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem

from ...numerics.chebyshev import Panels
from ...numerics.refinement import Resolution
from ...numerics.richardson import RATIOS
from ...numerics.stretching import STENCIL, Stretch, interpolation
from ..section import ControlVolumes

_RIGHT = math.pi / 2
_FLUID_SLOPE, _WALL_SLOPE = 1.4, 0.3
"""The cells that are spread evenly in the angle. These values are empirical: the fluid needs more,
for its thermal boundary layer."""
_UNEVEN = 0.7
"""A wall's outside is graded this much finer, because two like surfaces would have like modes."""
_THINNEST = 1e-9
"""A length below this share of the nearest station's distance has too little effect to resolve."""
_MIRRORED = STENCIL // 2
"""The cells that are mirrored beyond each end of a layer, to keep a stencil centred."""
_UNITS = 1.65
"""A unit of the stretched coordinate counts for this many of a `Resolution`'s. It is empirical."""
_MOST_CELLS = 800
"""The finest grid has about this many at most, which bounds the time and the memory."""


@dataclass(frozen=True)
class FluidLayer:
    """The fluid, with  y^2 = 1 - sin(angle)^4."""

    finest: float
    """The cells grow geometrically beyond this depth."""
    conductivity: float = 1.0

    @property
    def stretch(self) -> Stretch:
        """The map of the angle, in which the cells are even. They crowd at the wetted surface."""
        return _crowded(_FLUID_SLOPE, min(2 * self.finest, 1.0) ** 0.25)

    def height(self, angle: Array) -> Array:
        """The height y - 1 above the wetted surface."""
        square = np.sin(angle) ** 2
        return np.asarray(-(square**2) / (1 + np.cos(angle) * np.sqrt(1 + square)))

    def steps(self, angle: Array) -> Array:
        """The distances between successive angles, which keep their digits near the surface."""
        return -np.diff(self.height(angle))

    def angle(self, y: Array) -> Array:
        """The angle of y, or that of the nearer end if y lies outside the layer."""
        y = np.clip(y, 0, 1)
        square = np.sqrt((1 - y) * (1 + y))
        return np.asarray(np.arctan2(np.sqrt(square * (1 + square)), y))


@dataclass(frozen=True)
class WallLayer:
    """The wall, with  (distance from its outside) / (distance from its inside) = tan(angle)^4.

    It offers what a `FluidLayer` does. Its conductivity is over the fluid's.
    """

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
        return np.asarray(self.thickness / (1 + np.tan(angle) ** 4))

    def steps(self, angle: Array) -> Array:
        """The distances between successive angles, each measured from the nearer surface."""
        outer, inner = np.diff(self.height(_RIGHT - angle)), -np.diff(self.height(angle))
        return np.where(angle[1:] < _RIGHT / 2, outer, inner)

    def angle(self, y: Array) -> Array:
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


def _layers_of(conduction: Conduction, biot: float, nearest: float) -> list[FluidLayer | WallLayer]:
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


class LayeredCells(NamedTuple):
    """The coefficients of one grid."""

    flow: Array
    """The integral of phi y^m over each cell."""
    along: Array
    """The integral of y^m times the conductivity."""
    resistance: Array
    """The resistance of each face. At the first it is that of the half cell alone."""
    wetted: int
    """The face on the wetted surface."""
    wetted_resistance: float
    """The resistance of the fluid's half cell at this face."""


class LayeredSection:
    """The layers of a duct from the outside in, and a family of grids across them."""

    def __init__(self, duct: DuctProblem, nearest: float, resolution: Resolution) -> None:
        """`nearest` is the least distance from the plane x = 0 to resolve, over L."""
        assert duct.conduction is not None
        self.duct = duct
        self.layers = _layers_of(duct.conduction, duct.ends.exchange.biot, nearest)
        self._stretches = [layer.stretch for layer in self.layers]
        self._extents = [_UNITS * stretch.extent for stretch in self._stretches]
        per_unit = min(resolution.cells / RATIOS[0], _MOST_CELLS / RATIOS[-1] / sum(self._extents))
        self._shares = [math.ceil(per_unit * extent) for extent in self._extents]
        self._joints = np.cumsum([0, *self._shares]) / sum(self._shares)
        self.grids = [self._cells(ratio) for ratio in RATIOS]

    def _cells(self, ratio: int) -> LayeredCells:
        columns = []
        for layer, stretch, share in zip(self.layers, self._stretches, self._shares, strict=True):
            angles = stretch.divide(2 * ratio * share)  # Those of the faces and centres in turn.
            halves, faces = layer.steps(angles).reshape(-1, 2).T, -layer.height(angles[:-1:2])
            columns.append([faces, *halves, np.full_like(faces, layer.conductivity)])
        faces, outer, inner, k = np.hstack(columns)
        cells = ControlVolumes(self.duct.geometry, faces, outer + inner)
        wetted, phi = ratio * sum(self._shares[:-1]), np.zeros_like(cells.points)
        phi[wetted:] = self.duct.flow.phi(cells.points[wetted:])
        resistance = cells.resistance(outer / k, np.r_[0.0, (inner / k)[:-1]])
        flow, along = cells.integral(phi), k * cells.integral(1.0)
        return LayeredCells(flow, along, resistance, wetted, float(outer[wetted]))

    def fraction(self, y: Array) -> Array:
        """The fraction of all cells that lie outside y. The tables use it as their coordinate."""
        parts = zip(self.layers, self._stretches, self._shares, strict=True)
        outside = sum(share * stretch.fraction(layer.angle(y)) for layer, stretch, share in parts)
        return np.asarray(outside / sum(self._shares))

    def panels(self, per_unit: float) -> Panels:
        """Panels of `fraction`, none of which spans two layers."""
        spans = zip(self._joints[:-1], self._joints[1:], self._extents, strict=True)
        edges = [np.linspace(a, b, math.ceil(per_unit * extent) + 1) for a, b, extent in spans]
        return Panels(np.unique(np.concatenate(edges)))

    def sampling(self, cells: LayeredCells, fraction: Array) -> csr_array:
        """The matrix that interpolates a grid's cells, each layer by itself.

        theta is even about both ends of a layer, so its cells are mirrored there, and the stencil
        stays centred.
        """
        total = cells.flow.size
        layers = np.split(np.arange(total), [cells.wetted] if cells.wetted else [])
        cell = np.concatenate([np.pad(each, _MIRRORED, mode="symmetric") for each in layers])
        shift = _MIRRORED * (1 + 2 * np.searchsorted(self._joints[1:-1], fraction))
        padded = interpolation(fraction * total - 0.5 + shift, cell.size)
        return csr_array((padded.data, cell[padded.indices], padded.indptr), (fraction.size, total))
