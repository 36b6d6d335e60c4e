"""Scoring a candidate: its comparisons, its valid regions, and the dataset that holds them.

Running the gates of a case.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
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
from ductref.cases.notation import COORDINATES, ErrorKind
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import Limit, in_order, kind_of_error, unit_of
from ductref.cases.windows import Bounds, Window, bounds_of, ends_of
from ductref.simulator.reference import shortfall_of

from ..candidates.candidate import Candidate, Function
from ..candidates.sources import of_gate
from ..common.wording import to_json, window_text
from ..data.conduction import conduction_in, undefined_in
from ..data.values import SCATTERED
from ..hints.formula_hint import slips_in
from .comparison import Comparison, State, compare
from .lazy_reference import LazyReference
from .regions import Intervals, envelope, intervals_of_points, landmarks, valid_intervals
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
    """The valid intervals of x, by quantity and then by tolerance. The regenerator has none."""
    hints: dict[str, list[str]]
    windows: Mapping[str, Window] = field(default_factory=dict)
    max_left_out: int | None = None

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
            counts = np.bincount(comparison.states(tolerance)[comparison.counted], minlength=3)
            record["hints"] = self.hints[name]
            record["tolerance"] = comparison.allowed(tolerance)
            record |= {"tolerance_real": str(tolerance)} if unit_of(tolerance) else {}
            record["states"] = {state.name.lower(): int(counts[state]) for state in State}
            if name in self.regions:
                record["valid_x"] = self.regions[name][self.tolerances.index(tolerance)]
                if ratio := self.case.x_per_x_star:
                    record["valid_x_star"] = (np.array(record["valid_x"]) / ratio).tolist()
                if ruler := comparison.rulers.get("x"):
                    record["valid_z"] = ruler.to_real(np.array(record["valid_x"])).tolist()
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
        for name, comparison in self.comparisons.items():
            maps, own = _error_maps(self.case, comparison, self.tolerances)
            variables |= maps | _norms(comparison)
            coords |= own
            if name in self.regions:
                variables |= self._intervals(name)
        shown = DEFAULT_TOLERANCE if DEFAULT_TOLERANCE in self.tolerances else self.tolerances[0]
        return xr.Dataset(variables, coords).assign_attrs(
            provenance(self.case, f"scores of {self.candidate.label}"),
            candidate=self.candidate.label,
            scores=to_json(self.scores(shown)),
            notes=to_json([*self.notes, *self.case.cautions]),
        )

    def _intervals(self, name: str) -> dict[str, Any]:
        most = max(len(found) for regions in self.regions.values() for found in regions)
        ends = np.full((2, len(self.tolerances), max(most, 1)), np.nan)
        for row, found in enumerate(self.regions[name]):
            ends[:, row, : len(found)] = np.reshape(found, (-1, 2)).T
        about = f"of each interval of x where {name} is within the tolerance"
        return {
            f"{name}_valid_from": (
                ("allowed_error", "interval"),
                ends[0],
                described(f"start {about}"),
            ),
            f"{name}_valid_to": (("allowed_error", "interval"), ends[1], described(f"end {about}")),
        }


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
    return (f"Window: {window_text(ends_of(windows))}.",) * bool(windows)


def series_limit(candidate: Candidate) -> str | None:
    """Where the candidate stops converging, if it is a series that says so."""
    return candidate.model.limit if isinstance(candidate, Function) and candidate.model else None


def diagnose(
    candidate: Candidate,
    comparison: Comparison,
    case: Case,
    *,
    passed: bool = False,
    confirmed: bool = False,
) -> list[str]:
    """Hints at what would explain a candidate's error. A declared model gets none."""
    if isinstance(candidate, Function) and candidate.model:
        return []
    doubted = candidate if isinstance(candidate, Function) and not confirmed else None
    if doubted and (slips := slips_in(doubted, comparison, case)):
        return slips
    if QUANTITIES[comparison.quantity].follows_from:
        reversed_sign = comparison.candidate.values * comparison.reference.value < 0
        says = "the sign is reversed: a duty counts what enters the fluid"
        return [says] * bool(2 * reversed_sign.sum() > reversed_sign.size)
    from ..hints.search import hints
    from ..hints.upstream_hint import formula_too_wide

    if not isinstance(candidate, Function):
        return hints(comparison, case, passed=passed)
    slip = candidate.suspicions.get(comparison.quantity)
    mix_ups = [] if confirmed else hints(comparison, case, slip, passed=passed)
    return mix_ups or formula_too_wide(comparison) * (not passed)


