"""What the ducts share whose section has a wall or a surface at both ends."""

from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Self

from ..base.errors import InputError, prefixed
from ..boundaries import OTHER_VALUE, ZERO_FLUX, BoundaryCondition, check_biot, condition
from ..dimensional.scales import coefficient_key
from ..functions.coefficient import Coefficient
from ..geometry import Geometry
from .duct import DuctProblem

OF_OTHER_WALL = {f"other_{name}": name for name in ("boundary", "flux", "nusselt", "nusselt_mean")}
"""Each quantity of the other wall, with its counterpart on the exchange boundary."""
SECOND_WALL = "a second wall"
"""The name of the effect."""


class TwoWalls(DuctProblem):
    """`boundary` holds on the wall that `side` names, and the table `other` on the other wall."""

    settings = (*DuctProblem.settings, "side", "other")
    classical = (*DuctProblem.classical, "side", "other")
    from_other_wall = False

    def turned(self) -> Self:
        """The same duct, with the other wall as its exchange boundary. y keeps its meaning."""
        turned = copy(self)
        turned.from_other_wall = not self.from_other_wall
        return turned

    @property
    @abstractmethod
    def shape(self) -> Geometry:
        """The geometry with its exchange boundary at y = 0."""

    @property
    def geometry(self) -> Geometry:
        """The shape, with its exchange boundary on the wall that `side` names."""
        at_one = (self.keys["side"] == self.sides[1]) != self.from_other_wall
        return replace(self.shape, exchange_at=float(at_one))

    @property
    def other_wall(self) -> BoundaryCondition:
        """The condition of the table `other`. Its value is by default 1 for a flux, and else 0."""
        if (other := self.other) is None:
            return ZERO_FLUX
        apparatus = self.apparatus
        value: Coefficient | float | None = apparatus.other_value if apparatus else None
        if given := other.boundary_value:
            value = given if given.variables else float(given.finite())
        usual = float(other.boundary == "flux")
        biot = other.biot or (apparatus.numbers.get("other_biot") if apparatus else None)
        return condition(other.boundary, biot, usual if value is None else value)

    @property
    def boundaries(self) -> Mapping[str, BoundaryCondition]:
        """The two walls, or a film's surface and its wall."""
        stated = self.keys["side"] or self.sides[0]
        return {
            side: self.stated_wall if side == stated else self.other_wall for side in self.sides
        }

    @property
    def has_second_wall(self) -> bool:
        """Whether the results tell of the other wall."""
        return True

    @property
    def quantities(self) -> tuple[str, ...]:
        """Those of any duct, and those of the other wall."""
        return (*super().quantities, *(OF_OTHER_WALL if self.has_second_wall else ()))

    @property
    def effects(self) -> tuple[str, ...]:
        """Those of any duct, and the second wall, which stands for `side` and `other`."""
        return (*super().effects, SECOND_WALL) if self.has_second_wall else super().effects

    @property
    def general(self) -> tuple[str, ...]:
        """The functions that are set, and `other` if anything passes through the other wall."""
        return super().general if self.other_wall == ZERO_FLUX else (*super().general, "other")

    @property
    def profiles(self) -> dict[str, Coefficient]:
        """Those of any duct, and the other wall's value, if that is given as a function."""
        real = self.apparatus.other_value if self.apparatus else None
        value = self.other and (self.other.boundary_value or real)
        return super().profiles | ({OTHER_VALUE: value} if isinstance(value, Coefficient) else {})

    def check_typed(self) -> None:
        """Refuse what any duct refuses, an incomplete other wall, and the side of another duct."""
        super().check_typed()
        if other := self.other:
            real = bool(coefficient_key(self.physical, "other_"))
            with prefixed("other"):
                check_biot(other.boundary, other.biot, "other_", real=real)
        if (side := self.keys["side"]) not in (None, *self.sides):
            first, second = self.sides
            raise InputError(
                f'side must be "{first}" or "{second}" for the {self.name}, not "{side}"'
            )

    def defaults(self) -> dict[str, Any]:
        """The defaults of any duct, and the wall at y = 0 as the side."""
        return super().defaults() | {"side": self.sides[0]}
