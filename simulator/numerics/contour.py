"""Inverse Laplace transforms by the trapezoidal rule on a hyperbola."""

import math

import numpy as np
from numpy.typing import NDArray

_ANGLE = 0.9


def contour(first: float, last: float, error: float) -> tuple[NDArray[np.complex128], ...]:
    """Nodes z in the upper half plane, and weights w for which  f(t) = Im sum w exp(z t) F(z)."""
    opening, rest = 4 * _ANGLE - math.pi, math.pi - 2 * _ANGLE
    reach = math.acosh((rest * last / first + opening) / (opening * math.sin(_ANGLE)))
    step = math.pi * rest / -math.log(error)
    angle = 1j * step * np.arange(0.5, reach / step + 1) - _ANGLE
    scale = math.pi * opening / (step * last)
    return scale * (1 + np.sin(angle)), scale * step / math.pi * 1j * np.cos(angle)