def quantities_to_score(candidate: Candidate, case: Case, quantity: str | None) -> tuple[str, ...]:
    """The one quantity that was asked for, or else all of the candidate's that are defined."""
    gives = candidate.quantities + (candidate.implied if isinstance(candidate, Function) else ())
    if quantity is not None:
        named, quantity = quantity, case.quantity_named(quantity)
        if quantity not in gives:
            raise InputError(f"{candidate.label} does not give {named}, only {', '.join(gives)}")
    asked, undefined = (quantity,) if quantity else candidate.quantities, undefined_in(case)
    if names := tuple(name for name in asked if name not in undefined):
        return names
    others = [f"score its {name} with --quantity {name}" for name in gives if name not in undefined]
    cure = ", or ".join([*others[:1], 'choose entry = "danckwerts" or "insulated"'])
    raise InputError(
        f"{candidate.label} cannot be scored: {asked[0]} is undefined in this case, since "
        f"{undefined[asked[0]]}; {cure}"
    )


def kind_to_score(
    candidate: Candidate,
    case: Case,
    names: Sequence[str],
    limits: Sequence[Limit | None],
    error_kind: ErrorKind | None = None,
) -> ErrorKind | None:
    """The kind of error that the limits are on. Each with a unit must suit all the quantities."""
    gives = candidate.quantities + (candidate.implied if isinstance(candidate, Function) else ())
    return kind_of_error(limits, names, case.scales, error_kind, gives)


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
    tolerances = in_order(tolerances)
    comparisons, regions = {}, {}
    names = quantities_to_score(candidate, reference.case, quantity)
    bounds = bounds_of(windows or {}, reference.case, names)
    error_kind = kind_to_score(candidate, reference.case, names, tolerances, error_kind)
    reference.expect(names)
    for name in names:
        comparisons[name] = comparison = compare(
            candidate, reference, name, error_kind, bounds=bounds
        )
        if "x" not in comparison.coordinates:
            continue
        limits = [comparison.allowed(limit) for limit in tolerances]
        if isinstance(candidate, Function) and comparison.counted.any():
            error = envelope(candidate, reference, name, error_kind, bounds.get("y", (0.0, np.inf)))
            stations = np.clip(reference.axes["x"], *bounds.get("x", (-np.inf, np.inf)))
            if not comparison.counted[comparison.coordinates["x"] <= 0].any():
                stations = stations[stations > 0]
            between = landmarks(reference.case, "x", stations.min(), stations.max())
            regions[name] = valid_intervals(error, np.union1d(stations, between), limits)
        else:
            regions[name] = [intervals_of_points(comparison, limit) for limit in limits]
    hints = {
        name: diagnose(
            candidate,
            found,
            reference.case,
            passed=judge(found, tolerances[0])["passed"],
            confirmed=confirmed,
        )
        for name, found in comparisons.items()
    }
    return Scored(
        reference.case,
        candidate,
        tolerances,
        comparisons,
        regions,
        hints,
        windows or {},
        max_left_out,
    )


def _error_maps(
    case: Case, comparison: Comparison, tolerances: Sequence[Limit]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables of one quantity's values, errors and states, and their coordinates."""
    name, dims, kind = comparison.quantity, comparison.candidate.dims, comparison.error_kind
    if dims == SCATTERED:
        dims = (f"{name}_point",)
        coords = {
            f"{name}_{axis}": (dims, at, described(COORDINATES[axis]))
            for axis, at in comparison.coordinates.items()
        }
    else:
        axes = {axis: at.ravel() for axis, at in comparison.candidate.coordinates.items()}
        coords = grid_coordinates(case, axes)
    measure = "candidate - reference" + (", over the reference" if kind == "relative" else "")
    states = np.array([comparison.states(limit) for limit in tolerances])
    variables = {
        "candidate": (
            dims,
            np.array(comparison.candidate.values),
            described(f"candidate's {name}"),
        ),
        "reference": (dims, comparison.reference.value, described(f"reference {name}")),
        "error": (dims, comparison.error, described(measure) | {"error_kind": kind}),
        "error_uncertainty": (dims, comparison.margin, described("uncertainty of the error")),
        "region": (("allowed_error", *dims), states, flagged(f"where {name} is valid", State)),
    }
    return {f"{name}_{key}": entry for key, entry in variables.items()}, coords


def _norms(comparison: Comparison) -> dict[str, Any]:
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
    found = {
        f"{name}_{key}": ((), value, described(f"{about} of {name}"))
        for key, (value, about) in numbers.items()
    }
    for key in ("max_error", "rms_error") if "unit" in score else ():
        attributes = in_units(f"{numbers[key][1]} of {name}", score["unit"])
        found[f"{name}_{key}_real"] = ((), score[f"{key}_real"], attributes)
    return found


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
