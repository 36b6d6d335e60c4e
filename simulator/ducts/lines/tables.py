"""From the marches along a segment to its Chebyshev tables, one chunk at a time.

Each grid gives the flux, the bulk and the other scalars at the tables' nodes. They are extrapolated
to zero cell size, with bounds on the errors of the grid, the march and the table.
"""

import math
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels, tile_max
from ...numerics.estimate import EPS, Estimate, Part
from ...numerics.long_tables import (
    FieldPiece,
    PanelCache,
    PartlyKeptTable,
    TablePiece,
    join_field,
    join_pieces,
)
from ...numerics.quadrature import gauss
from ...numerics.radau import Trajectory
from ...numerics.richardson import RATIOS, extrapolate, extrapolation_weights, grid_error, limit
from .finite_volumes import Grids
from .marching import Chunk
from .substitution import Substitution

_NEAR_ZERO = 0.03
"""Within this share of its usual size a flux, or boundary - bulk, counts as passing zero."""
_FADED = 1e-4
"""Differences of temperature below this share of the temperatures themselves have faded away."""
_ERROR_NODES = np.array([0, 5, 10, 15])
"""The nodes of each panel along the duct at which the errors of the field are estimated."""
_ROUNDING = 1e-11
"""Differences of temperature below this share of the temperatures themselves count as none."""
_FEW_PANELS = 100
"""The rounding of so many steps lies within the least tolerance."""
_GAUSS_POINTS = 8
"""The points in each step for the integral of Nu just after a jump of the forcing."""


@dataclass(frozen=True)
class SegmentSolution:
    """Tables of the quantities in terms of v, from the distance `low` to the segment's end."""

    substitution: Substitution
    tables: dict[str, ChebyshevTable]
    field: ChebyshevTable | PartlyKeptTable | None
    """The table of theta, if that is wanted."""
    spread: Array
    """The largest difference between the boundary and the fluid, at the tables' nodes.

    Between two active walls only the nearer half of the fluid counts, and the bulk.
    """
    size: float
    """The size of the temperatures themselves."""
    nusselt_before_low: Estimate | None
    """The integral of Nu from the segment's start to `low`, if the mean Nu needs it."""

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
        if depth is None:
            found = self.tables[name].at(distance)
        else:
            assert self.field
            motion = self.substitution.properties.motion
            found = self.field.at(distance, motion.label(depth, distance) if motion else depth)
        substitution = self.substitution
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
        with np.errstate(invalid="ignore"):  # A point may lie on the very pole.
            return abs(ratio) * self.substitution.duct.geometry.nusselt_base

    def sign_of_difference(self, end: int) -> float:
        """The sign of boundary - bulk at the first (0) or the last (-1) distance of the tables."""
        difference = self.tables["boundary_minus_bulk"].at(self.along.edges[[end]])
        return float(np.sign(difference.value[0]))

    def near_zero_flux(self, distance: Array) -> Array:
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
        faded = _FADED * self.size if duct.forced else 0.0
        clear = (difference > _NEAR_ZERO * spread) & (spread > faded)
        if duct.two_sided:  # Wherever its flux can pass through zero, Nu has a floor.
            return np.asarray(clear)
        grids = self.substitution.grids
        least = _NEAR_ZERO * spread / grids.resistance_to_wall[grids.last[0]]
        flowing = (flux >= self.near_zero_flux(distance)) & ((flux > least) | (flux == 0))
        return np.asarray(flowing & clear)


def has_log_mean(substitution: Substitution) -> bool:
    """Whether the mean Nu follows from the log-mean temperature difference.

    That needs a uniform inlet, a wall at another constant theta, a closed other end and no source.
    """
    duct = substitution.duct
    uniform = not (duct.case.inlet and duct.case.inlet.variables)
    one_wall = duct.is_dirichlet and not duct.two_sided and duct.typical != substitution.fixed_level
    return one_wall and substitution.unforced and substitution.segment.start == 0 and uniform


