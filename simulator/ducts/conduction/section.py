"""The finite volumes across the fluid and the wall, for a family of grids.

With zeta = P x = z / L, and after integration over cell i with the weight y^m,

    P flow_i d(theta_i)/d(zeta) - along_i d2(theta_i)/d(zeta)2 = q_i - q_(i+1)
    q_i = (theta_(i-1) - theta_i) / resistance_i

This is the scheme of `duct.finite_volumes`, with the conduction along each cell added. Cells are
numbered from the outer surface to the axis, and face i is on the outer side of cell i. All areas
are over that of the wetted surface.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem

from ...numerics.chebyshev import Panels
from ...numerics.refinement import Resolution
from ...numerics.richardson import RATIOS
from ...numerics.stretching import STENCIL, interpolation
from .layers import Layer, layers_of

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_MIRRORED = STENCIL // 2
_UNITS = 1.65
"""A unit of the stretched coordinate counts for this many of a `Resolution`'s. It is empirical."""
_MOST_CELLS = 800
"""The finest grid has about this many at most, which bounds the time and the memory."""


class LayeredCells(NamedTuple):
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


class LayeredSection:
    """The layers of a duct from the outside in, and a family of grids across them."""

    def __init__(self, duct: DuctProblem, nearest: float, resolution: Resolution) -> None:
        """`nearest` is the least distance from the plane x = 0 to resolve, over L."""
        assert duct.conduction is not None
        self.duct = duct
        self.layers = layers_of(duct.conduction, duct.ends.exchange.biot, nearest)
        self._stretches = [layer.stretch for layer in self.layers]
        self._extents = [_UNITS * stretch.extent for stretch in self._stretches]
        per_unit = min(resolution.cells / RATIOS[0], _MOST_CELLS / RATIOS[-1] / sum(self._extents))
        self._shares = [math.ceil(per_unit * extent) for extent in self._extents]
        self._joints = np.cumsum([0, *self._shares]) / sum(self._shares)
        self.grids = [self._cells(ratio) for ratio in RATIOS]

    def _cells(self, ratio: int) -> LayeredCells:
        parts = zip(self.layers, self._stretches, self._shares, strict=True)
        columns = [self._across(layer, s.divide(2 * ratio * share)) for layer, s, share in parts]
        flow, along, outer_half, inner_half, area = np.hstack(columns)
        resistance = (outer_half + np.r_[0.0, inner_half[:-1]]) / area
        wetted = ratio * sum(self._shares[:-1])
        return LayeredCells(flow, along, resistance, wetted, float(outer_half[wetted]))

    def _across(self, layer: Layer, angles: Array) -> Array:
        """A layer's flows, conductions, two half-cell resistances and outer faces' areas.

        `angles` are those of the faces and the centres in turn.
        """
        area, k = self.duct.geometry.area, layer.conductivity
        faces, (outer, inner) = layer.height(angles[:-1:2]), layer.steps(angles).reshape(-1, 2).T
        half = (outer + inner)[:, None] / 2
        heights = faces[:, None] - half * (1 + _GAUSS_POINTS)
        volumes = area(1 + heights) * half * _GAUSS_WEIGHTS
        phi = self.duct.flow.phi(-heights) if layer is self.layers[-1] else 0.0
        flow, along = (phi * volumes).sum(axis=1), k * volumes.sum(axis=1)
        return np.array([flow, along, outer / k, inner / k, area(1 + faces)])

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
