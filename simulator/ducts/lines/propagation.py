"""Exact propagation of a linear system, all its modes at once, by Cauchy's integral:

    v(x) = 1 / (2 pi i)  integral  exp(z x) (z - B)^-1 (v(0) + b / z) dz,    for  v' = B v + b.

The contour is a hyperbola around B's spectrum, on which the trapezoidal rule converges
geometrically (Weideman and Trefethen, 2007). Each node costs one tridiagonal solve. That is quicker
than finding the eigenvectors, and does not suffer from eigenvalues that span thirty decades.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import zgtsv

from ductref.cases.notation import Array

from ...numerics.contour import contour
from ...numerics.estimate import EPS
from ...numerics.march import Trajectory, piecewise
from .energy_balance import EnergyBalance

_CONTOUR_RANGE = 7.5
"""The range of ln x that one contour serves."""
_CONTOUR_MARGIN = 400.0
"""Covers the constant in the quadrature's error. The tests hold it against exact solutions."""
_GROWTH = 0.7
"""v is taken to grow no faster than this power of x, as the heat that a thin layer takes up."""


def propagate(
    balance: EnergyBalance, start: Array, first: float, last: float, tolerance: float, panels: float
) -> Trajectory:
    """The solution v from the distance `first` to `last`, after which it stays constant."""
    count = math.ceil(math.log(last / first) / _CONTOUR_RANGE)
    ends = np.geomspace(first, last, count + 1)
    windows = [_on_contour(balance, start, *span, tolerance) for span in pairwise(ends.tolist())]
    steps = count * math.ceil(panels * math.log(last / first) / count)
    return Trajectory(np.geomspace(first, last, steps + 1), piecewise(ends, windows, start.size))


def propagate_to(balance: EnergyBalance, start: Array, distance: float, tolerance: float) -> Array:
    """The solution v at one distance."""
    return _on_contour(balance, start, distance, distance, tolerance)(np.array([distance]))[:, 0]


def _on_contour(
    balance: EnergyBalance, start: Array, first: float, last: float, tolerance: float
) -> Callable[[Array], Array]:
    """The solution v between two distances, from one contour.

    The quadrature errs by a share of v at `last`, and v may have grown much since `first`.
    """
    z, weights = contour(first, last, tolerance / _CONTOUR_MARGIN * (first / last) ** _GROWTH)
    lower, diagonal, upper = -balance.fixed_bands + 0j
    lower, upper = lower[1:], upper[:-1]
    constant = balance.linear_slope(np.zeros((start.size, 1)))

    def solve(loads: NDArray[np.complex128]) -> NDArray[np.complex128]:
        for node, load in zip(z.tolist(), loads, strict=True):
            load[:] = zgtsv(
                lower, diagonal + node, upper, load[:, None], overwrite_d=True, overwrite_b=True
            )[3][:, 0]
        return loads

    transform = solve(start + constant.T * (1 / z)[:, None])
    # The assembled matrix leaks a little heat from its smallest cells. Differences do not.
    resistance = balance.grids.resistance
    if EPS * max(resistance.max() / resistance.min(), 2e3) > tolerance / 300:
        slope = balance.linear_slope(transform.T * z).T
        transform += solve(start + slope * (1 / z)[:, None] - z[:, None] * transform)
    basis = np.concatenate([transform.real, transform.imag]).T

    def at(distance: Array) -> Array:
        exponents = np.outer(z, distance)
        waves = np.exp(exponents, out=np.zeros_like(exponents), where=exponents.real > -45)
        waves *= weights[:, None]
        return np.asarray(basis @ np.concatenate([waves.imag, waves.real]))

    return at
