"""The finite volumes across the fluid and the wall, crowded towards the corners at x = 0.

With zeta = P x = z / L, and after integration over cell i with the weight y^m,

    P flow_i d(theta_i)/d(zeta) - along_i d2(theta_i)/d(zeta)2 = q_i - q_(i+1)
    q_i = (theta_(i-1) - theta_i) / resistance_i

These are the cells of `duct.finite_volumes`, with the conduction along them added. They are
numbered from the outer surface to the axis, and face i is on the outer side of cell i. All areas
are over that of the wetted surface.

Where a wall's condition changes, theta goes like the square root of the distance from the corner.
That would ruin an error series in even powers of the cell size, so the depth in each layer starts
as the fourth power of an angle from 0 to pi / 2, in which the square root is smooth:

    (1 - depth)^2 = 1 - sin(angle)^4.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ellipkinc

from ductref.cases.notation import Array
from ductref.cases.problems.axial_conduction import Conduction
from ductref.cases.problems.duct import DuctProblem

from ..numerics.chebyshev import Panels
from ..numerics.refinement import Resolution
from ..numerics.richardson import RATIOS
from ..numerics.stretching import STENCIL, Stretch, interpolation

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_MIRRORED = STENCIL // 2
_FEWEST_CELLS = 12
_UNITS = 1.5
"""A unit of the stretched coordinate counts for this many of a `Resolution`'s. It is empirical."""
_FLUID_SLOPE, _WALL_SLOPE = 1.8, 0.6
"""The cells that are spread evenly in the angle. The fluid needs more, for its thermal boundary layer."""
_OUTER_SHARE = 0.4
"""The part of a wall that is crowded towards its outside. Equal parts would have equal modes."""
_THINNEST = 1e-9
"""A length below this share of the nearest station's distance has too little effect to resolve."""


@dataclass(frozen=True)
class Layer:
    """A part of the section, whose cells crowd towards one of its two surfaces."""

    origin: float
    """The y of that surface."""
    reach: float
    """The y of the other surface, less `origin`."""
    conductivity: float
    finest: float
    """The cells grow geometrically beyond this distance from the origin."""
    slope: float

    @cached_property
    def stretch(self) -> Stretch:
        """The map of the angle, with  ds/d(angle) = slope + 1 / sqrt(sin(angle)^2 + width^2)."""
        width, slope = min(2 * self.finest / abs(self.reach), 1.0) ** 0.25, self.slope
        near = width * np.sinh(np.arange(0, math.asinh(1 / width), 0.1))
        return Stretch(
            lambda angle: slope * angle + ellipkinc(angle, -(width**-2)) / width,
            lambda angle: slope + 1 / np.hypot(np.sin(angle), width),
            np.union1d(near, np.linspace(0, math.pi / 2, 33)),
        )

    def offset(self, fraction: Array) -> Array:
        """y - origin, at a fraction of the layer's cells that is counted towards the axis."""
        angle = self.stretch.position(1 - fraction if self.reach > 0 else fraction)
        square = np.sin(angle) ** 2
        return np.asarray(self.reach * square**2 / (1 + np.cos(angle) * np.sqrt(1 + square)))

    def fraction(self, y: Array) -> Array:
        """The fraction of the layer's cells that lie outside y."""
        depth = np.clip((y - self.origin) / self.reach, 0, 1)
        square = np.sqrt(depth * (2 - depth))
        found = self.stretch.fraction(np.arctan2(np.sqrt(square * (1 + square)), 1 - depth))
        return 1 - found if self.reach > 0 else found


class Cells(NamedTuple):
    """The coefficients of one grid."""

    flow: Array
    """The integral of phi y^m over each cell."""
    along: Array
    """The integral of y^m times the conductivity."""
    resistance: Array
    """That of each face. At the first it is that of the half cell alone."""
    wetted: int
    """The face on the wetted surface."""
    wetted_resistance: float
    """That of the fluid's half cell at this face."""


