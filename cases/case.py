"""A case: one problem, its parameters, where to report it, and its gates."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, field_validator, model_validator

from .axes import ETA, MAX_POINTS, XI, Axis, Coordinate, X, Y, ends_of_axis
from .base.errors import InputError, prefixed, unknown
from .base.schema import Schema, require_within
from .boundaries import OtherWall
from .dimensional.apparatus import Apparatus, Scale
from .dimensional.physical import Physical
from .effects.axial_conduction import Entry
from .effects.cycle import Cold, Cycle
from .effects.solid import Solid
from .gate import Gate
from .geometry import Geometry
from .keys import Function, as_table, check_tables, declared_keys, misplaced, read_gates, read_names
from .methods import check_effects, solvers_for
from .notation import Array, Boundary
from .problems import PROBLEMS, foreign_keys, owners
from .problems.duct import DuctProblem
from .problems.problem import Problem
from .profiles import misread_profiles
from .quantities import QUANTITIES, solved_for
from .tolerances import kind_of_error
from .windows import bounds_of

_ACCURACIES = (1e-16, 0.1)
_PLAIN_ACCURACY = 1e-6
"""The accuracy of a case for the plain marcher that names none."""


class Case(Schema):
    """One problem, its parameters, the stations to report it at, and its gates.

    The keys are those of a case file, and only `problem` is required. A case is frozen, and
    `replace` makes a changed copy. A function may be a number, a formula such as "1 - y**2", a
    table of pairs, or a Python callable. `{"table": pairs, "interpolation": "smooth"}` is a table
    without corners. The manual's page of equations defines the symbols.

    Parameters
    ----------
    problem : {"pipe", "channel", "annulus", "plates", "film", "regenerator"}
        Which problem is posed.
    name, title : str, optional
        A short name for files and tables, and a line that describes the case.
    boundary : {"value", "flux", "biot"}, default "value"
        The condition at a duct's wall or free surface: Dirichlet, Neumann or Robin.
    biot : float, optional
        The Biot number of a Robin condition, based on L. Infinity is a fixed value. A
        `heat_transfer_coefficient` in `physical` can take its place.
    radius_ratio : float, optional
        The inner radius of an annulus over its outer one.
    side : {"inner", "outer", "surface", "wall"}, optional
        The wall that `boundary` describes: by default the inner one, or a film's free surface.
    other : dict, optional
        The `boundary`, `biot` and `boundary_value` of the second wall, which is else insulated.
    flow : {"developed", "developing"}, default "developed"
        Whether the fluid enters a pipe or a channel with its final profile or at a uniform speed.
    prandtl : float, optional
        The Prandtl or Schmidt number of a developing flow.
    axial_conduction : bool, optional
        Whether heat is also conducted along a pipe or a channel.
    peclet : float, optional
        Re Pr on the hydraulic diameter, for axial conduction.
    entry : {"fixed", "danckwerts", "insulated"}, optional
        With axial conduction: whether theta is the inlet's at x = 0, or only the feed's heat
        crosses that plane, or the duct goes on upstream. The first is the default without a solid.
    outlet : float, optional
        With axial conduction, the x at which theta_x = 0. Infinity makes a real duct endless.
    solid : dict, optional
        The `thickness` and `conductivity` of a duct's wall, or the `biot` and `shape` of a packing.
    curvature : float, default 1
        The film's velocity is 1 - curvature y^2, so 0 is plug flow.
    capacity_ratio : float, optional
        The heat capacity of a regenerator's fluid over that of its wall. It brings in the
        fluid's residence time.
    accuracy : float, default 1e-8
        The largest uncertainty allowed: absolute for temperatures, relative for fluxes and Nu.
        The default is 1e-7 for a developing flow, and 1e-6 with axial conduction, a solid or the
        plain marcher.
    marcher : {"ivp", "modal", "plain"}, default "ivp"
        "ivp" is the method of lines, marched by `solve_ivp`. "modal" is faster: it propagates a
        linear duct exactly, and solves a regenerator on tiles. "plain" is the textbook's method of
        lines for a classical pipe, channel or film, which is slow and easy to check.
    quantities : sequence of str, optional
        The quantities to compute and store, by default all. Fewer take less time.
    x, y, xi, eta : sequence of float or dict, optional
        The stations of a duct (x, y) or of a regenerator (xi, eta), as a list or as a dict of
        `start`, `stop` and `points`. Note that x is not x_star.
    velocity : function of y, optional
        A duct's velocity profile phi, in place of the laminar one.
    diffusivity : function of y and theta, optional
        The relative diffusivity f.
    source : function of x, y and theta, optional
        The heat released in the fluid.
    inlet : function, optional
        The inlet's profile: of y in a duct, and of eta in a regenerator.
    boundary_value : function of x, optional
        The wall's theta, the ambient theta or the flux, as `boundary` says.
    viscosity : function of theta, optional
        The relative viscosity, from which the velocity then follows.
    transfer : function of xi and eta, optional
        A regenerator's relative heat transfer coefficient.
    period : float, optional
        The reduced period of the hot blow. With it the regenerator runs in its periodic cycle.
    cold : dict, optional
        The reduced `length` and `period` of the cold blow, where they differ from the hot one's.
    physical : Physical or dict, optional
        The real apparatus, which gives the results real units.
    gate : sequence of Gate or dict, optional
        The limits that `validate` holds candidates to.

    Raises
    ------
    InputError
        If a key is unknown, out of range, or at odds with the problem or with another key.

    Examples
    --------
    >>> Case(problem="channel", boundary="biot", biot=2, x=[0.1, 1]).coordinates["x"]
    array([0.1, 1. ])
    """

    model_config = ConfigDict(extra="allow")

    problem: str
    name: str | None = None
    title: str | None = None
    boundary: Boundary = "value"
    biot: float | None = None
    radius_ratio: float | None = None
    side: Literal["inner", "outer", "surface", "wall"] | None = None
    other: OtherWall | None = None
    flow: Literal["developed", "developing"] = "developed"
    prandtl: float | None = None
    axial_conduction: bool | None = None
    peclet: float | None = None
    entry: Entry | None = None
    outlet: float | None = None
    solid: Solid | None = None
    curvature: float = 1.0
    capacity_ratio: float | None = None
    accuracy: float = 1e-8
    marcher: Literal["ivp", "modal", "plain"] = "ivp"
    quantities: Annotated[tuple[str, ...], BeforeValidator(read_names)] = ()
    x: Axis = X.default
    y: Axis = Y.default
    xi: Axis = XI.default
    eta: Axis = ETA.default
    velocity: Function = None
    diffusivity: Function = None
    source: Function = None
    inlet: Function = None
    boundary_value: Function = None
    viscosity: Function = None
    transfer: Function = None
    period: float | None = None
    cold: Cold | None = None
    physical: Physical | None = None
    gate: Annotated[tuple[Gate, ...], BeforeValidator(read_gates)] = ()

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(**keys)

    @classmethod
    def _further_keys(cls) -> Mapping[str, Callable[[Any], Any]]:
        return declared_keys()

    @classmethod
    def _unknown_key(cls, key: Any) -> str | None:
        return misplaced(key)

    @field_validator("problem", mode="before")
    @classmethod
    def _known_problem(cls, name: Any) -> Any:
        if not (isinstance(name, str) and name in PROBLEMS):
            raise InputError(unknown("problem", name, PROBLEMS))
        return name

    @model_validator(mode="before")
    @classmethod
    def _none_under_a_table(cls, keys: Any) -> Any:
        check_tables(keys, cls.model_fields)
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problem = PROBLEMS[self.problem]
        self._fill_in(problem)
        typed = problem(self._keys_of(problem))
        check_effects(typed, self.marcher)
        self._check_owners(problem)
        typed.check_typed()
        for key, value in self._defaults(typed).items():
            if key not in self.model_fields_set or getattr(self, key) is None:
                self._derive(key, value)
        posed = self.__dict__["posed"] = typed.with_keys(self._keys_of(problem))
        if self.physical:  # A real profile or period has become an effect.
            check_effects(posed, self.marcher)
        posed.check()
        for key, limits in {"accuracy": _ACCURACIES, **posed.numbers}.items():
            if getattr(self, key) is not None:
                require_within(key, getattr(self, key), *limits)
        self._choose_quantities()
        self._check_stations()
        for number, gate in enumerate(self.gate, 1):
            with prefixed(f"gate {number}"):
                self._check_gate(gate)
        return self

    def _fill_in(self, problem: type[Problem]) -> None:
        """Give the problem's coordinates their default stations, and None to its further keys."""
        typed, fields = self.model_fields_set, vars(self)
        for key in problem.own_keys():
            if key in problem.axes and key not in typed:
                self._derive(key, problem.axes[key].default)
            elif key not in fields and key not in typed:
                self._derive(key, None)

    def _keys_of(self, problem: type[Problem]) -> dict[str, Any]:
        keys = vars(self) | (self.model_extra or {})
        return {key: keys[key] for key in (*problem.own_keys(), "physical")}

    def _derive(self, key: str, value: Any) -> None:
        """Set a key that was not typed, so that `replace` will derive it afresh."""
        extra = self.model_extra
        (self.__dict__ if key in self.__dict__ or extra is None else extra)[key] = value
        self.model_fields_set.discard(key)

    def _defaults(self, posed: Problem) -> dict[str, Any]:
        return posed.defaults() | ({"accuracy": _PLAIN_ACCURACY} if self.marcher == "plain" else {})

    def _check_owners(self, problem: type[Problem]) -> None:
        """Refuse the keys of another problem."""
        typed = sorted(self.model_fields_set & foreign_keys(self.problem))
        foreign = [key for key in typed if getattr(self, key) is not None]
        for said in filter(None, (problem.refusal(key, getattr(self, key)) for key in foreign)):
            raise InputError(said)
        for key in foreign:
            only = ", ".join(owners(key))
            raise InputError(f"{key} does not apply to the {self.problem}, only to: {only}")

    def _choose_quantities(self) -> None:
        """Put the chosen quantities in the problem's order. If none is chosen, all are."""
        if not self.quantities:
            self._derive("quantities", self.posed.quantities)
            return
        with prefixed("quantities"):
            chosen = {solved_for(self.quantity_named(name)) for name in self.quantities}
        self.__dict__["quantities"] = tuple(n for n in self.posed.quantities if n in chosen)

    def _check_stations(self) -> None:
        posed, points = self.posed, 1
        for name in posed.axes:
            posed.check_range(name, *ends_of_axis(posed.keys[name]))
            points *= len(posed.keys[name])
        if points > MAX_POINTS:
            raise InputError(
                f"{' times '.join(self.dims)} makes {points:,} output points; "
                f"the limit is {MAX_POINTS:,}"
            )
        posed.check_stations()

    def _check_gate(self, gate: Gate) -> None:
        named = None if gate.quantity is None else [self.quantity_named(gate.quantity)]
        bounds_of(gate.windows, self.posed, named)
        kind_of_error([gate.max_error, gate.rms_error], named or (), self.scales, gate.error_kind)

    def check_quantity(self, name: str) -> None:
        """Refuse a quantity that this problem does not have."""
        if name not in self.posed.quantities and name not in self.derived:
            raise InputError(self.posed.why_absent(name))

    def quantity_named(self, name: str) -> str:
        """The quantity that a name stands for: itself, or the one whose real form it is."""
        if name not in QUANTITIES:
            real = {scale.name: own for own, scale in self.scales.items() if own in QUANTITIES}
            name = real.get(name, name)
        self.check_quantity(name)
        return name

    @property
    def derived(self) -> tuple[str, ...]:
        """The quantities that follow from others by a balance, of those that have a scale."""
        return tuple(n for n in self.scales if n in QUANTITIES and QUANTITIES[n].follows_from)

    @property
    def absent(self) -> dict[str, str]:
        """Why a real case has no transfer coefficient or no duty, by the name it would have."""
        if (apparatus := self.apparatus) is None:
            return {}
        return {
            QUANTITIES[name].real_forms[-1 if apparatus.species else 0].name: why
            for name, why in apparatus.lacking.items()
            if name == "nusselt" or QUANTITIES[name].follows_from
            if solved_for(name) in self.quantities
        }

    @cached_property
    def posed(self) -> Problem:
        """The problem with this case's parameters. The properties below are short ways to it."""
        return self.replace().posed

    @property
    def duct(self) -> DuctProblem:
        """The same, for code that applies to ducts alone."""
        if not isinstance(self.posed, DuctProblem):
            raise InputError(f"the {self.problem} is not a duct")
        return self.posed

    @property
    def axes(self) -> Mapping[str, Coordinate]:
        """The problem's coordinates by name. The first runs along the flow."""
        return self.posed.axes

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the coordinates."""
        return tuple(self.axes)

    @property
    def across(self) -> tuple[str, ...]:
        """The names of the coordinates that span the cross-section. A regenerator has none."""
        return tuple(name for name, axis in self.axes.items() if axis.role == "across")

    def dims_of(self, quantity: str) -> tuple[str, ...]:
        """The coordinates on which a quantity depends, in the order of `dims`."""
        return self.posed.dims_of(quantity)

    @property
    def coordinates(self) -> dict[str, Array]:
        """The stations of each coordinate, strictly increasing."""
        return self.posed.coordinates

    @property
    def cycle(self) -> Cycle | None:
        """The two blows of a regenerator that has a period."""
        return self.posed.cycle

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The ends of each coordinate, beyond which there is no solution to ask for."""
        return self.posed.domain

    @property
    def geometry(self) -> Geometry:
        """The constants of the duct. A regenerator has none."""
        return self.duct.geometry

    @property
    def mean_velocity(self) -> float:
        """The mean of phi over the section of the duct."""
        return self.duct.mean_velocity

    @property
    def x_per_x_star(self) -> float | None:
        """x over x_star, for the problems that have an x_star."""
        return self.posed.x_per_x_star

    @property
    def general(self) -> tuple[str, ...]:
        """The keys that are set, of those that take the problem beyond the classical one."""
        return self.posed.general

    @property
    def linear(self) -> bool:
        """Whether this is a duct whose velocity and diffusivity depend on neither x nor theta."""
        return self.posed.linear

    @property
    def has_asymptotic_nusselt(self) -> bool:
        """Whether this is a linear duct, unforced and with one active wall, whose Nu settles."""
        return self.linear and set(self.general) <= {"velocity", "diffusivity", "side"}

    @property
    def develops(self) -> bool:
        """An older name of `has_asymptotic_nusselt`. It is false for a developing flow."""
        return self.has_asymptotic_nusselt

    def is_corner(self, quantity: str, points: Mapping[str, Array]) -> Any:
        """Where the reference has a value, but another solver's value is arbitrary."""
        return self.posed.is_corner(quantity, points)

    def quickest(self) -> Self:
        """The case with the modal marcher, if that applies and the case names none."""
        if "marcher" in self.model_fields_set or not solvers_for(self.posed, "modal"):
            return self
        return self.replace(marcher="modal")

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's copy. Changes go through `replace`, or the old problem would be solved."""
        return self.replace(**update) if update else super().model_copy(deep=deep)

    @property
    def apparatus(self) -> Apparatus | None:
        """The scales and numbers that follow from `physical`."""
        return self.posed.apparatus

    @property
    def scales(self) -> dict[str, Scale]:
        """The real counterpart of each coordinate and quantity that has one."""
        return self.posed.scales

    @property
    def real_numbers(self) -> dict[str, float]:
        """The numbers of `physical`, and those such as Pe that follow from them. Sc is Pr."""
        if not (self.physical and (apparatus := self.apparatus)):
            return {}
        found = {**apparatus.properties, **self.physical.numbers, **apparatus.numbers}
        return found | ({"Sc": found["Pr"]} if "Pr" in found else {})

    @property
    def cautions(self) -> list[str]:
        """Where the case leaves the assumptions of the equations, or seems to mistake a unit."""
        return self.posed.cautions + (misread_profiles(self.posed) if self.physical else [])

    @property
    def label(self) -> str:
        """The case's name, or else its problem."""
        return self.name or self.problem

    def to_toml(self) -> str:
        """The case as a case file, with every default that does not follow from another key."""
        import tomli_w

        derived = {*self._defaults(self.posed), "quantities"} - self.model_fields_set
        return tomli_w.dumps(as_table(self, without=derived | foreign_keys(self.problem)))
