"""How far a sweep has come: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from ductref.simulator.runtime.progress import switched_off
from ductref.simulator.runtime.watch import current, watching

Meter = Callable[[int, int], None]
"""Takes the number of finished cases and their total. The first call counts those resumed."""


@contextmanager
def meter(progress: Meter | bool | None) -> Iterator[Meter]:
    """The function that shows progress: the caller's own, one on standard error, or a no-op."""
    if callable(progress):
        yield progress
    elif not progress or switched_off():
        yield lambda done, total: None
    elif (console := Console(stderr=True)).is_terminal:
        with watching(shown=False), _bar(console) as show:
            yield show
    else:
        yield _log_lines()


@contextmanager
def _bar(console: Console) -> Iterator[Meter]:
    clocks = (bars.TimeElapsedColumn(), "so far,", bars.TimeRemainingColumn(), "left")
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "cases", *clocks)
    with bars.Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:

        def show(done: int, total: int) -> None:
            if not bar.task_ids:
                bar.add_task("", total=total, completed=done)
            bar.update(bar.task_ids[0], completed=done)

        yield show


def _log_lines() -> Meter:
    first = True

    def show(done: int, total: int) -> None:
        nonlocal first
        if first and done:
            print(f"... resuming with {done:,} of {total:,} cases done", file=sys.stderr)
        first, current().task = False, f"{done:,} of {total:,} cases"

    return show
