"""The Graetz pipe. L is the radius, and the wall is at y = 1."""

from ..geometry import CrossSection, Geometry, Size
from .duct import SymmetricDuct


class Pipe(SymmetricDuct):
    """(1 - y^2) theta_x = (y theta_y)_y / y, with Nu on the diameter."""

    name = "pipe"
    sides = ("axis", "wall")
    geometry = Geometry(m=1, exchange_at=1.0, nusselt_base=2.0)
    size = Size("diameter", length_per_size=1 / 2, hydraulic_diameter=2)
    cross_section = CrossSection(dimensions=2, origin="axis")
