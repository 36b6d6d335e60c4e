"""Nodes and weights: Gauss-Legendre, Radau IIA, and the trapezoidal rule on a Bromwich contour."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .estimate import Array

_ALPHA = 0.9
"""The contour's alpha must lie between pi/4 and pi/2 for mu and h to be positive. The value is
empirical: nearer pi/4, exp(z t) magnifies rounding less, but the sum must run to a larger u_max."""

_gauss_legendre = cache(legendre.leggauss)


def gauss(starts: Array, widths: Array, order: int) -> tuple[Array, Array]:
    """The Gauss-Legendre points and weights of each interval, along a new last axis."""
    nodes, weights = _gauss_legendre(order)
    half = widths[..., None] / 2
    return starts[..., None] + half * (1 + nodes), half * weights


@cache
def radau_nodes(stages: int) -> Array:
    """The nodes of Radau IIA on [-1, 1]: the roots of P_n - P_(n-1), of which the last is 1."""
    roots = np.sort(legendre.legroots([0] * (stages - 1) + [-1, 1]).real)
    return np.append(roots[:-1], 1.0)


@cache
def radau_derivative(stages: int, *, with_start: bool = True) -> Array:
    """The matrix from a polynomial's changes since -1 to its slopes, both at the `radau_nodes`.

    But for a factor of 2 it is the inverse of the Butcher matrix of Radau IIA (Hairer and Wanner,
    Solving Ordinary Differential Equations II, section IV.5). Without the start at -1, the
    polynomial passes through the nodes alone.
    """
    nodes = np.r_[-1.0, radau_nodes(stages)] if with_start else radau_nodes(stages)
    gaps = nodes[:, None] - nodes + np.eye(nodes.size)
    matrix = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps - np.eye(nodes.size)
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))[-stages:, -stages:]


def contour(first: float, last: float, error: float) -> tuple[NDArray[np.complex128], ...]:
    """Nodes z and weights w that invert a Laplace transform F:  f(t) = Im sum w exp(z t) F(z).

    This is the trapezoidal rule in u on the hyperbola  z(u) = mu (1 + sin(i u - alpha))  of
    Weideman and Trefethen (Math. Comp. 76, 2007). It encloses the negative real axis, where the
    singularities of F must lie, and only its upper half is summed. For a step h, a last node at
    u_max and t from `first` to `last`, the rule has three errors:

        exp(-pi (pi - 2 alpha) / h)                    from the singularities,
        exp(mu last - 2 pi alpha / h)                  from the growth of exp(z t) to the right,
        exp(mu first (1 - sin(alpha) cosh(u_max)))     from ending the sum.

    Setting each to the `error` allowed gives h, mu and u_max in turn.
    """
    growth, clearance = 4 * _ALPHA - math.pi, math.pi - 2 * _ALPHA
    u_max = math.acosh((clearance * last / first + growth) / (growth * math.sin(_ALPHA)))
    step = math.pi * clearance / -math.log(error)
    angle = 1j * step * np.arange(0.5, u_max / step + 1) - _ALPHA
    mu = math.pi * growth / (step * last)
    return mu * (1 + np.sin(angle)), mu * step / math.pi * 1j * np.cos(angle)
