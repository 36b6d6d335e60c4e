"""The command line: its arguments and exit statuses. Heavy libraries load only once it runs."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise

from .arguments import UsageError, build_parser
from .status import BAD_INPUT, FAILED, FINE, INACCURATE, INTERRUPTED, refuse


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    parser = build_parser()
    try:
        options = parser.parse_args(given)
        if options.version:
            print("ductref", import_module("importlib.metadata").version("ductref"))
            return FINE
        if options.command is None:
            parser.print_help()
            return BAD_INPUT
        return _run(options)
    except UsageError as error:
        _void_old_verdicts(given, str(error))
        return refuse(str(error), BAD_INPUT, "--json" in given)
    except KeyboardInterrupt:
        advice = "; the same command resumes the sweep" * (given[:1] == ["sweep"])
        return refuse(f"interrupted{advice}", INTERRUPTED, "--json" in given)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED


def _void_old_verdicts(arguments: Sequence[str], reason: str) -> None:
    """A command that is mistyped must not leave the last run's JUnit file to speak for it."""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    for option, path in pairwise(words):
        if option == "--junit":
            import_module(".junit", __name__).void(path, reason)


def _run(options: argparse.Namespace) -> int:
    # The matrices are small, so a BLAS thread pool only gets in the way.
    if "numpy" not in sys.modules:
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(name, "1")
    from ductref.cases import InputError
    from ductref.simulator import SolverError

    from . import commands, console

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: console.warn(str(message))
            outcome = commands.run(options)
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
