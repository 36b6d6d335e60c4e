"""Marching a family of grids along one leg, all in one call of `solve_ivp`."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases import InputError
from ductref.cases.notation import Array

from ..numerics.march import March, piecewise
from ..numerics.radau import STAGES, Collocation, Derivative
from ..solver import SolverError
from .properties import State
from .substitution import Form

_LEAST_DECAY = 1e-90
"""Below this a reaction is as linear as it will ever be, and nothing need underflow."""
_MIDDLE = slice(STAGES // 2 + 1, STAGES // 2 + 2)
_SCATTER = (np.arange(2, 9)[:, None] + np.linspace(0, 1, 11)) / 9


class System:
    """The equation for v: each cell's gain of heat over its flow, less what the form holds."""

    def __init__(self, form: Form) -> None:
        self.form, self.grids, self.duct = form, form.grids, form.duct
        self.rate = self.grids.each(form.rate)[:, None]
        self.jumps = (self.grids.difference @ form.offset)[:, None]
        self.forcing = self.rate * form.offset[:, None] - self.grids.each(form.drift)[:, None]

    def slope(self, t: Array, v: Array, derivative: Derivative) -> Array:
        """dv/dt at a step's nodes."""
        form, grids = self.form, self.grids
        state = form.state(t, v)
        rise = grids.difference @ v + self.jumps
        conducted = state.conductance * rise
        conducted[grids.first] = -form.flux(t, v, state.resistance[grids.first])
        gain = grids.outflow @ conducted
        if self.duct.case.source:
            gain += self._source(t, v, form.properties.source) * state.thickness
        gain, flow = gain[:, 1:], state.flow
        if self.duct.case.viscosity:
            carried = self._cross_flow(state, derivative) * rise[:, 1:] / 2
            gain, flow = gain - (grids.outflow @ carried + 2 * carried), flow[:, 1:]
        slope = gain / flow + (self.rate * v[:, 1:] + self.forcing)
        return np.asarray(
            slope if form.base is not None else slope - derivative(np.asarray(form.level(t)))
        )

    def linear_slope(self, v: Any) -> Any:
        """dv/dt on a free leg of a linear duct, for real or complex v."""
        grids, state = self.grids, self.form.properties.fixed
        conducted = grids.difference @ v
        conducted += self.jumps
        conducted *= state.conductance
        if not self.duct.biot:
            conducted[grids.first] = -(self.form.leg.drive or 0.0)
        slope = grids.outflow @ conducted
        slope /= state.flow
        slope += self.rate * v + self.forcing
        return slope

    def _source(self, t: Array, v: Array, heat: Callable[[Array, Array], Array]) -> Array:
        form = self.form
        if not form.rate.any():
            return heat(form.leg.x(t), form.theta(t, v))
        decay = np.maximum(form.decay(t), _LEAST_DECAY)
        return heat(form.leg.x(t), decay * (form.offset[:, None] + v)) / decay

    def _cross_flow(self, state: State, derivative: Derivative) -> Array:
        """Through each face, away from the boundary: what the cells before it no longer carry."""
        before = np.roll(self.grids.running(derivative(state.flow)), 1, axis=0)
        return np.asarray(-before * self.grids.inner[:, None])

    @cached_property
    def fixed_bands(self) -> Array:
        """The Jacobian of a linear duct."""
        state = self.form.properties.fixed
        return self._assemble(state.flow, state.conductance, state.conductance, 0.0)

    def _assemble(self, flow: Array, own: Array, other: Array, gain: Array | float) -> Array:
        """From the derivatives of each face's flux by its own cell and by the one before it."""
        inner = self.grids.inner[:, None]
        beyond = [np.roll(part * inner, -1, axis=0) for part in (other, own)]
        bands = np.array([other * inner, gain - own - beyond[0], beyond[1]]) / flow
        bands[1] += self.rate
        return np.asarray(bands[..., 0])

    def bands(self, t: Array, v: Array, derivative: Derivative) -> Array:
        """The tridiagonal part of the Jacobian, in the middle of a step."""
        form, properties, first = self.form, self.form.properties, self.grids.first
        if not (self.duct.variable or self.duct.reacting):
            return self.fixed_bands
        state, theta = form.state(t, v), form.theta(t[_MIDDLE], v[:, _MIDDLE])
        flow, resistance, conductance, thickness = (
            np.broadcast_to(part, v.shape)[:, _MIDDLE] for part in state
        )
        before = np.roll(theta, 1, axis=0)
        before[first] = theta[first]
        plain = 1 / (properties.fixed.resistance * thickness)
        own, other = plain * properties.relative_f(theta), plain * properties.relative_f(before)
        own[first] *= (conductance * resistance)[first]
        gain: Array | float = 0.0
        if self.duct.reacting:
            gain = properties.source_slope(form.leg.x(t[_MIDDLE]), theta) * thickness
        if self.duct.case.viscosity:
            half = self._cross_flow(state, derivative)[:, STAGES // 2, None] / 2
            own, other = own - half, other + half
            gain = gain + 2 * (self.grids.outflow @ half)
        return self._assemble(flow, own, other, gain)

    def _noise(self, most: float, start: float, end: float) -> float:
        """Rounding in the forcing: what is left of its tenth difference over parts of a step."""
        form, source = self.form, self.duct.case.source
        if form.free:
            return 0.0
        t = start + (end - start) * _SCATTER
        jitter = _roughness(form.drive(t)) if form.leg.drive is None else 0.0
        if source:
            heat = source(x=form.leg.x(t), y=0.47, theta=self.duct.typical)
            level = np.abs(form.level(t)).max() * self.duct.reacting
            jitter += (_roughness(heat) + 1e-15 * level) * min(end, 1.0)
        return min(jitter, most)

    def march(
        self, start: Array, end: float, allowed: Callable[[float], float], first_step: float
    ) -> March:
        """From v = `start` to the distance `end`, after which v is taken to be constant."""
        form, leg = self.form, self.form.leg
        form.properties.complaint = None
        size = np.abs(np.r_[self.duct.temperatures(leg, leg.length / 1e3), form.base or 0.0]).max()
        options: Any = {
            "fun": self.slope,
            "method": Collocation,
            "jac": self.bands,
            "allowed": allowed,
            "first_step": min(first_step, end),
            "stops": leg.stops,
            "noise": partial(self._noise, 1e-14 * max(size, 1.0) * leg.end / leg.finest),
            "linear": self.linear_slope if form.free and not self.duct.variable else None,
        }
        run = solve_ivp(t_span=(0.0, end), y0=start, dense_output=True, **options)
        if not run.success:
            raise self._failure(run.t[-1:], run.y[:, -1:], size, run.message)
        solution: Any = run.sol
        return March(run.t, piecewise(run.t, solution.interpolants, start.size))

    def _failure(self, t: Array, v: Array, size: float, cause: str) -> Exception:
        where = f"near x = {self.form.leg.start + t[0]:.4g}"
        theta = self.form.theta(t, v)[:, 0]
        worst = int(np.abs(theta).argmax())
        reached = (
            f"theta = {theta[worst]:.3g} at y = {self.duct.depth(self.grids.centres)[worst]:.3f}"
        )
        if abs(theta[worst]) > 20 * max(size, 1.0) and self.duct.reacting:
            return SolverError(f"the solution blows up {where}, with {reached}")
        if complaint := self.form.properties.complaint:
            return InputError(f"{complaint}, which the solution reaches {where}")
        grown = abs(theta[worst]) > max(size, 1.0) and self.duct.reacting
        why = (
            "it may blow up there"
            if grown
            else "smooth the case's functions, or ask for less accuracy"
        )
        return SolverError(f"the march broke down {where} ({cause}), with {reached}; {why}")


def _roughness(values: Array | float) -> float:
    return float(np.nan_to_num(np.abs(np.diff(values, 10)).max() / 20))
