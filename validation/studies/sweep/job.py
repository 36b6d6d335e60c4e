"""The work on one case of a sweep, the same in this process, in a worker and on a cluster."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import printable
from ductref.cases.layout import Contents, described, flagged, grid_coordinates
from ductref.cases.notation import Array
from ductref.cases.quantities import solved_for
from ductref.cases.tolerances import Limit
from ductref.cases.windows import Window, bounds_of
from ductref.simulator import Reference, SolverError
from ductref.simulator.runtime.limits import limited
from ductref.simulator.solver import OutOfTime

from ...candidates import Function, from_formulas, from_model
from ...scoring.comparison import Comparison, State
from ...scoring.lazy_reference import LazyReference
from ...scoring.scores import Scored, assess, quantities_to_score, series_limit
from ...scoring.verdict import judge
from .journal import Record, Status, Variables, pack, variables_of
from .parameters import Setting, as_variables, varied

_LONGEST_MESSAGE = 1000
_POINTWISE = ("candidate", "reference", "error", "error_uncertainty", "region")
"""The variables of a score that have a value at each station."""


class Passed(IntEnum):
    """The values of a sweep's `passed` variable."""

    NO = 0
    YES = 1


class Flaw(IntEnum):
    """The values of a sweep's `flaw` variable. A case with a flaw passes no tolerance."""

    NONE = 0
    NOT_FINITE = 1
    EMPTY = 2


class Task(NamedTuple):
    """What is done with every case."""

    case: Case
    model: str | None
    quantity: str | None
    tolerances: tuple[Limit, ...]
    formulas: tuple[str, ...]
    windows: dict[str, Window]

    def candidate(self, case: Case, values: Setting) -> Function | None:
        """The model or the formulas on the case that has these swept values, if either is given."""
        if self.quantity is not None:
            case.quantity_named(self.quantity)
        if self.formulas:
            return from_formulas(self.formulas, case, self.quantity, as_variables(values))
        return None if self.model is None else from_model(self.model, case, self.quantity)

    def stored(self, case: Case) -> tuple[str, ...]:
        """The quantities whose reference values are kept for one of the sweep's cases."""
        own = [solved_for(case.quantity_named(self.quantity))] if self.quantity else case.quantities
        return (*own, *(name for name in case.derived if solved_for(name) in own))


