"""The geometries, coordinates and quantities, each described once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Problem = Literal["pipe", "channel", "film", "regenerator"]
Boundary = Literal["value", "flux", "biot"]
ErrorKind = Literal["absolute", "relative"]

FLOOR = 1e-280
"""Relative errors divide by at least this, because a flux underflows far downstream."""


@dataclass(frozen=True)
class Geometry:
    """What tells one duct from another in  phi theta_x = y^-m (y^m f theta_y)_y."""

    m: int
    exchange_at: float
    """The y of the wall or free surface. The other end has zero slope."""
    nusselt_base: float
    """The length that Nu is based on, over L."""
    x_per_x_star: float | None


GEOMETRIES = {
    "pipe": Geometry(m=1, exchange_at=1.0, nusselt_base=2.0, x_per_x_star=2.0),
    "channel": Geometry(m=0, exchange_at=1.0, nusselt_base=4.0, x_per_x_star=32 / 3),
    "film": Geometry(m=0, exchange_at=0.0, nusselt_base=1.0, x_per_x_star=None),
}

COORDINATES = {
    "x": "distance from the inlet, z diffusivity / (u_max L^2)",
    "x_star": "distance from the inlet, z / (D_h Re Pr)",
    "y": "cross coordinate over L",
    "xi": "reduced length",
    "eta": "reduced time",
}
REAL_COORDINATES = {
    "z": "distance from the inlet",
    "r": "distance from the axis, the mid-plane or the film's surface",
    "t": "time since the start",
}
