"""A regenerator's conducting packing, whose temperature T varies over its radius s:

    fluid_xi = T(1) - fluid
    n Bi T_eta = s^(1-n) (s^(n-1) T_s)_s,        T_s(1) = Bi (fluid - T(1))

The quantity `wall` is the mean of T over the solid's volume.
"""

from typing import NamedTuple, Self

from .solid import Solid

DIMENSIONS = {"plate": 1, "cylinder": 2, "sphere": 3}
"""The n of each shape: its surface times its radius or half-thickness, over its volume."""


class Packing(NamedTuple):
    """The Biot number, on the radius or the half-thickness, and the shape."""

    biot: float
    shape: str

    @classmethod
    def of(cls, solid: Solid) -> Self:
        """The packing that a `[solid]` table describes. The keys of a duct's wall are refused."""
        solid.require(("biot", "shape"), "a regenerator's packing")
        assert solid.biot is not None
        assert solid.shape is not None
        return cls(solid.biot, solid.shape)

    @property
    def dimensions(self) -> int:
        """n: 1 for a plate, 2 for a cylinder and 3 for a sphere."""
        return DIMENSIONS[self.shape]


THIN_WALL = Packing(0.0, "plate")
"""A solid with no resistance, whose shape then makes no difference."""
