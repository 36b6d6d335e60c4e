"""The features of a function of two coordinates, such as a regenerator's h, and of its inlet.

The function is sampled on a grid, and lines are taken out of it by Gaussian elimination with full
pivoting. With (i, j) at the largest entry of the residual R, each step is

    R <- R - R[:, j] R[i, :] / R[i, j].

Once R vanishes, every line of the grid is a linear combination of the pivots' lines, and so has no
features that they lack.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..notation import Array
from .coefficient import Coefficient, structure
from .features import Features
from .formula import Formula

# The sizes are empirical. They trade the time of a search against the risk of a missed feature.
_EVEN = np.linspace(0, 1, 1025)
_NEAR = np.geomspace(1e-8, 1e-2, 60)
_FRACTIONS = np.array(sorted({*_EVEN, *_NEAR, *(1 - _NEAR)}))
_MOST_MARKS = 1500
_MOST_LINES = 16
_RANK_TOLERANCE = 1e-11
"""Elimination ends when the residual is this share of the function's largest value."""
SHORTEST = 1e-6
"""The least range of xi or eta that is searched or solved, so that no range is empty."""
_BEYOND = 1e-9
"""A search runs past the end of its range by this share, to find a break on the end itself."""


class Lines(NamedTuple):
    """Where to search a function of two coordinates. Each field is keyed by a coordinate's name."""

    marks: dict[str, Array]
    """The points at which a formula's own structure hints at a pulse, however narrow."""
    pivots: dict[str, list[float]]
    """The values at which to hold a coordinate while the function is searched along the other."""


def with_middles(points: Array) -> Array:
    """The increasing points, together with those half-way between them."""
    return np.unique(np.r_[points, (points[1:] + points[:-1]) / 2])


