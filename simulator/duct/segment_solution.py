"""The solution along one leg, as tables with their bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from ..numerics.chebyshev import NODES, ChebyshevTable, Panels, bounded, tabulate, tile_max
from ..numerics.estimate import EPS, Estimate, Part
from ..numerics.march import March
from ..numerics.richardson import combinations, limit
from .substitution import Form

_NEAR_ZERO = 0.03
"""Within this share of its usual size a flux, or boundary - bulk, counts as passing zero."""
_FEW = np.array([0, 5, 10, 15])
_ROUNDING = 1e-11
_FADED = 1e-4
"""Differences of temperature below this share of the temperatures themselves have faded away."""


@dataclass(frozen=True)
class Reach:
    """Tables, from `low` to the leg's end, of what remains once the form's part is taken out."""

    form: Form
    tables: dict[str, ChebyshevTable]
    spread: Array
    """The largest difference between the boundary and the fluid, at the tables' nodes."""
    size: float
    """Of the temperatures whose differences those are."""
    head: Estimate | None
    """The integral of Nu from the leg's start to `low`, on any leg but the first."""

    @property
    def along(self) -> Panels:
        """The panels of all tables."""
        return self.tables["flux"].axes[0]

    @property
    def low(self) -> float:
        """The first distance that the tables hold."""
        return float(self.along.edges[0])

    @cached_property
    def rate(self) -> Estimate:
        """Of the slowest mode."""
        return limit(self.form.rate)

    def decay(self, t: Array) -> Estimate:
        """exp(-rate t)."""
        return (self.rate * -t).exp()

    def temperature(self, name: str, t: Array, depth: Array | None = None) -> Estimate:
        """theta, bulk or boundary."""
        found, form = self.tables[name].at(t, depth), self.form
        if form.rate.any():
            found *= self.decay(t)
        level = Estimate.of(form.level(t)).rounded(np.abs(form.level(t)))
        return found + (limit(form.drift) * t + level if form.drift.any() else level)

    def nusselt(self, t: Array) -> Estimate:
        """The local Nu."""
        ratio = self.tables["flux"].at(t) / self.tables["excess"].at(t)
        return abs(ratio) * self.form.duct.geometry.nusselt_base

    def usual_flux(self, t: Array) -> Array:
        """A small share of the largest flux nearby, over the decay."""
        panel, _ = self.along.locate(t, 1)
        largest = np.abs(self.tables["flux"].coefficients).sum(axis=1)
        return np.asarray(_NEAR_ZERO * largest[panel])

    def firm(self, t: Array) -> NDArray[np.bool_]:
        """Where Nu is well defined: neither part passes zero, or has faded into rounding."""
        if not self.form.duct.forced:
            return np.ones(t.shape, dtype=bool)
        spread = np.interp(t, self.along.nodes, self.spread)
        flux, excess = (np.abs(self.tables[name].at(t).value) for name in ("flux", "excess"))
        grids = self.form.grids
        least = (
            _NEAR_ZERO
            * spread
            / (grids.resistance * grids.duct.area(grids.faces))[grids.slices[0]].sum()
        )
        flowing = (flux >= self.usual_flux(t)) & ((flux > least) | (flux == 0))
        return np.asarray(flowing & (excess > _NEAR_ZERO * spread) & (spread > _FADED * self.size))


def by_balance(form: Form) -> bool:
    """Whether the energy balance gives the mean Nu, as  -base flow ln(bulk) / x."""
    duct = form.duct
    uniform = not (duct.case.inlet and duct.case.inlet.variables) and duct.typical != form.base
    return duct.biot == math.inf and form.free and form.leg.start == 0 and uniform


def _observe(form: Form, t: Array, v: Array) -> dict[str, Array]:
    """Each grid's scalars, formed so that nothing cancels."""
    grids, duct, offset = form.grids, form.duct, form.offset[:, None]
    state, first = form.state(t, v), grids.first
    weights = state.flow / grids.each(grids.total(state.flow))

    def mean(values: Array) -> Array:
        if weights.shape[1] > 1:
            return grids.total(weights * values)
        return np.array([weights[cells, 0] @ values[cells] for cells in grids.slices])

    skin, moved = state.resistance[first], mean(v)
    flux = form.flux(t, v, skin)
    nearest = offset[first] + v[first]
    observed = {
        "bulk": moved + mean(offset),
        "boundary": -flux / duct.biot if duct.biot >= 1 else nearest + flux * skin,
        "flux": flux,
        "excess": (v[first] - moved) + mean(grids.each(offset[first]) - offset) + flux * skin,
    }
    if by_balance(form):
        start = duct.typical - (form.base or 0.0)
        observed["log_bulk"] = np.log1p((moved + mean(offset - start)) / start)
    return observed


