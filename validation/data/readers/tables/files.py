"""From a path to a table: which format a file is in, and which of its blocks to take."""

import csv
import os
import re
from pathlib import Path

from ductref.cases import InputError
from ductref.cases.base.text import decode, narrowed, pieces, read_bytes

from .. import limits
from ..blocks import chosen_block
from ..data_table import Block, DataTable
from .census import check_text
from .comsol import is_comsol, read_comsol
from .delimited import read_delimited
from .fluent import is_fluent_xy, read_fluent_xy
from .openfoam import is_probes, read_probes
from .tecplot import check_head, is_tecplot, read_tecplot
from .workbook import read_workbook

_HEAD_LINES = 100
_SOLVER_FORMATS = (
    ("Fluent XY", is_fluent_xy, read_fluent_xy),
    ("Tecplot", is_tecplot, read_tecplot),
    ("COMSOL", is_comsol, read_comsol),
    ("OpenFOAM probes", is_probes, read_probes),
)
_REFUSED_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Excel file; save it as plain xlsx or CSV",
    b"#!TDV": "this is a binary Tecplot file; write it as ASCII",
    b"#!SZPLT": "this is a binary Tecplot file; write it as ASCII",
    b"\x1f\x8b": "the file is compressed; unpack it first",
}
_NOT_TABLES = {
    r'\s*+(?:\{\s*+["}]|\[\s*+[{\[])': "this is JSON, which is not read; write a table as CSV",
    r"(?s)\s*+<.*<Xdmf": "this is XDMF, which is not read; save it from ParaView as .vtu",
    r"\s*+<[?!A-Za-z]\w*+[\s-]": "this is XML or HTML, and neither a table nor a VTK mesh",
    r"(?s).*^FoamFile\s*+\{": "this is in OpenFOAM's own format; run foamToVTK, and give the .vtu",
}


def read_table(path: Path, block: str | None = None) -> DataTable:
    """The columns of a file. Of several tables, `block` names one, numbers one, or is "all"."""
    form, blocks = _blocks(path)
    chosen = chosen_block(blocks, block)
    masks = [column.values == 0 for column in chosen.columns if column.name == "vtkValidPointMask"]
    return DataTable(chosen.columns, form, masks[0] if masks else None, chosen.notes)


def _blocks(path: Path) -> tuple[str, list[Block]]:
    # Unlike Path's methods, these leave every error for read_bytes to word.
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise InputError("this is a folder, a pipe or a device, not a file")
    head = next(pieces(path, limits.MAX_BYTES), b"")
    if head.startswith(b"PK\x03\x04"):
        return "xlsx", read_workbook(path)
    for mark, message in _REFUSED_SIGNATURES.items():
        if head.startswith(mark):
            raise InputError(message)
    start = next(narrowed([head])).decode(errors="ignore").lstrip("\ufeff").replace("\r", "\n")
    for pattern, message in _NOT_TABLES.items():
        if re.match(pattern, start[:2000], re.M):
            raise InputError(message)
    if path.stat().st_size >= limits.MAX_COLUMNS:  # A smaller file is within every limit.
        first = [line for line in start.split("\n", 2 * _HEAD_LINES)[:-1] if line][:_HEAD_LINES]
        if in_zones := is_tecplot(first):
            check_head(first)
        check_text(path, in_columns=not in_zones)
    text = decode(read_bytes(path, limits.MAX_BYTES))
    # Joined files have byte-order marks inside, and old programs end theirs with Ctrl-Z.
    lines = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a").split("\n")
    del text
    try:
        for form, recognises, read in _SOLVER_FORMATS:
            if recognises(lines[:_HEAD_LINES]):
                return form, read(lines)
        return read_delimited(lines)
    except csv.Error as error:
        raise InputError(f"this is not a table: {error}") from None
