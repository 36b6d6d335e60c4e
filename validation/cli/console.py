"""Results go to standard output, and progress and warnings to standard error."""

import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ductref.cases.base.errors import printable
from ductref.simulator.runtime.limits import alarm
from ductref.simulator.runtime.watch import REPORTER, watching

from ..common.wording import to_json
from .grid import grid

_LOG_WIDTH = 160
"""A file or a pipe has no width of its own, and at this one few tables fold their cells."""
_COLOURS = {"pass": "32", "FAIL": "1;31"}
"""The ANSI codes of green and of bold red."""
_RULE = "\N{BOX DRAWINGS LIGHT HORIZONTAL}"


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


def table(
    heads: Sequence[str], rows: Iterable[Sequence[object]], optional: Collection[str] = ()
) -> None:
    """Print a table of plain text. The `optional` columns are left out if they are empty."""
    body = [list(map(str, row)) for row in rows]
    shown = [k for k, head in enumerate(heads) if head not in optional or any(r[k] for r in body)]
    terminal = sys.stdout.isatty() or bool(os.environ.get("FORCE_COLOR"))
    coloured = terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    heads, *cells = ([_printable(row[k]) for k in shown] for row in (heads, *body))
    width = shutil.get_terminal_size().columns if terminal else _LOG_WIDTH
    rule = _RULE if _printable(_RULE) == _RULE else "-"
    print("\n".join(grid(heads, cells, width, rule, _COLOURS if coloured else None)))


def emit(document: dict[str, Any], show: Callable[[dict[str, Any]], None] | None) -> None:
    """Print a command's result through `show`, or as JSON if there is none."""
    if show:
        show(document)
    else:
        print(to_json(document, indent=2))
    sys.stdout.flush()


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that says what is being done. The work must end by any time limit."""
    with watching(task="") as watch, alarm(watch):
        yield lambda task: vars(watch).update(task=task)