def tabulate_reach(
    form: Form,
    marches: Sequence[March],
    low: float,
    tolerance: float,
    across: Panels | None,
    size: float,
) -> Reach:
    """From a tight and a loose march. Without `across`, only what Nu needs."""
    grids, steps, length = form.grids, marches[-1].steps, form.leg.length
    along = Panels(np.r_[low, steps[(low * 1.001 < steps) & (steps < length * (1 - 1e-9))], length])
    runs = [march.at(along.nodes) for march in marches]
    seen = [_observe(form, along.nodes, v) for v in runs]
    finest = runs[0][grids.slices[-1]] + form.offset[grids.slices[-1], None]
    spread = np.abs(finest - seen[0]["boundary"][-1]).max(axis=0)
    spread[spread < _ROUNDING * np.abs(finest).max(axis=0)] = 0.0
    # What passes through zero must not make an error look large beside it.
    # Nor must the first trace of a pulse, unless a reaction can make its error grow with it.
    scale = size if form.duct.reacting else max(size, spread.max())
    floor = form.duct.forced * np.maximum(_NEAR_ZERO * tile_max(spread), _FADED * scale)
    tables = {
        name: tabulate((along,), seen[0][name], seen[-1][name], tolerance, floor)
        for name in (seen[0] if across else ("flux", "excess"))
    }
    if across is not None:
        # The bulk's own size says nothing of its error: under a flux, all of it is in the drift.
        tables["bulk"].parts[:, Part.MARCHING] += tolerance * tile_max(spread)
        tables["theta"] = _field(form, (along, across), runs, tolerance, floor)
    return Reach(form, tables, spread, size, _head(form, marches, low) if form.leg.start else None)


def _field(
    form: Form, axes: tuple[Panels, Panels], runs: list[Array], tolerance: float, floor: Array
) -> ChebyshevTable:
    """The table of theta. Its errors vary slowly along x, so a few nodes a panel show them."""
    grids, offset = form.grids, form.offset[:, None]
    whole, *doubts = grids.sampling(axes[1].nodes, combinations())
    few = (np.arange(0, axes[0].nodes.size, NODES)[:, None] + _FEW).ravel()
    tight = runs[0].take(few, axis=1)

    def largest(sizes: Array) -> Array:
        return np.asarray(
            sizes.reshape(-1, NODES, few.size)
            .max(axis=1)
            .T.reshape(-1, _FEW.size, len(sizes) // NODES)
            .max(axis=1)
        )

    grid = largest(sum(np.abs(doubt @ (tight + offset)) for doubt in doubts) + np.zeros(1))
    change = largest(np.abs(whole @ (runs[1].take(few, axis=1) - tight))) if runs[1:] else 0 * grid
    values = whole @ runs[0] + whole @ offset
    table = bounded(axes, np.ascontiguousarray(values.T), grid, change, tolerance, floor[:, None])
    # Beyond the first and the last cell centre, interpolation magnifies rounding by thousands.
    gain = np.abs(whole.data).reshape(-1, NODES * whole.indptr[1]).max(axis=1) * len(grids.counts)
    table.parts[..., Part.REST] += 1.5 * EPS * gain * np.abs(table.coefficients[:, 0, :, 0])
    return table


def _head(form: Form, marches: Sequence[March], low: float) -> Estimate:
    """Just after a step Nu is singular, but each grid conserves the heat that makes it so."""
    points, weights = np.polynomial.legendre.leggauss(8)
    found = []
    for march in marches:
        edges = np.r_[march.steps[march.steps < low], low]
        half = np.diff(edges)[:, None] / 2
        t = (edges[:-1, None] + half * (1 + points)).ravel()
        observed = _observe(form, t, march.at(t))
        if not (np.all(observed["excess"] > 0) or np.all(observed["excess"] < 0)):
            return Estimate.of(math.nan)
        found.append(limit(observed["flux"] / observed["excess"] @ (half * weights).ravel()))
    doubt = Estimate.of(0.0, marching=np.abs(found[0].value - found[1].value))
    return abs(found[0] + doubt) * form.duct.geometry.nusselt_base
