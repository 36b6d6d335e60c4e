"""COMSOL's spreadsheet export: settings and names in lines that start with "%"."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ductref.cases import InputError

from ..blocks import with_row_count_checked
from ..data_table import Block
from .delimited import read_delimited

_COMSOL_SETTING = re.compile(
    r'"?% *+(Model|Version|Dimension|Nodes|Expressions|Length unit)[:,;\t][\s,;]*+(.*)'
)
_COMSOL_SECTION = re.compile(r"% (?:Grid|Coordinates|Elements \(.*)\s*")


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
