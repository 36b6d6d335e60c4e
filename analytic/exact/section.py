"""The cross-section of a duct, as the exact solutions see it.

Position is the depth d from the exchange boundary, which keeps its digits in a thin layer.
With r = 1 - d the three problems read  phi theta_x = r^-m (r^m theta_r)_r.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from ductref.cases.geometry import Geometry
from ductref.cases.notation import Array
from ductref.cases.problems.channel import Channel
from ductref.cases.problems.film import Film
from ductref.cases.problems.pipe import Pipe


@dataclass(frozen=True)
class Section:
    """A geometry and its velocity  phi = velocity[0] + velocity[1] d + velocity[2] d^2."""

    geometry: Geometry
    velocity: tuple[float, float, float]

    def depth(self, y: Array) -> Array:
        """The distance from the exchange boundary."""
        return np.asarray(np.abs(y - self.geometry.exchange_at))

    def phi(self, depth: Array) -> Array:
        """The velocity at a depth."""
        constant, linear, quadratic = self.velocity
        return constant + depth * (linear + depth * quadratic)

    @cached_property
    def flow(self) -> Polynomial:
        """The flow between the zero-slope end and r: the integral of r^m phi."""
        r = Polynomial([0.0, 1.0])
        constant, linear, quadratic = self.velocity
        phi = constant + linear * (1 - r) + quadratic * (1 - r) ** 2
        return Polynomial((r**self.geometry.m * phi).integ().coef)

    @cached_property
    def capacity(self) -> float:
        """The whole flow. The bulk changes at the rate flux / capacity."""
        return float(self.flow(1.0))

    @cached_property
    def developed(self) -> Polynomial:
        """theta - bulk far downstream of a unit flux, as a polynomial in r."""
        slope = Polynomial(self.flow.coef[self.geometry.m :]) / self.capacity
        shape = slope.integ()
        mean = (shape * self.flow.deriv()).integ()(1.0) / self.capacity
        return Polynomial((shape - mean).coef)

    @cached_property
    def path(self) -> tuple[Array, Array]:
        """Depths, and roughly the integral s of sqrt(phi) down to each.

        A change at the boundary arrives as exp(-s^2 / 4x), and the square roots of the
        eigenvalues lie about pi / s(1) apart.
        """
        depths = np.geomspace(1e-16, 1.0, 1000)
        speeds = np.sqrt(self.phi(depths))
        return depths, np.cumsum(speeds * np.diff(depths, prepend=0.0))


PIPE = Section(Pipe.geometry, (0.0, 2.0, -1.0))
CHANNEL = Section(Channel.geometry, (0.0, 2.0, -1.0))


def film(curvature: float) -> Section:
    """A film with the velocity  1 - curvature y^2."""
    return Section(Film.shape, (1.0, 0.0, -curvature))
