"""Plain tables of text, and those that solvers write with lines of their own.

- CSV, TSV and whitespace columns. ParaView, Fluent, MOOSE and OpenFOAM are known by their columns.
- COMSOL's spreadsheet export has its settings and names in lines that start with "%".
- Fluent's XY plot has a title, two labels, and a bracketed block for each curve.
- OpenFOAM's probes have a comment for each probe's position, then a row for each time.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief

from ..choosing import with_row_count_checked
from ..data_table import Block, Column
from .cells import NumberParser, RowCollector
from .dialect import COMMENT, Dialect, Row, sniff
from .layout import tabulate

_OPENFOAM_SURFACE = re.compile(r"#.*\b(POINT|FACE)_DATA\s++(\d++)\s*")
"""The first line of a surface that OpenFOAM has sampled in its raw format."""
_COMSOL_SETTING = re.compile(
    r'"?% *+(Model|Version|Dimension|Nodes|Expressions|Length unit)[:,;\t][\s,;]*+(.*)'
)
_COMSOL_SECTION = re.compile(r"% (?:Grid|Coordinates|Elements \(.*)\s*")
_FLUENT_SIGNATURE = re.compile(r'\s*+(?:\((?:title|labels) "|\(\(xy/key/label)')
_QUOTED = re.compile(r'"([^"]*+)"')
_PROBE = re.compile(r"#\s*+Probe\s++(\d++)\s++(\([^()]*+\))")
_PROBES_HEADER = re.compile(r"#\s*+(?:Probe|Time)((?:\s++\d++)++)\s*")
_NOT_FOUND = -0.99e300
"""OpenFOAM writes -VGREAT for a probe outside the mesh: -1e300 or -1.79769e307, by its version."""
_NOT_FOUND_SINGLE = (-1e37, -3.40282e37)
_MOST_NOTED = 10


def read_delimited(lines: Sequence[str]) -> tuple[str, list[Block]]:
    """The name of a plain text's format, and its tables."""
    dialect = sniff(lines)
    blocks = tabulate(dialect.rows(lines), dialect)
    if len(blocks) == 1 and (found := _OPENFOAM_SURFACE.fullmatch(lines[0][:200])):
        return "OpenFOAM", [with_row_count_checked(blocks[0], found[2], f"{found[1].lower()}s")]
    names = [column.name for block in blocks[:1] for column in block.columns]
    if {"Points:0", "Points_0", "vtkValidPointMask"} & set(names):
        return "ParaView CSV", blocks
    if names[:1] in (["nodenumber"], ["cellnumber"]):
        return "Fluent ASCII", blocks
    if dialect.delimiter == "," and {"id", "x", "y", "z"} <= set(names):
        return "MOOSE CSV", blocks
    if dialect.shape or (names[:1] == ["Time"] and lines[0].startswith("#")):
        return "OpenFOAM", blocks
    return dialect.name, blocks


def _comsol_settings(head: Sequence[str]) -> dict[str, str]:
    return {
        found[1]: found[2].strip('",; \t') for found in map(_COMSOL_SETTING.match, head) if found
    }


def is_comsol(head: Sequence[str]) -> bool:
    """Whether a file's first lines are COMSOL's."""
    settings = _comsol_settings(head)
    return "COMSOL" in settings.get("Version", "") or bool({"Length unit", "Nodes"} & set(settings))


def read_comsol(lines: Sequence[str]) -> list[Block]:
    """The table, with the file's length unit on its coordinates."""
    head = lines[:100]
    if any(map(_COMSOL_SECTION.fullmatch, head)):
        raise InputError("this is a COMSOL grid or sectionwise export; export it as Spreadsheet")
    settings = _comsol_settings(head)
    return [_with_comsol_settings(block, settings) for block in read_delimited(lines)[1]]


def _with_comsol_settings(block: Block, settings: dict[str, str]) -> Block:
    if block.fault:
        return block
    length = settings.get("Length unit") or None
    dimension = {"1": 1, "2": 2, "3": 3}.get(settings.get("Dimension", ""), 0)
    expressions, held = settings.get("Expressions", ""), len(block.columns) - dimension
    if dimension and re.fullmatch("[0-9]{1,9}", expressions) and 0 < held < int(expressions):
        return replace(
            block, fault=f"the file announces {expressions} expressions but holds {held}"
        )
    columns = tuple(
        replace(column, unit=length, implied=True)
        if not column.unit and (index < dimension or column.name.lower() in ("x", "y", "z", "r"))
        else column
        for index, column in enumerate(block.columns)
    )
    nodes = settings.get("Nodes", "")
    return with_row_count_checked(replace(block, columns=columns), nodes, "nodes")


def is_fluent_xy(head: Sequence[str]) -> bool:
    """Whether a file's first lines are those of an XY plot."""
    return any(map(_FLUENT_SIGNATURE.match, head))


def read_fluent_xy(lines: Sequence[str]) -> list[Block]:
    """A block for each curve that has points."""
    numbers, labels = NumberParser(), ["", ""]
    blocks: list[Block] = []
    table, opened, points = None, 0, 0
    for number, whole in enumerate(lines, 1):
        line = whole.strip()
        if not line or (not line[0].isdigit() and COMMENT.match(line)):
            continue
        if line.startswith("((xy/key/label"):
            if table:
                blocks.append(_unclosed(table, opened))
            table = RowCollector("".join(_QUOTED.findall(line)[:1]), labels, numbers)
            opened, points = number, 0
        elif table and line == ")":
            blocks += table.blocks() if points else []
            table = None
        elif table:
            table.add(number, line.split())
            points += 1
        elif line.startswith("(labels"):
            labels = _QUOTED.findall(line) or labels
        elif not line.startswith("("):
            raise InputError(f"line {number} is outside every curve: {brief(line)}")
    if table:
        blocks.append(_unclosed(table, opened))
    return [replace(block, notes=numbers.decimal_mark_notes()) for block in blocks]


def _unclosed(table: RowCollector, line: int) -> Block:
    fault = f"the curve that starts in line {line} has no closing bracket: it is cut short"
    return Block(table.name, (), fault=fault)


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
    blocks = tabulate(_probe_rows(lines, dialect, listed[-1] if listed else list(probes)), dialect)
    notes = (note,) if note else ()
    return [
        replace(block, columns=tuple(map(_with_gaps, block.columns)), notes=notes + block.notes)
        for block in blocks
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
