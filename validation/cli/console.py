"""The terminal. Results go to standard output, progress and warnings to standard error."""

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
_STYLES = {"pass": "green", "FAIL": "bold red"}


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def _printable(text: str) -> str:
    """Users' text without control characters, and without what the terminal cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "replace").decode(encoding)


def say(line: str = "") -> None:
    """One line of the result."""
    print(_printable(line))


def warn(line: str) -> None:
    """One line beside the result."""
    print(f"ductref: {_printable(line)}", file=sys.stderr)


def table(
    heads: Sequence[str], rows: Iterable[Sequence[object]], optional: Collection[str] = ()
) -> None:
    """A table of plain text. The `optional` columns are left out if they are empty."""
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
    """A command's result: through `show`, or else as JSON."""
    if show:
        show(document)
    else:
        print(to_json(document, indent=2))
    sys.stdout.flush()


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function to say what is being done: by a spinner, or in a log by a line now and then."""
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
