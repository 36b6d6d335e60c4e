"""What all ducts share. Each poses, for x > 0 and 0 < y < 1,

    phi theta_x = y^-m (y^m f theta_y)_y + source

with its own geometry, its own flow phi, and a condition at each end of y.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from ..axes import Coordinate, Span
from ..base.errors import InputError
from ..boundaries import BIOT_RANGE, ZERO_FLUX, Ends, Neumann, check_biot, condition
from ..dimensional.apparatus import Apparatus
from ..dimensional.physical import Physical
from ..dimensional.scales import coefficient_key, duct_scales
from ..effects.axial_conduction import (
    Conduction,
    check_conduction,
    check_within,
    conduction_defaults,
    conduction_of,
    real_peclet,
)
from ..effects.developing import DEVELOPING_QUANTITIES, check_flow, flow_defaults
from ..geometry import Geometry, Size
from .flows import Flow, PrescribedFlow
from .problem import Problem

if TYPE_CHECKING:
    from ..case import Case

X = Coordinate(
    "distance from the inlet, z diffusivity / (u_max L^2)",
    "along",
    limits=(1e-12, 1e6),
    stations=Span(start=1e-5, stop=10.0, points=121),
    logarithmic=True,
)
Y = Coordinate("cross coordinate over L", "across", (0.0, 1.0), Span(start=0, stop=1, points=51))
DEVELOPING, SECOND_WALL = 'flow = "developing"', "a second wall"
NONLINEAR_DIFFUSIVITY = "a diffusivity that depends on theta"


class DuctProblem(Problem):
    """Steady heat or mass transfer to a fluid that flows along a duct."""

    axes: ClassVar[Mapping[str, Coordinate]] = {"x": X, "y": Y}
    dims = ("x", "y")
    settings: ClassVar[tuple[str, ...]] = ("boundary", "flow")
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {"biot": BIOT_RANGE}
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

    has_x_star = True
    """Whether the literature on this duct uses x_star = z / (D_h Re Pr)."""
    free_surface = False
    """Whether y = 0 is a free surface, so that the only wall is at y = 1."""
    theta_rises = False
    """Whether theta is scaled to enter at 0 and approach 1, not to enter at 1 and approach 0."""

    @property
    @abstractmethod
    def geometry(self) -> Geometry:
        """Its shape, and where its exchange boundary lies."""

    @property
    @abstractmethod
    def size(self) -> Size:
        """How a `[physical]` table states its size."""

    @property
    @abstractmethod
    def classical_flow(self) -> Flow:
        """The flow of a case that gives no `velocity`."""

    @property
    def flow(self) -> Flow:
        """The developed velocity profile. If the viscosity varies, that at a uniform theta."""
        velocity = self.case.velocity
        return PrescribedFlow(velocity, self.geometry) if velocity else self.classical_flow

    @property
    def inlet_theta(self) -> float:
        """The uniform theta at x = 0 of a case that gives no `inlet`."""
        return 0.0 if self.theta_rises or self.case.boundary == "flux" else 1.0

    @property
    def duty_origin(self) -> float | None:
        """The inlet's theta, if it is uniform and all heat comes through the walls."""
        case = self.case
        return None if case.inlet or case.source or case.axial_conduction else self.inlet_theta

    @property
    def ends(self) -> Ends:
        """The boundary conditions. Without a `boundary_value` they differ from the inlet by 1."""
        value = self.case.boundary_value or 1 - self.inlet_theta
        return Ends(condition(self.case.boundary, self.case.biot, value), other=ZERO_FLUX)

    @property
    def developing(self) -> bool:
        """Whether the fluid enters at a uniform speed, and its velocity profile has yet to form."""
        return self.case.flow == "developing"

    @property
    def conduction(self) -> Conduction | None:
        """How heat is conducted along the duct, if the case says that it is."""
        return conduction_of(self)

    @property
    def peclet(self) -> float | None:
        """Re Pr on the hydraulic diameter, if the case gives it or its apparatus fixes it."""
        return self.case.peclet or real_peclet(self)

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """With axial conduction the duct may begin upstream, end at an outlet, and have a wall."""
        return conduction.domain if (conduction := self.conduction) else super().domain

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse a range of one coordinate that leaves the duct."""
        if conduction := self.conduction:
            check_within(conduction, name, low, high)
        else:
            super().check_range(name, low, high)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The temperatures and their transfer, and the velocity and friction if they develop."""
        return (*super().quantities, *(DEVELOPING_QUANTITIES if self.developing else ()))

    @property
    def general(self) -> tuple[str, ...]:
        """The functions that are set, `flow` if it is developing, and the keys of conduction."""
        conducting = [key for key in ("axial_conduction", "solid") if getattr(self.case, key)]
        return (*super().general, *["flow"] * self.developing, *conducting)

    @property
    def effects(self) -> tuple[str, ...]:
        """The keys beyond the classical ones, a nonlinear diffusivity and a second wall."""
        found = [
            DEVELOPING if k == "flow" else k for k in self.general if k not in ("other", "side")
        ]
        if self.case.diffusivity and "theta" in self.case.diffusivity.variables:
            found.append(NONLINEAR_DIFFUSIVITY)
        return (*found, *[SECOND_WALL] * getattr(self, "has_second_wall", False))

    @property
    def stated_functions(self) -> list[str]:
        """The functions that the case gives, dimensionless or real, as a message names them."""
        own = [key for key in self.functions if getattr(self.case, key) is not None]
        real = self.case.physical.varying if self.case.physical else []
        return [*(f"a {key} that varies" for key in real), *own]

    @property
    def parameters(self) -> dict[str, float]:
        """Bi, Pr and Pe, each under all of its names, where the case has them."""
        wall, prandtl, peclet = self.ends.exchange, self.case.prandtl, self.case.peclet
        found = {} if isinstance(wall, Neumann) else {"biot": wall.biot, "Bi": wall.biot}
        found |= {"peclet": peclet, "Pe": peclet} if peclet else {}
        return found | (dict.fromkeys(("prandtl", "Pr", "Sc"), prandtl) if prandtl else {})

    @property
    def linear(self) -> bool:
        """Whether the velocity and the diffusivity are independent of x and of theta."""
        diffusivity = self.case.diffusivity
        varies = self.case.viscosity or (diffusivity and "theta" in diffusivity.variables)
        return not (varies or self.developing)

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
        """Refuse a wall, a flow or a conduction that is incomplete or not supported."""
        real = bool(coefficient_key(self.case.physical))
        check_biot(self.case.boundary, self.case.biot, "", real=real)
        check_flow(self)
        check_conduction(self)

    def defaults(self) -> dict[str, Any]:
        """The defaults of any problem, and those that follow from the flow and the conduction."""
        return super().defaults() | flow_defaults(self) | conduction_defaults(self)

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
