"""Users' formulas: parsed here into a short program of array operations, never run as Python.

Everything is computed in doubles, so nothing can take long.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, printable, unknown
from ..notation import Array


class Operation(NamedTuple):
    """A function of `arity` arrays, or of two or more if that is None."""

    compute: Callable[..., Any]
    arity: int | None = 1
    branch: Callable[..., Any] | None = None
    """A function of the same arguments, whose value changes wherever `compute` is not smooth."""


def _special(name: str, arity: int = 1) -> Operation:
    return Operation(lambda *a: getattr(import_module("scipy.special"), name)(*a), arity)


def _test(holds: Callable[..., Any], arity: int = 2) -> Operation:
    """An operation that gives 1 or 0, or NaN for a NaN, which must not vanish into a branch."""
    return Operation(
        lambda *a: np.where(np.isnan(a[0]) | np.isnan(a[-1]), np.nan, holds(*a)), arity, holds
    )


def _choice(better: Callable[..., Any], which: Callable[..., Any]) -> Operation:
    return Operation(
        lambda *a: reduce(better, a), None, lambda *a: which(np.broadcast_arrays(*a), 0)
    )


OPERATORS = {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2),
    "^": Operation(np.power, 2),
    "negative": Operation(np.negative),
    "<": _test(np.less),
    "<=": _test(np.less_equal),
    ">": _test(np.greater),
    ">=": _test(np.greater_equal),
    "==": _test(np.equal),
    "!=": _test(np.not_equal),
    "and": _test(np.logical_and),
    "or": _test(np.logical_or),
    "not": _test(np.logical_not, 1),
}

_PLAIN = "exp expm1 log log10 log2 log1p sqrt cbrt sin cos tan sinh cosh tanh"
_INVERSE = "sin cos tan sinh cosh tanh"
_SPECIAL = "erf erfc erfcx gamma j0 j1 y0 y1 i0 i1 k0 k1 i0e i1e"
FUNCTIONS = {
    **{name: Operation(getattr(np, name)) for name in _PLAIN.split()},
    **{a + f: Operation(getattr(np, "arc" + f)) for f in _INVERSE.split() for a in ("a", "arc")},
    **{name: _special(name) for name in _SPECIAL.split()},
    **{name: _special(k + "v", 2) for k in "jyik" for name in (k + "v", "bessel" + k)},
    **{
        name: Operation(getattr(np, name), 1, getattr(np, name))
        for name in ("sign", "floor", "ceil")
    },
    **dict.fromkeys(("min", "minimum"), _choice(np.minimum, np.argmin)),
    **dict.fromkeys(("max", "maximum"), _choice(np.maximum, np.argmax)),
    **dict.fromkeys(("step", "heaviside"), _test(lambda a: a >= 0, 1)),
    "ln": Operation(np.log),
    "pow": OPERATORS["^"],
    "abs": Operation(np.abs, 1, np.signbit),
    "mod": Operation(np.mod, 2, np.floor_divide),
    "where": Operation(lambda c, a, b: np.where(np.isnan(c), np.nan, np.where(c != 0, a, b)), 3),
}
CONSTANTS = {"pi": np.pi, "e": np.e, "inf": np.inf}
MAX_LENGTH = 10_000
MAX_DEPTH = 100
"""The deepest nesting allowed, which keeps the parser within Python's recursion limit."""

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*|`[^`]+`)|(?P<sign>\*\*|[<>=!]=|\S)|(?P<end>\Z))"
)
_TYPESET = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")
_SPELLINGS = {"**": "^", "&": "and", "|": "or"}
_NOT, _COMPARISON, _SIGN = 3, 4, 7
"""The precedences of `not`, of comparisons and of a leading sign. Higher ones bind tighter."""
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_PRECEDENCE |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON)

_Step = float | str | tuple[Operation, tuple[int, ...]]
"""A number, a variable, or an operation on the results of earlier steps."""
Watcher = Callable[[Operation, list[Any], Any], None]


@dataclass(frozen=True)
class Formula:
    """A parsed formula.

    >>> Formula.parse("2^-1 + x^2", ["x"])({"x": [1, 2]})
    array([1.5, 4.5])
    """

    steps: tuple[_Step, ...]

    @classmethod
    def parse(
        cls, text: str, variables: Collection[str], start: int = 0, *, longest: float = MAX_LENGTH
    ) -> "Formula":
        """The formula from `text[start]` on, which may use these variables."""
        if len(text) > longest:
            raise InputError(f"the formula is longer than {MAX_LENGTH:,} characters")
        parser = _FormulaParser(text, variables, start)
        parser.expression(0, 0)
        if parser.kind != "end":
            parser.fail("')' closes nothing" if parser.token == ")" else "expected an operator")
        return cls(tuple(parser.steps))

    @property
    def variables(self) -> frozenset[str]:
        """The names of the variables that the formula uses."""
        return frozenset(step for step in self.steps if isinstance(step, str))

    def __call__(self, values: Mapping[str, ArrayLike], watcher: Watcher | None = None) -> Array:
        """The formula's value. `watcher` is shown each operation, its arguments and its result."""
        last_use = {k: n for n, s in enumerate(self.steps) if isinstance(s, tuple) for k in s[1]}
        results: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for number, step in enumerate(self.steps):
                if not isinstance(step, tuple):
                    results[number] = np.asarray(
                        values[step] if isinstance(step, str) else step, float
                    )
                    continue
                operation, inputs = step
                arguments = [
                    results.pop(k) if last_use[k] == number else results[k] for k in inputs
                ]
                results[number] = operation.compute(*arguments)
                if watcher:
                    watcher(operation, arguments, results[number])
        return np.asarray(results[len(self.steps) - 1], dtype=float)


class _FormulaParser:
    """A parser by precedence climbing. A method that reads a value returns its step's number."""

    def __init__(self, text: str, variables: Collection[str], start: int) -> None:
        self.text, self.variables, self.next = text.translate(_TYPESET), variables, start
        self.steps: list[_Step] = []
        self.advance()

    def advance(self) -> None:
        found = _TOKEN.match(self.text, self.next)
        assert found
        self.kind: str = str(found.lastgroup)
        self.token: str = _SPELLINGS.get(found[self.kind], found[self.kind])
        self.at, self.next = found.start(self.kind), found.end()

    def fail(self, cause: str, at: int | None = None) -> NoReturn:
        at = self.at if at is None else at
        before, after = self.text[max(at - 25, 0) : at], self.text[at : at + 20]
        shown = " ".join(printable(f"{'...' if at > 25 else ''}{before}>>>{after}").split())
        raise InputError(f"at column {at + 1}, '{shown}': {cause}")

    def emit(self, step: _Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def apply(self, operator: str, *inputs: int) -> int:
        return self.emit((OPERATORS[operator], inputs))

    def expression(self, precedence: int, depth: int) -> int:
        if depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} deep")
        left, compared = self.operand(depth), None
        while (own := _PRECEDENCE.get(operator := self.token, 0)) > precedence:
            self.advance()
            right = self.expression(own - (operator == "^"), depth + 1)
            if own == _COMPARISON and compared is not None:  # a < b < c
                left = self.apply("and", left, self.apply(operator, compared, right))
            else:
                left = self.apply(operator, left, right)
            compared = right if own == _COMPARISON else None
        return left

    def operand(self, depth: int) -> int:
        kind, token, at = self.kind, self.token, self.at
        if kind == "end" or token in ("and", "or") or (kind == "sign" and token not in "(+-"):
            self.fail("expected a number, a name or '('")
        self.advance()
        if kind == "number":
            return self.emit(float(token))
        if token == "(":
            inner = self.expression(0, depth + 1)
            self.close()
            return inner
        if token in ("+", "-", "not"):
            inner = self.expression(_NOT if token == "not" else _SIGN, depth + 1)
            return (
                inner if token == "+" else self.apply("negative" if token == "-" else token, inner)
            )
        name = token.strip("`")
        if self.token == "(" and (name in FUNCTIONS or name not in self.variables):
            return self.call(name, at, depth)
        if name in self.variables:
            return self.emit(name)
        if name not in CONSTANTS:
            advice = f"write {name}(...)" if name in FUNCTIONS else ""
            self.fail(advice or unknown("name", name, [*self.variables, *CONSTANTS]), at)
        return self.emit(CONSTANTS[name])

    def call(self, name: str, at: int, depth: int) -> int:
        function = FUNCTIONS.get(name.lower())
        if function is None:
            self.fail(unknown("function", name, FUNCTIONS), at)
        inputs: list[int] = []
        while not inputs or self.token == ",":
            self.advance()
            inputs.append(self.expression(0, depth + 1))
        self.close()
        if len(inputs) != (function.arity or max(len(inputs), 2)):
            wanted = f"{function.arity or '2 or more'} argument{'' if function.arity == 1 else 's'}"
            self.fail(f"{name} takes {wanted}, not {len(inputs)}", at)
        return self.emit((function, tuple(inputs)))

    def close(self) -> None:
        if self.token != ")":
            self.fail("expected ')'" if self.kind == "end" else "expected an operator or ')'")
        self.advance()


