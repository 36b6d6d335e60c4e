"""`ductref list` shows the bundled cases and the models."""

from argparse import Namespace

from ductref.analytic import models
from ductref.cases import bundled, load
from ductref.cases.problems import takes_boundary

from .. import tables
from ..outcome import Outcome


def run(options: Namespace) -> Outcome:
    """Describe each bundled case and each model, with the cases that the model applies to."""
    cases = {name: load(name) for name in bundled()}
    offered = {name: models(case) for name, case in cases.items()}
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
                "boundaries": model.boundaries if takes_boundary(model.problem) else (),
                "flows": model.flows if takes_boundary(model.problem) else (),
                "quantities": model.quantities,
                "options": model.options,
                "claimed": model.claimed,
                "source": model.source,
                "equation": model.equation,
                "rebuilt": model.rebuilt,
                "cases": [name for name in cases if model in offered[name]],
            }
            for model in models()
        ],
    }
    return Outcome(document, tables.catalogue)
