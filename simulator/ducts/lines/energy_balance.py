"""The energy balance of every cell, marched along one segment by `solve_ivp`.

    flow_i d(theta_i)/dx = q_i - q_(i+1) + volume_i source_i

`finite_volumes` defines the terms. It is marched in the variable v of `substitution`, as

    dv/dx = gain / flow + rate (offset + v) - drift - d(level)/dx

where `gain` is the right-hand side above, over the decay exp(-rate distance). A classical duct
needs only `linear_slope`, `fixed_jacobian` and `march`. `slope` and `jacobian` serve all others.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases import InputError
from ductref.cases.notation import Array

from ...numerics.radau import (
    STAGES,
    LastCall,
    RadauIIA,
    StepDerivative,
    StepSizeState,
    Trajectory,
    piecewise,
)
from ...runtime.watch import checkpoint
from ...solver import SolverError
from .equation import INTERIOR_Y
from .properties import OTHER_WALL_FACE, CellCoefficients
from .substitution import Substitution

_LEAST_DECAY = 1e-90
"""Below this a reaction is as linear as it will ever be, and nothing need underflow."""
_MIDDLE = slice(STAGES // 2 + 1, STAGES // 2 + 2)
"""The stage in the middle of a step."""
_SCATTER = (np.arange(2, 9)[:, None] + np.linspace(0, 1, 11)) / 9
"""Seven short runs of even samples within a step, as shares of it."""
_TENTH_DIFFERENCE = np.diff(np.eye(11), 10)[:, 0]
_MOST_GROWTH = 1e9
"""Between two imposed fluxes, Newton's matrix is singular to rounding at about this diffusivity."""
_MOST_FAILURES = 60
"""So many failed iterations in one place end a march, unless a reaction may be igniting there."""
_BLOWN_UP = 20
"""A failed march has blown up if theta is this many times what is imposed."""


class MarchSettings(NamedTuple):
    """How far a march goes, and how carefully. After the distance `end`, v is constant."""

    end: float
    allowed: Callable[[float], float]
    """The relative error allowed in a step that ends at a distance."""
    first_step: float


class MarchState(NamedTuple):
    """The distance that a march has reached, and all that it needs in order to go on."""

    distance: float
    v: Array
    control: StepSizeState


