"""Every command returns an outcome, whose document is printed as JSON or shown as tables."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .junit import Check

Document = dict[str, Any]


class Outcome(NamedTuple):
    """An outcome holds a result, how to show it, any missed accuracy, and the JUnit checks."""

    document: Document
    show: Callable[[Document], None]
    shortfalls: Sequence[str] = ()
    checks: Sequence[Check] = ()
