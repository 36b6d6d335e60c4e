"""How long a NetCDF-3 file must be. The library pads a shorter one with zeros, without a word."""

import math
from pathlib import Path
from typing import BinaryIO

from ductref.cases import InputError

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


class _Header:
    """Reads the header's fields in turn. Its versions differ only in the widths of numbers."""

    def __init__(self, file: BinaryIO, version: int, size: int) -> None:
        self._file, self._size = file, size
        self.count_bytes, self.offset_bytes = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def number(self, width: int | None = None) -> int:
        width = width or self.count_bytes
        if len(found := self._file.read(width)) < width:
            raise EOFError
        return int.from_bytes(found, "big")

    def skip(self, length: int) -> None:
        if length > self._size:
            raise EOFError
        self._file.seek(length + -length % 4, 1)

    def entries(self) -> range:
        """A range over the entries of the list that starts here."""
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip(self.number())
            self.skip(_TYPE_BYTES[self.number(4)] * self.number())


def _announced_bytes(header: _Header) -> int:
    """The length in bytes that the header calls for: where the last value of any variable ends."""
    records, lengths = header.number(), []
    for _ in header.entries():
        header.skip(header.number())
        lengths.append(header.number())
    header.skip_attributes()
    ends, slabs = [0], []
    for _ in header.entries():
        header.skip(header.number())
        shape = [lengths[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _TYPE_BYTES[header.number(4)] * math.prod(filter(None, shape))
        header.number()
        end = header.number(header.offset_bytes) + size
        if shape[:1] == [0]:
            slabs.append((end, size))
        else:
            ends.append(end)
    # Each record holds a slab of every variable along the unlimited dimension.
    stride = sum(size + -size % 4 * (len(slabs) > 1) for _, size in slabs)
    if 0 < records < 256**header.count_bytes - 1:
        ends += [end + (records - 1) * stride for end, _ in slabs]
    return max(ends)


def check_length(path: Path) -> None:
    """Refuse a NetCDF-3 file that is shorter than its header says. NetCDF-4 checks itself."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if (magic := file.read(4))[:3] != b"CDF":
            return
        try:
            needed = _announced_bytes(_Header(file, magic[3], size))
        except (EOFError, LookupError):
            raise InputError("its NetCDF header is cut short or damaged") from None
    if size < needed:
        raise InputError(f"it announces {needed:,} bytes but holds {size:,}: it is cut short")
