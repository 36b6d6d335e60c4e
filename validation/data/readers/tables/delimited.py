"""Plain tables of text: CSV, TSV and whitespace columns."""

import re
from collections.abc import Sequence

from ..blocks import with_row_count_checked
from ..data_table import Block
from .dialect import sniff
from .layout import tabulate

_OPENFOAM_SURFACE = re.compile(r"#.*\b(POINT|FACE)_DATA\s++(\d++)\s*")
"""The first line of a surface that OpenFOAM has sampled in its raw format."""


def read_delimited(lines: Sequence[str]) -> tuple[str, list[Block]]:
    """The name of the format, and the tables. Some solvers are known by their columns."""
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
