"""What each method of solution implements. A case goes only to one that has all of its effects.

The table stands here, and not beside the solvers, so that a case that none of them can solve is
refused as soon as it is read. The manual's table of what combines is written from it.
"""

from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

from .base.errors import InputError
from .effects.developing import DEVELOPING
from .problems import PROBLEMS
from .problems.duct import NONLINEAR_DIFFUSIVITY, DuctProblem, SymmetricDuct
from .problems.problem import Problem
from .problems.regenerator import Regenerator
from .problems.two_walls import SECOND_WALL


class Method(NamedTuple):
    """The cases that one of the simulator's solvers is right for."""

    solver: str
    """Its name in `simulator.solver.SOLVERS`."""
    family: type
    """The class of the problems that it solves."""
    marchers: tuple[str, ...]
    """The values of `marcher` that ask for it."""
    effects: tuple[str, ...] = ()
    """The effects that it implements, in any combination, as `Problem.effects` names them."""
    needs: str | None = None
    """The effect without which it does not apply."""

    def implements(self, problem: type[Problem], effects: Collection[str]) -> bool:
        """Whether it has all of these effects in this problem."""
        return issubclass(problem, self.family) and set(effects).issubset(self.effects)


_LINEAR = ("velocity", "diffusivity", "source", "inlet", "boundary_value")
_BLOW = ("capacity_ratio", "inlet", "transfer")

METHODS = [
    Method("plain", DuctProblem, ("plain",)),
    Method("galerkin", DuctProblem, ("modal",)),
    Method("lines", DuctProblem, ("modal",), (*_LINEAR, SECOND_WALL)),
    Method("lines", DuctProblem, ("ivp",), (*_LINEAR, NONLINEAR_DIFFUSIVITY, SECOND_WALL)),
    Method("lines", DuctProblem, ("ivp",), (*_LINEAR, NONLINEAR_DIFFUSIVITY, "viscosity")),
    Method("developing", SymmetricDuct, ("ivp",), (DEVELOPING,), needs=DEVELOPING),
    Method(
        "conduction",
        SymmetricDuct,
        ("ivp", "modal"),
        ("axial_conduction", "solid"),
        needs="axial_conduction",
    ),
    Method("bed lines", Regenerator, ("ivp",), _BLOW),
    Method("tiles", Regenerator, ("ivp", "modal"), _BLOW),
    Method("cycle", Regenerator, ("ivp", "modal"), ("period",), needs="period"),
    Method("packing", Regenerator, ("ivp",), ("solid", "capacity_ratio", "inlet"), needs="solid"),
]
"""They are tried in this order. A solver may hand a case on to the next that can take it."""
_REMEDIES: dict[tuple[str, ...], str] = {
    ("viscosity", SECOND_WALL): "; give the profile as velocity instead"
}


def solvers_for(posed: Problem, marcher: str) -> list[str]:
    """The solvers that implement every effect of a problem with this marcher, in their order."""
    effects = posed.effects
    able = _asked_for(marcher, type(posed), effects)
    return list(dict.fromkeys(m.solver for m in able if m.needs is None or m.needs in effects))


def _asked_for(marcher: str, problem: type[Problem], effects: Collection[str]) -> Iterator[Method]:
    return (m for m in METHODS if marcher in m.marchers and m.implements(problem, effects))


def _is_solved(problem: type[Problem], effects: Collection[str]) -> bool:
    return any(method.implements(problem, effects) for method in METHODS)


def check_effects(posed: Problem, marcher: str) -> None:
    """Refuse effects that no solver implements, and name the fewest that are the cause."""
    effects, problem = posed.effects, type(posed)
    for pair, why in posed.exclusive.items():
        if pair[0] in effects and pair[1] in effects:
            raise InputError(f"{pair[0]} cannot go with {pair[1]}: {why}")
    if any(_asked_for(marcher, problem, effects)):
        return
    groups = [group for n in range(len(effects) + 1) for group in combinations(effects, n)]
    for group in (group for group in groups if group and not _is_solved(problem, group)):
        able = [f"the {name}" for name, own in PROBLEMS.items() if _is_solved(own, group)]
        only = f", only for {' and '.join(able)}" if able and len(group) == 1 else ""
        raise InputError(_unsupported(group, posed) + _REMEDIES.get(group, only))
    for group in groups:
        if not any(_asked_for(marcher, problem, group)):
            said = _unsupported((f'marcher = "{marcher}"', *group), posed)
            raise InputError(f"{said}; leave marcher out")


def _unsupported(causes: tuple[str, ...], posed: Problem) -> str:
    first, *rest = (_as_typed(cause, posed) for cause in causes)
    where = f"with {' and '.join(rest)}" if rest else f"for the {posed.name}"
    return f"{first} is not supported {where}"


def _as_typed(effect: str, posed: Problem) -> str:
    """An effect as the user knows it. A function may follow from a profile in `[physical]`."""
    real = posed.keys[effect].key if effect in posed.functions else effect
    return effect if real == effect else f"{'an' if real[0] in 'aio' else 'a'} {real} that varies"
