"""A blow as tables, on panels of time that shrink and grow with what happens in them."""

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
_BASIS = chebyshev.chebvander(2 * FRACTIONS - 1, NODES - 1)
_FIT = np.linalg.inv(_BASIS[1:-1]) @ np.eye(NODES + 2)[1:-1]
_ENDS = (_BASIS @ _FIT - np.eye(NODES + 2))[[0, -1]]
_CHECKS = np.vstack([_FIT[-2:], _ENDS])
"""From values at the `FRACTIONS` to their polynomial's last terms, and its errors at the ends."""


class Tiles(NamedTuple):
    """One quantity, with some facts about each tile."""

    table: ChebyshevTable
    scale: Array
    """The least that `accuracy` is a fraction of."""
    along: Array
    """How far the tile is from a polynomial in time, over `scale`."""
    across: Array
    """The same in xi."""


class Record(NamedTuple):
    """What a blow did."""

    tiles: dict[str, Tiles]
    leads: Array
    """The largest |fluid - wall| in each tile."""
    change: Array
    """Of the wall at the nodes: a row for the tight march, and one for the loose."""


def record(
    marcher: Marcher, wall: Array, tolerance: float, aim: float, longest: float = np.inf
) -> Record:
    """March from `wall`, twice over. Each panel is a polynomial in time to within `aim`."""
    blow, change = marcher.blow, np.zeros((2, wall.size))
    done: list[Record] = []
    width = np.inf
    for start, stop in zip(blow.stops[:-1], blow.stops[1:], strict=True):
        quick = 1 / marcher.rate(start, stop)
        least = max(min((stop - start) / 1000, quick / 20), 1e-13 * stop)
        width = 4 * quick if start == 0 or start in blow.breaks else max(width, quick)
        while start < stop:
            walls, width = wall + change, min(width, longest)
            still = marcher.settled(walls.ravel(), start, stop, tolerance)
            end = stop if still or start + 1.2 * width > stop else start + width
            found = _panel(marcher, walls, start, end, tolerance, still=still)
            excess = max(tiles.along.max() for tiles in found.tiles.values()) / aim
            factor = float(np.clip(0.9 * (excess + 1e-30) ** (-1 / 12), 0.3, 2.0))
            if excess > 1 and end - start > 1.5 * least and not still:
                width = max((end - start) * min(factor, 0.7), least)
                continue
            done.append(found._replace(change=np.empty(0)))
            change += found.change
            start, width = end, max((end - start) * factor, least)
    tiles = {name: _joined([part.tiles[name] for part in done]) for name in done[0].tiles}
    return Record(tiles, np.concatenate([part.leads for part in done]), change)


def _panel(
    marcher: Marcher, before: Array, start: float, end: float, tolerance: float, *, still: bool
) -> Record:
    """The two marches differ by about the error of the loose one, which bounds the tight one's.

    The fluid is a weighted mean of the inlet and the wall, so that bound holds for it too.
    """
    bed, changes = marcher.bed, np.zeros((2, FRACTIONS.size, before.shape[1]))
    if not still:
        changes[0] = marcher.changes(before[0], start, end, tolerance, 0.6)
        changes[1] = marcher.changes(before[1], start, end, tolerance * LOOSER, 1.0)
    tight, loose = before[:, None] + changes
    wall, lead = bed.observe(tight), bed.observe(marcher.leads(tight, start, end))
    marching = np.abs(bed.limit(bed.observe(loose - tight))).max()
    marching += tolerance * (max(np.abs(tight).max(), 1.0) + still)
    tiles = {
        name: _tiles(bed, start, end, per_grid, marching)
        for name, per_grid in (("fluid", wall + lead), ("wall", wall))
    }
    return Record(tiles, _largest(lead).max(axis=0)[None], changes[:, -1])


def _largest(values: Array) -> Array:
    """By piece, of values shaped (..., time, piece, place)."""
    return np.asarray(np.abs(values).max(axis=(-3, -1)))


def _tiles(bed: Bed, start: float, end: float, per_grid: Array, marching: float) -> Tiles:
    values = bed.limit(per_grid)
    along = np.abs(np.tensordot(_CHECKS, values, axes=1)).max(axis=2)
    across = np.abs(values @ _CHECKS.T).max(axis=0).T
    size = np.maximum(_largest(values), 1.0)
    scale = np.maximum(np.maximum(values.min(axis=(0, 2)), -values.max(axis=(0, 2))), 1.0)
    # A time is known only to its last bit, which matters where the inlet is steep.
    steepest = _largest(np.diff(values, axis=0) / np.diff(FRACTIONS)[:, None, None]) / (end - start)
    table = ChebyshevTable.fit(
        (Panels(np.array([start, end])), bed.panels),
        values[1:-1, :, 1:-1].reshape(NODES, -1),
        grid=_SAFETY * _largest(bed.error(per_grid)),
        marching=np.array(marching),
        interpolation=_SAFETY * (along[2:].max(axis=0) + across[2:].max(axis=0)),
        rest=EPS * (32 * size + 8 * end * steepest),
    )
    noise = EPS * (3000 * size + 30 * end * steepest)
    rough = [np.maximum(part.sum(axis=0) - noise, 0)[None] / scale for part in (along, across)]
    return Tiles(table, scale[None], *rough)


def _joined(parts: list[Tiles]) -> Tiles:
    tables, *facts = zip(*parts, strict=True)
    return Tiles(ChebyshevTable.joined(list(tables)), *(np.concatenate(fact) for fact in facts))


def widened(found: Record, **bounds: Array | float) -> Record:
    """With more added to the named parts of each tile's bound."""
    more = Estimate.of(found.leads, **bounds).parts
    tiles = {
        name: own._replace(table=ChebyshevTable(table.axes, table.coefficients, table.parts + more))
        for name, own in found.tiles.items()
        for table in [own.table]
    }
    return found._replace(tiles=tiles)
