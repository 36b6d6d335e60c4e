"""Sums of decaying exponentials on large grids, and running means, in bounded memory."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.errors import brief
from ductref.cases.notation import Array

from .series_taylor import Numbers

_BATCH = 500_000
_SCATTERED_BATCH = 1000
_DECADES = np.arange(-40, 1)
_NODES = chebyshev.chebpts1(36)


def stations(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """x and y as arrays that broadcast and lie in the duct."""
    along, across = _within("x", x, 1e100), _within("y", y, 1.0)
    try:
        np.broadcast_shapes(along.shape, across.shape)
    except ValueError:
        raise InputError(
            f"x of shape {along.shape} and y of shape {across.shape} do not broadcast"
        ) from None
    return along, across


def _within(name: str, given: ArrayLike, most: float) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, not {brief(given)}") from None
    outside = ~((values >= 0) & (values <= most))
    if outside.any():
        raise InputError(f"{name} must be from 0 to {most:g}, not {values[outside][0]:g}")
    return values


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


def broadcast_table(table: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    """A function that tabulates by x and y, at the points of an x and a y that broadcast."""
    (along, row), (across, column) = (np.unique(v, return_inverse=True) for v in (x, y))
    shape = np.broadcast_shapes(x.shape, y.shape)
    if along.size * across.size <= max(2 * math.prod(shape), _BATCH):
        return np.asarray(table(along, across)[row.reshape(x.shape), column.reshape(y.shape)])
    x, y = (np.broadcast_to(v, shape).ravel() for v in (x, y))
    values, order = np.empty(x.size), np.argsort(x)
    for part in _batches(x.size, _SCATTERED_BATCH):
        values[order[part]] = table(x[order[part]], y[order[part]]).diagonal()
    return values.reshape(shape)


def running_mean(local: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The mean from 0 to x of a Nusselt number that has settled by x = 10.

    x Nu is smooth in ln x, so a Chebyshev series integrates each decade to rounding error. What
    lies before 1e-40 is left out: less than 1e-13 of the integral to 1e-14, even if Nu ~ x^(-1/2).
    Before 1e-24 the local value is returned, which suits only a Nu that is finite at the inlet.
    """
    nodes = 10.0 ** (_DECADES + (_NODES[:, None] + 1) / 2)
    samples = local(nodes.ravel()).reshape(nodes.shape)
    series = chebyshev.chebfit(_NODES, nodes * samples, _NODES.size - 1)
    integrals = chebyshev.chebint(series, lbnd=-1, scl=np.log(10) / 2)
    before = np.concatenate([[0.0], np.cumsum(integrals.sum(axis=0))])
    first, settled = local(np.array([1e-24, 10.0]))

    def mean(x: Array) -> Array:
        means: Array = settled + (before[-1] - 10 * settled) / np.maximum(x, 10)
        means[x <= 1e-24] = first
        within = np.flatnonzero((x > 1e-24) & (x < 10))
        position = np.log10(x[within]) - _DECADES[0]
        decade = np.minimum(position.astype(int), _DECADES.size - 1)
        for i in np.unique(decade):
            points = within[decade == i]
            t = 2 * np.log10(x[points] / 10.0 ** _DECADES[i]) - 1
            means[points] = (before[i] + chebyshev.chebval(t, integrals[:, i])) / x[points]
        return means

    return mean
