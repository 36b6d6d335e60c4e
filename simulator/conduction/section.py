"""The finite volumes across the fluid and the wall, crowded towards the corners at x = 0.

With zeta = P x = z / L, and after integration over cell i with the weight y^m,

    P flow_i d(theta_i)/d(zeta) - along_i d2(theta_i)/d(zeta)2 = q_i - q_(i+1)
    q_i = (theta_(i-1) - theta_i) / resistance_i

These are the cells of `duct.finite_volumes`, with the conduction along them added. They are
numbered from the outer surface to the axis, and face i is on the outer side of cell i. All areas
are over that of the wetted surface.

Where a wall's condition changes, theta goes like the square root of the distance from the corner.
That would ruin an error series in even powers of the cell size, so each layer's depth is the fourth
power of a smooth coordinate u. The square root is then u^2.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ductref.cases.notation import Array
from ductref.cases.problems.axial_conduction import Conduction
from ductref.cases.problems.duct import DuctProblem

from ..numerics.chebyshev import Panels
from ..numerics.refinement import Resolution
from ..numerics.richardson import RATIOS
from ..numerics.stretching import STENCIL, Stretch, clustered, interpolation

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_POWER = 4
_UNITS = 1.6
"""A unit of the stretched coordinate counts for this many of a `Resolution`'s. It is empirical."""
_FLUID_SLOPE, _WALL_SLOPE = 3.0, 1.0
"""The cells that are spread evenly in u. The fluid needs more, for its thermal boundary layer."""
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
        """The map of u, where the distance from the origin is |reach| u^4."""
        width = min(self.finest / abs(self.reach), 1.0) ** (1 / _POWER)
        return clustered(1.0, self.slope, [(0.0, width)])

    def offset(self, fraction: Array) -> Array:
        """y - origin, at a fraction of the layer's cells that is counted towards the axis."""
        outwards = self.reach > 0
        return self.reach * self.stretch.position(1 - fraction if outwards else fraction) ** _POWER

    def fraction(self, y: Array) -> Array:
        """The fraction of the layer's cells that lie outside y."""
        u = np.clip((y - self.origin) / self.reach, 0, 1) ** (1 / _POWER)
        return 1 - self.stretch.fraction(u) if self.reach > 0 else self.stretch.fraction(u)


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
        coarsest = [max(resolution.cells * extent, STENCIL + 2) for extent in self.extents]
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
        """The matrix that interpolates a grid's cells, each layer by itself."""
        return interpolation(fraction * cells.flow.size - 0.5, cells.flow.size, self.shares)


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
