"""The six quantities of a duct at any point, refined to the accuracy asked."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import QUANTITIES, accuracy_scale

from ..numerics.estimate import Estimate, Part
from ..numerics.refinement import Resolution
from ..numerics.richardson import limit
from ..solver import Solution
from .equation import Leg
from .layers import Layers
from .marching import propagates, solve_legs
from .mean_nusselt import Integral, integrals
from .segment_solution import Reach, by_balance

FORCED_FLOOR = 0.01
"""In a forced case the flux can pass zero. Its relative error is over this share of the forcing."""
_METHODS = {False: "Radau IIA", True: "exact propagation"}
_SAME = 1e-13
"""A point this close to a step is on it, and takes the value just before it."""


def locate(legs: list[Leg], x: Array) -> tuple[NDArray[np.intp], Array]:
    """Each point's leg, and its distance from that leg's start."""
    starts = np.array([leg.start for leg in legs])
    index = np.searchsorted(starts[1:] * (1 + _SAME), x)
    return index, x - starts[index]


class DuctSolution(Solution):
    """One attempt: a reach for each leg."""

    def __init__(
        self,
        layers: Layers,
        legs: list[Leg],
        low: float,
        resolution: Resolution,
        obstacle: str | None = None,
    ) -> None:
        self.case, self.obstacle = layers.duct.case, obstacle
        self.layers, self.duct, self.legs, self.low = layers, layers.duct, legs, low
        self.reaches = solve_legs(layers, legs, low, None, resolution)
        strength = self.duct.strength(legs, min(low, 1e-3)) if self.duct.forced else 0.0
        self._blur = Estimate.of(0.0, rest=self.duct.blur(legs))
        self.flux_floor = max(FORCED_FLOOR * strength, FLOOR)
        self.settings: dict[str, Any] = {
            "method": " and ".join(sorted({_METHODS[propagates(r.form)] for r in self.reaches})),
            "cells": self.reaches[0].form.grids.counts,
            "tolerance": resolution.tolerance,
            "panels": sum(reach.along.edges.size - 1 for reach in self.reaches),
        }

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether no point lies so close after a step that the grid is too coarse for it."""
        x = points["x"]
        return len(self.legs) == 1 or bool(np.all((x == 0) | (locate(self.legs, x)[1] >= self.low)))

    def floor(self, quantity: str) -> float:
        """The least that a relative error is divided by. A forced flux can pass through zero."""
        return self.flux_floor if quantity == "flux" else FLOOR

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        return self._at(quantity, *coordinates)

    def _at(self, name: str, x: Array, y: Array | None = None) -> Estimate:
        if not x.all():
            found = self._at(name, np.where(x > 0, x, self.low), y)
            return found.where(np.broadcast_to(x > 0, found.value.shape), self._at_inlet(name, y))
        if len(self.legs) == 1:
            return self._along(0, name, x, y)
        x, across = np.broadcast_arrays(x, x if y is None else y)
        (index, t), found = locate(self.legs, x), Estimate.of(np.empty(x.shape))
        for leg in np.unique(index).tolist():
            own = index == leg
            part = self._along(leg, name, t[own].clip(self.low), None if y is None else across[own])
            found.value[own], found.parts[own] = part.value, part.parts
        found.parts[t < self.low * (1 - _SAME), Part.REST] = 1e100
        return found

    def _along(self, leg: int, name: str, t: Array, y: Array | None = None) -> Estimate:
        reach, duct = self.reaches[leg], self.duct
        if QUANTITIES[name].error_kind == "absolute":
            found = reach.temperature(name, t, None if y is None else duct.depth(y))
            if y is not None:
                found = found.where(duct.depth(y) > 0, reach.temperature("boundary", t))
            most = 1.0 if duct.biot else math.inf
            found = found + self._blur if duct.forced else found.clip(0.0, most)
        elif name == "flux":
            found = abs(reach.tables["flux"].at(t) * reach.decay(t))
        elif name == "nusselt":
            found = self._defined(reach.nusselt(t), reach.firm(t))
        else:
            x = t + self.legs[leg].start
            found = self._defined(self._integrals[leg](t) * (1 / x), x < self._firm_until)
        return found.rounded(accuracy_scale(name, found.value))

    def _defined(self, nusselt: Estimate, firm: NDArray[np.bool_]) -> Estimate:
        """Near a pole or a zero, Nu is given only as far as it is accurate."""
        accurate = nusselt.uncertainty <= 0.99 * self.duct.case.accuracy * np.maximum(
            nusselt.value, FLOOR
        )
        return nusselt.where((firm | accurate) & np.isfinite(nusselt.value), math.nan)

    @cached_property
    def _integrals(self) -> list[Integral]:
        return integrals(
            self.layers, self.reaches, 1e-2 if self.obstacle else self.duct.case.accuracy
        )

    @cached_property
    def _firm_until(self) -> float:
        for reach in self.reaches:
            t = np.r_[reach.low, reach.along.nodes]
            if not (firm := reach.firm(t)).all():
                return float(reach.form.leg.start + t[firm.argmin() - 1] * firm[0])
        return math.inf

    def _at_inlet(self, name: str, y: Array | None) -> Estimate:
        duct, grids = self.duct, self.reaches[0].form.grids
        edge, drive = duct.inlet(np.zeros(())), duct.drive(self.legs[0].x(np.zeros(())))
        if duct.biot == math.inf and edge != drive:
            edge = np.array(math.nan)
        if y is not None:
            return Estimate.of(np.where(duct.depth(y) > 0, duct.inlet(duct.depth(y)), edge))
        if name == "bulk":
            return limit(grids.total(grids.flow * grids.inlet(0.0)) / grids.total(grids.flow))
        flux = (
            math.nan
            if duct.biot == math.inf
            else duct.biot * (drive - edge)
            if duct.biot
            else drive
        )
        return Estimate.of({"boundary": edge, "flux": np.abs(flux)}.get(name, math.nan))

    def section(self) -> Array:
        """Some ten y to each panel across the duct, and an even spread besides."""
        edges = self.reaches[0].tables["theta"].axes[1].edges
        depth = np.linspace(edges[:-1], edges[1:], 10, endpoint=False)
        return np.unique(np.r_[self.duct.depth(depth.ravel()), np.linspace(0, 1, 101)])

    def probes(self, stations: Array) -> Iterator[tuple[Estimate, Array]]:
        """Each quantity in every tile, with the scale of its accuracy."""
        index, distance = locate(self.legs, stations[:: stations.size // 2000 + 1])
        for leg, reach in enumerate(self.reaches):
            yield from self._probe(leg, reach)
            if self.duct.forced:
                t = distance[index == leg]
                flux, nusselt = self._along(leg, "flux", t), reach.nusselt(t)
                yield flux, np.maximum(flux.value, self.flux_floor)
                # Nu need not be accurate near a pole, but it is worth a try where that is close.
                close = nusselt.uncertainty < 100 * self.duct.case.accuracy * nusselt.value
                nusselt = nusselt[close | reach.firm(t)]
                yield nusselt, np.maximum(nusselt.value, FLOOR)

    def _probe(self, leg: int, reach: Reach) -> Iterator[tuple[Estimate, Array]]:
        t, y = reach.along.probes, self.duct.depth(reach.tables["theta"].axes[1].probes)
        for name in ("theta", "bulk", "boundary"):
            found = self._along(leg, name, *((t[:, None], y[None, :]) if name == "theta" else (t,)))
            yield found, accuracy_scale(name, found.value)
        flux = self._along(leg, "flux", t)
        least = reach.usual_flux(t) * reach.decay(t).value if self.duct.forced else 0.0
        yield flux, np.maximum(np.maximum(flux.value, least), self.flux_floor)
        nusselt = reach.nusselt(t[reach.firm(t)])
        yield nusselt, np.maximum(nusselt.value, FLOOR)
        # Any other mean is an average of the local Nu, and no less accurate.
        if leg == 0 and by_balance(reach.form):
            integral = integrals(self.layers, [reach], self.duct.case.accuracy)[0](t)
            yield integral, integral.value
        # The flux is most sensitive to the rate just before it sinks below the floor.
        folds = -math.log(FLOOR)
        if self.flux_floor == FLOOR and reach.rate.value * t[-1] > folds / 2:
            yield reach.rate * folds, reach.rate.value
