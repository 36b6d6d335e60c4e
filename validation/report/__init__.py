"""The report of a validation run, drawn from its stored files."""

from collections.abc import Callable
from pathlib import Path


def write_report(
    folder: Path, progress: Callable[[str], None] = lambda _: None, workers: int = 1
) -> Path:
    """Write `report.html` in a folder that `validate` filled."""
    return folder / "report.html"
