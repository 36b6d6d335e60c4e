"""Every solver on one task: each finds its settings, and then all are timed in turn."""

import sys
from importlib.util import find_spec

import with_ductref
import with_script
from ladder import Ladder
from tasks import Task

IVP, MODAL = "ductref, ivp", "ductref, modal"
SCRIPT, STRETCHED, PYPDE, FIPY = "script", "script, stretched grid", "py-pde", "FiPy"

_MODULES = {PYPDE: "pde", FIPY: "fipy"}
_ROUNDS = 5
_SECONDS_OF_REPEATS = 2.0


def missing() -> list[str]:
    """The peers that are not installed."""
    return [name for name, module in _MODULES.items() if find_spec(module) is None]


def race(task: Task) -> dict[str, Ladder]:
    print(f"timing the {task.name}", file=sys.stderr, flush=True)
    ladders = {IVP: with_ductref.ladder(task, "ivp")}
    if task.is_duct:
        ladders[MODAL] = with_ductref.ladder(task, "modal")
    ladders[SCRIPT] = with_script.ladder(task)
    if task.is_duct:
        ladders[STRETCHED] = with_script.ladder(task, stretched=True)
        if PYPDE not in missing():
            import with_pypde

            ladders[PYPDE] = with_pypde.ladder(task, ladders[SCRIPT].cells)
        if FIPY not in missing():
            import with_fipy

            ladders[FIPY] = with_fipy.ladder(task)
    for done in range(_ROUNDS):
        for trial in (ladder.chosen for ladder in ladders.values()):
            # A trial that misses the target enters no ratio, so its time matters less.
            if trial.met and (done < 2 or done * trial.seconds < _SECONDS_OF_REPEATS):
                trial.repeat()
    return ladders
