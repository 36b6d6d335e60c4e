"""What each command does. It returns a document, which is printed as JSON or shown as tables."""

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ductref.analytic import evaluate, models
from ductref.cases import InputError, bundled, load
from ductref.cases.gate import read_tolerance
from ductref.cases.layout import Flag
from ductref.cases.notation import QUANTITIES, accuracy_scale
from ductref.simulator import Reference, save
from ductref.simulator.storage import prepare

from . import console, tables
from .candidate import from_model
from .scoring import DEFAULT_TOLERANCE, assess, chosen
from .study import with_extras
from .suite import validate
from .truth import Truth
from .workers import cores

Document = dict[str, Any]
_MOST_WORKERS = 3
"""For validate and report. Each takes some 200 MB."""


class Outcome(NamedTuple):
    """A command's result, how to show it, and where the reference missed its accuracy."""

    document: Document
    show: Callable[[Document], None]
    shortfalls: Sequence[str] = ()


def run_validate(options: Namespace) -> Outcome:
    """The main job."""
    cases = [load(name) for name in options.cases or bundled()]
    with console.progress() as progress:
        summary = validate(
            cases,
            options.output,
            gates_only=options.gates_only,
            with_audit=not (options.cases or options.gates_only),
            workers=cores(most=_MOST_WORKERS) if len(cases) > 2 else 1,
            progress=progress,
        )
    misses = [
        f"{case['name']}: {case['shortfall']}" for case in summary["cases"] if case["shortfall"]
    ]
    return Outcome(summary, tables.validation, misses)


def run_solve(options: Namespace) -> Outcome:
    """The reference alone."""
    case = load(options.case)
    _check_output(options)
    with console.progress() as progress:
        progress(f"{case.label}: solving")
        reference = Reference(case).dataset()
    missed = reference.attrs.get("shortfall")
    document = _stored(reference, options) | {"accuracy": case.accuracy, "accuracy_met": not missed}
    return Outcome(document | {"case": case.label}, tables.result, [missed] if missed else [])


def run_evaluate(options: Namespace) -> Outcome:
    """One model's values."""
    case = load(options.case)
    _check_output(options)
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
    case = load(options.case)
    gating = options.tolerance is not None
    tolerance = read_tolerance(options.tolerance) if gating else DEFAULT_TOLERANCE
    _check_output(options)
    with console.progress() as progress:
        candidate = from_model(options.model, case)
        chosen(candidate, case, options.quantity)
        progress(f"{case.label}: scoring {candidate.label}")
        truth = Truth(case)
        scored = assess(candidate, truth, [tolerance], options.quantity, options.error_kind)
        if options.output:
            save(with_extras(scored, truth), options.output)
    scores = scored.scores(tolerance, gating=gating)
    missed = scored.shortfall()
    document = {
        "passed": not missed and all(score["passed"] for score in scores),
        "case": case.label,
        "candidate": candidate.label,
        "gated": gating,
        "scores": scores,
        "notes": candidate.notes,
    }
    return Outcome(document, tables.scores, [missed] if missed else [])


def run_audit(options: Namespace) -> Outcome:
    """The papers' numbers and claims."""
    from .auditing import audit

    with console.progress() as progress:
        return Outcome({"findings": audit(progress)}, tables.findings)


def run_report(options: Namespace) -> Outcome:
    """The report of an earlier run."""
    from .report import write_report

    with console.progress() as progress:
        page = write_report(Path(options.folder), progress, cores(most=_MOST_WORKERS))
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
                "boundaries": () if model.problem == "regenerator" else model.boundaries,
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


def _check_output(options: Namespace) -> None:
    """Refuse an output that cannot be written, or that would overwrite a case file."""
    if options.output is None:
        return
    target = prepare(options.output)
    if target.suffix.lower() == ".toml" and target == Path(os.path.realpath(options.case)):
        raise InputError(f"{options.output} is the case file; choose another output")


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
            reached = result[f"{name}_uncertainty"].values / accuracy_scale(name, values)
            entry["accuracy_reached"] = reached[usable].max(initial=0.0)
        entries.append(entry)
    return {"output": options.output, "quantities": entries}
