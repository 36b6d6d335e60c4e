"""The shape of a duct, as it enters the equation, the real scales and the frame of a mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from .notation import Array


@dataclass(frozen=True)
class Geometry:
    """What tells one duct from another in  phi theta_x = y^-m (y^m f theta_y)_y."""

    m: int
    """1 for a round section and 0 for a plane one."""
    exchange_at: float
    """The y of the wall or free surface that exchanges heat or mass."""
    nusselt_base: float
    """The length that Nu is based on, over L."""
    inner_radius: float = 0.0
    """The radius at y = 0 over L. In an annulus y^m stands for y plus this."""

    def depth(self, y: Array) -> Array:
        """The distance of y from the exchange boundary. The same map takes a depth back to y."""
        return np.abs(self.exchange_at - y)

    def area(self, y: Array) -> Array:
        """The area y^m that heat crosses at y, over that of the exchange boundary."""
        if not self.m:
            return np.ones_like(y)
        return (y + self.inner_radius) / (self.exchange_at + self.inner_radius)

    @property
    def section(self) -> float:
        """The integral of `area` over y: the cross-section over the exchanging perimeter and L."""
        return float(self.area(np.array(0.5)))

    @property
    def curvatures(self) -> tuple[float, float]:
        """L over the radius of the exchange boundary and of the other one, negative if concave.

        An axis has no wall, and counts as flat.
        """
        radius = self.inner_radius
        at_zero, at_one = 1 / radius if radius else 0.0, -self.m / (1 + radius)
        return (at_one, at_zero) if self.exchange_at else (at_zero, at_one)

    def mean(self, profile: Callable[[Array], Array], edges: Array) -> float:
        """The mean of a function of y over the section, on Gauss-Legendre panels between edges."""
        nodes, weights = np.polynomial.legendre.leggauss(20)
        half = np.diff(edges)[:, None] / 2
        y: Array = edges[:-1, None] + half * (1 + nodes)
        return float(np.sum(profile(y) * self.area(y) * half * weights)) / self.section


class Size(NamedTuple):
    """How a `[physical]` table states the size of a duct."""

    key: str
    length_per_size: float
    """L over the value of that key."""
    hydraulic_diameter: float
    """D_h over L."""
    other_keys: tuple[str, ...] = ()
    """Any further keys of its size."""


class CrossSection(NamedTuple):
    """How the y of a problem lies in the space of a mesh."""

    dimensions: int
    """2 if y is a radius, 1 if it is the distance from a plane, and 0 if there is no y."""
    origin: Literal["axis", "mid-plane", "surface", "wall"] | None = None
    """What lies at y = 0, or at the centre of a ring, as `--frame origin=` names it."""
    mirrored: bool = True
    """Whether the solution continues past y = 0 as its mirror image."""
    inner_radius: float = 0.0
    """The radius at y = 0 over L, if the section is a ring."""

    @property
    def is_round(self) -> bool:
        """Whether y is a radius."""
        return self.dimensions == 2
