"""Hot and cold blows in counterflow, at cyclic steady state.

The wall is a polynomial on each piece of the bed. Under an inlet at 0 it obeys wall_t = A wall,
which is propagated exactly. The hot blow, with its inlet at 1, adds H (wall - 1) to the wall, and
the cold one, which runs the other way, adds K wall:

    H = exp(period A_hot) - I,        K = exp(cold_period A_cold) - I.

The wall w at the start of the hot blow returns after a whole cycle if

    M w = (H + K H) 1,        M = H + K H + K.

Its error is bounded by the change from a solution on fewer pieces, and by the rounding of M. A
long bed with a short period makes M nearly singular, and so magnifies that rounding.

From w, the temperatures of each blow are marched as those of a single blow are.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.linalg import inv

from ductref.cases import Case
from ductref.cases.effects.cycle import Cycle
from ductref.cases.notation import Array

from ..numerics.estimate import EPS, MARGIN, ROUNDING, Estimate
from ..numerics.matrices import expm1
from ..runtime.watch import TimeIsUp, checkpoint, current
from ..solver import Solution, evaluator
from .blow import FIELDS, Blow, MarchedBlow, Prescribed
from .tiles.march import Retention
from .tiles.solver import Tiles
from .tiles.tile import INTEGRAL, NODES, SAFETY, TERMS, TO_SERIES, WEIGHTS, polynomials

_METHOD = "exact propagation"
# These values are empirical. They trade the cost of an attempt against the need for another.
_FIRST_WIDTH, _FINER = 2.2, 1.3
"""The pieces' first width in sqrt(NTU) at an accuracy of 1e-8, and its ratio to the next."""
_FRONT_ORIGIN = 0.5
"""The transfer units from which a front is taken to widen, so that no piece is needlessly short."""
_ATTEMPTS, _MOST_PIECES = 7, 140
_START_SHARE = 0.5
"""The share of the allowance that goes to the wall at the blows' start. The blows get the rest."""


@dataclass(frozen=True)
class _CyclicWall:
    """The wall as the hot blow starts and as it ends, on one set of pieces."""

    edges: Array
    """The ends of the pieces, as fractions of the bed. They are the same from either end."""
    start: Array
    change: Array
    """What the hot blow adds."""
    effectiveness: float
    rounding: float

    def profile(self, values: Array, length: float, xi: Array) -> Array:
        """The polynomials through values at the nodes, in a bed of this length."""
        edges = self.edges * length
        piece = np.searchsorted(edges[1:-1], xi)
        basis = polynomials((xi - edges[piece]) / (edges[piece + 1] - edges[piece]))
        own = values.reshape(-1, TERMS)[piece]
        return np.asarray(own[:, 0] + (basis * ((own - own[:, :1]) @ TO_SERIES.T)).sum(axis=1))

    def distance(self, other: "_CyclicWall") -> float:
        """The largest difference from another solution, at the start or the end of the hot blow."""
        edges = np.union1d(self.edges, other.edges)
        xi = (edges[:-1, None] + np.diff(edges)[:, None] * np.r_[1e-9, NODES, 1 - 1e-9]).ravel()
        mine, theirs = (
            [wall.profile(values, 1.0, xi) for values in (wall.start, wall.start + wall.change)]
            for wall in (self, other)
        )
        return float(np.abs(np.subtract(mine, theirs)).max())


