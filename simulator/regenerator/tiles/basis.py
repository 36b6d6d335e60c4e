"""Polynomials of degree 15 on the interval from 0 to 1, held as their values at Gauss's nodes."""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ductref.cases.notation import Array

TERMS = 16
"""The choice is empirical: more terms would allow fewer but costlier tiles."""
_ROOTS, _DOUBLED = legendre.leggauss(TERMS)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _DOUBLED / 2
FRACTIONS = np.r_[0.0, NODES, 1.0]
"""The nodes and both ends."""
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_ROOTS, TERMS - 1))
"""The matrix from the values to the coefficients of the Chebyshev series."""


def _integration() -> tuple[Array, Array]:
    """The Galerkin solution of y' = g from y(0) = 0, and its value at 0, as maps of g.

    The exact integral has one term too many, c P_16. The upwind Galerkin method puts c P_15 in
    its place. That keeps y(1) exact, and leaves a jump of 2 |c| at 0, which measures the error.
    """
    legendres = legendre.legvander(_ROOTS, TERMS - 1)
    series = legendre.legint(np.linalg.inv(legendres), lbnd=-1, scl=0.5)
    series[-2] += series[-1]
    return np.asarray(legendres @ series[:-1], float), -2 * series[-1]


INTEGRAL, JUMP = _integration()


def polynomials(fractions: Array) -> Array:
    """The Chebyshev polynomials at points of the interval, along a last axis."""
    angle = np.arccos(np.minimum(np.maximum(2 * fractions - 1, -1), 1))
    return np.asarray(np.cos(angle[..., None] * np.arange(TERMS)))


def interpolation(fractions: Array) -> Array:
    """The matrix from the values at the nodes to those at other points."""
    return polynomials(fractions) @ TO_SERIES


MISFIT = np.zeros((4, TERMS + 2))
"""The matrix from a function at the `FRACTIONS` to four measures of its polynomial's error: the
last two coefficients, and the errors at the two ends."""
MISFIT[:, 1:-1] = np.vstack([TO_SERIES[-2:], interpolation(np.array([0.0, 1.0]))])
MISFIT[2, 0] = MISFIT[3, -1] = -1


def inside(low: Array | float, high: Array | float, fractions: Array | float) -> Array:
    """Points from `low` to `high`, a few roundings clear of a jump at either end."""
    margin = np.minimum(1e-15 * high, (high - low) / 2)
    points = np.maximum(low + (high - low) * fractions, low + margin)
    return np.asarray(np.minimum(points, high - margin))
