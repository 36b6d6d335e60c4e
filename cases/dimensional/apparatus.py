"""What a `[physical]` table is read against, and what follows from it: the real scales."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..boundaries import OtherWall
from ..functions.coefficient import Coefficient
from ..geometry import Geometry, Size
from ..notation import Array, Boundary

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


class RealDuct(NamedTuple):
    """What the real scales of a duct depend on, besides its `[physical]` table."""

    name: str
    geometry: Geometry
    size: Size
    free_surface: bool
    theta_rises: bool
    mean_velocity: float
    """The mean of phi."""
    reshaping: list[str]
    """The keys that give it another velocity profile than the laminar one."""
    boundary: Boundary
    biot: float | None
    takes_other: bool
    other: OtherWall | None
    wall_thickness: float
    """That of a conducting wall: over L, or `Stated` in metres."""
    prandtl: float | None
    peclet: float | None
    why_no_duty: str | None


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
    functions: Mapping[str, Coefficient] = {}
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
        return [*self.doubts, laminar] if reynolds > MOST_REYNOLDS else [*self.doubts]


def require(given: Mapping[str, object], keys: set[str]) -> None:
    """Refuse a `[physical]` table that lacks any of `keys`."""
    if missing := sorted(keys - given.keys()):
        raise InputError(f"it needs {', '.join(missing)}")
