"""The change of variable that keeps a march along a segment from cancelling or underflowing:

    theta = level + drift distance + exp(-rate distance) (offset + v)

The distance is from the segment's start, and v is what is marched. Under constant boundary values v
settles to a constant: `rate` is each grid's slowest decay towards a uniform theta, `drift` is its
linear growth under imposed fluxes, and both are 0 if two walls keep up a steady profile. `offset`
is about what each cell holds at the first station, so v stays small. Under a changing boundary
value, `level` follows that value. With all four at 0, v is theta: read it so at first.

"The decay" is the factor exp(-rate distance), and a flux "over the decay" is divided by it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductref.cases.boundaries import Neumann
from ductref.cases.notation import Array

from ...numerics.radau import LastCall
from .equation import DuctEquation, Segment
from .finite_volumes import Grids
from .properties import CellCoefficients, FluidProperties


@dataclass(frozen=True)
class Substitution:
    """The terms that tie v to theta. `rate` and `drift` are by grid, and `offset` is by cell."""

    properties: FluidProperties
    segment: Segment
    fixed_level: float | None
    """The level, or None if it follows the boundary value."""
    rate: Array
    drift: Array
    offset: Array
    unforced: bool
    """Whether both boundary values are constant and there is no source."""

    @property
    def grids(self) -> Grids:
        """The family of grids."""
        return self.properties.grids

    @property
    def duct(self) -> DuctEquation:
        """The equation that is solved."""
        return self.grids.duct

    def boundary_value(self, distance: Array) -> Array | float:
        """The boundary value g: the wall's theta, the ambient theta behind it, or its flux."""
        constant = self.segment.boundary_value
        return self._imposed[0](distance) if constant is None else constant

    def other_value(self, distance: Array) -> Array | float:
        """The boundary value g of the other end."""
        constant = self.segment.other_value
        return self._imposed[1](distance) if constant is None else constant

    @cached_property
    def _imposed(self) -> list[LastCall[Array]]:
        """The two boundary values, which each iteration of a step asks for at the same points."""
        wall, other, x = self.duct.wall, self.duct.other, self.segment.x
        return [LastCall(lambda at: wall.at(x(at))), LastCall(lambda at: other.at(x(at)))]

    def level(self, distance: Array) -> Array | float:
        """The part of theta that all cells of all grids share."""
        return self.boundary_value(distance) if self.fixed_level is None else self.fixed_level

    def decay(self, distance: Array) -> Array:
        """The factor exp(-rate distance) of each cell."""
        return self.grids.each(np.exp(-np.outer(self.rate, distance)))

    def theta(self, distance: Array, v: Array, less: float = 0.0) -> Array:
        """The theta of each cell, less a constant."""
        theta, shared = self.offset[:, None] + v, self.level(distance) - less
        if self.rate.any():
            theta *= self.decay(distance)
        if self.drift.any():
            shared = shared + self.grids.each(np.outer(self.drift, distance))
        return np.asarray(shared + theta)

    def flux(self, distance: Array, v: Array, half_cell_resistance: Array) -> Array:
        """The flux q_0 through each grid's exchange boundary, over the decay.

        Neumann:              q_0 = g
        Dirichlet and Robin:  q_0 = (g - theta_0) / (half_cell_resistance + 1 / Bi)

        Wherever a decay is factored out the level is g, so g - level is 0 and needs no scaling.
        """
        first, g = self.grids.first, self.boundary_value(distance)
        if self.duct.is_neumann:
            return np.asarray(g + np.zeros_like(v[first]))
        drop = (g - self.level(distance) - self.offset[first, None]) - v[first]
        return np.asarray(drop / (half_cell_resistance + 1 / self.duct.biot))

    def other_flux(self, distance: Array, v: Array, half_cell_resistance: Array) -> Array:
        """What enters each grid's last cell from the other end, per exchange area, over the decay.

        It is formed like `flux`. Wherever there is a decay, this end is closed or at the level.
        """
        last, g = self.grids.last, self.other_value(distance)
        if isinstance(self.duct.other, Neumann):
            return np.asarray(g * self.duct.other_area + np.zeros_like(v[last]))
        drop = (g - self.level(distance) - self.offset[last, None]) - v[last]
        return np.asarray(drop * self.grids.other_conductance(half_cell_resistance))

    def coefficients(self, distance: Array, v: Array) -> CellCoefficients:
        """The flows and conductances at the temperatures that v stands for."""
        if not self.duct.variable_properties:
            return self.properties.fixed
        theta, decay = self.theta(distance, v), np.exp(-np.outer(self.rate, distance))

        def at_wall(resistance: Array) -> Array:
            drop: Array = decay * self.flux(distance, v, resistance) * resistance
            return np.asarray(theta[self.grids.first] + drop)

        def at_other_wall(resistance: Array) -> Array:
            drop: Array = decay * self.other_flux(distance, v, resistance) * resistance
            return np.asarray(theta[self.grids.last] + drop)

        return self.properties.at(theta, at_wall, at_other_wall, distance)

    @cached_property
    def developed(self) -> CellCoefficients:
        """The coefficients at the uniform temperature that an unforced segment tends to."""
        return _uniform(self.properties, self.fixed_level or 0.0)


