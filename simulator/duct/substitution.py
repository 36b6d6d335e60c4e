"""The form in which theta is marched along one leg, chosen so that nothing cancels or underflows:

    theta = level(t) + drift t + exp(-rate t) (offset + v),    t the distance from the leg's start.

Where the boundary is left alone, `rate` is each grid's slowest decay and `drift` its linear growth
under a flux, so v settles to a constant. `offset` is about what each cell holds at the first
station, so v is the small thing. Under a changing boundary value, `level` follows that value.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductref.cases.notation import Array

from .equation import Duct, Leg
from .finite_volumes import Grids
from .properties import Properties, State


@dataclass(frozen=True)
class Form:
    """`rate` and `drift` have one value for each grid, and `offset` one for each cell."""

    properties: Properties
    leg: Leg
    base: float | None
    """The level, unless it follows the drive."""
    rate: Array
    drift: Array
    offset: Array
    free: bool
    """Whether nothing but diffusion acts on v."""

    @property
    def grids(self) -> Grids:
        """The family of grids."""
        return self.properties.grids

    @property
    def duct(self) -> Duct:
        """The equation."""
        return self.grids.duct

    def drive(self, t: Array) -> Array | float:
        """The boundary's value, ambient value or flux."""
        return self.duct.drive(self.leg.x(t)) if self.leg.drive is None else self.leg.drive

    def level(self, t: Array) -> Array | float:
        """The part of theta that all cells of all grids share."""
        return self.drive(t) if self.base is None else self.base

    def decay(self, t: Array) -> Array:
        """exp(-rate t), by cell."""
        return self.grids.each(np.exp(-np.outer(self.rate, t)))

    def theta(self, t: Array, v: Array, less: float = 0.0) -> Array:
        """The temperatures, less a constant."""
        shared = (self.level(t) - less) + self.grids.each(np.outer(self.drift, t))
        return np.asarray(shared + self.decay(t) * (self.offset[:, None] + v))

    def flux(self, t: Array, v: Array, skin: Array) -> Array:
        """Into each grid, over the decay. `skin` is the resistance up to the first centre."""
        first = self.grids.first
        if not self.duct.biot:
            return np.asarray(self.drive(t) + np.zeros_like(v[first]))
        drop = (self.drive(t) - self.level(t) - self.offset[first, None]) - v[first]
        return np.asarray(drop / (skin + 1 / self.duct.biot))

    def state(self, t: Array, v: Array) -> State:
        """The operator's coefficients."""
        if not self.duct.variable:
            return self.properties.fixed
        theta, decay = self.theta(t, v), np.exp(-np.outer(self.rate, t))
        nearest = theta[self.grids.first]
        return self.properties.at(
            theta, lambda skin: nearest + decay * self.flux(t, v, skin) * skin
        )

    @cached_property
    def developed(self) -> State:
        """The coefficients at the uniform temperature that a free leg tends to."""
        return _uniform(self.properties, self.base or 0.0)


def _uniform(properties: Properties, theta: float) -> State:
    grids = properties.grids
    if not grids.duct.variable:
        return properties.fixed
    uniform = np.full((grids.flow.size, 1), theta)
    state = properties.at(uniform, lambda _: uniform[grids.first])
    if properties.complaint and not np.isfinite(state.conductance + state.flow).all():
        raise properties.complaint
    return state


def level_for(duct: Duct, leg: Leg, mean: float) -> float | None:
    """The level of a leg at whose start the bulk is `mean`."""
    if _dies_out(duct, leg):
        return 0.0
    if duct.biot >= 1 or (duct.biot and leg.drive is not None and not duct.case.source):
        return leg.drive
    return mean


def _dies_out(duct: Duct, leg: Leg) -> bool:
    """Whether theta = 0 is a steady solution of a duct with a reaction."""
    source = duct.case.source
    if not (source and duct.reacting and leg.drive == 0) or "x" in source.variables:
        return False
    return not source(x=leg.start, y=np.linspace(0, 1, 1025), theta=0.0).any()


def choose(
    properties: Properties, leg: Leg, base: float | None, start: Array, layer: float
) -> Form:
    """The form for a leg that starts from `start`, which is theta less the level.

    `layer` is the resistance of the boundary layer at the first station.
    """
    grids, duct = properties.grids, properties.grids.duct
    rate, drift, offset = np.zeros(len(grids.counts)), np.zeros(len(grids.counts)), 0 * start
    free, dying = leg.drive is not None and not duct.case.source, _dies_out(duct, leg)
    if free and not duct.biot:
        drift = (leg.drive or 0.0) / grids.total(grids.flow)
    elif free or dying:
        conductance = _uniform(properties, base or 0.0).conductance[:, 0]
        if grids.stretch.ends[-1] == 1:  # A grid that stops short of the core has no true modes.
            rate = (
                grids.slowest_rates(conductance)
                if free
                else _with_reaction(properties, conductance)
            )
        held = grids.running(grids.resistance) < (layer - 1 / max(duct.biot, 1e-300)) / 2
        offset = np.where(held, 0.0, start)
    return Form(properties, leg, base, rate, drift, offset, free)


def _with_reaction(properties: Properties, conductance: Array) -> Array:
    """The slowest rates about theta = 0; or zeros, unless all grids agree that theta decays."""
    grids, tiny = properties.grids, np.full((conductance.size, 1), 1e-90)
    sink = -np.nan_to_num(properties.source(np.ones(1), tiny) / tiny)[:, 0]
    rates = np.array([grids.modes(k, 1, conductance, sink)[0][0] for k in range(grids.first.size)])
    return rates if 1e-9 < rates.min() <= rates.max() < min(2 * rates.min(), 1e12) else 0 * rates
