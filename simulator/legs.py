"""One attempt at a duct: a family of grids, marched along leg after leg."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ductref.cases.notation import Array

from .duct import Leg
from .form import Form, choose, level_for
from .grid import STENCIL
from .layers import Layers
from .marching import March, System
from .operators import Grids
from .properties import Properties
from .reach import Reach, tabulate_reach
from .refinement import LOOSER, Resolution
from .richardson import RATIOS
from .table import Panels

_SETTLED = 45.0
"""v is constant once whatever else it holds has decayed by exp(-_SETTLED)."""


def family(layers: Layers, cells: float, low: float, inside: float | None = None) -> Grids:
    """Grids that resolve the solution from `low` on, the coarsest with `cells` to a unit of s."""
    stretch = layers.stretch(low, inside).shared(cells / RATIOS[0], STENCIL // RATIOS[0] + 1)
    return Grids(layers.duct, stretch, [sum(stretch.shares) * ratio for ratio in RATIOS])


def solve_legs(
    layers: Layers, legs: Sequence[Leg], low: float, inside: float | None, resolution: Resolution
) -> list[Reach]:
    """Tables of each leg, from the distance `low` after its start.

    With `inside`, the first station of the real case, they serve only the integral of Nu. That
    needs no field, and so fewer cells, and less accuracy where x is small.
    """
    duct = layers.duct
    grids = family(layers, resolution.cells * (0.55 if inside else 1), low, inside)
    panels = grids.stretch.shared(resolution.panels, 1)
    across = None if inside else Panels(panels.divide(sum(panels.shares)))
    imposed = np.concatenate([duct.temperatures(leg, low) for leg in legs])
    properties = Properties(grids, (float(imposed.min()), float(imposed.max())))
    reaches: list[Reach] = []
    arrivals: list[Callable[[float], Array]] = [grids.inlet] * 2
    for leg in legs:
        finest = grids.slices[-1]
        mean = np.average(arrivals[0](duct.typical)[finest], weights=grids.flow[finest])
        base = level_for(duct, leg, duct.typical + float(mean))
        level = float(duct.drive(leg.x(np.zeros(1)))[0]) if base is None else base
        starts = [arrival(level) for arrival in arrivals]
        form = choose(properties, leg, base, starts[0], layers.penetration(low)[1])
        marches = _marches(form, layers, starts, low, resolution.tolerance, bool(inside))
        size = np.abs(starts[0] if form.rate.any() else np.r_[imposed, starts[0], level]).max()
        reaches.append(tabulate_reach(form, marches, low, resolution.tolerance, across, size))
        arrivals = [partial(_arrival, form, march) for march in marches]
    return reaches


def _arrival(form: Form, march: March, less: float) -> Array:
    end = np.array([form.leg.length])
    return form.theta(end, march.at(end), less)[:, 0]


def _marches(
    form: Form, layers: Layers, starts: list[Array], low: float, tolerance: float, integral: bool
) -> tuple[March, March]:
    duct, leg = form.duct, form.leg
    settled = _settled(form, layers)
    first, end = min(low, settled / 10 if form.free else 0.01), min(leg.length, settled)
    # Errors made well before the first station have died away by then, and the faster if the
    # steps conserve all that lasts, as they do in a linear problem whose forcing starts smoothly.
    rough = duct.variable or duct.reacting or bool(np.any(leg.stops < low))
    power = 1 if rough else 2

    def allowed(looser: float, t: float) -> float:
        lenience = max(first / t, 1.0) ** power * ((end / t) ** 0.35 if integral else 1.0)
        return float(looser * tolerance * lenience)

    system = System(form)
    tight, loose = (
        system.march(
            start - form.offset,
            end,
            partial(allowed, k),
            first * allowed(k, first) ** (1 / power) / 3,
        )
        for start, k in zip(starts, (1.0, LOOSER), strict=True)
    )
    return tight, loose


def _settled(form: Form, layers: Layers) -> float:
    """The distance after which v is constant, if it ever is."""
    duct = form.duct
    if not form.free or (duct.variable and not duct.biot):
        return math.inf
    if not duct.variable:
        return _SETTLED / _gap(layers)
    conductance = form.developed.conductance[:, 0]
    slowest, second = form.grids.modes(0, 2, conductance)[0]
    return float(_SETTLED / min(slowest, abs(second - slowest) + 1e-30))


def _gap(layers: Layers) -> float:
    """The second decay rate less the first, from a grid mild enough to give them reliably."""
    stretch = layers.stretch(1.0).shared(5, 8)
    rates, _ = Grids(layers.duct, stretch, [sum(stretch.shares)]).modes(0, 2)
    return float(rates[1] - rates[0])
