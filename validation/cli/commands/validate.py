"""The commands on many cases at once: `validate`, `report`, `audit` and `list`.

Each imports its study when it runs, so that `list` waits for none of them.
"""

from argparse import Namespace

from ductref.analytic import models
from ductref.cases import bundled, load
from ductref.cases.base.files import expanded
from ductref.cases.problems import takes_boundary

from ...common.workers import cores
from .. import console, tables
from ..running import CommandResult, of_accuracy, of_verdict

_MOST_WORKERS = 3
"""`validate` and `report` start at most this many workers, since each takes some 200 MB."""
_MOST_CASES_WITHOUT_WORKERS = 2
"""So few cases run in this process, since each worker must first load the libraries."""


def run_validate(options: Namespace) -> CommandResult:
    """Validate the given cases, or else the bundled ones, with a check for each gate."""
    from ...studies.suite import named_apart, validate

    cases = options.cases or bundled()
    loaded = [load(name) for name in cases]
    for case in named_apart(loaded, cases):
        console.caution(case.label, case.cautions)
    with console.progress() as progress:
        done = validate(
            cases,
            options.output,
            gates_only=options.gates_only,
            with_audit=not (options.cases or options.gates_only),
            report=not options.no_report,
            workers=cores(most=_MOST_WORKERS) if len(cases) > _MOST_CASES_WITHOUT_WORKERS else 1,
            progress=progress,
        )
    misses = [f"{case['name']}: {case['shortfall']}" for case in done["cases"] if case["shortfall"]]
    checks = []
    for record in done["cases"]:
        for number, gate in enumerate(record["gates"], 1):
            checks.append(of_verdict(record["name"], gate["candidate"], gate, f"{number}. "))
        checks.append(of_accuracy(record["name"], record["shortfall"]))
    return CommandResult(done, tables.validation, misses, checks)


def run_report(options: Namespace) -> CommandResult:
    """Write the report from the results that `validate` left in the folder."""
    from ...report import write_report

    with console.progress() as progress:
        page = write_report(expanded(options.folder), progress, cores(most=_MOST_WORKERS))
    return CommandResult({"report": str(page)}, tables.written)


def run_audit(options: Namespace) -> CommandResult:
    """Audit every paper. The findings do not affect the exit status."""
    from ...studies.audit import audit

    with console.progress() as progress:
        return CommandResult({"findings": audit(progress)}, tables.findings)


def run_list(options: Namespace) -> CommandResult:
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
    return CommandResult(document, tables.catalogue)
