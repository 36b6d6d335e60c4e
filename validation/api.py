"""Scoring and gating from Python."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Gate, InputError
from ductref.cases.errors import unknown
from ductref.cases.gate import read_tolerances
from ductref.cases.notation import COORDINATES, ErrorKind

from .convergence import converge
from .data import OUTSIDE
from .gates import run_gate
from .scoring import DEFAULT_TOLERANCE, assess
from .sources import of_object
from .study import with_extras
from .truth import AnyReference, Truth

Map = str | Sequence[str] | Mapping[str, Any]


def score(
    candidate: Any,
    reference: AnyReference,
    *,
    tolerance: float | str | Sequence[float | str] = DEFAULT_TOLERANCE,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    map: Map = (),
    block: str | int | None = None,
) -> xr.Dataset:
    """A candidate's error maps, norms and valid regions.

    The candidate is a model's name, a formula, a callable, a file, a Dataset or DataArray, a
    DataFrame, or a dict of columns. The reference is what `solve` returned, or a case. `map` and
    `block` are those of the command line.

    For each quantity q the result has `q_error`, `q_max_error`, `q_rms_error`, `q_worst_x` and so
    on, `q_region`, and for ducts `q_valid_from` and `q_valid_to`.

    >>> from ductref.cases import Case
    >>> scores = score("hausen", Case(problem="pipe"))
    >>> print(scores.nusselt_mean_max_error.values.round(3))
    0.124
    """
    truth = Truth(reference)
    tolerances = read_tolerances(tolerance)
    found = of_object(candidate, truth.case, quantity, map, block)
    return with_extras(assess(found, truth, tolerances, quantity, error_kind), truth)


def assert_accurate(
    candidate: Any,
    reference: AnyReference,
    *,
    max_error: float | str | None = None,
    rms_error: float | str | None = None,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    map: Map = (),
    block: str | int | None = None,
    **windows: tuple[float, float] | Mapping[str, float],
) -> None:
    """A gate for pytest: raise AssertionError, naming the worst point, unless it passes.

    It takes what `score` takes, and windows such as `x=(0.3, 10)` or `x={"min": 0.3}`.

    >>> from ductref.cases import Case
    >>> assert_accurate("nusselt = 3.66", Case(problem="pipe"), max_error="1%", x={"min": 0.2})
    """
    __tracebackhide__ = True
    truth = Truth(reference)
    ends = {name: _window(name, window) for name, window in windows.items()}
    keys: dict[str, Any] = {"max_error": max_error, "rms_error": rms_error, **ends}
    gate = Gate(model="", quantity=quantity, error_kind=error_kind, **keys)
    truth.case.replace(gate=[gate])  # This checks the windows against the problem.
    found = of_object(candidate, truth.case, quantity, map, block)
    verdicts = run_gate(gate, found, truth)
    for verdict in verdicts:
        if verdict["passed"] and OUTSIDE in verdict["left_out"]:
            warnings.warn(f"{verdict['quantity']}: {verdict['reason']}", stacklevel=2)
    if failures := _failures(verdicts):
        raise AssertionError("\n".join([f"{found.label} against {truth.case.label}", *failures]))


def _failures(verdicts: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line for each quantity that did not pass."""
    return [
        "; ".join([f"{verdict['quantity']}: {verdict['reason']}", *verdict["hints"]])
        for verdict in verdicts
        if not verdict["passed"]
    ]


def _window(name: str, given: Any) -> Any:
    if name not in COORDINATES:
        known = ["max_error", "rms_error", "quantity", "error_kind", *COORDINATES]
        raise InputError(unknown("argument", name, known))
    if isinstance(given, Mapping):
        return given
    if np.shape(given) != (2,):
        raise InputError(f"a window is a pair or a dict, as in {name}=(0.1, 1)")
    return dict(zip(("min", "max"), given, strict=True))


def assert_order(
    results: Sequence[Any],
    reference: AnyReference,
    spacing: Sequence[float | str],
    *,
    min_order: float | str,
    **options: Any,
) -> None:
    """`converge` as a gate for pytest: raise AssertionError, with the order found, if it fails."""
    __tracebackhide__ = True
    found = converge(results, reference, spacing, min_order=str(min_order), **options)
    if not found["passed"]:
        failures = _failures(found["series"])
        raise AssertionError("\n".join(filter(None, [*failures, found["shortfall"]])))
