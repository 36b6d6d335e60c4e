"""From the journal to one NetCDF file, a block of cases at a time."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import NDArray

from ductref.cases.base.files import netcdf_name
from ductref.cases.layout import flagged
from ductref.simulator.storage import replacing

from .journal import Field, Journal, Status, arrays_of, fields_of
from .parameters import about, dimension
from .plan import Plan

_BLOCK_BYTES, _BLOCK_CASES = 8_000_000, 1000
"""The most that is held in memory before it is written."""
_FAILED_FLAGS = ("undefined", "undecided")
"""The flag meanings that fill a failed case."""


class _Layout(NamedTuple):
    """The variables and dimensions of all of a sweep's cases together."""

    fields: dict[str, Field]
    sizes: dict[str, int]
    """The largest size of each dimension. The number of valid intervals varies."""
    shared: dict[str, NDArray[Any]]
    """The coordinates that are the same in every case."""
    versions: set[str]
    """The library versions of the workers that solved the cases."""

    def dims(self, name: str) -> list[str]:
        """A variable's dimensions, as DIM_station where the stations differ between cases."""
        varying = self.fields.keys() - self.shared.keys()
        return [f"{dim}_station" if dim in varying else dim for dim in self.fields[name].dims]


def write(plan: Plan, journal: Journal, output: Path) -> None:
    """Write the whole sweep from its journal, replacing the output file."""
    layout = _layout_of(plan, journal)
    # The journal's lock covers this name, so a draft that a kill left behind is written over.
    unfinished = output.with_name(f"{output.name}.part")
    with replacing(output) as draft:
        try:
            unfinished.unlink(missing_ok=True)
            with netcdf_name(unfinished) as path, netCDF4.Dataset(path, "w") as file:
                _define(file, plan, layout)
                most = min(max(_BLOCK_BYTES // plan.case_bytes, 1), _BLOCK_CASES)
                shape = tuple(axis.size for axis in plan.axes.values())
                for where, numbers in _blocks(shape, most):
                    for name, block in _gathered(plan, journal, layout, numbers).items():
                        file[name][where] = block
            unfinished.replace(draft)
        finally:
            unfinished.unlink(missing_ok=True)


def _layout_of(plan: Plan, journal: Journal) -> _Layout:
    layout, last = _Layout({}, {}, {}, set()), None
    for key in map(plan.key, range(len(plan))):
        _, _, header, versions, _ = journal.without_data(key)
        layout.versions.add(versions)
        if header == last:
            continue
        last = header
        for name, field in fields_of(header).items():
            if name not in layout.fields and field.digest:
                layout.shared[name] = dict(arrays_of(journal[key]))[name].copy()
            if layout.fields.setdefault(name, field).digest != field.digest:
                layout.shared.pop(name, None)
            for dim, size in zip(field.dims, field.shape, strict=True):
                layout.sizes[dim] = max(layout.sizes.get(dim, 0), size)
    return layout


def _define(file: netCDF4.Dataset, plan: Plan, layout: _Layout) -> None:
    versions = "; ".join(sorted(layout.versions - {""})) or plan.attributes["versions"]
    file.setncatts(plan.attributes | {"versions": versions})
    swept = [dimension(key) for key in plan.axes]
    for name, (key, axis) in zip(swept, plan.axes.items(), strict=True):
        file.createDimension(name, axis.size)
        kind, values = (str, axis.astype(object)) if axis.dtype.kind == "U" else ("f8", axis)
        _create(file, name, kind, [name], about(key, plan.task.case))[:] = values
    _create(file, "status", "i1", swept, flagged("how the case ended", Status))
    _create(file, "message", str, swept, {"long_name": "what went wrong, or calls for caution"})
    auxiliary = [
        name for name, f in layout.fields.items() if f.digest and layout.dims(name) != [name]
    ]
    for name, field in layout.fields.items():
        dims, attributes = layout.dims(name), dict(field.attributes)
        for dim, own in zip(dims, field.dims, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, layout.sizes[own])
        beside = [other for other in auxiliary if set(layout.dims(other)) <= set(dims)]
        if beside and not field.digest:
            attributes["coordinates"] = " ".join(beside)
        if name in layout.shared:
            _create(file, name, field.dtype, dims, attributes)[:] = layout.shared[name]
        else:
            _create(file, name, field.dtype, swept + dims, attributes, gaps=True)


def _create(
    file: netCDF4.Dataset,
    name: str,
    dtype: Any,
    dims: list[str],
    attributes: Mapping[str, Any],
    *,
    gaps: bool = False,
) -> Any:
    kind = dtype if dtype is str else np.dtype(dtype).newbyteorder("=").str[1:]
    fill = np.nan if gaps and kind == "f8" else None
    variable = file.createVariable(name, kind, dims, fill_value=fill)
    variable.set_auto_maskandscale(False)
    for key, value in attributes.items():
        variable.setncattr(key, np.array(value, kind) if key == "flag_values" else value)
    return variable


def _blocks(shape: tuple[int, ...], most: int) -> Iterator[tuple[Any, NDArray[np.intp]]]:
    """Boxes of the grid with at most so many cases: the index of each, and its cases' numbers."""
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= most)
    inner = shape[axis + 1 :]
    size = math.prod(inner)
    for row, outer in enumerate(np.ndindex(shape[:axis])):
        for start in range(0, shape[axis], most // size):
            stop = min(start + most // size, shape[axis])
            numbers = row * shape[axis] * size + np.arange(start * size, stop * size)
            yield (*outer, slice(start, stop)), numbers.reshape(-1, *inner)


def _gathered(
    plan: Plan, journal: Journal, layout: _Layout, numbers: NDArray[np.intp]
) -> dict[str, NDArray[Any]]:
    blocks: dict[str, NDArray[Any]] = {
        name: np.full((*numbers.shape, *map(layout.sizes.__getitem__, f.dims)), _filler(f), f.dtype)
        for name, f in layout.fields.items()
        if name not in layout.shared
    }
    blocks["status"] = np.empty(numbers.shape, np.int8)
    blocks["message"] = np.empty(numbers.shape, object)
    for at, number in np.ndenumerate(numbers):
        record = journal[plan.key(int(number))]
        blocks["status"][at], blocks["message"][at] = record.status, record.message
        for name, array in arrays_of(record):
            if name in blocks:
                blocks[name][(*at, *map(slice, array.shape))] = array
    return blocks


def _filler(field: Field) -> float:
    """The value that stands where a case has none."""
    if np.dtype(field.dtype).kind == "f":
        return np.nan
    meanings = field.attributes.get("flag_meanings", "").split()
    states = zip(field.attributes.get("flag_values", ()), meanings, strict=True)
    return next((int(value) for value, meaning in states if meaning in _FAILED_FLAGS), 0)
