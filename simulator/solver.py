"""What a solver is, and what its solution offers. `Reference` relies on nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, TypeVar

from ductref.cases import Case, InputError
from ductref.cases.methods import solvers_for
from ductref.cases.notation import FLOOR, Array

from .numerics.estimate import Estimate

_Evaluator = TypeVar("_Evaluator")


class SolverError(RuntimeError):
    """The solver broke down on a case that is well posed. The message says where."""


class OutOfTime(SolverError):
    """The time limit passed before there was a result."""


class OutOfMemory(SolverError, MemoryError):
    """The work needed more memory than this process can have."""

    @classmethod
    def during(cls, activity: str) -> "OutOfMemory":
        """The error, with what was being done and what would help."""
        where = f" ({activity})" if activity else ""
        return cls(f"ran out of memory{where}; allow more, or ask for less")


class Solution(ABC):
    """A solved case, which can be read at any point of the range that it was solved for."""

    case: Case
    settings: dict[str, Any]
    """The method and the resolution, which a result records in its `solver` attribute."""
    obstacle: str | None = None
    """Why no finer resolution would reach the accuracy, if the reason is known."""

    @abstractmethod
    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity and its error bound, at points that broadcast. It is NaN where undefined."""

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether it resolves points that lie within its range."""
        return True

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        return FLOOR

    def section(self) -> Array:
        """Values of y, from 0 to 1, that are close enough to show every layer."""
        raise InputError(f"the {self.case.problem} has no cross-section")


Solver = Callable[[Case, Mapping[str, Array]], Solution | None]
"""Solves a case so that it covers some points, which are given by coordinate. It returns None to
hand the case on to the next solver that implements its effects."""


def _in(module: str) -> Solver:
    """The `solve` of a module, which is imported on first use, since SciPy is slow to load."""
    return lambda case, points: import_module(f".{module}", __package__).solve(case, points)


SOLVERS: dict[str, Solver] = {
    "plain": _in("ducts.plain"),
    "lines": _in("ducts.lines.solver"),
    "galerkin": _in("ducts.galerkin.solver"),
    "developing": _in("ducts.developing.solver"),
    "conduction": _in("ducts.conduction.solver"),
    "bed lines": _in("regenerator.lines"),
    "tiles": _in("regenerator.tiles.solver"),
    "cycle": _in("regenerator.cycle"),
    "packing": _in("regenerator.packing.solver"),
}
"""`cases.methods.METHODS` declares the effects that each of these implements."""


def by_first_solver(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution of the first solver that implements the case's effects and keeps the case."""
    for name in solvers_for(case.posed, case.marcher):
        if (solution := SOLVERS[name](case, points)) is not None:
            return solution
    raise InputError(f"no solver accepts this {case.problem}")


def evaluator(evaluators: Mapping[str, _Evaluator], quantity: str) -> _Evaluator:
    """A solver's evaluator of a quantity. One that is missing is never stood in for by another."""
    if quantity not in evaluators:
        raise NotImplementedError(f"{quantity} is declared, but this solver has no evaluator")
    return evaluators[quantity]
