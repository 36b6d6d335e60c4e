"""Tecplot's ASCII files: the records that name the variables and open each zone."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ductref.cases import InputError

from ..data_table import Block, Column
from ..limits import TooLarge
from .zones import check_announced, check_repeats, read_zone, zone_setting

_SIGNATURE = re.compile(r"(?i)\s*+(?:(?:title\s*+=.*)?variables\s*+=|zone\s.*\b[tijnf]\s*+=)")
_KEYWORD = re.compile(
    r'(?i)"[^"]*+"|(?<![^\s,])(title(?=\s*=)|variables(?=\s*=)|filetype(?=\s*=)|zone(?![^\s,])'
    r"|^text\b|^geometry\b|datasetauxdata|varauxdata|customlabels)"
)
_DATA = re.compile(r"(?i)[,\s]*+(?:[-+.\d\u2212*]|(?:nan|inf|infinity)\b)")
_TIME = "SOLUTIONTIME"
_NAME = re.compile(r""""([^"]*+)"|'([^']*+)'|((?:[^\s,"(\[]| ?\([^()]*+\)| ?\[[^\[\]]*+\])++)""")


@dataclass
class _Record:
    keyword: str
    line: int
    text: list[str] = field(default_factory=list)
    fault: str = ""
    data: list[int] = field(default_factory=list)
    """The numbers of the lines of values that follow."""


def is_tecplot(head: Sequence[str]) -> bool:
    """Whether a file's first lines are Tecplot's."""
    return any(_SIGNATURE.match(line[:1000]) for line in head)


def check_head(head: Sequence[str]) -> None:
    """Refuse a file whose first lines announce a zone that is too large."""
    list(_records(head))


def read_tecplot(lines: Sequence[str]) -> list[Block]:
    """A block for each zone."""
    names: list[str] = []
    blocks: list[Block] = []
    times: list[str] = []
    check_repeats(lines)
    for record in _records(lines):
        text = " ".join(record.text)
        if record.keyword == "variables":
            names = ["".join(parts).strip() for parts in _NAME.findall(text.lstrip(" \t="))]
        if record.keyword == "zone" or (record.data and record.keyword != "geometry"):
            settings = text if record.keyword == "zone" else ""
            times.append(zone_setting(settings, _TIME))
            try:
                if record.fault:
                    raise InputError(record.fault)
                blocks.append(read_zone(settings, record.line, names, lines, record.data, blocks))
            except TooLarge:
                raise
            except InputError as error:
                blocks.append(Block(zone_setting(settings, "T"), (), fault=str(error)))
    try:
        return list(map(_with_time, blocks, map(float, times)))
    except ValueError:
        return blocks


def _with_time(block: Block, time: float) -> Block:
    """With the zone's time as a last column, which a map can make a coordinate."""
    stamp = [Column(_TIME, None, np.full_like(column.values, time)) for column in block.columns[:1]]
    return replace(block, columns=(*block.columns, *stamp))


def _records(lines: Sequence[str]) -> Iterator[_Record]:
    record = _Record("", 1)
    for number, whole in enumerate(lines, 1):
        line = whole.strip()
        if not line.strip(", \t") or line[0] == "#":
            continue
        if _DATA.match(line) and (record.data or not "".join(record.text[-1:]).endswith("=")):
            if record.keyword == "zone" and not record.data:
                check_announced(" ".join(record.text))
            record.data.append(number)
            continue
        start = 0
        for found in _KEYWORD.finditer(line):
            if found[1]:
                record.text.append(line[start : found.start()])
                yield record
                record, start = _Record(found[1].lower(), number), found.end()
        if record.data:
            record.fault = record.fault or f"line {number} is neither numbers nor a Tecplot record"
            continue
        record.text.append(line[start:])
    yield record
