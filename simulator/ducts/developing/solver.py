"""The boundary-layer equations of a duct's entrance, refined to the accuracy asked.

The solution of a developing flow at one resolution: each quantity, from the tables.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import accuracy_scale

from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution, refine
from ...solver import Solution, evaluator
from .flow import DevelopingFlow, developing_flow
from .heat import HeatTransfer, heat_transfer

_ONE = Estimate.of(1.0)
_THERMAL = ("bulk", "boundary", "flux", "nusselt", "nusselt_mean")
"""The quantities along the duct that refinement watches. It does not change the flow."""
_FLOW_MARGIN = 100.0
"""The flow is solved as for an accuracy this many times finer. The entry length magnifies its error
some 30 times, and so does the flux at a small Pr, which decays far while the flow develops."""
_FINEST_ACCURACY = 1e-10
"""Refinement aims no finer than this, where rounding is most of the bound."""


class DevelopingSolution(Solution):
    """The solution from the inlet to x = `last`. Its private methods take t = sqrt(X)."""

    def __init__(self, case: Case, flow: DevelopingFlow, last: float, resolution: Resolution):
        assert case.prandtl is not None
        self.case, self.flow, self.duct = case, flow, duct_of(case)
        self.biot, self.prandtl = self.duct.ends.exchange.biot, case.prandtl
        self.stretch = case.prandtl / case.mean_velocity
        """X over x."""
        self.last = math.sqrt(self.stretch * last)
        self._resolution = resolution
        self._thermal = not {"theta", *_THERMAL}.isdisjoint(case.quantities)
        self.settings = {"method": "Radau collocation in sqrt(x)", "flow_cells": flow.counts}
        if self._thermal:
            self.settings |= {
                "cells": self.heat.counts,
                "tolerance": resolution.tolerance,
                "panels": self.heat.profile.axes[0].edges.size - 1,
            }

    @cached_property
    def heat(self) -> HeatTransfer:
        """The heat transfer, which a case that asks only about the flow is spared."""
        return heat_transfer(self.flow, self.prandtl, self.biot, self.last, self._resolution)

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y. The entry length takes neither."""
        downstream, at_inlet = evaluator(EVALUATORS, quantity)
        if coordinates:
            x, *y = coordinates
            depth = [self.duct.geometry.depth(each) for each in y]
            found = downstream(self, np.where(x > 0, np.sqrt(self.stretch * x), self.last), *depth)
        else:
            found = downstream(self)
        found = found.rounded(accuracy_scale(quantity, found.value))
        if not coordinates or x.all():
            return found
        inlet = Estimate.of(at_inlet(self, *depth))
        return found.where(np.broadcast_to(x > 0, found.value.shape), inlet)

    def section(self) -> Array:
        """Values of y that crowd towards the wall, for layers down to those at x = 1e-12."""
        depth = np.r_[np.geomspace(1e-8, 1, 321), np.linspace(0, 1, 101)]
        return np.unique(self.duct.geometry.depth(depth))

    def probes(self) -> Iterator[tuple[Estimate, Array]]:
        """The thermal quantities asked for, in every tile, with the scales of their accuracy."""
        if not self._thermal:
            return
        along, across = self.heat.profile.axes
        t = np.r_[along.probes, self.last]
        if self.biot:  # The flux is most sensitive just before it sinks below the floor.
            folds, rate = -math.log(FLOOR), float(self._decay(t[-1:]).value[0]) / self.last**2
            t = np.r_[t, np.minimum(math.sqrt(folds / rate) * np.linspace(0.5, 1, 26), self.last)]
        for name in (name for name in _THERMAL if name in self.case.quantities):
            found = EVALUATORS[name].downstream(self, t)
            yield found, accuracy_scale(name, found.value)
        if "theta" not in self.case.quantities:
            return
        t = along.probes[:, None]
        found = self._from_shape(t, self.heat.profile.at(t, across.probes[None, :]))
        yield found, accuracy_scale("theta", found.value)

    def _decay(self, t: Array) -> Estimate:
        """-ln(bulk), from the energy balance  Pr section d(bulk)/dX = -flux."""
        capacity = self.prandtl * self.duct.geometry.section * (1 + 1 / self.biot)
        return self.heat.uptake.mean(t) * (t**2 / capacity)

    def _bulk(self, t: Array) -> Estimate:
        if not self.biot:
            return Estimate.of(t**2 / (self.prandtl * self.duct.geometry.section))
        return (self._decay(t) * -1.0).exp()

    def _overall(self, t: Array) -> Estimate:
        """flux / bulk, from the resistances of the fluid and of the wall in series."""
        return _ONE / (_ONE / self.heat.transfer.at(t) + 1 / self.biot)

    def _flux(self, t: Array) -> Estimate:
        return self._bulk(t) * self._overall(t) if self.biot else Estimate.of(np.ones_like(t))

    def _from_shape(self, t: Array, shape: Estimate) -> Estimate:
        """theta, given (theta - boundary) / (bulk - boundary)."""
        if not self.biot:
            above_bulk = (shape * -1.0 + 1.0) / self.heat.transfer.at(t)
            return (self._bulk(t) + above_bulk).clip(0.0, math.inf)
        wall = self._overall(t) * (1 / self.biot)
        return (self._bulk(t) * (wall + (wall * -1.0 + 1.0) * shape)).clip(0.0, 1.0)

    def _theta(self, t: Array, depth: Array) -> Estimate:
        return self._from_shape(t, self.heat.shape(t, depth))

    def _boundary(self, t: Array) -> Estimate:
        return self._from_shape(t, Estimate.of(0.0))

    def _nusselt(self, t: Array) -> Estimate:
        return self.heat.transfer.at(t) * self.duct.geometry.nusselt_base

    def _nusselt_mean(self, t: Array) -> Estimate:
        return self.heat.transfer.mean(t) * self.duct.geometry.nusselt_base

    def _velocity(self, t: Array, depth: Array) -> Estimate:
        return self.flow.velocity(t, depth)

    def _friction(self, t: Array) -> Estimate:
        return self.flow.shear.at(t) * (2 * self.duct.size.hydraulic_diameter)

    def _friction_apparent(self, t: Array) -> Estimate:
        return self.flow.pressure_gradient.mean(t) * (self.duct.size.hydraulic_diameter**2 / 2)

    def _pressure_drop(self, t: Array) -> Estimate:
        return self.flow.pressure_gradient.mean(t) * t**2

    def _entry_length(self) -> Estimate:
        return self.flow.entry_length * (1 / self.stretch)

    def _inlet_boundary(self) -> float:
        """Where the inlet and the wall impose different values, their corner has none."""
        return math.nan if self.biot == math.inf else self.duct.inlet_theta

    def _inlet_theta(self, depth: Array) -> Array:
        return np.where(depth > 0, self.duct.inlet_theta, self._inlet_boundary())

    def _inlet_flux(self) -> float:
        return math.nan if self.biot == math.inf else self.biot or 1.0


