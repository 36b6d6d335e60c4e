"""Linear algebra that SciPy lacks, or does too slowly or with too few digits for our matrices."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import eigvalsh_tridiagonal
from scipy.linalg.lapack import dgbtrf, dgbtrs

from ..runtime.watch import checkpoint
from .estimate import EPS, Array

_TERMS = 13
"""The terms of the series in `expm1`. At a norm of 1/4 the next is below 2e-19 of the first."""
_NEGLIGIBLE = 1e-22
"""An entry below this share of the halved matrix's norm is far smaller than rounding."""
_SETTLED = 64 * EPS
"""An eigenvalue is final when the Rayleigh quotient moves it by less than this share."""
_MOST_ITERATIONS = 6
"""Rayleigh quotient iteration converges cubically, so a start that needs more is a poor one."""
_DISTINCT = 1e-11
"""Two eigenvalues that agree to this share are taken for one that was found twice."""
_DEPTH = 5
"""The most earlier iterates that `Anderson` combines with the latest."""


def expm1(matrix: Array, block: int) -> Array:
    """E(A) = exp(A) - I, with no cancellation if the matrix A is small.

    The method is scaling and squaring. A is halved until its norm is at most 1/4, the Taylor series
    is summed by Horner's rule, and each halving is undone by  E(2 A) = 2 E(A) + E(A)^2.  A is lower
    triangular in square blocks of `block` rows. Entries that are negligible beside its largest are
    dropped, so that the products cost little if it is nearly banded.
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


def graded_eigenpairs(diagonal: Array, beside: Array) -> tuple[Array, Array]:
    """The increasing eigenvalues and unit eigenvectors (columns) of a symmetric tridiagonal T.

    Its entries may span many orders of magnitude, but no eigenvalue may be zero. LAPACK's solvers
    are accurate to a rounding of the largest eigenvalue, which may exceed the smallest altogether.
    So the QR algorithm gives only a start, or bisection if that is too rough to lead to every
    eigenvalue, and Rayleigh quotient iteration with `_twisted` gives the digits.
    """
    start = eigvalsh_tridiagonal(diagonal, beside, lapack_driver="sterf")
    values, vectors, settled = _polished(diagonal, beside, np.asarray(start, float))
    if settled and np.all(np.diff(values) > _DISTINCT * np.abs(values[1:])):
        return values, vectors
    start = eigvalsh_tridiagonal(diagonal, beside, lapack_driver="stebz", tol=1e-300)
    return _polished(diagonal, beside, np.asarray(start, float))[:2]


def _polished(diagonal: Array, beside: Array, start: Array) -> tuple[Array, Array, bool]:
    """Rayleigh quotient iteration from each start, and whether all of them settled."""
    values, vectors = start.copy(), np.empty((start.size, start.size))
    moving = np.arange(start.size)
    for _ in range(_MOST_ITERATIONS):
        checkpoint(f"finding the {start.size:,} modes of a grid")
        vectors[:, moving], step = _twisted(diagonal, beside, values[moving])
        broken = ~np.isfinite(step)  # A pivot was exactly zero, and will not be after a nudge.
        values[moving] += np.where(broken, 4 * EPS * values[moving], step)
        moving = moving[broken | (np.abs(step) > _SETTLED * np.abs(values[moving]))]
        if not moving.size:
            break
    order = np.argsort(values)
    return values[order], vectors[:, order], not moving.size


def _twisted(diagonal: Array, beside: Array, shifts: Array) -> tuple[Array, Array]:
    """For each shift lambda, the vector z over its length, and the step to its Rayleigh quotient.

    This is the twisted factorisation of Parlett and Dhillon (Linear Algebra Appl. 267, 1997). The
    pivots of T - lambda, eliminated from the top and from the bottom,

        p_i = d_i - lambda - e_(i-1)^2 / p_(i-1),        q_i = d_i - lambda - e_i^2 / q_(i+1),

    are exact for entries that are each changed by a few roundings of their own size. The two
    eliminations meet in the row r where gamma = p + q - (d - lambda) is least. Then z_r = 1,

        z_i = -e_i z_(i+1) / p_i  above it,        z_i = -e_(i-1) z_(i-1) / q_i  below it,

    and the step is gamma_r / |z|^2. Every component is a product, so a tiny one keeps its digits.
    """
    shifted = diagonal[:, None] - shifts
    down, up, squares = shifted.copy(), shifted.copy(), (beside**2).tolist()
    with np.errstate(all="ignore"):
        for i, square in enumerate(squares):
            down[i + 1] -= square / down[i]
        for i in reversed(range(len(squares))):
            up[i] -= squares[i] / up[i + 1]
        gamma = down + up - shifted
        twist = np.fmin(np.abs(gamma), np.inf).argmin(axis=0)
        above = np.arange(beside.size)[:, None] < twist
        vectors = np.ones_like(shifted)
        rising = np.where(above, -beside[:, None] / down[:-1], 1.0)
        vectors[:-1] = np.cumprod(rising[::-1], axis=0)[::-1]
        vectors[1:] *= np.cumprod(np.where(above, 1.0, -beside[:, None] / up[1:]), axis=0)
        squared = np.einsum("ij,ij->j", vectors, vectors)
        step = np.where(np.isfinite(squared), gamma[twist, np.arange(twist.size)] / squared, np.nan)
        return vectors / np.sqrt(squared), step


def block_banded_solver(blocks: Mapping[int, Array]) -> Callable[[Array], Array]:
    """The function from b to the v that solves  sum_k blocks[k][i] v[i + k] = b[i].

    Each v[i] and b[i] is a short vector. `blocks[k]` holds a matrix for each i, or only the
    diagonal of one, as it must for the outermost k. Blocks that reach past either end are ignored.
    """
    rows, size = blocks[0].shape[:2]
    reach = max(blocks) * size
    # LAPACK keeps the entry (i, j) at band[j, 2 reach + i - j].
    band = np.zeros((rows, size, 3 * reach + 1))
    per_block, per_column, per_row = band.strides
    for k, block in blocks.items():
        inside = block[max(-k, 0) : rows - max(k, 0)]
        diagonal = band[max(k, 0) : rows - max(-k, 0), :, 2 * reach - k * size]
        if block.ndim == 2:
            diagonal[...] = inside
        else:
            strides = (per_block, per_row, per_column - per_row)
            as_strided(diagonal, inside.shape, strides)[...] = inside
    factors, pivots, _ = dgbtrf(band.reshape(rows * size, -1).T, reach, reach, overwrite_ab=True)

    def solve(right: Array) -> Array:
        found, _ = dgbtrs(factors, reach, reach, right.reshape(-1, 1), pivots)
        return np.asarray(found).reshape(rows, size)

    return solve


class Anderson:
    """Anderson acceleration of an iteration (Walker and Ni, SIAM J. Numer. Anal. 49, 2011).

    The next iterate is the combination of the latest ones whose corrections most nearly cancel.
    """

    def __init__(self) -> None:
        self._count = 0
        self._last: tuple[Array, Array] | None = None
        self._moves = self._changes = np.empty(0)

    def mixed(self, iterate: Array, correction: Array) -> Array:
        """The next iterate, from the latest and the correction that led to it."""
        last, self._last = self._last, (iterate.ravel(), correction.ravel())
        if last is None:
            return iterate
        if not self._count:
            self._moves, self._changes = np.empty((2, _DEPTH, iterate.size))
        row, self._count = self._count % _DEPTH, self._count + 1
        change = self._last[1] - last[1]
        size = np.abs(change).max() + 1e-300
        self._moves[row], self._changes[row] = (self._last[0] - last[0]) / size, change / size
        changes = self._changes[: self._count]
        weights = np.linalg.lstsq(changes @ changes.T, changes @ self._last[1], rcond=1e-13)[0]
        return np.asarray(iterate - (weights @ self._moves[: self._count]).reshape(iterate.shape))
