"""What each method of solution implements. A case goes only to one that has all of its effects.

The table stands here, and not beside the solvers, so that a case that none of them can solve is
refused as soon as it is read. The manual's table of what combines is written from it.
"""

from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple

from .base.errors import InputError
from .problems.duct import DEVELOPING, NONLINEAR_DIFFUSIVITY, SECOND_WALL, DuctProblem
from .problems.problem import Problem
from .problems.regenerator import Regenerator


class Method(NamedTuple):
    """The cases that one of the simulator's solvers is right for."""

    solver: str
    """Its name in `simulator.solver.SOLVERS`."""
    family: type
    """The problems that it solves."""
    marchers: tuple[str, ...]
    """The values of `marcher` that ask for it."""
    effects: tuple[str, ...] = ()
    """The effects that it implements, in any combination, as `Problem.effects` names them."""
    needs: str | None = None
    """The effect without which it does not apply."""


_LINEAR = ("velocity", "diffusivity", "source", "inlet", "boundary_value")
_BLOW = ("capacity_ratio", "inlet", "transfer")

METHODS = [
    Method("plain", DuctProblem, ("plain",)),
    Method("galerkin", DuctProblem, ("modal",)),
    Method("lines", DuctProblem, ("modal",), (*_LINEAR, SECOND_WALL)),
    Method("lines", DuctProblem, ("ivp",), (*_LINEAR, NONLINEAR_DIFFUSIVITY, SECOND_WALL)),
    Method("lines", DuctProblem, ("ivp",), (*_LINEAR, NONLINEAR_DIFFUSIVITY, "viscosity")),
    Method("developing", DuctProblem, ("ivp",), (DEVELOPING,), needs=DEVELOPING),
    Method(
        "conduction",
        DuctProblem,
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


def solvers_for(posed: Problem, marcher: str) -> list[str]:
    """The solvers that implement every effect of a problem with this marcher, in their order."""
    effects = posed.effects
    able = (
        method.solver
        for method in _having(posed, effects)
        if marcher in method.marchers and method.needs in (None, *effects)
    )
    return list(dict.fromkeys(able))


def _having(posed: Problem, effects: Collection[str]) -> list[Method]:
    return [m for m in METHODS if isinstance(posed, m.family) and {*effects} <= {*m.effects}]


def check_solvable(posed: Problem, marcher: str) -> None:
    """Refuse what no solver implements, naming the fewest effects that are the cause."""
    if solvers_for(posed, marcher):
        return
    effects = posed.effects
    groups = [group for n in range(len(effects) + 1) for group in combinations(effects, n)]
    for group in groups:
        if not _having(posed, group):
            raise InputError(_unsupported([*map(posed.as_typed, group)], posed))
    for group in groups:
        marchers = {name for method in _having(posed, group) for name in method.marchers}
        if marcher not in marchers:
            said = _unsupported([f'marcher = "{marcher}"', *map(posed.as_typed, group)], posed)
            raise InputError(f"{said}; leave marcher out")
    raise InputError(f"no solver accepts this {posed.name}")


def _unsupported(causes: list[str], posed: Problem) -> str:
    if not causes:
        return f"no solver accepts this {posed.name}"
    first, *rest = causes
    where = f"with {' and '.join(rest)}" if rest else f"for the {posed.name}"
    return f"{first} is not supported {where}"
