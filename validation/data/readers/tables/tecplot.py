"""Tecplot's ASCII files: the records that name the variables, and the zones of values."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

from ..data_table import Block, Column, named
from ..headers import unquoted
from ..limits import TooLarge, check_size
from .cells import NumberParser

_SIGNATURE = re.compile(r"(?i)\s*+(?:(?:title\s*+=.*)?variables\s*+=|zone\s.*\b[tijnf]\s*+=)")
_KEYWORD = re.compile(
    r'(?i)"[^"]*+"|(?<![^\s,])(title(?=\s*=)|variables(?=\s*=)|filetype(?=\s*=)|zone(?![^\s,])'
    r"|^text\b|^geometry\b|datasetauxdata|varauxdata|customlabels)"
)
_DATA = re.compile(r"(?i)[,\s]*+(?:[-+.\d\u2212*]|(?:nan|inf|infinity)\b)")
_TIME = "SOLUTIONTIME"
_NAME = re.compile(r""""([^"]*+)"|'([^']*+)'|((?:[^\s,"(\[]| ?\([^()]*+\)| ?\[[^\[\]]*+\])++)""")
_SETTING = re.compile(
    r"""(?i)\b(auxdata\s++[\w.]++|\w++)\s*+=\s*+("(?:\\"|[^"])*+"|'[^']*+'|\([^()]*+\)|[^\s,]++)"""
)
"""The user's own AUXDATA keeps that word in its key, so that it is never taken for a size."""
_LISTED = re.compile(r"\[([-,\d\s]*+)\]\s*+(?:=\s*+(\w++))?")
_REPEATED = re.compile(r"([0-9]{1,12})\*(.+)")
_SYNONYMS = {"DATAPACKING": "F", "NODES": "N", "ELEMENTS": "E"}
_VALUES_AT_ONCE = 20_000


@dataclass
class _Record:
    keyword: str
    line: int
    text: list[str] = field(default_factory=list)
    fault: str = ""
    data: list[int] = field(default_factory=list)
    """The numbers of the lines of values that follow."""

    def settings(self) -> dict[str, str]:
        """A zone's settings by their keys in upper case, such as its name T."""
        found = _SETTING.findall(" ".join(self.text)) if self.keyword == "zone" else []
        return {_SYNONYMS.get(key.upper(), key.upper()): unquoted(value) for key, value in found}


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
    _check_repeats(lines)
    for record in _records(lines):
        if record.keyword == "variables":
            text = " ".join(record.text).lstrip(" \t=")
            names = ["".join(parts).strip() for parts in _NAME.findall(text)]
        if record.keyword == "zone" or (record.data and record.keyword != "geometry"):
            settings = record.settings()
            times.append(settings.get(_TIME, ""))
            try:
                blocks.append(_zone(record, names, lines, blocks))
            except TooLarge:
                raise
            except InputError as error:
                blocks.append(Block(settings.get("T", ""), (), fault=str(error)))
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
                _check_announced(record.settings())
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


def _zone(
    record: _Record, names: Sequence[str], lines: Sequence[str], earlier: Sequence[Block]
) -> Block:
    """The zone that a record opens. It may share variables with the `earlier` ones."""
    zone, settings, data = f"the zone in line {record.line}", record.settings(), record.data
    if record.fault:
        raise InputError(record.fault)
    if not data:
        raise InputError(f"{zone} holds no values")
    if "PASSIVEVARLIST" in settings:
        raise InputError(f"{zone} leaves variables out; write it with all of them")
    values, counts = _values(lines, data)
    by_block = "BLOCK" in settings.get("F", "").upper()
    if by_block and not names:
        raise InputError(f"{zone} is in BLOCK packing, but no VARIABLES record comes before it")
    names = names or [""] * counts[0]
    shared = _by_variable(settings.get("VARSHARELIST", ""), len(names))
    # The older D=(1,2) repeats variables, and FECONNECT the elements, of the zone before.
    shared |= _by_variable(f"[{re.sub('[^0-9]+', ',', settings.get('D', ''))}]", len(names))
    located = _by_variable(settings.get("VARLOCATION", ""), len(names))
    centred = {n for n, place in located.items() if place.upper() == "CELLCENTERED"}
    own = [n for n in range(len(names)) if n not in shared]
    if not own:
        raise InputError(f"{zone} has no variables of its own")
    points, cells, meshed = _sizes(settings, zone)
    if not by_block:
        _check_rows(zone, counts, data, len(own), points, declared="F" in settings)
        points = points or len(values) // len(own)
    elif not points:
        raise InputError(f"{zone} is in BLOCK packing, but does not give its size")
    sizes = [cells if n in centred and by_block else points for n in own]
    extra = len(values) - sum(sizes)
    polygons = "POLY" in settings.get("ZONETYPE", "").upper()
    linked = not meshed or polygons or "CONNECTIVITYSHAREZONE" in settings
    linked |= "FECONNECT" in settings.get("D", "").upper()
    # All that may follow the values is the elements' lists of node numbers.
    stray = extra > 0 and (not meshed or bool((values[-extra:] % 1).any()))
    if extra < 0 or stray:
        raise InputError(f"{zone} holds {len(values)} values where its size calls for {sum(sizes)}")
    if not linked and cells and (extra < 2 * cells or extra % cells):
        raise InputError(f"{zone} does not list the {cells} elements that it announces")
    values = values[: sum(sizes)]
    parts = np.split(values, np.cumsum(sizes)[:-1]) if by_block else values.reshape(points, -1).T
    columns = {n: named(names[n], part) for n, part in zip(own, parts, strict=True)}
    for n in centred & set(own):
        why = f"{zone} gives it at cell centres, not at the points"
        columns[n] = replace(columns[n], values=np.full(points, np.nan), text=why)
    for n, source in shared.items():
        columns[n] = _shared_column(earlier, source, n, points, zone)
    return Block(settings.get("T", ""), tuple(columns[n] for n in range(len(names))))


