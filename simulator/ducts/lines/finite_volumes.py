"""The finite volumes of `ducts.section`, for a family of grids side by side.

    flow_i d(theta_i)/dx = q_i - q_(i+1) + volume_i source_i
    q_i = conductance_i (theta_(i-1) - theta_i)

Face i is on the exchange boundary's side of cell i. So q_0 is the flux through that boundary, with
the boundary value g in place of theta_(-1). The other end's condition gives the flux beyond the
last cell in the same way.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import csr_array

from ductref.cases.boundaries import BoundaryCondition, Neumann
from ductref.cases.notation import Array

from ...numerics.richardson import RATIOS
from ...numerics.stretching import STENCIL, Stretch, interpolation
from ..section import ControlVolumes
from .equation import DuctEquation

_BESIDE = 1e-13
"""The diffusivity on each side of a joint, where it may jump, is read this far from it."""
_MOST_ITERATIONS = 2000
"""Inverse iteration stops long before this, as soon as its rate no longer falls."""


class Grids:
    """The cells of all grids, one grid after another, so that one vector holds theta on them all.

    `first` and `last` index each grid's end cells, and `inner` is False at each grid's first face.
    Faces and centres are depths. They are evenly spaced in the coordinate s of `stretch`.
    """

    def __init__(self, duct: DuctEquation, stretch: Stretch, counts: list[int]) -> None:
        self.duct, self.stretch, self.counts = duct, stretch, counts
        bounds = np.cumsum([0, *counts])
        self.first, self.last = bounds[:-1], bounds[1:] - 1
        self.slices = [slice(a, b + 1) for a, b in zip(self.first, self.last, strict=True)]
        index = np.concatenate([np.arange(n) for n in counts])
        count, self.inner = self.each(np.array(counts, float)), index > 0
        middle = (index + 0.5) / count
        self.faces, self.centres = np.split(stretch.position(np.r_[index / count, middle]), 2)
        self.next_faces = np.where(np.roll(self.inner, -1), np.roll(self.faces, -1), 1.0)

        widths = self.next_faces - self.faces
        cells = self._cells = ControlVolumes(duct.geometry, self.faces, widths)
        self.volume = cells.integral(1.0)
        """The integral of y^m over each cell."""
        self.flow = cells.integral(duct.phi(cells.points))
        """The integral of phi y^m over each cell."""
        if stretch.ends[-1] < 1:  # The last cell is then the whole core, too wide for Gauss's rule.
            whole = duct.case.mean_velocity * duct.geometry.section
            self.flow[self.last] += whole - self.total(self.flow)

        # Each cell spans a `step` of s. At the wall there is no half cell before the face.
        s, fractions = stretch.knots
        step = (np.diff(s) / np.diff(fractions))[np.searchsorted(fractions, middle) - 1] / count
        aside = _BESIDE * np.isin(self.faces, stretch.joints)
        own = step / 2 / duct.f(self.faces + aside)
        previous = np.where(self.inner, np.roll(step, 1) / 2 / duct.f(self.faces - aside), 0.0)
        self.resistance = cells.resistance(own, previous, stretch.density(self.faces))
        """The resistance of each face. At a first face it is that of the half cell at the wall."""
        self.conductance = self.conductances(self.resistance)
        self.other_resistance = np.ones(len(counts))
        """The resistance of each grid's last half cell. At a closed end it plays no part."""
        if duct.two_sided:
            end = np.ones(1)
            across = 2 * stretch.density(end) * duct.f(end) * duct.other_area
            self.other_resistance = step[self.last] / across

    def conductances(self, resistance: Array) -> Array:
        """The conductance of each face. That of a first face holds the wall condition."""
        conductance = 1 / resistance
        conductance[self.first] = _end_conductance(self.duct.wall, resistance[self.first], 1.0)
        return conductance

    def other_conductance(self, half_cell_resistance: Array) -> Array:
        """The conductance from each grid's last cell to the other end's boundary value."""
        return _end_conductance(self.duct.other, half_cell_resistance, self.duct.other_area)

    def other_loss(self, half_cell_resistance: Array) -> Array:
        """The `other_conductance` in each grid's last cell, and 0 in the others."""
        loss = np.zeros((self.flow.size, *half_cell_resistance.shape[1:]))
        loss[self.last] = self.other_conductance(half_cell_resistance)
        return loss

    def inlet(self, less: float) -> Array:
        """Each cell's flow-weighted mean at the inlet, less a constant."""
        low, high = self.duct.inlet_range
        if low == high and not (self.duct.case.inlet and self.duct.case.inlet.variables):
            return np.full_like(self.flow, low - less)
        points = self._cells.points
        carried = self.duct.phi(points) * (self.duct.inlet(points) - less)
        return self._cells.integral(carried) / self.flow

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

    def difference(self, theta: Array) -> Array:
        """theta_i - theta_(i-1) at each face, with 0 beyond a first face.

        It stays apart from `outflow`: differences of neighbours are exact, whereas an assembled
        matrix would leak a rounding error of the size of its largest entry out of every cell.
        """
        rise = np.empty_like(theta)
        np.subtract(theta[1:], theta[:-1], out=rise[1:])
        rise[self.first] = theta[self.first]
        return rise

    def outflow(self, at_faces: Array) -> Array:
        """For each cell, the value at face i + 1 less that at face i, with 0 beyond the last."""
        net = np.empty_like(at_faces)
        np.subtract(at_faces[1:], at_faces[:-1], out=net[:-1])
        net[self.last] = -at_faces[self.last]
        return net

    @cached_property
    def resistance_to_wall(self) -> Array:
        """The integral of 1 / f from the exchange boundary to each cell."""
        return self.running(self.resistance * self.duct.area(self.faces))

    @cached_property
    def fixed_rates(self) -> Array:
        """The `slowest_rates` at the grids' own conductances."""
        return self.slowest_rates(self.conductance)

    def slowest_rates(self, conductance: Array, other_resistance: Array | None = None) -> Array:
        """Each grid's smallest decay rate, by inverse iteration.

        The inverse of the operator is its Green's function, for cells i <= j

            G_ij = (1 + c R_i) (1 + c' R'_j) / (c + c' + c c' R),

        where c and c' are the conductances of the two ends, R_i is the resistance from the first
        cell, R'_j that to the last, and R the whole. All its terms are positive, so the rate keeps
        its digits however stiff the operator is. Far downstream the flux depends on all of them.
        """
        if self.duct.only_fluxes:
            return np.zeros(len(self.counts))
        used = np.arange(max(self.counts)) < np.array(self.counts)[:, None]
        flow, resistance, mode = np.zeros(used.shape), np.zeros(used.shape), np.ones(used.shape)
        flow[used], resistance[used] = self.flow, 1 / np.where(self.inner, conductance, np.inf)
        half_cell = self.other_resistance if other_resistance is None else other_resistance
        near, other = conductance[self.first, None], self.other_conductance(half_cell)[:, None]
        rising, falling = 1 + near * np.cumsum(resistance, axis=1), 1 + other * _beyond(resistance)
        wronskian = near * falling[:, :1] + other
        rates = np.full(len(self.counts), np.inf)
        for _ in range(_MOST_ITERATIONS):
            load = flow * mode
            mode = falling * np.cumsum(rising * load, axis=1) + rising * _beyond(falling * load)
            mode /= wronskian
            previous, rates = rates, np.vecdot(load, mode) / np.vecdot(flow * mode, mode)
            if np.all(rates >= previous * (1 - 4e-16)):
                break
            mode /= mode.max(axis=1, keepdims=True)
        return rates

    def modes(
        self, grid: int, count: int, conductance: Array | None = None, sink: Array | None = None
    ) -> tuple[Array, Array]:
        """One grid's slowest rates, and their modes in columns, with sum flow mode^2 = 1.

        `sink` is all that a cell loses in proportion to its own theta, by default the `other_loss`.
        The rates are Rayleigh quotients of positive terms, so they keep their relative accuracy.
        """
        cells = self.slices[grid]
        through = (self.conductance if conductance is None else conductance)[cells]
        lost = (self.other_loss(self.other_resistance) if sink is None else sink)[cells]
        flow = self.flow[cells]
        root = np.sqrt(flow)
        diagonal = (through + np.append(through[1:], 0) + lost) / flow
        beside = -through[1:] / (root[1:] * root[:-1])
        some: Any = {"select": "i", "select_range": (0, count - 1), "tol": 1e-12}
        modes = eigh_tridiagonal(diagonal, beside, **(some if count < flow.size else {}))[1]
        modes /= root[:, None]
        return through @ np.diff(modes, axis=0, prepend=0.0) ** 2 + lost @ modes**2, modes


def _end_conductance(end: BoundaryCondition, half_cell_resistance: Array, area: float) -> Array:
    """The conductance between an end's boundary value g and the cell beside it.

    Robin:      q = (g - theta) / (half-cell resistance + 1 / (Bi area))
    Dirichlet:  the same, with 1 / Bi = 0
    Neumann:    q = g area whatever theta is, so the conductance is 0
    """
    if isinstance(end, Neumann):
        return np.zeros_like(half_cell_resistance)
    return 1 / (half_cell_resistance + 1 / (end.biot * area))


def _beyond(terms: Array) -> Array:
    """The sum of each row's terms after each one."""
    sums = np.zeros_like(terms)
    sums[:, :-1] = np.cumsum(terms[:, :0:-1], axis=1)[:, ::-1]
    return sums


def grid_family(duct: DuctEquation, stretch: Stretch, cells: float) -> Grids:
    """The six grids, of which the coarsest has `cells` to each unit of the stretched coordinate."""
    stretch = stretch.with_shares(cells / RATIOS[0], STENCIL // RATIOS[0] + 1)
    return Grids(duct, stretch, [sum(stretch.shares) * ratio for ratio in RATIOS])
