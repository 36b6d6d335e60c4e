"""What a finding is, and how one is declared.

A finding is a function without arguments under `@finding`, in the module of its paper. It computes
its figures, draws its verdict from them, and words the evidence so that it is true either way.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

Verdict = Literal["reproduced", "holds", "fails", "misprint", "not reproduced", "cannot be checked"]

TOLERANCE = 0.01
"""The tolerance for a claim that states none: absolute in a temperature, relative in Nu."""


class Outcome(NamedTuple):
    """A verdict with its evidence, and the data behind a table or a curve."""

    verdict: Verdict
    evidence: str
    numbers: list[dict[str, Any]] | None = None
    curve: dict[str, Any] | None = None


Check = Callable[[], Outcome]


class Finding(NamedTuple):
    """A paper's table or claim, and the function that checks it."""

    id: str
    paper: str
    claim: str
    rebuilt: bool
    check: Check

    def run(self) -> dict[str, Any]:
        """The finding as plain data."""
        outcome = {key: value for key, value in self.check()._asdict().items() if value}
        about = {"id": self.id, "paper": self.paper, "claim": self.claim, "rebuilt": self.rebuilt}
        return about | outcome


FINDINGS: dict[str, Finding] = {}


def finding(slug: str, claim: str, *, rebuilt: bool = False) -> Callable[[Check], Check]:
    """Declare a check. The slug begins with its paper's letter."""

    def declare(check: Check) -> Check:
        if slug in FINDINGS:
            raise ValueError(f"the finding {slug} is declared twice")
        FINDINGS[slug] = Finding(slug, slug[0].upper(), claim, rebuilt, check)
        return check

    return declare


def holds_if(condition: object) -> Verdict:
    """The verdict on a claim: "holds" if the condition is true, and otherwise "fails"."""
    return "holds" if condition else "fails"


def misprint_if(*, right_as_printed: object, right_once_mended: object) -> Verdict:
    """The verdict on a formula or a label that one small change might put right."""
    return "holds" if right_as_printed else "misprint" if right_once_mended else "fails"
