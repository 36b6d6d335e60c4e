"""`ductref solve` computes the reference solution of a case, and `evaluate` one model's values."""

import json
from argparse import Namespace

import numpy as np
import xarray as xr

from ductref.analytic import evaluate
from ductref.analytic.evaluation import beyond_reach
from ductref.cases.layout import Flag
from ductref.cases.notation import FLOOR
from ductref.cases.quantities import QUANTITIES, accuracy_scale
from ductref.simulator import save
from ductref.simulator.reference import impossible

from ...candidates import from_model
from ...common.wording import conduction_text
from ...data.conduction import undefined_in
from ...scoring.lazy_reference import LazyReference
from ...scoring.outlet import outlet_summary
from .. import console, results
from ..running import CommandResult, Document
from . import load_case


def run_solve(options: Namespace) -> CommandResult:
    """Solve the case, and say whether the reference met its accuracy."""
    case = load_case(options.case)
    if options.plot:
        from ...plots.solutions import check_drawable

        check_drawable(case)
    with console.progress() as progress:
        progress(f"{case.label}: solving")
        reference = LazyReference(case)
        _ = reference.solution
    dataset = reference.dataset  # What was solved in time is kept, however long it takes to read.
    missed = dataset.attrs.get("shortfall")
    for line in impossible(dataset, case):
        console.warn(f"warning: {case.label}: {line}")
    document = _save_and_describe(dataset, options) | {
        "accuracy": case.accuracy,
        "accuracy_met": not missed,
        "method": json.loads(dataset.attrs["solver"])["method"],
    }
    if options.plot:
        from ..drawing import draw_solution

        draw_solution(reference.solution, dataset, options.plot)
    if case.axial_conduction:
        document["conduction"] = conduction_text(case)
    if undefined := undefined_in(case):
        document["undefined"] = undefined
    document |= outlet_summary(reference)
    if case.absent:
        document["absent"] = case.absent
    if case.apparatus:
        document["numbers"] = case.apparatus.numbers
    if "scale" in dataset.attrs:
        document["scale"] = dataset.attrs["scale"]
    return CommandResult(document | {"case": case.label}, _show, [missed] if missed else [])


def _show(document: Document) -> None:
    results.result(document)
    console.say(f"Method: {document['method']}")


def run_evaluate(options: Namespace) -> CommandResult:
    """Evaluate the model, and warn of points where it has no value."""
    case = load_case(options.case)
    candidate = from_model(options.model, case, options.quantity)
    with console.progress() as progress:
        progress(f"{case.label}: evaluating {candidate.label}")
        values = evaluate(options.model, case, options.quantity)
    document: Document = _save_and_describe(values, options) | {
        "case": case.label,
        "model": candidate.label,
    }
    for note in candidate.notes:
        console.warn(note)
    if candidate.model and any(entry["flagged"] for entry in document["quantities"]):
        limit = candidate.model.limit
        flags = (values[f"{entry['quantity']}_flag"] for entry in document["quantities"])
        diverges = any((own == Flag.NOT_CONVERGED).any() for own in flags)
        why = f"has not converged ({limit})" if diverges else "is undefined"
        beyond = any(beyond_reach(case, {dim: at}).any() for dim, at in case.coordinates.items())
        console.warn(
            f"{candidate.label} {why} at some points, which are NaN and flagged"
            + ("; no model has a value upstream or in the wall" if beyond else "")
        )
    return CommandResult(document, results.result)


def _save_and_describe(result: xr.Dataset, options: Namespace) -> Document:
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
            if (flags[~usable] == Flag.ACCURACY_NOT_MET).any():  # Time ran out for it.
                entry["accuracy_reached"] = np.nan
        entries.append(entry)
    return {"output": options.output, "quantities": entries}
