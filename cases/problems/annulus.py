"""The concentric annulus. L is the gap; the inner wall is at y = 0 and the outer one at y = 1."""

from typing import Any

from ..base.errors import InputError
from ..base.schema import require_within
from ..geometry import CrossSection, Geometry, Size
from .flows import AnnularFlow, Flow
from .plates import Plates
from .two_walls import TwoWalls

_SAME_RATIO = 1e-3
"""`radius_ratio` may differ by this share from what the diameters give, because users round it."""


class Annulus(TwoWalls):
    """phi theta_x = (R theta_y)_y / R, at the radius R = y + r / (1 - r). Nu is on D_h = 2 L."""

    name = "annulus"
    numbers = TwoWalls.numbers | {"radius_ratio": (0.001, 1.0)}
    classical = (*TwoWalls.classical, "radius_ratio")
    sides = ("inner", "outer")

    @property
    def radius_ratio(self) -> float:
        """r: the key, or else the inner diameter over the outer one."""
        given = self.keys["radius_ratio"]
        ratio: float | None = self._ratio_of_diameters if given is None else given
        if ratio is None:
            raise InputError(
                "the annulus needs radius_ratio, or inner_diameter and outer_diameter "
                "under [physical]"
            )
        return ratio

    @property
    def _ratio_of_diameters(self) -> float | None:
        physical = self.physical
        if not (physical and physical.inner_diameter and physical.outer_diameter):
            return None
        return physical.inner_diameter / physical.outer_diameter

    @property
    def shape(self) -> Geometry:
        """A round section about an inner radius r / (1 - r); at r = 1, that of plates."""
        r = self.radius_ratio
        if r == 1:
            return Plates.shape
        return Geometry(m=1, exchange_at=0.0, nusselt_base=2.0, inner_radius=r / (1 - r))

    @property
    def size(self) -> Size:
        """The gap is (1 - r) / 2 of the outer diameter."""
        share, others = (1 - self.radius_ratio) / 2, ("inner_diameter",)
        return Size("outer_diameter", share, hydraulic_diameter=2, other_keys=others)

    @property
    def cross_section(self) -> CrossSection:
        """A ring about the axis."""
        shape = self.shape
        if not shape.m:
            return Plates.cross_section
        return CrossSection(2, origin="axis", mirrored=False, inner_radius=shape.inner_radius)

    @property
    def classical_flow(self) -> Flow:
        """Annular Poiseuille flow."""
        return AnnularFlow(self.geometry)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of any duct, and the radius ratio."""
        return super().parameters | {"radius_ratio": self.radius_ratio}

    def defaults(self) -> dict[str, Any]:
        """The defaults of two walls, and the radius ratio that the diameters give."""
        return super().defaults() | {"radius_ratio": self.radius_ratio}

    def check_typed(self) -> None:
        """Refuse what two walls refuse, and walls whose radii are missing or make no annulus."""
        super().check_typed()
        real, limits = self._ratio_of_diameters, self.numbers["radius_ratio"]
        if real is not None and real >= 1:
            raise InputError("physical: inner_diameter must be less than outer_diameter")
        stated = "inner_diameter / outer_diameter" if self.keys["radius_ratio"] is None else None
        require_within(stated or "radius_ratio", r := self.radius_ratio, *limits)
        if real is not None and abs(r - real) > _SAME_RATIO * min(real, 1 - real):
            raise InputError(
                f"radius_ratio is {r:.6g}, but inner_diameter and outer_diameter make it "
                f"{real:.6g}; leave radius_ratio or inner_diameter out"
            )
        if r == 1 and self.physical:
            raise InputError(
                'at radius_ratio = 1 a diameter gives no gap; use problem = "plates" with gap'
            )
