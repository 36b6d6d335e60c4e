"""Sums of decaying exponentials on large grids, in bounded memory."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ductref.cases.notation import Array

from .taylor import Numbers

_BATCH = 500_000
"""The most entries in a temporary array."""
_SCATTERED_BATCH = 1000
"""Points off a grid that are tabulated at a time; only the diagonal of their table is kept."""


def _batches(size: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, size, step))


def decay_sums(rates: Numbers, weights: Numbers, x: Array) -> Array:
    """The real part of  sum_n weights[j, n] exp(-rates[n] x),  by j and x."""
    sums = np.empty((len(weights), x.size))
    for part in _batches(x.size, _BATCH // max(weights.shape)):
        sums[:, part] = (weights @ np.exp(-np.outer(rates, x[part]))).real
    return sums


def decay_table(rates: Numbers, shapes: Callable[[Array], Numbers], x: Array, y: Array) -> Array:
    """The real part of  sum_n shapes(y)[:, n] exp(-rates[n] x),  by x and y."""
    table = np.empty((x.size, y.size))
    for part in _batches(y.size, _BATCH // rates.size):
        table[:, part] = decay_sums(rates, shapes(y[part]), x).T
    return table


def table_at_points(table: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    """The values at the points (x, y), which broadcast, of a function that tabulates by x and y."""
    (unique_x, row), (unique_y, column) = (np.unique(v, return_inverse=True) for v in (x, y))
    shape = np.broadcast_shapes(x.shape, y.shape)
    if unique_x.size * unique_y.size <= max(2 * math.prod(shape), _BATCH):
        return np.asarray(table(unique_x, unique_y)[row.reshape(x.shape), column.reshape(y.shape)])
    x, y = (np.broadcast_to(v, shape).ravel() for v in (x, y))
    values, order = np.empty(x.size), np.argsort(x)
    for part in _batches(x.size, _SCATTERED_BATCH):
        values[order[part]] = table(x[order[part]], y[order[part]]).diagonal()
    return values.reshape(shape)
