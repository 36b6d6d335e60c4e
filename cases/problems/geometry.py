"""The shape of a duct, as it enters the equation and the real scales."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..notation import Array


@dataclass(frozen=True)
class Geometry:
    """What tells one duct from another in  phi theta_x = y^-m (y^m f theta_y)_y."""

    m: int
    """1 for a round section and 0 for a plane one."""
    exchange_at: float
    """The y of the wall or free surface that exchanges heat or mass."""
    nusselt_base: float
    """The length that Nu is based on, over L."""

    def depth(self, y: Array) -> Array:
        """The distance of y from the exchange boundary. The same map takes a depth back to y."""
        return np.abs(self.exchange_at - y)

    def area(self, y: Array) -> Array:
        """The area y^m that heat crosses at y, over that at y = 1."""
        return y**self.m


class Size(NamedTuple):
    """How a `[physical]` table states the size of a duct."""

    key: str
    length_per_size: float
    """L over the value of that key."""
    hydraulic_diameter: float
    """D_h over L."""
    other_keys: tuple[str, ...] = ()
    """The keys that this duct takes and the others do not."""
