"""Chebyshev tables of one blow, on panels of time whose widths adapt to the solution."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ductref.cases.notation import Array

from ..numerics.chebyshev import NODES, ChebyshevTable, Panels
from ..numerics.estimate import EPS, Estimate
from ..numerics.refinement import LOOSER
from .blow import Marcher
from .grids import FRACTIONS, Bed

_SAFETY = 2.0
"""This margin covers the growth of an error between the points at which it is sampled."""
_TIGHT_STEP_SCALE = 0.6
"""The tight march has shorter steps too, or the two would agree where the step limit governs."""
_WIDTH_EXPONENT = -1 / 12
"""A panel's width changes by this power of its misfit. The value is empirical, and near the -1/14
that the table's last two terms imply."""
_VALUE_NOISE, _TIME_NOISE = 3000, 30
"""A misfit within this many roundings of the value and of the time is noise, which shorter panels
would not remove. Both are empirical: more saves panels, but stops refinement earlier."""
_BASIS = chebyshev.chebvander(2 * FRACTIONS - 1, NODES - 1)
_FIT = np.linalg.inv(_BASIS[1:-1]) @ np.eye(NODES + 2)[1:-1]
_ENDS = (_BASIS @ _FIT - np.eye(NODES + 2))[[0, -1]]
_CHECKS = np.vstack([_FIT[-2:], _ENDS])
"""The matrix from values at the `FRACTIONS` to four measures of their polynomial's misfit: its last
two coefficients, and its errors at the two ends."""


class TiledQuantity(NamedTuple):
    """The table of the fluid's or the wall's temperature, with measures of each tile's quality."""

    table: ChebyshevTable
    scale: Array
    """The scale of the accuracy in each tile: its least |temperature|, but at least 1."""
    misfit_t: Array
    """How far each tile is from a polynomial in t, as a fraction of `scale`."""
    misfit_xi: Array
    """How far each tile is from a polynomial in xi, as a fraction of `scale`."""


class BlowTables(NamedTuple):
    """The temperatures during a blow, or during one panel of its time."""

    tiles: dict[str, TiledQuantity]
    """The tables of "fluid" and "wall"."""
    fluid_minus_wall: Array
    """The largest |fluid - wall| in each tile."""
    change: Array
    """The wall's whole change at the nodes: a row for the tight march, and one for the loose."""


def tabulate_blow(
    marcher: Marcher, wall: Array, tolerance: float, max_misfit: float, longest: float = np.inf
) -> BlowTables:
    """The tables of a blow that starts from `wall`, with each tile's `misfit_t` within the limit.

    Panels start at a few time constants after each break, and then adapt as an integrator's steps
    do. The factors that control them are empirical: they trade rejected panels against needlessly
    short ones. A panel of about the least width is accepted whatever its misfit, which its bound
    includes.
    """
    blow, change = marcher.blow, np.zeros((2, wall.size))
    done: list[BlowTables] = []
    width = np.inf
    for start, stop in zip(blow.stops[:-1], blow.stops[1:], strict=True):
        time_constant = 1 / marcher.rate(start, stop)
        least_width = max(min((stop - start) / 1000, time_constant / 20), 1e-13 * stop)
        restart = start == 0 or start in blow.breaks
        width = 4 * time_constant if restart else max(width, time_constant)
        while start < stop:
            walls, width = wall + change, min(width, longest)
            settled = marcher.in_equilibrium(walls.ravel(), start, stop, tolerance)
            end = stop if settled or start + 1.2 * width > stop else start + width
            found = _panel(marcher, walls, start, end, tolerance, settled=settled)
            excess = max(tiles.misfit_t.max() for tiles in found.tiles.values()) / max_misfit
            factor = float(np.clip(0.9 * (excess + 1e-30) ** _WIDTH_EXPONENT, 0.3, 2.0))
            if excess > 1 and end - start > 1.5 * least_width and not settled:
                width = max((end - start) * min(factor, 0.7), least_width)
                continue
            done.append(found._replace(change=np.empty(0)))
            change += found.change
            start, width = end, max((end - start) * factor, least_width)
    tiles = {name: _joined([part.tiles[name] for part in done]) for name in done[0].tiles}
    return BlowTables(tiles, np.concatenate([part.fluid_minus_wall for part in done]), change)


