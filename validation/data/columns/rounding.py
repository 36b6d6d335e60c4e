"""How far a file's numbers may be from those that the solver had, judged by their digits."""

from decimal import Decimal

import numpy as np

from ductref.cases.notation import Array

_SAMPLE = 1000
_SINGLE = 2.0**-23
"""The spacing of single-precision numbers, in proportion."""
_DOUBLE = 2.0**-52


def rounding_of(values: Array) -> Array:
    """Half a unit in the last place of each number.

    A column has either a fixed number of decimals or a fixed number of significant digits, and
    zeros at the end may be left off. The longest numbers show both counts, and the coarser of the
    two applies.

    >>> rounding_of(np.array([0.00075, 0.0010607, 0.15])).round(12)
    array([5.e-08, 5.e-08, 5.e-06])
    """
    sizes = np.abs(np.nan_to_num(values, posinf=0.0, neginf=0.0))
    distinct = np.unique(sizes[sizes > 0])
    if not distinct.size:
        return np.zeros_like(sizes)
    sample = distinct[:: distinct.size // _SAMPLE + 1]
    with np.errstate(over="ignore"):
        single = bool((sample.astype(np.float32) == sample).all())
    texts = (str(np.float32(value)) if single else repr(value) for value in sample.tolist())
    written = [Decimal(text).normalize().as_tuple() for text in texts]
    digits = max(len(number.digits) for number in written)
    last_decimal = min(0, *(int(number.exponent) for number in written))
    with np.errstate(divide="ignore"):
        last_digit = np.floor(np.log10(sizes)) + 1 - digits
    printing = 0.5 * 10.0 ** np.maximum(last_digit, last_decimal)
    return np.asarray(printing + sizes * (_SINGLE if single else _DOUBLE))
