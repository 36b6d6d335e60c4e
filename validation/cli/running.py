"""Every command runs the same way: check its outputs, do the work, and print the result.

The result is printed as JSON or shown as tables. Its verdicts can also be written as JUnit XML,
which most CI services can show.
"""

import os
import sys
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ductref.cases import InputError, load
from ductref.cases.base.errors import printable
from ductref.cases.base.files import expanded, is_netcdf
from ductref.simulator import SolverError
from ductref.simulator.runtime.limits import at_the_limit, limited
from ductref.simulator.storage import prepare, replacing

from ..common.wording import to_json
from . import console
from .arguments import BAD_INPUT, FAILED, FINE, INACCURATE, refuse

Document = dict[str, Any]
_MODULE_OF = {"evaluate": "solve", "converge": "score"}
_MODULE_OF |= dict.fromkeys(("report", "audit", "list"), "validate")
"""The module of each command that has none of its own name."""


class Check(NamedTuple):
    """A check is one JUnit test case: where it belongs, what it is, and how it went."""

    suite: str
    name: str
    passed: bool
    reason: str


class CommandResult(NamedTuple):
    """What a command found: its JSON document, how to show it, any missed accuracy, its checks."""

    document: Document
    show: Callable[[Document], None]
    shortfalls: Sequence[str] = ()
    checks: Sequence[Check] = ()


Command = Callable[[Namespace], CommandResult]


def of_verdict(suite: str, candidate: str, verdict: dict[str, Any], prefix: str = "") -> Check:
    """Turn the verdict of a gate or a score into a check."""
    reason = "; ".join([verdict["reason"], *verdict.get("hints", ())])
    return Check(suite, f"{prefix}{candidate}: {verdict['quantity']}", verdict["passed"], reason)


def of_accuracy(name: str, shortfall: str | None) -> Check:
    """Make the check that the reference of a case met its accuracy."""
    return Check(name, "accuracy of the reference", not shortfall, shortfall or "it was met")


def run(options: Namespace) -> int:
    """Run the command that the options name, print its result, and return the exit status."""
    name = options.command
    # Libraries set warning filters as they load, and `catch_warnings` would undo those.
    module = import_module(f".commands.{_MODULE_OF.get(name, name)}", __package__)
    runner = _run_with_junit if vars(options).get("junit") else _run_within_limits
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: console.warn(str(message))
            result = runner(getattr(module, f"run_{name}"), options)
    except InputError as error:
        return refuse(str(error), BAD_INPUT, options.json)
    except SolverError as error:
        return refuse(str(error), INACCURATE, options.json)
    if options.json:
        print(to_json(result.document, indent=2))
    else:
        result.show(result.document)
    sys.stdout.flush()
    for line in result.shortfalls:
        console.warn(line)
    if result.shortfalls:
        return INACCURATE
    return FINE if result.document.get("passed", True) else FAILED


def _run_with_junit(command: Command, options: Namespace) -> CommandResult:
    """Run the command, and record in the JUnit file how it ended."""
    _check_outputs(options, "junit")
    # An earlier run's file must not stand in for this one, even if this one is killed.
    unfinished = Check("ductref", options.command, False, "the run did not finish")
    _write_junit(options.junit, [unfinished])
    try:
        result = _run_within_limits(command, options)
    except (InputError, SolverError) as error:
        _write_junit(options.junit, [unfinished._replace(reason=str(error))])
        raise
    _write_junit(options.junit, result.checks)
    return result


def _run_within_limits(command: Command, options: Namespace) -> CommandResult:
    """Check the output paths and run the command. It fails if the time limit cut it short."""
    with limited(max_seconds=vars(options).get("max_seconds")) as watch:
        _check_outputs(options, "junit", "plot", "output")
        result = command(options)
    if not watch.stopped:
        return result
    line, said = at_the_limit(watch), list(result.shortfalls)
    if not any(line in other for other in said):
        said.append(f"{line}; {watch.reached}" if watch.reached and not said else line)
    return result._replace(
        document=result.document | {"passed": False, "stopped": "; ".join(said)},
        shortfalls=said,
        checks=[*result.checks, Check("ductref", "time limit", False, "; ".join(said))],
    )


def _check_outputs(options: Namespace, *keys: str) -> None:
    """Refuse an output that cannot be written, or that would overwrite an input or another one."""
    given = {key: path for key in keys if (path := vars(options).get(key)) is not None}
    if "plot" in given and Path(options.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"a plot is written as .png, .svg or .pdf, not as {options.plot}")
    if options.command == "validate":  # Its output is a folder, which `validate` looks after.
        given.pop("output", None)
    taken = _inputs(options) if given else set()
    for name in given.values():
        if (path := prepare(name)) in taken:
            raise InputError(f"{name} is an input or another output; choose a new name")
        taken.add(path)


def _inputs(options: Namespace) -> set[Path]:
    """The files that the command reads. `solve` may write over the result that it solves again."""
    given = vars(options)
    names = [given.get("data"), *given.get("files", ()), *given.get("cases", ())]
    for case in given.get("cases", ()):
        with suppress(InputError):
            names += [gate.data for gate in load(case).gate]
    if given.get("case") and not (options.command == "solve" and is_netcdf(expanded(options.case))):
        names.append(options.case)
    files = (expanded(name) for name in names if name)
    return {Path(os.path.realpath(file)) for file in files if os.path.lexists(file)}


def _write_junit(path: str, checks: Sequence[Check]) -> None:
    """Write a suite for each case. Names are made unique, as some services drop repeated ones."""
    from xml.etree import ElementTree

    uses = Counter(check.name for check in checks)
    root = ElementTree.Element("testsuites", _counts(checks))
    for case in dict.fromkeys(check.suite for check in checks):
        own = [check for check in checks if check.suite == case]
        suite = ElementTree.SubElement(root, "testsuite", _counts(own), name=printable(case))
        for check in own:
            name = printable(f"{case}: {check.name}" if uses[check.name] > 1 else check.name)
            test = ElementTree.SubElement(suite, "testcase", classname=printable(case), name=name)
            if not check.passed:
                ElementTree.SubElement(test, "failure", message=printable(check.reason))
            ElementTree.SubElement(test, "system-out").text = printable(check.reason)
    ElementTree.indent(root)
    with replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def _counts(checks: Sequence[Check]) -> dict[str, str]:
    failures = sum(not check.passed for check in checks)
    return {"tests": str(len(checks)), "failures": str(failures), "errors": "0"}
