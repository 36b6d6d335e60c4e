"""The papers' numbers and claims."""

from argparse import Namespace

from .. import console, tables
from ..outcome import Outcome


def run(options: Namespace) -> Outcome:
    """The papers' numbers and claims."""
    from ...auditing import audit

    with console.progress() as progress:
        return Outcome({"findings": audit(progress)}, tables.findings)
