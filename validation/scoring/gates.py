"""Running the gates of a case."""

from typing import Any

from ductref.cases import Case, Gate, InputError
from ductref.cases.windows import Bounds, bounds_of, ends_of

from ..candidates.candidate import Candidate
from ..candidates.sources import of_gate
from .comparison import compare
from .lazy_reference import LazyReference
from .scores import chosen, diagnose, series_limit
from .verdict import judge


def gated(case: Case) -> list[Candidate]:
    """The candidate of each gate. Bad input shows here, before anything is solved."""
    candidates = []
    for number, gate in enumerate(case.gate, 1):
        try:
            candidates.append(of_gate(gate, case))
            _covered(gate, candidates[-1], case)
        except InputError as error:
            raise InputError(f"{case.label}: gate {number}: {error}") from None
    return candidates


def _covered(gate: Gate, candidate: Candidate, case: Case) -> tuple[tuple[str, ...], Bounds]:
    """The quantities that a gate looks at, and where. Each window must bear on one of them."""
    names = chosen(candidate, case, gate.quantity)
    return names, bounds_of(gate.windows, case, names)


def run_gate(gate: Gate, candidate: Candidate, reference: LazyReference) -> list[dict[str, Any]]:
    """One verdict for each quantity that the gate covers."""
    limits = {"max_error": gate.max_error, "rms_error": gate.rms_error}
    windows = ends_of(gate.windows)
    verdicts = []
    names, bounds = _covered(gate, candidate, reference.case)
    for name in names:
        comparison = compare(candidate, reference, name, gate.error_kind, bounds=bounds)
        verdict = judge(
            comparison, gate.max_error, gate.rms_error, series_limit(candidate), gate.max_left_out
        )
        hints = [] if verdict["passed"] else diagnose(candidate, comparison, reference.case)
        about = {"candidate": candidate.label, "limits": limits, "window": windows}
        verdicts.append(about | verdict | {"notes": candidate.notes, "hints": hints})
    return verdicts
