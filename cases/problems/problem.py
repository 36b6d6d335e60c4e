"""What every problem tells the rest of ductref about itself."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, ClassVar, Self

from ..axes import Axis, Coordinate, Span
from ..base.errors import InputError, prefixed, unknown
from ..base.schema import require_within
from ..boundaries import BoundaryCondition
from ..dimensional.apparatus import Apparatus, Scale
from ..dimensional.physical import Physical
from ..effects.cycle import Cycle
from ..functions.coefficient import Coefficient
from ..geometry import CrossSection
from ..notation import Array
from ..quantities import QUANTITIES, solved_for


class Problem:
    """A problem with its parameters. The class says what it takes, and the instance what follows.

    It is given its own keys alone, by name, with None for one that is not set. `Case` makes it
    from the keys as they were typed, and then again with the `defaults` that follow from those.
    """

    name: ClassVar[str]
    """The value of `problem` in a case file."""
    axes: ClassVar[Mapping[str, Coordinate]]
    """Its coordinates, of which the first runs along the flow. Each is also one of its keys."""
    functions: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The keys that take a function, with the variables that it may depend on."""
    numbers: ClassVar[dict[str, tuple[float, float]]] = {}
    """The keys that take a number, with the least and the most that it may be."""
    settings: ClassVar[tuple[str, ...]] = ()
    """Its other keys."""
    classical: ClassVar[tuple[str, ...]] = ()
    """The keys that all its solvers implement, or that only give an effect its values. Any other
    key is an effect, so a solver that has not heard of a new key never gets a case with it."""
    exclusive: ClassVar[Mapping[tuple[str, str], str]] = {}
    """The pairs of keys with which the problem is not posed, and the reason."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.keys = keys
        self.physical: Physical | None = keys["physical"]

    @classmethod
    @cache
    def own_keys(cls) -> tuple[str, ...]:
        """The keys that describe the problem. A key that no problem lists applies to all."""
        return (*cls.axes, *cls.functions, *cls.numbers, *cls.settings)

    @classmethod
    def takes(cls, key: str) -> bool:
        """Whether `key` is one of its own."""
        return key in cls.own_keys()

    @classmethod
    def refusal(cls, key: str, value: Any) -> str | None:
        """The message for another problem's key, where there is more to say than whose it is."""
        return None

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """The same problem with its defaults. The real scales stay those of the typed keys."""
        posed = type(self)(keys)
        posed.apparatus = self.apparatus
        return posed

    # What is solved.

    @property
    def boundaries(self) -> Mapping[str, BoundaryCondition]:
        """The named parts of the boundary, each with its condition."""
        raise NotImplementedError

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities that it has, the main field first."""
        raise NotImplementedError

    @property
    def effects(self) -> tuple[str, ...]:
        """What a solver must implement, beyond the classical problem, to be given this one."""
        given = [key for key, own in self.keys.items() if own is not None and own is not False]
        no_effects = (*self.axes, *self.classical, "physical")
        return tuple(key for key in given if key not in no_effects)

    @property
    def general(self) -> tuple[str, ...]:
        """The keys that are set, of those that a model of the classical problem ignores."""
        return tuple(key for key in self.functions if self.keys[key] is not None)

    @property
    def profiles(self) -> dict[str, Coefficient]:
        """The functions that are set, by their keys, with those that follow from real ones."""
        return {key: self.keys[key] for key in self.functions if self.keys[key] is not None}

    def as_typed(self, key: str) -> str:
        """A key as the user knows it: that of `[physical]`, if a function follows from one."""
        return self.profiles[key].key if key in self.profiles else key

    @property
    def parameters(self) -> dict[str, float]:
        """The numbers that a user's formula may name."""
        return {key: self.keys[key] for key in self.numbers if self.keys[key] is not None}

    @property
    def linear(self) -> bool:
        """Whether it has a linear operator across the flow, which does not change along it."""
        return False

    @property
    def cycle(self) -> Cycle | None:
        """The two blows, if the problem is periodic."""
        return None

    # Where it is solved.

    @property
    def cross_section(self) -> CrossSection:
        """How its section lies in the space of a mesh."""
        return CrossSection(dimensions=0)

    @property
    def coordinates(self) -> dict[str, Array]:
        """The stations of each coordinate, strictly increasing."""
        return {name: axis.stations(self.keys[name]) for name, axis in self.axes.items()}

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ends of each coordinate, beyond which there is no solution to ask for."""
        return {name: axis.limits for name, axis in self.axes.items()}

    def dims_of(self, quantity: str) -> tuple[str, ...]:
        """The coordinates on which a quantity depends."""
        varies = QUANTITIES[quantity].varies
        return tuple(name for name, axis in self.axes.items() if axis.role in varies)

    @property
    def x_per_x_star(self) -> float | None:
        """x over x_star, if the problem has an x_star."""
        return None

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """Where the reference has a value, but another solver's value is arbitrary."""
        return False

    # Real units.

    def real_scales(self, physical: Physical) -> Apparatus:
        """The scales and the dimensionless numbers that follow from a `[physical]` table."""
        raise InputError(f"the {self.name} has no real units")

    @cached_property
    def apparatus(self) -> Apparatus | None:
        """What follows from its `[physical]` table, if it has one."""
        if self.physical is None:
            return None
        with prefixed("physical"):
            apparatus = self.real_scales(self.physical)
            for key, profile in apparatus.functions.items():
                if self.keys[key] is not None:
                    raise InputError(
                        f"this {profile.key} takes the place of {key}; leave {key} out"
                    )
        return apparatus

    @property
    def scales(self) -> dict[str, Scale]:
        """The real counterpart of each coordinate and quantity that has one."""
        return self.apparatus.scales if self.apparatus else {}

    @property
    def duty_origin(self) -> float | None:
        """The inlet's uniform value, if the duty is no more than the fluid's change from it."""
        return None

    def duty_from(self, values: Array) -> Array:
        """The duty that goes with a model's bulk or fluid, where there is a `duty_origin`."""
        assert self.duty_origin is not None
        assert self.apparatus is not None
        return self.apparatus.direction * (values - self.duty_origin)

    def why_absent(self, name: str) -> str:
        """The message for a name that is none of its quantities, nor the real form of one."""
        known = self.quantities
        meant = [
            own
            for own, each in QUANTITIES.items()
            if name in (own, *(form.name for form in each.real_forms))
            and (each.if_absent or solved_for(own) in known)
        ]
        if not meant:
            return unknown(f"{self.name} quantity", name, known)
        if (own := meant[0]) not in known and (why := QUANTITIES[own].if_absent):
            return why
        if self.apparatus is None:
            return f"{name} is in real units, and the case has no [physical] table"
        if scale := self.scales.get(own):
            among = f"{name} is not among this case's real variables"
            return f"{among}, which have {scale.name} for {own}"
        why = self.apparatus.lacking.get(own, "[physical] does not fix its scale")
        return f"there is no {name}: {why}"

    # Defaults and checks, in the order in which `Case` asks for them.

    def check_typed(self) -> None:
        """Refuse keys that are incomplete as they were typed. The `defaults` may rely on them."""

    def defaults(self) -> dict[str, Any]:
        """The keys that follow from others: reduced numbers and profiles, and the stations."""
        if not (self.physical and (apparatus := self.apparatus)):
            return {}
        found: dict[str, Any] = {k: v for k, v in apparatus.numbers.items() if k in self.numbers}
        if length := self.physical.length:
            along = next(iter(self.axes))
            found[along] = self.stations_up_to(length / apparatus.scales[along].factor)
        return found | dict(apparatus.functions)

    def stations_up_to(self, outlet: float) -> Axis:
        """The default stations along an apparatus whose length is known: fifty even steps."""
        return Span(start=0.0, stop=outlet, points=51)

    def check(self) -> None:
        """Refuse keys that contradict each other, once the defaults are among them."""

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse a range of one coordinate that reaches beyond what can be solved."""
        for end in (low, high):
            require_within(name, end, *self.axes[name].limits)

    def check_stations(self) -> None:
        """Refuse stations that are in range for their coordinate, but not for this problem."""

    @property
    def cautions(self) -> list[str]:
        """Where it leaves the assumptions of its equations."""
        if not (self.physical and self.apparatus):
            return []
        return [*self.physical.cautions, *self.apparatus.cautions]