def grid(
    given: Coefficient, highs: Mapping[str, float], marks: Mapping[str, Array]
) -> dict[str, Array]:
    """A fine grid that includes the marks, shaped to broadcast."""
    axes = [
        np.union1d(
            high * _FRACTIONS, marks[name][:: marks[name].size // _MOST_MARKS + 1].clip(0, high)
        )
        if name in given.variables
        else np.zeros(1)
        for name, high in highs.items()
    ]
    return dict(zip(highs, np.ix_(*axes), strict=True))


def lines(given: Coefficient, highs: Mapping[str, float], **fixed: float) -> Lines:
    """The lines to search, for two coordinates that each run from 0 to their `highs`."""
    marks = {name: _landmarks(given, name, highs, fixed) for name in highs}
    points = grid(given, highs, marks)
    residual = np.nan_to_num(given(**points, **fixed), posinf=0, neginf=0).clip(-1e100, 1e100)
    size, found = np.abs(residual).max(), list[tuple[int, int]]()
    while len(found) < _MOST_LINES:
        row, column = divmod(int(np.abs(residual).argmax()), residual.shape[1])
        if abs(residual[row, column]) <= _RANK_TOLERANCE * size:
            break
        found.append((row, column))
        residual -= np.outer(residual[:, column], residual[row] / residual[row, column])
    pivots = {
        name: [float(axis.flat[index[k]]) for index in found]
        for k, (name, axis) in enumerate(points.items())
    }
    return Lines(marks, pivots)


def _landmarks(
    given: Coefficient, name: str, highs: Mapping[str, float], fixed: Mapping[str, float]
) -> Array:
    """A formula's marks along `name`, with the other coordinate held at an irrational fraction."""
    if not isinstance(given.compute, Formula) or name not in given.variables:
        return np.empty(0)
    others = {key: high / np.e for key, high in highs.items() if key != name}
    breaks, signs = structure(given.compute, name, highs[name], {**others, **fixed})
    return np.unique(np.r_[signs, with_middles(np.unique(breaks))])


def break_moves(breaks: Array, nearby: Array, high: float) -> bool:
    """Whether a break is close to one of a neighbouring line, but not at the same place.

    The limits are empirical: a smaller gap is taken as rounding, and a larger as another break.
    """
    after = np.searchsorted(nearby, breaks)
    padded = np.r_[-np.inf, nearby, np.inf]
    gap = np.minimum(breaks - padded[after], padded[after + 1] - breaks)
    return bool(np.any((gap > 1e-10 * high) & (gap < 1e-3 * high)))


class Survey(NamedTuple):
    """The features of h along one coordinate, gathered from several lines across the other."""

    breaks: Array
    """The jumps and corners of all the lines, in increasing order."""
    edges: Array
    """The edges of panels on which h is close to a polynomial along each of the lines."""
    marks: Array
    """The points that any sampling of h must include, so as not to miss a narrow pulse."""
    oblique: bool
    """Whether some break moves with the other coordinate."""


def behind(points: Array, breaks: Array, slack: Array | float = 0.0) -> Array:
    """The points, with those on a break, or within `slack` before one, moved just past it."""
    following = np.r_[breaks, np.inf][np.searchsorted(breaks, points)]
    return np.where(following - points <= slack, np.nextafter(following, np.inf), points)


def entry_time(xi: Array, eta: Array, capacity_ratio: float | None, breaks: Array) -> Array:
    """The time at which the fluid at a point entered: eta, or eta - xi with residence time.

    A time on one of the `breaks`, or short of it by rounding alone, is moved just past it.
    """
    if capacity_ratio is None:
        return behind(eta, breaks)
    return behind(eta - xi, breaks, 2 * np.spacing(eta) * (xi > 0))


def _through_end(scan: Callable[[float], Features], high: float) -> Features:
    """The features up to `high`, and a little further if there is a break on that very end."""
    try:
        breaks, edges = scan(high * (1 + _BEYOND))
    except InputError:  # The function need not exist beyond its range.
        return scan(high)
    if np.any(breaks > high * (1 - 1e-13)):
        return Features(breaks, edges)
    return Features(breaks, np.r_[edges[edges < high * (1 - 1e-13)], high])


@lru_cache(maxsize=8)
def inlet_features(inlet: Coefficient, last: float) -> Features:
    """The features of the inlet's history up to `last`."""
    return _through_end(partial(inlet.features, "eta"), max(last, SHORTEST))


@lru_cache(maxsize=8)
def survey(transfer: Coefficient, length: float, duration: float) -> dict[str, Survey]:
    """The features of h along xi and along eta. An h that is negative or not finite is refused."""
    highs = {"xi": max(length, SHORTEST), "eta": max(duration, SHORTEST)}
    marks, pivots = lines(transfer, highs)
    found = {}
    for name, other in (("xi", "eta"), ("eta", "xi")):
        held = {0.0, highs[other], *pivots[other]} if other in transfer.variables else {0.0}
        found[name] = _along(transfer, name, other, highs, sorted(held), marks[name])
    transfer.finite(
        **grid(transfer, highs, {n: own.marks for n, own in found.items()}), least=-1e-14
    )
    return found


def _along(
    transfer: Coefficient,
    name: str,
    other: str,
    highs: dict[str, float],
    held: list[float],
    marks: Array,
) -> Survey:
    """The features along `name`, merged over the lines on which `other` has the `held` values."""

    def scan(at: float) -> Features:
        fixed = {other: max(at, 1e-100)}
        return _through_end(lambda high: transfer.features(name, high, **fixed), highs[name])  # type: ignore[arg-type]

    found = [scan(at) for at in held]
    oblique = other in transfer.variables and any(
        break_moves(line.breaks, scan(abs(at - 1e-6 * highs[other])).breaks, highs[name])
        for at, line in zip(held, found, strict=True)
        if line.breaks.size
    )
    breaks, edges = (np.unique(np.concatenate(part)) for part in zip(*found, strict=True))
    return Survey(breaks, edges, np.unique(np.r_[marks, with_middles(edges)]), oblique)
