"""The lines along which a function of two coordinates shows all of its features.

The function is sampled on a grid, and lines are taken out of it by Gaussian elimination with full
pivoting. Once nothing is left, every line of the grid is a sum of those, and has no other features.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..notation import Array
from .coefficient import Coefficient, structure
from .formula import Formula

_EVEN = np.linspace(0, 1, 1025)
_NEAR = np.geomspace(1e-8, 1e-2, 60)
_SHARES = np.unique(np.r_[_EVEN, _NEAR, 1 - _NEAR])
_MOST_MARKS = 1500
_MOST_LINES = 16
_NOTHING = 1e-11


class Lines(NamedTuple):
    """Both by coordinate."""

    marks: dict[str, Array]
    """Where a formula's own structure hints at a pulse, however narrow."""
    pivots: dict[str, list[float]]
    """The values at which to hold it, while the function is searched along the other."""


def with_middles(points: Array) -> Array:
    """Increasing points, and those half-way between them."""
    return np.unique(np.r_[points, (points[1:] + points[:-1]) / 2])


def grid(
    given: Coefficient, highs: Mapping[str, float], marks: Mapping[str, Array]
) -> dict[str, Array]:
    """A fine grid that includes the marks, shaped to broadcast."""
    axes = [
        np.union1d(
            high * _SHARES, marks[name][:: marks[name].size // _MOST_MARKS + 1].clip(0, high)
        )
        if name in given.variables
        else np.zeros(1)
        for name, high in highs.items()
    ]
    return dict(zip(highs, np.ix_(*axes), strict=True))


def lines(given: Coefficient, highs: Mapping[str, float], **fixed: float) -> Lines:
    """For two coordinates that each run from 0 to their `highs`."""
    marks = {name: _landmarks(given, name, highs, fixed) for name in highs}
    points = grid(given, highs, marks)
    left = np.nan_to_num(given(**points, **fixed), posinf=0, neginf=0).clip(-1e100, 1e100)
    size, found = np.abs(left).max(), list[tuple[int, int]]()
    while len(found) < _MOST_LINES:
        row, column = divmod(int(np.abs(left).argmax()), left.shape[1])
        if abs(left[row, column]) <= _NOTHING * size:
            break
        found.append((row, column))
        left -= np.outer(left[:, column], left[row] / left[row, column])
    pivots = {
        name: [float(axis.flat[index[k]]) for index in found]
        for k, (name, axis) in enumerate(points.items())
    }
    return Lines(marks, pivots)


def _landmarks(
    given: Coefficient, name: str, highs: Mapping[str, float], fixed: Mapping[str, float]
) -> Array:
    if not isinstance(given.compute, Formula) or name not in given.variables:
        return np.empty(0)
    others = {key: high / np.e for key, high in highs.items() if key != name}
    breaks, signs = structure(given.compute, name, highs[name], {**others, **fixed})
    return np.unique(np.r_[signs, with_middles(np.unique(breaks))])


def moved(breaks: Array, nearby: Array, high: float) -> bool:
    """Whether a break is close to one of a neighbouring line, but not at the same place."""
    after = np.searchsorted(nearby, breaks)
    padded = np.r_[-np.inf, nearby, np.inf]
    gap = np.minimum(breaks - padded[after], padded[after + 1] - breaks)
    return bool(np.any((gap > 1e-10 * high) & (gap < 1e-3 * high)))
