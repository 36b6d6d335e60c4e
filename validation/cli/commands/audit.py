"""`ductref audit` recomputes the numbers and claims of the papers."""

from argparse import Namespace

from ...studies.audit import audit
from .. import console, tables
from ..outcome import Outcome


def run(options: Namespace) -> Outcome:
    """Audit every paper. The findings do not affect the exit status."""
    with console.progress() as progress:
        return Outcome({"findings": audit(progress)}, tables.findings)
