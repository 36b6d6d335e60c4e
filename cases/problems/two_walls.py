"""What the ducts share whose section has a wall or a surface at both ends."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..base.errors import InputError
from ..boundaries import ZERO_FLUX, BoundaryCondition, Ends, check_biot, condition
from ..dimensional.scales import coefficient_key
from ..functions.coefficient import Coefficient
from ..geometry import Geometry
from .duct import DuctProblem

if TYPE_CHECKING:
    from ..case import Case

OF_OTHER_WALL = {f"other_{name}": name for name in ("boundary", "flux", "nusselt", "nusselt_mean")}
"""Each quantity of the second wall, with its counterpart on the first."""


class TwoWalls(DuctProblem):
    """`boundary` holds on the wall that `side` names, and the table `other` on the second one."""

    settings = (*DuctProblem.settings, "side", "other")
    sides: ClassVar[tuple[str, str]]
    """The names of the walls at y = 0 and at y = 1."""

    def __init__(self, case: Case, *, from_other_wall: bool = False) -> None:
        super().__init__(case)
        self.from_other_wall = from_other_wall

    def turned(self) -> Self:
        """The same duct, with the second wall as its exchange boundary. y keeps its meaning."""
        return type(self)(self.case, from_other_wall=not self.from_other_wall)

    @property
    @abstractmethod
    def shape(self) -> Geometry:
        """The geometry with its exchange boundary at y = 0."""

    @property
    def geometry(self) -> Geometry:
        """The shape, with its exchange boundary on the wall that `side` names."""
        at_one = (self.case.side == self.sides[1]) != self.from_other_wall
        return replace(self.shape, exchange_at=float(at_one))

    @property
    def other_wall(self) -> BoundaryCondition:
        """The condition of the table `other`. Its value is by default 1 for a flux, and else 0."""
        other, apparatus = self.case.other, self.case.apparatus
        if other is None:
            return ZERO_FLUX
        value: Coefficient | float | None = apparatus.other_value if apparatus else None
        if given := other.boundary_value:
            value = given if given.variables else float(given.finite())
        usual = float(other.boundary == "flux")
        biot = other.biot or (apparatus.numbers.get("other_biot") if apparatus else None)
        return condition(other.boundary, biot, usual if value is None else value)

    @property
    def ends(self) -> Ends:
        """The conditions on the exchange boundary and on the wall that faces it."""
        first, second = super().ends.exchange, self.other_wall
        return Ends(second, first) if self.from_other_wall else Ends(first, second)

    @property
    def has_second_wall(self) -> bool:
        """Whether the results tell of the second wall."""
        return True

    @property
    def quantities(self) -> tuple[str, ...]:
        """Those of any duct, and those of the second wall."""
        return (*super().quantities, *(OF_OTHER_WALL if self.has_second_wall else ()))

    @property
    def general(self) -> tuple[str, ...]:
        """The functions that are set, and `other` if anything passes through the second wall."""
        return (*super().general, *["other"] * (self.other_wall != ZERO_FLUX))

    def defaults(self) -> dict[str, Any]:
        """The defaults of any duct, and the wall at y = 0 as the side."""
        return super().defaults() | {"side": self.sides[0]}

    def check_boundaries(self) -> None:
        """Refuse what any duct refuses, and the side of another duct."""
        super().check_boundaries()
        if other := self.case.other:
            real = bool(coefficient_key(self.case.physical, "other_"))
            try:
                check_biot(other.boundary, other.biot, "other_", real=real)
            except InputError as error:
                raise InputError(f"other: {error}") from None
        if self.case.side not in (None, *self.sides):
            first, second = self.sides
            raise InputError(
                f'side must be "{first}" or "{second}" for the {self.name}, not "{self.case.side}"'
            )

    def check(self) -> None:
        """Refuse what any duct refuses, and a viscosity that would move the velocity's peak."""
        super().check()
        if self.case.viscosity and self.has_second_wall:
            raise InputError(
                f"viscosity is not supported for the {self.name} with two walls (side, other); "
                "give the profile as velocity instead"
            )
