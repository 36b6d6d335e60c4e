"""The velocity profiles phi that a duct can carry.

Each takes the depth from the exchange boundary, in which a thin layer keeps its digits.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.schema import require_within
from ..functions.coefficient import Coefficient
from ..functions.features import sample_points
from ..geometry import Geometry
from ..notation import Array

_ROUNDOFF = -1e-14
"""A profile that vanishes at a wall may round to this much below zero there."""
_SLOWEST = 1e-25
"""Stagnant fluid is given this velocity, because the equation is divided by phi."""
_SERIES_UP_TO = 0.1
_SERIES = np.array([(-1) ** k / (k + 2) for k in range(16)])
"""The terms of h that reach rounding for |t| up to `_SERIES_UP_TO`."""


class Flow(Protocol):
    """A velocity profile across a duct."""

    def phi(self, depth: Array) -> Array:
        """The velocity over its scale."""

    @property
    def mean(self) -> float:
        """The mean of phi over the section."""


@dataclass(frozen=True)
class Poiseuille:
    """Laminar flow under a pressure gradient, with no slip at y = 1."""

    geometry: Geometry

    def phi(self, depth: Array) -> Array:
        """phi = 1 - y^2, where y = 1 - depth."""
        return depth * (2 - depth)

    @property
    def mean(self) -> float:
        """1/2 in a pipe and 2/3 in a channel."""
        return 2 / (self.geometry.m + 3)


@dataclass(frozen=True)
class FilmFlow:
    """Flow under a free surface at y = 0. A curvature of 1 is Nusselt's film and 0 is plug flow."""

    curvature: float
    geometry: Geometry

    def phi(self, depth: Array) -> Array:
        """phi = 1 - curvature y^2, where y is the depth, or 1 - depth from the wall."""
        if self.geometry.exchange_at:
            return (1 - self.curvature) + self.curvature * depth * (2 - depth)
        return 1 - self.curvature * depth**2

    @property
    def mean(self) -> float:
        """The integral of phi from y = 0 to 1."""
        return 1 - self.curvature / 3


@dataclass(frozen=True)
class PrescribedFlow:
    """The profile that a case gives as its `velocity`."""

    velocity: Coefficient
    geometry: Geometry

    def phi(self, depth: Array) -> Array:
        """The given function of y. A negative value is refused."""
        return self.velocity.finite(y=self.geometry.depth(depth), least=_ROUNDOFF).clip(_SLOWEST)

    @property
    def mean(self) -> float:
        """The mean of phi over the section, on panels between phi's features.

        A profile that is negative, or zero everywhere, is refused.
        """
        velocity, geometry = self.velocity, self.geometry
        velocity.finite(y=sample_points(1.0, 1025)[1:-1], least=_ROUNDOFF)
        edges = velocity.features("y", 1.0, integrated=True).edges
        mean = geometry.mean(lambda y: velocity.finite(y=y, least=_ROUNDOFF), edges)
        if not mean > 0:
            raise InputError("velocity is zero everywhere")
        require_within("the mean of velocity, which is scaled to be about 1,", mean, 1e-6, 1e6)
        return mean


@dataclass(frozen=True)
class AnnularFlow:
    """Laminar flow under a pressure gradient, with no slip at y = 0 and at y = 1.

    The textbook profile  u = R_o^2 - R^2 + (R_o^2 - R_i^2) ln(R / R_o) / ln(R_o / R_i)  cancels
    near either wall, and everywhere as the gap narrows. At the distance d from a wall of curvature
    k, which is L / R_i on the inner wall and -L / R_o on the outer one, the same profile is

        u = d [(1 - d) + (2 + k d) h(k) - d (2 + k) h(k d)] / (1 - k h(k))

    with  h(t) = (t - ln(1 + t)) / t^2 = 1/2 - t/3 + t^2/4 - ...  For k = 0 it is 2 d (1 - d).
    """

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
