"""The quantities of a result, each declared once."""

from dataclasses import dataclass

import numpy as np

from .notation import FLOOR, Array, ErrorKind


@dataclass(frozen=True)
class Quantity:
    """A result's variable: where it lives, and how its error is measured by default."""

    long_name: str
    dims: tuple[str, ...]
    error_kind: ErrorKind


QUANTITIES = {
    "theta": Quantity("temperature or concentration", ("x", "y"), "absolute"),
    "bulk": Quantity("flow-weighted mean of theta", ("x",), "absolute"),
    "boundary": Quantity("theta at the exchange boundary", ("x",), "absolute"),
    "flux": Quantity("magnitude of the flux through the exchange boundary", ("x",), "relative"),
    "nusselt": Quantity("local Nusselt or Sherwood number", ("x",), "relative"),
    "nusselt_mean": Quantity("mean Nusselt or Sherwood number from the inlet", ("x",), "relative"),
    "fluid": Quantity("temperature of the fluid", ("xi", "eta"), "absolute"),
    "wall": Quantity("temperature of the wall or packing", ("xi", "eta"), "absolute"),
    "effectiveness": Quantity("heat exchanged in a blow, over the most possible", (), "absolute"),
}


def accuracy_scale(quantity: str, values: Array, floor: float = FLOOR) -> Array:
    """What `accuracy` is a fraction of: the value, but at least 1 for a temperature."""
    least = floor if QUANTITIES[quantity].error_kind == "relative" else 1.0
    return np.maximum(np.abs(values), least)
