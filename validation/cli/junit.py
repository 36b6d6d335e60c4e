"""Verdicts are written as JUnit XML, which most CI services can show."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from ductref.cases.base.errors import printable
from ductref.simulator.storage import replacing


class Check(NamedTuple):
    """A check is one JUnit test case: where it belongs, what it is, and how it went."""

    suite: str
    name: str
    passed: bool
    reason: str


def of_verdict(suite: str, candidate: str, verdict: dict[str, Any], prefix: str = "") -> Check:
    """Turn the verdict of a gate or a score into a check."""
    reason = "; ".join([verdict["reason"], *verdict.get("hints", ())])
    return Check(suite, f"{prefix}{candidate}: {verdict['quantity']}", verdict["passed"], reason)


def of_accuracy(name: str, shortfall: str | None) -> Check:
    """Make the check that the reference of a case met its accuracy."""
    return Check(name, "accuracy of the reference", not shortfall, shortfall or "it was met")


def write_junit(path: str | os.PathLike[str], checks: Sequence[Check]) -> None:
    """Write a suite for each case. Names are made unique, as some services drop repeated ones."""
    from xml.etree import ElementTree

    suites: dict[str, list[Check]] = {}
    uses = Counter(check.name for check in checks)
    for check in checks:
        name = f"{check.suite}: " * (uses[check.name] > 1) + check.name
        suites.setdefault(check.suite, []).append(check._replace(name=name))
    root = ElementTree.Element("testsuites", _counts([c for own in suites.values() for c in own]))
    for name, own in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", _counts(own), name=printable(name))
        for check in own:
            test = ElementTree.SubElement(
                suite, "testcase", classname=printable(name), name=printable(check.name)
            )
            if not check.passed:
                ElementTree.SubElement(test, "failure", message=printable(check.reason))
            ElementTree.SubElement(test, "system-out").text = printable(check.reason)
    ElementTree.indent(root)
    with replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def _counts(checks: list[Check]) -> dict[str, str]:
    failures = sum(not check.passed for check in checks)
    return {"tests": str(len(checks)), "failures": str(failures), "errors": "0"}
