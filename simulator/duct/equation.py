"""The one equation of pipe, channel and film, posed in the depth from the exchange boundary.

    phi theta_x = y^-m (y^m f theta_y)_y + source

At the boundary the flux into the fluid is  biot (drive - theta),  or the drive itself if biot is 0.
Depth, not y, is the coordinate, because thin layers keep their digits in it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import Case
from ductref.cases.functions.coefficient import POSITIVE
from ductref.cases.functions.features import spread
from ductref.cases.functions.plane import lines, with_middles
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of

from ..numerics.estimate import EPS

_INSIDE = 1e-15


@dataclass(frozen=True)
class Leg:
    """A stretch of the duct over which the forcing neither jumps nor bends."""

    start: float
    end: float
    stops: Array
    """Distances from the start that no step may cross, lest it miss a narrow feature."""
    drive: float | None
    """If it is constant along the leg."""

    @property
    def length(self) -> float:
        """In x."""
        return self.end - self.start

    def x(self, distance: Array) -> Array:
        """The x that far from the start, kept clear of the jumps at both ends."""
        return np.clip(
            self.start + distance, self.start * (1 + _INSIDE) + 1e-100, self.end * (1 - _INSIDE)
        )

    @property
    def finest(self) -> float:
        """The width of the narrowest feature. Panels that close in on the start are none."""
        edges = np.r_[0, self.stops, self.length]
        widths = np.diff(edges)
        return float(widths[widths < 0.3 * edges[:-1]].min(initial=self.length))


class Duct:
    """The equation that a case poses."""

    def __init__(self, case: Case) -> None:
        self.case, self.problem, self.geometry = case, duct_of(case), case.geometry
        self.flow, self.wall = self.problem.flow, self.problem.ends.exchange
        self.biot = self.wall.biot
        """0 for a flux boundary and inf for a fixed value."""
        self.forced = bool(case.source or case.inlet or case.boundary_value)
        self.variable = not case.linear
        """Whether the properties depend on theta."""
        self.reacting = bool(case.source and "theta" in case.source.variables)
        self._spots: dict[float, list[tuple[float, float, float]]] = {}

    def depth(self, y: Array) -> Array:
        """The distance from the exchange boundary. It is its own inverse."""
        return np.abs(self.geometry.exchange_at - y)

    def area(self, depth: Array) -> Array:
        """y^m."""
        return self.depth(depth) ** self.geometry.m

    def phi(self, depth: Array) -> Array:
        """The velocity. Where the viscosity varies, that at a uniform temperature."""
        return self.flow.phi(depth)

    def f(self, depth: Array) -> Array:
        """The diffusivity at the `typical` temperature."""
        if not self.case.diffusivity:
            return np.ones_like(depth)
        return self.case.diffusivity.finite(y=self.depth(depth), theta=self.typical, least=POSITIVE)

    def inlet(self, depth: Array) -> Array:
        """theta at x = 0."""
        if self.case.inlet:
            return self.case.inlet.finite(y=self.depth(depth))
        return np.full_like(depth, self.problem.inlet_theta)

    def drive(self, x: ArrayLike) -> Array:
        """The boundary's value, the ambient value behind it, or its flux."""
        return self.wall.at(x)

    @cached_property
    def inlet_range(self) -> tuple[float, float]:
        """The least and the most theta at the inlet."""
        values = self.inlet(spread(1.0, 1025)[1:-1] if self.case.inlet else np.zeros(1))
        return float(values.min()), float(values.max())

    @property
    def typical(self) -> float:
        """A temperature at which the properties are sure to make sense."""
        return sum(self.inlet_range) / 2

    def legs(self, high: float) -> list[Leg]:
        """From the inlet to x = `high`."""
        found = []
        if drive := self.case.boundary_value:
            found.append(drive.features("x", high))
        if source := self.case.source:
            held = [*self.trials, *((y, theta) for _, y, theta in self.spots(high))]
            found += [source.features("x", high, y=y, theta=theta) for y, theta in held]
        breaks = np.unique(np.concatenate([[0.0, high], *(each.breaks for each in found)]))
        breaks = breaks[np.diff(breaks, append=math.inf) > 1e-13 * breaks]
        edges = np.unique(np.concatenate([[], *(each.edges for each in found)]))
        legs = []
        for start, end in pairwise(breaks.tolist()):
            stops = edges[(start * (1 + 1e-12) < edges) & (edges < end * (1 - 1e-12))] - start
            leg = Leg(start, end, stops, None)
            values = self.drive(leg.x(np.r_[stops, np.linspace(0, leg.length, 19)]))
            legs.append(Leg(start, end, stops, None if np.ptp(values) else float(values[0])))
        return legs

    @property
    def trials(self) -> list[tuple[float, float]]:
        """Pairs of y and theta at which a source is searched for features."""
        low, high = self.inlet_range
        return [(0.01, low + 1e-3), (0.47, self.typical), (0.99, high + 1e-3)]

    def spots(self, high: float) -> list[tuple[float, float, float]]:
        """The x, y and theta of the lines that show a source's features, up to x = `high`."""
        source = self.case.source
        if not (source and {"x", "y"} <= source.variables):
            return []
        if high not in self._spots:
            self._spots[high] = []
            for theta in {t for _, t in self.trials[:: 2 if self.reacting else 3]}:
                pivots = lines(source, {"x": high, "y": 1.0}, theta=theta).pivots
                self._spots[high] += [
                    (max(x, 1e-100), y, theta) for x, y in zip(*pivots.values(), strict=True)
                ]
        return self._spots[high]

    def temperatures(self, leg: Leg, low: float) -> Array:
        """Those that the inlet and the boundary impose along a leg."""
        distances = np.r_[leg.stops, np.linspace(low, leg.length, 65)].clip(low)
        return np.append(self.inlet_range, self.drive(leg.x(distances)) if self.biot else [])

    def blur(self, legs: list[Leg]) -> float:
        """How far theta can be off because a steep flux or source is read at a rounded x."""
        heat, source = 0.0, self.case.source
        for leg in (leg for leg in legs if leg.stops.size):
            x = leg.x(with_middles(np.r_[0, leg.stops, leg.length]))
            rows = [] if self.biot else [self.drive(x)]
            rows += [source(x=x, y=y, theta=theta) for y, theta in self.trials if source]
            heat += max((np.nansum(np.abs(np.diff(row)) * x[:-1]) for row in rows), default=0.0)
        return float(EPS * heat * (self.geometry.m + 1) / self.case.mean_velocity)

    def strength(self, legs: list[Leg], low: float) -> float:
        """The size of the fluxes that the forcing sets up."""
        imposed = np.concatenate([self.temperatures(leg, low) for leg in legs])
        sizes = [np.ptp(imposed) * min(self.biot, 1.0) if self.biot else 0.0]
        for leg in legs:
            x = leg.x(np.r_[leg.stops, np.linspace(low, leg.length, 9)].clip(low))
            sizes.append(0.0 if self.biot else np.abs(self.drive(x)).max())
            for theta in (imposed.min(), imposed.max()) if self.case.source else ():
                assert self.case.source
                heat = self.case.source(x=x[:, None], y=np.arange(0.5, 32) / 32, theta=theta)
                sizes.append(np.abs(heat[np.isfinite(heat)]).max(initial=0.0) / 2)
        return float(max(sizes))
