"""Cells that start as thin as the boundary layer, and spread with it over the whole section.

The march is in t = sqrt(X). The cells are even in s, from 0 at the wall to 1 on the axis, and the
depth d = 1 - y follows from

    d^2 / (1 - d^2) = w(t)^2 r^2 / (1 - r^2),        r = sinh(b s) / sinh(b).

The width w starts in proportion to t and tends to 1. Near the inlet d / t is then a function of s
alone, as in a similarity solution, and the last cells hold the uniform core. Far downstream d = r.
The tables of the results are over t and s too, and reach to where nothing changes any more.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ductref.cases.geometry import Geometry
from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.estimate import Estimate
from ...numerics.quadrature import gauss
from ...numerics.refinement import Resolution
from ...numerics.stretching import interpolation

_PANELS = 6
"""The panels across the section over those of a `Resolution`. The value is empirical."""
_LAST_STEP = 1.1
"""The end of the last step over its start. A short step has a small bound."""


class SpreadingCells(NamedTuple):
    """A grid at the nodes of a step: a row for each cell or face, and a column for each node."""

    depth: Array
    """The depth of each face."""
    enclosed: Array
    """The cross-section between the wall and each face, per unit of the wall's perimeter."""
    volume: Array
    """The cross-section V of each cell, likewise."""
    conductance: Array
    """G = y^m / (distance between the centres beside a face). Nothing crosses the axis."""


@dataclass(frozen=True)
class SpreadingGrid:
    """The map between s and the depth, at each t."""

    geometry: Geometry
    rate: float
    """w / t at the inlet."""
    slows_at: float = math.inf
    """Beyond this t the layer grows like t^(2/3), as a thin one does in a developed flow."""
    crowding: float = 1e-3
    """The b of the map, which crowds the cells at the wall. A small one leaves r = s."""

    def width(self, t: Array) -> Array:
        """The width w(t)."""
        return np.tanh(self.rate * t / (1 + (t / self.slows_at) ** 2) ** (1 / 6))

    def coordinate(self, depth: Array, t: Array) -> Array:
        """The s of a depth."""
        r = depth / np.sqrt(depth**2 + self.width(t) ** 2 * (1 - depth) * (1 + depth))
        return np.asarray(np.arcsinh(r * math.sinh(self.crowding)) / self.crowding)

    def cells(self, count: int, t: Array) -> SpreadingCells:
        """That many cells, at each t.

        The distance between centres is taken as (dd/ds) / count at the face, and as half of that
        at the wall. The error of the scheme is then a series in even powers of the cell size.
        """
        b, w = self.crowding, self.width(t)
        s = np.linspace(0, 1, count + 1)[:, None]
        r = np.sinh(b * s) / np.sinh(b * s[-1])
        root = np.sqrt((1 - r) * (1 + r) + (w * r) ** 2)
        depth = w * r / root
        spacing = w / root**3 * (b * np.cosh(b * s) / math.sinh(b) / count)
        conductance = self.geometry.area(1 - depth) / spacing
        conductance[0] *= 2
        conductance[-1] = 0.0
        enclosed = depth * self.geometry.area(1 - depth / 2)
        volume = np.diff(depth, axis=0) * self.geometry.area(1 - (depth[1:] + depth[:-1]) / 2)
        return SpreadingCells(depth, enclosed, volume, conductance)


def panel_count(resolution: Resolution) -> int:
    """The panels of a table across the section."""
    return math.ceil(_PANELS * resolution.panels)


def even_panels(count: int) -> Panels:
    """That many equal panels of s."""
    return Panels(np.linspace(0, 1, count + 1))


@lru_cache(maxsize=32)
def sampling(cells: int, panels: int, offset: float = 0.5) -> csr_array:
    """The matrix to the nodes of `even_panels`, from values `offset` of the way across cells."""
    return interpolation(even_panels(panels).nodes * cells - offset, cells)


def exchanges(conductance: Array, entrainment: Array) -> tuple[Array, Array]:
    """The weights of each cell's differences from its neighbours on the wall's and the axis's side.

    Fluid crosses a face towards the wall at the rate psi_t, where psi is the flow between the wall
    and that face. With central differences, and continuity taken out, a cell gains

        (G + psi_t / 2)_{i+1} (v_{i+1} - v_i) - (G - psi_t / 2)_i (v_i - v_{i-1}).
    """
    return (conductance - entrainment / 2)[:-1], (conductance + entrainment / 2)[1:]


def differences(values: Array, at_wall: Array) -> Array:
    """v_i - v_{i-1} at every face, given that at the wall. It is 0 on the axis."""
    return np.vstack([at_wall, values[1:] - values[:-1], np.zeros_like(at_wall)])


def march_stops(developed_at: float) -> tuple[float, float]:
    """Where steps end. Nothing changes in the last, so its small bound holds from there on."""
    return developed_at, _LAST_STEP * developed_at


def profile_at(table: ChebyshevTable, spreading: SpreadingGrid, t: Array, depth: Array) -> Estimate:
    """A profile that rises from 0 at the wall, from its table over t and s."""
    t = np.minimum(t, table.axes[0].edges[-1])
    return table.at(t, spreading.coordinate(depth, t)).clip(0.0, np.inf).where(depth > 0, 0.0)


@dataclass(frozen=True)
class InletSingularity:
    """A function f that starts as 1 / t, from a table of t f. Past its end f is constant."""

    table: ChebyshevTable

    def at(self, t: Array) -> Estimate:
        """The local value."""
        t = np.minimum(t, self.table.axes[0].edges[-1])
        inverse: Array = 1 / t
        return self.table.at(t) * inverse

    def mean(self, t: Array) -> Estimate:
        """The mean over X from the inlet, which is the integral of 2 t f dt over t^2."""
        edges = self.table.axes[0].edges
        within, first = np.minimum(t, edges[-1]), np.minimum(t, edges[1])
        # In the first panel Gauss's rule is exact too, and keeps its digits however small t is.
        points, weights = gauss(np.zeros(()), first, NODES // 2)
        samples = self.table.at(points)
        near = Estimate(
            np.vecdot(samples.value, weights), samples.parts[..., 0, :] * first[..., None]
        )
        integral: Estimate = near.where(t < edges[1], self.table.integral(within))
        beyond: Array = 1 - (within / t) ** 2
        per_distance: Array = 2 / t**2
        return integral * per_distance + self.at(t) * beyond