def _check_announced(settings: dict[str, str]) -> None:
    """Refuse a zone whose settings announce too many points, before its values are read."""
    try:
        points, cells, _ = _sizes(settings, "")
    except InputError:
        return  # That is a fault of this zone alone.
    check_size(max(points, cells))


def _check_repeats(lines: Sequence[str]) -> None:
    """Refuse a file whose repeats, such as "3*0.5", come to too many values."""
    rows = (line.replace(",", " ").split() for line in lines if "*" in line)
    found = (_REPEATED.fullmatch(cell) for row in rows if "#" not in row[0] for cell in row)
    check_size(0, sum(int(repeat[1]) for repeat in found if repeat))


def _values(lines: Sequence[str], data: Sequence[int]) -> tuple[Array, list[int]]:
    """All values in order, and how many each line has."""
    numbers, parts, counts, total = NumberParser(), [], [], 0
    cells: list[str] = []
    places: list[int] = []
    for number in data:
        line = lines[number - 1]
        row = line.replace(",", " ").split()
        if "*" in line:
            row = _expanded(row, total)
        cells += row
        places += [number] * len(row)
        counts.append(len(row))
        total += len(row)
        if len(cells) > _VALUES_AT_ONCE or number == data[-1]:
            check_size(0, total)
            values, text = numbers.convert(cells, places)
            if text:
                raise InputError(f"{text}, which is no number")
            parts.append(values)
            cells, places = [], []
    return np.concatenate(parts), counts


def _expanded(row: Sequence[str], total: int) -> list[str]:
    """A row with "3*0.5" written out."""
    cells: list[str] = []
    for cell in row:
        found = _REPEATED.fullmatch(cell)
        count, value = (int(found[1]), found[2]) if found else (1, cell)
        check_size(count, total + len(cells) + count)
        cells += [value] * count
    return cells


def _sizes(settings: dict[str, str], zone: str) -> tuple[int, int, bool]:
    """The numbers of points and cells, or 0 if not given, and whether elements follow."""
    sizes = {}
    for key in "IJKNE":
        if key in settings:
            if not re.fullmatch("[0-9]{1,12}", settings[key]):
                raise InputError(f"{zone} has {key} = {brief(settings[key])}, which is no count")
            sizes[key] = int(settings[key])
    if "N" in sizes:
        return sizes["N"], sizes.get("E", 0), True
    if any(settings.get(key, "").upper().startswith("FE") for key in ("F", "ZONETYPE")):
        if "I" not in sizes:
            raise InputError(f"{zone} does not give its number of nodes")
        return sizes["I"], sizes.get("J", 0), True
    extents = [sizes[key] for key in "IJK" if key in sizes]
    points = math.prod(extents) if extents else 0
    return points, math.prod(max(extent - 1, 1) for extent in extents), False


def _check_rows(
    zone: str, counts: Sequence[int], data: Sequence[int], width: int, points: int, declared: bool
) -> None:
    """Refuse lines that do not add up to whole points."""
    seen = 0
    for number, count in zip(data, counts, strict=True):
        if points and seen >= points * width:
            return
        wrapped = (declared or not points) and counts[0] < width and seen % width + count <= width
        flowing = declared and points and counts[0] != width
        if count != width and not wrapped and not flowing:
            if points and counts[0] != width:
                raise InputError(
                    f"line {number}: {zone} is either in POINT or in BLOCK packing; "
                    "add DATAPACKING=POINT or DATAPACKING=BLOCK"
                )
            raise InputError(f"line {number} has {count} values for {width} variables")
        seen += count
    one_a_line = declared or width == 1 or counts[0] == width or len(set(counts)) > 1
    if seen % width or not seen or (not one_a_line and not points):
        raise InputError(f"line {data[-1]} has {counts[-1]} values for {width} variables")


def _by_variable(text: str, count: int) -> dict[int, str]:
    """What a list such as "([1-3,5]=2, [4])" says of each variable, by its index."""
    said = {}
    for ranges, value in _LISTED.findall(text):
        for first, last in re.findall(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", ranges):
            span = range(max(int(first) - 1, 0), min(int(last or first), count))
            said.update(dict.fromkeys(span, value))
    if not said and "[" not in text:
        said = dict(enumerate(re.findall("(?i)nodal|cellcentered", text)[:count]))
    return said


def _shared_column(
    earlier: Sequence[Block], source: str, index: int, points: int, zone: str
) -> Column:
    number = int(source) if re.fullmatch("[0-9]{1,9}", source) else len(earlier)
    columns = earlier[number - 1].columns if 1 <= number <= len(earlier) else ()
    if index >= len(columns) or len(columns[index].values) != points:
        raise InputError(f"{zone} shares variable {index + 1} with no earlier zone of its size")
    return columns[index]
