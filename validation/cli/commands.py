"""What each command does. It returns a document, which is printed as JSON or shown as tables."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ductref.analytic import evaluate, models
from ductref.cases import Case, InputError, bundled, load
from ductref.cases.base.paths import expanded
from ductref.cases.gate import read_count, read_tolerance
from ductref.cases.layout import Flag
from ductref.cases.notation import FLOOR
from ductref.cases.problems import PROBLEMS
from ductref.cases.quantities import QUANTITIES, accuracy_scale
from ductref.cases.reading import Reading
from ductref.cases.windows import bounds_of, read_windows
from ductref.simulator import SolverError, save
from ductref.simulator.reference import impossible

from ..candidates.candidate import Candidate, from_model
from ..candidates.data import from_file
from ..candidates.formulas import from_formulas
from ..common.wording import place
from ..common.workers import cores
from ..scoring.convergence import converge
from ..scoring.extras import with_extras
from ..scoring.lazy_reference import LazyReference
from ..scoring.outlet import outlet
from ..scoring.scores import DEFAULT_TOLERANCE, TOLERANCES, assess
from ..suite.running import named_apart, validate
from ..sweeping import sweep
from ..sweeping.summary import shortfalls, summary
from . import console, tables
from .junit import Check, of_verdict, write_junit
from .outputs import check_outputs

Document = dict[str, Any]
_CURVE_ROWS = 12
_MOST_WORKERS = 3
"""For validate and report. Each takes some 200 MB."""


class Outcome(NamedTuple):
    """A command's result, how to show it, and where the reference missed its accuracy."""

    document: Document
    show: Callable[[Document], None]
    shortfalls: Sequence[str] = ()
    checks: Sequence[Check] = ()


def run(options: Namespace) -> Outcome:
    """Run the command that the options name."""
    check_outputs(options, "junit")
    junit = vars(options).get("junit")
    if junit:  # An earlier run's file must not stand in for this one, even if this one is killed.
        write_junit(junit, [Check("ductref", options.command, False, "the run did not finish")])
    try:
        check_outputs(options, "junit", "plot", "output")
        outcome: Outcome = globals()[f"run_{options.command}"](options)
    except (InputError, SolverError) as error:
        if junit:
            write_junit(junit, [Check("ductref", options.command, False, str(error))])
        raise
    if junit:
        write_junit(junit, outcome.checks)
    return outcome


def _accuracy_check(name: str, shortfall: str | None) -> Check:
    return Check(name, "accuracy of the reference", not shortfall, shortfall or "it was met")


def run_validate(options: Namespace) -> Outcome:
    """The main job."""
    cases = options.cases or bundled()
    loaded = [load(name) for name in cases]
    for case in named_apart(loaded, cases):
        _caution(case)
    with console.progress() as progress:
        done = validate(
            cases,
            options.output,
            gates_only=options.gates_only,
            with_audit=not (options.cases or options.gates_only),
            workers=cores(most=_MOST_WORKERS) if len(cases) > 2 else 1,
            progress=progress,
        )
    misses = [f"{case['name']}: {case['shortfall']}" for case in done["cases"] if case["shortfall"]]
    checks = []
    for record in done["cases"]:
        for number, gate in enumerate(record["gates"], 1):
            checks.append(of_verdict(record["name"], gate["candidate"], gate, f"{number}. "))
        checks.append(_accuracy_check(record["name"], record["shortfall"]))
    return Outcome(done, tables.validation, misses, checks)


def run_solve(options: Namespace) -> Outcome:
    """The reference alone."""
    case = _load(options.case)
    with console.progress() as progress:
        progress(f"{case.label}: solving")
        reference = LazyReference(case)
        dataset = reference.dataset
    missed = dataset.attrs.get("shortfall")
    for line in impossible(dataset, case):
        console.warn(f"warning: {case.label}: {line}")
    document = _stored(dataset, options) | {"accuracy": case.accuracy, "accuracy_met": not missed}
    if case.apparatus:
        document |= {"numbers": case.apparatus.numbers, "outlet": outlet(reference)}
    return Outcome(document | {"case": case.label}, tables.result, [missed] if missed else [])


def run_evaluate(options: Namespace) -> Outcome:
    """One model's values."""
    case = _load(options.case)
    candidate = from_model(options.model, case)
    with console.progress() as progress:
        progress(f"{case.label}: evaluating {candidate.label}")
        values = evaluate(options.model, case)
    document: Document = _stored(values, options) | {"case": case.label, "model": candidate.label}
    for note in candidate.notes:
        console.warn(note)
    if candidate.model and any(entry["flagged"] for entry in document["quantities"]):
        limit = candidate.model.limit
        why = f"has not converged ({limit})" if limit else "is undefined"
        console.warn(f"{candidate.label} {why} at some points, which are NaN and flagged")
    return Outcome(document, tables.result)


