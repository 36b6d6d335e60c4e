"""What a formula can compute. Everything is done in doubles, so nothing can take long."""

from collections.abc import Callable
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np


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
