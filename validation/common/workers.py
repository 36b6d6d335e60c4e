"""Running independent jobs here, or in worker processes."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from ductref.simulator import SolverError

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

    pool = loky.get_reusable_executor(workers, env=_ONE_THREAD)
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


def run_all(
    jobs: Sequence[Callable[[], _R]], workers: int, progress: Progress, noun: str
) -> list[_R]:
    """The result of each job, in order."""
    if workers == 1 or len(jobs) < 2:
        return [job() for job in jobs]
    results: list[_R] = []
    try:
        with local_pool(workers) as pool:
            for future in [pool.submit(in_this_directory(job)) for job in jobs]:
                progress(f"{noun} {len(results) + 1} of {len(jobs)}")
                results.append(future.result())
    except BrokenExecutor:
        raise SolverError(
            "a worker process was killed, perhaps for lack of memory, so there is no verdict"
        ) from None
    return results
