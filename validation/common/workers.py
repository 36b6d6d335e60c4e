"""Running independent jobs here, or in worker processes."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from ductref.simulator import SolverError
from ductref.simulator.runtime.limits import limited
from ductref.simulator.runtime.watch import current

from .memory import check_room, start_worker

Progress = Callable[[str], None]
_R = TypeVar("_R")
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def silent(_: str) -> None:
    """Discard a progress message."""


def cores(most: int | None = None) -> int:
    """How many cores this process may use."""
    import loky

    return int(min(loky.cpu_count(), most or loky.cpu_count()))


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """A pool of processes with one BLAS thread each, kept for reuse unless an error ends it."""
    import loky

    check_room()  # A pool whose threads cannot start might hang.
    pool = loky.get_reusable_executor(workers, env=_ONE_THREAD, initializer=start_worker)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def in_this_directory(job: Callable[[], _R]) -> Callable[[], _R]:
    """The job, bound to this working directory, since a worker keeps the one it started in."""
    return partial(_run_in, Path.cwd(), job)


def _run_in(folder: Path, job: Callable[[], _R]) -> _R:
    os.chdir(folder)
    return job()


def within_the_time_left(job: Callable[[], _R]) -> Callable[[], _R]:
    """The job for a worker on any machine: silent, and with nothing kept if its time runs out."""
    watch = current()
    return partial(_run_for, watch.deadline - monotonic(), watch.limit, job)


def _run_for(seconds: float, limit: float, job: Callable[[], _R]) -> _R:
    return _run_watched(job, deadline=monotonic() + seconds, limit=limit, salvage=False)[0]


def _run_watched(job: Callable[[], _R], **fields: Any) -> tuple[_R, bool, str]:
    """The job's result in a worker, whether the time limit stopped a solve, and what it reached."""
    with limited(progress=False, **fields) as watch:
        return job(), watch.stopped, watch.reached


def run_all(
    jobs: Sequence[Callable[[], _R]], workers: int, progress: Progress, noun: str
) -> list[_R]:
    """The result of each job, in order."""
    if workers == 1 or len(jobs) < 2:
        return [job() for job in jobs]
    results: list[_R] = []
    try:
        with limited() as watch, local_pool(workers) as pool:
            watched = partial(_run_watched, deadline=watch.deadline, limit=watch.limit)
            for future in [pool.submit(watched, in_this_directory(job)) for job in jobs]:
                watch.task = f"{noun} {len(results) + 1} of {len(jobs)}"
                progress(watch.task)
                result, stopped, reached = future.result()
                watch.stopped, watch.reached = watch.stopped or stopped, reached or watch.reached
                results.append(result)
    except BrokenExecutor:
        raise SolverError(
            "a worker process was killed, perhaps for lack of memory, so there is no verdict"
        ) from None
    return results
