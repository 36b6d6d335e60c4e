"""One attempt at a duct: a family of grids, marched along one segment after another."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from ductref.cases.notation import Array

from ..numerics.chebyshev import Panels
from ..numerics.march import March
from ..numerics.refinement import LOOSER, Resolution
from ..numerics.richardson import RATIOS
from ..numerics.stretching import STENCIL, Stretch
from .energy_balance import EnergyBalance
from .equation import Duct, Segment
from .finite_volumes import Grids
from .layers import Layers
from .propagation import propagate
from .properties import Properties
from .segment_solution import SegmentSolution, tabulate_segment
from .substitution import Substitution, level_for, substitution_for

_SETTLED = 45.0
"""v is constant once whatever else it holds has decayed by exp(-_SETTLED)."""
# The next four trade cost against margin. The bound measures the outcome, and refines if need be.
_CELLS_FOR_NUSSELT = 0.55
"""The share of the cells that is used where only Nu is wanted, and no field."""
_PANELS_WHEN_PROPAGATED = 0.65
"""The panels of an exact propagation to each unit of ln x, over those across the duct."""
_LENIENCE_FOR_INTEGRAL = 0.35
"""The integral of Nu up to x grows about as x^(2/3), so the tolerance may grow towards the inlet
as x to minus this power, about half of that, and the errors still sum to little."""
_TOLERANCE_WHEN_PROPAGATED = 4
"""A propagation has no looser twin, and takes that one's share of the accuracy."""


