"""The conducting packing in the Laplace domain, where z takes the place of d/dt.

The solid's equation  n Bi z T = s^(1-n) (s^(n-1) T_s)_s  has the regular solution
T = s^(1-n/2) I_{n/2-1}(k s), with k^2 = n Bi z. Its surface therefore has the admittance

    Y = T_s(1) / T(1) = k I_{n/2}(k) / I_{n/2-1}(k),

which is k tanh k for a plate, k I1 / I0 for a cylinder and k coth k - 1 for a sphere. In series
with the film, T_s(1) = Bi (fluid - T(1)), it gives

    fluid - T(1) = G fluid,        G = Y / (Bi + Y),

so that  fluid = exp(-xi G) inlet  and, from the solid's heat balance,  wall = G fluid / z.

G sums all the solid's modes: G = sum_j w_j z / (z + r_j), with decay rates r_j > 0 and weights
w_j > 0 that add up to 1. A thin wall has one mode, with w = r = 1.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ive

from ductref.cases.effects.packing import Packing

Complex = NDArray[np.complex128]
_LARGE = 1e5
"""From this |k|, three terms of Y's asymptotic series are exact to rounding. The Bessel functions
give up at about 1e9."""


def exchange(packing: Packing, z: Complex) -> Complex:
    """G: the heat that the solid takes up, over what it would if its surface stayed at 0."""
    n = packing.dimensions
    k = np.sqrt(n * packing.biot * z)
    admittance = k - (n - 1) / 2 + (n - 1) * (n - 3) / (8 * k)
    near = np.abs(k) < _LARGE
    admittance[near] = k[near] * ive(n / 2, k[near]) / ive(n / 2 - 1, k[near])
    return np.asarray(admittance / (packing.biot + admittance))


def earliest_change(packing: Packing) -> float:
    """A time up to which the solution is close to a polynomial in sqrt(t).

    Until then the solid is as good as semi-infinite, since its centre's echo is exp(-n Bi / t),
    and its surface has barely warmed, which takes a time of n / Bi.
    """
    n = packing.dimensions
    return min(n * packing.biot / 40, n / packing.biot / 10)


def arrival_time(packing: Packing, xi: float) -> float:
    """A time before which both temperatures, from xi on, are below exp(-40) of the inlet's step.

    With the tau of `settling_time`, G >= z / (1 + tau z) for z > 0. Chernoff's bound then gives
    fluid <= exp(-(sqrt(xi) - sqrt(t))^2 / tau).
    """
    tau = 1 + packing.biot / 2
    return float(max(np.sqrt(xi) - np.sqrt(40 * tau), 0.0) ** 2)


def settling_time(packing: Packing, xi: float) -> float:
    """A time after which both temperatures, up to xi, are within exp(-40) of the inlet's step.

    No mode is slower than tau = sum_j 1 / r_j = 1 + Bi / 2. Chernoff's bound on the transform
    then gives  1 - wall <= exp(-(sqrt(t) - sqrt(xi + tau))^2 / tau).
    """
    tau = 1 + packing.biot / 2
    return float((np.sqrt(xi + tau) + np.sqrt(40 * tau)) ** 2)
