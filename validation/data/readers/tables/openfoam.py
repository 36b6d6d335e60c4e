"""OpenFOAM's probes: a comment for each probe's position, then a row for each time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..data_table import Block, Column
from .dialect import Dialect, Row, sniff
from .layout import tabulate

_PROBE = re.compile(r"#\s*+Probe\s++(\d++)\s++(\([^()]*+\))")
_PROBES_HEADER = re.compile(r"#\s*+(?:Probe|Time)((?:\s++\d++)++)\s*")
_NOT_FOUND = -0.99e300
"""OpenFOAM writes -VGREAT for a probe outside the mesh: -1e300 or -1.79769e307, by its version."""
_NOT_FOUND_SINGLE = (-1e37, -3.40282e37)
_MOST_NOTED = 10


def is_probes(head: Sequence[str]) -> bool:
    """Whether a file's first lines list probes."""
    return any(map(_PROBE.match, head))


def read_probes(lines: Sequence[str]) -> list[Block]:
    """The columns Time, probe0, probe1 ..., or probe0_x ... for vectors."""
    comments = list(takewhile(lambda line: not line.strip()[:1].isdigit(), lines))
    probes = {found[1]: found[2] for found in map(_PROBE.match, comments) if found}
    # A probe that was not found may be listed, and yet have no column.
    listed = [found[1].split() for found in map(_PROBES_HEADER.fullmatch, comments) if found]
    dialect = Dialect(None, sniff(lines).shape)
    places = [f"probe{number} is at {place}" for number, place in probes.items()]
    note = ", ".join(places[:_MOST_NOTED]) + (" ..." if places[_MOST_NOTED:] else "")
    return [
        replace(
            block,
            columns=tuple(map(_with_gaps, block.columns)),
            notes=(note, *block.notes) if note else block.notes,
        )
        for block in tabulate(
            _probe_rows(lines, dialect, listed[-1] if listed else list(probes)), dialect
        )
    ]


def _with_gaps(column: Column) -> Column:
    lost = (column.values <= _NOT_FOUND) | np.isin(column.values, _NOT_FOUND_SINGLE)
    if not lost.any():
        return column
    why = f"{column.name} is marked as missing, since the probe was not found in the mesh"
    return replace(column, values=np.where(lost, np.nan, column.values), missing=why)


def _probe_rows(lines: Sequence[str], dialect: Dialect, probes: Sequence[str]) -> Iterator[Row]:
    yield 1, " ".join(["Time", *(f"probe{number}" for number in probes)]), None
    yield from (row for row in dialect.rows(lines) if row[2] is not None)
