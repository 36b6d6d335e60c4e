"""Running a sweep's cases in local processes or on a dask cluster, whose workers may die."""

import asyncio
import logging
import os
import secrets
import signal
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import AbstractContextManager, contextmanager
from functools import cache, lru_cache, partial
from importlib import import_module
from typing import Any, NamedTuple

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.simulator import SolverError
from ductref.simulator.runtime.watch import checkpoint

from ...common.workers import in_this_directory, local_pool
from .journal import Record
from .plan import source_digest

Job = Callable[[], Record]
_MOST_DEATHS = 3
"""A case whose worker dies this many times is marked as failed."""
_CONNECT_SECONDS, _RECOUNT_SECONDS = 3, 2
"""How long a scheduler has to answer, and how often it is asked for its number of workers."""


class Pool(NamedTuple):
    """A set of workers, local or on a cluster, to which jobs are submitted."""

    submit: Callable[[Job], Future[Record]]
    size: Callable[[], int]
    """How many jobs can run at once now."""
    death_errors: tuple[type[BaseException], ...]
    """What a job raises when a worker has died under it, or beside it."""


OpenPool = Callable[[], AbstractContextManager[Pool]]


def dispatch(
    waiting: deque[int],
    job: Callable[[int], Job],
    open_pool: OpenPool,
    finish: Callable[[int, Record | None], None],
) -> None:
    """Run each waiting case, and `finish` it with its record, or None if it keeps killing workers.

    After a death, the cases that were running are run one at a time, to find the one at fault.
    """
    deaths = Counter[int]()

    def end(number: int, record: Record | None) -> None:
        if record is None and deaths[number] + 1 < _MOST_DEATHS:
            deaths[number] += 1
            waiting.appendleft(number)
        else:
            deaths.pop(number, None)
            finish(number, record)

    while waiting:
        with open_pool() as pool:
            running: dict[Future[Record], int] = {}
            broken = False
            while running or (waiting and not broken):
                capacity = 2 * pool.size() + 2  # Enough that no worker waits for its next case.
                while waiting and not broken and len(running) < (1 if deaths else capacity):
                    number = waiting.popleft()
                    try:
                        running[pool.submit(job(number))] = number
                    except pool.death_errors:
                        broken = True
                        end(number, None)
                done = wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done
                checkpoint("")  # The workers' time is up no sooner than this process's.
                for future in [future for future in running if future in done]:
                    try:
                        record = future.result()
                    except pool.death_errors:
                        broken, record = True, None
                    end(running.pop(future), record)


@contextmanager
def local(workers: int) -> Iterator[Pool]:
    """A pool of processes on this machine, which end when this one does."""
    with local_pool(workers) as executor:

        def submit(job: Job) -> Future[Record]:
            return executor.submit(_run_watching_parent, os.getpid(), in_this_directory(job))

        try:
            # Otherwise each case in turn would take the blame for workers that cannot start.
            for trial in [submit(partial(Record, 0, "")) for _ in range(workers)]:
                trial.result()
        except (BrokenExecutor, OSError):
            raise SolverError(
                "the workers died as they started, perhaps for lack of memory; try fewer, or one"
            ) from None
        yield Pool(submit, lambda: workers, (BrokenExecutor,))


def _run_watching_parent(parent: int, job: Job) -> Record:
    _watch_parent(parent)
    return job()


@cache
def _watch_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end this worker once the parent is gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """A pool of a dask scheduler's workers, which may come and go."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            "a scheduler needs dask; in your clone of ductref, run: pip install '.[cluster]'"
        ) from None
    scheduler_lost = f"lost the scheduler at {address}; the same command resumes the sweep"
    with _without_dask_logs(), _connected(distributed, address) as client:
        idle = False

        @lru_cache(maxsize=1)
        def threads(_period: float) -> int:
            nonlocal idle
            try:
                count = int(sum(client.nthreads().values()))
            except Exception:
                raise InputError(scheduler_lost) from None
            if not count and not idle:
                said = f"the scheduler at {address} has no workers; waiting for one to join"
                warnings.warn(f"{said} (since {time.strftime('%X')})", stacklevel=1)
            idle = not count
            return count

        def size() -> int:
            return threads(time.monotonic() // _RECOUNT_SECONDS)

        def submit(job: Job) -> Future[Record]:
            if client.status != "running":
                raise InputError(scheduler_lost)
            remote = client.submit(
                _run_without_retry, secrets.token_hex(), source_digest(), job, pure=False
            )
            return asyncio.run_coroutine_threadsafe(_fetched(remote), client.loop.asyncio_loop)

        try:
            yield Pool(submit, size, (distributed.KilledWorker, BrokenExecutor))
        except CancelledError:
            raise InputError(scheduler_lost) from None
        except (ImportError, RuntimeError) as error:
            why = brief(str(error))
            raise InputError(f"the cluster cannot run the job; is ductref on it? {why}") from None


async def _fetched(remote: Awaitable[Record]) -> Record:
    """A job's result, awaited in the client's own loop.

    dask's executor misreads a result whose worker dies just after handing it over. Its callbacks
    share one thread, which a result that is asked for as the client closes would block for good.
    """
    return await remote


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """dask logs a traceback for each call that loses its scheduler. One message says as much."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _connected(distributed: Any, address: str) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"a scheduler is an address, tcp://HOST:PORT, not {brief(address)}")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"no dask scheduler answers at {address}") from None
    except (ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(f"cannot use the scheduler {brief(address)}: {error}") from None


def _run_without_retry(token: str, digest: str, job: Job) -> Record:
    """Run a job on a cluster, unless it has killed a worker and dask is trying it again.

    The sweep counts such deaths itself. A flag on the scheduler stays up if the worker dies.
    """
    if digest != source_digest():
        raise InputError("a worker of the cluster has another version of ductref than this one")
    running = import_module("distributed").Event(f"ductref-{token}")
    if running.is_set():
        running.clear()
        raise BrokenExecutor
    running.set()
    try:
        return job()
    finally:
        running.clear()
