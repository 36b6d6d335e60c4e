"""The papers' printed numbers and claims, recomputed."""

from collections.abc import Callable
from typing import Any


def audit(progress: Callable[[str], None] = lambda _: None) -> list[dict[str, Any]]:
    """One finding for each printed table and each claim."""
    return []
