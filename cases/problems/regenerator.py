"""The regenerator: a fluid that blows through a bed, once or in a cycle."""

from collections.abc import Mapping
from typing import Any, ClassVar

from ..axes import Coordinate, Span, stations
from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.apparatus import Apparatus
from ..dimensional.physical import Physical
from ..dimensional.scales import regenerator_scales
from ..effects.cycle import Cold, Cycle
from ..effects.solid import Packing
from ..notation import Array
from .problem import CrossSection, Problem

XI = Coordinate("reduced length", "along", (0.0, 1e4), Span(start=0, stop=5, points=51))
ETA = Coordinate("reduced time", "time", (0.0, 1e9), Span(start=0, stop=20, points=101))
_SAME_LENGTH = 0.01
"""The last xi may differ by this share from the bed's real length, because users round it."""
_PACKING_ACCURACY = 1e-6
"""The accuracy of a case with a conducting packing that names none."""


class Regenerator(Problem):
    """fluid_xi = wall - fluid  and  wall_eta = fluid - wall,  in a bed with no residence time."""

    name = "regenerator"
    axes: ClassVar[Mapping[str, Coordinate]] = {"xi": XI, "eta": ETA}
    dims = ("xi", "eta")
    settings = ("cold", "solid")
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {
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
    cross_section = CrossSection(dimensions=0)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The two temperatures, and the effectiveness of a cycle."""
        return (*super().quantities, *["effectiveness"] * (self.case.period is not None))

    @property
    def cycle(self) -> Cycle | None:
        """The two blows, if the case has a period. The cold one is like the hot one by default."""
        period, cold = self.case.period, self.case.cold or Cold()
        if period is None:
            return None
        length = float(stations("xi", self.case.xi)[-1])
        return Cycle(length, period, cold.length or length, cold.period or period)

    @property
    def packing(self) -> Packing | None:
        """The conducting packing, or None for a thin wall."""
        return Packing.of(self.case.solid) if self.case.solid else None

    @property
    def parameters(self) -> dict[str, float]:
        """The capacity ratio and the packing's Bi and n, or the cycle's lengths and periods."""
        ratio, cycle, packing = self.case.capacity_ratio, self.case.cycle, self.packing
        return {
            **({"capacity_ratio": ratio} if ratio else {}),
            **(
                {"biot": packing.biot, "Bi": packing.biot, "n": packing.dimensions}
                if packing
                else {}
            ),
            **(cycle._asdict() if cycle else {}),
        }

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The bed and one cycle, if there is a cycle."""
        return cycle.domain if (cycle := self.case.cycle) else super().domain

    @property
    def general(self) -> tuple[str, ...]:
        """The functions that are set, the period and the solid."""
        given = (key for key in ("period", "solid") if getattr(self.case, key) is not None)
        return (*super().general, *given)

    @property
    def effects(self) -> tuple[str, ...]:
        """The general keys, and residence time."""
        return (*self.general, *(["capacity_ratio"] if self.case.capacity_ratio else []))

    @property
    def duty_origin(self) -> float | None:
        """1, unless the inlet has a history."""
        return None if self.case.inlet else 1.0

    def apparatus(self, physical: Physical) -> Apparatus:
        """The scales of z, t and the two temperatures."""
        return regenerator_scales(physical, self)

    def stations_up_to(self, outlet: float) -> Span:
        """Fifty even steps along the bed."""
        return Span(start=0.0, stop=outlet, points=51)

    def defaults(self) -> dict[str, Any]:
        """The defaults of any problem, a packing's accuracy, and times that span a hot blow."""
        found = super().defaults()
        if self.packing:
            found["accuracy"] = _PACKING_ACCURACY
        period = found.get("period") if self.case.period is None else self.case.period
        if period is not None:
            require_within("period", period, *self.numbers["period"])
            found["eta"] = Span(start=0.0, stop=period, points=51)
        return found

    def check_boundaries(self) -> None:
        """Refuse a duct's `biot`, with the place where a packing's belongs."""
        if self.case.biot is not None:
            raise InputError(
                "biot does not apply to the regenerator; that of its packing is solid.biot, "
                "in a [solid] table with the shape"
            )

    def check(self) -> None:
        """Refuse keys that contradict each other, and a cold blow without a hot one."""
        super().check()
        if self.case.cold and self.case.period is None:
            raise InputError("cold needs period, that of the hot blow")

    def check_stations(self) -> None:
        """Refuse stations outside a cycle, or that end elsewhere than its real bed."""
        if cycle := self.case.cycle:
            cycle.check(self.case.coordinates)
            real = self.defaults().get("xi")
            if real and abs(real.stop / cycle.length - 1) > _SAME_LENGTH:
                raise InputError(f"with period, xi must end where the bed does, at {real.stop:.6g}")

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """The fluid at xi = eta = 0, where a bed with residence time meets the inlet's step."""
        if quantity != "fluid" or self.case.capacity_ratio is None:
            return False
        steps = self.case.inlet is None or self.case.inlet(eta=0.0) != 0
        return (points["xi"] == 0) & (points["eta"] == 0) & steps
