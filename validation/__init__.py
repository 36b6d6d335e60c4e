"""Candidates against the reference: scores, gates, the audit, the report and the command line.

Names load on first use, so that `ductref --help` need not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import assert_accurate as assert_accurate
    from .api import assert_order as assert_order
    from .api import score as score
    from .scoring.convergence import converge as converge
    from .scoring.entry import entry_length as entry_length
    from .scoring.models import fewest_terms as fewest_terms
    from .scoring.models import score_modes as score_modes
    from .studies.assumptions import assumptions as assumptions
    from .studies.audit import audit as audit
    from .studies.fit import fit as fit
    from .studies.suite import validate as validate
    from .studies.sweep import sweep as sweep

_MODULE_OF = {
    "assert_accurate": "api",
    "assert_order": "api",
    "assumptions": "studies.assumptions",
    "audit": "studies.audit",
    "converge": "scoring.convergence",
    "entry_length": "scoring.entry",
    "fewest_terms": "scoring.models",
    "fit": "studies.fit",
    "score": "api",
    "score_modes": "scoring.models",
    "sweep": "studies.sweep",
    "validate": "studies.suite",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(_MODULE_OF)
