"""The limits of time, memory and threads under which a case is solved and read.

Work that meets a limit ends with a `SolverError`, unless a stopped solve has an attempt to keep.
"""

import math
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from importlib import import_module
from numbers import Real
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief
from ductref.cases.base.memory import lacked_memory

from ..solver import OutOfMemory, OutOfTime, Solution, SolverError
from .watch import CURRENT, TimeIsUp, Watch, current, share_of_the_time, watching

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

GRACE = 1.0
"""The seconds past the limit in which a finished attempt may still be read."""
_LATE = 2 * GRACE
"""The seconds past the limit, in which a stopped solve can be read and reported in good order."""
_AGAIN, _FARTHEST = 0.25, 1e8
"""The seconds after which an alarm rings again, and the most for which the system can set one."""
_ROUGH_ACCURACY = 1e-3
_HOPEFUL_SHARE = 0.1
"""A solve that ends within this share of its time is spared the rough attempt."""
_BLAS_LOCK = threading.Lock()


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
    seconds: object = math.inf if max_seconds is None else max_seconds
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not float(seconds) > 0:
        raise InputError(f"max_seconds must be a positive number, not {brief(seconds)}")
    seconds, outer = float(seconds), CURRENT.get() or Watch(shown=bool(progress))
    deadline, limit = min((monotonic() + seconds, seconds), (outer.deadline, outer.limit))
    # Before the first solve there is nothing to read, and a command may have no use for SciPy.
    loaded = bool(_blas.cache_info().currsize)
    threads = _one_blas_thread() if loaded and not outer.holds_blas else nullcontext()
    fields = {"task": outer.task or task, "deadline": deadline, "limit": limit}
    fields |= {"shown": outer.shown, "holds_blas": loaded}
    with watching(**fields | changes) as watch, threads:
        try:
            yield watch
        except TimeIsUp as stop:
            watch.stopped = True
            where = f" ({stop})" if str(stop) else ""
            reached = f"; {watch.reached}" if watch.reached else ""
            raise OutOfTime(at_the_limit(watch) + where + reached) from None
        except OutOfMemory:
            raise
        except Exception as error:
            if not lacked_memory(error):
                raise
            traceback.clear_frames(error.__traceback__)  # They hold the arrays that filled it.
            raise OutOfMemory.during(watch.activity()) from None


@contextmanager
def alarm(watch: Watch) -> Iterator[None]:
    """Interrupt late work that has no checkpoints, such as drawing, if the system has a signal."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if watch.deadline == math.inf or not (in_main_thread and hasattr(signal, "setitimer")):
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


@cache
def _blas() -> "ThreadpoolController":
    """The BLAS libraries. They are sought only once, since that takes as long as a quick solve."""
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")  # SciPy has its own, which would else be loaded in mid-solve.
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, and then put back the caller's setting.

    Our matrices are small, so on a busy machine its threads mostly wait for each other. The setting
    may be the whole process's. A library that is already at one thread is therefore left alone:
    only the call that lowered it puts it back, whichever Python thread is the last to finish.
    """
    hold = ExitStack()
    try:
        with _BLAS_LOCK:
            threaded = [lib.filepath for lib in _blas().lib_controllers if lib.num_threads != 1]
            if threaded:
                hold.enter_context(_blas().select(filepath=threaded).limit(limits=1))
        yield
    finally:
        with _BLAS_LOCK:
            hold.close()


class Source(NamedTuple):
    """The solution that a quantity is read from."""

    solution: Solution
    stopped: bool = False
    """Whether the time limit kept it from being refined."""


@_one_blas_thread()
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
        with share_of_the_time(_HOPEFUL_SHARE, salvage=False):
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
        corners = np.ix_(*(ends[dim] for dim in solution.case.dims_of(name)))
        solution.at(name, *map(np.atleast_2d, corners))
        solution.floor(name)
