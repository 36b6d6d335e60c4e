"""The work on one case. It is the same in this process, in a local worker and on a cluster."""

from typing import Any, NamedTuple

from ductref.cases import Case, InputError
from ductref.cases.base.errors import printable
from ductref.cases.layout import Contents, described
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.cases.tolerances import Limit
from ductref.cases.windows import Window
from ductref.simulator import Reference, SolverError
from ductref.simulator.runtime.limits import limited
from ductref.simulator.solver import OutOfTime

from ...candidates.candidate import Function, from_model
from ...candidates.formulas import from_formulas
from ...scoring.lazy_reference import LazyReference
from ...scoring.scores import assess, quantities_to_score
from .case_scores import case_scores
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
    windows: tuple[tuple[str, Window], ...] = ()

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
    flaws: list[str] = []
    if candidate is not None:
        # A sweep keeps no hints, so it seeks no mix-up behind a formula's error.
        solved, windows = LazyReference(reference), dict(task.windows)
        scores, flaws = case_scores(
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
