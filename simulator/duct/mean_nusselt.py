"""The integral of the local Nu from the inlet. It is NaN from the first pole of Nu on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ductref.cases.notation import Array

from ..numerics.chebyshev import NODES, ChebyshevTable, Panels
from ..numerics.estimate import Estimate, Part
from ..numerics.refinement import Resolution, converge
from ..numerics.richardson import limit
from .layers import Layers
from .marching import solve_legs
from .segment_solution import Reach, by_balance

Integral = Callable[[Array], Estimate]

_WINDOW = {True: 1e-6, False: 6e-4}
"""For a general duct and for a classical one. The latter is as much as one contour serves."""
_DOUBLINGS = 2.0 ** np.arange(4)
_UNDEFINED = Estimate.of(math.nan)


def integrals(layers: Layers, reaches: Sequence[Reach], accuracy: float) -> list[Integral]:
    """For each leg, the integral from the inlet as a function of the distance along that leg."""
    found: list[Integral] = []
    for previous, reach in zip([None, *reaches], reaches, strict=False):
        if by_balance(reach.form):
            found.append(partial(_by_balance, reach))
            continue
        if previous is None:
            before = _upstream(layers, reach, reach.low, accuracy / 2)
        elif reach.head is None or _side(previous, -1) != _side(reach, 0):
            before = _UNDEFINED
        else:
            before = found[-1](previous.along.edges[-1:])[0] + reach.head
        found.append(_Running.of(reach, before, accuracy).at)
    return found


def _side(reach: Reach, end: int) -> float:
    return float(np.sign(reach.tables["excess"].at(reach.along.edges[[end]]).value[0]))


def _by_balance(reach: Reach, t: Array) -> Estimate:
    grids = reach.form.grids
    units = reach.rate * t + reach.tables["log_bulk"].at(t) * -1.0
    return units * limit(grids.total(grids.flow)) * grids.duct.geometry.nusselt_base


@dataclass(frozen=True)
class _Running:
    """The integral along one reach, as far as boundary - bulk keeps clear of zero."""

    before: Estimate
    table: ChebyshevTable | None

    @classmethod
    def of(cls, reach: Reach, before: Estimate, accuracy: float) -> "_Running":
        end = _last_before_pole(reach)
        if np.isnan(before.value) or end <= reach.low:
            return cls(before, None)
        edges = np.r_[reach.along.edges[reach.along.edges < end], end]
        edges = np.union1d(
            edges, np.geomspace(edges[-2], end, int(math.log10(end / edges[-2])) + 2)
        )
        for _ in range(40):
            panels = Panels(edges)
            nusselt = reach.nusselt(panels.nodes)
            bounds = nusselt.parts.reshape(-1, NODES, len(Part)).max(axis=1)
            fitted = ChebyshevTable.fit((panels,), nusselt.value)
            own, so_far = fitted.parts[:, Part.INTERPOLATION], fitted.integral(edges[1:]).value
            inherited = nusselt.uncertainty.reshape(-1, NODES)
            # Halve panels that hold a corner of Nu, or over which a near pole makes it climb.
            worst = np.where(own > inherited.max(axis=1), own, 0)
            worst += np.where(
                np.ptp(inherited, axis=1) > 3 * inherited.min(axis=1), inherited.max(axis=1), 0
            )
            divide = worst * np.diff(edges) > 0.02 * accuracy * (so_far + before.value)
            if not divide.any() or edges.size > 2000:
                break
            edges = np.unique(np.r_[edges, ((edges[1:] + edges[:-1]) / 2)[divide]])
        return cls(before, replace(fitted, parts=fitted.parts + bounds))

    def at(self, t: Array) -> Estimate:
        if self.table is None:
            return Estimate.of(np.full(t.shape, math.nan))
        end = self.table.axes[0].edges[-1]
        found = self.table.integral(np.minimum(t, end)) + self.before
        return found.where(t <= end * (1 + 1e-12), math.nan)


def _last_before_pole(reach: Reach) -> float:
    edges, side = reach.along.edges, _side(reach, 0)
    t = np.r_[edges[0], reach.along.nodes, edges[-1]]
    for _ in range(8):
        excess = reach.tables["excess"].at(t)
        clear = side * excess.value > 100 * excess.uncertainty
        if clear.all() or not clear[0]:
            return float(t[-1] if clear[0] else t[0])
        t = np.linspace(t[clear.argmin() - 1], t[clear.argmin()], 17)
    return float(t[0])


def _upstream(layers: Layers, after: Reach, inside: float, accuracy: float) -> Estimate:
    """The integral from the inlet to where a reach begins.

    Nu is singular at the inlet, where no one grid resolves it. So each window of a few decades has
    a grid of its own, and less accuracy as its share of the integral falls.
    """
    leg, end = after.form.leg, np.array([after.low])
    if not _side(after, 0) or after.low < 1e-60:
        return _UNDEFINED
    low = after.low * _WINDOW[bool(layers.duct.case.general)]
    window = replace(leg, end=after.low, stops=leg.stops[leg.stops < after.low])

    def attempt(resolution: Resolution) -> tuple[Reach, Estimate]:
        (reach,) = solve_legs(layers, [window], low, inside, resolution)
        return reach, _Running.of(reach, Estimate.of(0.0), accuracy).at(end)

    def judge(found: tuple[Reach, Estimate]) -> list[tuple[Estimate, Array]]:
        return [(found[1], found[1].value + 1e-300)] if found[1].value[0] >= 0 else []

    reach, whole = converge(attempt, judge, accuracy)
    if not (integral := whole[0]).value >= 0:
        return _UNDEFINED
    rest, allowed = _rest(layers, reach), accuracy / 4 * float(integral.value + 1e-280)
    if not rest.uncertainty <= allowed:
        rest = _upstream(layers, reach, inside, allowed / float(rest.value))
    found = integral + rest
    return Estimate.of(found.value, rest=found.uncertainty)


def _rest(layers: Layers, reach: Reach) -> Estimate:
    """The integral from the inlet to a reach, from the way that Nu goes at its beginning.

    A classical duct's layer thickens like a power of x. While it is thin, beside the duct and
    beside the Biot resistance, Nu times its thickness is a series in that thickness. Anything else
    is taken for a power law, and counted as wholly uncertain.
    """
    duct, power = layers.duct, 2 if layers.duct.problem.free_surface else 3
    t = reach.low * _DOUBLINGS**power
    if duct.case.general or t[-1] > 1e-4 or duct.biot * layers.penetration(t[-1])[1] > 0.5:
        first, second = reach.nusselt(reach.low * np.array([1, math.e])).value + 1e-300
        rest = first * reach.low / (1 - np.clip(math.log(first / second), 0.0, 0.9))
        return Estimate.of(rest, rest=rest)
    nusselt, moments = reach.nusselt(t), power / (power - 1 + np.arange(_DOUBLINGS.size))
    weights = np.zeros((3, t.size))
    for row, used in zip(weights, (4, 3, 2), strict=True):
        row[:used] = np.linalg.solve(
            np.vander(_DOUBLINGS[:used], increasing=True).T, moments[:used]
        )
    weights *= _DOUBLINGS * reach.low
    full, less, least = weights @ nusselt.value
    doubt = (
        4 * abs(full - less) + abs(less - least) / 100 + np.abs(weights[0]) @ nusselt.uncertainty
    )
    return Estimate.of(full, rest=doubt)
