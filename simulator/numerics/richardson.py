"""Extrapolation to zero cell size from a family of grids whose error is a series in h^2."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from .estimate import Estimate

RATIOS = (2, 3, 4, 5, 6, 8)
"""The cell counts of the family's grids, as multiples of one number."""


@cache
def _weights(grids: int) -> Array:
    """Weights that extrapolate from the coarsest `grids` of the family, and skip the others."""
    used = RATIOS[:grids]
    weights = [math.prod(n**2 / (n**2 - k**2) for k in used if k != n) for n in used]
    return np.array(weights + [0.0] * (len(RATIOS) - grids))


@cache
def combinations() -> Array:
    """Three rows of weights for the grids: the limit, and two terms of the bound on its error.

    The first term is the error that would remain without the finest grid, which is at least 16
    times larger once the series converges. That difference can vanish by chance, so a hundredth of
    the one before it is added.
    """
    full, less, least = (_weights(len(RATIOS) - dropped) for dropped in range(3))
    return np.array([full, full - less, (less - least) / 100])


def _combine(weights: Array, values: Array) -> Array:
    flat = weights @ values.reshape(len(RATIOS), -1)
    return flat.reshape(weights.shape[:-1] + values.shape[1:])


def extrapolate(values: Array) -> Array:
    """The limit of values that have one grid of the family along their first axis."""
    return _combine(combinations()[0], values)


def grid_error(values: Array) -> Array:
    """A bound on the error of `extrapolate`."""
    return np.asarray(np.abs(_combine(combinations()[1:], values)).sum(axis=0))


def limit(per_grid: ArrayLike) -> Estimate:
    """The extrapolated value with its bound, for numbers that involve no march."""
    values = np.asarray(per_grid, dtype=float)
    found = extrapolate(values)
    return Estimate.of(found, grid=grid_error(values)).rounded(np.abs(found))