def _scalars(substitution: Substitution, distance: Array, v: Array) -> dict[str, Array]:
    """The scalars of each grid in terms of v, formed so that nothing cancels.

        bulk = sum(flow_i theta_i) / sum(flow_i)
        boundary = theta_0 + q_0 half_cell_resistance = g - q_0 / Bi
        log_bulk = ln((bulk - g) / (inlet - g))

    The temperatures are less the level and the drift, and everything is over the decay. From
    Bi = 1 on the level is g, which leaves boundary = -q_0 / Bi.
    """
    grids, duct, offset = substitution.grids, substitution.duct, substitution.offset[:, None]
    state, first = substitution.coefficients(distance, v), grids.first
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
    chunks: Iterable[Chunk],
    low: float,
    quantities: Set[str],
    section: "FieldPanels | None",
    tolerance: float,
    size: float,
) -> SegmentSolution:
    """The tables that the quantities need from the distance `low` on, with the field on `section`.

    `tolerance` is that of the tight march, and `size` that of the temperatures. No chunk is needed
    once the next has begun.
    """
    duct, segment = substitution.duct, substitution.segment
    only_nusselt = quantities <= {"flux", "nusselt"} and not duct.two_sided
    pieces: dict[str, list[TablePiece]] = {}
    spreads, fields, before = [], [], []
    for chunk in chunks:
        if "nusselt_mean" in quantities and segment.start and chunk.start < low:
            until = min(low, chunk.end)
            before.append([_integral_before(substitution, each, until) for each in chunk.marches])
        if chunk.end <= low < segment.length:
            continue
        along = _panels(chunk, low)
        v = [march.at(along.nodes) for march in chunk.marches]
        scalars = [_scalars(substitution, along.nodes, each) for each in v]
        for name in ("flux", "boundary_minus_bulk") if only_nusselt else scalars[0]:
            tight, loose = scalars[0][name], scalars[-1][name]
            values = extrapolate(tight)
            grid, change = tile_max(grid_error(tight)), tile_max(extrapolate(loose) - values)
            pieces.setdefault(name, []).append(TablePiece.of((along,), values, grid, change))
        spreads.append(_spreads(substitution, v[0], scalars[0]))
        if section:
            fields.append(section.piece(substitution.offset[:, None], along, v, chunk.recompute))
    spread, near_spread = np.hstack(spreads)
    # What passes through zero must not make an error look large beside it.
    # Nor must the first trace of a pulse, unless a reaction can make its error grow with it.
    scale = size if duct.reacting else max(size, spread.max())
    floor = np.maximum(_NEAR_ZERO * tile_max(spread), _FADED * scale)
    if not (duct.forced or duct.two_sided):
        floor[:] = 0.0
    # Rounding errors of the same sign add up over thousands of steps.
    tolerance += EPS * max(floor.size - _FEW_PANELS, 0)
    tables = {name: join_pieces(parts, tolerance, floor) for name, parts in pieces.items()}
    if "bulk" in tables:
        # The bulk's own size says nothing of its error: under a flux, all of it is in the drift.
        tables["bulk"].parts[:, Part.MARCHING] += tolerance * tile_max(spread)
    theta = join_field(fields, tolerance, floor[:, None]) if section else None
    integral = _nusselt_before(substitution, np.array(before)) if before else None
    return SegmentSolution(substitution, tables, theta, near_spread, size, integral)


def _panels(chunk: Chunk, low: float) -> Panels:
    """The loose march's steps from `low` on, but for a sliver at either end."""
    steps, first = chunk.marches[-1].steps, max(low, chunk.start)
    inner = steps[(first * 1.001 if first == low else first) < steps]
    return Panels(np.concatenate([[first], inner[inner < chunk.end * (1 - 1e-9)], [chunk.end]]))


