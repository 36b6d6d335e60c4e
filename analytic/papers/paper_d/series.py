"""Paper D's power series for the regenerator, in as many digits as it needs or is allowed."""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from operator import mul
from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ...declaration import PartialSums, Values, model
from ...sources import PAPER_D
from .step import CLAIMED_RANGE, fluid_minus_wall, regenerator_integral, time_since_front

LONGEST_TIME = 500.0
"""The largest t that is summed. It takes 1,405 terms and 243 digits."""
LONGEST_TIME_WITH_DIGITS = 100.0
"""The largest t that is summed when `digits` is given, since each c_n is then a sum of its own."""

_LOG_NEGLIGIBLE = -70.0
"""A tail below exp(-70) = 4e-31 is taken as 0: a wide margin on rounding error."""
_SPARE_TERMS = 45
"""|c_n| <= exp(xi/2) / n!, and t^n / n! <= (e t / n)^n <= exp(-45) from n = e t + 45."""
_SPARE_DIGITS = 25
"""Digits kept beyond those that cancel: a double's 16, and a margin."""
_DOUBLE_DIGITS = 16
"""The value of `digits` that asks for doubles."""
_Number = TypeVar("_Number", float, Decimal)


def _partial_sums(most: int, xi: Array, eta: Array, capacity_ratio: float | None) -> PartialSums:
    """The wall from `most` terms down to 1, each as the complete sum less its tail."""
    from scipy.special import eval_laguerre

    # Doubles can sum a small tail, with c_n = (-1)^n L_n(xi) / n!. Since |L_n(xi)| <= exp(xi/2),
    # the terms' sizes add up to at most exp(t - xi/2). Where that is negligible so is every tail,
    # and L_n, which may overflow there, is not needed.
    length, t, _ = time_since_front(xi, eta, capacity_ratio)
    complete = regenerator_integral(length, t)["wall"]
    log_t = np.log(np.clip(t, 1e-300, most))
    negligible = t - xi / 2 < _LOG_NEGLIGIBLE
    tail = np.where((t > most) & ~negligible, np.nan, 0.0)
    for n in range(_terms_needed(min(t.max(), most)) + most, 0, -1):
        size = np.exp((n + 1) * log_t - math.lgamma(n + 2) - xi)
        with np.errstate(invalid="ignore", over="ignore"):
            tail += np.where(negligible, 0.0, (-1) ** n * eval_laguerre(n, xi) * size)
        if n <= most:
            yield n, {"wall": complete - tail}


@model(
    "regenerator-series",
    problem="regenerator",
    quantities=("fluid", "wall"),
    rebuilt=True,
    source=PAPER_D,
    claimed=CLAIMED_RANGE,
    partial_sums=_partial_sums,
    limit=f"t = eta, or C (eta - xi), above {LONGEST_TIME:g}; "
    f"above {LONGEST_TIME_WITH_DIGITS:g} if digits is given",
    equation="wall = exp(-xi) sum_n c_n t^(n+1) / (n + 1)\n"
    "c_n = sum_(m=0..n) (-1)^(n-m) xi^m / (m!^2 (n - m)!)\n"
    "fluid = wall + exp(-xi - t) I0(2 sqrt(xi t))\n"
    "t = eta, or C (eta - xi) with residence time",
)
def regenerator_series(
    xi: ArrayLike,
    eta: ArrayLike,
    capacity_ratio: ArrayLike | None = None,
    *,
    terms: Annotated[int, Field(ge=1, le=1500)] | None = None,
    digits: Annotated[int, Field(ge=2, le=100)] | None = None,
) -> Values:
    """A regenerator's step response as a power series in time (paper D, rebuilt).

    The paper's range is xi to 5, eta to 100 and C from 0.001 to 100. The terms grow to about exp(t)
    before they cancel. By default enough terms and digits are taken for an absolute error below
    1e-15.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.
    terms : int, optional
        Cuts the sum short after this many terms, from 1 to 1500.
    digits : int, optional
        Sums `wall` and c_n as written, in decimal arithmetic of this precision (2 to 100) or in
        doubles if it is 16, and gives whatever comes out.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`: 0 at the start, with the inlet at 1. They are NaN
        beyond t = 500, or beyond t = 100 if `digits` is given.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(regenerator_series(5.0, 30.0)["wall"].round(9))
    0.999996361
    >>> bool(abs(regenerator_series(5.0, 30.0, digits=16)["wall"]) > 2)
    True
    """
    xi, t, arrived = time_since_front(xi, eta, capacity_ratio)
    wall = np.where(t == 0, 0.0, np.nan)
    summed = (t > 0) & (t <= (LONGEST_TIME if digits is None else LONGEST_TIME_WITH_DIGITS))
    indices_by_xi: dict[float, list[int]] = {}
    for index, length in zip(np.flatnonzero(summed).tolist(), xi[summed].tolist(), strict=True):
        indices_by_xi.setdefault(length, []).append(index)
    for length, indices in indices_by_xi.items():
        wall.flat[indices] = _wall_at_times(length, t.flat[indices].tolist(), terms, digits)
    wall[np.isinf(wall)] = np.nan
    return {"fluid": arrived * (wall + fluid_minus_wall(xi, t)), "wall": wall}


