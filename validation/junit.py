"""Verdicts as JUnit XML, which most CI services can show."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ductref.simulator.storage import replacing


class Check(NamedTuple):
    """One test case: where it belongs, what it is, and how it went."""

    suite: str
    name: str
    passed: bool
    reason: str


def of_verdict(suite: str, candidate: str, verdict: dict[str, Any], prefix: str = "") -> Check:
    """A gate's or a score's verdict as a check."""
    reason = "; ".join([verdict["reason"], *verdict.get("hints", ())])
    return Check(suite, f"{prefix}{candidate}: {verdict['quantity']}", verdict["passed"], reason)


def write_junit(path: str | os.PathLike[str], checks: Iterable[Check]) -> None:
    """One suite for each case."""
    suites: dict[str, list[Check]] = {}
    for check in checks:
        suites.setdefault(check.suite, []).append(check)
    root = ElementTree.Element("testsuites", _counts([c for own in suites.values() for c in own]))
    for name, own in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", _counts(own), name=_text(name))
        for check in own:
            test = ElementTree.SubElement(
                suite, "testcase", classname=_text(name), name=_text(check.name)
            )
            if not check.passed:
                ElementTree.SubElement(test, "failure", message=_text(check.reason))
            ElementTree.SubElement(test, "system-out").text = _text(check.reason)
    ElementTree.indent(root)
    with replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def _counts(checks: list[Check]) -> dict[str, str]:
    failures = sum(not check.passed for check in checks)
    return {"tests": str(len(checks)), "failures": str(failures), "errors": "0"}


def _text(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(c if c.isprintable() else " " for c in text)
