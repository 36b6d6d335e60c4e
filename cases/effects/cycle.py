"""The cycle of a regenerator: a hot blow, then a cold one from the other end."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from pydantic import model_validator

from ..axes import XI
from ..base.errors import InputError
from ..base.schema import Schema, require_within
from ..notation import Array

_ROUNDED = 1 + 1e-15


class Cold(Schema):
    """The cold blow of a regenerator, where it differs from the hot one."""

    length: float | None = None
    period: float | None = None

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        for key, value in self:
            if value is not None:
                require_within(key, value, 1e-6, XI.limits[1])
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
