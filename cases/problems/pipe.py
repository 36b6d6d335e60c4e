"""The Graetz pipe. L is the radius, and the wall is at y = 1."""

from collections.abc import Mapping
from typing import ClassVar

from ..effects.axial_conduction import CONDUCTION_KEYS, PECLET_RANGE
from ..effects.developing import PRANDTL_RANGE
from ..geometry import Geometry, Size
from .duct import DuctProblem
from .flows import Flow, Poiseuille
from .problem import CrossSection


class Pipe(DuctProblem):
    """(1 - y^2) theta_x = (y theta_y)_y / y, with Nu on the diameter."""

    name = "pipe"
    settings = (*DuctProblem.settings, *CONDUCTION_KEYS)
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {
        **DuctProblem.numbers,
        "prandtl": PRANDTL_RANGE,
        "peclet": PECLET_RANGE,
    }
    geometry = Geometry(m=1, exchange_at=1.0, nusselt_base=2.0)
    size = Size("diameter", length_per_size=1 / 2, hydraulic_diameter=2)
    cross_section = CrossSection(dimensions=2, origin="axis")

    @property
    def classical_flow(self) -> Flow:
        """Hagen-Poiseuille flow."""
        return Poiseuille(self.geometry)
