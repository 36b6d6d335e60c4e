"""How a finding is declared, and the measures of a model's error that the claims call for.

A check is a function without arguments under `@finding`, in the module of its paper. It computes
its figures, draws its verdict from them, and words the evidence so that it is true either way.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.simulator import modes

from ...candidates import from_model
from ...common.wording import intervals_text
from ...scoring.lazy_reference import LazyReference
from ...scoring.regions import envelope, valid_intervals

Verdict = Literal["reproduced", "holds", "fails", "misprint", "not reproduced", "cannot be checked"]

TOLERANCE = 0.01
"""The tolerance for a claim that states none: absolute in a temperature, relative in Nu."""
ACCURACY = 1e-6
"""The accuracy asked of the reference, whose uncertainty is counted into a model's error."""
LAST_X = 10.0
"""The last x that is audited. Every duct here is fully developed long before it."""


class Finding(NamedTuple):
    """A verdict with its evidence, and the data behind a table or a curve."""

    verdict: Verdict
    evidence: str
    numbers: list[dict[str, Any]] | None = None
    curve: dict[str, Any] | None = None


Check = Callable[[], Finding]
FINDINGS: dict[str, Callable[[], dict[str, Any]]] = {}
"""By its id, the function that computes each finding as plain data."""


def finding(slug: str, claim: str, *, rebuilt: bool = False) -> Callable[[Check], Check]:
    """Declare a check. The slug begins with its paper's letter."""
    about = {"id": slug, "paper": slug[0].upper(), "claim": claim, "rebuilt": rebuilt}

    def declare(check: Check) -> Check:
        if slug in FINDINGS:
            raise ValueError(f"the finding {slug} is declared twice")
        FINDINGS[slug] = lambda: about | {k: v for k, v in check()._asdict().items() if v}
        return check

    return declare


def holds_if(condition: object) -> Verdict:
    """The verdict on a claim: "holds" if the condition is true, and otherwise "fails"."""
    return "holds" if condition else "fails"


def misprint_if(*, right_as_printed: object, right_once_mended: object) -> Verdict:
    """The verdict on a formula or a label that one small change might put right."""
    return "holds" if right_as_printed else "misprint" if right_once_mended else "fails"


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
