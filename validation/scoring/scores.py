"""Scoring and gating a candidate: its comparisons, valid regions and hints, and their dataset."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases import Case, Gate, InputError
from ductref.cases.layout import (
    Flag,
    allowed_errors,
    described,
    flagged,
    grid_coordinates,
    in_units,
    provenance,
)
from ductref.cases.notation import ErrorKind
from ductref.cases.tolerances import Limit, in_order, kind_of_error, unit_of
from ductref.cases.windows import Bounds, Window, bounds_of, ends_of
from ductref.simulator.reference import shortfall_of

from ..candidates import Candidate, Function, of_gate
from ..common.wording import to_json, window_text
from ..data.conduction import conduction_in, undefined_in
from ..data.values import SCATTERED
from .comparison import Comparison, State, compare
from .lazy_reference import LazyReference
from .regions import Intervals, interval_variables, intervals_record, is_steady, valid_regions
from .verdict import judge

if TYPE_CHECKING:
    import xarray as xr

DEFAULT_TOLERANCE = 0.01
TOLERANCES = (0.001, 0.01, 0.05)
"""The tolerances for which the report and a sweep find valid regions."""
_NEGLIGIBLE = 0.1
"""An uncertainty below this share of the largest error does not matter to a score."""


@dataclass(frozen=True)
class Scored:
    """A candidate's errors in each quantity, and where they are within each tolerance."""

    case: Case
    candidate: Candidate
    tolerances: tuple[Limit, ...]
    comparisons: dict[str, Comparison]
    regions: dict[str, list[Intervals]]
    """The valid intervals along the flow, by quantity and then by tolerance. A bed has none."""
    hints: dict[str, list[str]]
    windows: Mapping[str, Window]
    max_left_out: int | None

    @property
    def notes(self) -> tuple[str, ...]:
        """How the candidate was read, and what part of it is scored."""
        return notes_on(self.candidate, self.case, [*self.comparisons]) + window_note(self.windows)

    def scores(self, tolerance: Limit, *, gating: bool = False) -> list[dict[str, Any]]:
        """One record for each quantity, with the valid region at one of the tolerances."""
        records = []
        for name, comparison in self.comparisons.items():
            limit = tolerance if gating else None
            record = judge(comparison, limit, None, series_limit(self.candidate), self.max_left_out)
            record |= {"hints": self.hints[name]} | comparison.tally(tolerance, comparison.counted)
            if name in self.regions:
                valid = self.regions[name][self.tolerances.index(tolerance)]
                record |= intervals_record(self.case, self.case.dims[0], valid)
            records.append(record)
        return records

    def shortfall(self) -> str | None:
        """One line on where the reference missed its accuracy, or None if it met it."""
        return shortfall_in(self.comparisons.values(), self.case)

    def dataset(self) -> xr.Dataset:
        """The error maps, norms and valid regions, as `score` returns them."""
        import xarray as xr

        scale = next(iter(self.comparisons.values())).scale  # One unit has one scale.
        variables = dict[str, Any]()
        coords = allowed_errors(self.tolerances, scale, "largest error allowed")
        most = max((len(found) for own in self.regions.values() for found in own), default=0)
        for name, comparison in self.comparisons.items():
            own, points = _error_maps(comparison, self.tolerances)
            own, coords = own | _norms(comparison), coords | points
            if name in self.regions:
                own |= interval_variables(self.regions[name], self.case.dims[0], name, most)
            variables |= {f"{name}_{key}": variable for key, variable in own.items()}
        return xr.Dataset(variables, coords).assign_attrs(
            provenance(self.case, f"scores of {self.candidate.label}"),
            candidate=self.candidate.label,
            scores=to_json(self.scores(recorded_tolerance(self.tolerances))),
            notes=to_json([*self.notes, *self.case.cautions]),
        )


def recorded_tolerance(tolerances: Sequence[Limit]) -> Limit:
    """The one of a dataset's tolerances for which its attributes give the verdicts."""
    return DEFAULT_TOLERANCE if DEFAULT_TOLERANCE in tolerances else tolerances[0]


def notes_on(candidate: Candidate, case: Case, scored: Sequence[str]) -> tuple[str, ...]:
    """The candidate's own notes, and why any quantity is not scored when all the others are."""
    rest = {*candidate.quantities} - {*scored}
    undefined = {q: why for q, why in undefined_in(case).items() if rest == {q}}
    return (*candidate.notes, *(f"{q} is not scored: {why}." for q, why in undefined.items()))


