"""One attempt at a duct: a family of grids, marched along leg after leg."""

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
from .energy_balance import System
from .equation import Duct, Leg
from .finite_volumes import Grids
from .layers import Layers
from .propagation import propagate
from .properties import Properties
from .segment_solution import Reach, tabulate_reach
from .substitution import Form, choose, level_for

_SETTLED = 45.0
"""v is constant once whatever else it holds has decayed by exp(-_SETTLED)."""


def family(duct: Duct, stretch: Stretch, cells: float) -> Grids:
    """The grids, of which the coarsest has `cells` to each unit of the stretched coordinate."""
    stretch = stretch.shared(cells / RATIOS[0], STENCIL // RATIOS[0] + 1)
    return Grids(duct, stretch, [sum(stretch.shares) * ratio for ratio in RATIOS])


def solve_legs(
    layers: Layers, legs: Sequence[Leg], low: float, inside: float | None, resolution: Resolution
) -> list[Reach]:
    """Tables of each leg, from the distance `low` after its start.

    With `inside`, the first station of the real case, they serve only the integral of Nu. That
    needs no field, and so fewer cells, and less accuracy where x is small.
    """
    duct = layers.duct
    shallow = inside and not duct.case.general
    stretch = layers.near_boundary(low, legs[0].end) if shallow else layers.stretch(low, inside)
    grids = family(duct, stretch, resolution.cells * (0.55 if inside else 1))
    panels = grids.stretch.shared(resolution.panels, 1)
    across = None if inside else Panels(panels.divide(sum(panels.shares)))
    imposed = np.concatenate([duct.temperatures(leg, low) for leg in legs])
    properties = Properties(grids, (float(imposed.min()), float(imposed.max())))
    reaches: list[Reach] = []
    arrivals: list[Callable[[float], Array]] = [grids.inlet]
    for leg in legs:
        finest = grids.slices[-1]
        mean = np.average(arrivals[0](duct.typical)[finest], weights=grids.flow[finest])
        base = level_for(duct, leg, duct.typical + float(mean))
        level = float(duct.drive(leg.x(np.zeros(1)))[0]) if base is None else base
        starts = [arrival(level) for arrival in arrivals]
        form = choose(properties, leg, base, starts[0], layers.penetration(low)[1])
        marches = _marches(form, layers, starts, low, resolution, bool(inside))
        size = np.abs(starts[0] if form.rate.any() else np.r_[imposed, starts[0], level]).max()
        reaches.append(
            tabulate_reach(form, marches, low, _tolerance(form, resolution), across, size)
        )
        arrivals = [partial(_arrival, form, march) for march in marches]
    return reaches


def _arrival(form: Form, march: March, less: float) -> Array:
    end = np.array([form.leg.length])
    return form.theta(end, march.at(end), less)[:, 0]


def propagates(form: Form) -> bool:
    """Whether a leg is propagated exactly. One under a source or after a step is marched."""
    return form.duct.case.marcher == "modal" and form.free and form.leg.start == 0


def _tolerance(form: Form, resolution: Resolution) -> float:
    """A propagation has no looser twin, and takes that one's share of the accuracy."""
    return resolution.tolerance * (4 if propagates(form) else 1)


def _marches(
    form: Form,
    layers: Layers,
    starts: list[Array],
    low: float,
    resolution: Resolution,
    integral: bool,
) -> list[March]:
    """A tight and a loose march, or one exact propagation."""
    duct, leg, system, tolerance = form.duct, form.leg, System(form), _tolerance(form, resolution)
    settled = _settled(form, layers)
    first, end = min(low, settled / 10 if form.free else 0.01), min(leg.length, settled)
    if propagates(form):
        panels = resolution.panels * 0.65
        return [propagate(system, starts[0] - form.offset, first, end, tolerance, panels)]
    # Errors made well before the first station have died away by then, and the faster if the
    # steps conserve all that lasts, as they do in a linear problem whose forcing starts smoothly.
    power = 1 if duct.variable or duct.reacting or np.any(leg.stops < low) else 2

    def allowed(looser: float, t: float) -> float:
        lenience = max(first / t, 1.0) ** power * ((end / t) ** 0.35 if integral else 1.0)
        return float(looser * tolerance * lenience)

    return [
        system.march(
            start - form.offset,
            end,
            partial(allowed, k),
            first * allowed(k, first) ** (1 / power) / 3,
        )
        for start, k in zip((starts[0], starts[-1]), (1.0, LOOSER), strict=True)
    ]


def _settled(form: Form, layers: Layers) -> float:
    """The distance after which v is constant, if it ever is."""
    duct = form.duct
    if (
        not form.free
        or (duct.variable and not duct.biot)
        or (propagates(form) and form.leg.length < 2)
    ):
        return math.inf
    if not duct.variable:
        return _SETTLED / _gap(layers)
    conductance = form.developed.conductance[:, 0]
    slowest, second = form.grids.modes(0, 2, conductance)[0]
    return float(_SETTLED / min(slowest, abs(second - slowest) + 1e-30))


@lru_cache(maxsize=1)
def _gap(layers: Layers) -> float:
    """The second decay rate less the first, from a grid mild enough to give them reliably."""
    stretch = layers.stretch(1.0).shared(5, 8)
    rates, _ = Grids(layers.duct, stretch, [sum(stretch.shares)]).modes(0, 2)
    return float(rates[1] - rates[0])
