"""How each quantity of a duct is read from its solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from ...numerics.estimate import Estimate
from ...numerics.richardson import limit
from .properties import FluidProperties

if TYPE_CHECKING:
    from .solution import LinesSolution

_SINGLE_SAFETY = 16.0
"""The factor on Richardson's bound for a single number, which has no neighbours to lean on."""


class Evaluator(NamedTuple):
    """Two functions of a `LinesSolution`. Those of a field take y as their last argument."""

    downstream: Callable[..., Estimate]
    """It also takes the index of a segment, and distances from that segment's start."""
    at_inlet: Callable[..., Estimate] = lambda _: Estimate.of(math.nan)
    """The value at x = 0, which is undefined unless this says otherwise."""


def _as_temperature(solution: LinesSolution, found: Estimate) -> Estimate:
    """theta within the limits of the maximum principle, and with the rounding of its forcing."""
    return (found + solution.forcing_roundoff).clip(*solution.theta_range)


def _theta(solution: LinesSolution, index: int, distance: Array, y: Array) -> Estimate:
    solved, depth = solution.solutions[index], solution.duct.depth(y)
    inside = solved.temperature("theta", distance, depth)
    found = inside.where(depth > 0, solved.temperature("boundary", distance))
    return _as_temperature(solution, found)


def _tabulated(name: str, solution: LinesSolution, index: int, distance: Array) -> Estimate:
    return _as_temperature(solution, solution.solutions[index].temperature(name, distance))


def _flux(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    solved = solution.solutions[index]
    return abs(solved.tables["flux"].at(distance) * solved.decay(distance))


def _nusselt(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    solved = solution.solutions[index]
    return _where_defined(solution, solved.nusselt(distance), solved.well_conditioned(distance))


def _nusselt_mean(solution: LinesSolution, index: int, distance: Array) -> Estimate:
    x = distance + solution.segments[index].start
    if index >= len(solution.nusselt_integrals):
        return Estimate.of(np.full(x.shape, math.nan))
    mean = solution.nusselt_integrals[index](distance) * (1 / x)
    return _where_defined(solution, mean, x < solution.well_conditioned_until)


def _where_defined(
    solution: LinesSolution, nusselt: Estimate, well_conditioned: NDArray[np.bool_]
) -> Estimate:
    """Near a pole or a zero, Nu is given only as far as it is accurate, with 1% to spare."""
    allowed = 0.99 * solution.case.accuracy * np.maximum(nusselt.value, solution.nusselt_floor)
    keep = (well_conditioned | (nusselt.uncertainty <= allowed)) & np.isfinite(nusselt.value)
    return nusselt.where(keep, math.nan)


def _at_the_corner(solution: LinesSolution) -> tuple[Array, Array]:
    """theta and g where the inlet meets the wall. theta is NaN if the two impose other values."""
    duct, zero = solution.duct, np.zeros(())
    theta, imposed = duct.inlet(zero), duct.boundary_value(solution.segments[0].x(zero))
    return np.array(math.nan) if duct.is_dirichlet and theta != imposed else theta, imposed


def _inlet_theta(solution: LinesSolution, y: Array) -> Estimate:
    depth = solution.duct.depth(y)
    return Estimate.of(np.where(depth > 0, solution.duct.inlet(depth), _at_the_corner(solution)[0]))


def _inlet_bulk(solution: LinesSolution) -> Estimate:
    """The inlet's mixed mean, with the velocity that the viscosity gives its profile."""
    grids = solution.solutions.grids
    theta, flow, safety = grids.inlet(0.0), grids.flow, 1.0
    if solution.case.viscosity:
        flow = FluidProperties(grids, np.array(solution.duct.inlet_range)).flow_at(theta[:, None])[
            0
        ][:, 0]
        safety = _SINGLE_SAFETY
    found = limit(grids.total(flow * theta) / grids.total(flow))
    return Estimate(found.value, safety * found.parts)


def _inlet_boundary(solution: LinesSolution) -> Estimate:
    return Estimate.of(_at_the_corner(solution)[0])


def _inlet_flux(solution: LinesSolution) -> Estimate:
    """The wall condition gives the flux at x = 0, unless it is Dirichlet's."""
    duct, (theta, imposed) = solution.duct, _at_the_corner(solution)
    if duct.is_dirichlet:
        return Estimate.of(math.nan)
    return Estimate.of(np.abs(imposed if duct.is_neumann else duct.biot * (imposed - theta)))


EVALUATORS = {
    "theta": Evaluator(_theta, _inlet_theta),
    "bulk": Evaluator(partial(_tabulated, "bulk"), _inlet_bulk),
    "boundary": Evaluator(partial(_tabulated, "boundary"), _inlet_boundary),
    "flux": Evaluator(_flux, _inlet_flux),
    "nusselt": Evaluator(_nusselt),
    "nusselt_mean": Evaluator(_nusselt_mean),
}
