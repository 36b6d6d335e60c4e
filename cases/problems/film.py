"""The falling film, with its free surface at y = 0 and its wall at y = 1. L is its thickness."""

from ..base.errors import InputError
from ..geometry import CrossSection, Geometry, Size
from .flows import FilmFlow, Flow
from .two_walls import TwoWalls


class Film(TwoWalls):
    """(1 - curvature y^2) theta_x = theta_yy, with Sh on the thickness."""

    name = "film"
    numbers = TwoWalls.numbers | {"curvature": (0.0, 1.0)}
    classical = (*TwoWalls.classical, "curvature")
    sides = ("surface", "wall")
    shape = Geometry(m=0, exchange_at=0.0, nusselt_base=1.0)
    size = Size("thickness", length_per_size=1, hydraulic_diameter=4)
    cross_section = CrossSection(dimensions=1, origin="surface", mirrored=False)
    has_x_star = False
    free_surface = True
    theta_rises = True

    @property
    def classical_flow(self) -> Flow:
        """The half parabola, flattened as far as `curvature` says."""
        return FilmFlow(self.keys["curvature"], self.geometry)

    @property
    def has_second_wall(self) -> bool:
        """Whether the case says anything of the wall, which is otherwise merely closed."""
        return self.other is not None or self.keys["side"] == "wall"

    @property
    def general(self) -> tuple[str, ...]:
        """Those of two walls, and `side` if the wall takes the place of the free surface."""
        return (*super().general, "side") if self.keys["side"] == "wall" else super().general

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of any duct, and the curvature."""
        return super().parameters | {"curvature": self.keys["curvature"]}

    def check(self) -> None:
        """Refuse what any duct refuses, and a curvature that another key overrides."""
        super().check()
        if self.keys["curvature"] != 1 and (self.velocity or self.keys["viscosity"]):
            raise InputError("curvature cannot go with velocity or viscosity, which replace it")
