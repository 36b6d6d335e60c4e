"""A model's arguments as arrays, refused if they are out of range."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.errors import brief
from ductref.cases.notation import Array


def within(name: str, given: ArrayLike, low: float, high: float) -> Array:
    """`given` as an array of numbers from `low` to `high`."""
    return _checked(name, given, low, high, f"from {low:g} to {high:g}")


def positive(name: str, given: ArrayLike) -> Array:
    """`given` as an array of finite numbers above zero."""
    return _checked(name, given, sys.float_info.min, sys.float_info.max, "positive and finite")


def non_negative(name: str, given: ArrayLike) -> Array:
    """`given` as an array of finite numbers, zero allowed."""
    return _checked(name, given, 0.0, sys.float_info.max, "finite and not negative")


def _checked(name: str, given: ArrayLike, low: float, high: float, wanted: str) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {brief(given)}") from None
    outside = ~((low <= values) & (values <= high))
    if outside.any():
        raise InputError(f"{name} must be {wanted}, not {values[outside][0]:.15g}")
    return values
