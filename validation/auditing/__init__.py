"""The papers' printed numbers and claims, recomputed."""

from collections.abc import Callable
from typing import Any

from . import paper_a, paper_a_claims, paper_b, paper_c, paper_d, paper_e, paper_e_claims
from .finding import FINDINGS

__all__ = ["audit"]

_DECLARING = (paper_a, paper_a_claims, paper_b, paper_c, paper_d, paper_e, paper_e_claims)
"""Importing these fills `FINDINGS`, in this order."""


def audit(progress: Callable[[str], None] = lambda _: None) -> list[dict[str, Any]]:
    """One finding for each printed table and each claim, as plain data.

    Each has `id`, `paper`, `claim`, `verdict`, `evidence` and `rebuilt`. A table also has
    `numbers`, and a claim that is measured along a parameter may have a `curve`.
    """
    found = []
    for declared in FINDINGS.values():
        progress(f"auditing paper {declared.paper}")
        found.append(declared.run())
    return found
