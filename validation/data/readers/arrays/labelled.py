"""xarray datasets, pandas tables and dicts of arrays, of any origin, as tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.dimensional.units import conversion, converts

from ..data_table import Column, DataTable
from ..times import pick_times
from .variables import as_column, as_variable

if TYPE_CHECKING:
    import xarray as xr

ARRAYS = "labelled arrays"


def at_time(dataset: xr.Dataset, wanted: str | float | None) -> tuple[xr.Dataset, list[str]]:
    """The dataset at the time that is wanted, or by default at all of them, and a note on that."""
    dim = next((str(dim) for dim in dataset.dims if str(dim).lower() in ("time", "t")), None)
    times: list[float | None] = [None]
    if dim and dataset.sizes[dim]:
        column = as_column(dim, dataset[dim].variable)
        unit = column.unit or "s"
        factor = conversion(unit, "s")[0] if converts(unit, "s") else 1.0
        times = (factor * column.values).tolist()
    chosen, notes = pick_times(times, "all" if wanted is None else wanted)
    return (dataset.isel({dim: chosen}) if dim and len(chosen) < len(times) else dataset), notes


def tables_of(dataset: xr.Dataset) -> list[DataTable]:
    """One table for each set of dimensions: its variables, and every coordinate along them."""
    import xarray as xr

    variables: dict[str, Any] = {str(name): v for name, v in dataset.variables.items()}
    shapes = {frozenset(v.dims): v for v in dataset.data_vars.variables.values()}
    flat = {name: as_column(name, variable) for name, variable in variables.items()}
    tables = []
    for dims, shape in sorted(shapes.items(), key=lambda item: -len(item[0])):
        if math.prod(shape.shape) == 0:
            continue
        names = [name for name, v in variables.items() if set(v.dims) <= dims]
        columns = []
        for name in sorted(names, key=lambda name: name not in dataset.coords):
            own, column = variables[name], flat[name]
            index = xr.Variable(own.dims, np.arange(own.size).reshape(own.shape))
            column = _rows(column, index.set_dims(dict(shape.sizes)).values.ravel())
            elsewhere = any(set(own.dims) <= other < dims for other in shapes)
            is_axis = own.dims == (name,) and len(dims) > 1
            columns.append(replace(column, borrowed=column.borrowed or elsewhere or is_axis))
        tables.append(DataTable(tuple(columns), ARRAYS))
    return tables


def columns_of(given: Any, name: str | None) -> dict[Any, Any]:
    """The columns of a DataFrame, or of a Series under `name`. An index counts if it is named."""
    frame = given.to_frame(name or given.name) if given.ndim == 1 else given
    if not frame.columns.is_unique:
        raise InputError("two columns have the same name")
    return dict(frame.reset_index(drop=not any(frame.index.names)).items())


def table_of(given: Mapping[Any, Any]) -> DataTable:
    """The table of a dict of arrays, broadcast by their dimensions' names if all have them."""
    arrays = list(given.values())
    try:
        variables = [as_variable(array) for array in arrays]
        indices = [v.copy(data=np.arange(v.size).reshape(v.shape)) for v in variables]
        if _share_dimensions(arrays):
            sizes = {dim: size for v in variables for dim, size in v.sizes.items()}
            indices = [index.set_dims(sizes) for index in indices]
        shapes = [index.shape for index in indices if index.size > 1]
        # Two flat axes beside a square field would broadcast, but along the same side of it.
        ranks = [len(shape) for shape in shapes]
        if ranks.count(1) > 1 and 2 in ranks and not any(1 in shape for shape in shapes):
            raise ValueError
        rows = np.broadcast_arrays(*(index.values for index in indices))
    except (TypeError, ValueError):
        raise InputError(
            "the columns must be numbers that broadcast; for a grid, give x[:, None] and y"
        ) from None
    if not rows or not rows[0].size:
        raise InputError("it holds no values")
    columns = (
        _rows(as_column(str(name), variable), own.ravel())
        for name, variable, own in zip(given, variables, rows, strict=True)
    )
    return DataTable(tuple(columns), ARRAYS)


def _share_dimensions(arrays: list[Any]) -> bool:
    """Whether one DataArray has all the dimensions that the others have."""
    import xarray as xr

    shaped = [array for array in arrays if getattr(array, "ndim", 1) and not np.isscalar(array)]
    if not all(isinstance(array, xr.DataArray) for array in shaped):
        return False
    return any(all(a.sizes.items() <= whole.sizes.items() for a in shaped) for whole in shaped)


def _rows(column: Column, index: NDArray[np.intp]) -> Column:
    masked = None if column.masked is None else column.masked[index]
    return replace(column, values=column.values[index], masked=masked)
