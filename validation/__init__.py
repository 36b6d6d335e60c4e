"""How they differ: scores, valid regions, gates, the audit, the report and the command line.

Names load on first use, so that `ductref --help` need not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import assert_accurate as assert_accurate
    from .api import assert_order as assert_order
    from .api import score as score
    from .auditing import audit as audit
    from .convergence import converge as converge
    from .entry import entry_length as entry_length
    from .spectra import score_modes as score_modes
    from .suite import validate as validate
    from .sweeping import sweep as sweep
    from .terms import fewest_terms as fewest_terms

_HOMES = {
    "assert_accurate": "api",
    "assert_order": "api",
    "audit": "auditing",
    "converge": "convergence",
    "entry_length": "entry",
    "fewest_terms": "terms",
    "score": "api",
    "score_modes": "spectra",
    "sweep": "sweeping",
    "validate": "suite",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(_HOMES)
