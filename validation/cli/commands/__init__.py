"""Each module here is named after a command, and has a `run` that returns an `Outcome`."""

from argparse import Namespace
from importlib import import_module

from ductref.cases import InputError
from ductref.simulator import SolverError

from ..junit import Check, write_junit
from ..outcome import Outcome
from ..outputs import check_outputs

MOST_WORKERS = 3
"""For validate and report. Each takes some 200 MB."""


def run(options: Namespace) -> Outcome:
    """Run the command that the options name."""
    check_outputs(options, "junit")
    junit = vars(options).get("junit")
    if junit:  # An earlier run's file must not stand in for this one, even if this one is killed.
        write_junit(junit, [Check("ductref", options.command, False, "the run did not finish")])
    try:
        check_outputs(options, "junit", "plot", "output")
        outcome: Outcome = import_module(f".{options.command}", __name__).run(options)
    except (InputError, SolverError) as error:
        if junit:
            write_junit(junit, [Check("ductref", options.command, False, str(error))])
        raise
    if junit:
        write_junit(junit, outcome.checks)
    return outcome