def family(duct: Duct, stretch: Stretch, cells: float) -> Grids:
    """The grids, of which the coarsest has `cells` to each unit of the stretched coordinate."""
    stretch = stretch.with_shares(cells / RATIOS[0], STENCIL // RATIOS[0] + 1)
    return Grids(duct, stretch, [sum(stretch.shares) * ratio for ratio in RATIOS])


def solve_segments(
    layers: Layers,
    segments: Sequence[Segment],
    low: float,
    inside: float | None,
    resolution: Resolution,
) -> list[SegmentSolution]:
    """The solution on each segment, from the distance `low` after its start.

    With `inside`, the first station of the real case, it serves only the integral of Nu up to
    there. That needs no field, and so fewer cells, and less accuracy where x is small.
    """
    duct = layers.duct
    shallow = inside and duct.classical and not duct.two_sided
    stretch = layers.near_boundary(low, segments[0].end) if shallow else layers.stretch(low, inside)
    grids = family(duct, stretch, resolution.cells * (_CELLS_FOR_NUSSELT if inside else 1))
    across = None if inside else _panels_across(grids, resolution)
    imposed = np.concatenate([duct.temperatures(segment, low) for segment in segments])
    properties = Properties(grids, (float(imposed.min()), float(imposed.max())))
    _, layer = layers.penetration(low)
    solutions: list[SegmentSolution] = []
    arrivals: list[Callable[[float], Array]] = [grids.inlet]
    for segment in segments:
        finest = grids.slices[-1]
        mean = np.average(arrivals[0](duct.typical)[finest], weights=grids.flow[finest])
        fixed_level = level_for(duct, segment, duct.typical + float(mean))
        level = fixed_level
        if level is None:
            level = float(duct.boundary_value(segment.x(np.zeros(1)))[0])
        starts = [arrival(level) for arrival in arrivals]
        substitution = substitution_for(properties, segment, fixed_level, starts[0], layer)
        marches = _marches(substitution, layers, starts, low, resolution, bool(inside))
        sizes = np.abs(starts[0] if substitution.rate.any() else np.r_[imposed, starts[0], level])
        tolerance = _tolerance(resolution, exact=propagates(substitution, bool(inside)))
        solved = tabulate_segment(substitution, marches, low, tolerance, across, sizes.max())
        solutions.append(solved)
        arrivals = [partial(_arrival, substitution, march) for march in marches]
    return solutions


def _panels_across(grids: Grids, resolution: Resolution) -> Panels:
    """The panels of the field. Between two active walls each tabulates only its own half."""
    stretch = grids.stretch.with_shares(resolution.panels, 1)
    edges = stretch.divide(sum(stretch.shares))
    return Panels(edges[: np.searchsorted(edges, 0.5) + 1] if grids.duct.two_sided else edges)


def _arrival(substitution: Substitution, march: March, less: float) -> Array:
    """The theta, less a constant, with which the fluid leaves a segment and enters the next."""
    end = np.array([substitution.segment.length])
    return substitution.theta(end, march.at(end), less)[:, 0]


def propagates(substitution: Substitution, integral: bool = False) -> bool:
    """Whether a segment is propagated exactly. One under a source or after a step is marched.

    Two active walls need several grids each for the `integral` of Nu up to the first station.
    Whatever the marcher, those are propagated if they can be.
    """
    duct = substitution.duct
    wanted = duct.case.marcher == "modal" or (integral and duct.two_sided and duct.case.linear)
    return wanted and substitution.unforced and substitution.segment.start == 0


def _tolerance(resolution: Resolution, *, exact: bool) -> float:
    return resolution.tolerance * (_TOLERANCE_WHEN_PROPAGATED if exact else 1)


def _marches(
    substitution: Substitution,
    layers: Layers,
    starts: list[Array],
    low: float,
    resolution: Resolution,
    integral: bool,
) -> list[March]:
    """A tight and a loose march, whose difference bounds the error; or one exact propagation.

    A propagation's error is a known share of the whole solution. That says little of a far wall's
    faint signal, so between two active walls it too has a loose twin.
    """
    duct, segment = substitution.duct, substitution.segment
    balance, exact = EnergyBalance(substitution), propagates(substitution, integral)
    tolerance = _tolerance(resolution, exact=exact)
    settled = math.inf if exact and segment.length < 2 else _settled(substitution, layers)
    first = min(low, settled / 10 if substitution.unforced else 0.01)
    end = min(segment.length, settled)
    if exact:
        panels = resolution.panels * _PANELS_WHEN_PROPAGATED
        start, twins = starts[0] - substitution.offset, (1.0, LOOSER)[: 1 + duct.two_sided]
        return [propagate(balance, start, first, end, k * tolerance, panels) for k in twins]
    # Errors made well before the first station have died away by then, and the faster if the
    # steps conserve all that lasts, as they do in a linear problem whose forcing starts smoothly.
    power = 1 if duct.variable_properties or duct.reacting or np.any(segment.stops < low) else 2

    def allowed(looser: float, distance: float) -> float:
        lenience = max(first / distance, 1.0) ** power
        if integral:
            lenience *= (end / distance) ** _LENIENCE_FOR_INTEGRAL
        return float(looser * tolerance * lenience)

    return [
        balance.march(
            start - substitution.offset,
            end,
            partial(allowed, k),
            first * allowed(k, first) ** (1 / power) / 3,
        )
        for start, k in zip((starts[0], starts[-1]), (1.0, LOOSER), strict=True)
    ]


def _settled(substitution: Substitution, layers: Layers) -> float:
    """The distance after which v is constant, if it ever is."""
    duct = substitution.duct
    resting = duct.resting_level(substitution.segment) is not None
    if not substitution.unforced or (duct.variable_properties and not resting):
        return math.inf
    if not duct.variable_properties:
        slowest, second = _first_rates(layers)
        return _SETTLED / (second - slowest if resting or duct.only_fluxes else slowest)
    grids, state = substitution.grids, substitution.developed
    sink = grids.far_loss(state.far_resistance[:, 0])
    slowest, second = grids.modes(0, 2, state.conductance[:, 0], sink)[0]
    return float(_SETTLED / min(slowest, abs(second - slowest) + 1e-30))


@lru_cache(maxsize=1)
def _first_rates(layers: Layers) -> tuple[float, float]:
    """The two slowest decay rates, from a grid mild enough to give them reliably."""
    stretch = layers.stretch(1.0).with_shares(5, 8)
    rates, _ = Grids(layers.duct, stretch, [sum(stretch.shares)]).modes(0, 2)
    return float(rates[0]), float(rates[1])
