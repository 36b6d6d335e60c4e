"""A model's arguments, refused if they are out of range."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

LARGEST_COORDINATE = 1e100
"""A margin against overflow: its cube still fits in a double."""


def within(name: str, given: ArrayLike, low: float, high: float) -> Array:
    """`given` as an array of numbers from `low` to `high`."""
    return _in_range(name, given, low, high, f"from {low:g} to {high:g}")


def positive(name: str, given: ArrayLike) -> Array:
    """`given` as an array of finite numbers above zero."""
    return _in_range(name, given, sys.float_info.min, sys.float_info.max, "positive and finite")


def number(name: str, given: float, low: float, high: float) -> float:
    """`given` as one number from `low` to `high`."""
    value = within(name, given, low, high)
    if value.ndim:
        raise InputError(f"{name} must be one number, not {brief(given)}")
    return float(value)


def whole_number(name: str, given: int) -> int:
    """`given` as a whole number from 1."""
    if not isinstance(given, int | np.integer) or isinstance(given, bool) or given < 1:
        raise InputError(f"{name} must be a whole number from 1, not {brief(given)}")
    return int(given)


def stations(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """x and y as arrays that broadcast and lie in the duct."""
    x, y = within("x", x, 0, LARGEST_COORDINATE), within("y", y, 0, 1)
    broadcasting(x=x, y=y)
    return x, y


def broadcasting(**arrays: Array) -> None:
    """Refuse arrays, given by name, whose shapes do not broadcast."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = (f"{name} of shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{' and '.join(shapes)} do not broadcast") from None


def _in_range(name: str, given: ArrayLike, low: float, high: float, wanted: str) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers, not {brief(given)}") from None
    outside = ~((low <= values) & (values <= high))
    if outside.any():
        raise InputError(f"{name} must be {wanted}, not {values[outside][0]:.15g}")
    return values