def _panel(
    marcher: Marcher, before: Array, start: float, end: float, tolerance: float, *, settled: bool
) -> BlowTables:
    """The tables of one panel of time, marched at a tight and at a loose tolerance.

    The two marches differ by about the error of the loose one, which bounds the tight one's. The
    fluid is a weighted mean of the inlet and the wall, so that bound holds for it too.
    """
    bed, changes = marcher.bed, np.zeros((2, FRACTIONS.size, before.shape[1]))
    if not settled:
        changes[0] = marcher.wall_changes(before[0], start, end, tolerance, _TIGHT_STEP_SCALE)
        changes[1] = marcher.wall_changes(before[1], start, end, tolerance * LOOSER, 1.0)
    tight, loose = before[:, None] + changes
    wall = bed.sample(tight)
    fluid_minus_wall = bed.sample(marcher.fluid_minus_wall(tight, start, end))
    marching = np.abs(bed.limit(bed.sample(loose - tight))).max()
    marching += tolerance * (max(np.abs(tight).max(), 1.0) + settled)
    tiles = {
        name: _tiles(bed, start, end, per_grid, marching)
        for name, per_grid in (("fluid", wall + fluid_minus_wall), ("wall", wall))
    }
    return BlowTables(tiles, _largest(fluid_minus_wall).max(axis=0)[None], changes[:, -1])


def _largest(values: Array) -> Array:
    """The largest magnitude in each piece, of values shaped (..., time, piece, place)."""
    return np.asarray(np.abs(values).max(axis=(-3, -1)))


def _tiles(bed: Bed, start: float, end: float, per_grid: Array, marching: float) -> TiledQuantity:
    """One panel's table, from values shaped (grid, time, piece, place)."""
    values = bed.limit(per_grid)
    misfit_t = np.abs(np.tensordot(_CHECKS, values, axes=1)).max(axis=2)
    misfit_xi = np.abs(values @ _CHECKS.T).max(axis=0).T
    size = np.maximum(_largest(values), 1.0)
    scale = np.maximum(np.maximum(values.min(axis=(0, 2)), -values.max(axis=(0, 2))), 1.0)
    # A time is known only to its last bit, which matters where the inlet is steep.
    steepest = _largest(np.diff(values, axis=0) / np.diff(FRACTIONS)[:, None, None]) / (end - start)
    table = ChebyshevTable.fit(
        (Panels(np.array([start, end])), bed.panels),
        values[1:-1, :, 1:-1].reshape(NODES, -1),
        grid=_SAFETY * _largest(bed.error(per_grid)),
        marching=np.array(marching),
        interpolation=_SAFETY * (misfit_t[2:].max(axis=0) + misfit_xi[2:].max(axis=0)),
        rest=EPS * (32 * size + 8 * end * steepest),
    )
    noise_floor = EPS * (_VALUE_NOISE * size + _TIME_NOISE * end * steepest)
    rough = [
        np.maximum(part.sum(axis=0) - noise_floor, 0)[None] / scale
        for part in (misfit_t, misfit_xi)
    ]
    return TiledQuantity(table, scale[None], *rough)


def _joined(parts: list[TiledQuantity]) -> TiledQuantity:
    tables, *arrays = zip(*parts, strict=True)
    return TiledQuantity(ChebyshevTable.joined(list(tables)), *map(np.concatenate, arrays))


def with_added_bounds(found: BlowTables, **bounds: Array | float) -> BlowTables:
    """The same tables, with `bounds` added to the named parts of each tile's bound."""
    more = Estimate.of(found.fluid_minus_wall, **bounds).parts
    tiles = {
        name: own._replace(table=ChebyshevTable(table.axes, table.coefficients, table.parts + more))
        for name, own in found.tiles.items()
        for table in [own.table]
    }
    return found._replace(tiles=tiles)
