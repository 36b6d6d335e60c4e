"""The weak form of  phi theta_x = y^-m (y^m theta_y)_y  on the fluid that a layer has reached:

    M v' = -K v - (the flux out of the fluid) e_0,
    M_jk = integral of y^m phi b_j b_k dy,    K_jk = integral of y^m b_j' b_k' dy

theta is the sum of v_k b_k(s), where 0 <= s <= 1 is stretched towards the exchange boundary, to
resolve a thin layer. The other end is closed, which a weak form need not impose. The basis is of
integrated Legendre polynomials, as in Shen (SIAM J. Sci. Comput. 15, 1994):

    b_0 = 1,    b_k(s) = sqrt(2k - 1) times the integral of P_(k-1)(2s - 1) from 0 to s

Only b_0 differs from zero at s = 0, so v_0 is theta at the boundary. The slopes of the others are
orthonormal. A smaller basis is the first part of a larger one, and its matrices are leading blocks.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import legendre_p_all

from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem

MOST_FUNCTIONS = 136
_NODES = 160
"""The Gauss points: enough for the product of any two functions and a weight of degree 49."""
_UNDISTURBED = 50.0
"""Where (depth / thickness)^power reaches this, theta has moved by less than 1e-16."""
_THIN = 0.5
"""Down to this depth phi keeps 3/4 of its first term, for which `_UNDISTURBED` allows."""
_NEAR = 1e-20
"""A depth at which phi is its first term."""
_CROWDING = 0.6
"""The map is linear down to the thinnest layer's thickness over this. It is empirical."""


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
    """The one rule that serves every basis. Christoffel's sum gives its weights to the last bit."""
    nodes, degrees = (1 + np.polynomial.legendre.leggauss(_NODES)[0]) / 2, np.arange(_NODES)
    normal = legendre_p_all(_NODES - 1, 2 * nodes - 1)[0] * np.sqrt(2 * degrees + 1)[:, None]
    slopes = np.vstack([np.zeros(_NODES), normal[: MOST_FUNCTIONS - 1]])
    return BasisRule(nodes, 1 / (normal**2).sum(axis=0), functions(MOST_FUNCTIONS, nodes), slopes)


class ClassicalDuct:
    """A classical duct, and the layer at its inlet, in which theta is like exp(-(depth/h)^power).

    h = (power^2 x / c)^(1 / power) is the layer's thickness, where phi = c depth^(power - 2).
    """

    def __init__(self, problem: DuctProblem) -> None:
        self.geometry, self.phi = problem.geometry, problem.flow.phi
        self.biot = problem.ends.exchange.biot
        """Bi is 0 under a flux, and infinite at a fixed value."""
        self.flow = problem.flow.mean * self.geometry.section
        """The integral of y^m phi over the section."""
        at_boundary, near = self.phi(np.array([0.0, _NEAR])).tolist()
        self.power = 2 if at_boundary else 3
        self.first_term: float = at_boundary or near / _NEAR
        """The c of phi = c depth^(power - 2)."""

    def polynomials(self) -> tuple[Array, Array]:
        """y^m and y^m phi in rising powers of the depth. A classical phi is a parabola."""
        near, middle, far = self.phi(np.array([0.0, 0.5, 1.0]))
        area = np.array([1.0, -self.geometry.m, 0.0])
        phi = [near, 4 * middle - 3 * near - far, 2 * (near + far) - 4 * middle]
        return area, np.convolve(area, phi)

    def thickness(self, x: float) -> float:
        """The layer's h, which means nothing once it nears 1."""
        return math.pow(self.power**2 * x / self.first_term, 1 / self.power)

    def x_at(self, thickness: float) -> float:
        """The x at which the layer has this h."""
        return math.pow(thickness, self.power) * self.first_term / self.power**2

    def reach(self, x: float) -> float:
        """The depth beyond which the fluid still has the inlet's theta, or else 1."""
        depth = self.thickness(x) * math.pow(_UNDISTURBED, 1 / self.power)
        return depth if depth < _THIN else 1.0


class ExponentialMap(NamedTuple):
    """The map  depth = reach (exp(strength s) - 1) / (exp(strength) - 1)."""

    reach: float
    strength: float

    @classmethod
    def between(cls, duct: ClassicalDuct, low: float, high: float) -> "ExponentialMap":
        """The map for the layers from x = `low` to `high`."""
        reach = duct.reach(high)
        return cls(reach, math.log1p(_CROWDING * reach / duct.thickness(low)))

    def depth(self, s: Array) -> Array:
        """The distance from the exchange boundary."""
        return self.reach / math.expm1(self.strength) * np.expm1(self.strength * s)

    def basis(self, count: int, depth: Array) -> Array:
        """The functions at some depths. Beyond the reach each keeps its last value."""
        share = np.minimum(depth / self.reach, 1.0)
        return functions(count, np.log1p(share * math.expm1(self.strength)) / self.strength)


class GalerkinMatrices(NamedTuple):
    """M, K, and the flow-weighted mean of each function over the whole section."""

    mass: Array
    stiffness: Array
    means: Array
    share: float
    """The share of the flow that is within the reach."""

    @classmethod
    def of(cls, duct: ClassicalDuct, stretching: ExponentialMap, count: int) -> "GalerkinMatrices":
        """The matrices of the first `count` functions."""
        nodes, weights, values, slopes = rule()
        values, slopes, (reach, strength) = values[:count], slopes[:count], stretching
        depth = stretching.depth(nodes)
        jacobian = strength * (depth + reach / math.expm1(strength))
        area = weights * duct.geometry.area(duct.geometry.depth(depth))
        mass = (values * (area * duct.phi(depth) * jacobian)) @ values.T
        means = mass[0] / duct.flow
        share = float(means[0]) if reach < 1 else 1.0
        means[:2] += 1 - share  # Beyond the reach b_0 and b_1 are 1, and the others are 0.
        return cls(mass, (slopes * (area / jacobian)) @ slopes.T, means, share)

    def leading(self, count: int) -> "GalerkinMatrices":
        """The matrices of a smaller basis."""
        mass, stiffness = self.mass[:count, :count], self.stiffness[:count, :count]
        return GalerkinMatrices(mass, stiffness, self.means[:count], self.share)
