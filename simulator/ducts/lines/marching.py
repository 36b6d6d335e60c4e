"""The solution v along one segment: a march at two tolerances, or exact propagation.

The tight march is the result, and its difference from the loose one bounds its error. A long march
is taken in chunks of steps, so that each can be tabulated and then dropped.

For a classical duct read `march_segment` and `_marched`. `BatchingMarcher` only hands such a duct
to `EnergyBalance.march`, and `propagate` serves marcher = "modal".
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import zgtsv

from ductref.cases.boundaries import Neumann
from ductref.cases.notation import Array

from ...numerics.estimate import EPS
from ...numerics.quadrature import contour
from ...numerics.radau import (
    DERIVATIVE,
    STEP_FRACTIONS,
    EqualSteps,
    StepPolynomial,
    StepSizeState,
    Trajectory,
    piecewise,
    step_error,
)
from ...numerics.refinement import LOOSER, Resolution
from ...runtime.watch import checkpoint
from .energy_balance import EnergyBalance, MarchSettings, MarchState
from .finite_volumes import Grids
from .layers import BoundaryLayers
from .substitution import Substitution

_SETTLED = 45.0
"""v is constant once whatever else it holds has decayed by exp(-_SETTLED)."""
_SHORT = 2.0
"""To propagate over a segment shorter than this costs less than to find where it settles."""
_CHUNK_STEPS, _CHUNK_SIZE = 80, 100_000
"""The most steps of the loose march in one chunk, and the most steps times cells. That bounds the
memory. Most ducts need only one chunk."""
_MOST_NONLINEAR_ERROR = 1e-3
"""A larger error could take theta out of its range, where the properties may be far off."""
_ROUGH_START = 1e-11
"""The first step of a rough march, over the first station."""
# The next three trade cost against margin. The bound measures the outcome, and refines if need be.
_PANELS_WHEN_PROPAGATED = 0.65
"""The panels of an exact propagation to each unit of ln x, over those across the duct."""
_LENIENCE_FOR_INTEGRAL = 0.35
"""The integral of Nu up to x grows about as x^(2/3), so the tolerance may grow towards the inlet
as x to minus this power, about half of that, and the errors still sum to little."""
_TOLERANCE_WHEN_PROPAGATED = 4
"""A propagation needs no loose one to check it, and so may be this much looser than a march."""
# These trade the cost of setting up `EqualSteps`, about that of 300 steps, against its gain.
_FIRST_AFTER, _AGAIN_AFTER, _STOPS_AHEAD = 70, 400, 150
"""It is set up after so many ordinary steps, if the forcing has so many features ahead."""
_MOST_ENTRIES = 1_000_000
"""The limit on the sum of the squares of the grids' sizes. Each entry takes 100 bytes."""
_LONGEST_BATCH = 160
"""The most equal steps that are taken at once, which bounds the memory."""
_TOO_SHORT = 1e-5
"""A batch whose errors stay below this share of what is allowed gives way to longer steps."""
_CONTOUR_RANGE = 7.5
"""The range of ln x that one contour serves."""
_CONTOUR_MARGIN = 400.0
"""It covers the constant in the quadrature's error. The tests hold it against exact solutions."""
_GROWTH = 0.7
"""v is taken to grow no faster than this power of x, as the heat that a thin layer takes up."""


class Chunk(NamedTuple):
    """A part of a segment, between two distances, that is held in memory at once."""

    start: float
    end: float
    marches: list[Trajectory]
    """The tight march, and then the loose one if there is one."""
    recompute: Callable[[], Trajectory]
    """The function that repeats the tight march. It holds little memory until it is called."""


def propagates(substitution: Substitution, integral: bool) -> bool:
    """Whether a segment is propagated exactly. One under a source or after a step is marched.

    Two active walls need several grids each for the `integral` of Nu up to the first station.
    Whatever the marcher, those are propagated if they can be.
    """
    duct = substitution.duct
    wanted = duct.case.marcher == "modal" or (integral and duct.two_sided and duct.case.linear)
    return wanted and substitution.unforced and substitution.segment.start == 0