def _uniform(properties: FluidProperties, theta: float) -> CellCoefficients:
    """The coefficients of a duct that is at one temperature throughout."""
    grids = properties.grids
    if not grids.duct.variable_properties:
        return properties.fixed
    uniform = np.full((grids.flow.size, 1), theta)
    state = properties.at(uniform, lambda _: uniform[grids.first], lambda _: uniform[grids.last])
    if properties.refusal and not np.isfinite(state.conductance + state.flow).all():
        raise properties.refusal
    return state


def level_for(duct: DuctEquation, segment: Segment, mean: float) -> float | None:
    """The level of a segment at whose start the bulk is `mean`, or None if it follows g.

    It is the value that theta stays nearest to: g where the wall holds it there, and else the bulk.
    """
    if _decays_to_zero(duct, segment):
        return 0.0
    if not duct.case.source and (resting := duct.resting_level(segment)) is not None:
        return resting
    settles = not (duct.is_neumann or segment.boundary_value is None or duct.case.source)
    if duct.biot >= 1 or settles:
        return segment.boundary_value
    return mean


def _decays_to_zero(duct: DuctEquation, segment: Segment) -> bool:
    """Whether theta = 0 is a steady solution of a duct with a reaction."""
    source = duct.case.source
    walls_at_zero = segment.boundary_value == segment.other_value == 0
    if not (source and duct.reacting and walls_at_zero) or "x" in source.variables:
        return False
    return not source(x=segment.start, y=np.linspace(0, 1, 1025), theta=0.0).any()


def substitution_for(
    properties: FluidProperties,
    segment: Segment,
    fixed_level: float | None,
    start: Array,
    layer: float,
) -> Substitution:
    """The substitution for a segment that starts from `start`, which is theta less the level.

    `layer` is the resistance of the boundary layer at the first station. The cells in its inner
    half are at the level by then, so their offset is 0. The others keep their starting value.
    """
    grids, duct = properties.grids, properties.grids.duct
    (rate, drift), offset = np.zeros((2, len(grids.counts))), np.zeros_like(start)
    unforced = segment.constant_values and not duct.case.source
    if unforced and duct.only_fluxes:
        heat = (segment.boundary_value or 0.0) + duct.other_area * (segment.other_value or 0.0)
        drift = heat / grids.total(grids.flow)
    elif unforced or _decays_to_zero(duct, segment):
        decays = not unforced or duct.resting_level(segment) is not None
        if decays and grids.stretch.ends[-1] == 1:  # A grid short of the core has no true modes.
            rate = _slowest_rates(properties, _uniform(properties, fixed_level or 0.0))
        reached = (layer - 1 / max(duct.biot, 1e-300)) / 2
        offset = np.where(grids.resistance_to_wall < reached, 0.0, start)
    return Substitution(properties, segment, fixed_level, rate, drift, offset, unforced)


def _slowest_rates(properties: FluidProperties, state: CellCoefficients) -> Array:
    """Each grid's slowest decay. With a reaction it is about theta = 0, and 0 unless all agree."""
    grids = properties.grids
    conductance, last = state.conductance[:, 0], state.other_resistance[:, 0]
    if not properties.case.source:
        is_fixed = state is properties.fixed
        return grids.fixed_rates if is_fixed else grids.slowest_rates(conductance, last)
    tiny = np.full((conductance.size, 1), 1e-90)
    sink = grids.other_loss(last) - np.nan_to_num(properties.source(np.ones(1), tiny) / tiny)[:, 0]
    rates = np.array([grids.modes(k, 1, conductance, sink)[0][0] for k in range(grids.first.size)])
    return rates if 1e-9 < rates.min() <= rates.max() < min(2 * rates.min(), 1e12) else 0 * rates
