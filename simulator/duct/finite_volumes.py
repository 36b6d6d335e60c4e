"""Conservative second-order differences across the duct, for a family of grids side by side.

Integrating  phi theta_x = y^-m (y^m f theta_y)_y + source  over cell i, with the weight y^m, gives

    flow_i d(theta_i)/dx = q_i - q_(i+1) + volume_i source_i
    q_i = conductance_i (theta_(i-1) - theta_i)

Cells are numbered from the exchange boundary, and face i is on the boundary's side of cell i. So
q_0 is the flux through that boundary, with the boundary value g in place of theta_(-1), and nothing
passes beyond the last cell. Every formula is symmetric about its face: even the wall's half cell
equals a ghost cell whose mean with theta_0 is the wall's theta. So the error is a series in even
powers of the cell size, which `numerics.richardson` extrapolates away.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import csr_array

from ductref.cases.notation import Array
from ductref.cases.problems.boundaries import Neumann

from ..numerics.matrices import bidiagonal
from ..numerics.stretching import Stretch, interpolation
from .equation import Duct

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_BESIDE = 1e-13
"""How far from a joint the diffusivity on each side of it is read."""
_MOST_ITERATIONS = 2000
"""Inverse iteration stops long before this, as soon as its rate no longer falls."""


class Grids:
    """The cells of all grids, one grid after another, so that one vector holds theta on them all.

    `first` and `last` index each grid's end cells, and `inner` is False at each grid's first face.
    Faces and centres are depths. They are evenly spaced in the coordinate s of `stretch`.
    """

    def __init__(self, duct: Duct, stretch: Stretch, counts: list[int]) -> None:
        self.duct, self.stretch, self.counts = duct, stretch, counts
        bounds = np.cumsum([0, *counts])
        self.first, self.last = bounds[:-1], bounds[1:] - 1
        self.slices = [slice(a, b + 1) for a, b in zip(self.first, self.last, strict=True)]
        index = np.concatenate([np.arange(n) for n in counts])
        count, self.inner = self.each(np.array(counts, float)), index > 0
        middle = (index + 0.5) / count
        self.faces, self.centres = np.split(stretch.position(np.r_[index / count, middle]), 2)
        self.far_faces = np.where(np.roll(self.inner, -1), np.roll(self.faces, -1), 1.0)

        half = (self.far_faces - self.faces)[:, None] / 2
        self._points = self.faces[:, None] + half * (1 + _GAUSS_POINTS)
        self._volumes = duct.area(self._points) * half * _GAUSS_WEIGHTS
        self.volume = self._volumes.sum(axis=1)
        """The integral of y^m over each cell."""
        self.flow = self.integral(duct.phi(self._points))
        """The integral of phi y^m over each cell."""

        # resistance = step / (f y^m ds/d(depth)), all at the face. The step in s is half a cell on
        # each side of the face, and at the wall there is only one side.
        s, fractions = stretch.knots
        step = (np.diff(s) / np.diff(fractions))[np.searchsorted(fractions, middle) - 1] / count
        aside = _BESIDE * np.isin(self.faces, stretch.joints)
        sides = step / duct.f(self.faces + aside), np.roll(step, 1) / duct.f(self.faces - aside)
        self.resistance = (sides[0] + self.inner * sides[1]) / (2 * stretch.density(self.faces))
        self.resistance /= duct.area(self.faces)
        """The resistance of each face. At a first face it is that of the half cell at the wall."""
        self.conductance = self.conductances(self.resistance)

    def conductances(self, resistance: Array) -> Array:
        """The conductance of each face. That of a first face holds the wall condition.

        Robin:      q_0 = (g - theta_0) / (half-cell resistance + 1 / Bi)
        Dirichlet:  the same, with 1 / Bi = 0
        Neumann:    q_0 = g whatever theta_0 is, so the conductance is 0
        """
        conductance, wall = 1 / resistance, self.duct.wall
        conductance[self.first] = (
            0.0 if isinstance(wall, Neumann) else 1 / (resistance[self.first] + 1 / wall.biot)
        )
        return conductance

    def integral(self, at_points: Array) -> Array:
        """The integral over each cell, with the weight y^m, of values at its Gauss points."""
        return np.asarray((at_points * self._volumes).sum(axis=1))

    def inlet(self, less: float) -> Array:
        """Each cell's flow-weighted mean at the inlet, less a constant."""
        low, high = self.duct.inlet_range
        if low == high and not (self.duct.case.inlet and self.duct.case.inlet.variables):
            return np.full_like(self.flow, low - less)
        carried = self.duct.phi(self._points) * (self.duct.inlet(self._points) - less)
        return self.integral(carried) / self.flow

    def each(self, per_grid: Array) -> Array:
        """Values that have a row for each grid, repeated to have one for each cell."""
        return np.repeat(per_grid, self.counts, axis=0)

    def total(self, per_cell: Array) -> Array:
        """The sum over each grid's cells."""
        return np.asarray(np.add.reduceat(per_cell, self.first, axis=0))

    def running(self, per_cell: Array) -> Array:
        """The sum over each grid's cells, from the boundary up to and with each one."""
        return np.concatenate([np.cumsum(per_cell[cells], axis=0) for cells in self.slices])

    def sampling(self, depth: Array, weights: Array) -> list[csr_array]:
        """For each row of weights, the matrix that interpolates all grids and sums them so."""
        index = self.first + np.outer(self.stretch.fraction(depth), self.counts) - 0.5
        pieces = np.outer(self.counts, self.stretch.shares).ravel() // sum(self.stretch.shares)
        # A point on a grid's very end still belongs to that grid.
        index = np.clip(index, self.first - 0.5 + 1e-9, self.last + 0.5)
        each = interpolation(index.ravel(), self.flow.size, pieces.tolist())
        entries, rows = each.data.reshape(*index.shape, -1), each.indptr[:: len(self.counts)]
        shape = (depth.size, self.flow.size)
        return [
            csr_array(((entries * row[:, None]).ravel(), each.indices, rows), shape=shape)
            for row in weights
        ]

    @cached_property
    def difference(self) -> csr_array:
        """The matrix that gives theta_i - theta_(i-1) at each face, with 0 beyond a first face.

        It stays apart from `outflow`: differences of neighbours are exact, whereas an assembled
        matrix would leak a rounding error of the size of its largest entry out of every cell.
        """
        return bidiagonal(np.ones_like(self.flow), -self.inner[1:].astype(float), -1)

    @cached_property
    def outflow(self) -> csr_array:
        """The matrix that gives each cell the value at its far face less that at its near one."""
        return bidiagonal(-np.ones_like(self.flow), self.inner[1:].astype(float), 1)

    def slowest_rates(self, conductance: Array) -> Array:
        """Each grid's smallest decay rate, by inverse iteration.

        The inverse is two running sums of positive terms, so the rate keeps all its digits
        however stiff the operator is. Far downstream the flux depends on every one of them.
        """
        if self.duct.is_neumann:
            return np.zeros(len(self.counts))
        used = np.arange(max(self.counts)) < np.array(self.counts)[:, None]
        flow, resistance, mode = np.zeros(used.shape), np.zeros(used.shape), np.ones(used.shape)
        flow[used], resistance[used] = self.flow, 1 / conductance
        rates = np.full(len(self.counts), np.inf)
        for _ in range(_MOST_ITERATIONS):
            load = flow * mode
            mode = np.cumsum(np.cumsum(load[:, ::-1], axis=1)[:, ::-1] * resistance, axis=1)
            previous, rates = rates, np.vecdot(load, mode) / np.vecdot(flow * mode, mode)
            if np.all(rates >= previous * (1 - 4e-16)):
                break
            mode /= mode[:, -1:]
        return rates

    def modes(
        self, grid: int, count: int, conductance: Array | None = None, sink: Array | None = None
    ) -> tuple[Array, Array]:
        """One grid's slowest rates, and their modes in columns, with sum flow mode^2 = 1.

        The rates are Rayleigh quotients of positive terms, so they keep their relative accuracy.
        """
        cells = self.slices[grid]
        flow, through = (
            self.flow[cells],
            (self.conductance if conductance is None else conductance)[cells],
        )
        lost, root = 0 * flow if sink is None else sink[cells], np.sqrt(flow)
        diagonal = (through + np.append(through[1:], 0) + lost) / flow
        beside = -through[1:] / (root[1:] * root[:-1])
        some = {"select": "i", "select_range": (0, count - 1), "tol": 1e-12}
        modes = eigh_tridiagonal(diagonal, beside, **(some if count < flow.size else {}))[1]  # type: ignore[call-overload]
        modes /= root[:, None]
        return through @ np.diff(modes, axis=0, prepend=0.0) ** 2 + lost @ modes**2, modes
