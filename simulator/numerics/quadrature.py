"""Inverse Laplace transforms by the trapezoidal rule on a hyperbola.

    f(t) = 1 / (2 pi i) int exp(z t) F(z) z'(u) du,        z(u) = mu (1 + sin(i u - alpha))

The hyperbola encloses the negative real axis, where the singularities of F must lie. For a step h
in u, a last node at u_max and t from `first` to `last`, the rule has three errors:

    exp(-pi (pi - 2 alpha) / h)                    from the singularities,
    exp(mu last - 2 pi alpha / h)                  from the growth of exp(z t) to the right,
    exp(mu first (1 - sin(alpha) cosh(u_max)))     from ending the sum.

Setting each to the error allowed gives h, mu and u_max in turn.
"""

import math

import numpy as np
from numpy.typing import NDArray

_ALPHA = 0.9
"""The angle alpha must lie between pi/4 and pi/2 for mu and h to be positive. The value is
empirical: nearer pi/4, exp(z t) magnifies rounding less, but the sum must run to a larger u_max."""


def contour(first: float, last: float, error: float) -> tuple[NDArray[np.complex128], ...]:
    """Nodes z in the upper half plane, and weights w for which  f(t) = Im sum w exp(z t) F(z)."""
    growth, clearance = 4 * _ALPHA - math.pi, math.pi - 2 * _ALPHA
    u_max = math.acosh((clearance * last / first + growth) / (growth * math.sin(_ALPHA)))
    step = math.pi * clearance / -math.log(error)
    angle = 1j * step * np.arange(0.5, u_max / step + 1) - _ALPHA
    mu = math.pi * growth / (step * last)
    return mu * (1 + np.sin(angle)), mu * step / math.pi * 1j * np.cos(angle)
