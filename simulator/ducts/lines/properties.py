"""Whatever depends on theta: the diffusivity, the velocity, the source, and a front's cells."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.boundaries import ZERO_FLUX
from ductref.cases.functions.coefficient import POSITIVE, Coefficient
from ductref.cases.notation import Array

from ...numerics.quadrature import gauss
from ...numerics.radau import LastCall
from ...numerics.stretching import MovingStretch
from ..section import ControlVolumes
from .finite_volumes import Grids

_SHARES, _WEIGHTS = gauss(np.zeros(()), np.ones(()), 3)
"""The three-point Gauss-Legendre rule from 0 to 1."""
_OVERSHOOT = 1e-7
"""A theta this close outside the imposed range is an error of the march, and is clipped to it."""
_NEAR = 0.25
"""A wall's theta, or that of the next step, lies within this share of the range of the cells'."""
OTHER_WALL_FACE = slice(-1, None)
"""The index of the other wall's face, which follows those of all the cells."""
WallTheta = Callable[[Array], Array]
"""A wall's theta on each grid, from the resistance of the half cell beside it."""


class CellCoefficients(NamedTuple):
    """The operator's coefficients at some temperatures."""

    flow: Array
    resistance: Array
    conductance: Array
    other_resistance: Array
    """The resistance of each grid's last half cell."""
    thickness: Array | float = 1.0
    """The thickness of a film, over that at the inlet."""
    carried_share: Array | float = 0.5
    """The share of cell i in the theta that a cross flow carries through face i."""


class MovingGrids:
    """The cells of a family of grids that follows a front. The `grids` are those at rest.

    Each cell keeps its share of the stretched coordinate, so its flow and its faces' resistances
    change along the duct. The fluid that a moving face passes over is a cross flow, just as under a
    varying viscosity. The field is tabulated by label: the depth at which a point comes to rest.
    """

    def __init__(self, grids: Grids, stretch: MovingStretch) -> None:
        self._grids, self._stretch, self.rest = grids, stretch, stretch.rest
        fractions = np.concatenate([np.arange(count) / count for count in grids.counts])
        self._fractions, self._of_face = np.unique(fractions, return_inverse=True)
        self.cells = LastCall(self._cells)
        """The function from values of x to each cell's flow and each face's resistance there."""

    def _cells(self, x: Array) -> tuple[Array, Array]:
        grids, duct = self._grids, self._grids.duct
        faces, density = (part[self._of_face] for part in self._stretch.place(self._fractions, x))
        next_faces = np.roll(faces, -1, axis=0)
        next_faces[grids.last] = 1.0
        cells = ControlVolumes(duct.geometry, faces, next_faces - faces)
        half = 0.5 / (grids.each(np.array(grids.counts))[:, None] * duct.f(np.zeros(1)))
        resistance = cells.resistance(half, np.where(grids.inner[:, None], half, 0.0), density)
        return cells.integral(duct.phi(cells.points)), resistance

    def label(self, depth: Array, x: Array) -> Array:
        """The label of the point of the grid that is at this depth at x."""
        fraction = self._stretch.fraction(depth, x)
        return self._grids.stretch.position(fraction.clip(0, 1).ravel()).reshape(fraction.shape)

    def depth_of(self, labels: Array, x: Array) -> Array:
        """The depth of each label, in rows, at each x, in columns."""
        return self._stretch.place(self._grids.stretch.fraction(labels), x)[0]


