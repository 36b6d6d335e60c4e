"""The outcome of a march, by whatever method: the unknowns as a function of the distance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ductref.cases.notation import Array


@dataclass(frozen=True)
class March:
    """The unknowns of a whole family along a leg."""

    steps: Array
    """Increasing distances from the start, between which the unknowns are smooth."""
    at: Callable[[Array], Array]
    """v, with one column for each of some increasing distances."""


def piecewise(
    ends: Array, pieces: Sequence[Callable[[Array], Array]], size: int
) -> Callable[[Array], Array]:
    """`March.at` from a function for each interval. v is constant after the last."""

    def at(t: Array) -> Array:
        t, v = np.minimum(t, ends[-1]), np.empty((size, t.size))
        bounds = [0, *np.searchsorted(t, ends[1:-1], side="right").tolist(), t.size]
        for piece, (first, last) in zip(pieces, pairwise(bounds), strict=True):
            if first < last:
                v[:, first:last] = piece(t[first:last])
        return v

    return at
