"""Every solver on one task: each finds its settings, and then all are timed in turn."""

import sys
from importlib.util import find_spec

import with_ductref
import with_galerkin
import with_script
import with_talbot
from ladder import Ladder
from tasks import Task
from trial import Trial

IVP, MODAL, PLAIN = "ductref, ivp", "ductref, modal", "ductref, plain"
SCRIPT, STRETCHED, PYPDE, FIPY = "script", "script, stretched grid", "py-pde", "FiPy"
GALERKIN, TALBOT = "Legendre-Galerkin script", "Talbot script"

_MODULES = {PYPDE: "pde", FIPY: "fipy"}
_ROUNDS = 12
_SECONDS_OF_REPEATS = 2.0


def missing() -> list[str]:
    """The peers that are not installed."""
    return [name for name, module in _MODULES.items() if find_spec(module) is None]


def race(task: Task) -> tuple[dict[str, Ladder], dict[str, Trial]]:
    """Each solver's ladder, and each marcher's solve with every quantity."""
    print(f"timing the {task.name}", file=sys.stderr, flush=True)
    marchers = {IVP: "ivp", MODAL: "modal"} if task.takes("modal") else {IVP: "ivp"}
    ladders = {name: with_ductref.ladder(task, marcher) for name, marcher in marchers.items()}
    whole = {name: with_ductref.whole(task, marcher) for name, marcher in marchers.items()}
    if task.takes("plain"):
        ladders[PLAIN] = with_ductref.plain(task)
    ladders |= _peers(task)
    trials = [*(ladder.chosen for ladder in ladders.values()), *whole.values()]
    for done in range(_ROUNDS):
        for trial in trials:
            # A trial that misses the target enters no ratio, so its time matters less.
            if trial.met and (done < 2 or done * trial.seconds < _SECONDS_OF_REPEATS):
                trial.repeat()
    return ladders, whole


def _peers(task: Task) -> dict[str, Ladder]:
    if task.case.solid:
        return {TALBOT: with_talbot.ladder(task)}
    ladders = {SCRIPT: with_script.ladder(task)}
    if not task.is_duct:
        return ladders
    ladders[STRETCHED] = with_script.ladder(task, stretched=True)
    ladders[GALERKIN] = with_galerkin.ladder(task)
    absent = list(_MODULES) if task.case.radius_ratio else missing()
    if PYPDE not in absent:
        import with_pypde

        ladders[PYPDE] = with_pypde.ladder(task, ladders[SCRIPT].cells)
    if FIPY not in absent:
        import with_fipy

        ladders[FIPY] = with_fipy.ladder(task)
    return ladders
