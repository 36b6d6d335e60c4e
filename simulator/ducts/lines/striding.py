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

from ...numerics.march import Trajectory, piecewise
from ...numerics.radau import DERIVATIVE, WITH_START, StepPolynomial, step_error
from ...numerics.strides import EqualSteps
from ...runtime.watch import checkpoint
from .energy_balance import EnergyBalance, MarchSettings, MarchState

# These trade the cost of finding a stride's map, which is that of some 300 steps, against its gain.
_FIRST_AFTER, _AGAIN_AFTER, _STOPS_AHEAD = 70, 400, 150
"""A map is found after so many ordinary steps, if the forcing has so many features ahead."""
_MOST_ENTRIES = 1_000_000
"""The limit on the sum of the squares of the grids' sizes. Each entry takes 100 bytes."""
_LONGEST_BATCH = 160
_TOO_SHORT = 1e-5
"""Strides whose errors stay below this share of what is allowed are given up for longer steps."""


class BatchingMarcher:
    """It marches one course, a lap at a time, in strides where those pay."""

    def __init__(self, balance: EnergyBalance, settings: MarchSettings) -> None:
        self._balance, self._settings = balance, settings
        duct = balance.duct
        small = sum(count**2 for count in balance.grids.counts) <= _MOST_ENTRIES
        wavy = not (duct.variable_properties or duct.case.source or balance.substitution.unforced)
        self._wait = _FIRST_AFTER if wavy and small else math.inf
        self._batch: EqualSteps | None = None

    def march(
        self, place: MarchState, pause: float = math.inf, most_steps: float = math.inf
    ) -> tuple[Trajectory, MarchState]:
        """As `EnergyBalance.march`."""
        balance, settings = self._balance, self._settings
        if self._wait <= 0 and np.sum(balance.segment.stops > place.distance) >= _STOPS_AHEAD:
            self._batch, self._wait = self._map(place.control.steady), _AGAIN_AFTER
        pieces, place = self._take_batch(place, min(pause, settings.end), most_steps)
        if not pieces:
            march, place = balance.march(place, settings, pause, most_steps)
            self._wait -= march.steps.size - 1
            return march, place
        steps = np.array([*(piece.start for piece in pieces), place.distance])
        if len(pieces) == most_steps:
            return Trajectory(steps, piecewise(steps, pieces, place.v.size)), place
        rest, place = balance.march(place, settings, pause, most_steps - len(pieces))
        self._wait -= rest.steps.size - 3  # A lap may always end with two ordinary steps.
        at = piecewise(np.append(steps, place.distance), [*pieces, rest.at], place.v.size)
        return Trajectory(np.append(steps, rest.steps[1:]), at), place

    def _take_batch(
        self, place: MarchState, end: float, most: float
    ) -> tuple[list[StepPolynomial], MarchState]:
        """As many strides as pass, short of `end`, and the place that they come to."""
        batch, balance = self._batch, self._balance
        count = int(min((end - place.distance) / batch.width - 0.1, most)) if batch else 0
        if batch is None or count < 1:
            return [], place
        checkpoint(f"marching, at x = {balance.segment.start + place.distance:.3g}")
        ends = place.distance + batch.width * np.arange(min(count, _LONGEST_BATCH) + 1)
        states, coefficients = batch.take(place.v, self._amplitudes(ends, batch.width))
        allowed = self._settings.allowed(ends[-1]) * np.abs(states).max(axis=1)
        noise = max(balance.noise(*ends[:2]), balance.noise(*ends[-2:]), 1e-280)
        excess = step_error(coefficients).max(axis=1) / np.maximum(allowed, noise)
        stops = balance.segment.stops
        narrow = stops[:-1][np.diff(stops) < batch.width]
        clear = ends[1:] < narrow[narrow > ends[0] - batch.width].min(initial=math.inf)
        passed = int(np.argmin(np.append(clear & (excess <= 1), False)))
        if excess.max() < _TOO_SHORT:
            self._batch = None
        if not passed:
            return [], place
        spans = pairwise(ends[: passed + 1].tolist())
        pieces = [
            StepPolynomial(*span, own) for span, own in zip(spans, coefficients, strict=False)
        ]
        control = replace(place.control, width=batch.width)
        return pieces, MarchState(float(ends[passed]), states[passed - 1].copy(), control)

    def _map(self, width: float) -> EqualSteps | None:
        """The loads are what each wall gives the cell beside it, and the change of the level."""
        grids, duct = self._balance.grids, self._balance.duct
        if width == math.inf:
            return None
        near, other = np.zeros((2, grids.flow.size))
        near[grids.first] = 1.0 if duct.is_neumann else grids.conductance[grids.first]
        loss = grids.other_loss(grids.other_resistance)
        other[grids.last] = duct.other_area if isinstance(duct.other, Neumann) else loss[grids.last]

        def operator(v: Array) -> Array:
            gain = grids.outflow(grids.conductance[:, None] * grids.difference(v))
            return np.asarray((gain - loss[:, None] * v) / grids.flow[:, None])

        loads = np.array([near / grids.flow, other / grids.flow, np.ones_like(near)])
        return EqualSteps(self._balance.fixed_bands, operator, grids.slices, loads, width)

    def _amplitudes(self, ends: Array, width: float) -> Array:
        """What multiplies each load, by stride, load and node."""
        substitution, duct = self._balance.substitution, self._balance.duct
        distance = ends[:-1, None] + width * (WITH_START + 1) / 2
        level = substitution.level(distance) + np.zeros_like(distance)
        near = substitution.boundary_value(distance) - level * (not duct.is_neumann)
        other = substitution.other_value(distance) - level * (not isinstance(duct.other, Neumann))
        rising = (level[:, 1:] - level[:, :1]) @ DERIVATIVE.T / width
        return np.stack([near[:, 1:], other[:, 1:], -rising], axis=1)