def run_score(options: Namespace) -> Outcome:
    """A candidate's errors and valid regions."""
    case = _load(options.case)
    gating = options.tolerance is not None
    tolerance = _tolerance(options.tolerance) if gating else DEFAULT_TOLERANCE
    windows, most = read_windows(options.window), read_count(options.max_left_out)
    bounds_of(windows, case)
    with console.progress() as progress:
        progress(f"{case.label}: reading the candidate")
        candidate = _candidate(options, case)
        progress(f"{case.label}: scoring {candidate.label}")
        reference = LazyReference(case)
        scored = assess(
            candidate, reference, [tolerance], options.quantity, options.error_kind, windows, most
        )
        if options.output:
            save(with_extras(scored, reference), options.output)
        if options.plot:
            from .drawing import draw_scores

            draw_scores(scored.dataset(), options.plot)
    scores = scored.scores(tolerance, gating=gating)
    for score, comparison in zip(scores, scored.comparisons.values(), strict=True):
        if not comparison.coordinates and comparison.error.size == 1:
            score["curve"] = comparison.curve(1)
        elif not options.model and list(comparison.candidate.coordinates) == ["x"]:
            score["curve"] = comparison.curve(_CURVE_ROWS)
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
    checks += [_accuracy_check(case.label, missed)] * bool(missed)
    return Outcome(document, tables.scores, [missed] if missed else [], checks)


def run_converge(options: Namespace) -> Outcome:
    """The order of a refinement series."""
    case = _load(options.case)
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
            **_reading(options),
        )
    if options.plot:
        from .drawing import draw_convergence

        draw_convergence(document, options.plot)
    checks = [of_verdict(case.label, "order", series) for series in document["series"]]
    missed = [document["shortfall"]] if document["shortfall"] else []
    checks += [_accuracy_check(case.label, line) for line in missed]
    return Outcome(document, tables.convergence, missed, checks)


def run_sweep(options: Namespace) -> Outcome:
    """Many cases as one dataset."""
    for option in ("tolerance", "plot"):
        if getattr(options, option) is not None and options.model is None:
            raise InputError(f"--{option} goes with --model")
    case = load(options.case)
    gating = options.tolerance is not None
    with sweep(
        case,
        options.over,
        options.output,
        model=options.model,
        quantity=options.quantity,
        tolerance=_tolerance(options.tolerance) if gating else TOLERANCES,
        workers=options.workers,
        scheduler=options.scheduler,
    ) as swept:
        document = {"case": case.label, "output": options.output, "gated": gating} | summary(swept)
        if options.plot and document["scores"]:
            from .drawing import draw_sweep

            draw_sweep(swept, options.plot)
    missed = shortfalls(document)
    failed = gating and any(entry["cases"] < document["cases"] for entry in document["within"])
    failed |= any(np.isnan(score["max_error"]) for score in document["scores"])
    for caution in document["cautions"]:
        console.warn(f"warning: {place(caution['at'])}: {caution['message']}")
    return Outcome({"passed": not (missed or failed)} | document, tables.sweep, missed)


def run_audit(options: Namespace) -> Outcome:
    """The papers' numbers and claims."""
    from ..auditing import audit

    with console.progress() as progress:
        return Outcome({"findings": audit(progress)}, tables.findings)


def run_report(options: Namespace) -> Outcome:
    """The report of an earlier run."""
    from ..report import write_report

    with console.progress() as progress:
        page = write_report(expanded(options.folder), progress, cores(most=_MOST_WORKERS))
    return Outcome({"report": str(page)}, tables.written)


def run_list(options: Namespace) -> Outcome:
    """The bundled cases and the models."""
    cases = {name: load(name) for name in bundled()}
    document = {
        "cases": [
            {"name": name, "problem": case.problem, "title": case.title}
            for name, case in cases.items()
        ],
        "models": [
            {
                "name": model.name,
                "kind": model.kind,
                "problem": model.problem,
                "boundaries": model.boundaries if PROBLEMS[model.problem].takes("boundary") else (),
                "quantities": model.quantities,
                "options": model.options,
                "claimed": model.claimed,
                "source": model.source,
                "equation": model.equation,
                "rebuilt": model.rebuilt,
                "cases": [name for name, case in cases.items() if model in models(case)],
            }
            for model in models()
        ],
    }
    return Outcome(document, tables.catalogue)


def _load(name: str) -> Case:
    return _caution(load(name))


def _caution(case: Case) -> Case:
    for caution in case.cautions:
        console.warn(f"warning: {case.label}: {caution}")
    return case


def _reading(options: Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in Reading.model_fields}


def _tolerance(text: str) -> float:
    if (tolerance := read_tolerance(text)) >= 1 and "%" not in text:
        console.warn(
            f"warning: --tolerance {text} is {100 * tolerance:g}%; for {text}%, add the sign"
        )
    return tolerance


def _candidate(options: Namespace, case: Case) -> Candidate:
    reading = Reading(**_reading(options))
    if options.data is not None:
        return from_file(options.data, case, options.quantity, reading)
    if reading.options:
        raise InputError(f"--{reading.options[0]} goes with --data")
    if options.formula:
        return from_formulas(options.formula, case, options.quantity)
    return from_model(options.model, case)


def _stored(result: xr.Dataset, options: Namespace) -> Document:
    """Save a result if that was asked, and describe its quantities."""
    if options.output:
        save(result, options.output)
    entries = []
    for name in (name for name in QUANTITIES if name in result):
        values, flags = result[name].values, result[f"{name}_flag"].values
        usable = np.isfinite(values)
        entry: Document = {
            "quantity": name,
            "points": values.size,
            "flagged": int((flags != Flag.GOOD).sum()),
            "min": np.fmin.reduce(values, axis=None),
            "max": np.fmax.reduce(values, axis=None),
        }
        if f"{name}_uncertainty" in result:
            floor = result[name].attrs.get("error_floor", FLOOR)
            reached = result[f"{name}_uncertainty"].values / accuracy_scale(name, values, floor)
            entry["accuracy_reached"] = reached[usable].max(initial=0.0)
        entries.append(entry)
    return {"output": options.output, "quantities": entries}
