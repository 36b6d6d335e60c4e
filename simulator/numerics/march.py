"""The outcome of a march, by whatever method: the unknowns as a function of the coordinate t."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .estimate import Array


@dataclass(frozen=True)
class Trajectory:
    """The solution v(t) of a system of ordinary differential equations over one interval."""

    steps: Array
    """Increasing values of t, between which the unknowns are smooth."""
    at: Callable[[Array], Array]
    """The function from increasing values of t to v, with one column for each."""


def piecewise(
    ends: Array, pieces: Sequence[Callable[[Array], Array]], size: int
) -> Callable[[Array], Array]:
    """The function that is `pieces[k]` from `ends[k]` to `ends[k + 1]`, and constant after."""

    def at(t: Array) -> Array:
        t, v = np.minimum(t, ends[-1]), np.empty((size, t.size))
        bounds = [0, *np.searchsorted(t, ends[1:-1], side="right").tolist(), t.size]
        for piece, (first, last) in zip(pieces, pairwise(bounds), strict=True):
            if first < last:
                v[:, first:last] = piece(t[first:last])
        return v

    return at
