"""The way along one segment: a tight and a loose march side by side, or exact propagation."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from ...numerics.march import Trajectory
from ...numerics.radau import StepSizeState
from ...numerics.refinement import LOOSER, Resolution
from .energy_balance import EnergyBalance, MarchSettings, MarchState
from .finite_volumes import Grids
from .layers import BoundaryLayers
from .propagation import propagate
from .striding import BatchingMarcher
from .substitution import Substitution

_SETTLED = 45.0
"""v is constant once whatever else it holds has decayed by exp(-_SETTLED)."""
_CHUNK_STEPS, _CHUNK_SIZE = 80, 100_000
"""The most steps of the loose march in one lap, and the most steps times cells. That bounds the
memory. Most ducts need only one lap."""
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
"""A propagation has no looser twin, and takes that one's share of the accuracy."""


class Chunk(NamedTuple):
    """A part of a segment, between two distances, that is held in memory at once."""

    start: float
    end: float
    marches: list[Trajectory]
    """The tight march, and then the loose one if there is one."""
    recompute: Callable[[], Trajectory]
    """It repeats the tight march, and holds little memory until it is called."""


def propagates(substitution: Substitution, integral: bool = False) -> bool:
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
    integral: bool,
) -> Iterator[Chunk]:
    """A tight and a loose march, whose difference bounds the error; or one exact propagation.

    They begin with `starts`, which are theta less the level, and are accurate from `low` on.
    A propagation's error is a known share of the whole solution. That says little of a other wall's
    faint signal, so between two active walls it too has a loose twin.
    """
    duct, segment = substitution.duct, substitution.segment
    exact = propagates(substitution, integral)
    tolerance = tolerance_of(resolution, exact=exact)
    settled = math.inf if exact and segment.length < 2 else settled_after(substitution, layers)
    first = min(low, settled / 10 if substitution.unforced else 0.01)
    end = min(segment.length, settled)
    v = [start - substitution.offset for start in (starts[0], starts[-1])]
    if exact:
        panels = resolution.panels * _PANELS_WHEN_PROPAGATED

        def propagated(looser: float = 1.0) -> Trajectory:
            balance = EnergyBalance(substitution)
            return propagate(balance, v[0], first, end, looser * tolerance, panels)

        marches = [propagated(k) for k in (1.0, LOOSER)[: 1 + duct.two_sided]]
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

    courses = [
        MarchSettings(
            end, partial(allowed, k), min(first * allowed(k, first) ** (1 / power) / 3, end)
        )
        for k in (1.0, LOOSER)
    ]
    return _marched(substitution, v, *courses)


def _marched(
    substitution: Substitution, v: list[Array], tight: MarchSettings, loose: MarchSettings
) -> Iterator[Chunk]:
    """The loose march takes a lap's steps, and the tight one follows to the same distance."""
    balance = EnergyBalance(substitution)
    leader, follower = BatchingMarcher(balance, loose), BatchingMarcher(balance, tight)
    behind = MarchState(0.0, v[0], StepSizeState(tight.first_step))
    ahead = MarchState(0.0, v[1], StepSizeState(loose.first_step))
    while (start := behind.distance) < tight.end:
        checking, ahead = leader.march(ahead, most_steps=_chunk_steps(substitution))
        recompute = partial(_march_again, substitution, behind, tight, ahead.distance)
        march, behind = follower.march(behind, pause=ahead.distance)
        end = behind.distance if behind.distance < tight.end else substitution.segment.length
        yield Chunk(start, end, [march, checking], recompute)


def _chunk_steps(substitution: Substitution) -> int:
    return min(_CHUNK_STEPS, _CHUNK_SIZE // substitution.offset.size + 1)


def rough_march(
    substitution: Substitution, layers: BoundaryLayers, start: Array, low: float, tolerance: float
) -> Iterator[Trajectory]:
    """The laps of one rough march, with no twin to bound its error."""
    end = min(substitution.segment.length, settled_after(substitution, layers))
    settings = MarchSettings(end, lambda _: tolerance, min(low, end) * _ROUGH_START)
    balance = EnergyBalance(substitution)
    place = MarchState(0.0, start - substitution.offset, StepSizeState(settings.first_step))
    while place.distance < end:
        march, place = balance.march(place, settings, most_steps=_chunk_steps(substitution))
        yield march


def _march_again(
    substitution: Substitution, place: MarchState, settings: MarchSettings, end: float
) -> Trajectory:
    return EnergyBalance(substitution).march(place, settings, end)[0]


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
