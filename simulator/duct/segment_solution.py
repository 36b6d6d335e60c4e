"""The solution along one segment, as Chebyshev tables with their error bounds.

Each grid gives the flux, the bulk and the other scalars at the tables' nodes. `tabulate` then
extrapolates them to zero cell size, and bounds the errors of the grid, the march and the table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from ..numerics.chebyshev import (
    NODES,
    ChebyshevTable,
    Panels,
    table_with_bounds,
    tabulate,
    tile_max,
)
from ..numerics.estimate import EPS, Estimate, Part
from ..numerics.march import March
from ..numerics.richardson import extrapolation_weights, limit
from .substitution import Substitution

_NEAR_ZERO = 0.03
"""Within this share of its usual size a flux, or boundary - bulk, counts as passing zero."""
_ERROR_NODES = np.array([0, 5, 10, 15])
"""The nodes of each panel along the duct at which the errors of the field are estimated."""
_ROUNDING = 1e-11
"""Differences of temperature below this share of the temperatures themselves count as none."""
_FADED = 1e-4
"""Differences of temperature below this share of the temperatures themselves have faded away."""


@dataclass(frozen=True)
class SegmentSolution:
    """Tables of the quantities in terms of v, from the distance `low` to the segment's end."""

    substitution: Substitution
    tables: dict[str, ChebyshevTable]
    spread: Array
    """The largest difference between the boundary and the fluid, at the tables' nodes.

    Between two active walls only the nearer half of the fluid counts, and the bulk.
    """
    size: float
    """The size of the temperatures themselves."""
    nusselt_before_low: Estimate | None
    """The integral of Nu from the segment's start to `low`, on any segment but the first."""

    @property
    def along(self) -> Panels:
        """The panels along the segment, which all tables share."""
        return self.tables["flux"].axes[0]

    @property
    def low(self) -> float:
        """The first distance that the tables hold."""
        return float(self.along.edges[0])

    @cached_property
    def rate(self) -> Estimate:
        """The decay rate of the slowest mode, or 0 if none is factored out."""
        return limit(self.substitution.rate)

    def decay(self, distance: Array) -> Estimate:
        """The factor exp(-rate distance)."""
        return (self.rate * -distance).exp()

    def temperature(self, name: str, distance: Array, depth: Array | None = None) -> Estimate:
        """theta, bulk or boundary: its table, with the decay, the drift and the level put back."""
        found, substitution = self.tables[name].at(distance, depth), self.substitution
        if substitution.rate.any():
            found *= self.decay(distance)
        level = substitution.level(distance)
        shared = Estimate.of(level).rounded(np.abs(level))
        if substitution.drift.any():
            shared = limit(substitution.drift) * distance + shared
        return found + shared

    def nusselt(self, distance: Array) -> Estimate:
        """Nu = (base / L) |flux / (boundary - bulk)|, in which the decay cancels."""
        ratio = self.tables["flux"].at(distance) / self.tables["boundary_minus_bulk"].at(distance)
        return abs(ratio) * self.substitution.duct.geometry.nusselt_base

    def side(self, end: int) -> float:
        """The sign of boundary - bulk at the first (0) or the last (-1) distance of the tables."""
        difference = self.tables["boundary_minus_bulk"].at(self.along.edges[[end]])
        return float(np.sign(difference.value[0]))

    def usual_flux(self, distance: Array) -> Array:
        """A small share of the largest flux nearby, over the decay."""
        panel, _ = self.along.locate(distance, 1)
        largest = np.abs(self.tables["flux"].coefficients).sum(axis=1)
        return np.asarray(_NEAR_ZERO * largest[panel])

    def well_conditioned(self, distance: Array) -> NDArray[np.bool_]:
        """Where Nu is well defined: neither part passes zero, or has faded into rounding."""
        duct = self.substitution.duct
        if not (duct.forced or duct.two_sided):
            return np.ones(distance.shape, dtype=bool)
        spread = np.interp(distance, self.along.nodes, self.spread)
        flux, difference = (
            np.abs(self.tables[name].at(distance).value) for name in ("flux", "boundary_minus_bulk")
        )
        clear = (difference > _NEAR_ZERO * spread) & (spread > duct.forced * _FADED * self.size)
        if duct.two_sided:  # Wherever its flux can pass through zero, Nu has a floor.
            return np.asarray(clear)
        grids = self.substitution.grids
        across = (grids.resistance * grids.duct.area(grids.faces))[grids.slices[0]].sum()
        least = _NEAR_ZERO * spread / across
        flowing = (flux >= self.usual_flux(distance)) & ((flux > least) | (flux == 0))
        return np.asarray(flowing & clear)