class FluidProperties:
    """The case's functions on a family of grids. `span` holds the temperatures that are imposed."""

    def __init__(self, grids: Grids, span: Array, motion: MovingGrids | None = None) -> None:
        self.has_cross_flow = bool(motion or grids.duct.case.viscosity)
        """Whether fluid passes from one cell to the next."""
        self.grids, self.case, self.span, self.motion = grids, grids.duct.case, span, motion
        self.refusal: InputError | None = None
        """Why the last unusable value was refused. A trial step may meet one and recover."""
        self._refused = np.empty(0)
        ends = (grids.duct.wall, grids.duct.other)
        imposed = filter(None, (self.case.inlet, *grids.duct.boundary_functions))
        unforced = not (self.case.source or any(function.variables for function in imposed))
        self.confined = unforced and all(end.biot or end == ZERO_FLUX for end in ends)
        """Whether the maximum principle keeps theta within `span`, which is then exact."""
        self._overshoot = np.inf if self.confined else _OVERSHOOT
        fixed = (grids.flow, grids.resistance, grids.conductance, grids.other_resistance)
        self.fixed = CellCoefficients(*(part[:, None] for part in fixed))
        faces = np.append(grids.faces, 1.0) if grids.duct.two_sided else grids.faces
        self._face_y = grids.duct.depth(faces)[:, None]
        self._centre_y = grids.duct.depth(grids.centres)[:, None]
        f = self.case.diffusivity
        self._f = f if f and "theta" in f.variables else None
        self._typical_f = grids.duct.f(faces)[:, None]
        if self.case.viscosity:
            near, far = grids.duct.phi(grids.faces), grids.duct.phi(grids.next_faces)
            self._rise = (far - near)[:, None]
            self._bulge = (grids.flow - near * grids.volume)[:, None]
            at_inlet = self._fluidity(grids.inlet(0.0)[:, None])
            self._inlet_flow = grids.total(self._unscaled_flow(at_inlet))

    def _value(
        self, function: Coefficient, theta: Array, least: float = -1e100, **at: ArrayLike
    ) -> Array:
        """A function's values, or NaN where it makes no sense and theta has not merely overshot."""
        found = function(theta=theta, **at)
        if not (found.min() >= least and found.max() <= 1e100):
            nearest = np.clip(theta, *self.span)
            theta = np.where(np.abs(nearest - theta) < self._overshoot, nearest, theta)
            try:
                return function.finite(theta=theta, least=least if least > 0 else None, **at)
            except InputError as error:
                if np.isfinite(theta).all():
                    usable = (found >= least) & (found <= 1e100)
                    self.refusal = error
                    self._refused = np.broadcast_to(theta, found.shape)[~usable]
                return np.full_like(found, np.nan)
        return found

    def refusal_near(self, theta: Array) -> InputError | None:
        """The last refusal, unless it was of a theta that only a failed iteration came to."""
        low, high = min(theta.min(), self.span[0]), max(theta.max(), self.span[1])
        margin = _NEAR * max(high - low, abs(low), abs(high), 1e-3)
        near = (low - margin <= self._refused) & (self._refused <= high + margin)
        return self.refusal if near.any() else None

    def source(self, x: Array, theta: Array) -> Array:
        """The heat released in each cell."""
        assert self.case.source
        heat = self._value(self.case.source, theta, x=x, y=self._centre_y)
        return np.asarray(heat * self.grids.volume[:, None])

    def source_slope(self, x: Array, theta: Array) -> Array:
        """The derivative of `source` by theta, roughly."""
        nudge = np.where(theta > sum(self.span) / 2, -1e-7, 1e-7) * np.maximum(np.abs(theta), 1e-3)
        change = self.source(x, theta + nudge) - self.source(x, theta)
        return np.asarray(np.nan_to_num(change / nudge))

    def relative_f(self, theta: Array, faces: Any = None) -> Array:
        """The diffusivity at the faces, over that which the grids were built with.

        They are by default the near face of every cell, and `OTHER_WALL_FACE` is the other wall.
        """
        if self._f is None:
            return np.ones_like(theta)
        return np.asarray(self._f_at(theta, faces) / self._typical_f[self._faces(faces)])

    def _faces(self, faces: Any) -> Any:
        return slice(self.grids.flow.size) if faces is None else faces

    def _f_at(self, theta: Array, faces: Any) -> Array:
        assert self._f
        return self._value(self._f, theta, POSITIVE, y=self._face_y[self._faces(faces)])

    def _mean_f(self, one: Array, other: Array, faces: Any = None) -> Array:
        """The mean of `relative_f` between two temperatures, as in Kirchhoff's transformation."""
        between = np.multiply.outer(_SHARES, other - one)
        between += one
        mean = _WEIGHTS @ self._f_at(between, faces).reshape(_SHARES.size, -1)
        return np.asarray(mean.reshape(between.shape[1:]) / self._typical_f[self._faces(faces)])

    def at(
        self, theta: Array, boundary: WallTheta, other_boundary: WallTheta, x: Array | None = None
    ) -> CellCoefficients:
        """The coefficients at the temperatures `theta` and those of the two walls.

        Cells that follow a front are where they stand at `x`, or else at rest.
        """
        grids, duct, first = self.grids, self.grids.duct, self.grids.first
        flow, typical = self.motion.cells(x) if self.motion and x is not None else self.fixed[:2]
        flow, thickness, share = self.flow_at(theta) if self.case.viscosity else (flow, 1.0, 0.5)
        resistance = np.broadcast_to(typical * thickness, theta.shape)
        last = self.fixed.other_resistance * np.ones(theta.shape[1])
        if self._f is not None:
            typical = resistance[first]
            before = np.roll(theta, 1, axis=0)
            before[first] = theta[first]
            resistance = resistance / self._mean_f(theta, before)
            resistance[first] = self._half_cell(typical, theta[first], first, boundary, duct.biot)
            if duct.two_sided:
                beside, biot = theta[grids.last], duct.other.biot
                last = self._half_cell(last, beside, OTHER_WALL_FACE, other_boundary, biot)
        conductance = grids.conductances(resistance)
        return CellCoefficients(flow, resistance, conductance, last, thickness, share)

    def _half_cell(
        self, typical: Array, theta: Array, faces: Any, boundary: WallTheta, biot: float
    ) -> Array:
        """The resistance of a wall's half cell, given that at the typical diffusivity.

        It depends on the wall's theta, and that on it unless Bi is infinite, so both are iterated.
        """
        resistance = typical / self.relative_f(theta, faces)
        for _ in range(30):
            previous = resistance
            resistance = typical / self._mean_f(theta, boundary(previous), faces)
            if biot == np.inf or not np.abs(resistance / previous - 1).max() > 1e-14:
                break
        return resistance

    def _fluidity(self, theta: Array) -> Array:
        assert self.case.viscosity
        return 1 / self._value(self.case.viscosity, theta, POSITIVE)

    def _unscaled_flow(self, fluidity: Array) -> Array:
        """Each cell's flow under a fixed shear stress, if its viscosity is uniform within it.

        d(phi)/dy is that of the isothermal flow over the viscosity, and phi is 0 at the wall.
        """
        grids, rise = self.grids, fluidity * self._rise
        speed = grids.running(rise) - rise
        if grids.duct.problem.free_surface:  # Its wall is at the other end.
            speed -= grids.each(grids.total(rise))
        return np.asarray(speed * grids.volume[:, None] + fluidity * self._bulge)

    def flow_at(self, theta: Array) -> tuple[Array, Array | float, Array | float]:
        """Each cell's flow, and the thickness of a film, such that the flow rate stays fixed.

        In a closed duct the pressure gradient adjusts. A film carries the cube of its thickness.
        Last comes the `carried_share`, which weights two cells by their viscosities. That is of
        second order, like their plain mean, but is upwind where a layer is not yet resolved. With
        the plain mean, a cell seven times as viscous as the next would have no heat capacity left.
        """
        grids, fluidity = self.grids, self._fluidity(theta)
        flow, before = self._unscaled_flow(fluidity), np.roll(fluidity, 1, axis=0)
        total = grids.total(flow)
        flow *= grids.each(grids.total(self.fixed.flow) / total)
        is_film = grids.duct.problem.free_surface
        thickness = grids.each(np.cbrt(self._inlet_flow / total)) if is_film else 1.0
        return flow, thickness, before / (before + fluidity)
