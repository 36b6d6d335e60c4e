"""The keys that pose a general problem: what each may depend on, and what is checked up front."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ..axes import LIMITS
from ..base.errors import InputError
from ..base.schema import Schema, require_within
from ..functions.coefficient import Coefficient
from ..functions.features import spread
from ..notation import Array

DUCT_FUNCTIONS = {
    "velocity": ("y",),
    "diffusivity": ("y", "theta"),
    "source": ("x", "y", "theta"),
    "inlet": ("y",),
    "boundary_value": ("x",),
    "viscosity": ("theta",),
}
BED_FUNCTIONS = {"inlet": ("eta",), "transfer": ("xi", "eta")}
POSITIVE = 1e-100
"""The least that a property may be."""
_ROUNDED = 1 + 1e-15


class Cold(Schema):
    """The cold blow of a regenerator, where it differs from the hot one."""

    length: float | None = None
    period: float | None = None

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        for key, value in self:
            if value is not None:
                require_within(key, value, 1e-6, LIMITS["xi"][1])
        return self


class Cycle(NamedTuple):
    """The reduced length and period of a regenerator's hot blow, and those of its cold one."""

    length: float
    period: float
    cold_length: float
    cold_period: float

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The bed, and one cycle. Its end allows for the rounding of the sum."""
        return {"xi": (0.0, self.length), "eta": (0.0, (self.period + self.cold_period) * _ROUNDED)}

    def check(self, points: Mapping[str, Array]) -> None:
        """Refuse a bed of no length, and points outside the bed or after the cold blow."""
        require_within(
            "with period the bed is as long as the last xi, which", self.length, 1e-6, 1e4
        )
        for name, what in (("xi", "bed"), ("eta", "cold blow")):
            last, end = points[name].max(), self.domain[name][1]
            if last > end:
                raise InputError(
                    f"{name} = {last:.15g} is beyond the end of the {what}, {end:.13g}"
                )


def flow_mean(velocity: Coefficient, m: int) -> float:
    """The mean of phi over the section. It refuses a phi that is negative, or zero everywhere."""
    velocity.finite(y=spread(1.0, 1025)[1:-1], least=-1e-14)
    edges = velocity.features("y", 1.0, integrated=True).edges
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    y: Array = edges[:-1, None] + half * (1 + nodes)
    mean = float((m + 1) * np.sum(velocity.finite(y=y, least=-1e-14) * y**m * half * weights))
    if not mean > 0:
        raise InputError("velocity is zero everywhere")
    require_within("the mean of velocity, which is scaled to be about 1,", mean, 1e-6, 1e6)
    return mean
