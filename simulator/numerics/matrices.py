"""A matrix function that SciPy lacks."""

import math

import numpy as np

from ..runtime.watch import checkpoint
from .estimate import Array

_TERMS = 13
"""The terms of the Taylor series. At a norm of 1/4 the next is below 2e-19 of the first."""
_NEGLIGIBLE = 1e-22
"""An entry below this share of the halved matrix's norm is far smaller than rounding."""


def expm1(matrix: Array, block: int) -> Array:
    """E(A) = exp(A) - I, with no cancellation if the matrix A is small.

    A is halved until its norm is at most 1/4, the Taylor series is summed by Horner's rule, and
    each halving is undone by  E(2 A) = 2 E(A) + E(A)^2.  A is lower triangular in square blocks of
    `block` rows. Entries that are negligible beside its largest are dropped, so that the products
    cost little if it is nearly banded.
    """
    norm = float(np.abs(matrix).sum(axis=1).max())
    halvings = max(math.ceil(math.log2(4 * norm)), 0)
    negligible = _NEGLIGIBLE * norm / 2.0**halvings
    small = _trimmed(matrix / 2.0**halvings, negligible)
    found = small / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        checkpoint("summing a matrix exponential")
        found = _sum_and_product(small, found, block, negligible, 1.0, 1 / term)
    for done in range(halvings):
        checkpoint(f"squaring a matrix exponential, {done} times of {halvings}")
        found = _sum_and_product(found, found, block, negligible, 2.0, 1.0)
    return found


def _trimmed(matrix: Array, negligible: float) -> Array:
    matrix[np.abs(matrix) < negligible] = 0
    return matrix


def _sum_and_product(
    left: Array, right: Array, block: int, negligible: float, share: float, factor: float
) -> Array:
    """factor (share left + left right), skipping the zeros at the start of each row of blocks."""
    left_starts, right_starts = (
        matrix.reshape(-1, block, len(matrix)).any(axis=1).argmax(axis=1)
        for matrix in (left, right)
    )
    found = np.zeros(left.shape)
    for row, inner in enumerate(left_starts):
        rows, end = slice(row * block, (row + 1) * block), (row + 1) * block
        first = min(right_starts[inner // block : row + 1].min(), inner)
        part = share * left[rows, first:end] + left[rows, inner:end] @ right[inner:end, first:end]
        found[rows, first:end] = _trimmed(factor * part, negligible)
    return found
