"""The `[solid]` table: a duct's conducting wall, or a regenerator's conducting packing."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from ..base.errors import InputError
from ..base.schema import Schema, require_within
from ..dimensional.apparatus import Apparatus
from ..dimensional.units import Stated, number_and_unit, to_si

THICKNESS_RANGE, CONDUCTIVITY_RANGE = (1e-9, 100.0), (1e-6, 1e8)
"""The limits of a wall, over L and over the fluid's conductivity."""
PACKING_BIOT_RANGE = (1e-4, 100.0)
DIMENSIONS = {"plate": 1, "cylinder": 2, "sphere": 3}
"""The n of each shape: its surface times its radius or half-thickness, over its volume."""


class Wall(NamedTuple):
    """A conducting wall, over L and over the fluid's conductivity."""

    thickness: float
    conductivity: float


class Packing(NamedTuple):
    """A regenerator's conducting packing, whose temperature T varies over its radius s:

        fluid_xi = T(1) - fluid
        n Bi T_eta = s^(1-n) (s^(n-1) T_s)_s,        T_s(1) = Bi (fluid - T(1))

    Bi is on the radius or the half-thickness. The quantity `wall` is the mean of T over the volume.
    """

    biot: float
    shape: str

    @property
    def dimensions(self) -> int:
        """n: 1 for a plate, 2 for a cylinder and 3 for a sphere."""
        return DIMENSIONS[self.shape]


THIN_WALL = Packing(0.0, "plate")
"""A solid with no resistance, whose shape then makes no difference."""


def _ratio_or(si: str) -> PlainValidator:
    """A bare number is a ratio. One with a unit is kept in SI units, and remembers that."""

    def read(given: Any) -> float | None:
        if given is None or isinstance(given, Stated):
            return given
        return Stated.of(to_si(given, si), si) if number_and_unit(given)[1] else to_si(given, "1")

    return PlainValidator(read)


class Solid(Schema):
    """A wall has a `thickness` and a `conductivity`, and a packing has a `biot` and a `shape`."""

    thickness: Annotated[float | None, _ratio_or("m")] = None
    conductivity: Annotated[float | None, _ratio_or("W/(m*K)")] = None
    biot: float | None = None
    shape: Literal["plate", "cylinder", "sphere"] | None = None

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.biot is not None:
            require_within("biot", self.biot, *PACKING_BIOT_RANGE)
        return self

    def wall(self, apparatus: Apparatus | None) -> Wall:
        """The table as a duct's wall. A value with a unit is divided by its counterpart."""
        self.require(("thickness", "conductivity"), "a duct's wall")
        length = apparatus.scales["y"].factor if apparatus else None
        fluid = apparatus.conductivity if apparatus else None
        return Wall(
            self._over("thickness", "L", length, THICKNESS_RANGE),
            self._over("conductivity", "the fluid's", fluid, CONDUCTIVITY_RANGE),
        )

    def _over(self, key: str, name: str, unit: float | None, limits: tuple[float, float]) -> float:
        value: float = getattr(self, key)
        if isinstance(value, Stated):
            if not unit:
                raise InputError(
                    f"solid.{key} has a unit, so [physical] must fix {name} too; "
                    f"or give the bare number, which is over {name}"
                )
            value = float(f"{value / unit:.14g}")
        require_within(f"solid.{key}, over {name},", value, *limits)
        return value

    def packing(self) -> Packing:
        """The table as a regenerator's packing."""
        self.require(("biot", "shape"), "a regenerator's packing")
        assert self.biot is not None
        assert self.shape is not None
        return Packing(self.biot, self.shape)

    def require(self, keys: tuple[str, str], what: str) -> None:
        """Refuse a table that lacks one of `keys`, or has any other. `what` is the solid's name."""
        wanted = f"{what} takes {' and '.join(keys)}"
        for key, value in self:
            if value is not None and key not in keys:
                raise InputError(f"solid.{key} does not apply here: {wanted}")
        for key in (key for key in keys if getattr(self, key) is None):
            raise InputError(f"solid.{key} is missing: {wanted}")
