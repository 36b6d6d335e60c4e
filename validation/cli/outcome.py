"""Every command returns an outcome, whose document is printed as JSON or shown as tables."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .junit import Check

Document = dict[str, Any]


class Outcome(NamedTuple):
    """A command's result, how to show it, and where the reference missed its accuracy."""

    document: Document
    show: Callable[[Document], None]
    shortfalls: Sequence[str] = ()
    checks: Sequence[Check] = ()
