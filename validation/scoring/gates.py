"""Running the gates of a case."""

from typing import Any

from ductref.cases import Case, Gate, InputError
from ductref.cases.notation import ErrorKind
from ductref.cases.tolerances import unit_of
from ductref.cases.windows import Bounds, bounds_of, ends_of

from ..candidates.candidate import Candidate
from ..candidates.sources import of_gate
from .comparison import compare
from .lazy_reference import LazyReference
from .scores import diagnose, kind_to_score, notes_on, quantities_to_score, series_limit
from .verdict import judge


def gated(case: Case) -> list[Candidate]:
    """The candidate of each of a case's gates. Bad input raises here, before any solving."""
    candidates = []
    for number, gate in enumerate(case.gate, 1):
        try:
            candidates.append(of_gate(gate, case))
            _what_is_judged(gate, candidates[-1], case)
        except InputError as error:
            raise InputError(f"{case.label}: gate {number}: {error}") from None
    return candidates


def _what_is_judged(
    gate: Gate, candidate: Candidate, case: Case
) -> tuple[tuple[str, ...], Bounds, ErrorKind | None]:
    """The quantities that a gate tests, its windows as dimensionless bounds, and its error kind."""
    names = quantities_to_score(candidate, case, gate.quantity)
    limits = [gate.max_error, gate.rms_error]
    kind = kind_to_score(candidate, case, names, limits, gate.error_kind)
    return names, bounds_of(gate.windows, case, names), kind


def run_gate(gate: Gate, candidate: Candidate, reference: LazyReference) -> list[dict[str, Any]]:
    """One verdict for each quantity that the gate covers."""
    given = {"max_error": gate.max_error, "rms_error": gate.rms_error}
    real = {key: str(limit) for key, limit in given.items() if unit_of(limit)}
    windows = ends_of(gate.windows)
    verdicts = []
    names, bounds, kind = _what_is_judged(gate, candidate, reference.case)
    reference.expect(names)
    for name in names:
        comparison = compare(candidate, reference, name, kind, bounds=bounds)
        verdict = judge(
            comparison, gate.max_error, gate.rms_error, series_limit(candidate), gate.max_left_out
        )
        hints = [] if verdict["passed"] else diagnose(candidate, comparison, reference.case)
        limits = {key: limit and comparison.allowed(limit) for key, limit in given.items()}
        about = {"candidate": candidate.label, "limits": limits, "window": windows}
        about |= {"limits_real": real} if real else {}
        notes = notes_on(candidate, reference.case, names)
        verdicts.append(about | verdict | {"notes": notes, "hints": hints})
    return verdicts
