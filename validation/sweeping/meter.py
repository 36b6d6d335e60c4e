"""How far a sweep has come: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

Meter = Callable[[int, int], None]
"""Takes the number of finished cases and their total. The first call counts those resumed."""

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def meter(progress: Meter | bool | None) -> Iterator[Meter]:
    """The function that shows progress: the caller's own, one on standard error, or a no-op."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    elif (console := Console(stderr=True)).is_terminal:
        with _bar(console) as show:
            yield show
    else:
        yield _log_lines()


@contextmanager
def _bar(console: Console) -> Iterator[Meter]:
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "cases", bars.TimeRemainingColumn())
    with bars.Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:

        def show(done: int, total: int) -> None:
            if not bar.task_ids:
                bar.add_task("", total=total, completed=done)
            bar.update(bar.task_ids[0], completed=done)

        yield show


def _log_lines() -> Meter:
    last: float | None = None

    def show(done: int, total: int) -> None:
        nonlocal last
        if last is None:
            last = time.monotonic()
            if done:
                print(f"... resuming with {done:,} of {total:,} cases done", file=sys.stderr)
        elif time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"... {done:,} of {total:,} cases", file=sys.stderr)

    return show
