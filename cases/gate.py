"""A gate: the error that a candidate may have, and where."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from .errors import InputError, brief
from .notation import ErrorKind
from .schema import Table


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


def read_tolerances(given: Any) -> tuple[float, ...]:
    """One or several, in increasing order."""
    found = sorted({read_tolerance(one) for one in np.ravel(np.array(given, object))})
    if not found:
        raise InputError("give at least one tolerance")
    return tuple(found)


Tolerance = Annotated[float, BeforeValidator(read_tolerance)]


def read_map(given: Any) -> Any:
    """Definitions `NAME=EXPR`, from one, from a list, or from a table of names and expressions."""
    if isinstance(given, Mapping):
        return tuple(f"{name}={expression}" for name, expression in given.items())
    return (
        (given,) if isinstance(given, str) else tuple(given) if isinstance(given, list) else given
    )


class Window(Table):
    """The part of a coordinate that a gate looks at, ends included."""

    min: float = -math.inf
    max: float = math.inf

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min <= self.max:
            raise InputError(f"min ({self.min:g}) must not exceed max ({self.max:g})")
        return self


class Gate(Table):
    """Limits on the error of a model, a formula or a data file.

    Without `quantity` they hold for every quantity that the candidate gives.
    """

    model: str | None = None
    formula: str | None = None
    data: str | None = None
    map: Annotated[tuple[str, ...], BeforeValidator(read_map)] = ()
    block: str | int | None = None
    quantity: str | None = None
    max_error: Tolerance | None = None
    rms_error: Tolerance | None = None
    error_kind: ErrorKind | None = None
    x: Window | None = None
    x_star: Window | None = None
    y: Window | None = None
    xi: Window | None = None
    eta: Window | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if [self.model, self.formula, self.data].count(None) != 2:
            raise InputError("give exactly one of model, formula and data")
        if self.data is None and (self.map or self.block is not None):
            raise InputError("map and block go with data")
        if self.max_error is None and self.rms_error is None:
            raise InputError("give max_error, rms_error or both")
        return self

    @property
    def windows(self) -> dict[str, Window]:
        """The windows that are set, by coordinate."""
        return {name: value for name, value in self if isinstance(value, Window)}