def tolerance_of(resolution: Resolution, *, exact: bool) -> float:
    """The relative error that a march, or an exact propagation, aims for."""
    return resolution.tolerance * (_TOLERANCE_WHEN_PROPAGATED if exact else 1)


def march_segment(
    substitution: Substitution,
    layers: BoundaryLayers,
    starts: list[Array],
    low: float,
    resolution: Resolution,
    integral: bool = False,
) -> Iterator[Chunk]:
    """A tight and a loose march, whose difference bounds the error; or one exact propagation.

    They begin with `starts`, which are theta less the level, and are accurate from `low` on.
    `integral` says that only the integral of Nu is wanted, which needs less accuracy upstream.
    A propagation's error is a known share of the whole solution. That says little of the other
    wall's faint signal, so between two active walls it too is checked at a loose tolerance.
    """
    duct, segment = substitution.duct, substitution.segment
    exact = propagates(substitution, integral)
    tolerance = tolerance_of(resolution, exact=exact)
    settled = math.inf if exact and segment.length < _SHORT else settled_after(substitution, layers)
    # The march must be accurate from `first`, and v is constant after `end`.
    first = min(low, settled / 10 if substitution.unforced else 0.01)
    end = min(segment.length, settled)
    v = [start - substitution.offset for start in (starts[0], starts[-1])]
    if exact:
        panels = resolution.panels * _PANELS_WHEN_PROPAGATED

        def propagated(looser: float = 1.0) -> Trajectory:
            balance = EnergyBalance(substitution)
            return propagate(balance, v[0], first, end, looser * tolerance, panels)

        marches = [propagated(), propagated(LOOSER)] if duct.two_sided else [propagated()]
        return iter([Chunk(0.0, segment.length, marches, propagated)])
    # Errors made well before the first station have died away by then, and the faster if the
    # steps conserve all that lasts, as they do in a linear problem whose forcing starts smoothly.
    power = 1 if duct.variable_properties or duct.reacting or np.any(segment.stops < low) else 2
    most = _MOST_NONLINEAR_ERROR if duct.variable_properties else math.inf

    def allowed(looser: float, distance: float) -> float:
        lenience = max(first / distance, 1.0) ** power
        if integral:
            lenience *= (end / distance) ** _LENIENCE_FOR_INTEGRAL
        return looser * min(tolerance * lenience, most / LOOSER)

    def settings(looser: float) -> MarchSettings:
        first_step = min(first * allowed(looser, first) ** (1 / power) / 3, end)
        return MarchSettings(end, partial(allowed, looser), first_step)

    return _marched(substitution, v, settings(1.0), settings(LOOSER))


def _marched(
    substitution: Substitution, v: list[Array], tight: MarchSettings, loose: MarchSettings
) -> Iterator[Chunk]:
    """The loose march takes a chunk's steps, and the tight one follows to the same distance."""
    balance = EnergyBalance(substitution)
    checker, marcher = BatchingMarcher(balance, loose), BatchingMarcher(balance, tight)
    behind = MarchState(0.0, v[0], StepSizeState(tight.first_step))
    ahead = MarchState(0.0, v[1], StepSizeState(loose.first_step))
    while (start := behind.distance) < tight.end:
        checking, ahead = checker.march(ahead, most_steps=_chunk_steps(substitution))
        recompute = partial(_march_again, substitution, behind, tight, ahead.distance)
        march, behind = marcher.march(behind, pause=ahead.distance)
        end = behind.distance if behind.distance < tight.end else substitution.segment.length
        yield Chunk(start, end, [march, checking], recompute)


