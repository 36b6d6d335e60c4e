"""The integral of the local Nu from the inlet. It is NaN from the first pole of Nu on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ductref.cases.notation import Array

from .estimate import Estimate, Part
from .layers import Layers
from .legs import solve_legs
from .reach import Reach, by_balance
from .refinement import Resolution, converge
from .richardson import limit
from .table import NODES, Panels, Table

Integral = Callable[[Array], Estimate]

_WINDOW = 1e-6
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
    table: Table | None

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
            fitted = Table.fit((panels,), nusselt.value)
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

    Nu is singular at the inlet, where no one grid resolves it. So each window of six decades has a
    grid of its own, and less accuracy as its share of the integral falls. What is left at last is
    taken for a power law, and counted as wholly uncertain.
    """
    leg, end = after.form.leg, np.array([after.low])
    if not _side(after, 0) or after.low < 1e-60:
        return _UNDEFINED
    window = replace(leg, end=after.low, stops=leg.stops[leg.stops < after.low])

    def attempt(resolution: Resolution) -> tuple[Reach, Estimate]:
        (reach,) = solve_legs(layers, [window], after.low * _WINDOW, inside, resolution)
        return reach, _Running.of(reach, Estimate.of(0.0), accuracy).at(end)

    def judge(found: tuple[Reach, Estimate]) -> list[tuple[Estimate, Array]]:
        return [(found[1], found[1].value + 1e-300)] if found[1].value[0] >= 0 else []

    reach, whole = converge(attempt, judge, accuracy)
    if not (integral := whole[0]).value >= 0:
        return _UNDEFINED
    first, second = reach.nusselt(reach.low * np.array([1, math.e])).value + 1e-300
    rest = first * reach.low / (1 - np.clip(math.log(first / second), 0.0, 0.9))
    allowed = accuracy / 4 * float((integral.value + 1e-280) / rest)
    found = integral + (
        Estimate.of(rest, rest=rest) if allowed >= 1 else _upstream(layers, reach, inside, allowed)
    )
    return Estimate.of(found.value, rest=found.uncertainty)
