"""Poiseuille flow between two concentric walls, in a form that holds up to parallel plates.

The textbook profile  u = R_o^2 - R^2 + (R_o^2 - R_i^2) ln(R / R_o) / ln(R_o / R_i)  cancels near
either wall, and everywhere as the gap narrows. At the distance d from a wall of curvature k, which
is L / R_i on the inner wall and -L / R_o on the outer one, the same profile is

    u = d [(1 - d) + (2 + k d) h(k) - d (2 + k) h(k d)] / (1 - k h(k))

with  h(t) = (t - ln(1 + t)) / t^2 = 1/2 - t/3 + t^2/4 - ...  For k = 0 it is 2 d (1 - d).
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..notation import Array
from .geometry import Geometry

_SERIES_UP_TO = 0.1
_SERIES = np.array([(-1) ** k / (k + 2) for k in range(16)])
"""The terms of h that reach rounding for |t| up to `_SERIES_UP_TO`."""


@dataclass(frozen=True)
class AnnularFlow:
    """Laminar flow under a pressure gradient, with no slip at y = 0 and at y = 1."""

    geometry: Geometry

    def phi(self, depth: Array) -> Array:
        """The velocity over its maximum. Each half of the gap is measured from its own wall."""
        near, far = self.geometry.curvatures
        in_near_half = depth <= 0.5
        from_wall = np.where(in_near_half, depth, 1 - depth)
        return _speed(from_wall, np.where(in_near_half, near, far)) / self._peak

    @cached_property
    def _peak(self) -> float:
        """u at R^2 = (R_o^2 - R_i^2) / (2 ln(R_o / R_i)), where the shear stress vanishes."""
        k = max(self.geometry.curvatures)
        h = float(_h(k))
        excess = (0.5 + h) / (1 - k * h)  # (R^2 / R_i^2 - 1) / k
        return float(_speed(np.array(excess / (1 + math.sqrt(1 + k * excess))), np.array(k)))

    @property
    def mean(self) -> float:
        """The mean of phi over the section: 2/3 between plates."""
        return _mean(self) if self.geometry.m else 2 / 3


@lru_cache(maxsize=16)
def _mean(flow: AnnularFlow) -> float:
    """Gauss-Legendre quadrature on panels that halve towards y = 0, where a thin core bends phi."""
    return flow.geometry.mean(
        lambda y: flow.phi(flow.geometry.depth(y)), np.r_[0, 2.0 ** np.arange(-10, 1)]
    )


def _h(given: ArrayLike) -> Array:
    t = np.asarray(given)
    small = np.abs(t) < _SERIES_UP_TO
    large = np.where(small, 1.0, t)
    series = np.polynomial.polynomial.polyval(np.where(small, t, 0.0), _SERIES)
    return np.asarray(np.where(small, series, (large - np.log1p(large)) / large**2))


def _speed(d: Array, k: Array) -> Array:
    h = _h(k)
    return np.asarray(d * ((1 - d) + (2 + k * d) * h - d * (2 + k) * _h(k * d)) / (1 - k * h))
