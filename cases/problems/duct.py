"""What all ducts share. Each poses, for x > 0 and 0 < y < 1,

    phi theta_x = y^-m (y^m f theta_y)_y + source

with its own geometry, its own flow phi, and a condition at each end of y.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from ..axes import Coordinate, Span, X, Y
from ..boundaries import (
    BIOT_RANGE,
    ZERO_FLUX,
    BoundaryCondition,
    Ends,
    OtherWall,
    check_biot,
    condition,
)
from ..dimensional.apparatus import Apparatus, RealDuct
from ..dimensional.physical import Physical
from ..dimensional.scales import coefficient_key, duct_scales
from ..effects.axial_conduction import (
    CONDUCTION_KEYS,
    PECLET_RANGE,
    AxialKeys,
    Conduction,
    DroppedConduction,
)
from ..effects.developing import DEVELOPING_QUANTITIES, PRANDTL_RANGE, Entrance
from ..functions.coefficient import Coefficient
from ..geometry import Geometry, Size
from ..notation import Boundary
from .flows import Flow, Poiseuille, PrescribedFlow
from .problem import Problem

NONLINEAR_DIFFUSIVITY = "a diffusivity that depends on theta"
"""The name of that effect."""


class DuctProblem(Problem, ABC):
    """Steady heat or mass transfer to a fluid that flows along a duct."""

    axes: ClassVar[Mapping[str, Coordinate]] = {"x": X, "y": Y}
    functions: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "velocity": ("y",),
        "diffusivity": ("y", "theta"),
        "source": ("x", "y", "theta"),
        "inlet": ("y",),
        "boundary_value": ("x",),
        "viscosity": ("theta",),
    }
    numbers: ClassVar[dict[str, tuple[float, float]]] = {"biot": BIOT_RANGE}
    settings: ClassVar[tuple[str, ...]] = ("boundary", "flow")
    classical: ClassVar[tuple[str, ...]] = ("boundary", "biot", "flow")
    exclusive: ClassVar[Mapping[tuple[str, str], str]] = {
        ("velocity", "viscosity"): "the viscosity sets the velocity"
    }

    sides: ClassVar[tuple[str, str]]
    """The names of the boundaries at y = 0 and at y = 1."""
    has_x_star = True
    """Whether the literature on this duct uses x_star = z / (D_h Re Pr)."""
    free_surface = False
    """Whether y = 0 is a free surface, so that the only wall is at y = 1."""
    theta_rises = False
    """Whether theta is scaled to enter at 0 and approach 1, not to enter at 1 and approach 0."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.boundary: Boundary = keys["boundary"]
        self.biot: float | None = keys["biot"]
        self.other: OtherWall | None = keys.get("other")
        self.velocity: Coefficient | None = keys["velocity"]
        self.entrance = Entrance(keys["flow"], keys.get("prandtl"))
        self.axial = AxialKeys._make(map(keys.get, AxialKeys._fields))

    @classmethod
    def refusal(cls, key: str, value: Any) -> str | None:
        """Other ducts do conduct along their length, but that is not solved for."""
        said = f"{key} is not supported for the {cls.name}, only for the pipe and the channel"
        return said if key == "axial_conduction" and value else None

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
        given = self.velocity
        return PrescribedFlow(given, self.geometry) if given else self.classical_flow

    @cached_property
    def mean_velocity(self) -> float:
        """The mean of phi over the section."""
        return self.flow.mean

    @property
    def inlet_theta(self) -> float:
        """The uniform theta at x = 0 of a case that gives no `inlet`."""
        return 0.0 if self.theta_rises or self.boundary == "flux" else 1.0

    @property
    def stated_wall(self) -> BoundaryCondition:
        """The condition of `boundary`, whose value by default differs from the inlet's by 1."""
        value = self.keys["boundary_value"] or 1 - self.inlet_theta
        return condition(self.boundary, self.biot, value)

    @property
    def boundaries(self) -> Mapping[str, BoundaryCondition]:
        """The wall at y = 1, and the axis or the mid-plane, which no heat crosses."""
        return dict(zip(self.sides, (ZERO_FLUX, self.stated_wall), strict=True))

    @property
    def ends(self) -> Ends:
        """The same conditions in the solvers' order, which starts at the exchange boundary."""
        conditions = [self.boundaries[side] for side in self.sides]
        return Ends(*(reversed(conditions) if self.geometry.exchange_at else conditions))

    @property
    def developing(self) -> bool:
        """Whether the velocity profile has yet to form."""
        return self.entrance.developing

    @property
    def conduction(self) -> Conduction | None:
        """How heat is conducted along the duct, if the case says that it is."""
        if not self.axial.axial_conduction:
            return None
        peclet_per_p = self.size.hydraulic_diameter * self.mean_velocity
        return self.axial.conduction(peclet_per_p, self.apparatus)

    @property
    def peclet(self) -> float | None:
        """Re Pr on the hydraulic diameter, if the case gives it or its apparatus fixes it."""
        return self.axial.peclet or (self.apparatus.numbers.get("Pe") if self.apparatus else None)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The temperatures and their transfer, and the velocity and friction if they develop."""
        thermal = ("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean")
        return (*thermal, *DEVELOPING_QUANTITIES) if self.developing else thermal

    def _depends_on_theta(self, key: str) -> bool:
        return self.keys[key] is not None and "theta" in self.keys[key].variables

    @property
    def effects(self) -> tuple[str, ...]:
        """The keys beyond the classical ones, a diffusivity of theta, and any other `flow`."""
        nonlinear = [NONLINEAR_DIFFUSIVITY] if self._depends_on_theta("diffusivity") else []
        flow = [] if self.entrance.flow == "developed" else [f'flow = "{self.entrance.flow}"']
        return (*super().effects, *nonlinear, *flow)

    @property
    def general(self) -> tuple[str, ...]:
        """The functions that are set, `flow` if it is developing, and the keys of conduction."""
        conducting = [key for key in ("axial_conduction", "solid") if self.keys.get(key)]
        return (*super().general, *(["flow"] if self.developing else []), *conducting)

    @property
    def parameters(self) -> dict[str, float]:
        """Bi, Pr and Pe, each under all of its names, where the case has them."""
        names = {
            ("biot", "Bi"): self.ends.exchange.biot,
            ("peclet", "Pe"): self.axial.peclet,
            ("prandtl", "Pr", "Sc"): self.entrance.prandtl,
        }
        return {name: value for aliases, value in names.items() if value for name in aliases}

    @property
    def linear(self) -> bool:
        """Whether the velocity and the diffusivity are independent of x and of theta."""
        return not (
            self.keys["viscosity"] or self._depends_on_theta("diffusivity") or self.developing
        )

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """With axial conduction the duct may begin upstream, end at an outlet, and have a wall."""
        return conduction.domain if (conduction := self.conduction) else super().domain

    @property
    def x_per_x_star(self) -> float | None:
        """x / x_star = mean(phi) (D_h / L)^2, if the duct has an x_star."""
        return self.mean_velocity * self.size.hydraulic_diameter**2 if self.has_x_star else None

    def real_scales(self, physical: Physical) -> Apparatus:
        """The scales of z, r, and the temperature or the concentration."""
        solid = self.axial.solid
        reshaping = ["curvature"] if self.keys.get("curvature", 1) != 1 else []
        duct = RealDuct(
            name=self.name,
            geometry=self.geometry,
            size=self.size,
            free_surface=self.free_surface,
            theta_rises=self.theta_rises,
            mean_velocity=self.mean_velocity,
            reshaping=reshaping + [key for key in ("velocity", "viscosity") if self.keys[key]],
            boundary=self.boundary,
            biot=self.biot,
            takes_other=self.takes("other"),
            other=self.other,
            wall_thickness=(solid and solid.thickness) or 0.0,
            prandtl=self.entrance.prandtl,
            peclet=self.axial.peclet,
            why_no_duty=self._why_no_duty(),
        )
        return duct_scales(physical, duct, self.quantities)

    def _why_no_duty(self) -> str | None:
        """Why the heat that passes the walls is infinite, or does not follow from the bulk."""
        if self._depends_on_theta("source"):
            return "the source depends on theta, so the bulk does not show what passed the walls"
        if self.keys["source"] and self.keys["viscosity"] and self.free_surface:
            return "the film's thickness varies, so the bulk does not show what passed its surface"
        axial, held = self.axial, self.boundary == "value" or self.biot == math.inf
        if axial.axial_conduction and held and axial.entry in (None, "fixed") and not axial.solid:
            return (
                'with entry = "fixed" the flux goes as 1 / z, so the wall passes an infinite heat, '
                "which is conducted out through the inlet"
            )
        return None

    @property
    def duty_origin(self) -> float | None:
        """The inlet's theta, if it is uniform and all heat comes through the walls."""
        others = any(self.keys.get(key) for key in ("inlet", "source", "axial_conduction"))
        return None if others else self.inlet_theta

    def check_typed(self) -> None:
        """Refuse a wall, a flow or a conduction that is incomplete."""
        check_biot(self.boundary, self.biot, "", real=bool(coefficient_key(self.physical)))
        self.entrance.check()
        self.axial.check()

    def defaults(self) -> dict[str, Any]:
        """The defaults of any problem, and those that follow from the flow and the conduction."""
        found, length = super().defaults(), self.physical.length if self.physical else None
        found |= self.entrance.defaults(self.apparatus)
        return found | self.axial.defaults(self.apparatus, length, self.stations_up_to)

    def stations_up_to(self, outlet: float) -> Span:
        """Twenty stations in each of the last three decades of x."""
        return Span(start=outlet / 1000, stop=outlet, points=61)

    def check(self) -> None:
        """Refuse a velocity that is negative or carries nothing."""
        if self.velocity and self.velocity.available:
            self.mean_velocity  # noqa: B018 (this checks the profile)

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse a range of one coordinate that leaves the duct."""
        if conduction := self.conduction:
            conduction.check_range(name, low, high)
        else:
            super().check_range(name, low, high)

    def dropped_conduction(self, peclet: float) -> DroppedConduction:
        """What this duct loses without axial conduction, at this Pe."""
        has_solver = self.takes("axial_conduction")
        return DroppedConduction(
            peclet,
            self.geometry,
            self.mean_velocity,
            self.size.hydraulic_diameter,
            by_flux=self.boundary == "flux",
            is_channel=has_solver and not self.geometry.m,
            solvable=has_solver and not self.general,
        )

    @property
    def cautions(self) -> list[str]:
        """Those of its apparatus, and those of the effects that it has or leaves out."""
        found = super().cautions
        if self.peclet and not self.conduction:
            dropped = self.dropped_conduction(self.peclet)
            found += dropped.cautions(self.coordinates["x"], self.scales.get("x"))
        if self.physical and self.apparatus:
            found += self.axial.cautions(self.apparatus, self.physical.length)
            found += self.entrance.cautions(self.apparatus, self.coordinates["x"])
        return found


class SymmetricDuct(DuctProblem):
    """A pipe or a channel: Poiseuille flow, which may develop, and heat that may be conducted."""

    numbers = DuctProblem.numbers | {"prandtl": PRANDTL_RANGE, "peclet": PECLET_RANGE}
    settings = (*DuctProblem.settings, *CONDUCTION_KEYS)
    classical = (*DuctProblem.classical, "prandtl", "peclet", "entry", "outlet")

    @property
    def effects(self) -> tuple[str, ...]:
        """Those of any duct, and any condition at y = 0 but symmetry."""
        symmetric = self.boundaries[centre := self.sides[0]] == ZERO_FLUX
        return super().effects if symmetric else (*super().effects, f"a flux through the {centre}")

    @property
    def classical_flow(self) -> Flow:
        """phi = 1 - y^2."""
        return Poiseuille(self.geometry)
