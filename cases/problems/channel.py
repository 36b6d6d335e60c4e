"""The plane channel with two like walls. L is half the gap, and a wall is at y = 1."""

from ..geometry import CrossSection, Geometry, Size
from .duct import SymmetricDuct


class Channel(SymmetricDuct):
    """(1 - y^2) theta_x = theta_yy, with Nu on the hydraulic diameter, which is twice the gap."""

    name = "channel"
    sides = ("mid-plane", "wall")
    geometry = Geometry(m=0, exchange_at=1.0, nusselt_base=4.0)
    size = Size("gap", length_per_size=1 / 2, hydraulic_diameter=4)
    cross_section = CrossSection(dimensions=1, origin="mid-plane")