def _wall_at_times(
    xi: float, times: list[float], terms: int | None, digits: int | None
) -> list[float]:
    """The wall at one xi. The coefficients are shared by all its times."""
    counts = [min(_terms_needed(t), terms or _terms_needed(t)) for t in times]
    if digits == _DOUBLE_DIGITS:
        doubles = _integrated(_coefficients_by_definition(xi, max(counts), float))
        return [math.exp(-xi) * _horner(doubles[:n], t) for t, n in zip(times, counts, strict=True)]
    precision = digits or _digits_needed(max(times))
    context = decimal.Context(precision, decimal.ROUND_HALF_EVEN, -(10**8), 10**8, traps=[])
    with decimal.localcontext(context):
        length = Decimal(xi)
        if digits is None:
            series = _integrated(_coefficients_by_recurrence(length, max(counts)))
        else:
            series = _integrated(_coefficients_by_definition(length, max(counts), Decimal))
        decay = (-length).exp()
        return [
            float(decay * _horner(series[:n], Decimal(t)))
            for t, n in zip(times, counts, strict=True)
        ]


def _terms_needed(t: float) -> int:
    """How many terms converge the series at the time t."""
    return math.ceil(math.e * t + _SPARE_TERMS)


def _digits_needed(t: float) -> int:
    """The precision for terms whose magnitudes add up to at most exp(t)."""
    return math.ceil(t / math.log(10) + _SPARE_DIGITS)


def _coefficients_by_definition(
    xi: _Number, count: int, number: Callable[[int], _Number]
) -> list[_Number]:
    """c_n as the sum of  xi^m / m!^2  times  (-1)^(n-m) / (n - m)!."""
    bessel, exponential = [number(1)], [number(1)]
    for m in range(1, count):
        bessel.append(bessel[-1] * xi / m**2)
        exponential.append(-exponential[-1] / m)
    return [sum(map(mul, bessel, exponential[n::-1]), number(0)) for n in range(count)]


def _coefficients_by_recurrence(xi: Decimal, count: int) -> list[Decimal]:
    """c_n from  (n + 1)^2 c_(n+1) = (xi - 2n - 1) c_n - c_(n-1)."""
    c = [Decimal(0), Decimal(1)]
    for n in range(count - 1):
        c.append(((xi - 2 * n - 1) * c[-1] - c[-2]) / (n + 1) ** 2)
    return c[1:]


def _integrated(c: list[_Number]) -> list[_Number]:
    return [c_n / (n + 1) for n, c_n in enumerate(c)]


def _horner(series: list[_Number], t: _Number) -> _Number:
    """sum_n series[n] t^(n+1), by Horner's rule."""
    total = 0 * t
    for coefficient in reversed(series):
        total = (total + coefficient) * t
    return total