def substituted(text: str, numbers: Mapping[str, str], start: int = 0) -> str:
    """A valid formula with numbers written in place of some names, from `text[start]` on.

    >>> substituted("1 + a*x^b - a^2", {"a": "-0.5", "b": "-2"})
    '1 - 0.5*x^(-2) - (-0.5)^2'
    """
    text = text.translate(_TYPESET)
    found = list(_TOKEN.finditer(text, start))
    tokens = [own[0].strip() for own in found]
    written = [own[0] for own in found]
    for k, token in enumerate(tokens):
        if (number := numbers.get(token.strip("`"))) is None or tokens[k + 1] == "(":
            continue
        before = tokens[k - 1] if k else "("
        if number.startswith("-"):
            if tokens[k + 1] in ("^", "**") or before not in ("(", ",", "+", "-"):
                number = f"({number})"
            elif before in ("+", "-"):  # The two signs become one, and a leading plus is dropped.
                follows_value = k > 1 and (found[k - 2].lastgroup != "sign" or tokens[k - 2] == ")")
                sign = "-" if before == "+" else "+" if follows_value else ""
                written[k - 1], number = written[k - 1].replace(before, sign), number[1:]
        written[k] = written[k].replace(token, number)
    return text[:start] + "".join(written)


def split_definition(text: str) -> tuple[str | None, int]:
    """The NAME of `NAME = EXPR`, or None if there is only EXPR; and where EXPR starts."""
    found = re.match(r"([^=<>!]*)=(?!=)", text)
    return (found[1].strip(), found.end()) if found else (None, 0)
