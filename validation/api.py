"""Scoring and gating from Python."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from ductref.cases import Gate
from ductref.cases.gate import read_count, read_tolerances
from ductref.cases.notation import ErrorKind
from ductref.cases.reading import Reading
from ductref.cases.windows import AnyWindows, read_windows

from .candidates.sources import of_object
from .candidates.values import OUTSIDE
from .scoring.convergence import converge
from .scoring.extras import with_extras
from .scoring.gates import run_gate
from .scoring.lazy_reference import AnyReference, LazyReference
from .scoring.scores import DEFAULT_TOLERANCE, assess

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
    time: str | float | None = None,
    frame: str | Mapping[str, str] | None = None,
    rows: str | Mapping[str, Any] | None = None,
    columns: str | Mapping[str, Any] | None = None,
    window: AnyWindows = (),
    max_left_out: int | None = None,
    **windows: Any,
) -> xr.Dataset:
    """A candidate's error maps, norms and valid regions.

    The candidate is a model's name, a formula, a callable, a file, a Dataset or DataArray, a
    DataFrame, or a dict of columns. The reference is what `solve` returned, or a case. The
    arguments from `map` on are the flags of the command line. A window is `window="z=2mm:"`, or
    goes by its coordinate: `x=(0.3, 10)`, `x={"min": 0.3}`, `z=("2 mm", None)`.

    For each quantity q the result has `q_error`, `q_max_error`, `q_rms_error`, `q_worst_x` and so
    on, `q_region`, and for ducts `q_valid_from` and `q_valid_to`.

    >>> from ductref.cases import Case
    >>> scores = score("hausen", Case(problem="pipe"))
    >>> print(scores.nusselt_mean_max_error.values.round(3))
    0.124
    """
    solved = LazyReference(reference)
    tolerances = read_tolerances(tolerance)
    inside, most = read_windows(window, windows), read_count(max_left_out)
    reading = Reading(map=map, block=block, time=time, frame=frame, rows=rows, columns=columns)
    found = of_object(candidate, solved.case, quantity, reading)
    return with_extras(
        assess(found, solved, tolerances, quantity, error_kind, inside, most), solved
    )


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
    time: str | float | None = None,
    frame: str | Mapping[str, str] | None = None,
    rows: str | Mapping[str, Any] | None = None,
    columns: str | Mapping[str, Any] | None = None,
    window: AnyWindows = (),
    max_left_out: int | None = None,
    **windows: Any,
) -> None:
    """A gate for pytest: raise AssertionError, naming the worst point, unless it passes.

    It takes what `score` takes. Without `max_left_out`, it warns if it passes with points
    outside the domain.

    >>> from ductref.cases import Case
    >>> assert_accurate("nusselt = 3.66", Case(problem="pipe"), max_error="1%", x={"min": 0.2})
    """
    __tracebackhide__ = True
    solved = LazyReference(reference)
    keys: dict[str, Any] = {"max_error": max_error, "rms_error": rms_error}
    keys |= {"max_left_out": max_left_out, **read_windows(window, windows)}
    gate = Gate(model="", quantity=quantity, error_kind=error_kind, **keys)
    solved.case.replace(gate=[gate])  # This checks the windows against the problem.
    reading = Reading(map=map, block=block, time=time, frame=frame, rows=rows, columns=columns)
    found = of_object(candidate, solved.case, quantity, reading)
    verdicts = run_gate(gate, found, solved)
    for verdict in verdicts:
        if verdict["passed"] and OUTSIDE in verdict["left_out"] and max_left_out is None:
            warnings.warn(f"{verdict['quantity']}: {verdict['reason']}", stacklevel=2)
    if failures := _failures(verdicts):
        raise AssertionError("\n".join([f"{found.label} against {solved.case.label}", *failures]))


def _failures(verdicts: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line for each quantity that did not pass."""
    return [
        "; ".join([f"{verdict['quantity']}: {verdict['reason']}", *verdict["hints"]])
        for verdict in verdicts
        if not verdict["passed"]
    ]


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
