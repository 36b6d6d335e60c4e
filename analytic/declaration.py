"""How a model is declared, and how a case's values reach its function.

A model is a plain function on arrays that broadcast. Its positional parameters are named after
what it needs from a case: `x`, `y`, `x_star`, `graetz`, `xi`, `eta`, `boundary`, `biot`,
`prandtl`, `radius_ratio`, `side`, `curvature`, `capacity_ratio`, `velocity`, `diffusivity`,
`inlet`, `transfer`, a packing's `biot` and `shape`, and a cycle's `length`, `period`, `cold_length`
and `cold_period`. Its keyword-only parameters are its options, checked against their annotations.
It returns a dict by quantity, or a bare array if it gives one.
"""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, wraps
from textwrap import indent
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief, unknown
from ductref.cases.effects.solid import THIN_WALL
from ductref.cases.notation import Array, Boundary
from ductref.cases.problems.regenerator import Regenerator

Values = dict[str, Array]
PartialSums = Iterator[tuple[int, Values]]
FlowKind = Literal["developed", "developing"]
_P = ParamSpec("_P")
_R = TypeVar("_R")
_IN_WORDS = {
    "flow": "developing flow",
    "other": "other wall",
    "side": 'side = "wall"',
    "axial_conduction": "axial conduction",
    "solid": "conducting solid",
}
"""The general keys whose bare names would not tell a user what a model has left out."""


class Modes(NamedTuple):
    """The terms of  sum_n coefficients[n] eigenfunctions(y)[..., n] exp(-eigenvalues[n] x).

    The sum is the part of theta that decays: theta itself at a wall, 1 - theta in a film, and
    theta less its developed form under a flux.

    Parameters
    ----------
    eigenvalues : numpy.ndarray
        The decay rates, slowest first. They are the squares of the papers' e and mu.
    coefficients : numpy.ndarray
        The amplitude of each mode at the inlet.
    eigenfunctions : callable
        It takes y, and gives the modes along a new last axis.
    """

    eigenvalues: Array
    coefficients: Array
    eigenfunctions: Callable[[Array], Array]


@dataclass(frozen=True)
class Model:
    """A declared model. Several may share a name if their cases or their quantities differ.

    Parameters
    ----------
    name : str
        The name by which users ask for it.
    function : callable
        The function that computes it.
    problem : str
        The problem that it is for.
    quantities : tuple of str
        The quantities that it gives.
    source : str
        Where it comes from.
    equation : str
        Plain text, one equation a line. It also goes into the function's docstring.
    boundaries : tuple of str, default ("value",)
        The boundaries that it is for.
    kind : {"exact", "paper", "correlation", "fitted"}, default "paper"
        Whether it is an exact solution, a paper's approximation, a published correlation, or a
        formula that was fitted to the reference. Each line of a fitted `equation` is a formula
        that `score` accepts.
    rebuilt : bool, default False
        Whether the formula was rebuilt from the text around it, the source's own being lost.
    claimed : dict, optional
        The range that the source claims, as the least and the most of each coordinate.
    needs : str, optional
        The general key that the model exists for. It is not offered for a case without it.
    limit : str, optional
        Where a series stops converging. Such a model returns NaN there.
    modes : callable, optional
        It takes what the model takes, less the coordinates, and returns at most `count` `Modes`.
    residual : callable, optional
        It takes what the model takes, and gives  theta_yy + m theta_y / y - phi theta_x.
    partial_sums : callable, optional
        For a series that converges to the truth. It takes what the model takes and `most`, and
        gives each count of terms up to that, in any order, with the quantities that it yields.
    flows : tuple of {"developed", "developing"}, optional
        The flows that it is for. By default a function that needs `prandtl` is for a developing
        flow, and any other for a developed one.
    assumes : dict, optional
        The one value of a case's key that it holds for, as {"curvature": 1}. A case with another
        value breaks its assumptions.
    """

    name: str
    function: Callable[..., Any]
    problem: str
    quantities: tuple[str, ...]
    source: str
    equation: str
    boundaries: tuple[Boundary, ...] = ("value",)
    kind: Literal["exact", "paper", "correlation", "fitted"] = "paper"
    rebuilt: bool = False
    claimed: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    needs: str | None = None
    limit: str | None = None
    modes: Callable[..., Modes] | None = None
    residual: Callable[..., Array] | None = None
    partial_sums: Callable[..., PartialSums] | None = None
    flows: tuple[FlowKind, ...] = ()
    assumes: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.flows:
            prandtl = inspect.signature(self.function).parameters.get("prandtl")
            needed = prandtl is not None and prandtl.default is prandtl.empty
            object.__setattr__(self, "flows", ("developing" if needed else "developed",))

    @cached_property
    def options(self) -> dict[str, Any]:
        """The default of each option, by name."""
        return {name: option.default for name, option in _options(self.function).items()}

    def applies_to(self, case: Case) -> bool:
        """Whether the model can be scored on the case, even if it `ignores` some of its keys.

        It must be for the case's problem and boundary, where Bi = inf is a fixed value. A model of
        a developing flow needs one, but that of a developed flow can be tried on either.
        """
        boundary = "value" if case.biot == math.inf else case.boundary
        suits_flow = case.flow in self.flows or "developed" in self.flows
        return case.problem == self.problem and boundary in self.boundaries and suits_flow

    def ignores(self, case: Case) -> list[str]:
        """The keys of a general case that the model takes no account of."""
        taken = set(inspect.signature(self.function).parameters)
        if case.diffusivity and "theta" in case.diffusivity.variables:
            taken.discard("diffusivity")
        if case.flow in self.flows:
            taken.add("flow")
        if "shape" in taken:
            taken.add("solid")
        other = [key for key, value in self.assumes.items() if getattr(case, key) != value]
        return [key for key in case.general if key not in taken] + other

    def caveats(self, case: Case) -> tuple[str, ...]:
        """A sentence on what the model ignores in this case, or none if it ignores nothing."""
        ignored = " and ".join(_IN_WORDS.get(k, case.posed.as_typed(k)) for k in self.ignores(case))
        said = f"This case breaks the assumptions of {self.name}, which ignores its {ignored}."
        return (said,) if ignored else ()

    def check_options(self, options: Mapping[str, Any]) -> None:
        """Refuse an option that is unknown, of the wrong type or out of range."""
        _check_options(self.name, self.function, options)


