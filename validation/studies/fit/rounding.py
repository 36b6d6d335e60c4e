"""Constants with no more digits than matter."""

from collections.abc import Callable

import numpy as np

from ductref.cases.notation import Array

_ALL_DIGITS = 17


def _to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if digits else 0.0


def rounded(constants: Array, good_enough: Callable[[Array], bool]) -> Array:
    """The constants with as few digits as are good enough: all alike at first, then one by one.

    >>> rounded(np.array([np.pi, 1e-9]), lambda c: abs(c.sum() - np.pi) < 1e-3).tolist()
    [3.142, 0.0]
    """

    def cut(digits: list[int]) -> Array:
        return np.array([_to_digits(c, n) for c, n in zip(constants, digits, strict=True)])

    alike = ([count] * constants.size for count in range(1, _ALL_DIGITS))
    digits = next((own for own in alike if good_enough(cut(own))), [_ALL_DIGITS] * constants.size)
    before = None
    while digits != before:
        before = digits
        for k in range(constants.size):
            shorter = ([*digits[:k], count, *digits[k + 1 :]] for count in range(digits[k]))
            digits = next((own for own in shorter if good_enough(cut(own))), digits)
    return cut(digits)
