"""The limits of time and of memory: how work ends at one, and what is kept of a stopped solve.

The last resort of --max-seconds, for work that has no checkpoints, such as drawing.
"""

import math
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief
from ductref.cases.base.memory import lacked_memory
from ductref.cases.quantities import QUANTITIES

from ..solver import OutOfMemory, OutOfTime, Solution, SolverError
from .watch import CURRENT, TimeIsUp, Watch, current, watching

GRACE = 1.0
"""The seconds past the limit in which a finished attempt may still be read."""
_ROUGH_ACCURACY = 1e-3
_HOPEFUL_SHARE = 0.1
"""A solve that ends within this share of its time is spared the rough attempt."""


def checked_seconds(given: object) -> float:
    """A time limit in seconds. None is no limit."""
    if given is None:
        return math.inf
    if isinstance(given, bool) or not isinstance(given, Real) or not float(given) > 0:
        raise InputError(f"max_seconds must be a positive number, not {brief(given)}")
    return float(given)


def at_the_limit(watch: Watch) -> str:
    """The words with which every message on the time limit starts."""
    return f"stopped at the time limit of {watch.limit:g} s"


@contextmanager
def limited(
    task: str = "", max_seconds: float | None = None, *, progress: bool = True, **changes: Any
) -> Iterator[Watch]:
    """Work that shows its progress, and raises a `SolverError` if time or memory runs out.

    Within other such work, it keeps that work's task, its choice of progress and any earlier
    deadline. `changes` are to other fields of the watch.
    """
    seconds, outer = checked_seconds(max_seconds), CURRENT.get() or Watch(shown=bool(progress))
    deadline, limit = min((monotonic() + seconds, seconds), (outer.deadline, outer.limit))
    fields = {"task": outer.task or task, "deadline": deadline, "limit": limit}
    with watching(**fields | {"shown": outer.shown} | changes) as watch:
        try:
            yield watch
        except TimeIsUp as stop:
            watch.stopped = True
            where = f" ({stop})" if str(stop) else ""
            raise OutOfTime(
                at_the_limit(watch) + where + f"; {watch.reached}" * bool(watch.reached)
            ) from None
        except OutOfMemory:
            raise
        except Exception as error:
            if not lacked_memory(error):
                raise
            traceback.clear_frames(error.__traceback__)  # They hold the arrays that filled it.
            raise OutOfMemory.during(watch.activity()) from None


class Source(NamedTuple):
    """The solution that a quantity is read from."""

    solution: Solution
    stopped: bool = False
    """Whether the time limit kept it from being refined."""


def solve_in_time(
    solve: Callable[[Case], Solution], case: Case, ends: Mapping[str, tuple[float, float]]
) -> dict[str, Source]:
    """For each quantity, the best solution that gives it within the time limit, if any does.

    A solution puts off some work until a quantity is read, so each is read here, at the `ends` of
    the coordinates. A slow case is first solved roughly, so that there is something to report.
    """
    watch, sources = current(), dict[str, Source]()
    if watch.deadline == math.inf or not watch.salvage:
        return dict.fromkeys(case.quantities, Source(solve(case)))

    def solved(case: Case, *, rough: bool = False) -> Source:
        before = watch.salvaged
        return Source(solve(case), rough or watch.salvaged > before)

    def offer(source: Source, names: list[str]) -> None:
        for name in names:
            before = watch.salvaged
            with suppress(TimeIsUp):
                _read_once(source.solution, name, ends)
                sources[name] = Source(source.solution, source.stopped or watch.salvaged > before)

    def lacking(*, good: bool) -> list[str]:
        return [n for n in case.quantities if n not in sources or (good and sources[n].stopped)]

    rough = fine = None
    if case.accuracy < _ROUGH_ACCURACY / 2:
        soon = min(monotonic() + _HOPEFUL_SHARE * (watch.deadline - monotonic()), watch.deadline)
        with watching(deadline=soon, salvage=False), suppress(TimeIsUp):
            offer(fine := solved(case), lacking(good=True))
    try:
        if lacking(good=False) and case.accuracy < _ROUGH_ACCURACY / 2:
            with watching(stage="a rough attempt"), suppress(InputError, SolverError):
                rough = solved(case.replace(accuracy=_ROUGH_ACCURACY), rough=True)
                offer(rough, lacking(good=False))
        offer(fine := fine or solved(case), lacking(good=True))
    except TimeIsUp:
        if not (rough or fine):
            watch.reached = "no attempt had finished, so no accuracy was reached"
            raise
    if last_resort := rough or fine:
        with watching(deadline=watch.deadline + GRACE / 2):
            offer(last_resort, lacking(good=False))
    if not sources:
        watch.reached = "no quantity had been finished, so no accuracy was reached"
        raise TimeIsUp(watch.activity())
    return sources


def _read_once(solution: Solution, name: str, ends: Mapping[str, tuple[float, float]]) -> None:
    """Have a solution do whatever it has put off for a quantity."""
    with suppress(InputError, SolverError):  # Whoever asks for that quantity will hear of it.
        solution.at(name, *map(np.atleast_2d, np.ix_(*(ends[d] for d in QUANTITIES[name].dims))))
        solution.floor(name)


_LATE = 2 * GRACE
"""The seconds past the limit, in which a stopped solve can be read and reported in good order."""
_AGAIN, _FARTHEST = 0.25, 1e8


@contextmanager
def alarm(watch: Watch) -> Iterator[None]:
    """Interrupt the work soon after its deadline, where the system has a signal for that."""
    possible = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    if watch.deadline == math.inf or not possible:
        yield
        return

    def ring(*_: object) -> None:
        raise TimeIsUp(watch.activity())

    before = signal.signal(signal.SIGALRM, ring)
    wait = min(max(watch.deadline + _LATE - monotonic(), _AGAIN), _FARTHEST)
    try:
        signal.setitimer(signal.ITIMER_REAL, wait, _AGAIN)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
