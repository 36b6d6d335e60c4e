"""Fluent's XY plot files: a title, two labels, and a bracketed block for each curve."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ductref.cases import InputError
from ductref.cases.base.errors import brief

from ..data_table import Block
from .cells import NumberParser
from .dialect import COMMENT
from .rows import RowCollector

_FLUENT_SIGNATURE = re.compile(r'\s*+(?:\((?:title|labels) "|\(\(xy/key/label)')
_QUOTED = re.compile(r'"([^"]*+)"')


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
