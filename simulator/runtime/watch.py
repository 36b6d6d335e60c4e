"""What a solver is doing, and whether its time is up. Long loops call `checkpoint`.

Progress goes to standard error from a thread of its own, so that a long call is not silent. A
terminal gets one line, which is rewritten and at last erased. A log gets whole lines, and fewer as
time goes on. Work that ends quickly shows nothing.
"""

import _thread
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, TextIO

_SWITCH = "DUCTREF_PROGRESS"
"""The environment variable that silences progress, if it is 0."""
QUIET_SECONDS = 2.0
"""Nothing is shown until the work has lasted this long."""
_TICK = 0.1
"""The seconds between the reporter's looks at the work."""
_GAPS, _GAP_SHARE = (5.0, 60.0), 0.1
"""Lines in a log are apart by this share of the time so far, within these limits in seconds."""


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
    holds_blas: bool = False
    """Whether BLAS is held to one thread already, so that work within this need not ask."""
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


@contextmanager
def share_of_the_time(share: float, **changes: Any) -> Iterator[None]:
    """Work that is given up in silence, once it has taken this share of the time that is left."""
    now, deadline = monotonic(), current().deadline
    soon = min(now + share * (deadline - now), deadline)
    with watching(deadline=soon, **changes), suppress(TimeIsUp):
        yield


def current() -> Watch:
    """The current watch. If there is none, an idle one that sets no limit."""
    return CURRENT.get() or Watch()


def switched_off() -> bool:
    """Whether the environment asks for no progress."""
    return os.environ.get(_SWITCH, "").lower() in ("0", "false", "no", "off")


def next_line_after(elapsed: float) -> float:
    """The seconds from a line in a log to the next."""
    return min(max(_GAP_SHARE * elapsed, _GAPS[0]), _GAPS[1])


class _Reporter:
    """Shows the oldest work in hand. Its thread lives only while there is some."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget all work, as a forked process must, which inherits no thread."""
        self._lock, self._running = _thread.allocate_lock(), False
        self._work: list[Watch] = []
        self._due, self._drawn = 0.0, ""

    def add(self, work: Watch) -> None:
        """Start to report on some work."""
        with self._lock:
            self._work.append(work)
            if work.shown and not (self._running or switched_off()):
                # Unlike a `Thread`, this does not wait to be scheduled, which a quick solve would
                # feel. If there is no memory for a thread, the work goes on without one.
                with suppress(RuntimeError, MemoryError):
                    _thread.start_new_thread(self._run, ())
                    self._running = True

    def remove(self, work: Watch) -> None:
        """Stop reporting on some work. Nothing about it is written after this returns."""
        with self.aside():
            self._work = [other for other in self._work if other is not work]
            if not self._work:
                self._due = 0.0

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Keep the line of progress out of the way, while something else is written."""
        with self._lock:
            self._draw("")
            yield

    def _run(self) -> None:
        while True:
            time.sleep(_TICK)
            with self._lock:
                if not self._work:
                    self._running = False
                    return
                with suppress(Exception):  # A closed stream is no reason to stop a solve.
                    self._report()

    def _report(self) -> None:
        work, now = next((work for work in self._work if work.shown), None), time.monotonic()
        if not work or (elapsed := now - work.started) < QUIET_SECONDS or switched_off():
            return
        if not (activity := work.activity()):
            return
        line = "".join(c if c.isprintable() else " " for c in f"... {elapsed:.0f} s: {activity}")
        if sys.stderr.isatty():
            self._draw(line.encode("ascii", "replace").decode()[: _columns(sys.stderr) - 1])
        elif now >= self._due:
            self._due = now + next_line_after(elapsed)
            _write(line + "\n")

    def _draw(self, line: str) -> None:
        if line != self._drawn:
            _write(f"\r{line.ljust(len(self._drawn))}\r{line}")
            self._drawn = line


def _columns(terminal: TextIO) -> int:
    try:
        return os.get_terminal_size(terminal.fileno()).columns or 80
    except (OSError, ValueError):
        return 80


def _write(text: str) -> None:
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()


REPORTER = _Reporter()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=REPORTER.reset)
