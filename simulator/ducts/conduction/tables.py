"""The grids' series on one side of x = 0, extrapolated and tabulated over the distance from it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ductref.cases.notation import Array

from ...numerics.chebyshev import SAFETY, ChebyshevTable, Panels, tile_max
from ...numerics.estimate import EPS, Estimate
from ...numerics.quadrature import gauss
from ...numerics.richardson import cautious_limit, extrapolate, grid_error
from .modes import ModeSeries, sum_inside
from .section import LayeredSection

_PLANE_SAFETY = 6.0
"""The factor on Richardson's bound on the plane x = 0, where a corner slows the convergence."""
_ROUNDING = 4000 * EPS
"""The error allowed for each term of a series, as a share of its size. It covers the rounding of a
mode and of its amplitude, as the extrapolation magnifies them. It is empirical."""
_OF_DISTANCE = 4 * EPS / _ROUNDING
"""The rounding of the distance itself, in that unit. It shows at the outlet of a very long duct."""
_GAUSS_POINTS = 16
_PROFILES = ("bulk", "boundary", "flux", "excess")


def _profiles(series: ModeSeries) -> Array:
    """A row of the terms' shares for each of `_PROFILES`.

    The excess of the wetted surface over the bulk is summed from the fluxes, because the difference
    of two nearly equal temperatures would lose its digits:

        boundary - bulk = sum_i q_i resistance_i (the flow inside face i) / (the whole flow)
    """
    cells, modes, wetted = series.cells, series.modes, series.cells.wetted
    flow = sum_inside(cells.flow)[wetted:]
    resistance = np.r_[cells.wetted_resistance, cells.resistance[wetted + 1 :]]
    flux = modes.flux[wetted]
    boundary = modes.theta[wetted] + flux * cells.wetted_resistance
    excess = (resistance * flow / flow[0]) @ modes.flux[wetted:]
    return np.array([cells.flow @ modes.theta / flow[0], boundary, flux, excess])


class SideTables:
    """Each quantity over exp(-slowest d), between two distances d from x = 0.

    `transfer` is flux / (boundary - bulk), which is Nu on the length L.
    """

    def __init__(
        self, section: LayeredSection, series: Sequence[ModeSeries], axes: tuple[Panels, Panels]
    ):
        self.section, self.series, self.axes = section, series, axes
        self.slowest = cautious_limit([each.slowest for each in series])
        self._rows = [_profiles(each) for each in series]
        self._factors = [each.factors(axes[0].nodes) for each in series]
        values = np.array([a @ b for a, b in zip(self._rows, self._factors, strict=True)])
        sizes = self._sizes(self._rows[-1])
        self.along = {
            name: self._table(axes[:1], values[:, k], sizes[k])
            for k, name in enumerate(_PROFILES[:3])
        }
        flux, excess = values[:, 2], values[:, 3]
        lost = (sizes[2] + sizes[3] * np.abs(flux[-1] / excess[-1])) / np.abs(excess[-1])
        self.along["transfer"] = self._table(axes[:1], np.abs(flux / excess), lost)

    def _table(self, axes: tuple[Panels, ...], per_grid: Array, sizes: Array) -> ChebyshevTable:
        """The extrapolated table. The rounding of its values is in proportion to `sizes`."""
        safety = SAFETY if axes[0].edges[0] else _PLANE_SAFETY
        grid, rest = safety * tile_max(grid_error(per_grid)), _ROUNDING * tile_max(sizes)
        return ChebyshevTable.fit(axes, extrapolate(per_grid), grid=grid, rest=rest)

    def _sizes(self, rows: Array) -> Array:
        """What rounding scales with: the sum of the terms' sizes, and the effect of the conditions.

        `rows` hold each term's share of some values, on the finest grid.
        """
        finest, nodes = self.series[-1], self.axes[0].nodes
        changes = [rows @ finest.factors(nodes, row) for row in range(1, len(finest.amplitudes))]
        slopes = _OF_DISTANCE * np.abs(finest.modes.rates)[:, None] * nodes
        terms = np.abs(rows) @ (np.abs(self._factors[-1]) * (1 + slopes))
        return np.asarray(terms + np.abs(changes).max(axis=0))

    @cached_property
    def theta(self) -> ChebyshevTable:
        """The field, over the distance and the section's `fraction`."""
        fields = []
        for each, factors in zip(self.series, self._factors, strict=True):
            sampling = self.section.sampling(each.cells, self.axes[1].nodes)
            fields.append((sampling @ (each.modes.theta @ factors)).T)
        sizes = self._sizes(sampling @ each.modes.theta).T
        return self._table(self.axes, np.array(fields), sizes)

    def heat_table(
        self, peclet: float, level: float, rise: float, fed: float | None
    ) -> ChebyshevTable:
        """The heat that has passed the wetted surface, over what the flow carries at theta = 1.

        It is  E - E_0,  where  E = bulk - sum_i along_i d(theta_i)/d(zeta) / (P sum_i flow_i)  is
        what the fluid carries and conducts through a section. E_0 is the theta that is `fed`, or
        if that is None, E at x = 0. `level` and `rise` are those of the series, with d for zeta.
        """
        nodes, per_grid = self.axes[0].nodes, []
        for each, rows, factors in zip(self.series, self._rows, self._factors, strict=True):
            fluid, gradient = slice(each.cells.wetted, None), each.modes.gradient
            conducted = each.cells.along[fluid] @ gradient[fluid] / peclet / each.cells.flow.sum()
            row = rows[0] - conducted
            entered = row @ each.factors(np.zeros(1))[:, 0] if fed is None else fed - level
            per_grid.append(row @ factors * np.exp(-each.slowest * nodes) + rise * nodes - entered)
        sizes = self._sizes(np.array([row, rows[0]])).sum(axis=0) + rise * nodes + abs(entered)
        return self._table(self.axes[:1], np.array(per_grid), sizes)

    def transfer_integral(self, distance: Array) -> Estimate:
        """The integral of `transfer` from x = 0 to a distance."""
        return self.along["transfer"].integral(distance) + self._integral_before

    @cached_property
    def _integral_before(self) -> Estimate:
        """The part before the tables, where the true Nu may be singular but no grid's is.

        Each grid's Nu is constant over distances at which even its fastest mode has not decayed.
        Beyond those, Gauss's rule is exact to rounding on panels that grow fourfold.
        """
        first, per_grid = float(self.axes[0].edges[0]), []
        for each, rows in zip(self.series, self._rows, strict=True):
            panels = max(math.ceil(math.log(first * each.modes.rates.max(), 4)), 0) + 2
            edges = np.r_[0.0, first * 0.25 ** np.arange(panels)[::-1]]
            points, weights = gauss(edges[:-1], np.diff(edges), _GAUSS_POINTS)
            flux, excess = rows[2:] @ each.factors(points.ravel())
            per_grid.append(weights.ravel() @ np.abs(flux / excess))
        return cautious_limit(per_grid)


def panels_along(first: float, last: float, outlet: float, layer: float, per_unit: float) -> Panels:
    """Panels that grow with the distance from x = 0, and shrink again towards an outlet.

    `layer` is the thickness of the outlet's own boundary layer.
    """
    last = min(max(last, first), outlet)
    first = min(first, 0.99 * last)
    step = 0.8 / per_unit
    edges = np.geomspace(first, last, math.ceil(math.log(last / first) / step) + 1)
    if outlet < math.inf:
        back = outlet - layer * np.exp(np.arange(0, math.log(max(outlet / layer / 2, 1)), step))
        edges = np.r_[edges, back[(first < back) & (back < last)]]
    return Panels(np.unique(edges))
