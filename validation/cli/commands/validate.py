"""`ductref validate` solves, scores and gates cases, and writes a report."""

from argparse import Namespace

from ductref.cases import bundled, load

from ...common.workers import cores
from ...studies.suite.running import named_apart, validate
from .. import console, tables
from ..inputs import warn_of_cautions
from ..junit import of_accuracy, of_verdict
from ..outcome import Outcome
from . import MOST_WORKERS

_MOST_CASES_WITHOUT_WORKERS = 2
"""So few cases run in this process, since each worker must first load the libraries."""


def run(options: Namespace) -> Outcome:
    """Validate the given cases, or else the bundled ones, with a check for each gate."""
    cases = options.cases or bundled()
    loaded = [load(name) for name in cases]
    for case in named_apart(loaded, cases):
        warn_of_cautions(case)
    with console.progress() as progress:
        done = validate(
            cases,
            options.output,
            gates_only=options.gates_only,
            with_audit=not (options.cases or options.gates_only),
            report=not options.no_report,
            workers=cores(most=MOST_WORKERS) if len(cases) > _MOST_CASES_WITHOUT_WORKERS else 1,
            progress=progress,
        )
    misses = [f"{case['name']}: {case['shortfall']}" for case in done["cases"] if case["shortfall"]]
    checks = []
    for record in done["cases"]:
        for number, gate in enumerate(record["gates"], 1):
            checks.append(of_verdict(record["name"], gate["candidate"], gate, f"{number}. "))
        checks.append(of_accuracy(record["name"], record["shortfall"]))
    return Outcome(done, tables.validation, misses, checks)
