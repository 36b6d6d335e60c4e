"""A tolerance: a dimensionless number, or a difference in real units such as "0.5 K"."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base.errors import InputError, brief
from .dimensional.apparatus import Scale
from .dimensional.units import check_concentration, conversion, converts, number_and_unit
from .notation import ErrorKind
from .quantities import COEFFICIENT, HEAT_FLUX, LENGTH, POWER, PRESSURE, QUANTITIES, VELOCITY

_SI_UNITS = (
    *("K", COEFFICIENT, HEAT_FLUX, POWER, f"{POWER}/m", VELOCITY, PRESSURE, LENGTH),
    *(f"{amount}/{per}" for amount in ("mol", "kg") for per in ("s", "s/m", "m^2/s")),
)
"""Those of the real variables, but for a concentration, which keeps the unit that it is given."""


@dataclass(frozen=True, order=True)
class RealTolerance:
    """A difference of temperatures, or of another real variable. It limits an absolute error."""

    value: float
    unit: str

    @property
    def written(self) -> str:
        """The number and its unit, as a case file holds them."""
        return f"{self.value!r} {self.unit}"

    def __str__(self) -> str:
        return f"{self.value:.6g} {self.unit}"

    def suits(self, scale: Scale | None) -> bool:
        """Whether it is a difference of the variable that has this scale."""
        return scale is not None and converts(self.unit, scale.units)


Limit = float | RealTolerance


def read_tolerance(given: Any) -> float:
    """A positive number, given as `0.01` or `"1%"`."""
    try:
        if isinstance(given, str) and given.strip().endswith("%"):
            value = float(given.strip()[:-1]) / 100
        else:
            value = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"a tolerance is a positive number such as 0.01 or 1%, not {brief(given)}")
    return value


def read_limit(given: Any) -> Limit:
    """A tolerance, which may have a unit. A degree is a difference, whatever its scale's zero.

    >>> print(read_limit("1%"), read_limit("50 mK"), read_limit("9 degF"))
    0.01 0.05 K 5 K
    """
    if isinstance(given, RealTolerance):
        return given
    with suppress(InputError):
        return read_tolerance(given)
    number, unit = number_and_unit(given)
    unit = " ".join(unit.replace("delta_", "").replace("Δ", "").split())
    if isinstance(number, int | float) and 0 < number < 1e300 and unit not in ("", "%", "percent"):
        for si in (si for si in _SI_UNITS if converts(unit, si)):
            return RealTolerance(read_tolerance(f"{number * conversion(unit, si)[0]:.14g}"), si)
        with suppress(InputError):
            check_concentration(unit)
            return RealTolerance(float(number), unit)
    raise InputError(
        f'a tolerance is a positive number such as 0.01 or 1%, or a difference such as "0.5 K", '
        f"not {brief(given)}"
    )


def read_limits(given: Any) -> tuple[Limit, ...]:
    """One tolerance or several of one unit, in increasing order."""
    several = given if isinstance(given, list | tuple) else [given]
    each = (
        one
        for own in several
        for one in ([own] if hasattr(own, "units") else np.ravel(np.array(own, object)))
    )
    return in_order([read_limit(one) for one in each])


def in_order(limits: Sequence[Limit]) -> tuple[Limit, ...]:
    """Tolerances of one unit, each once and the tightest first."""
    if not limits:
        raise InputError("give at least one tolerance")
    if len({unit_of(limit) for limit in limits}) > 1:
        raise InputError("give all the tolerances in one unit, or all without one")
    return tuple(sorted(set(limits), key=number_of))


def number_of(limit: Limit) -> float:
    """A tolerance without its unit."""
    return limit.value if isinstance(limit, RealTolerance) else limit


def unit_of(limit: Limit | None) -> str | None:
    """The unit of a tolerance, if it has one."""
    return limit.unit if isinstance(limit, RealTolerance) else None


def scaled(limit: Limit, scale: Scale | None) -> float:
    """A tolerance in the notation, for the quantity that has this scale."""
    if not isinstance(limit, RealTolerance):
        return limit
    if scale is None or not limit.suits(scale):
        raise InputError(f"a tolerance of {limit} does not apply to this quantity")
    return limit.value * conversion(limit.unit, scale.units)[0] / abs(scale.factor)


def kind_of_error(
    limits: Sequence[Limit | None],
    quantities: Sequence[str],
    scales: Mapping[str, Scale],
    error_kind: ErrorKind | None,
    implied: Sequence[str] = (),
) -> ErrorKind | None:
    """The kind of error that the limits are on, or None for each quantity's usual kind.

    A limit with a unit is refused unless it suits every one of the `quantities`, so that none goes
    unjudged. The advice may name one of the `implied` quantities in their place.
    """
    real = [limit for limit in limits if isinstance(limit, RealTolerance)]
    for limit in real:
        if error_kind == "relative":
            raise InputError(f"a tolerance of {limit} limits an absolute error, not a relative one")
        if not any(limit.suits(scale) for name, scale in scales.items() if name in QUANTITIES):
            why = "[physical] gives no result that unit" if scales else "it has no [physical] table"
            raise InputError(f"a tolerance of {limit} does not apply to this case: {why}")
        if unsuited := [name for name in quantities if not limit.suits(scales.get(name))]:
            suited = [name for name in (*quantities, *implied) if limit.suits(scales.get(name))]
            choice = f"choose one quantity, as by --quantity {suited[0]}, or " if suited else ""
            raise InputError(
                f"a tolerance of {limit} does not apply to {', '.join(unsuited)}; "
                f"{choice}give one without a unit, such as 1%"
            )
    relative = any(QUANTITIES[name].error_kind == "relative" for name in quantities)
    if real and relative and not error_kind and any(isinstance(one, float) for one in limits):
        raise InputError("one limit is absolute and the other relative; give both a unit, or none")
    return error_kind or ("absolute" if real else None)
