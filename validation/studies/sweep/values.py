"""The numbers of one swept key: a list or a range, with or without units."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.base.errors import brief, unknown
from ductref.cases.dimensional.units import magnitude, number_and_unit, to_si
from ductref.cases.notation import Array

MOST_CASES = 1_000_000
FORMS = "write KEY=A,B,... or KEY=START:STOP:POINTS[:log]"


def read_values(given: Any, unit: str | None) -> Array:
    """The values in `unit`, sorted and without duplicates. With None, they may not have units.

    >>> read_values("50cm:2m:4", "m")
    array([0.5, 1. , 1.5, 2. ])
    """
    if isinstance(given, str):
        return _distinct(_parsed(given, unit))
    if unit and isinstance(given, list | tuple) and any(number_and_unit(v)[1] for v in given):
        return _distinct(_converted(given, unit, given))
    return _distinct(magnitude(given, unit or "1"))


def _parsed(text: str, unit: str | None) -> ArrayLike:
    if ":" not in text:
        return _converted(text.split(","), unit, text)
    try:
        first, last, count, *spacing = (part.strip() for part in text.split(":"))
        points = int(count)
    except ValueError:
        raise InputError(f"cannot read {brief(text)}; {FORMS}") from None
    start, stop = _converted([first, last], unit, text)
    if spacing not in ([], ["linear"], ["log"]):
        raise InputError(unknown("spacing", ":".join(spacing), ["linear", "log"]))
    return _span(start, stop, points, log=spacing == ["log"])


def _converted(parts: Sequence[Any], unit: str | None, whole: Any) -> list[float]:
    """The parts as numbers in `unit`. Either all of the finite ones have a unit, or none has."""
    read = [_number_and_unit(part) for part in parts]
    stated = next((own for _, own in read if own), "")
    if not all(isinstance(number, float) for number, _ in read):
        raise InputError(f"cannot read {brief(whole)}; {FORMS}")
    if stated and unit is None:
        raise InputError(
            f"cannot read {brief(whole)}; {FORMS}, in plain numbers: only the keys of [physical], "
            "such as physical.length, take units"
        )
    numbers = [
        _rounded(to_si(part, unit or "1")) if own else number
        for part, (number, own) in zip(parts, read, strict=True)
    ]
    for number, own in read:
        if stated and not own and math.isfinite(number):
            raise InputError(
                f"{number:g} has no unit beside values that have one; "
                f"give each its own, as in {brief(f'{number:g} {stated}')}"
            )
    return numbers


def _number_and_unit(part: Any) -> tuple[Any, str]:
    number, unit = number_and_unit(part)
    with suppress(TypeError, ValueError, OverflowError):
        return float(part if isinstance(part, str) else number), unit * (not isinstance(part, str))
    return number, unit


def _rounded(value: float) -> float:
    """Rounding makes 0.3 the number that a user types to select it."""
    return float(f"{value:.14g}")


def _span(start: float, stop: float, points: int, *, log: bool) -> list[float]:
    if not 2 <= points <= MOST_CASES:
        raise InputError(f"a range has from 2 to {MOST_CASES:,} points, not {brief(points)}")
    if not math.isfinite(stop - start) or start == stop:
        raise InputError("a range needs two different, finite ends; inf can go in a list")
    if log and min(start, stop) <= 0:
        raise InputError("log spacing needs ends above 0")
    inner = (np.geomspace if log else np.linspace)(start, stop, points)[1:-1]
    return [start, *map(_rounded, inner.tolist()), stop]


def _distinct(given: ArrayLike) -> Array:
    try:
        values = np.asarray(given)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "fiu" or values.ndim > 1 or not values.size:
        raise InputError(f"must be a list of numbers, not {brief(given)}")
    if np.isnan(values).any():
        raise InputError("NaN is not a value")
    return np.asarray(np.unique(values.astype(float)) + 0.0)  # The sum turns -0.0 into 0.0.
