"""Richardson extrapolation to zero cell size h, for an error that is a series in h^2.

    v(h) = v(0) + a_1 h^2 + a_2 h^4 + ...

With h in proportion to 1 / n, the polynomial in h^2 through the j coarsest grids has at h = 0 the
value R_j, whose error is of the order h^(2 j):

    R_j = sum_n w_n v_n,        w_n = prod_{k != n} n^2 / (n^2 - k^2).

The result is R_6, and the bound on its error is  |R_6 - R_5| + |R_5 - R_4| / 100.  A table doubles
that, to hold between its nodes too. `limit`, which is for single numbers, does not.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .estimate import Array, Estimate

RATIOS = (2, 3, 4, 5, 6, 8)
"""The cell counts n of the family's grids, as multiples of one number. Closer ratios would cost
fewer cells, but their larger weights would magnify the other errors more."""
_SINGLE_SAFETY = 16.0
"""The empirical factor on the bound of a number that has no neighbours to take the largest of."""


@cache
def _weights(grids: int) -> Array:
    """The weights w_n that extrapolate from the coarsest `grids`, with 0 for the others."""
    used = RATIOS[:grids]
    weights = [math.prod(n**2 / (n**2 - k**2) for k in used if k != n) for n in used]
    return np.array(weights + [0.0] * (len(RATIOS) - grids))


@cache
def extrapolation_weights() -> Array:
    """Three rows of weights for the grids, which give R_6, R_6 - R_5 and (R_5 - R_4) / 100.

    R_6 - R_5 is the error that would remain without the finest grid, which is many times that
    of R_6 once the series converges. It can vanish by chance, so the third row is added. Its
    hundredth is empirical: a larger share would be safer, but would call for finer grids.
    """
    full, less, least = (_weights(len(RATIOS) - dropped) for dropped in range(3))
    return np.array([full, full - less, (less - least) / 100])


def _combine(weights: Array, values: Array) -> Array:
    flat = weights @ values.reshape(len(RATIOS), -1)
    return flat.reshape(weights.shape[:-1] + values.shape[1:])


def extrapolate(values: Array) -> Array:
    """The limit of values that have one grid of the family along their first axis."""
    return _combine(extrapolation_weights()[0], values)


def grid_error(values: Array) -> Array:
    """A bound on the error of `extrapolate`."""
    return np.asarray(np.abs(_combine(extrapolation_weights()[1:], values)).sum(axis=0))


def limit(per_grid: ArrayLike) -> Estimate:
    """The extrapolated value with its bound, for numbers that involve no march."""
    values = np.asarray(per_grid, dtype=float)
    found = extrapolate(values)
    return Estimate.of(found, grid=grid_error(values)).rounded(np.abs(found))


def cautious_limit(per_grid: ArrayLike) -> Estimate:
    """The `limit` with a wider bound, for a number whose error estimate may vanish by chance."""
    found = limit(per_grid)
    return Estimate(found.value, _SINGLE_SAFETY * found.parts)
