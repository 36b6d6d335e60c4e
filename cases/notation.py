"""The types and the names that every package uses."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Boundary = Literal["value", "flux", "biot"]
Role = Literal["along", "across", "time"]
"""Whether a coordinate runs along the flow, across it, or in time."""
ErrorKind = Literal["absolute", "relative"]

FLOOR = 1e-280
"""Relative errors divide by at least this, because a flux underflows far downstream."""

X_STAR = "distance from the inlet, z / (D_h Re Pr)"
REAL_COORDINATES = {
    "z": "distance from the inlet",
    "r": "distance from the axis, the mid-plane, the film's surface or the plate at y = 0",
    "t": "time since the start",
}