@cache
def _options(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function, eval_str=True).parameters.items()
    return {name: p for name, p in parameters if p.kind is p.KEYWORD_ONLY}


def _arguments(function: Callable[..., Any]) -> set[str]:
    """The names of what a function takes from a case, which are all but its options."""
    parameters = inspect.signature(function).parameters.items()
    return {name for name, p in parameters if p.kind is not p.KEYWORD_ONLY}


@cache
def _validator(function: Callable[..., Any], option: str) -> TypeAdapter[Any]:
    return TypeAdapter(_options(function)[option].annotation)


def _check_options(owner: str, function: Callable[..., Any], given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        if name not in _options(function):
            raise InputError(f"{owner}: {unknown('option', name, _options(function))}")
        try:
            plain = value.item() if isinstance(value, np.generic) else value
            _validator(function, name).validate_python(plain, strict=True)
        except ValidationError as error:
            wanted = (e["msg"].removeprefix("Input should be ") for e in error.errors())
            raise InputError(
                f"{owner}: option {name} must be {', or '.join(wanted)}, not {brief(value)}"
            ) from None


def checked(function: Callable[_P, _R], name: str | None = None) -> Callable[_P, _R]:
    """Check a function's options on every call. Messages begin with `name`, or else its own."""
    arguments = _arguments(function)

    @wraps(function)
    def with_checks(*args: _P.args, **keywords: _P.kwargs) -> _R:
        options = {key: value for key, value in keywords.items() if key not in arguments}
        _check_options(name or function.__name__, function, options)
        return function(*args, **keywords)

    return with_checks


DECLARED: list[Model] = []


def model(name: str, **facts: Any) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Declare a function as a model, which every command and function then knows by its name.

    Parameters
    ----------
    name : str
        The name by which users ask for it.
    **facts
        The fields of `Model`. `problem`, `quantities`, `source` and `equation` are required.

    Returns
    -------
    callable
        A decorator. The function that it returns checks its options on every call.
    """

    def declare(function: Callable[_P, _R]) -> Callable[_P, _R]:
        DECLARED.append(declared := Model(name, function, **facts))
        public = checked(function, name)
        public.__doc__ = _with_equation(function.__doc__ or "", declared.equation)
        return public

    return declare


def _with_equation(docstring: str, equation: str) -> str:
    """The docstring with the equation as an indented block below its first paragraph."""
    summary, _, rest = inspect.cleandoc(docstring).partition("\n\n")
    return "\n\n".join(filter(None, [summary, indent(equation, "    "), rest]))


def call(function: Callable[..., _R], case: Case, given: Mapping[str, Any]) -> _R:
    """Call `function` with whichever of the case's parameters and of `given` it names."""
    stated = {"prandtl", "radius_ratio", "side"} & _arguments(function)
    available: dict[str, Any] = {
        "boundary": "value" if case.biot == math.inf else case.boundary,
        "biot": math.inf if case.biot is None else case.biot,
        "curvature": case.curvature,
        "capacity_ratio": case.capacity_ratio,
        **{key: getattr(case, key) for key in ("inlet", "transfer") if key in case.general},
        **{key: found for key in stated if (found := getattr(case, key)) is not None},
        **(case.cycle._asdict() if case.cycle else {}),
        **given,
    }
    if isinstance(bed := case.posed, Regenerator):
        available |= (bed.packing or THIN_WALL)._asdict()
    if velocity := case.velocity:
        available["velocity"] = lambda y: velocity(y=y).clip(0)
    if (diffusivity := case.diffusivity) and "theta" not in diffusivity.variables:
        available["diffusivity"] = lambda y: diffusivity(y=y)
    if "x" in given and case.x_per_x_star:
        available["x_star"] = given["x"] / case.x_per_x_star
        available["graetz"] = 1 / available["x_star"]
    wanted = inspect.signature(function).parameters
    return function(**{name: value for name, value in available.items() if name in wanted})
