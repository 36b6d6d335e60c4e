"""An earlier run's JUnit file must not speak for a run that could not even start."""

import os
from contextlib import suppress
from html import escape
from pathlib import Path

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


def void(path: str, reason: str) -> None:
    """Put one failure in place of an earlier run's verdicts. Any other file is left alone.

    It loads no library, since there may be no memory for one.
    """
    line = escape("".join(c if c.isprintable() else " " for c in reason))
    with suppress(OSError):
        if (file := Path(os.path.expanduser(path))).is_file():  # noqa: PTH111 (as in `expanded`)
            with file.open("rb") as old:
                ours = b"<testsuites" in old.read(_HEAD_BYTES)
            if ours:
                file.write_text(_FAILURE.format(reason=line), encoding="utf-8")
