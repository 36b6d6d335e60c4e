"""Running the gates of a case."""

from typing import Any

from ductref.cases import Case, Gate, InputError

from .candidate import Candidate
from .comparison import compare
from .scoring import chosen, diagnose, series_limit
from .sources import of_gate
from .truth import Truth
from .verdict import judge


def gated(case: Case) -> list[Candidate]:
    """The candidate of each gate. Bad input shows here, before anything is solved."""
    candidates = []
    for number, gate in enumerate(case.gate, 1):
        try:
            candidates.append(of_gate(gate, case))
            chosen(candidates[-1], case, gate.quantity)
        except InputError as error:
            raise InputError(f"{case.label}: gate {number}: {error}") from None
    return candidates


def run_gate(gate: Gate, candidate: Candidate, truth: Truth) -> list[dict[str, Any]]:
    """One verdict for each quantity that the gate covers."""
    limits = {"max_error": gate.max_error, "rms_error": gate.rms_error}
    windows = {name: [window.min, window.max] for name, window in gate.windows.items()}
    verdicts = []
    for name in chosen(candidate, truth.case, gate.quantity):
        comparison = compare(candidate, truth, name, gate.error_kind).inside(gate.windows)
        verdict = judge(comparison, gate.max_error, gate.rms_error, series_limit(candidate))
        hints = [] if verdict["passed"] else diagnose(candidate, comparison, truth.case)
        about = {"candidate": candidate.label, "limits": limits, "window": windows}
        verdicts.append(about | verdict | {"notes": candidate.notes, "hints": hints})
    return verdicts