class Evaluator(NamedTuple):
    """Two functions of a `DevelopingSolution`. Those of a field take the depth last."""

    downstream: Callable[..., Estimate]
    """It also takes t."""
    at_inlet: Callable[..., Array | float] = lambda _: math.nan
    """The value at x = 0, which is undefined unless this says otherwise."""


_S = DevelopingSolution
EVALUATORS = {
    "theta": Evaluator(_S._theta, _S._inlet_theta),
    "bulk": Evaluator(_S._bulk, lambda solution: solution.duct.inlet_theta),
    "boundary": Evaluator(_S._boundary, _S._inlet_boundary),
    "flux": Evaluator(_S._flux, _S._inlet_flux),
    "nusselt": Evaluator(_S._nusselt),
    "nusselt_mean": Evaluator(_S._nusselt_mean),
    "axial_velocity": Evaluator(_S._velocity, lambda _, depth: np.where(depth > 0, 1.0, math.nan)),
    "friction": Evaluator(_S._friction),
    "friction_apparent": Evaluator(_S._friction_apparent),
    "pressure_drop": Evaluator(_S._pressure_drop, lambda _: 0.0),
    "hydrodynamic_entry_length": Evaluator(_S._entry_length),
}


def solve(case: Case, points: Mapping[str, Array]) -> DevelopingSolution:
    """The solution from the inlet to the last of the points, refined until it is accurate."""
    decade = 10.0 ** math.floor(math.log10(case.accuracy))
    flow = developing_flow(case.geometry, Resolution.first(decade / _FLOW_MARGIN))
    attempt = partial(DevelopingSolution, case, flow, float(points["x"].max()))
    return refine(attempt, DevelopingSolution.probes, max(case.accuracy, _FINEST_ACCURACY))