def has_log_mean(substitution: Substitution) -> bool:
    """Whether the mean Nu follows from the log-mean temperature difference.

    That needs a uniform inlet, a wall at one other temperature, a closed far end and no source.
    """
    duct = substitution.duct
    uniform = (
        not (duct.case.inlet and duct.case.inlet.variables)
        and duct.typical != substitution.fixed_level
    )
    one_wall = duct.is_dirichlet and not duct.two_sided
    return one_wall and substitution.unforced and substitution.segment.start == 0 and uniform


def _observe(substitution: Substitution, distance: Array, v: Array) -> dict[str, Array]:
    """The scalars of each grid in terms of v, formed so that nothing cancels.

        bulk = sum(flow_i theta_i) / sum(flow_i)
        boundary = theta_0 + q_0 half_cell_resistance = g - q_0 / Bi

    The temperatures are less the level and the drift, and everything is over the decay. From
    Bi = 1 on the level is g, which leaves boundary = -q_0 / Bi.
    """
    grids, duct, offset = substitution.grids, substitution.duct, substitution.offset[:, None]
    state, first = substitution.state(distance, v), grids.first
    weights = state.flow / grids.each(grids.total(state.flow))

    def mean(values: Array) -> Array:
        if weights.shape[1] > 1:
            return grids.total(weights * values)
        return np.array([weights[cells, 0] @ values[cells] for cells in grids.slices])

    half_cell_resistance, mean_v = state.resistance[first], mean(v)
    flux = substitution.flux(distance, v, half_cell_resistance)
    nearest = offset[first] + v[first]
    nearest_minus_bulk = (v[first] - mean_v) + mean(grids.each(offset[first]) - offset)
    observed = {
        "bulk": mean_v + mean(offset),
        "boundary": -flux / duct.biot if duct.biot >= 1 else nearest + flux * half_cell_resistance,
        "flux": flux,
        "boundary_minus_bulk": nearest_minus_bulk + flux * half_cell_resistance,
    }
    if has_log_mean(substitution):
        start = duct.typical - (substitution.fixed_level or 0.0)
        observed["log_bulk"] = np.log1p((mean_v + mean(offset - start)) / start)
    return observed


