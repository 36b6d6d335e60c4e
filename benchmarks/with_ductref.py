"""ductref as a user calls it: the whole of `solve`, from the keys to the dataset and its bounds."""

from functools import partial
from typing import Any

from ladder import Ladder
from tasks import TARGET, Task
from trial import Trial

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.simulator import solve

_ACCURACIES = (1e-3, 1e-4, 1e-5, 1e-6, TARGET, 1e-8, 1e-9)


def ladder(task: Task, marcher: str) -> Ladder:
    """It asks for the quantities that the peers compute.

    The trial that counts asks for the target, even where asking for less would reach it.
    """
    keys = {"marcher": marcher, "quantities": task.quantities}
    trials = {
        accuracy: Trial(task, f"accuracy {accuracy:.0e}", partial(_run, task, accuracy, **keys))
        for accuracy in _ACCURACIES
    }
    for trial in trials.values():
        trial.repeat()
    return Ladder(list(trials.values()), trials[TARGET])


def plain(task: Task) -> Ladder:
    """The plain marcher has fixed grids, and so one trial, at the accuracy that it promises."""
    trial = Trial(task, "accuracy 1e-06", partial(_run, task, 1e-6, marcher="plain"))
    return Ladder([trial], trial)


def whole(task: Task, marcher: str) -> Trial:
    """The same at the target, with every quantity that the problem has."""
    return Trial(task, "every quantity", partial(_run, task, TARGET, marcher=marcher))


def _run(task: Task, accuracy: float, **keys: Any) -> list[Array]:
    dataset = solve(Case(**task.keys, accuracy=accuracy, **keys))
    return [dataset[name].values for name in task.quantities]
