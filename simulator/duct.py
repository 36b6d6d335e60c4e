"""The one equation of pipe, channel and film, posed in the depth from the exchange boundary.

Depth, not y, is the coordinate, because thin layers keep their digits in it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array, Geometry

from .grid import Stretch, clustered

Profile = Callable[[Array], Array]


@dataclass(frozen=True)
class Duct:
    """phi theta_x = y^-m (y^m f theta_y)_y,  with  g = biot (ambient - theta) + supply."""

    geometry: Geometry
    phi: Profile
    f: Profile
    biot: float
    """0 for a flux boundary and inf for a fixed value."""
    inlet: float
    ambient: float
    supply: float

    @classmethod
    def of(cls, case: Case) -> "Duct":
        """The equation that a case poses."""
        film = case.problem == "film"

        def phi(depth: Array) -> Array:
            return 1 - case.curvature * depth**2 if film else depth * (2 - depth)

        if case.boundary == "flux":
            return cls(case.geometry, phi, np.ones_like, 0.0, inlet=0.0, ambient=0.0, supply=1.0)
        biot = case.biot or math.inf
        return cls(case.geometry, phi, np.ones_like, biot, 1.0 - film, float(film), supply=0.0)

    def depth(self, y: Array) -> Array:
        """The distance from the exchange boundary. It is its own inverse."""
        return np.abs(self.geometry.exchange_at - y)

    def area(self, depth: Array) -> Array:
        """y^m."""
        return self.depth(depth) ** self.geometry.m

    def penetration(self, x: float) -> tuple[float, float]:
        """About how deep the boundary is felt at x, and the resistance of that layer."""
        log_x, depth, resistance = self._layers
        return float(np.exp(np.interp(math.log(x), log_x, depth))), float(
            np.exp(np.interp(math.log(x), log_x, resistance))
        )

    @cached_property
    def _layers(self) -> tuple[Array, Array, Array]:
        """Logarithms of the x at which layers fill, of their depths and of their resistances."""
        edges = np.geomspace(1e-30, 1, 361)
        middles, widths = np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)
        resistance = np.cumsum(widths / self.f(middles))
        x = np.cumsum(self.phi(middles) * resistance * widths)
        return np.log(x + 1e-300), np.log(edges[1:]), np.log(resistance)

    def stretch(self, x: float) -> Stretch:
        """A grid that resolves the solution from x on."""
        return clustered(1.0, 2.3, [(0.0, 0.3 * self.penetration(x)[0])])
