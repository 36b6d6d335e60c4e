"""The numbers of nodes and cells that a VTK file announces, found without reading its values."""

import math
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ductref.cases.base.text import pieces

_LONGEST_HEADING = 1000
_NO_LIMIT = 2**62
_NUMBER = re.compile(rb"-?\d{1,30}")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([-\d\s]+)["']""")
_XML_CELLS = [b"NumberOf" + kind for kind in (b"Cells", b"Verts", b"Lines", b"Strips", b"Polys")]
_LEGACY_CELLS = (b"CELL_TYPES", b"CELL_DATA")


def announced(path: Path, *, legacy: bool) -> tuple[int, int]:
    """The nodes and the cells. A count that cannot be found is left to VTK."""
    nodes = cells = 0
    if legacy:
        for word, text in _headings(path, b"\nPOINTS ", b"\nDIMENSIONS ", b"\nCELL"):
            heading = text[1:].partition(b"\n")[0]
            counts = [int(count) for count in _NUMBER.findall(heading)]
            if counts and word != b"\nCELL":
                nodes = max(nodes, counts[0] if word == b"\nPOINTS " else math.prod(counts[:3]))
            elif counts and heading.startswith((b"CELLS ", *_LEGACY_CELLS)):
                # From version 5, CELLS counts the offsets, of which there is one more.
                cells = max(cells, counts[0] - heading.startswith(b"CELLS "))
        return nodes, cells
    for _, text in _headings(path, b"<Piece"):
        given = _ATTRIBUTE.findall(text.partition(b">")[0])
        counts_of = {name: [int(n) for n in _NUMBER.findall(value)] for name, value in given}
        nodes += sum(counts_of.get(b"NumberOfPoints", ()))
        cells += sum(sum(counts_of.get(name, ())) for name in _XML_CELLS)
        if len(extent := counts_of.get(b"Extent", [])) == 6:
            nodes += math.prod(max(extent[k + 1] - extent[k] + 1, 0) for k in (0, 2, 4))
    return nodes, cells


def _headings(path: Path, *words: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each place where one of the words stands: the word, and the text from there on."""
    text = b""
    for piece in chain(pieces(path, _NO_LIMIT), [b" " * _LONGEST_HEADING]):
        text = text[-_LONGEST_HEADING:] + piece
        for word in words:
            at = text.find(word)
            while 0 <= at < len(text) - _LONGEST_HEADING:
                yield word, text[at : at + _LONGEST_HEADING]
                at = text.find(word, at + 1)
