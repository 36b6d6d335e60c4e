"""A model's error against the simulator, in the few forms that the claims call for."""

import math
from functools import cache
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.simulator import modes

from ...candidates.candidate import from_model
from ...common.wording import intervals_text
from ...scoring.lazy_reference import LazyReference
from ...scoring.regions import envelope, valid_intervals
from .finding import TOLERANCE

ACCURACY = 1e-6
"""The accuracy asked of the reference, whose uncertainty is counted into a model's error."""
LAST_X = 10.0
"""The last x that is audited. Every duct here is fully developed long before it."""


@cache
def duct(problem: str, first_x: float, **keys: Any) -> LazyReference:
    """A duct's reference solution from `first_x` to `LAST_X`."""
    case = Case(problem=problem, x=[first_x, LAST_X], accuracy=ACCURACY, **keys)
    return LazyReference(case.quickest())


def pipe() -> LazyReference:
    """The reference solution of the pipe, for papers A and C."""
    return duct("pipe", 1e-5)


@cache
def pipe_spectrum() -> tuple[Array, Array]:
    """The decay rates and coefficients of the pipe's first eleven modes."""
    found = modes(Case(problem="pipe", y=[0.0], accuracy=1e-9), 11)
    return found.eigenvalue.values, found.coefficient.values


def stations(first: float, last: float = LAST_X, per_decade: int = 20) -> Array:
    """Values of x, evenly spaced in its logarithm."""
    return np.geomspace(first, last, round(per_decade * math.log10(last / first)) + 1)


def errors(model: str, reference: LazyReference, x: Array, quantity: str = "theta") -> Array:
    """The size of a model's error at each x. For theta it is the largest across the duct."""
    return envelope(from_model(model, reference.case), reference, quantity)(x)


def max_error(model: str, reference: LazyReference, x: Array, quantity: str = "theta") -> float:
    """The largest size of a model's error over the given x."""
    return float(errors(model, reference, x, quantity).max())


def valid_range(model: str, reference: LazyReference) -> str:
    """Where theta is within `TOLERANCE`, in words."""
    error = envelope(from_model(model, reference.case), reference, "theta")
    (found,) = valid_intervals(error, reference.axes["x"], [TOLERANCE])
    if len(found) == 1 and found[0][1] == LAST_X:
        return f"from x = {found[0][0]:.3g}"
    return f"for x = {intervals_text(found)}" if found else "nowhere"
