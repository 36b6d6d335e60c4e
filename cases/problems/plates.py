"""Parallel plates with unlike walls. L is the whole gap, and the walls are at y = 0 and y = 1."""

from ..geometry import CrossSection, Geometry, Size
from .flows import AnnularFlow, Flow
from .two_walls import TwoWalls


class Plates(TwoWalls):
    """4 y (1 - y) theta_x = theta_yy, with Nu on the hydraulic diameter, which is twice the gap."""

    name = "plates"
    sides = ("inner", "outer")
    shape = Geometry(m=0, exchange_at=0.0, nusselt_base=2.0)
    size = Size("gap", length_per_size=1, hydraulic_diameter=2)
    cross_section = CrossSection(dimensions=1, origin="wall", mirrored=False)

    @property
    def classical_flow(self) -> Flow:
        """Plane Poiseuille flow, which is that of an annulus without curvature."""
        return AnnularFlow(self.geometry)
