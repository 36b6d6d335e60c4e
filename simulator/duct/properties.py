"""Whatever depends on theta: the diffusivity, the velocity under a varying viscosity, the source.

Arrays have a row for each cell and a column for each x.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.functions.coefficient import POSITIVE, Coefficient
from ductref.cases.notation import Array

from .finite_volumes import Grids

_SHARES = (1 + np.sqrt(0.6) * np.array([-1.0, 0.0, 1.0])) / 2
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18
"""The three-point Gauss-Legendre rule from 0 to 1."""
_OVERSHOOT = 1e-7
"""A theta this close outside the imposed range is an error of the march, and is clipped to it."""


class State(NamedTuple):
    """The operator's coefficients at some temperatures."""

    flow: Array
    resistance: Array
    conductance: Array
    thickness: Array | float = 1.0
    """The thickness of a film, over that at the inlet."""


class Properties:
    """The case's functions on a family of grids. `span` holds the temperatures that are imposed."""

    def __init__(self, grids: Grids, span: tuple[float, float]) -> None:
        self.grids, self.case, self.span = grids, grids.duct.case, span
        self.refusal: InputError | None = None
        """Why the last unusable value was refused. A trial step may meet one and recover."""
        self.fixed = State(*(a[:, None] for a in (grids.flow, grids.resistance, grids.conductance)))
        self._face_y = grids.duct.depth(grids.faces)[:, None]
        self._centre_y = grids.duct.depth(grids.centres)[:, None]
        f = self.case.diffusivity
        self._f = f if f and "theta" in f.variables else None
        self._typical_f = grids.duct.f(grids.faces)[:, None]
        if self.case.viscosity:
            near, far = grids.duct.phi(grids.faces), grids.duct.phi(grids.far_faces)
            self._rise, self._bulge = (
                (far - near)[:, None],
                (grids.flow - near * grids.volume)[:, None],
            )
            self._inlet_flow = grids.total(self._unscaled_flow(grids.inlet(0.0)[:, None]))

    def _value(
        self, function: Coefficient, theta: Array, least: float = -1e100, **at: ArrayLike
    ) -> Array:
        """A function's values, or NaN where it makes no sense and theta has not merely overshot."""
        found = function(theta=theta, **at)
        if not (found.min() >= least and found.max() <= 1e100):
            nearest = np.clip(theta, *self.span)
            theta = np.where(np.abs(nearest - theta) < _OVERSHOOT, nearest, theta)
            try:
                return function.finite(theta=theta, least=least if least > 0 else None, **at)
            except InputError as error:
                self.refusal = error if np.isfinite(theta).all() else self.refusal
                return np.full_like(found, np.nan)
        return found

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

    def relative_f(self, theta: Array, faces: Any = slice(None)) -> Array:
        """The diffusivity at the faces, over that which the grids were built with."""
        if self._f is None:
            return np.ones_like(theta)
        f = self._value(self._f, theta, POSITIVE, y=self._face_y[faces])
        return np.asarray(f / self._typical_f[faces])

    def _mean_f(self, one: Array, other: Array, faces: Any = slice(None)) -> Array:
        """The mean of `relative_f` between two temperatures, which makes a steady flux exact."""
        between = one + _SHARES[:, None, None] * (other - one)
        return np.tensordot(_WEIGHTS, self.relative_f(between, faces), axes=1)

    def at(self, theta: Array, boundary: Callable[[Array], Array]) -> State:
        """The coefficients at the temperatures `theta`.

        `boundary` gives the wall's theta from the half-cell resistance. That resistance depends on
        the wall's theta in turn, so the two are iterated.
        """
        grids, first = self.grids, self.grids.first
        flow, thickness = self._flow(theta) if self.case.viscosity else (self.fixed.flow, 1.0)
        resistance = self.fixed.resistance * thickness * np.ones(theta.shape[1])
        if self._f is not None:
            plain = resistance[first]
            before = np.roll(theta, 1, axis=0)
            before[first] = theta[first]
            resistance = resistance / self._mean_f(theta, before)
            half_cell_resistance = resistance[first]
            for _ in range(30):
                previous = half_cell_resistance
                half_cell_resistance = plain / self._mean_f(theta[first], boundary(previous), first)
                change = np.abs(half_cell_resistance / previous - 1).max()
                if grids.duct.is_dirichlet or not change > 1e-14:
                    break
            resistance[first] = half_cell_resistance
        return State(flow, resistance, grids.conductances(resistance), thickness)

    def _unscaled_flow(self, theta: Array) -> Array:
        """Each cell's flow under a fixed shear stress, if its viscosity is uniform within it.

        d(phi)/dy is that of the isothermal flow over the viscosity, and phi is 0 at the wall.
        """
        assert self.case.viscosity
        grids, fluidity = self.grids, 1 / self._value(self.case.viscosity, theta, POSITIVE)
        rise = fluidity * self._rise
        speed = grids.running(rise) - rise
        if grids.duct.problem.free_surface:  # Its wall is at the far end.
            speed -= grids.each(grids.total(rise))
        return np.asarray(speed * grids.volume[:, None] + fluidity * self._bulge)

    def _flow(self, theta: Array) -> tuple[Array, Array | float]:
        """Each cell's flow, and the thickness of a film, such that the flow rate stays fixed.

        In a closed duct the pressure gradient adjusts. A film carries the cube of its thickness.
        """
        grids, flow = self.grids, self._unscaled_flow(theta)
        total = grids.total(flow)
        flow *= grids.each(grids.total(self.fixed.flow) / total)
        is_film = grids.duct.problem.free_surface
        return flow, grids.each(np.cbrt(self._inlet_flow / total)) if is_film else 1.0