def _spreads(
    substitution: Substitution, v: Array, scalars: dict[str, Array]
) -> tuple[Array, Array]:
    """The largest difference between the boundary and the fluid, and that which Nu is held to."""
    grids = substitution.grids
    cells = grids.slices[-1]
    finest = v[cells] + substitution.offset[cells, None]
    highest, lowest, boundary = finest.max(axis=0), finest.min(axis=0), scalars["boundary"][-1]
    spread = np.maximum(highest - boundary, boundary - lowest)
    spread[spread < _ROUNDING * np.maximum(highest, -lowest)] = 0.0
    if not substitution.duct.two_sided:
        return spread, spread
    near_half = np.abs(finest[grids.centres[cells] < 0.5] - boundary).max(axis=0)
    to_bulk = np.abs(scalars["boundary_minus_bulk"][-1])
    return spread, np.minimum(spread, np.maximum(near_half, to_bulk))


@dataclass(frozen=True)
class FieldPanels:
    """The panels across the duct on which the grids' field is tabulated, and the room for it."""

    grids: Grids
    panels: Panels
    cache: PanelCache

    @cached_property
    def _sampling(self) -> list[csr_array]:
        """The matrices from all cells to the extrapolated theta at the nodes, and to its errors."""
        return self.grids.sampling(self.panels.nodes, extrapolation_weights())

    def piece(
        self, offset: Array, along: Panels, v: list[Array], recompute: Callable[[], Trajectory]
    ) -> FieldPiece:
        """The table of offset + v over one chunk, from each march's v at the nodes of `along`."""
        whole, *error_terms = self._sampling
        axes = (along, self.panels)
        # The errors vary slowly along x, so a few nodes of each panel show them.
        few = (np.arange(0, along.nodes.size, NODES)[:, None] + _ERROR_NODES).ravel()
        tight = v[0].take(few, axis=1)

        def extrapolated(v: Array) -> Array:
            return np.ascontiguousarray((whole @ v + whole @ offset).T)

        def largest(sizes: Array) -> Array:
            across = sizes.reshape(-1, NODES, few.size).max(axis=1)
            return np.asarray(across.T.reshape(-1, _ERROR_NODES.size, len(across)).max(axis=1))

        grid = largest(sum(np.abs(term @ (tight + offset)) for term in error_terms) + np.zeros(1))
        change = largest(np.abs(whole @ (v[1].take(few, axis=1) - tight))) if v[1:] else 0 * grid
        piece = TablePiece.of(axes, extrapolated(v[0]), grid, change)
        # Beyond the first and the last cell centre, interpolation magnifies rounding by thousands.
        # `gain` is that magnification, and the factor 1.5 is an empirical margin on it.
        gain = np.abs(whole.data).reshape(-1, NODES * whole.indptr[1]).max(axis=1) * len(RATIOS)
        means = np.abs(piece.table.coefficients[:, 0, :, 0])
        piece.table.parts[..., Part.REST] += 1.5 * EPS * gain * means
        return self.cache.keep(
            piece, lambda: ChebyshevTable.fit(axes, extrapolated(recompute().at(along.nodes)))
        )


def _integral_before(substitution: Substitution, march: Trajectory, until: float) -> Array:
    """Two rows with a column for each grid, over a march's steps up to a distance.

    They are the integral of flux / (boundary - bulk), and the mean sign of boundary - bulk.
    """
    edges = np.append(march.steps[march.steps < until], until)
    distance, weights = (part.ravel() for part in gauss(edges[:-1], np.diff(edges), _GAUSS_POINTS))
    observed = _scalars(substitution, distance, march.at(distance))
    difference = observed["boundary_minus_bulk"]
    with np.errstate(all="ignore"):
        integral = observed["flux"] / difference @ weights
    return np.array([integral, np.sign(difference).mean(axis=1)])


def _nusselt_before(substitution: Substitution, parts: Array) -> Estimate:
    """The integral of Nu from a step in the forcing to the tables, from each chunk's part.

    Nu is singular there, but each grid conserves the heat that makes it so.
    """
    if not np.all(np.abs(parts[:, :, 1].mean(axis=(0, 2))) == 1):
        return Estimate.of(math.nan)
    tight, loose = (limit(integral) for integral in parts[:, :, 0].sum(axis=0))
    bound = Estimate.of(0.0, marching=np.abs(tight.value - loose.value))
    return abs(tight + bound) * substitution.duct.geometry.nusselt_base