def tabulate_segment(
    substitution: Substitution,
    marches: Sequence[March],
    low: float,
    tolerance: float,
    across: Panels | None,
    size: float,
) -> SegmentSolution:
    """The tables, from a tight and a loose march. Without `across`, only those that Nu needs."""
    grids, steps, length = substitution.grids, marches[-1].steps, substitution.segment.length
    along = Panels(np.r_[low, steps[(low * 1.001 < steps) & (steps < length * (1 - 1e-9))], length])
    runs = [march.at(along.nodes) for march in marches]
    scalars = [_observe(substitution, along.nodes, v) for v in runs]
    finest = runs[0][grids.slices[-1]] + substitution.offset[grids.slices[-1], None]
    duct, differences = substitution.duct, np.abs(finest - scalars[0]["boundary"][-1])
    spread = differences.max(axis=0)
    spread[spread < _ROUNDING * np.abs(finest).max(axis=0)] = 0.0
    # What passes through zero must not make an error look large beside it.
    # Nor must the first trace of a pulse, unless a reaction can make its error grow with it.
    scale = size if duct.reacting else max(size, spread.max())
    floor = np.maximum(_NEAR_ZERO * tile_max(spread), _FADED * scale)
    floor *= duct.forced or duct.two_sided
    tables = {
        name: tabulate((along,), scalars[0][name], scalars[-1][name], tolerance, floor)
        for name in (scalars[0] if across or duct.two_sided else ("flux", "boundary_minus_bulk"))
    }
    if across is not None:
        # The bulk's own size says nothing of its error: under a flux, all of it is in the drift.
        tables["bulk"].parts[:, Part.MARCHING] += tolerance * tile_max(spread)
        tables["theta"] = _field(substitution, (along, across), runs, tolerance, floor)
    if duct.two_sided:
        near_half = differences[grids.centres[grids.slices[-1]] < 0.5].max(axis=0)
        to_bulk = np.abs(scalars[0]["boundary_minus_bulk"][-1])
        spread = np.minimum(spread, np.maximum(near_half, to_bulk))
    before = _nusselt_before(substitution, marches, low) if substitution.segment.start else None
    return SegmentSolution(substitution, tables, spread, size, before)


def _field(
    substitution: Substitution,
    axes: tuple[Panels, Panels],
    runs: list[Array],
    tolerance: float,
    floor: Array,
) -> ChebyshevTable:
    """The table of theta. Its errors vary slowly along x, so a few nodes a panel show them."""
    grids, offset = substitution.grids, substitution.offset[:, None]
    whole, *error_terms = grids.sampling(axes[1].nodes, extrapolation_weights())
    few = (np.arange(0, axes[0].nodes.size, NODES)[:, None] + _ERROR_NODES).ravel()
    tight = runs[0].take(few, axis=1)

    def largest(sizes: Array) -> Array:
        return np.asarray(
            sizes.reshape(-1, NODES, few.size)
            .max(axis=1)
            .T.reshape(-1, _ERROR_NODES.size, len(sizes) // NODES)
            .max(axis=1)
        )

    grid = largest(sum(np.abs(term @ (tight + offset)) for term in error_terms) + np.zeros(1))
    change = largest(np.abs(whole @ (runs[1].take(few, axis=1) - tight))) if runs[1:] else 0 * grid
    values = whole @ runs[0] + whole @ offset
    table = table_with_bounds(
        axes, np.ascontiguousarray(values.T), grid, change, tolerance, floor[:, None]
    )
    # Beyond the first and the last cell centre, interpolation magnifies rounding by thousands.
    # `gain` is that magnification, and the factor 1.5 is an empirical margin on it.
    gain = np.abs(whole.data).reshape(-1, NODES * whole.indptr[1]).max(axis=1) * len(grids.counts)
    table.parts[..., Part.REST] += 1.5 * EPS * gain * np.abs(table.coefficients[:, 0, :, 0])
    return table


def _nusselt_before(substitution: Substitution, marches: Sequence[March], low: float) -> Estimate:
    """The integral of Nu from a step in the forcing to the distance `low` after it.

    Nu is singular there, but each grid conserves the heat that makes it so.
    """
    points, weights = np.polynomial.legendre.leggauss(8)
    found = []
    for march in marches:
        edges = np.r_[march.steps[march.steps < low], low]
        half = np.diff(edges)[:, None] / 2
        distance = (edges[:-1, None] + half * (1 + points)).ravel()
        observed = _observe(substitution, distance, march.at(distance))
        difference = observed["boundary_minus_bulk"]
        if not (np.all(difference > 0) or np.all(difference < 0)):
            return Estimate.of(math.nan)
        found.append(limit(observed["flux"] / difference @ (half * weights).ravel()))
    bound = Estimate.of(0.0, marching=np.abs(found[0].value - found[1].value))
    return abs(found[0] + bound) * substitution.duct.geometry.nusselt_base
