"""ductref as a user calls it: the whole of `solve`, with every quantity and its uncertainty."""

from functools import partial

from ladder import Ladder
from tasks import TARGET, Task
from trial import Trial

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.simulator import solve

_ACCURACIES = (1e-3, 1e-4, 1e-5, 1e-6, TARGET, 1e-8, 1e-9)


def ladder(task: Task, marcher: str) -> Ladder:
    """The trial that counts asks for the target, even where asking for less would reach it."""

    def run(accuracy: float) -> list[Array]:
        dataset = solve(Case(**task.keys, accuracy=accuracy, marcher=marcher))
        return [dataset[name].values for name in task.quantities]

    trials = {
        accuracy: Trial(task, f"accuracy {accuracy:.0e}", partial(run, accuracy))
        for accuracy in _ACCURACIES
    }
    for trial in trials.values():
        trial.repeat()
    return Ladder(list(trials.values()), trials[TARGET])
