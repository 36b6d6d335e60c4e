"""The lines along which a function of two coordinates shows all of its features.

The function is sampled on a grid, and lines are taken out of it by Gaussian elimination with full
pivoting. With (i, j) at the largest entry of the residual R, each step is

    R <- R - R[:, j] R[i, :] / R[i, j].

Once R vanishes, every line of the grid is a linear combination of the pivots' lines, and so has no
features that they lack.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..notation import Array
from .coefficient import Coefficient, structure
from .formula import Formula

# The sizes are empirical. They trade the time of a search against the risk of a missed feature.
_EVEN = np.linspace(0, 1, 1025)
_NEAR = np.geomspace(1e-8, 1e-2, 60)
_FRACTIONS = np.array(sorted({*_EVEN, *_NEAR, *(1 - _NEAR)}))
_MOST_MARKS = 1500
_MOST_LINES = 16
_RANK_TOLERANCE = 1e-11
"""Elimination ends when the residual is this share of the function's largest value."""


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
