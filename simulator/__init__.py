"""What is true: the method-of-lines solver, its uncertainty, and NetCDF storage."""

from typing import TYPE_CHECKING, Any

from .reference import AccuracyWarning, Reference, solve
from .solver import SolverError
from .storage import open_result, save

if TYPE_CHECKING:
    from .ducts.lines.spectrum import modes

__all__ = ["AccuracyWarning", "Reference", "SolverError", "modes", "open_result", "save", "solve"]


def __getattr__(name: str) -> Any:
    """`modes` loads on first use, like the solvers, since it brings most of SciPy with it."""
    if name != "modes":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .ducts.lines.spectrum import modes

    return modes


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
