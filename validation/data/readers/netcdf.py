"""NetCDF files of any origin: their groups, each with the coordinates that it inherits.

The library pads a NetCDF-3 file that is cut short with zeros, without a word. So its length is
first checked against its header, whose layout is in Unidata's "File Format Specifications".
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, BinaryIO

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.base.files import netcdf_name
from ductref.cases.base.memory import blame_memory

from .choosing import note_on_choice, pick_blocks
from .limits import MAX_ROWS, MAX_STORED

if TYPE_CHECKING:
    import netCDF4
    import xarray as xr

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """A whole file, with its values as stored. Whatever the library raises becomes bad input."""
    import netCDF4

    try:
        _check_length(path)
        with netcdf_name(path) as name, netCDF4.Dataset(name) as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError) as error:
        blame_memory(error)
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it as NetCDF ({cause}): it may be cut short") from None


def read_netcdf(path: Path, block: str | None) -> tuple[list[xr.Dataset], tuple[str, ...]]:
    """The chosen groups, in memory and as they are stored, with notes on the choice."""
    with opened(path) as file:
        groups = [group for group in _groups(file) if _holds_values(group)] or [file]
        names = [group.path.strip("/") or "/" for group in groups]
        if block is None and groups[0] is file:
            picked, others = [0], ", ".join(map(brief, names[1:12]))
            note = f"The groups {others} are not read; --block chooses one."
            notes: tuple[str, ...] = (note,) if others else ()
        else:
            picked = pick_blocks(names, block and (block.strip("/") or "/"))
            notes = note_on_choice(names, picked)
        for group in (groups[k] for k in picked):
            _check_sizes(group)
        return [_with_inherited(file, groups[k].path) for k in picked], notes


def _check_sizes(group: Any) -> None:
    """Refuse a group that is past a limit with what it inherits, before any of it is unpacked."""
    total = 0
    while group is not None:
        for name, variable in group.variables.items():
            if (size := math.prod(variable.shape)) > MAX_ROWS:
                raise InputError(f"{brief(name)} has more than the limit of {MAX_ROWS:,} points")
            total += size
        group = group.parent
    if total > MAX_STORED:
        raise InputError(f"its variables hold more than the limit of {MAX_STORED:,} numbers")


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _holds_values(group: Any) -> bool:
    return any(variable.dimensions != (name,) for name, variable in group.variables.items())


def _with_inherited(file: netCDF4.Dataset, path: str) -> xr.Dataset:
    dataset = _stored(file, path)
    for parent in PurePosixPath(path).parents:
        for name, variable in _stored(file, str(parent)).variables.items():
            fits = variable.sizes.items() <= dataset.sizes.items()
            if fits and name not in dataset.variables:
                dataset.coords[name] = variable
                dataset.variables[name].encoding["inherited"] = True
    return dataset.load()


def _stored(file: netCDF4.Dataset, path: str) -> xr.Dataset:
    """A group with its masks and packing left as attributes, which `as_column` interprets."""
    import xarray as xr

    group: Any = file if path == "/" else file[path]
    variables = {}
    for name, variable in group.variables.items():
        if len(set(variable.dimensions)) == variable.ndim:
            variables[name] = xr.Variable(variable.dimensions, variable[...], vars(variable))
    listed = " ".join(
        str(vars(own).get("coordinates", "")) for own in (group, *group.variables.values())
    )
    dataset = xr.Dataset(variables, attrs=vars(group))
    return dataset.set_coords([name for name in listed.split() if name in variables])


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
    stride = sum(size + -size % 4 if len(slabs) > 1 else size for _, size in slabs)
    if 0 < records < 256**header.count_bytes - 1:
        ends += [end + (records - 1) * stride for end, _ in slabs]
    return max(ends)


def _check_length(path: Path) -> None:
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
