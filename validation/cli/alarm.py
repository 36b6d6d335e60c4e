"""The last resort of --max-seconds, for work that has no checkpoints, such as drawing."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from ductref.simulator.runtime.limits import GRACE
from ductref.simulator.runtime.watch import TimeIsUp, Watch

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
