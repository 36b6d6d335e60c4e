"""A flow that is still developing: its keys `flow` and `prandtl`, and its quantities.

The boundary-layer equations drop the diffusion of momentum along the duct and the change of
pressure across it. Both are small only where Re_z = u_mean z / nu is large. The entrance as a whole
is a few hundredths of D_h Re long, so at a low Re no part of it is.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.apparatus import Apparatus
from ..dimensional.flow import AGREEMENT
from ..notation import Array

DEVELOPING = 'flow = "developing"'
"""The name of the effect."""
PRANDTL_RANGE = (0.01, 1e4)
DEVELOPING_QUANTITIES = (
    "axial_velocity",
    "friction",
    "friction_apparent",
    "pressure_drop",
    "hydrodynamic_entry_length",
)
_ACCURACY = 1e-7
"""The accuracy of a developing flow whose case names none."""
_LEAST_REYNOLDS = 100
"""For Re and for Re_z. The terms that are dropped are of the order of Re_z^(-1/2), a tenth here."""


class Entrance(NamedTuple):
    """The keys that say with which velocity profile the fluid enters."""

    flow: str
    prandtl: float | None

    @property
    def developing(self) -> bool:
        """Whether the fluid enters at a uniform speed, and its velocity profile has yet to form."""
        return self.flow == "developing"

    def check(self) -> None:
        """Refuse a `prandtl` that is out of range, or that a developed flow would ignore."""
        if self.prandtl is None:
            return
        if not self.developing:
            raise InputError(f"prandtl needs {DEVELOPING}: a developed flow ignores it")
        require_within("prandtl", self.prandtl, *PRANDTL_RANGE)

    def defaults(self, apparatus: Apparatus | None) -> dict[str, Any]:
        """A developing flow's accuracy, and its real fluid's Pr, which `prandtl` must match."""
        if not self.developing:
            return {"flow": "developed"}
        given, real = self.prandtl, apparatus.numbers.get("Pr") if apparatus else None
        if given is None:
            if real is None:
                raise InputError(f"{DEVELOPING} needs prandtl, or a [physical] table that fixes Pr")
            require_within("for a developing flow, the Pr of [physical]", real, *PRANDTL_RANGE)
        elif real and abs(given / real - 1) > AGREEMENT:
            raise InputError(
                f"prandtl is {given:.4g}, but [physical] makes it {real:.4g}; leave prandtl out"
            )
        return {"accuracy": _ACCURACY, "prandtl": real}

    def cautions(self, apparatus: Apparatus, x: Array) -> list[str]:
        """A caution if Re is low, or if Re_z is at most of the stations x of a developing flow."""
        if not (self.developing and (reynolds := apparatus.numbers.get("Re"))):
            return []
        reach = _LEAST_REYNOLDS * apparatus.properties["D_h"] / reynolds
        fail = (
            "the boundary-layer equations of a developing flow fail up to about "
            f"z = {reach:.2g} m, where u_mean z / nu is {_LEAST_REYNOLDS}"
        )
        if reynolds < _LEAST_REYNOLDS:
            return [f"Re = {reynolds:.4g} is below {_LEAST_REYNOLDS}: {fail}"]
        if np.median(apparatus.scales["x"].to_real(x)) < reach:
            return [f"at Re = {reynolds:.4g} most stations are too near the inlet: {fail}"]
        return []
