"""A case: one problem, its parameters, where to report it, and its gates."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from .axes import LIMITS, Axis, Span, check_axis, stations
from .base.errors import InputError, unknown
from .base.schema import Schema, require_within
from .functions.coefficient import Coefficient
from .gate import Gate
from .notation import GEOMETRIES, Array, Boundary, Geometry, Problem
from .problems.apparatus import Apparatus, Scale, bed, duct
from .problems.general import BED_FUNCTIONS, DUCT_FUNCTIONS, Cold, Cycle, flow_mean
from .profiles import misread_profiles
from .quantities import QUANTITIES
from .real.physical import Physical, Stated
from .windows import bounds_of

MAX_POINTS = 10_000_000

_DUCTS = tuple(GEOMETRIES)
_APPLIES_TO = {
    "boundary": _DUCTS,
    "biot": _DUCTS,
    "x": _DUCTS,
    "y": _DUCTS,
    "curvature": ("film",),
    "capacity_ratio": ("regenerator",),
    "xi": ("regenerator",),
    "eta": ("regenerator",),
    "transfer": ("regenerator",),
    "period": ("regenerator",),
    "cold": ("regenerator",),
    **dict.fromkeys(DUCT_FUNCTIONS.keys() - {"inlet"}, _DUCTS),
}
_EXCLUSIVE = {
    ("velocity", "viscosity"): "the viscosity sets the velocity",
    ("period", "capacity_ratio"): "the cycle is posed without residence time",
    ("period", "inlet"): "the blows enter at 1 and at 0",
    ("period", "transfer"): "the cycle is posed for a constant h",
}
_LIMITS = {
    "accuracy": (1e-16, 0.1),
    "biot": (1e-6, math.inf),
    "curvature": (0.0, 1.0),
    "capacity_ratio": (1e-6, 1e6),
    "period": (1e-6, 1e4),
}


def _read_gates(given: Any) -> tuple[Any, ...]:
    if not isinstance(given, list | tuple):
        raise InputError("must be a list of tables; write each one under [[gate]]")
    return tuple(given)


def _read_function(given: Any, info: ValidationInfo) -> Coefficient | None:
    key = str(info.field_name)
    own = BED_FUNCTIONS if info.data.get("problem") == "regenerator" else DUCT_FUNCTIONS
    allowed = (BED_FUNCTIONS | DUCT_FUNCTIONS | own)[key]
    return None if given is None else Coefficient.read(key, given, allowed)


_Function = Annotated[Coefficient | None, PlainValidator(_read_function)]


class Case(Schema):
    """What is asked. The keys are those of a case file, and only `problem` is required.

    >>> Case(problem="channel", boundary="biot", biot=2, x=[0.1, 1]).coordinates["x"]
    array([0.1, 1. ])
    """

    problem: Problem
    name: str | None = None
    title: str | None = None
    boundary: Boundary = "value"
    biot: float | None = None
    curvature: float = 1.0
    capacity_ratio: float | None = None
    accuracy: float = 1e-8
    marcher: Literal["ivp", "modal"] = "ivp"
    x: Axis = Span(start=1e-5, stop=10.0, points=121)
    y: Axis = Span(start=0.0, stop=1.0, points=51)
    xi: Axis = Span(start=0.0, stop=5.0, points=51)
    eta: Axis = Span(start=0.0, stop=20.0, points=101)
    velocity: _Function = None
    diffusivity: _Function = None
    source: _Function = None
    inlet: _Function = None
    boundary_value: _Function = None
    viscosity: _Function = None
    transfer: _Function = None
    period: float | None = None
    cold: Cold | None = None
    physical: Physical | None = None
    gate: Annotated[tuple[Gate, ...], BeforeValidator(_read_gates)] = ()

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(**keys)

    @classmethod
    def _stranger(cls, key: Any) -> str | None:
        if key in ("x_star", "Gz"):
            return f"unknown key {key!r}; give x, which is 2 x_star in a pipe and 32/3 in a channel"
        if key in Physical.model_fields:
            reduced = ", and a reduced length is the last x or xi" * (key == "length")
            return f"unknown key {key!r}; it belongs under [physical]{reduced}"
        return None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in sorted(self.model_fields_set):
            if getattr(self, key) is not None and not self._takes(key):
                owners = ", ".join(_APPLIES_TO[key])
                raise InputError(f"{key} does not apply to the {self.problem}, only to: {owners}")
        self._check_biot()
        derived = self._derived()
        for key, value in derived.items():
            if key not in self.model_fields_set:
                object.__setattr__(self, key, value)
        self._check_general()
        for key, limits in _LIMITS.items():
            if getattr(self, key) is not None:
                require_within(key, getattr(self, key), *limits)
        for name in self.dims:
            check_axis(name, getattr(self, name))
        points = math.prod(len(getattr(self, name)) for name in self.dims)
        if points > MAX_POINTS:
            raise InputError(
                f"{' times '.join(self.dims)} makes {points:,} output points; "
                f"the limit is {MAX_POINTS:,}"
            )
        if self.cycle:
            self.cycle.check(self.coordinates)
            end = derived["xi"].stop if "xi" in derived else self.cycle.length
            if abs(end / self.cycle.length - 1) > 0.01:
                raise InputError(f"with period, xi must end where the bed does, at {end:.6g}")
        for number, gate in enumerate(self.gate, 1):
            try:
                self._check_gate(gate)
            except InputError as error:
                raise InputError(f"gate {number}: {error}") from None
        return self

    def _takes(self, key: str) -> bool:
        return self.problem in _APPLIES_TO.get(key, (self.problem,))

    def _derived(self) -> dict[str, Any]:
        """Defaults that follow from other keys: reduced numbers, and where the stations end."""
        along, found = self.dims[0], dict[str, Any]()
        if self.physical and (apparatus := self.apparatus):
            found |= {key: value for key, value in apparatus.numbers.items() if key in _LIMITS}
            if self.physical.length:
                end = self.physical.length / apparatus.scales[along].factor
                start, points = (0.0, 51) if along == "xi" else (end / 1000, 61)
                found[along] = Span(start=start, stop=end, points=points)
        period = found.get("period") if self.period is None else self.period
        if period is not None:
            require_within("period", period, *_LIMITS["period"])
            found["eta"] = Span(start=0.0, stop=period, points=51)
        return found

    def _check_general(self) -> None:
        for pair, why in _EXCLUSIVE.items():
            if all(getattr(self, key) is not None for key in pair):
                raise InputError(f"{pair[0]} cannot go with {pair[1]}: {why}")
        if self.curvature != 1 and (self.velocity or self.viscosity):
            raise InputError("curvature cannot go with velocity or viscosity, which replace it")
        if self.marcher == "modal" and not self.linear:
            raise InputError(
                'marcher = "modal" is for ducts whose properties do not depend on theta'
            )
        if self.cold and self.period is None:
            raise InputError("cold needs period, that of the hot blow")
        if self.velocity and self.velocity.available:
            self.mean_velocity  # noqa: B018 (this checks the profile)

    def _check_biot(self) -> None:
        if self.biot == 0:
            raise InputError(
                'biot = 0 exchanges nothing; its limit is the flux wall, boundary = "flux"'
            )
        if self.boundary == "biot" and self.biot is None:
            raise InputError('boundary = "biot" needs a value for biot')
        if self.boundary != "biot" and self.biot is not None:
            raise InputError(f'biot needs boundary = "biot", but the boundary is "{self.boundary}"')

    def _check_gate(self, gate: Gate) -> None:
        if gate.quantity is not None:
            self.check_quantity(gate.quantity)
        bounds_of(gate.windows, self, [gate.quantity] if gate.quantity else None)

    def check_quantity(self, name: str) -> None:
        """Refuse a quantity that this problem does not have."""
        if name == "effectiveness" and not self.cycle:
            raise InputError("only a regenerator with a period has an effectiveness")
        if name not in self.quantities:
            raise InputError(unknown(f"{self.problem} quantity", name, self.quantities))

    @property
    def dims(self) -> tuple[str, str]:
        """The names of the two coordinates."""
        return ("xi", "eta") if self.problem == "regenerator" else ("x", "y")

    @property
    def coordinates(self) -> dict[str, Array]:
        """The stations of each coordinate, strictly increasing."""
        return {name: stations(name, getattr(self, name)) for name in self.dims}

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities that this problem has."""
        return tuple(
            name
            for name, quantity in QUANTITIES.items()
            if (quantity.dims[0] in self.dims if quantity.dims else self.period is not None)
        )

    @cached_property
    def cycle(self) -> Cycle | None:
        """The two blows of a regenerator that has a period."""
        if self.period is None:
            return None
        length, cold = float(stations("xi", self.xi)[-1]), self.cold or Cold()
        return Cycle(length, self.period, cold.length or length, cold.period or self.period)

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ends of each coordinate, beyond which there is no solution to ask for."""
        return self.cycle.domain if self.cycle else {name: LIMITS[name] for name in self.dims}

    @property
    def geometry(self) -> Geometry:
        """The constants of the duct. A regenerator has none."""
        return GEOMETRIES[self.problem]

    @property
    def x_per_x_star(self) -> float | None:
        """x over x_star, for the problems that have an x_star."""
        if self.problem not in ("pipe", "channel"):
            return None
        if self.velocity:
            return self.mean_velocity * self.geometry.nusselt_base**2
        return self.geometry.x_per_x_star

    @property
    def general(self) -> tuple[str, ...]:
        """The keys that are set, of those that take the problem beyond the classical one."""
        keys = (*(DUCT_FUNCTIONS | BED_FUNCTIONS), "period")
        return tuple(key for key in keys if getattr(self, key) is not None)

    @property
    def linear(self) -> bool:
        """Whether this is a duct whose velocity and diffusivity do not depend on theta."""
        varies = self.viscosity or (self.diffusivity and "theta" in self.diffusivity.variables)
        return self.problem != "regenerator" and not varies

    @property
    def develops(self) -> bool:
        """Whether this is a linear duct without forcing, whose Nu settles to a developed value."""
        return self.linear and set(self.general) <= {"velocity", "diffusivity"}

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """Where a solver's value is arbitrary, because the initial state meets the inlet's step.

        That is the fluid at xi = eta = 0 in a bed with residence time. A duct's reference marks
        its own corner as undefined.
        """
        if quantity != "fluid" or self.capacity_ratio is None:
            return False
        steps = self.inlet is None or self.inlet(eta=0.0) != 0
        return (points["xi"] == 0) & (points["eta"] == 0) & steps

    def quickest(self) -> Self:
        """The case with the modal marcher, if that applies and the case names none."""
        chosen = "marcher" in self.model_fields_set
        return self if chosen or not self.linear else self.replace(marcher="modal")

    @cached_property
    def mean_velocity(self) -> float:
        """The mean of phi over the section."""
        if self.velocity:
            return flow_mean(self.velocity, self.geometry.m)
        return {"pipe": 1 / 2, "channel": 2 / 3}.get(self.problem, 1 - self.curvature / 3)

    @cached_property
    def apparatus(self) -> Apparatus | None:
        """The scales and numbers that follow from `physical`."""
        if self.physical is None:
            return None
        try:
            if self.problem == "regenerator":
                return bed(self.physical, self.capacity_ratio, self.period)
            return duct(self.physical, self.problem, self.boundary, self.mean_velocity)
        except InputError as error:
            raise InputError(f"physical: {error}") from None

    @property
    def scales(self) -> dict[str, Scale]:
        """The real counterpart of each coordinate and quantity that has one."""
        return self.apparatus.scales if self.apparatus else {}

    @property
    def real_numbers(self) -> dict[str, float]:
        """The keys of `physical`, and the numbers such as Pe that follow from them."""
        return (
            self.physical.given | self.apparatus.numbers if self.physical and self.apparatus else {}
        )

    @property
    def cautions(self) -> list[str]:
        """Where the case leaves the assumptions of the equations, or seems to mistake a unit."""
        if not (self.physical and (apparatus := self.apparatus)):
            return []
        return [*self.physical.cautions, *apparatus.cautions, *misread_profiles(self)]

    @property
    def label(self) -> str:
        """The case's name, or else its problem."""
        return self.name or self.problem

    def to_toml(self) -> str:
        """The case as a case file, with every default that does not follow from another key."""
        derived = self._derived().keys() - self.model_fields_set
        keys = _plain(self).items()
        return tomli_w.dumps({k: v for k, v in keys if self._takes(k) and k not in derived})


def _plain(value: Any) -> Any:
    if isinstance(value, Coefficient | Stated):
        return value.written
    if isinstance(value, Schema):
        items = ((key, getattr(value, key)) for key in type(value).model_fields)
        return {key: _plain(item) for key, item in items if item is not None and item != ()}
    if isinstance(value, tuple) and isinstance(value[0], Schema):
        return [_plain(item) for item in value]
    return value
