"""OpenFOAM's probes: a comment for each probe's position, then a row for each time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from .dialect import Dialect, Row, sniff
from .layout import tabulate
from .sheet import Block

_PROBE = re.compile(r"#\s*+Probe\s++(\d++)\s++(\([^()]*+\))")
_NOT_FOUND = -1e300
_MOST_NOTED = 10


def recognises(head: Sequence[str]) -> bool:
    """Whether a file's first lines list probes."""
    return any(map(_PROBE.match, head))


def read(lines: Sequence[str]) -> list[Block]:
    """The columns Time, probe0, probe1 ..., or probe0_x ... for vectors."""
    comments = takewhile(lambda line: not line.strip()[:1].isdigit(), lines)
    probes = {found[1]: found[2] for found in map(_PROBE.match, comments) if found}
    dialect = Dialect(None, sniff(lines).shape)
    places = [f"probe{number} is at {place}" for number, place in probes.items()]
    note = ", ".join(places[:_MOST_NOTED]) + (" ..." if places[_MOST_NOTED:] else "")
    return [
        Block(
            block.name,
            tuple(
                replace(c, values=np.where(c.values == _NOT_FOUND, np.nan, c.values))
                for c in block.columns
            ),
            (note, *block.notes) if note else block.notes,
        )
        for block in tabulate(_rows(lines, dialect, list(probes)), dialect)
    ]


def _rows(lines: Sequence[str], dialect: Dialect, probes: Sequence[str]) -> Iterator[Row]:
    yield 1, " ".join(["Time", *(f"probe{number}" for number in probes)]), None
    yield from (row for row in dialect.rows(lines) if row[2] is not None)
