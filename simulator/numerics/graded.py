"""All eigenpairs of a symmetric tridiagonal matrix whose entries span many orders of magnitude.

LAPACK's solvers are accurate to a rounding of the largest eigenvalue, which may exceed the smallest
altogether. The pivots of T - lambda, eliminated from the top and from the bottom,

    p_i = d_i - lambda - e_(i-1)^2 / p_(i-1),        q_i = d_i - lambda - e_i^2 / q_(i+1),

are instead exact for entries that are each changed by a few roundings of their own size. The two
eliminations meet in the row r where gamma = p + q - (d - lambda) is least. Then z_r = 1,

    z_i = -e_i z_(i+1) / p_i  above it,        z_i = -e_(i-1) z_(i-1) / q_i  below it,

and lambda + gamma_r / |z|^2 is the Rayleigh quotient. This is the twisted factorisation of Parlett
and Dhillon (1997). Every component is a product, so even a tiny one keeps its digits.
"""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from ..runtime.watch import checkpoint
from .estimate import EPS, Array

_SETTLED = 64 * EPS
"""An eigenvalue is final when the Rayleigh quotient moves it by less than this share."""
_MOST_ITERATIONS = 6
_DISTINCT = 1e-11
"""Two eigenvalues that agree to this share are taken for one that was found twice."""


def graded_eigenpairs(diagonal: Array, beside: Array) -> tuple[Array, Array]:
    """The eigenvalues in increasing order, and the eigenvectors of unit length in columns.

    No eigenvalue may be zero. The QR algorithm's values are a quick start. Where they are too
    rough to lead to every eigenvalue, bisection gives the start instead.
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
    """For each shift, the vector z over its length, and the step to its Rayleigh quotient."""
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