class Section:
    """The layers of a duct from the outside in, and a family of grids across them."""

    def __init__(self, duct: DuctProblem, nearest: float, resolution: Resolution) -> None:
        """`nearest` is the least distance from the plane x = 0 to resolve, over L."""
        assert duct.conduction is not None
        self.duct = duct
        self.layers = _layers(duct.conduction, duct.ends.exchange.biot, nearest)
        self.extents = [_UNITS * layer.stretch.extent for layer in self.layers]
        coarsest = [max(resolution.cells * extent, _FEWEST_CELLS) for extent in self.extents]
        self.shares = [math.ceil(count / RATIOS[0]) for count in coarsest]
        self._joints = np.cumsum([0, *self.shares]) / sum(self.shares)
        self.grids = [self._cells(ratio) for ratio in RATIOS]

    def _cells(self, ratio: int) -> Cells:
        area, columns = self.duct.geometry.area, []
        for layer, share in zip(self.layers, self.shares, strict=True):
            marks = layer.offset(np.linspace(0, 1, 2 * share * ratio + 1))
            outer, centre, inner = marks[:-1:2], marks[1::2], marks[2::2]
            half = (outer - inner)[:, None] / 2
            points = inner[:, None] + half * (1 + _GAUSS_POINTS)
            volumes = area(layer.origin + points) * half * _GAUSS_WEIGHTS
            phi = self.duct.flow.phi(-points) if layer is self.layers[-1] else 0.0
            k = layer.conductivity
            halves = (outer - centre) / k, (centre - inner) / k
            columns.append(
                [(phi * volumes).sum(1), k * volumes.sum(1), *halves, layer.origin + outer]
            )
        flow, along, outer_half, inner_half, faces = np.hstack(columns)
        resistance = (outer_half + np.r_[0.0, inner_half[:-1]]) / area(faces)
        wetted = ratio * sum(self.shares[:-1])
        return Cells(flow, along, resistance, wetted, float(outer_half[wetted]))

    def fraction(self, y: Array) -> Array:
        """The fraction of all cells that lie outside y. The tables use it as their coordinate."""
        within = (layer.fraction(y) * n for layer, n in zip(self.layers, self.shares, strict=True))
        return np.asarray(sum(within)) / sum(self.shares)

    def panels(self, per_unit: float) -> Panels:
        """Panels of `fraction`, none of which spans two layers."""
        spans = zip(self._joints[:-1], self._joints[1:], self.extents, strict=True)
        edges = [np.linspace(a, b, math.ceil(per_unit * extent) + 1) for a, b, extent in spans]
        return Panels(np.unique(np.concatenate(edges)))

    def sampling(self, cells: Cells, fraction: Array) -> csr_array:
        """The matrix that interpolates a grid's cells, each layer by itself.

        theta is even in the angle about a layer's origin and about the axis, so the cells are
        mirrored there, and the stencil stays centred.
        """
        total, pieces, shifts = cells.flow.size, list[NDArray[np.intp]](), []
        starts = np.rint(self._joints * total).astype(np.intp)
        for layer, start, end in zip(self.layers, starts[:-1], starts[1:], strict=True):
            outer, inner = layer.reach < 0, layer.reach > 0 or layer is self.layers[-1]
            shifts.append(sum(map(len, pieces)) + _MIRRORED * outer - start)
            padding = (_MIRRORED * outer, _MIRRORED * inner)
            pieces.append(np.pad(np.arange(start, end), padding, mode="symmetric"))
        index = (
            fraction * total - 0.5 + np.take(shifts, np.searchsorted(self._joints[1:-1], fraction))
        )
        cell = np.concatenate(pieces)
        padded = interpolation(index, cell.size, [piece.size for piece in pieces])
        return csr_array((padded.data, cell[padded.indices], padded.indptr), (fraction.size, total))


def _layers(conduction: Conduction, biot: float, nearest: float) -> list[Layer]:
    """The layers, each graded down to the shortest length on which the corner has structure.

    Those lengths are 1 / sqrt(P), within which conduction along the wall outweighs the slow flow
    there; 1 / Bi; the wall's thickness; and the depths of fluid that match it across and along.
    """
    wall, surface = conduction.wall, 1 / biot if 0 < biot < math.inf else math.inf
    lengths = [nearest, conduction.axial_peclet**-0.5]
    if wall is None:
        return [Layer(1.0, -1.0, 1.0, _shortest([*lengths, surface], nearest), _FLUID_SLOPE)]
    thickness, k = wall
    in_fluid = _shortest([*lengths, thickness, thickness * k, thickness / k + surface], nearest)
    inside = _shortest(lengths, nearest)
    outside = _shortest([nearest, k * surface], nearest)
    if conduction.entry != "insulated":  # The outside's corner is then smooth.
        outside = thickness
    return [
        Layer(1 + thickness, -_OUTER_SHARE * thickness, k, outside, _WALL_SLOPE),
        Layer(1.0, (1 - _OUTER_SHARE) * thickness, k, inside, _WALL_SLOPE),
        Layer(1.0, -1.0, 1.0, in_fluid, _FLUID_SLOPE),
    ]


def _shortest(lengths: list[float], nearest: float) -> float:
    return max(min(lengths), _THINNEST * min(nearest, 1.0))
