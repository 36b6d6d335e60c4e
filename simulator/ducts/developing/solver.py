"""The solution of a developing flow: each quantity from the tables, refined to the accuracy."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import accuracy_scale

from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution, refine
from ..solution import ALONG, EVALUATORS, DuctSolution, Evaluator, Probe
from .flow import DevelopingFlow, developing_flow
from .heat import HeatTransfer

_ONE = Estimate.of(1.0)
_FLOW_MARGIN = 100.0
"""The flow is solved as for an accuracy this many times finer. The entry length magnifies its error
some 30 times, and so does the flux at a small Pr, which decays far while the flow develops."""
_FINEST_ACCURACY = 1e-10
"""Refinement aims no finer than this, where rounding is most of the bound."""
_OF_THE_FLOW = {
    "axial_velocity": Evaluator(
        lambda of, t, y: of.flow.velocity(t, of.geometry.depth(y)),
        lambda of, y: Estimate.of(np.where(of.geometry.depth(y) > 0, 1.0, math.nan)),
    ),
    "friction": Evaluator(lambda of, t: of.flow.shear.at(t) * (2 * of.diameter)),
    "friction_apparent": Evaluator(
        lambda of, t: of.flow.pressure_gradient.mean(t) * (of.diameter**2 / 2)
    ),
    "pressure_drop": Evaluator(
        lambda of, t: of.flow.pressure_gradient.mean(t) * t**2, lambda _: Estimate.of(0.0)
    ),
    "hydrodynamic_entry_length": Evaluator(lambda of, _: of.flow.entry_length * (1 / of.stretch)),
}


class DevelopingSolution(DuctSolution[Array]):
    """The solution from the inlet to x = `last`. Its own coordinate is t = sqrt(X)."""

    evaluators: ClassVar[Mapping[str, Evaluator]] = ChainMap(_OF_THE_FLOW, EVALUATORS)

    def __init__(self, case: Case, flow: DevelopingFlow, last: float, resolution: Resolution):
        assert case.prandtl is not None
        super().__init__(case, case.duct, last)
        self.flow, self.biot, self.prandtl = flow, self.wall.biot, case.prandtl
        self.diameter = self.problem.size.hydraulic_diameter
        self.stretch = case.prandtl / case.mean_velocity
        """X over x."""
        self.last = math.sqrt(self.stretch * last)
        self._resolution = resolution
        self._thermal = not {"theta", *ALONG}.isdisjoint(case.quantities)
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
        return HeatTransfer(self.flow, self.prandtl, self.biot, self.last, self._resolution)

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y. The entry length takes neither."""
        if not coordinates:
            return self.read(quantity, np.ones(()))
        return super().at(quantity, *coordinates)

    def off_inlet(self, quantity: str, x: Array, *y: Array) -> Estimate:
        return self.read(quantity, np.sqrt(self.stretch * x), *y)

    def probes(self) -> Iterator[Probe]:
        """The thermal quantities asked for, in every tile, with the scales of their accuracy."""
        if not self._thermal:
            return
        along, across = self.heat.profile.axes
        t = np.r_[along.probes, self.last]
        if self.biot:  # The flux is most sensitive just before it sinks below the floor.
            folds, rate = -math.log(FLOOR), float(self._decay(t[-1:]).value[0]) / self.last**2
            t = np.r_[t, np.minimum(math.sqrt(folds / rate) * np.linspace(0.5, 1, 26), self.last)]
        yield from (self.probe(name, t) for name in ALONG if name in self.case.quantities)
        if "theta" not in self.case.quantities:
            return
        t = along.probes[:, None]
        found = self._from_shape(t, self.heat.profile.at(t, across.probes[None, :]))
        yield found, accuracy_scale("theta", found.value)

    def _decay(self, t: Array) -> Estimate:
        """-ln(bulk), from the energy balance  Pr section d(bulk)/dX = -flux."""
        capacity = self.prandtl * self.geometry.section * (1 + 1 / self.biot)
        return self.heat.uptake.mean(t) * (t**2 / capacity)

    def bulk(self, t: Array) -> Estimate:
        if not self.biot:
            return Estimate.of(t**2 / (self.prandtl * self.geometry.section))
        return (-self._decay(t)).exp()

    def _overall(self, t: Array) -> Estimate:
        """flux / bulk, from the resistances of the fluid and of the wall in series."""
        return _ONE / (_ONE / self.heat.transfer.at(t) + 1 / self.biot)

    def flux(self, t: Array) -> Estimate:
        return self.bulk(t) * self._overall(t) if self.biot else Estimate.of(np.ones_like(t))

    def _from_shape(self, t: Array, shape: Estimate) -> Estimate:
        """theta, given (theta - boundary) / (bulk - boundary)."""
        if not self.biot:
            above_bulk = (1 - shape) / self.heat.transfer.at(t)
            return (self.bulk(t) + above_bulk).clip(0.0, math.inf)
        wall = self._overall(t) * (1 / self.biot)
        return (self.bulk(t) * (wall + (1 - wall) * shape)).clip(0.0, 1.0)

    def theta(self, t: Array, y: Array) -> Estimate:
        return self._from_shape(t, self.heat.shape(t, self.geometry.depth(y)))

    def boundary(self, t: Array) -> Estimate:
        return self._from_shape(t, Estimate.of(0.0))

    def nusselt(self, t: Array) -> Estimate:
        return self.heat.transfer.at(t) * self.geometry.nusselt_base

    def nusselt_mean(self, t: Array) -> Estimate:
        return self.heat.transfer.mean(t) * self.geometry.nusselt_base


def solve(case: Case, points: Mapping[str, Array]) -> DevelopingSolution:
    """The solution from the inlet to the last of the points, refined until it is accurate."""
    decade = 10.0 ** math.floor(math.log10(case.accuracy))
    flow = developing_flow(case.geometry, Resolution.first(decade / _FLOW_MARGIN))
    attempt = partial(DevelopingSolution, case, flow, float(points["x"].max()))
    return refine(attempt, DevelopingSolution.probes, max(case.accuracy, _FINEST_ACCURACY))
