"""The velocity profiles phi that a duct can carry.

Each takes the depth from the exchange boundary, in which a thin layer keeps its digits.
"""

from dataclasses import dataclass
from typing import Protocol

from ..base.errors import InputError
from ..base.schema import require_within
from ..functions.coefficient import Coefficient
from ..functions.features import sample_points
from ..notation import Array
from .geometry import Geometry

_ROUNDOFF = -1e-14
"""A profile that vanishes at a wall may round to this much below zero there."""
_SLOWEST = 1e-25
"""Stagnant fluid is given this velocity, because the equation is divided by phi."""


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