def _chunk_steps(substitution: Substitution) -> int:
    return min(_CHUNK_STEPS, _CHUNK_SIZE // substitution.offset.size + 1)


def rough_march(
    substitution: Substitution, layers: BoundaryLayers, start: Array, low: float, tolerance: float
) -> Iterator[Trajectory]:
    """The chunks of a single rough march, whose error is not bounded."""
    end = min(substitution.segment.length, settled_after(substitution, layers))
    settings = MarchSettings(end, lambda _: tolerance, min(low, end) * _ROUGH_START)
    balance = EnergyBalance(substitution)
    reached = MarchState(0.0, start - substitution.offset, StepSizeState(settings.first_step))
    while reached.distance < end:
        march, reached = balance.march(reached, settings, most_steps=_chunk_steps(substitution))
        yield march


def _march_again(
    substitution: Substitution, reached: MarchState, settings: MarchSettings, end: float
) -> Trajectory:
    return EnergyBalance(substitution).march(reached, settings, end)[0]


def settled_after(substitution: Substitution, layers: BoundaryLayers) -> float:
    """The distance after which v is constant, if it ever is."""
    duct = substitution.duct
    resting = duct.resting_level(substitution.segment) is not None
    if not substitution.unforced or (duct.variable_properties and not resting):
        return math.inf
    if not duct.variable_properties:
        slowest, second = _first_rates(layers)
        return _SETTLED / (second - slowest if resting or duct.only_fluxes else slowest)
    grids, state = substitution.grids, substitution.developed
    sink = grids.other_loss(state.other_resistance[:, 0])
    slowest, second = grids.modes(0, 2, state.conductance[:, 0], sink)[0]
    motion = substitution.properties.motion
    after_rest = float(_SETTLED / min(slowest, abs(second - slowest) + 1e-30))
    return after_rest + (motion.rest if motion else 0.0)


@lru_cache(maxsize=1)
def _first_rates(layers: BoundaryLayers) -> tuple[float, float]:
    """The two slowest decay rates, from a grid mild enough to give them reliably."""
    stretch = layers.stretch(1.0).with_shares(5, 8)
    rates, _ = Grids(layers.duct, stretch, [sum(stretch.shares)]).modes(0, 2)
    return float(rates[0]), float(rates[1])


class BatchingMarcher:
    """`EnergyBalance.march`, which takes a batch of equal Radau steps at once where that pays.

    It does in a long, linear duct whose boundary values oscillate. Each such step passes the usual
    test of its error. Where one fails, or would span a narrow feature of the forcing, `solve_ivp`
    takes over for the rest of the chunk.
    """

    def __init__(self, balance: EnergyBalance, settings: MarchSettings) -> None:
        self._balance, self._settings = balance, settings
        duct = balance.duct
        small = sum(count**2 for count in balance.grids.counts) <= _MOST_ENTRIES
        suited = not (duct.variable_properties or duct.case.source or balance.substitution.unforced)
        self._wait = _FIRST_AFTER if suited and small else math.inf
        """The ordinary steps that are left before a batch is set up."""
        self._batch: EqualSteps | None = None

    def march(
        self, reached: MarchState, pause: float = math.inf, most_steps: float = math.inf
    ) -> tuple[Trajectory, MarchState]:
        """March on to `settings.end`, or to `pause`, or for `most_steps`, whichever comes first."""
        balance, settings = self._balance, self._settings
        if self._wait <= 0 and np.sum(balance.segment.stops > reached.distance) >= _STOPS_AHEAD:
            self._batch, self._wait = self._equal_steps(reached.control.steady_width), _AGAIN_AFTER
        pieces, reached = self._take_batch(reached, min(pause, settings.end), most_steps)
        if not pieces:
            march, reached = balance.march(reached, settings, pause, most_steps)
            self._wait -= march.steps.size - 1
            return march, reached
        steps = np.array([*(piece.start for piece in pieces), reached.distance])
        if len(pieces) == most_steps:
            return Trajectory(steps, piecewise(steps, pieces, reached.v.size)), reached
        rest, reached = balance.march(reached, settings, pause, most_steps - len(pieces))
        self._wait -= rest.steps.size - 3  # A chunk may always end with two ordinary steps.
        at = piecewise(np.append(steps, reached.distance), [*pieces, rest.at], reached.v.size)
        return Trajectory(np.append(steps, rest.steps[1:]), at), reached

    def _take_batch(
        self, reached: MarchState, end: float, most: float
    ) -> tuple[list[StepPolynomial], MarchState]:
        """As many equal steps as pass their test, short of `end`, and the state that they reach."""
        batch, balance = self._batch, self._balance
        count = int(min((end - reached.distance) / batch.width - 0.1, most)) if batch else 0
        if batch is None or count < 1:
            return [], reached
        checkpoint(f"marching, at x = {balance.segment.start + reached.distance:.3g}")
        ends = reached.distance + batch.width * np.arange(min(count, _LONGEST_BATCH) + 1)
        states, coefficients = batch.take(reached.v, self._amplitudes(ends, batch.width))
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
            return [], reached
        spans = pairwise(ends[: passed + 1].tolist())
        pieces = [StepPolynomial(*span, c) for span, c in zip(spans, coefficients, strict=False)]
        control = replace(reached.control, width=batch.width)
        return pieces, MarchState(float(ends[passed]), states[passed - 1].copy(), control)

    def _equal_steps(self, width: float) -> EqualSteps | None:
        """The map of a step, whose loads are the two walls' heat and the change of the level."""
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
        return EqualSteps(self._balance.fixed_jacobian, operator, grids.slices, loads, width)

    def _amplitudes(self, ends: Array, width: float) -> Array:
        """What multiplies each load, by step, load and node."""
        substitution, duct = self._balance.substitution, self._balance.duct
        distance = ends[:-1, None] + width * STEP_FRACTIONS
        given = (substitution.level, substitution.boundary_value, substitution.other_value)
        level, near, other = (value(distance) + np.zeros_like(distance) for value in given)
        near = near - level if duct.biot else near
        other = other - level if duct.other.biot else other
        rising = (level[:, 1:] - level[:, :1]) @ DERIVATIVE.T / width
        return np.stack([near[:, 1:], other[:, 1:], -rising], axis=1)


def propagate(
    balance: EnergyBalance, start: Array, first: float, last: float, tolerance: float, panels: float
) -> Trajectory:
    """The exact solution v from the distance `first` to `last`, after which it stays constant."""
    count = math.ceil(math.log(last / first) / _CONTOUR_RANGE)
    ends = np.geomspace(first, last, count + 1)
    windows = [on_contour(balance, start, *span, tolerance) for span in pairwise(ends.tolist())]
    steps = count * math.ceil(panels * math.log(last / first) / count)
    return Trajectory(np.geomspace(first, last, steps + 1), piecewise(ends, windows, start.size))


def on_contour(
    balance: EnergyBalance, start: Array, first: float, last: float, tolerance: float
) -> Callable[[Array], Array]:
    """The solution of  v' = B v + b  between two distances, by Cauchy's integral:

        v(x) = 1 / (2 pi i)  integral  exp(z x) (z - B)^-1 (v(0) + b / z) dz

    Each node of the `contour` costs one tridiagonal solve. That is quicker than finding the
    eigenvectors, and does not suffer from eigenvalues that span thirty decades. The quadrature errs
    by a share of v at `last`, and v may have grown much since `first`.
    """
    z, weights = contour(first, last, tolerance / _CONTOUR_MARGIN * (first / last) ** _GROWTH)
    lower, diagonal, upper = -balance.fixed_jacobian + 0j
    lower, upper = lower[1:], upper[:-1]
    constant = balance.linear_slope(np.zeros((start.size, 1)))

    def solve(loads: NDArray[np.complex128]) -> NDArray[np.complex128]:
        for node, load in zip(z.tolist(), loads, strict=True):
            load[:] = zgtsv(
                lower, diagonal + node, upper, load[:, None], overwrite_d=True, overwrite_b=True
            )[3][:, 0]
        return loads

    transform = solve(start + constant.T * (1 / z)[:, None])
    # The assembled matrix leaks a little heat from its smallest cells. Differences do not.
    resistance = balance.grids.resistance
    if EPS * max(resistance.max() / resistance.min(), 2e3) > tolerance / 300:
        slope = balance.linear_slope(transform.T * z).T
        transform += solve(start + slope * (1 / z)[:, None] - z[:, None] * transform)
    basis = np.concatenate([transform.real, transform.imag]).T

    def at(distance: Array) -> Array:
        exponents = np.outer(z, distance)
        waves = np.exp(exponents, out=np.zeros_like(exponents), where=exponents.real > -_SETTLED)
        waves *= weights[:, None]
        return np.asarray(basis @ np.concatenate([waves.imag, waves.real]))

    return at
