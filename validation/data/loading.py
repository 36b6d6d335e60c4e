"""The entry point: a file or labelled arrays, read once and handed on as tables.

A dataset in the layout of a result needs no naming, units or frame, and so keeps its grid.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import prefixed, printable
from ductref.cases.base.files import expanded, is_netcdf
from ductref.cases.gate import DataPath
from ductref.cases.reading import Reading

from .columns.matching import passed_over, request_notes
from .columns.matrices import unpivoted
from .columns.names import readings
from .columns.velocities import split_arrays, split_dataset
from .fields import from_tables, is_requested, refuse_misspelt
from .readers import mesh_format, read_mesh, read_table
from .readers.arrays import as_column, at_time, columns_of, table_of, tables_of
from .readers.netcdf import read_netcdf
from .values import Data, Values

if TYPE_CHECKING:
    import xarray as xr

_SAME_SCALE = 1e-9
"""How closely a result's real variable must give its dimensionless one, on the same scales."""


def load_data(source: Any, case: Case, quantity: str | None, reading: Reading) -> Data:
    """The quantities in a file, an xarray or pandas object, or a dict, at their points."""
    if isinstance(source, str | os.PathLike):
        label = printable(source.written if isinstance(source, DataPath) else os.fspath(source))
        file = expanded(source)
        with prefixed(label):
            return _from_file(file, case, quantity, reading, label)
    import xarray as xr

    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=quantity or source.name or "unnamed")
    if isinstance(source, xr.Dataset):
        label = str(source.attrs.get("model", "dataset"))
        return _from_datasets([source], case, quantity, reading, label)
    if hasattr(source, "reset_index"):  # A pandas table, known without importing pandas.
        source = columns_of(source, quantity)
    if isinstance(source, Mapping):
        table = table_of(split_arrays(source, case))
        return from_tables([table], case, quantity, reading, "dataset")
    raise InputError(f"cannot score a {type(source).__name__}; give it coordinates, as in a dict")


def _from_file(file: Path, case: Case, quantity: str | None, reading: Reading, label: str) -> Data:
    block = None if reading.block is None else str(reading.block)
    if form := mesh_format(file):
        _check_options(reading, "a mesh", "time")
        transient = any(axis.role == "time" for axis in case.axes.values())
        tables = read_mesh(file, form, block, reading.time, transient=transient)
    elif is_netcdf(file):
        groups, notes = read_netcdf(file, block)
        found = _from_datasets(groups, case, quantity, reading, label)
        return replace(found, notes=found.notes + notes)
    else:
        _check_options(reading, "a table", "rows", "columns")
        tables = [unpivoted(read_table(file, block), case, reading)]
    return from_tables(tables, case, quantity, reading, label)


def _check_options(reading: Reading, kind: str, *takes: str) -> None:
    for option in {"time", "rows", "columns"} & set(reading.options) - set(takes):
        raise InputError(f"it is {kind}, to which --{option} does not apply")


def _from_datasets(
    datasets: Sequence[xr.Dataset], case: Case, quantity: str | None, reading: Reading, label: str
) -> Data:
    _check_options(reading, "a set of labelled arrays", "time")
    timed = [at_time(dataset, reading.time) for dataset in datasets]
    datasets, notes = [split_dataset(own, case) for own, _ in timed], timed[0][1]
    first = datasets[0]
    if _is_result(first) and first.attrs["problem"] != case.problem:
        raise InputError(f"the candidate is for the {first.problem}, not the {case.problem}")
    plain = len(datasets) == 1 and not reading.map and not reading.frame
    if plain and not is_requested(quantity, case) and (fields := _on_own_grid(first, case)):
        said = [f"Read {', '.join(fields)} on the dataset's own grid."]
        if quantity is None:
            refuse_misspelt(map(str, first.data_vars), fields, case)
            names = ((str(n), str(own.attrs.get("units", "")) or None) for n, own in first.items())
            said += request_notes(passed_over(names, case))
        return Data(label, fields, (*said, *notes))
    tables = [table for dataset in datasets for table in tables_of(dataset)]
    found = from_tables(tables, case, quantity, reading, label)
    return replace(found, notes=(*found.notes, *notes))


def _on_own_grid(dataset: xr.Dataset, case: Case) -> dict[str, Values]:
    """The quantities, if all are named and laid out as in a result, whole and inside the domain."""
    fields, present = {}, [name for name in case.posed.quantities if name in dataset]
    real = {scale.name for name, scale in case.scales.items() if name in present}
    others = map(str, set(dataset.data_vars) - {*present, *(real if _is_result(dataset) else ())})
    if any(readings(name, None, case)[0] for name in others):
        return {}
    for name in present:
        array, dims = dataset[name], case.dims_of(name)
        if set(array.dims) != set(dims) or not set(dims) <= set(array.coords):
            return {}
        own, *axes = (
            as_column(key, dataset.variables[key].transpose(*dims, missing_dims="ignore"))
            for key in (name, *dims)
        )
        for column in (own, *axes):
            if column.text or column.missing or column.masked is not None or column.borrowed:
                return {}
            if column.unit not in (None, "1"):
                return {}
        for axis in axes:
            low, high = case.domain[axis.name]
            may_be_metres = axis.name in case.scales and readings(axis.name, None, case)[0][1:]
            inside = np.all((low <= axis.values) & (axis.values <= high))
            if not inside or (may_be_metres and axis.unit is None):
                return {}
        points = dict(zip(dims, np.ix_(*(axis.values for axis in axes)), strict=True))
        values = own.values.reshape([axis.values.size for axis in axes])
        fields[name] = Values(dims, points, values, expression=name)
    return fields if _has_same_scales(dataset, case) else {}


def _has_same_scales(dataset: xr.Dataset, case: Case) -> bool:
    """Whether a result's real variables are its dimensionless ones, on this case's scales."""
    for name, scale in case.scales.items():
        if name in dataset.variables and scale.name in dataset.variables:
            plain, real = (as_column(key, dataset.variables[key]) for key in (name, scale.name))
            if dataset[name].dims != dataset[scale.name].dims or real.unit != scale.units:
                return False
            with np.errstate(invalid="ignore"):
                off = np.abs(scale.from_real(real.values) - plain.values)
                if (off > _SAME_SCALE * np.maximum(np.abs(plain.values), 1)).any():
                    return False
    return True


def _is_result(dataset: xr.Dataset) -> bool:
    """Whether ductref wrote it, and so its attributes mean what they do here."""
    texts = (dataset.attrs.get(key) for key in ("case", "problem", "versions"))
    return "format_version" in dataset.attrs and all(isinstance(text, str) for text in texts)
