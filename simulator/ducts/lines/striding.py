"""A long march of a linear duct under wavy boundary values, taken in strides of one width.

Each stride is a Radau step, and passes the same test of its error. Where one fails, or would span a
narrow feature of the forcing, `solve_ivp` takes over for the rest of the lap.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ductref.cases.notation import Array
from ductref.cases.problems.boundaries import Neumann

from ...numerics.march import March, piecewise
from ...numerics.radau import DERIVATIVE, WITH_START, Polynomial, step_error
from ...numerics.strides import Strides
from ...runtime.watch import checkpoint
from .energy_balance import Course, EnergyBalance, Place

# These trade the cost of finding a stride's map, which is that of some 300 steps, against its gain.
_FIRST_AFTER, _AGAIN_AFTER, _STOPS_AHEAD = 70, 400, 150
"""A map is found after so many ordinary steps, if the forcing has so many features ahead."""
_MOST_ENTRIES = 1_000_000
"""The limit on the sum of the squares of the grids' sizes. Each entry takes 100 bytes."""
_MOST_STRIDES = 160
_TOO_SHORT = 1e-5
"""Strides whose errors stay below this share of what is allowed are given up for longer steps."""


class Strider:
    """It marches one course, a lap at a time, in strides where those pay."""

    def __init__(self, balance: EnergyBalance, course: Course) -> None:
        self._balance, self._course = balance, course
        duct = balance.duct
        small = sum(count**2 for count in balance.grids.counts) <= _MOST_ENTRIES
        wavy = not (duct.variable_properties or duct.case.source or balance.substitution.unforced)
        self._wait = _FIRST_AFTER if wavy and small else math.inf
        self._strides: Strides | None = None

    def march(
        self, place: Place, pause: float = math.inf, most_steps: float = math.inf
    ) -> tuple[March, Place]:
        """As `EnergyBalance.march`."""
        balance, course = self._balance, self._course
        if self._wait <= 0 and np.sum(balance.segment.stops > place.distance) >= _STOPS_AHEAD:
            self._strides, self._wait = self._map(place.pace.steady), _AGAIN_AFTER
        pieces, place = self._stride(place, min(pause, course.end), most_steps)
        if not pieces:
            march, place = balance.march(place, course, pause, most_steps)
            self._wait -= march.steps.size - 1
            return march, place
        steps = np.array([*(piece.start for piece in pieces), place.distance])
        if len(pieces) == most_steps:
            return March(steps, piecewise(steps, pieces, place.v.size)), place
        rest, place = balance.march(place, course, pause, most_steps - len(pieces))
        self._wait -= rest.steps.size - 3  # A lap may always end with two ordinary steps.
        at = piecewise(np.append(steps, place.distance), [*pieces, rest.at], place.v.size)
        return March(np.append(steps, rest.steps[1:]), at), place

    def _stride(self, place: Place, end: float, most: float) -> tuple[list[Polynomial], Place]:
        """As many strides as pass, short of `end`, and the place that they come to."""
        strides, balance = self._strides, self._balance
        count = int(min((end - place.distance) / strides.width - 0.1, most)) if strides else 0
        if strides is None or count < 1:
            return [], place
        checkpoint(f"marching, at x = {balance.segment.start + place.distance:.3g}")
        ends = place.distance + strides.width * np.arange(min(count, _MOST_STRIDES) + 1)
        states, coefficients = strides.take(place.v, self._amplitudes(ends, strides.width))
        allowed = self._course.allowed(ends[-1]) * np.abs(states).max(axis=1)
        noise = max(balance.noise(*ends[:2]), balance.noise(*ends[-2:]), 1e-280)
        excess = step_error(coefficients).max(axis=1) / np.maximum(allowed, noise)
        stops = balance.segment.stops
        narrow = stops[:-1][np.diff(stops) < strides.width]
        clear = ends[1:] < narrow[narrow > ends[0] - strides.width].min(initial=math.inf)
        passed = int(np.argmin(np.append(clear & (excess <= 1), False)))
        if excess.max() < _TOO_SHORT:
            self._strides = None
        if not passed:
            return [], place
        spans = pairwise(ends[: passed + 1].tolist())
        pieces = [Polynomial(*span, own) for span, own in zip(spans, coefficients, strict=False)]
        pace = replace(place.pace, width=strides.width)
        return pieces, Place(float(ends[passed]), states[passed - 1].copy(), pace)

    def _map(self, width: float) -> Strides | None:
        """The loads are what each wall gives the cell beside it, and the change of the level."""
        grids, duct = self._balance.grids, self._balance.duct
        if width == math.inf:
            return None
        near, far = np.zeros((2, grids.flow.size))
        near[grids.first] = 1.0 if duct.is_neumann else grids.conductance[grids.first]
        loss = grids.far_loss(grids.far_resistance)
        far[grids.last] = duct.far_area if isinstance(duct.far, Neumann) else loss[grids.last]

        def operator(v: Array) -> Array:
            gain = grids.outflow(grids.conductance[:, None] * grids.difference(v))
            return np.asarray((gain - loss[:, None] * v) / grids.flow[:, None])

        loads = np.array([near / grids.flow, far / grids.flow, np.ones_like(near)])
        return Strides(self._balance.fixed_bands, operator, grids.slices, loads, width)

    def _amplitudes(self, ends: Array, width: float) -> Array:
        """What multiplies each load, by stride, load and node."""
        substitution, duct = self._balance.substitution, self._balance.duct
        distance = ends[:-1, None] + width * (WITH_START + 1) / 2
        level = substitution.level(distance) + np.zeros_like(distance)
        near = substitution.boundary_value(distance) - level * (not duct.is_neumann)
        far = substitution.far_value(distance) - level * (not isinstance(duct.far, Neumann))
        rising = (level[:, 1:] - level[:, :1]) @ DERIVATIVE.T / width
        return np.stack([near[:, 1:], far[:, 1:], -rising], axis=1)
