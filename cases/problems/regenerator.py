"""The regenerator: a fluid that blows through a bed, once or in a cycle."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from ..axes import ETA, XI, Coordinate, Span, ends_of_axis
from ..base.errors import InputError
from ..base.schema import require_within
from ..boundaries import BoundaryCondition, Dirichlet
from ..dimensional.apparatus import Apparatus
from ..dimensional.physical import Physical
from ..dimensional.scales import bed_scales
from ..effects.cycle import Cold, Cycle
from ..effects.solid import Packing, Solid
from ..functions.coefficient import Coefficient
from ..notation import Array
from .problem import Problem

_SAME_LENGTH = 0.01
"""The last xi may differ by this share from the bed's real length, because users round it."""
_PACKING_ACCURACY = 1e-6
"""The accuracy of a case with a conducting packing that names none."""


class Regenerator(Problem):
    """fluid_xi = wall - fluid  and  wall_eta = fluid - wall,  in a bed with no residence time."""

    name = "regenerator"
    axes: ClassVar[Mapping[str, Coordinate]] = {"xi": XI, "eta": ETA}
    settings = ("cold", "solid")
    classical = ("cold",)
    numbers: ClassVar[dict[str, tuple[float, float]]] = {
        "capacity_ratio": (1e-6, 1e6),
        "period": (1e-6, 1e4),
    }
    functions: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "inlet": ("eta",),
        "transfer": ("xi", "eta"),
    }
    exclusive: ClassVar[Mapping[tuple[str, str], str]] = {
        ("period", "capacity_ratio"): "the cycle is posed without residence time",
        ("period", "inlet"): "the blows enter at 1 and at 0",
        ("period", "transfer"): "the cycle is posed for a constant h",
        ("solid", "period"): "the cycle is solved only for a thin wall",
        ("solid", "transfer"): "a conducting packing is solved only for a constant h",
    }

    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.capacity_ratio: float | None = keys["capacity_ratio"]
        self.period: float | None = keys["period"]
        self.inlet: Coefficient | None = keys["inlet"]

    @classmethod
    def refusal(cls, key: str, value: Any) -> str | None:
        """A duct's `biot` is refused with the place where a packing's belongs."""
        if key != "biot":
            return None
        return (
            "biot does not apply to the regenerator; that of its packing is solid.biot, "
            "in a [solid] table with the shape"
        )

    @property
    def boundaries(self) -> Mapping[str, BoundaryCondition]:
        """The fluid's temperature where it enters: at xi = 0, and in a cold blow at the far end."""
        inlet = {"inlet": Dirichlet(self.inlet or 1.0)}
        return inlet if self.period is None else inlet | {"cold inlet": Dirichlet(0.0)}

    @property
    def quantities(self) -> tuple[str, ...]:
        """The two temperatures, and the effectiveness of a cycle."""
        return ("fluid", "wall") if self.period is None else ("fluid", "wall", "effectiveness")

    @cached_property
    def cycle(self) -> Cycle | None:
        """The two blows, if the case has a period. The cold one is like the hot one by default."""
        if self.period is None:
            return None
        length, cold = ends_of_axis(self.keys["xi"])[1], self.keys["cold"] or Cold()
        return Cycle(float(length), self.period, cold.length or length, cold.period or self.period)

    @property
    def packing(self) -> Packing | None:
        """The conducting packing, or None for a thin wall."""
        solid: Solid | None = self.keys["solid"]
        return solid.packing() if solid else None

    @property
    def parameters(self) -> dict[str, float]:
        """The capacity ratio and the packing's Bi and n, or the cycle's lengths and periods."""
        found = {"capacity_ratio": self.capacity_ratio} if self.capacity_ratio else {}
        if packing := self.packing:
            found |= {"biot": packing.biot, "Bi": packing.biot, "n": packing.dimensions}
        return found | self.cycle._asdict() if self.cycle else found

    @property
    def general(self) -> tuple[str, ...]:
        """Every effect but residence time, which the classical models have as a parameter."""
        return tuple(key for key in self.effects if key != "capacity_ratio")

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The bed and one cycle, if there is a cycle."""
        return self.cycle.domain if self.cycle else super().domain

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """The fluid at xi = eta = 0, where a bed with residence time meets the inlet's step."""
        if quantity != "fluid" or self.capacity_ratio is None:
            return False
        steps = self.inlet is None or self.inlet(eta=0.0) != 0
        return (points["xi"] == 0) & (points["eta"] == 0) & steps

    def real_scales(self, physical: Physical) -> Apparatus:
        """The scales of z, t and the two temperatures."""
        return bed_scales(physical, self.capacity_ratio, self.period)

    @property
    def duty_origin(self) -> float | None:
        """1, unless the inlet has a history."""
        return None if self.inlet else 1.0

    def defaults(self) -> dict[str, Any]:
        """The defaults of any problem, a packing's accuracy, and times that span a hot blow."""
        found = super().defaults()
        if self.packing:
            found["accuracy"] = _PACKING_ACCURACY
        period = found.get("period") if self.period is None else self.period
        if period is not None:
            require_within("period", period, *self.numbers["period"])
            found["eta"] = Span(start=0.0, stop=period, points=51)
        return found

    def check(self) -> None:
        """Refuse a cold blow without a hot one."""
        if self.keys["cold"] and self.period is None:
            raise InputError("cold needs period, that of the hot blow")

    def check_stations(self) -> None:
        """Refuse stations outside a cycle, or that end elsewhere than its real bed."""
        if cycle := self.cycle:
            cycle.check(self.coordinates)
            real = self.defaults().get("xi")
            if real and abs(real.stop / cycle.length - 1) > _SAME_LENGTH:
                raise InputError(f"with period, xi must end where the bed does, at {real.stop:.6g}")
