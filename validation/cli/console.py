"""Results go to standard output, and progress and warnings to standard error."""

import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ductref.cases.base.errors import printable

from ..common.wording import to_json

_QUIET_SECONDS = 2.0
"""A log gets a line of progress at most this often, so a short run prints none."""
_LOG_WIDTH = 160
"""A file or a pipe has no width of its own, and at this one few tables fold their cells."""
_STYLES = {"pass": "green", "FAIL": "bold red"}


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _LOG_WIDTH
    return console


def _printable(text: str) -> str:
    """Replace control characters, and whatever the terminal cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "replace").decode(encoding)


def say(line: str = "") -> None:
    """Print one line of the result."""
    print(_printable(line))


def warn(line: str) -> None:
    """Print one line to standard error, apart from the result."""
    print(f"ductref: {_printable(line)}", file=sys.stderr)


def table(
    heads: Sequence[str], rows: Iterable[Sequence[object]], optional: Collection[str] = ()
) -> None:
    """Print a table of plain text. The `optional` columns are left out if they are empty."""
    body = [list(map(str, row)) for row in rows]
    shown = [k for k, head in enumerate(heads) if head not in optional or any(r[k] for r in body)]
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k in shown:
        drawn.add_column(heads[k], overflow="fold")
    for row in body:
        drawn.add_row(*(Text(_printable(row[k]), _STYLES.get(row[k], "")) for k in shown))
    console = _console()
    with console.capture() as captured:
        console.print(drawn)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def emit(document: dict[str, Any], show: Callable[[dict[str, Any]], None] | None) -> None:
    """Print a command's result through `show`, or as JSON if there is none."""
    if show:
        show(document)
    else:
        print(to_json(document, indent=2))
    sys.stdout.flush()


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that says what is being done, by a spinner or by lines in a log."""
    console = _console(stderr=True)
    if console.is_terminal:
        with console.status("") as status:
            yield lambda doing: status.update(Text(_printable(doing)))
        return
    last = time.monotonic()

    def log(doing: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            print(f"... {_printable(doing)}", file=sys.stderr)

    yield log
