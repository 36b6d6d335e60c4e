"""The search for a peer's best settings. The search is free: only the winner's time counts."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tasks import Task
from trial import Run, Trial

CAP = 4.0
"""No finer grid is tried once a solution takes half this many seconds."""

_TIGHT = (1e-9, 1e-10)
_RTOLS = (3e-7, 1e-7, 3e-8, 1e-8, 3e-9)
_ATOL_OVER_RTOL = (1.0, 1e-2)

Prepare = Callable[[Task, int, float, float], Run]


class Ladder(NamedTuple):
    """Every trial of one solver, the one that stands for it, and that one's number of cells."""

    trials: list[Trial]
    chosen: Trial
    cells: int = 0


def best(trials: Iterable[Trial]) -> Trial:
    """The fastest that meets the target, or else the most accurate."""
    return min(trials, key=lambda trial: (0, trial.seconds) if trial.met else (1, trial.error))


def search(task: Task, prepare: Prepare, *, start: int = 100, multiple: int = 1) -> Ladder:
    """Double the cells until the target is met, bisect, and then loosen the tolerances."""
    tried: dict[Trial, int] = {}

    def attempt(cells: int) -> Trial:
        trial = _trial(task, prepare, cells, *_TIGHT)
        tried[trial] = cells
        return trial

    fine = start
    while not (trial := attempt(fine)).met and trial.seconds < CAP / 2:
        fine *= 2
    if trial.met:
        coarse = fine // 2
        for _ in range(3):
            middle = multiple * round(math.sqrt(coarse * fine) / multiple)
            coarse, fine = (coarse, middle) if attempt(middle).met else (middle, fine)
        # A grid with some error to spare can be faster, since it allows a looser tolerance.
        for cells in (fine, multiple * math.ceil(1.2 * fine / multiple)):
            tried |= dict.fromkeys(_loosened(task, prepare, cells), cells)
    chosen = best(tried)
    return Ladder(list(tried), chosen, tried[chosen])


def search_sizes(
    task: Task, prepare: Callable[[Task, int], Run], noun: str, *, start: int, most: int
) -> Ladder:
    """For a spectral method: the least size that meets the target, in steps of a twentieth."""
    trials, size = [], start
    while size <= most and not (trials and trials[-1].met):
        trials.append(Trial(task, f"{size} {noun}", prepare(task, size)))
        trials[-1].repeat()
        size += math.ceil(size / 20)
    return Ladder(trials, best(trials))


def search_tolerances(task: Task, prepare: Prepare, cells: int) -> Ladder:
    """The best tolerances on a given grid."""
    trials = [_trial(task, prepare, cells, *_TIGHT)]
    if trials[0].met:
        trials += _loosened(task, prepare, cells)
    return Ladder(trials, best(trials), cells)


def _loosened(task: Task, prepare: Prepare, cells: int) -> list[Trial]:
    trials = []
    for ratio in _ATOL_OVER_RTOL:
        for rtol in _RTOLS:
            trials.append(_trial(task, prepare, cells, rtol, ratio * rtol))
            if trials[-1].met:
                break
    return trials


def _trial(task: Task, prepare: Prepare, cells: int, rtol: float, atol: float) -> Trial:
    settings = f"{cells} cells, rtol {rtol:.0e}, atol {atol:.0e}"
    return Trial(task, settings, prepare(task, cells, rtol, atol))
