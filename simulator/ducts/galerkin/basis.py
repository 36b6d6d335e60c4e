"""Integrated Legendre polynomials on 0 <= s <= 1, and the Gauss rule that integrates them.

    b_0 = 1,    b_k(s) = sqrt(2k - 1) times the integral of P_(k-1)(2s - 1) from 0 to s

Only b_0 differs from zero at s = 0, and the slopes of the others are orthonormal. A smaller basis
is the first part of a larger one, so its matrices are the leading blocks of the larger one's.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import legendre_p_all

from ductref.cases.notation import Array

MOST_FUNCTIONS = 136
_NODES = 160
"""Enough for the product of any two functions and a weight of degree 49."""
_SHORT = 16


class BasisRule(NamedTuple):
    """A Gauss rule, and the basis at its nodes: a row for each function."""

    nodes: Array
    weights: Array
    values: Array
    slopes: Array


def functions(count: int, s: Array) -> Array:
    """The first `count` functions at some points, as rows."""
    legendre, k = legendre_p_all(count - 1, 2 * s - 1)[0], np.arange(2, count)[:, None]
    values = np.empty((count, s.size))
    values[0], values[1] = 1.0, s
    values[2:] = (legendre[2:] - legendre[:-2]) / (2 * np.sqrt(2 * k - 1))
    return values


@cache
def rule() -> BasisRule:
    """The one rule that serves every basis across the duct."""
    return _rule(_NODES, MOST_FUNCTIONS)


@cache
def short_rule() -> BasisRule:
    """The rule for a panel along the duct, with the functions that its nodes determine."""
    return _rule(_SHORT, _SHORT + 1)


def _rule(size: int, count: int) -> BasisRule:
    """Christoffel's sum gives the weights to the last bit."""
    nodes = (1 + np.polynomial.legendre.leggauss(size)[0]) / 2
    normal = legendre_p_all(size - 1, 2 * nodes - 1)[0] * np.sqrt(2 * np.arange(size) + 1)[:, None]
    slopes = np.vstack([np.zeros(size), normal[: count - 1]])
    return BasisRule(nodes, 1 / (normal**2).sum(axis=0), functions(count, nodes), slopes)