class CycleSolution(Solution):
    """The cyclic steady state. A blow is marched only if its temperatures are wanted."""

    def __init__(self, case: Case, cycle: Cycle) -> None:
        self.case, self._cycle = case, cycle
        self._wall, self._error = _cyclic_wall(cycle, case.accuracy)
        self._fields = tuple(name for name in FIELDS if name in case.quantities)
        self._marched: list[MarchedBlow] = []
        self.settings = {
            "method": _METHOD,
            "cells": [],
            "pieces": self._wall.edges.size - 1,
            "tolerance": case.accuracy,
        }
        if self._fields:
            self._march(cycle.length, cycle.period, 1.0, self._wall.start)

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta, or the effectiveness at no coordinates."""
        evaluators: dict[str, Callable[..., Estimate]] = {
            "fluid": partial(self._temperature, "fluid"),
            "wall": partial(self._temperature, "wall"),
            "effectiveness": self._effectiveness,
        }
        return evaluator(evaluators, quantity)(*coordinates).clip(0.0, 1.0)

    def _effectiveness(self) -> Estimate:
        """It is a mean of an outlet's temperature, and so a weighted mean of the wall's."""
        wall, cycle = self._wall, self._cycle
        rest = wall.rounding + ROUNDING * (1 + max(cycle.length, cycle.cold_length))
        return Estimate.of(wall.effectiveness, grid=self._error, rest=rest)

    def _temperature(self, name: str, xi: Array, eta: Array) -> Estimate:
        cycle = self._cycle
        hot = self._marched[0].at(name, xi, eta.clip(0, cycle.period))
        if eta.max() <= cycle.period:
            return hot
        if len(self._marched) == 1:  # The cold blow is left until a point of it is read.
            start = (self._wall.start + self._wall.change)[::-1]
            self._march(cycle.cold_length, cycle.cold_period, 0.0, start)
        place, t = (1 - xi / cycle.length) * cycle.cold_length, eta - cycle.period
        cold = self._marched[1].at(name, place, t.clip(0, cycle.cold_period))
        rounding = Estimate.of(0.0, rest=2 * EPS * (cycle.period + cycle.cold_length))
        return hot.where(eta <= cycle.period, cold + rounding)

    def _march(self, length: float, period: float, inlet: float, start: Array) -> None:
        """March the next blow, by the lines if they take it, and record what has run.

        Its xi is from its own inlet, and `start` holds the wall's values at the pieces' nodes.
        """
        wall, bound = self._wall, self._error + self._wall.rounding
        profile = Prescribed(partial(wall.profile, start, length), wall.edges * length, bound)
        blow = Blow(length, period, Prescribed.constant(inlet), profile)
        # No finer march would remove the error that the wall starts with.
        accuracy = max(self.case.accuracy, 3 * bound)
        lines = None
        if self.case.marcher == "ivp":
            from .lines import by_lines  # SciPy's integrators are slow to load.

            lines = by_lines(blow, accuracy)
        every_tile = Retention(self._fields, 0, lambda box: True)
        self._marched.append(lines or Tiles(blow, accuracy, every_tile))
        ran = [each.settings for each in self._marched]
        self.settings.update(
            method=" and ".join(dict.fromkeys([_METHOD, *(each["method"] for each in ran)])),
            cells=[each["cells"][0] for each in ran],
            tolerance=ran[0]["tolerance"],
        )


def solve(case: Case, points: Mapping[str, Array]) -> CycleSolution:
    """The cyclic steady state, over the whole of the bed and of the cycle."""
    assert case.cycle
    return CycleSolution(case, case.cycle)


def _cyclic_wall(cycle: Cycle, accuracy: float) -> tuple[_CyclicWall, float]:
    """The wall, on ever more pieces until it is within the accuracy, and the pieces' error."""
    root = math.sqrt(max(cycle.length, cycle.cold_length) / 2 + _FRONT_ORIGIN)
    width = _FIRST_WIDTH * (min(max(accuracy, 1e-11), 1e-6) / 1e-8) ** 0.06
    count = math.ceil((root - math.sqrt(_FRONT_ORIGIN)) / width)
    wall, error = _fixed_point(cycle, count), math.inf
    for _ in range(_ATTEMPTS):
        count = math.ceil(_FINER * count)
        if 2 * count > _MOST_PIECES and error < math.inf:
            break
        try:
            finer = _fixed_point(cycle, count)
        except TimeIsUp:
            if error == math.inf or not current().salvage:
                raise
            current().salvaged += 1
            break
        change = SAFETY * finer.distance(wall)
        if change + finer.rounding > error + wall.rounding:
            break
        wall, error = finer, change
        if error <= max(_START_SHARE * MARGIN * accuracy - wall.rounding, wall.rounding):
            break
    return wall, error


def _fixed_point(cycle: Cycle, count: int) -> _CyclicWall:
    """The solution on `count` pieces from each end to the middle, at equal steps in sqrt(NTU)."""
    half = max(cycle.length, cycle.cold_length) / 2
    roots = np.linspace(math.sqrt(_FRONT_ORIGIN), math.sqrt(half + _FRONT_ORIGIN), count + 1)
    left = np.r_[0, (roots[1:-1] ** 2 - _FRONT_ORIGIN) / (2 * half), 0.5]
    edges, widths = np.r_[left, 1 - left[-2::-1]], np.r_[np.diff(left), np.diff(left)[::-1]]

    def propagator(length: float, period: float) -> Array:
        return expm1(period * _rate_matrix(length * widths), TERMS)

    hot = propagator(cycle.length, cycle.period)
    alike = (cycle.length, cycle.period) == (cycle.cold_length, cycle.cold_period)
    cold = (hot if alike else propagator(cycle.cold_length, cycle.cold_period))[::-1, ::-1].copy()
    checkpoint(f"closing the cycle, on {widths.size} pieces of the bed")
    hot_then_cold = hot + cold @ hot
    inverse = inv(hot_then_cold + cold, overwrite_a=True)
    start = inverse @ hot_then_cold.sum(axis=1)
    change = hot @ (start - 1)
    start -= inverse @ (change + cold @ (start + change))  # The residual is the cycle's own.
    change = hot @ (start - 1)
    sizes = np.abs(hot).sum(axis=1) + np.abs(cold).sum(axis=1)
    rounding = 2 * EPS * float((np.abs(inverse) @ sizes).max()) + ROUNDING

    # effectiveness = int |change of the wall| d(xi) / period, in the blow of the smaller stream.
    capacity, own = cycle.period / cycle.length, change
    if cycle.cold_period / cycle.cold_length < capacity:
        capacity, own = cycle.cold_period / cycle.cold_length, cold @ (start + change)
    effectiveness = abs(float(np.outer(widths, WEIGHTS).ravel() @ own)) / capacity
    return _CyclicWall(edges, start, change, effectiveness, rounding)


def _rate_matrix(widths: Array) -> Array:
    """The A of wall_t = fluid - wall = A wall, for pieces of these transfer units.

    On a piece of width a the fluid loses the integral of fluid - wall. With Galerkin's integral J,

        (I + a J) (fluid - wall) = fluid_in - wall.
    """
    rates = np.zeros((widths.size * TERMS,) * 2)
    fluid = np.zeros(len(rates))  # Its temperature at the next piece, as a map of the wall.
    blocks = pairwise(range(0, len(rates) + 1, TERMS))
    for width, (first, last) in zip(widths, blocks, strict=True):
        response = np.linalg.inv(np.eye(TERMS) + width * INTEGRAL)
        rates[first:last] = np.outer(response.sum(axis=1), fluid)
        rates[first:last, first:last] = -response
        fluid -= width * WEIGHTS @ rates[first:last]
    return rates
