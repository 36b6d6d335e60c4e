"""The work on one case. It is the same in this process, in a local worker and on a cluster."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import printable
from ductref.cases.layout import Contents, described, flagged
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.cases.tolerances import Limit
from ductref.simulator import Reference, SolverError
from ductref.simulator.limits import limited
from ductref.simulator.solver import OutOfTime

from ..candidates.candidate import Function, from_model
from ..candidates.formulas import from_formulas
from ..scoring.lazy_reference import LazyReference
from ..scoring.scores import Scored, assess, quantities_to_score
from ..scoring.verdict import judge
from .parameters import Setting, as_variables, varied
from .record import Record, Status, pack

_LONGEST_MESSAGE = 1000


class Task(NamedTuple):
    """What is done with every case."""

    case: Case
    model: str | None
    quantity: str | None
    tolerances: tuple[Limit, ...]
    formulas: tuple[str, ...] = ()

    def candidate(self, case: Case, values: Setting) -> Function | None:
        """The model or the formulas on the case that has these swept values, if either is given."""
        if self.quantity is not None:
            case.quantity_named(self.quantity)
        if self.formulas:
            return from_formulas(self.formulas, case, self.quantity, as_variables(values))
        return None if self.model is None else from_model(self.model, case, self.quantity)

    def stored(self, case: Case) -> tuple[str, ...]:
        """The quantities whose reference values are kept for one of the sweep's cases."""
        own = (
            (solved_for(case.quantity_named(self.quantity)),) if self.quantity else case.quantities
        )
        return (*own, *(name for name in case.derived if solved_for(name) in own))


class Passed(IntEnum):
    """The values of a sweep's `passed` variable."""

    NO = 0
    YES = 1


def run_case(task: Task, values: Setting) -> Record:
    """Solve and score one case. Whatever goes wrong, but the time limit, marks this case alone."""
    try:
        with limited():
            return _solved(task, values)
    except OutOfTime:
        raise
    except (InputError, SolverError) as error:
        message = str(error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
    return Record(int(Status.FAILED), printable(message[:_LONGEST_MESSAGE]))


def _solved(task: Task, values: Setting) -> Record:
    case = varied(task.case, values)
    candidate, stored = task.candidate(case, values), task.stored(case)
    needed = {*stored, *(quantities_to_score(candidate, case, task.quantity) if candidate else ())}
    if (needed := set(map(solved_for, needed))) != set(case.quantities):
        case = case.replace(quantities=sorted(needed))
    reference = Reference(case)
    found = reference.contents()
    missed, variables = found.attributes.get("shortfall"), _only(found, case, stored)
    if candidate is not None:
        # A sweep keeps no hints, so it seeks no mix-up behind a formula's error.
        solved = LazyReference(reference)
        scored = assess(candidate, solved, task.tolerances, task.quantity, confirmed=True)
        variables |= {name: v for name, v in _scores(scored).items() if name not in variables}
    # A floor differs between cases, so it cannot stay an attribute.
    for name in (name for name in stored if name in variables):
        if floor := variables[name][-1].pop("error_floor", None):
            meaning = described(f"the least that a relative error of {name} is divided by")
            variables[f"{name}_error_floor"] = ((), floor, meaning)
    record = pack(
        Status.ACCURACY_NOT_MET if missed else Status.GOOD,
        "; ".join(filter(None, [missed, *case.cautions])),
        variables,
        {*found.coordinates, "allowed_error"},
    )
    return record._replace(versions=found.attributes["versions"])


def _only(found: Contents, case: Case, quantities: tuple[str, ...]) -> dict[str, tuple[Any, ...]]:
    """The variables of some quantities, and the coordinates that those have."""
    names = {*quantities, *(case.scales[name].name for name in quantities if name in case.scales)}
    names |= {f"{name}_{beside}" for name in names for beside in ("uncertainty", "flag")}
    dims = {dim for name in quantities for dim in QUANTITIES[name].dims}
    kept = {name: variable for name, variable in found.variables.items() if name in names}
    along = {
        name: ((dim,), *rest) for name, (dim, *rest) in found.coordinates.items() if dim in dims
    }
    return kept | along


def _scores(scored: Scored) -> dict[Any, Any]:
    passed = [
        all(judge(comparison, limit)["passed"] for comparison in scored.comparisons.values())
        for limit in scored.tolerances
    ]
    meaning = flagged("whether the candidate is within the tolerance at every station", Passed)
    scores = {name: (v.dims, v.values, v.attrs) for name, v in scored.dataset().variables.items()}
    return scores | {"passed": (("allowed_error",), np.array(passed, np.int8), meaning)}
