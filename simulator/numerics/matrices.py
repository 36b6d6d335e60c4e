"""A matrix function that SciPy lacks."""

import math

import numpy as np

from .estimate import Array

_TERMS = 13
"""The terms of the Taylor series. At a norm of 1/4 the next is below 2e-19 of the first."""


def expm1(matrix: Array) -> Array:
    """E(A) = exp(A) - I, with no cancellation if the matrix A is small.

    A is halved until its norm is at most 1/4, the Taylor series is summed by Horner's rule, and
    each halving is undone by  E(2 A) = 2 E(A) + E(A)^2.
    """
    halvings = max(math.ceil(math.log2(4 * np.abs(matrix).sum(axis=1).max())), 0)
    small = matrix / 2.0**halvings
    found = small / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        found = _flushed((small + small @ found) / term)
    for _ in range(halvings):
        found = _flushed(2 * found + found @ found)
    return found


def _flushed(matrix: Array) -> Array:
    """The matrix with its tiny entries set to 0, since products that underflow are slow."""
    return np.where(np.abs(matrix) < 1e-100, 0.0, matrix)
