"""Running the gates of a case."""

from typing import Any

from ductref.cases import Case, Gate, InputError
from ductref.cases.notation import QUANTITIES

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
            _covered(gate, candidates[-1], case)
        except InputError as error:
            raise InputError(f"{case.label}: gate {number}: {error}") from None
    return candidates


def _covered(gate: Gate, candidate: Candidate, case: Case) -> tuple[str, ...]:
    """The quantities that a gate looks at. Each of its windows must bear on one of them."""
    names = chosen(candidate, case, gate.quantity)
    dims = {"x_star", *(dim for name in names for dim in QUANTITIES[name].dims)}
    for dim in sorted(gate.windows.keys() - dims):
        raise InputError(f"{' and '.join(names)} has no coordinate {dim}")
    return names


def run_gate(gate: Gate, candidate: Candidate, truth: Truth) -> list[dict[str, Any]]:
    """One verdict for each quantity that the gate covers."""
    limits = {"max_error": gate.max_error, "rms_error": gate.rms_error}
    windows = {name: [window.min, window.max] for name, window in gate.windows.items()}
    verdicts = []
    for name in _covered(gate, candidate, truth.case):
        comparison = compare(candidate, truth, name, gate.error_kind).inside(gate.windows)
        verdict = judge(comparison, gate.max_error, gate.rms_error, series_limit(candidate))
        hints = [] if verdict["passed"] else diagnose(candidate, comparison, truth.case)
        about = {"candidate": candidate.label, "limits": limits, "window": windows}
        verdicts.append(about | verdict | {"notes": candidate.notes, "hints": hints})
    return verdicts
