"""Results go to standard output, and progress and warnings to standard error."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ductref.cases.base.errors import printable
from ductref.simulator.runtime.limits import alarm
from ductref.simulator.runtime.watch import REPORTER, watching

_LOG_WIDTH = 160
"""A file or a pipe has no width of its own, and at this one few tables fold their cells."""
_STYLES = {"pass": "green", "FAIL": "bold red"}


def _printable(text: str) -> str:
    """Replace control characters, and whatever the terminal cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "replace").decode(encoding)


def say(line: str = "") -> None:
    """Print one line of the result."""
    print(_printable(line))


def warn(line: str) -> None:
    """Print one line to standard error, apart from the result."""
    with REPORTER.aside():
        print(f"ductref: {_printable(line)}", file=sys.stderr)


def caution(subject: str, lines: Iterable[str]) -> None:
    """Print each line as a warning about the subject, such as a case."""
    for line in lines:
        warn(f"warning: {subject}: {line}")


def table(
    heads: Sequence[str], rows: Iterable[Sequence[object]], optional: Collection[str] = ()
) -> None:
    """Print a table of plain text. The `optional` columns are left out if they are empty."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    body = [list(map(str, row)) for row in rows]
    shown = [k for k, head in enumerate(heads) if head not in optional or any(r[k] for r in body)]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k in shown:  # A `Text` is never read as markup, and a cell that folds is never cut short.
        grid.add_column(Text(_printable(heads[k])), overflow="fold")
    for row in body:
        grid.add_row(*(Text(_printable(row[k]), _STYLES.get(row[k], "")) for k in shown))
    console = Console(force_jupyter=False)
    if not console.is_terminal:
        console.width = _LOG_WIDTH
    with console.capture() as page:
        console.print(grid)
    print("\n".join(line.rstrip() for line in page.get().splitlines()))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that says what is being done. The work must end by any time limit."""
    with watching(task="") as watch, alarm(watch):
        yield lambda task: vars(watch).update(task=task)
