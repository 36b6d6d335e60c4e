"""What a solver is doing, and whether its time is up. Long loops call `checkpoint`."""

import math
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic


class TimeIsUp(BaseException):
    """The time limit has passed. Like Ctrl-C, it passes through a solver's own handlers."""


@dataclass
class Watch:
    """The state of one piece of work."""

    deadline: float = math.inf
    """The reading of `time.monotonic` at which the work must stop."""
    doing: str = ""


CURRENT: ContextVar[Watch | None] = ContextVar("watch", default=None)


def checkpoint(doing: str) -> None:
    """Record what the solver is doing, and raise `TimeIsUp` if the time limit has passed."""
    if (watch := CURRENT.get()) is not None:
        watch.doing = doing
        if monotonic() > watch.deadline:
            raise TimeIsUp(doing)
