"""`ductref report` redraws the report of an earlier run."""

from argparse import Namespace

from ductref.cases.base.paths import expanded

from ...common.workers import cores
from ...report import write_report
from .. import console, tables
from ..outcome import Outcome
from . import MOST_WORKERS


def run(options: Namespace) -> Outcome:
    """Write the report from the results that `validate` left in the folder."""
    with console.progress() as progress:
        page = write_report(expanded(options.folder), progress, cores(most=MOST_WORKERS))
    return Outcome({"report": str(page)}, tables.written)
