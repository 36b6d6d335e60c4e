"""The papers' printed numbers and claims, recomputed."""

from collections.abc import Callable
from typing import Any

from . import paper_a, paper_b, paper_c, paper_d, paper_e
from .finding import FINDINGS

__all__ = ["audit"]

_DECLARING = (paper_a, paper_b, paper_c, paper_d, paper_e)
"""Importing these fills `FINDINGS`, in this order."""


def audit(progress: Callable[[str], None] = lambda _: None) -> list[dict[str, Any]]:
    """Recompute the five papers' printed tables, and test their claims against the reference.

    Parameters
    ----------
    progress : callable, optional
        Called with a line of text before each finding.

    Returns
    -------
    list of dict
        A finding for each table and each claim, with its `id`, `paper`, `claim`, `verdict` and
        `evidence`, and whether it rests on a lost formula that was `rebuilt`. A table also has
        `numbers`, and a claim measured along a parameter may have a `curve`. The verdict is
        "reproduced", "not reproduced", "holds", "fails", "misprint" or "cannot be checked".

    Raises
    ------
    SolverError
        If a reference cannot be solved. A claim that fails raises nothing.

    Examples
    --------
    >>> verdicts = {found["id"]: found["verdict"] for found in audit()}
    >>> verdicts["a-table-1"]
    'reproduced'
    """
    found = []
    for slug, compute in FINDINGS.items():
        progress(f"auditing paper {slug[0].upper()}")
        found.append(compute())
    return found
