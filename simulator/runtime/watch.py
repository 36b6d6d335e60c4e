"""What a solver is doing, and whether its time is up. Long loops call `checkpoint`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from .progress import REPORTER


class TimeIsUp(BaseException):
    """The time limit has passed. Like Ctrl-C, it passes through a solver's own handlers."""


@dataclass(eq=False)
class Watch:
    """The state of one piece of work, such as a command, and of the solves within it."""

    deadline: float = math.inf
    """The reading of `time.monotonic` at which the work must stop."""
    limit: float = math.inf
    """The seconds that were allowed, for messages."""
    salvage: bool = True
    """Whether a stopped solve gives its best finished attempt, or nothing."""
    shown: bool = True
    """Whether progress goes to standard error."""
    task: str = ""
    stage: str = ""
    doing: str = ""
    """The three say what is being done, from the whole to the detail."""
    salvaged: int = 0
    """How many refinements have ended early, with their best attempt."""
    stopped: bool = False
    """Whether the time limit has cost any result its accuracy, or its existence."""
    reached: str = ""
    """The accuracy of the last such result."""
    started: float = field(default_factory=monotonic)

    def activity(self) -> str:
        """What is being done, in a line."""
        return ", ".join(filter(None, (self.task, self.stage, self.doing)))


CURRENT: ContextVar[Watch | None] = ContextVar("watch", default=None)


def checkpoint(doing: str) -> None:
    """Record what the solver is doing, and raise `TimeIsUp` if the time limit has passed."""
    if (watch := CURRENT.get()) is not None:
        watch.doing = doing
        if monotonic() > watch.deadline:
            raise TimeIsUp(watch.activity())


@contextmanager
def watching(**changes: Any) -> Iterator[Watch]:
    """The current watch, or else a new one, with some of its fields changed for a while."""
    if (watch := CURRENT.get()) is None:
        token = CURRENT.set(watch := Watch(**changes))
        try:
            REPORTER.add(watch)
            yield watch
        finally:
            CURRENT.reset(token)
            REPORTER.remove(watch)
        return
    before = {name: getattr(watch, name) for name in (*changes, "doing")}
    vars(watch).update(changes)
    try:
        yield watch
    finally:
        vars(watch).update(before)


def current() -> Watch:
    """The current watch. If there is none, an idle one that sets no limit."""
    return CURRENT.get() or Watch()