class EnergyBalance:
    """The ordinary differential equations for v, their Jacobian, and their march."""

    def __init__(self, substitution: Substitution) -> None:
        self.substitution, self.segment = substitution, substitution.segment
        self.grids, self.duct = substitution.grids, substitution.duct
        offset, drift = substitution.offset, self.grids.each(substitution.drift)
        self.rate = self.grids.each(substitution.rate)[:, None]
        # The offset's differences are taken apart from v's, which they would swamp with rounding.
        offset_rise = self.grids.difference(offset[:, None])
        self._offset_steps = np.flatnonzero(offset_rise)
        self._offset_rise = offset_rise[self._offset_steps]
        self._shift = self.rate * offset[:, None] - drift[:, None]
        self._is_shifted = bool(substitution.rate.any() or drift.any())
        self._state = substitution.properties.fixed
        source, segment, typical = substitution.properties.source, self.segment, self.duct.typical
        self._steady_source = LastCall(lambda at: source(segment.x(at), np.array(typical)))

    def linear_slope(self, v: Any) -> Any:
        """dv/dx on an unforced segment of a linear duct, for real or complex v.

        Unless the wall imposes its flux the level is g, so the first face's rise is theta_0 - g.
        """
        grids, state = self.grids, self.substitution.properties.fixed
        conducted = self._rise(v)
        conducted *= state.conductance  # This is -q, the flux towards the boundary.
        if self.duct.is_neumann:
            conducted[grids.first] = -(self.segment.boundary_value or 0.0)
        gain = grids.outflow(conducted)  # q_i - q_(i+1)
        if self.duct.two_sided:
            gain[grids.last] += self.substitution.other_flux(np.zeros(1), v, state.other_resistance)
        return self._from_gain(gain, state.flow, v)

    def _rise(self, v: Array) -> Array:
        """theta_i - theta_(i-1) at each face, over the decay."""
        rise = self.grids.difference(v)
        rise[self._offset_steps] += self._offset_rise
        return rise

    def _from_gain(self, gain: Array, flow: Array, v: Array) -> Array:
        """dv/dx, but for the change of the level. It overwrites `gain`."""
        gain /= flow
        if self._is_shifted:
            gain += self.rate * v + self._shift
        return gain

    @cached_property
    def fixed_jacobian(self) -> Array:
        """The three diagonals of the operator of a linear duct, which is its own Jacobian."""
        state = self.substitution.properties.fixed
        loss = self.grids.other_loss(state.other_resistance)
        return self._assemble(state.flow, state.conductance, state.conductance, -loss)

    def _assemble(
        self, flow: Array, own: Array, previous: Array, source_slope: Array | float
    ) -> Array:
        """The lower, main and upper diagonals of the Jacobian of dv/dx.

        `own` is -dq_i/d(theta_i), `previous` is dq_i/d(theta_(i-1)), and `source_slope` is the
        derivative of what the cell gains from its source and from the other wall. In a linear duct
        the first two are the conductance, and row i is

            (conductance_i, -conductance_i - conductance_(i+1), conductance_(i+1)) / flow_i

        with the substitution's rate added to the main diagonal.
        """
        inner = self.grids.inner[:, None]
        beyond = [np.roll(part * inner, -1, axis=0) for part in (previous, own)]
        bands = np.array([previous * inner, source_slope - own - beyond[0], beyond[1]]) / flow
        bands[1] += self.rate
        return np.asarray(bands[..., 0])

    def march(
        self,
        reached: MarchState,
        settings: MarchSettings,
        pause: float = math.inf,
        most_steps: float = math.inf,
    ) -> tuple[Trajectory, MarchState]:
        """March on to `settings.end`, or to `pause`, or for `most_steps`, whichever comes first."""
        substitution, control = self.substitution, replace(reached.control)
        substitution.properties.refusal = None
        linear = substitution.unforced and not self.duct.variable_properties
        options: Any = {
            "fun": self.slope,
            "method": RadauIIA,
            "jac": self.jacobian,
            "allowed": settings.allowed,
            "first_step": settings.first_step,
            "stops": self.segment.stops,
            "noise": self.noise,
            "linear": self.linear_slope if linear else None,
            "control": control,
            "pause": pause,
            "most_steps": most_steps,
            "watch": self._watch,
            "admissible": self._admissible,
            "most_failures": math.inf if self.duct.reacting else _MOST_FAILURES,
        }
        run = solve_ivp(
            t_span=(reached.distance, settings.end), y0=reached.v, dense_output=True, **options
        )
        if not run.success:
            raise self._failure(run.t[-1:], run.y[:, -1:], run.message)
        solution: Any = run.sol
        march = Trajectory(run.t, piecewise(run.t, solution.interpolants, reached.v.size))
        return march, MarchState(float(run.t[-1]), run.y[:, -1].copy(), control)

    def slope(self, distance: Array, v: Array, derivative: StepDerivative) -> Array:
        """dv/dx at the stages of a step, from v at the step's start and at its stages.

        `derivative` differentiates such values along the step.
        """
        substitution, grids = self.substitution, self.grids
        state = self._state = substitution.coefficients(distance, v)
        rise = self._rise(v)
        conducted = state.conductance * rise
        conducted[grids.first] = -substitution.flux(distance, v, state.resistance[grids.first])
        gain = grids.outflow(conducted)  # q_i - q_(i+1)
        if self.duct.two_sided:
            gain[grids.last] += substitution.other_flux(distance, v, state.other_resistance)
        if self.duct.case.source:
            gain += self._source(distance, v) * state.thickness
        if substitution.properties.has_cross_flow:
            # The cross flow carries a mean of the two cells' theta through each face.
            carried = self._cross_flow(state, derivative) * rise[:, 1:]
            share = np.broadcast_to(state.carried_share, v.shape)[:, 1:]
            gain[:, 1:] -= grids.outflow(share * carried) + carried
        slope = self._from_gain(gain, state.flow, v)[:, 1:]
        if substitution.fixed_level is None:
            slope = slope - derivative(np.asarray(substitution.level(distance)))
        return np.asarray(slope)

    def _source(self, distance: Array, v: Array) -> Array:
        """The heat released in each cell, over the decay."""
        if not self.duct.reacting:
            return self._steady_source(distance)
        substitution, x = self.substitution, self.segment.x(distance)
        heat = substitution.properties.source
        if not substitution.rate.any():
            return heat(x, substitution.theta(distance, v))
        decay = np.maximum(substitution.decay(distance), _LEAST_DECAY)
        return heat(x, decay * (substitution.offset[:, None] + v)) / decay

    def _cross_flow(self, state: CellCoefficients, derivative: StepDerivative) -> Array:
        """The flow through each face, away from the boundary, where the cells' flows vary.

        By continuity it is what the cells between that face and the boundary no longer carry.
        """
        before = np.roll(self.grids.running(derivative(state.flow)), 1, axis=0)
        return np.asarray(-before * self.grids.inner[:, None])

    def jacobian(self, distance: Array, v: Array, derivative: StepDerivative) -> Array:
        """The tridiagonal part of the Jacobian in the middle of a step, at the last `slope`.

        A face's flux is the integral of f between its two cells' theta, over a distance. So its
        derivative by either theta is the conductance at the typical f, times `relative_f` there.
        """
        if not (self.duct.variable_properties or self.duct.reacting):
            return self.fixed_jacobian
        properties, first = self.substitution.properties, self.grids.first
        state = self._state
        theta = self.substitution.theta(distance[_MIDDLE], v[:, _MIDDLE])
        parts = (state.flow, state.resistance, state.conductance, state.thickness)
        flow, resistance, conductance, thickness, share = (
            np.broadcast_to(part, v.shape)[:, _MIDDLE] for part in (*parts, state.carried_share)
        )
        before = np.roll(theta, 1, axis=0)
        before[first] = theta[first]
        at_typical = 1 / (properties.fixed.resistance * thickness)
        if properties.motion:
            at_typical = 1 / properties.motion.cells(distance)[1][:, _MIDDLE]
        own, previous = (
            at_typical * properties.relative_f(theta),
            at_typical * properties.relative_f(before),
        )
        own[first] *= (conductance * resistance)[first]
        source_slope = np.zeros_like(theta)
        if self.duct.two_sided:
            other_f = properties.relative_f(theta[self.grids.last], OTHER_WALL_FACE)
            source_slope -= self.grids.other_loss(properties.fixed.other_resistance / other_f)
        if self.duct.reacting:
            x = self.segment.x(distance[_MIDDLE])
            source_slope += properties.source_slope(x, theta) * thickness
        if properties.has_cross_flow:
            cross = self._cross_flow(state, derivative)[:, STAGES // 2, None]
            own, previous = own - share * cross, previous + (1 - share) * cross
            source_slope = source_slope + self.grids.outflow(cross)
        return self._assemble(flow, own, previous, source_slope)

    def noise(self, start: float, end: float) -> float:
        """The rounding noise in the forcing over a step. No shorter step can reduce it."""
        substitution, source = self.substitution, self.duct.case.source
        if substitution.unforced:
            return 0.0
        distance = start + (end - start) * _SCATTER
        values = (substitution.boundary_value(distance), substitution.other_value(distance))
        jitter = sum((_roughness(value) for value in values if np.ndim(value)), 0.0)
        if source:
            heat = source(x=self.segment.x(distance), y=INTERIOR_Y, theta=self.duct.typical)
            level = np.abs(substitution.level(distance)).max() if self.duct.reacting else 0.0
            jitter += (_roughness(heat) + 1e-15 * level) * min(end, 1.0)
        return min(jitter, self._most_noise) + self.duct.boundary_roundoff

    @cached_property
    def _most_noise(self) -> float:
        """The change of the forcing's narrowest feature over a few dozen roundings of x."""
        return 1e-14 * self._size * self.segment.end / self.segment.finest

    @cached_property
    def _size(self) -> float:
        """The largest theta that is imposed, or 1 if that is larger."""
        imposed = self.duct.temperatures(self.segment, self.segment.length / 1e3)
        return float(np.abs(np.r_[imposed, self.substitution.fixed_level or 0.0, 1.0]).max())

    def _admissible(self, distance: float, v: Array) -> bool:
        """Whether theta is within its imposed range, give or take half of that, if it must be."""
        properties = self.substitution.properties
        if not (self.duct.variable_properties and properties.confined):
            return True
        low, high = properties.span
        theta = self.substitution.theta(np.array([distance]), v[:, None])
        return bool(low == high or np.abs(theta - (low + high) / 2).max() <= high - low)

    def _watch(self, distance: float, v: Array) -> None:
        """Say how far the march has come, and stop one that rounding has overtaken."""
        x = self.segment.start + distance
        checkpoint(f"marching, at x = {x:.3g}")
        if self.duct.variable_properties and self.duct.only_fluxes:
            theta = self.substitution.theta(np.array([distance]), v[:, None])
            if self.substitution.properties.relative_f(theta).min() > _MOST_GROWTH:
                raise SolverError(
                    f"the diffusivity has grown {_MOST_GROWTH:.0e}-fold by x = {x:.3g}, where "
                    f"theta = {np.median(theta):.3g}, and the differences of theta across the duct "
                    "are then lost in rounding; end the stations before that x"
                )

    def _failure(self, distance: Array, v: Array, cause: str) -> Exception:
        """The error that tells the user where a march stopped, and the likely cause."""
        where = f"near x = {self.segment.start + distance[0]:.4g}"
        theta = self.substitution.theta(distance, v)[:, 0]
        worst, size = int(np.abs(theta).argmax()), self._size
        y = self.duct.depth(self.grids.centres)
        reached = f"theta = {theta[worst]:.3g} at y = {y[worst]:.3f}"
        if abs(theta[worst]) > _BLOWN_UP * size and self.duct.reacting:
            return SolverError(f"the solution blows up {where}, with {reached}")
        if refusal := self.substitution.properties.refusal_near(theta):
            return InputError(f"{refusal}, which the solution reaches {where}")
        why = "smooth the case's functions, or ask for less accuracy"
        if abs(theta[worst]) > size and self.duct.reacting:
            why = "it may blow up there"
        return SolverError(f"the march broke down {where} ({cause}), with {reached}; {why}")


def _roughness(values: Array | float) -> float:
    """The noise in eleven even samples: their tenth difference, in which a smooth part cancels."""
    samples = np.asarray(values)
    noise = float(np.abs((samples - samples[:, :1]) @ _TENTH_DIFFERENCE).max() / 20)
    return 0.0 if math.isnan(noise) else noise