def run_case(task: Task, values: Setting) -> Record:
    """Solve and score one case. Whatever goes wrong, but the time limit, marks this case alone."""
    try:
        with limited():
            return record_of(task, values)
    except OutOfTime:
        raise
    except (InputError, SolverError) as error:
        message = str(error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
    return Record(int(Status.FAILED), printable(message[:_LONGEST_MESSAGE]))


def record_of(
    task: Task, values: Setting, solve: Callable[[Case], Reference] = Reference
) -> Record:
    """The reference of the case with these values, and the scores of the task's candidate."""
    case = varied(task.case, values)
    candidate, stored = task.candidate(case, values), task.stored(case)
    needed = {*stored, *(quantities_to_score(candidate, case, task.quantity) if candidate else ())}
    if (needed := set(map(solved_for, needed))) != set(case.quantities):
        case = case.replace(quantities=sorted(needed))
    reference = solve(case)
    found = reference.contents()
    missed, variables = found.attributes.get("shortfall"), _only(found, case, stored)
    flaws: list[str] = []
    if candidate is not None:
        # A sweep keeps no hints, so it seeks no mix-up behind a formula's error.
        solved, windows = LazyReference(reference), task.windows
        scores, flaws = _scores(
            assess(candidate, solved, task.tolerances, task.quantity, None, windows, confirmed=True)
        )
        variables |= {name: v for name, v in scores.items() if name not in variables}
    # A floor differs between cases, so it cannot stay an attribute.
    for name in (name for name in stored if name in variables):
        if floor := variables[name][-1].pop("error_floor", None):
            meaning = described(f"the least that a relative error of {name} is divided by")
            variables[f"{name}_error_floor"] = ((), floor, meaning)
    record = pack(
        Status.ACCURACY_NOT_MET if missed else Status.GOOD,
        "; ".join(filter(None, [missed, *flaws, *case.cautions])),
        variables,
        {*found.coordinates, "allowed_error"},
    )
    return record._replace(versions=found.attributes["versions"])


def _only(found: Contents, case: Case, quantities: tuple[str, ...]) -> Variables:
    """The variables of some quantities, and the coordinates that those have."""
    names = {*quantities, *(case.scales[name].name for name in quantities if name in case.scales)}
    names |= {f"{name}_{beside}" for name in names for beside in ("uncertainty", "flag")}
    dims = {dim for name in quantities for dim in case.dims_of(name)}
    kept = {name: variable for name, variable in found.variables.items() if name in names}
    return kept | {name: own for name, own in found.coordinates.items() if own[0] in dims}


def _scores(scored: Scored) -> tuple[Variables, list[str]]:
    """The variables of the scores, and a line for each quantity that has no finite error."""
    comparisons = scored.comparisons.values()
    passed = [
        all(judge(own, limit)["passed"] for own in comparisons) for limit in scored.tolerances
    ]
    flaws = [_flaw(own, scored) for own in comparisons]
    found = variables_of(scored.dataset())
    if scored.windows:
        found = _on_all_stations(found, scored) | _window_ends(scored)
    within = flagged("whether the candidate is within the tolerance at every station", Passed)
    lacking = flagged("why the candidate has no finite error", Flaw)
    found["passed"] = (("allowed_error",), np.array(passed, np.int8), within)
    found["flaw"] = ((), np.int8(max(flaw for flaw, _ in flaws)), lacking)
    return found, list(dict.fromkeys(reason for flaw, reason in flaws if flaw))


def _on_all_stations(cut: Variables, scored: Scored) -> Variables:
    """Scores in a window, put back among the case's stations, which the reference's values have."""
    case, whole = scored.case, dict(cut)
    for name, comparison in scored.comparisons.items():
        axes = {dim: case.coordinates[dim] for dim in case.dims_of(name)}
        if not axes:
            continue
        inside = [np.isin(at, comparison.coordinates[dim]) for dim, at in axes.items()]
        for key in (f"{name}_{kind}" for kind in _POINTWISE):
            dims, values, attributes = cut[key]
            first = ("allowed_error",) if dims[0] == "allowed_error" else ()
            shape = (*values.shape[: len(first)], *map(len, inside))
            padded = np.full(shape, State.UNDECIDED if first else np.nan, values.dtype)
            if values.size:
                index: Any = (..., *np.ix_(*inside))
                padded[index] = values
            whole[key] = ((*first, *axes), padded, attributes)
        whole |= grid_coordinates(case, axes)
    # What an empty window leaves is a list of no points, and its coordinates have no more use.
    return {key: variable for key, variable in whole.items() if np.size(variable[1])}


def _window_ends(scored: Scored) -> Variables:
    """The dimensionless ends of the window. Those of one in real units differ between cases."""
    return {
        f"window_{dim}_{end}": ((), np.float64(at), described(f"{word} {dim} of the window"))
        for dim, ends in bounds_of(scored.windows, scored.case.posed, [*scored.comparisons]).items()
        for end, word, at in zip(("min", "max"), ("least", "greatest"), ends, strict=True)
    }


def _flaw(comparison: Comparison, scored: Scored) -> tuple[Flaw, str]:
    """Whether a quantity has no finite error, and in words why not and where."""
    name, case, score = comparison.quantity, scored.case, comparison.summary
    if not comparison.error.size:
        dims = bounds_of(scored.windows, case.posed, [*scored.comparisons])
        spans = ", ".join(_span(dim, case.coordinates[dim], case) for dim in dims)
        return Flaw.EMPTY, f"the window is empty: the stations are at {spans}"
    if not score["points"]:
        where = " in the window" if scored.windows else ""
        return Flaw.EMPTY, f"{name} is undefined at every station{where}"
    if not score["not_finite"]:
        return Flaw.NONE, ""
    broken = ~np.isfinite(comparison.candidate.values) & comparison.counted
    at, said = comparison.coordinates, f"the candidate's {name} is NaN or infinite"
    if spans := ", ".join(_span(dim, at[dim][broken], case) for dim in comparison.candidate.dims):
        said += f" at {score['not_finite']:,} of {score['points']:,} points, at {spans}"
    if limit := series_limit(scored.candidate):
        said += f", where its series has not converged ({limit})"
    elif score["not_finite"] < score["points"]:
        said += "; leave that part out with --window"
    return Flaw.NOT_FINITE, said


def _span(dim: str, at: Array, case: Case) -> str:
    """The extent of some stations, and in real units too if the case has them."""

    def text(name: str, values: Array) -> str:
        ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
        return f"{name} = {' to '.join(ends)}"

    scale = case.scales.get(dim)
    real = f" ({text(scale.name, scale.to_real(at))} {scale.units})" if scale else ""
    return text(dim, at) + real
