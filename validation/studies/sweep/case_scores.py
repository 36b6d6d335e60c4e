"""One case's scores as a sweep stores them, and why a case may have no finite error."""

from enum import IntEnum
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.layout import described, flagged, grid_coordinates
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES
from ductref.cases.windows import bounds_of

from ...scoring.comparison import Comparison, State
from ...scoring.scores import Scored, series_limit
from ...scoring.verdict import judge

_Variables = dict[Any, tuple[Any, ...]]
_MAPS = ("candidate", "reference", "error", "error_uncertainty", "region")


class Passed(IntEnum):
    """The values of a sweep's `passed` variable."""

    NO = 0
    YES = 1


class Flaw(IntEnum):
    """The values of a sweep's `flaw` variable. A case with a flaw passes no tolerance."""

    NONE = 0
    NOT_FINITE = 1
    EMPTY = 2


def case_scores(scored: Scored) -> tuple[_Variables, list[str]]:
    """The variables of the scores, and a line for each quantity that has no finite error."""
    comparisons = scored.comparisons.values()
    passed = [
        all(judge(own, limit)["passed"] for own in comparisons) for limit in scored.tolerances
    ]
    flaws = [(_flaw(own), own) for own in comparisons]
    found: _Variables = {
        name: (v.dims, v.values, v.attrs) for name, v in scored.dataset().variables.items()
    }
    if scored.windows:
        found = _on_all_stations(found, scored) | _window_ends(scored)
    within = flagged("whether the candidate is within the tolerance at every station", Passed)
    lacking = flagged("why the candidate has no finite error", Flaw)
    found["passed"] = (("allowed_error",), np.array(passed, np.int8), within)
    found["flaw"] = ((), np.int8(max(flaw for flaw, _ in flaws)), lacking)
    reasons = [_reason(flaw, own, scored) for flaw, own in flaws if flaw]
    return found, list(dict.fromkeys(reasons))


def _on_all_stations(cut: _Variables, scored: Scored) -> _Variables:
    """Scores in a window, put back among the case's stations, which the reference's values have."""
    case, whole = scored.case, dict(cut)
    for name, comparison in scored.comparisons.items():
        axes = {dim: case.coordinates[dim] for dim in QUANTITIES[name].dims}
        if not axes:
            continue
        inside = [np.isin(at, comparison.coordinates[dim]) for dim, at in axes.items()]
        for key in (f"{name}_{kind}" for kind in _MAPS):
            dims, values, attributes = cut[key]
            first = dims[:1] * (dims[0] == "allowed_error")
            shape = (*values.shape[: len(first)], *map(len, inside))
            padded = np.full(shape, State.UNDECIDED if first else np.nan, values.dtype)
            if values.size:
                index: Any = (..., *np.ix_(*inside))
                padded[index] = values
            whole[key] = ((*first, *axes), padded, attributes)
        whole |= {
            key: ((dim,), *rest) for key, (dim, *rest) in grid_coordinates(case, axes).items()
        }
    # What an empty window leaves is a list of no points, and its coordinates have no more use.
    return {key: variable for key, variable in whole.items() if np.size(variable[1])}


def _window_ends(scored: Scored) -> _Variables:
    """The window in the notation. One in real units differs between cases."""
    return {
        f"window_{dim}_{end}": ((), np.float64(at), described(f"{word} {dim} of the window"))
        for dim, ends in bounds_of(scored.windows, scored.case, [*scored.comparisons]).items()
        for end, word, at in zip(("min", "max"), ("least", "greatest"), ends, strict=True)
    }


def _flaw(comparison: Comparison) -> Flaw:
    if not comparison.summary["points"]:
        return Flaw.EMPTY
    return Flaw.NOT_FINITE if comparison.summary["not_finite"] else Flaw.NONE


def _reason(flaw: Flaw, comparison: Comparison, scored: Scored) -> str:
    name, case, score = comparison.quantity, scored.case, comparison.summary
    if flaw == Flaw.EMPTY:
        if comparison.error.size:
            return f"{name} is undefined at every station" + " in the window" * bool(scored.windows)
        dims = bounds_of(scored.windows, case, [*scored.comparisons])
        spans = ", ".join(_span(dim, case.coordinates[dim], case) for dim in dims)
        return f"the window is empty: the stations are at {spans}"
    broken = ~np.isfinite(comparison.candidate.values) & comparison.counted
    dims_of = comparison.candidate.dims
    spans = ", ".join(_span(dim, comparison.coordinates[dim][broken], case) for dim in dims_of)
    said = f"the candidate's {name} is NaN or infinite"
    if spans:
        said += f" at {score['not_finite']:,} of {score['points']:,} points, at {spans}"
    finite = score["points"] - score["not_finite"]
    if limit := series_limit(scored.candidate):
        return f"{said}, where its series has not converged ({limit})"
    return f"{said}; leave that part out with --window" if finite else said


def _span(dim: str, at: Array, case: Case) -> str:
    """The extent of some stations, and in real units too if the case has them."""

    def text(name: str, values: Array) -> str:
        ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
        return f"{name} = {' to '.join(ends)}"

    scale = case.scales.get(dim)
    real = f" ({text(scale.name, scale.to_real(at))} {scale.units})" if scale else ""
    return text(dim, at) + real