def shortfall_in(comparisons: Iterable[Comparison], case: Case) -> str | None:
    """One line on where the reference missed its accuracy, or None if it met it.

    With axial conduction a mesh may have points on a singular corner, where the default accuracy
    cannot be had. They are no fault if their uncertainty is far below the candidate's error.
    """
    lenient = bool(conduction_in(case)) and "accuracy" not in case.model_fields_set
    samples = []
    for own in comparisons:
        flag = own.reference.flag
        if lenient:
            small = own.margin < _NEGLIGIBLE * own.summary["max_error"]
            flag = np.where(small, np.int8(Flag.GOOD), flag)
        samples.append(
            (own.quantity, own.coordinates, own.reference._replace(flag=flag), own.floor)
        )
    return shortfall_of(samples)


def window_note(windows: Mapping[str, Window]) -> tuple[str, ...]:
    """A note that names the windows, or none if there are no windows."""
    return (f"Window: {window_text(ends_of(windows))}.",) if windows else ()


def series_limit(candidate: Candidate) -> str | None:
    """Where the candidate stops converging, if it is a series that says so."""
    return candidate.model.limit if isinstance(candidate, Function) and candidate.model else None


def diagnose(
    candidate: Candidate, comparison: Comparison, *, passed: bool = False, confirmed: bool = False
) -> list[str]:
    """Hints at what would explain a candidate's error. A declared model gets none."""
    if isinstance(candidate, Function) and candidate.model:
        return []
    from ..hints.evidence import Evidence
    from ..hints.search import hints

    counted, given = comparison.counted, comparison.candidate
    evidence = Evidence(
        case=comparison.case,
        quantity=comparison.quantity,
        given=given,
        points={dim: comparison.coordinates[dim][counted] for dim in given.coordinates},
        values=given.values[counted],
        reference=comparison.reference.value[counted],
        error_kind=comparison.error_kind,
        floor=comparison.floor,
        error_of=comparison.error_of,
        worded=comparison.worded,
        formula=candidate if isinstance(candidate, Function) else None,
        passed=passed,
    )
    return hints(evidence, confirmed=confirmed)


def _offered(candidate: Candidate) -> tuple[str, ...]:
    """The quantities that a candidate gives, and those that follow from them."""
    return candidate.quantities + (candidate.implied if isinstance(candidate, Function) else ())


def quantities_to_score(candidate: Candidate, case: Case, quantity: str | None) -> tuple[str, ...]:
    """The one quantity that was asked for, or else all of the candidate's that are defined."""
    gives = _offered(candidate)
    if quantity is not None:
        named, quantity = quantity, case.quantity_named(quantity)
        if quantity not in gives:
            raise InputError(f"{candidate.label} does not give {named}, only {', '.join(gives)}")
    asked, undefined = (quantity,) if quantity else candidate.quantities, undefined_in(case)
    if names := tuple(name for name in asked if name not in undefined):
        return names
    others = [f"score its {name} with --quantity {name}" for name in gives if name not in undefined]
    remedy = ", or ".join([*others[:1], 'choose entry = "danckwerts" or "insulated"'])
    raise InputError(
        f"{candidate.label} cannot be scored: {asked[0]} is undefined in this case, since "
        f"{undefined[asked[0]]}; {remedy}"
    )


def what_to_score(
    candidate: Candidate,
    case: Case,
    quantity: str | None,
    limits: Sequence[Limit | None],
    windows: Mapping[str, Window],
    error_kind: ErrorKind | None = None,
) -> tuple[tuple[str, ...], Bounds, ErrorKind | None]:
    """The quantities, the windows as dimensionless bounds, and the kind of error that is limited.

    Each limit with a unit must suit all the quantities.
    """
    names = quantities_to_score(candidate, case, quantity)
    kind = kind_of_error(limits, names, case.scales, error_kind, _offered(candidate))
    return names, bounds_of(windows, case.posed, names), kind


