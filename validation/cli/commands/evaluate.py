"""`ductref evaluate` computes one model's values for a case."""

from argparse import Namespace

from ductref.analytic import evaluate
from ductref.analytic.evaluation import beyond_reach
from ductref.cases.layout import Flag

from ...candidates.candidate import from_model
from .. import console, results
from ..inputs import load_case
from ..outcome import Document, Outcome
from ..saving import save_and_describe


def run(options: Namespace) -> Outcome:
    """Evaluate the model, and warn of points where it has no value."""
    case = load_case(options.case)
    candidate = from_model(options.model, case, options.quantity)
    with console.progress() as progress:
        progress(f"{case.label}: evaluating {candidate.label}")
        values = evaluate(options.model, case, options.quantity)
    document: Document = save_and_describe(values, options) | {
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
            + "; no model has a value upstream or in the wall" * beyond
        )
    return Outcome(document, results.result)
