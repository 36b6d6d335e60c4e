"""The command line starts here. Heavy libraries load only once a command runs."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from html import escape
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from ..common.memory import prepare_memory
from .arguments import (
    BAD_INPUT,
    FAILED,
    FINE,
    INACCURATE,
    INTERRUPTED,
    UsageError,
    build_parser,
    refuse,
)

_NO_MEMORY = "ran out of memory; allow more, or ask for less"
_HEAD_BYTES = 100
"""This many bytes hold the XML declaration and the name of the root element."""
_FAILURE = """<?xml version='1.0' encoding='utf-8'?>
<testsuites tests="1" failures="1" errors="0">
  <testsuite tests="1" failures="1" errors="0" name="ductref">
    <testcase classname="ductref" name="command line">
      <failure message="{reason}" />
      <system-out>{reason}</system-out>
    </testcase>
  </testsuite>
</testsuites>"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    parser = build_parser()
    try:
        options = parser.parse_args(given)
        if options.version:
            print("ductref", import_module("importlib.metadata").version("ductref"))
            return FINE
        if options.command is None:
            parser.print_help()
            return BAD_INPUT
        # The matrices are small, so a BLAS thread pool only gets in the way.
        if "numpy" not in sys.modules:
            for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
                os.environ.setdefault(name, "1")
            prepare_memory()
        from .running import run

        return run(options)
    except UsageError as error:
        return _not_started(given, str(error), BAD_INPUT)
    except KeyboardInterrupt:
        advice = "; the same command resumes the sweep" if given[:1] == ["sweep"] else ""
        return refuse(f"interrupted{advice}", INTERRUPTED, "--json" in given)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        # This module is not imported here, since the error may be that nothing more can load.
        memory = sys.modules.get("ductref.cases.base.memory")
        if not (isinstance(error, MemoryError) or (memory and memory.lacked_memory(error))):
            raise
    return _not_started(given, _NO_MEMORY, INACCURATE)


def _not_started(arguments: Sequence[str], reason: str, status: int) -> int:
    """Refuse a run, and put one failure in place of an earlier run's JUnit verdicts.

    Any other file is left alone. The parser may have refused the arguments, and there may be no
    memory for a library, so this uses neither.
    """
    words = [word for argument in arguments for word in argument.split("=", 1)]
    line = escape("".join(c if c.isprintable() else " " for c in reason))
    for path in (path for option, path in pairwise(words) if option == "--junit"):
        with suppress(OSError):
            if (file := Path(os.path.expanduser(path))).is_file():  # noqa: PTH111 (as in `expanded`)
                with file.open("rb") as old:
                    ours = b"<testsuites" in old.read(_HEAD_BYTES)
                if ours:
                    file.write_text(_FAILURE.format(reason=line), encoding="utf-8")
    return refuse(reason, status, "--json" in arguments)
