"""Every command runs the same way: check its outputs, do the work, and print the outcome."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from importlib import import_module

from ductref.cases import InputError
from ductref.simulator import SolverError
from ductref.simulator.runtime.limits import at_the_limit, limited

from . import console
from .junit import Check, write_junit
from .outcome import Outcome
from .outputs import check_outputs
from .status import BAD_INPUT, FAILED, FINE, INACCURATE, refuse


def run(options: Namespace) -> int:
    """Run the command that the options name, print its outcome, and return the exit status."""
    # Libraries set warning filters as they load, and `catch_warnings` would undo those.
    command = import_module(f".commands.{options.command}", __package__)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: console.warn(str(message))
            outcome = _run_with_junit(command.run, options)
    except InputError as error:
        return refuse(str(error), BAD_INPUT, options.json)
    except SolverError as error:
        return refuse(str(error), INACCURATE, options.json)
    console.emit(outcome.document, None if options.json else outcome.show)
    for line in outcome.shortfalls:
        console.warn(line)
    if outcome.shortfalls:
        return INACCURATE
    return FINE if outcome.document.get("passed", True) else FAILED


def _run_with_junit(command: Callable[[Namespace], Outcome], options: Namespace) -> Outcome:
    """Check the output paths, run the command, and record in any JUnit file how it ended."""
    check_outputs(options, "junit")
    junit = vars(options).get("junit")
    if junit:  # An earlier run's file must not stand in for this one, even if this one is killed.
        write_junit(junit, [Check("ductref", options.command, False, "the run did not finish")])
    try:
        outcome = _run_within_limits(command, options)
    except (InputError, SolverError) as error:
        if junit:
            write_junit(junit, [Check("ductref", options.command, False, str(error))])
        raise
    if junit:
        write_junit(junit, outcome.checks)
    return outcome


def _run_within_limits(command: Callable[[Namespace], Outcome], options: Namespace) -> Outcome:
    """Run the command under its time limit. If that cost anything, the outcome is a failure."""
    with limited(max_seconds=vars(options).get("max_seconds")) as watch:
        check_outputs(options, "junit", "plot", "output")
        outcome = command(options)
    if not watch.stopped:
        return outcome
    line, said = at_the_limit(watch), list(outcome.shortfalls)
    if not any(line in other for other in said):
        said.append(line + f"; {watch.reached}" * bool(watch.reached and not said))
    return outcome._replace(
        document=outcome.document | {"passed": False, "stopped": "; ".join(said)},
        shortfalls=said,
        checks=[*outcome.checks, Check("ductref", "time limit", False, "; ".join(said))],
    )