def assess(
    candidate: Candidate,
    reference: LazyReference,
    tolerances: Sequence[Limit] = (DEFAULT_TOLERANCE,),
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    windows: Mapping[str, Window] | None = None,
    max_left_out: int | None = None,
    *,
    confirmed: bool = False,
) -> Scored:
    """Compare a candidate with the reference inside the windows, and find its valid regions.

    A formula is `confirmed` if it is known to be right where it is meant to hold. No mix-up is
    then sought behind its error elsewhere.
    """
    case, tolerances, windows = reference.case, in_order(tolerances), windows or {}
    names, bounds, kind = what_to_score(candidate, case, quantity, tolerances, windows, error_kind)
    reference.expect(names)
    comparisons, regions, hints = {}, {}, {}
    for name in names:
        comparisons[name] = found = compare(candidate, reference, name, kind, bounds=bounds)
        if is_steady(case) and case.dims[0] in found.coordinates:
            limits = [found.allowed(limit) for limit in tolerances]
            regions[name] = valid_regions(candidate, reference, found, limits, bounds)
        passed = judge(found, tolerances[0])["passed"]
        hints[name] = diagnose(candidate, found, passed=passed, confirmed=confirmed)
    return Scored(case, candidate, tolerances, comparisons, regions, hints, windows, max_left_out)


def gate_candidates(case: Case) -> list[Candidate]:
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
    limits = [gate.max_error, gate.rms_error]
    return what_to_score(candidate, case, gate.quantity, limits, gate.windows, gate.error_kind)


def run_gate(gate: Gate, candidate: Candidate, reference: LazyReference) -> list[dict[str, Any]]:
    """One verdict for each quantity that the gate covers."""
    given = {"max_error": gate.max_error, "rms_error": gate.rms_error}
    real = {key: str(limit) for key, limit in given.items() if unit_of(limit)}
    names, bounds, kind = _what_is_judged(gate, candidate, reference.case)
    reference.expect(names)
    notes, verdicts = notes_on(candidate, reference.case, names), []
    for name in names:
        comparison = compare(candidate, reference, name, kind, bounds=bounds)
        verdict = judge(
            comparison, gate.max_error, gate.rms_error, series_limit(candidate), gate.max_left_out
        )
        hints = [] if verdict["passed"] else diagnose(candidate, comparison)
        limits = {key: limit and comparison.allowed(limit) for key, limit in given.items()}
        about = {"candidate": candidate.label, "limits": limits, "window": ends_of(gate.windows)}
        about |= {"limits_real": real} if real else {}
        verdicts.append(about | verdict | {"notes": notes, "hints": hints})
    return verdicts


def _error_maps(
    comparison: Comparison, tolerances: Sequence[Limit]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables of one quantity's values, errors and states, and their coordinates."""
    name, given, kind = comparison.quantity, comparison.candidate, comparison.error_kind
    dims, axes = given.dims, {axis: at.ravel() for axis, at in given.coordinates.items()}
    coords = grid_coordinates(comparison.case, axes)
    if dims == SCATTERED:
        dims, points = (f"{name}_point",), comparison.coordinates
        coords = {f"{name}_{axis}": (dims, at, coords[axis][2]) for axis, at in points.items()}
    measure = "candidate - reference" + (", over the reference" if kind == "relative" else "")
    states = np.array([comparison.states(limit) for limit in tolerances])
    variables = {
        "candidate": (dims, np.array(given.values), described(f"candidate's {name}")),
        "reference": (dims, comparison.reference.value, described(f"reference {name}")),
        "error": (dims, comparison.error, described(measure) | {"error_kind": kind}),
        "error_uncertainty": (dims, comparison.margin, described("uncertainty of the error")),
        "region": (("allowed_error", *dims), states, flagged(f"where {name} is valid", State)),
    }
    return variables, coords


def _norms(comparison: Comparison) -> dict[str, Any]:
    """The scalar variables of one quantity's score."""
    name, score = comparison.quantity, comparison.summary
    numbers = {
        "max_error": (score["max_error"], "largest error"),
        "rms_error": (score["rms_error"], "root mean square error"),
        "points": (np.int32(score["points"]), "number of points scored"),
        "left_out": (np.int32(sum(score["left_out"].values())), "number of points left out"),
    }
    if "l2_error" in score:
        numbers["l2_error"] = (score["l2_error"], "volume-weighted root mean square error")
    for axis in comparison.coordinates:
        at = score["worst_at"][axis] if score["worst_at"] else np.nan
        numbers[f"worst_{axis}"] = (at, f"{axis} of the largest error")
    found = {key: ((), n, described(f"{about} of {name}")) for key, (n, about) in numbers.items()}
    for key in ("max_error", "rms_error") if "unit" in score else ():
        attributes = in_units(f"{numbers[key][1]} of {name}", score["unit"])
        found[f"{key}_real"] = ((), score[f"{key}_real"], attributes)
    return found
