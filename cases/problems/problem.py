"""What every problem tells the rest of ductref about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from ..axes import LIMITS, Coordinate, Span
from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.apparatus import Apparatus
from ..dimensional.physical import Physical
from ..effects.cycle import Cycle
from ..notation import Array
from ..quantities import QUANTITIES

if TYPE_CHECKING:
    from ..case import Case


class CrossSection(NamedTuple):
    """How the y of a problem lies in the space of a mesh."""

    dimensions: int
    """2 if y is a radius, 1 if it is the distance from a plane, and 0 if there is no y."""
    origin: Literal["axis", "mid-plane", "surface", "wall"] | None = None
    """What lies at y = 0, or at the centre of a ring, as `--frame origin=` names it."""
    mirrored: bool = True
    """Whether the solution continues past y = 0 as its mirror image."""
    inner_radius: float = 0.0
    """The radius at y = 0 over L, if the section is a ring."""

    @property
    def is_round(self) -> bool:
        """Whether y is a radius."""
        return self.dimensions == 2


class Problem(ABC):
    """A problem as one case poses it. The class says what it takes, the instance what follows.

    It holds nothing but the case, and `Case.posed` makes one whenever it is asked.
    """

    name: ClassVar[str]
    """The value of `problem` in a case file."""
    axes: ClassVar[Mapping[str, Coordinate]]
    dims: ClassVar[tuple[str, ...]]
    """The coordinate along the flow, and the others. Each is also a key of the case."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The keys that it takes besides its `dims`, `numbers` and `functions`."""
    numbers: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """The keys that take a number, with the least and the most that it may be."""
    functions: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The keys that take a function, with the variables that it may depend on."""
    exclusive: ClassVar[Mapping[tuple[str, str], str]] = {}
    """The pairs of keys that cannot both be given, with the reason."""

    def __init__(self, case: Case) -> None:
        self.case = case

    @classmethod
    def takes(cls, key: str) -> bool:
        """Whether the problem lists `key` as its own. A key that none lists applies to all."""
        return key in (*cls.dims, *cls.settings, *cls.numbers, *cls.functions)

    @property
    @abstractmethod
    def cross_section(self) -> CrossSection:
        """How its y lies in space."""

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities that it always has, the main field first."""
        return tuple(
            name
            for name, each in QUANTITIES.items()
            if self.dims[0] in each.dims and not (each.if_absent or each.follows_from)
        )

    @abstractmethod
    def apparatus(self, physical: Physical) -> Apparatus:
        """The real scales and the dimensionless numbers that follow from a `[physical]` table."""

    @abstractmethod
    def stations_up_to(self, outlet: float) -> Span:
        """The default stations along an apparatus whose length is known."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """The numbers that a user's formula may name."""

    def defaults(self) -> dict[str, Any]:
        """The keys that follow from others: reduced numbers and profiles, and the stations."""
        physical, along, found = self.case.physical, self.dims[0], dict[str, Any]()
        if physical and (apparatus := self.case.apparatus):
            found |= {key: value for key, value in apparatus.numbers.items() if key in self.numbers}
            profiles = zip(("inlet", "boundary_value"), apparatus.functions, strict=True)
            found |= {key: profile for key, profile in profiles if profile}
            if physical.length:
                found[along] = self.stations_up_to(physical.length / apparatus.scales[along].factor)
        return found

    def check_given_once(self, key: str, real: str) -> None:
        """Refuse the dimensionless function `key` beside the `real` key that takes its place."""
        if key in self.case.model_fields_set and getattr(self.case, key) is not None:
            raise InputError(f"this {real} takes the place of {key}; leave {key} out")

    def check_boundaries(self) -> None:  # noqa: B027 (a problem may have none to choose)
        """Refuse boundary conditions that are incomplete. The `defaults` may rely on them."""

    def check(self) -> None:
        """Refuse keys that contradict each other. The case has its `defaults` by now."""
        for pair, why in self.exclusive.items():
            if all(getattr(self.case, key) is not None for key in pair):
                raise InputError(f"{pair[0]} cannot go with {pair[1]}: {why}")

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse a range of one coordinate that reaches beyond what can be solved."""
        for end in (low, high):
            require_within(name, end, *LIMITS[name])

    def check_stations(self) -> None:  # noqa: B027 (most problems take any that are in range)
        """Refuse stations that are in range for their coordinate, but not for this case."""

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ends of each coordinate, beyond which there is no solution to ask for."""
        return {name: LIMITS[name] for name in self.dims}

    @property
    def general(self) -> tuple[str, ...]:
        """The keys that are set, of those that take the problem beyond the classical one."""
        return tuple(key for key in self.functions if getattr(self.case, key) is not None)

    @property
    def effects(self) -> tuple[str, ...]:
        """What a solver must implement, beyond the classical problem, to be given this one."""
        return self.general

    def as_typed(self, effect: str) -> str:
        """An effect as a message names it."""
        return effect

    def dims_of(self, quantity: str) -> tuple[str, ...]:
        """The coordinates on which a quantity depends."""
        return QUANTITIES[quantity].dims

    @property
    def linear(self) -> bool:
        """Whether it has a linear operator across the flow, which does not change along it."""
        return False

    @property
    def cycle(self) -> Cycle | None:
        """The two blows, if the problem is periodic. `Case.cycle` keeps them once found."""
        return None

    @property
    def duty_origin(self) -> float | None:
        """The inlet's uniform value, if the duty is no more than the fluid's change from it."""
        return None

    def duty_from(self, values: Array) -> Array:
        """The duty that goes with a model's bulk or fluid, where there is a `duty_origin`."""
        assert self.duty_origin is not None
        assert self.case.apparatus is not None
        return self.case.apparatus.direction * (values - self.duty_origin)

    @property
    def x_per_x_star(self) -> float | None:
        """x over x_star, if the problem has an x_star."""
        return None

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """Where the reference has a value, but another solver's value is arbitrary."""
        return False
