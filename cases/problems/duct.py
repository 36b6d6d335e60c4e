"""What all ducts share. Each poses, for x > 0 and 0 < y < 1,

    phi theta_x = y^-m (y^m f theta_y)_y + source

with its own geometry, its own flow phi, and a condition at each end of y.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from ..axes import Span
from ..base.errors import InputError
from ..real.apparatus import Apparatus
from ..real.physical import Physical
from .boundaries import ZERO_FLUX, BoundaryCondition, Dirichlet, Ends, Neumann, Robin
from .duct_scales import duct_scales
from .flows import Flow, PrescribedFlow
from .geometry import Geometry, Size
from .problem import Problem

if TYPE_CHECKING:
    from ..case import Case


class DuctProblem(Problem):
    """Steady heat or mass transfer to a fluid that flows along a duct."""

    dims = ("x", "y")
    settings = ("boundary",)
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {"biot": (1e-6, math.inf)}
    functions: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "velocity": ("y",),
        "diffusivity": ("y", "theta"),
        "source": ("x", "y", "theta"),
        "inlet": ("y",),
        "boundary_value": ("x",),
        "viscosity": ("theta",),
    }
    exclusive: ClassVar[Mapping[tuple[str, str], str]] = {
        ("velocity", "viscosity"): "the viscosity sets the velocity"
    }

    geometry: Geometry
    size: Size
    has_x_star = True
    """Whether the literature on this duct uses x_star = z / (D_h Re Pr)."""
    free_surface = False
    """Whether the exchange boundary is a free surface, so that the wall is at the far end."""
    theta_rises = False
    """Whether theta is scaled to enter at 0 and approach 1, not to enter at 1 and approach 0."""

    @property
    @abstractmethod
    def classical_flow(self) -> Flow:
        """The flow of a case that gives no `velocity`."""

    @property
    def flow(self) -> Flow:
        """The velocity profile. Where the viscosity varies, that at a uniform temperature."""
        velocity = self.case.velocity
        return PrescribedFlow(velocity, self.geometry) if velocity else self.classical_flow

    @property
    def inlet_theta(self) -> float:
        """The uniform theta at x = 0 of a case that gives no `inlet`."""
        return 0.0 if self.theta_rises or self.case.boundary == "flux" else 1.0

    @property
    def ends(self) -> Ends:
        """The boundary conditions. Without a `boundary_value` they differ from the inlet by 1."""
        value, biot = self.case.boundary_value or 1 - self.inlet_theta, self.case.biot
        exchange: BoundaryCondition
        if self.case.boundary == "flux":
            exchange = Neumann(value)
        elif biot is None or biot == math.inf:
            exchange = Dirichlet(value)
        else:
            exchange = Robin(value, biot)
        return Ends(exchange, far=ZERO_FLUX)

    @property
    def parameters(self) -> dict[str, float]:
        """The Biot number under both of its names, unless the flux is imposed."""
        wall = self.ends.exchange
        return {} if isinstance(wall, Neumann) else {"biot": wall.biot, "Bi": wall.biot}

    @property
    def linear(self) -> bool:
        """Whether the velocity and the diffusivity are independent of theta."""
        diffusivity = self.case.diffusivity
        return not (self.case.viscosity or (diffusivity and "theta" in diffusivity.variables))

    @property
    def x_per_x_star(self) -> float | None:
        """x / x_star = mean(phi) (D_h / L)^2, if the duct has an x_star."""
        if not self.has_x_star:
            return None
        return self.case.mean_velocity * self.size.hydraulic_diameter**2

    def apparatus(self, physical: Physical) -> Apparatus:
        """The scales of z, r, and the temperature or the concentration."""
        return duct_scales(physical, self)

    def stations_up_to(self, outlet: float) -> Span:
        """Twenty stations in each of the last three decades of x."""
        return Span(start=outlet / 1000, stop=outlet, points=61)

    def check_boundaries(self) -> None:
        """Refuse a Biot number without a Robin condition, and the reverse."""
        boundary, biot = self.case.boundary, self.case.biot
        if biot == 0:
            raise InputError(
                'biot = 0 exchanges nothing; its limit is the flux wall, boundary = "flux"'
            )
        if boundary == "biot" and biot is None:
            raise InputError('boundary = "biot" needs a value for biot')
        if boundary != "biot" and biot is not None:
            raise InputError(f'biot needs boundary = "biot", but the boundary is "{boundary}"')

    def check(self) -> None:
        """Refuse keys that contradict each other, and a velocity that carries nothing."""
        super().check()
        if self.case.velocity and self.case.velocity.available:
            self.case.mean_velocity  # noqa: B018 (this checks the profile)


def duct_of(case: Case) -> DuctProblem:
    """The duct that a case poses, for code that applies to ducts alone."""
    if not isinstance(posed := case.posed, DuctProblem):
        raise InputError(f"the {case.problem} is not a duct")
    return posed
