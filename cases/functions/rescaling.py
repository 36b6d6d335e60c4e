"""A function on other scales. A table stays a table and a formula a formula, so that a solver finds
their steps and corners exactly, as it does in one that was typed on those scales."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..notation import Array
from .coefficient import Coefficient
from .formula import OPERATORS, Formula, Operation, substituted

_ROUNDING = math.ulp(1.0)
_Sum = tuple[float, dict[int, float]]
"""A constant, and the weight of each step of a formula that is added to it."""


class LinearMap(NamedTuple):
    """A linear change of variable: `old` runs from `start` to `end` as `new` does from 0 to `last`.

    Both ends map exactly, so a function such as sqrt(1 - z / length) is never read beyond them.
    """

    old: str
    new: str
    start: float = 0.0
    end: float = 1.0
    last: float = 1.0

    def forth(self, old: Array) -> Array:
        """The new variable at values of the old one."""
        return self.last * ((old - self.start) / (self.end - self.start))

    def back(self, new: Array) -> Array:
        """The old variable at values of the new one."""
        share = new / self.last
        return self.start * (1 - share) + self.end * share

    @property
    def text(self) -> str:
        """`back` as a formula."""
        share = self.new if self.last == 1 else f"({self.new}/{self.last!r})"
        to_end = f"{self.end!r}*{share}"
        return f"{self.start!r}*(1 - {share}) + {to_end}" if self.start else to_end


def rescaled(
    function: Coefficient, stretch: LinearMap, zero: float = 0.0, span: float = 1.0
) -> Coefficient:
    """(function - zero) / span, in the new variable.

    >>> heater = Coefficient.read("wall_flux", [[0, 0], [0.5, 2000]], ("z",))
    >>> rescaled(heater, LinearMap("z", "x", end=2.0, last=0.1), span=2000.0).written
    ((0.0, 0.0), (0.025, 1.0))
    """
    key, written, variables = function.key, function.written, frozenset([stretch.new])
    if isinstance(written, tuple):
        at, values = np.array(written).T
        rows = np.c_[stretch.forth(at), (values - zero) / span + 0.0]
        table = {"table": rows, "interpolation": "smooth" if function.smooth else "linear"}
        return Coefficient.read(key, table, (stretch.new,))
    if isinstance(function.compute, Formula):
        text = substituted(str(written), {stretch.old: f"({stretch.text})"})
        text = f"(({text}) - {zero!r})/{span!r}"
        formula, constant = _gathered(Formula.parse(text, variables, longest=math.inf))
        # What is left of the constant is cancelled by the terms, which are rounded at its size.
        return Coefficient(text, key, variables, formula, roundoff=_ROUNDING * abs(constant))
    token = f"{str(written)[:-1]}, less {zero!r}, over {span!r}, at {stretch.text}>"
    if not function.available:
        return replace(function, written=token, variables=variables)
    compute = _Rescaled(function, stretch, zero, span)
    return Coefficient(token, key, variables, compute, roundoff=_ROUNDING * abs(zero / span))


def of_formula(key: str, text: str, variable: str) -> Coefficient:
    """A formula that was made from a user's, and may have outgrown the limit on its length."""
    formula = Formula.parse(text, (variable,), longest=math.inf)
    return Coefficient(text, key, formula.variables, formula)


def _gathered(formula: Formula) -> tuple[Formula, float]:
    """The formula with the constants of its outermost sum added up first, and their sum.

    (293.15 + 0.1 z) - 293.15 would lose the digits of 0.1 z, and be a staircase near z = 0.
    """
    sums: list[_Sum] = []
    with np.errstate(all="ignore"):
        for number, step in enumerate(formula.steps):
            if isinstance(step, tuple):
                found = _combined(step[0], [sums[k] for k in step[1]])
            else:
                found = None if isinstance(step, str) else (step, {})
            sums.append(found or (0.0, {number: 1.0}))
    constant, weights = sums[-1]
    total = Operation(partial(_weighted_sum, constant, tuple(weights.values())), len(weights))
    return Formula((*formula.steps, (total, tuple(weights)))), constant


def _combined(operation: Operation, parts: list[_Sum]) -> _Sum | None:
    """The result of an operation on sums, if it is a sum of the same steps."""
    constants, terms = zip(*parts, strict=True)
    if not any(terms):
        return float(operation.compute(*constants)), {}
    linear = operation in (OPERATORS["+"], OPERATORS["-"], OPERATORS["negative"])
    scaling = operation == OPERATORS["*"] and not all(terms)
    if not (linear or scaling or (operation == OPERATORS["/"] and not terms[1])):
        return None
    weights = {
        step: float(
            operation.compute(
                *(own.get(step, 0.0) if own or linear else constant for constant, own in parts)
            )
        )
        for step in sorted({step for own in terms for step in own})
    }
    return float(operation.compute(*constants)), weights


def _weighted_sum(constant: float, weights: tuple[float, ...], *terms: Array) -> Any:
    return constant + sum(weight * term for weight, term in zip(weights, terms, strict=True))


@dataclass(frozen=True)
class _Rescaled:
    function: Coefficient
    stretch: LinearMap
    zero: float
    span: float

    def __call__(self, values: Mapping[str, Array]) -> Any:
        old = self.stretch.back(values[self.stretch.new])
        return (self.function(**{self.stretch.old: old}) - self.zero) / self.span
