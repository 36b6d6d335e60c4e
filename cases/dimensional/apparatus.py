"""What follows from a `[physical]` table: the scales that tie an apparatus to the notation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..functions.coefficient import Coefficient
from ..notation import Array

MOST_REYNOLDS = 2300
"""The usual onset of transition in a pipe."""


class Scale(NamedTuple):
    """A dimensional variable that is  offset + factor * a dimensionless one."""

    name: str
    units: str
    factor: float
    offset: float = 0.0

    def to_real(self, values: Array) -> Array:
        """Dimensionless values in real units."""
        return self.offset + self.factor * values

    def from_real(self, values: Array) -> Array:
        """Real values made dimensionless."""
        return (values - self.offset) / self.factor


def in_real_coordinates(point: Mapping[str, Any], scales: Mapping[str, Scale]) -> dict[str, Any]:
    """The z, r or t of a point or of many, as far as its coordinates have scales."""
    return {scales[d].name: scales[d].to_real(at) for d, at in point.items() if d in scales}


class Apparatus(NamedTuple):
    """What follows from a `[physical]` table."""

    scales: dict[str, Scale]
    """The scales by dimensionless name. A temperature has none if the table does not fix it."""
    numbers: dict[str, float]
    """What follows from the table, such as Re, Pe and biot, or a bed's capacity_ratio."""
    inlet: float | None = None
    """A duct's inlet temperature or concentration, in the unit of the results."""
    other_value: Coefficient | float | None = None
    """The dimensionless boundary value of a second wall, if the table states its real one."""
    conductivity: float | None = None
    """The thermal conductivity of a duct's fluid, if the table fixes it."""
    properties: Mapping[str, float] = {}
    """A duct's D_h and mean velocity and its fluid's properties, as far as the table fixes them."""
    lacking: Mapping[str, str] = {}
    """Why a Nusselt number or the duty has no scale, by dimensionless name."""
    species: bool = False
    """Whether a species is transferred, and not heat."""
    functions: tuple[Coefficient | None, Coefficient | None] = (None, None)
    """The case's dimensionless `inlet` and `boundary_value`, where real profiles give them."""
    doubts: tuple[str, ...] = ()
    """Cautions on how the table was read."""
    direction: float = 1.0
    """-1 if theta is scaled to fall as the fluid gains heat, and otherwise 1."""

    @property
    def cautions(self) -> list[str]:
        """Where the apparatus leaves the assumptions of the equations."""
        reynolds = self.numbers.get("Re", 0)
        laminar = f"Re = {reynolds:.4g} is above {MOST_REYNOLDS}: the flow may not be laminar"
        return [*self.doubts, *[laminar] * (reynolds > MOST_REYNOLDS)]


def require(given: Mapping[str, object], keys: set[str]) -> None:
    """Refuse a `[physical]` table that lacks any of `keys`."""
    if missing := sorted(keys - given.keys()):
        raise InputError(f"it needs {', '.join(missing)}")


def shared_scale(
    names: Mapping[str, str], units: str, factor: float, offset: float = 0.0
) -> dict[str, Scale]:
    """One scale for several quantities. `names` gives the real name of each."""
    return {key: Scale(name, units, float(factor), float(offset)) for key, name in names.items()}
