"""Feeding jobs to a pool a few at a time, and finding which one kills its workers."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager

from ductref.simulator.runtime.watch import checkpoint

from .pools import Job, Pool
from .record import Record

Finish = Callable[[int, Record | None], None]
"""Takes a case's number and its record, or None if the case keeps killing its worker."""

_MOST_DEATHS = 3
"""A case whose worker dies this many times is marked as failed."""


def dispatch(
    numbers: Iterable[int],
    job: Callable[[int], Job],
    open_pool: Callable[[], AbstractContextManager[Pool]],
    finish: Finish,
) -> None:
    """Run every job. After a worker dies, those that were running are run again one at a time."""
    queue = _Queue(numbers, finish)
    while queue.suspects or queue.upcoming is not None:
        with open_pool() as pool:
            _run_on_pool(pool, queue, job)


class _Queue:
    """The cases waiting to run. `suspects` are those that were running when a worker died."""

    def __init__(self, numbers: Iterable[int], finish: Finish) -> None:
        self._numbers, self._finish = iter(numbers), finish
        self._deaths: dict[int, int] = {}
        self.suspects: deque[int] = deque()
        self.upcoming = next(self._numbers, None)

    def take(self, running: int, capacity: int) -> int | None:
        """The case to start now, if there is room for it."""
        if self._deaths:
            return None if running else self.suspects.popleft()
        number = self.upcoming
        if number is None or running >= capacity:
            return None
        self.upcoming = next(self._numbers, None)
        return number

    def done(self, number: int, record: Record | None) -> None:
        self._deaths.pop(number, None)
        self._finish(number, record)

    def died(self, number: int) -> None:
        self._deaths[number] = self._deaths.get(number, 0) + 1
        if self._deaths[number] < _MOST_DEATHS:
            self.suspects.append(number)
        else:
            self.done(number, None)


def _run_on_pool(pool: Pool, queue: _Queue, job: Callable[[int], Job]) -> None:
    """Run jobs until none is left, or until a worker has died and every started job has ended."""
    running: dict[Future[Record], int] = {}
    broken = False
    while True:
        capacity = 2 * pool.size() + 2
        while not broken and (number := queue.take(len(running), capacity)) is not None:
            try:
                running[pool.submit(job(number))] = number
            except pool.death_errors:
                broken = True
                queue.died(number)
        if not running:
            return
        done = wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done
        checkpoint("")  # The workers' time is up no sooner than this process's.
        for future in [future for future in running if future in done]:
            number = running.pop(future)
            try:
                record = future.result()
            except pool.death_errors:
                broken = True
                queue.died(number)
            else:
                queue.done(number, record)
