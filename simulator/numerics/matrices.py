"""Two matrix tools that SciPy lacks in the form needed here."""

import math

import numpy as np
from scipy.sparse import csr_array

from ductref.cases.notation import Array

_TERMS = 13


def bidiagonal(diagonal: Array, beside: Array, side: int) -> csr_array:
    """The matrix with that diagonal and the one below it (side -1) or above it (side 1)."""
    size = diagonal.size
    padded = np.append(beside, 0.0) if side > 0 else np.append(0.0, beside)
    columns = np.clip(np.arange(size)[:, None] + [0, side], 0, size - 1)
    entries = np.column_stack([diagonal, padded]).ravel()
    return csr_array((entries, columns.ravel(), np.arange(0, 2 * size + 1, 2)), shape=(size, size))


def expm1(matrix: Array) -> Array:
    """exp(matrix) - 1 by scaling and squaring, with no cancellation if the matrix is small."""
    halvings = max(math.ceil(math.log2(4 * np.abs(matrix).sum(axis=1).max())), 0)
    small = matrix / 2.0**halvings
    found = small / _TERMS
    for term in range(_TERMS - 1, 0, -1):
        found = _flushed((small + small @ found) / term)
    for _ in range(halvings):
        found = _flushed(2 * found + found @ found)
    return found


def _flushed(matrix: Array) -> Array:
    """Without the numbers whose products would underflow, which processors handle slowly."""
    return np.where(np.abs(matrix) < 1e-100, 0.0, matrix)
