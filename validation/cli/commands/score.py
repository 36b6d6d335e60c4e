"""`ductref score` finds a candidate's errors, and `converge` a solver's order on several grids."""

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from ductref.cases import Case, InputError
from ductref.cases.gate import read_count
from ductref.cases.reading import Reading
from ductref.cases.windows import bounds_of, read_windows
from ductref.simulator import save

from ...candidates import Candidate, from_formulas, from_model
from ...scoring.convergence import converge
from ...scoring.lazy_reference import LazyReference
from ...scoring.scores import DEFAULT_TOLERANCE, assess
from .. import console, tables
from ..running import CommandResult, of_accuracy, of_verdict
from . import load_case, tolerance_from

_CURVE_ROWS = 12
"""A curve is printed at no more than this many points, so that it fits on a screen."""


def run_score(options: Namespace) -> CommandResult:
    """Score the candidate against the reference, and gate it if a tolerance is given."""
    case = load_case(options.case)
    gating = options.tolerance is not None
    tolerance = tolerance_from(options.tolerance) if gating else DEFAULT_TOLERANCE
    windows, most = read_windows(options.window), read_count(options.max_left_out)
    bounds_of(windows, case.posed)
    with console.progress() as progress:
        progress(f"{case.label}: reading the candidate")
        candidate = _candidate(options, case)
        progress(f"{case.label}: scoring {candidate.label}")
        reference = LazyReference(case)
        scored = assess(
            candidate, reference, [tolerance], options.quantity, options.error_kind, windows, most
        )
        if options.output:
            from ...scoring.models import with_extras

            save(with_extras(scored, reference), options.output)
        if options.plot:
            from ..drawing import draw_scores

            draw_scores(case, scored.dataset(), options.plot)
    scores = scored.scores(tolerance, gating=gating)
    for score, comparison in zip(scores, scored.comparisons.values(), strict=True):
        if not comparison.coordinates and comparison.error.size == 1:
            score["curve"] = comparison.curve(1)
        elif not options.model and list(comparison.candidate.coordinates) == [case.dims[0]]:
            score["curve"] = comparison.curve(_CURVE_ROWS)
        if (scale := comparison.scale) and (
            "tolerance_real" in score or _is_given_as(scale.name, options, scored.notes)
        ):
            score["real_form"] = f"{scale.name} [{scale.units}]"
    missed = scored.shortfall()
    document = {
        "passed": not missed and all(score["passed"] for score in scores),
        "case": case.label,
        "candidate": candidate.label,
        "gated": gating,
        "scores": scores,
        "notes": scored.notes,
        "cautions": case.cautions,
    }
    checks = [of_verdict(case.label, candidate.label, score) for score in scores]
    shortfalls = [missed] if missed else []
    checks += [of_accuracy(case.label, line) for line in shortfalls]
    return CommandResult(document, tables.scores, shortfalls, checks)


def _is_given_as(real_name: str, options: Namespace, notes: Sequence[str]) -> bool:
    """Whether a formula gives this real variable, or the data was read as it."""
    given = re.compile(rf"(?<![\w']){real_name}\s*=")
    return options.quantity == real_name or any(
        map(given.search, [*(options.formula or ()), *notes])
    )


def _candidate(options: Namespace, case: Case) -> Candidate:
    """Build the candidate from whichever of --data, --formula and --model is given."""
    reading = Reading(**_reading_options(options))
    if options.data is not None:
        from ...data.loading import load_data

        return load_data(options.data, case, options.quantity, reading)
    if reading.options:
        raise InputError(f"--{reading.options[0]} goes with --data")
    if options.formula:
        return from_formulas(options.formula, case, options.quantity)
    return from_model(options.model, case, options.quantity)


def run_converge(options: Namespace) -> CommandResult:
    """Fit the order of the errors in the files, and gate it if a minimum is given."""
    case = load_case(options.case)
    with console.progress() as progress:
        progress(f"{case.label}: scoring {len(options.files)} files")
        document = converge(
            options.files,
            case,
            [part for given in options.spacing for part in given.replace(",", " ").split()],
            min_order=options.min_order,
            norm=options.norm,
            quantity=options.quantity,
            error_kind=options.error_kind,
            window=options.window,
            max_left_out=options.max_left_out,
            **_reading_options(options),
        )
    if options.plot:
        from ..drawing import draw_convergence

        draw_convergence(document, options.plot)
    checks = [of_verdict(case.label, "order", series) for series in document["series"]]
    missed = [document["shortfall"]] if document["shortfall"] else []
    checks += [of_accuracy(case.label, line) for line in missed]
    return CommandResult(document, tables.convergence, missed, checks)


def _reading_options(options: Namespace) -> dict[str, Any]:
    """Pick out the options that say how to read a data file."""
    return {key: getattr(options, key) for key in Reading.model_fields}
