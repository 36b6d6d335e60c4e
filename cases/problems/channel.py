"""The plane channel with two like walls. L is half the gap, and a wall is at y = 1."""

from collections.abc import Mapping
from typing import ClassVar

from ..effects.axial_conduction import CONDUCTION_KEYS, PECLET_RANGE
from ..effects.developing import PRANDTL_RANGE
from ..geometry import Geometry, Size
from .duct import DuctProblem
from .flows import Flow, Poiseuille
from .problem import CrossSection


class Channel(DuctProblem):
    """(1 - y^2) theta_x = theta_yy, with Nu on the hydraulic diameter, which is twice the gap."""

    name = "channel"
    settings = (*DuctProblem.settings, *CONDUCTION_KEYS)
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {
        **DuctProblem.numbers,
        "prandtl": PRANDTL_RANGE,
        "peclet": PECLET_RANGE,
    }
    geometry = Geometry(m=0, exchange_at=1.0, nusselt_base=4.0)
    size = Size("gap", length_per_size=1 / 2, hydraulic_diameter=4)
    cross_section = CrossSection(dimensions=1, origin="mid-plane")

    @property
    def classical_flow(self) -> Flow:
        """Plane Poiseuille flow."""
        return Poiseuille(self.geometry)
