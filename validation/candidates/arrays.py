"""xarray datasets and dicts of arrays, of any origin, as columns or on a grid of their own."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.notation import QUANTITIES
from ductref.cases.real.units import conversion, converts

from ..readers import Column, DataTable
from ..readers.arrays.variables import as_column, as_variable
from ..readers.times import pick_times
from .columns.names import readings
from .values import Values

ARRAYS = "labelled arrays"
_TWINS = 1e-9


def own_grid(dataset: xr.Dataset, case: Case) -> dict[str, Values]:
    """The quantities, if all are named and laid out as in a result, whole and inside the domain."""
    fields, present = {}, [name for name in case.quantities if name in dataset]
    twins = {scale.name for name, scale in case.scales.items() if name in present}
    others = map(str, set(dataset.data_vars) - {*present, *(twins if is_result(dataset) else ())})
    if any(readings(name, None, case)[0] for name in others):
        return {}
    for name in present:
        array, dims = dataset[name], QUANTITIES[name].dims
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
        if any(a.name in {"x", "y"} & case.scales.keys() and a.unit is None for a in axes):
            return {}  # They may be in metres.
        ends = case.domain
        if not all(
            np.all((ends[a.name][0] <= a.values) & (a.values <= ends[a.name][1])) for a in axes
        ):
            return {}
        points = dict(zip(dims, np.ix_(*(axis.values for axis in axes)), strict=True))
        values = own.values.reshape([axis.values.size for axis in axes])
        fields[name] = Values(dims, points, values, expression=name)
    return fields if _twins_agree(dataset, case) else {}


def _twins_agree(dataset: xr.Dataset, case: Case) -> bool:
    """Whether a result's real variables are its dimensionless ones, on this case's scales."""
    for name, scale in case.scales.items():
        if name in dataset.variables and scale.name in dataset.variables:
            plain, real = (as_column(key, dataset.variables[key]) for key in (name, scale.name))
            if dataset[name].dims != dataset[scale.name].dims or real.unit != scale.units:
                return False
            with np.errstate(invalid="ignore"):
                off = np.abs(scale.from_real(real.values) - plain.values)
                if (off > _TWINS * np.maximum(np.abs(plain.values), 1)).any():
                    return False
    return True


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


def is_result(dataset: xr.Dataset) -> bool:
    """Whether ductref wrote it, and so its attributes mean what they do here."""
    texts = (dataset.attrs.get(key) for key in ("case", "problem", "versions"))
    return "format_version" in dataset.attrs and all(isinstance(text, str) for text in texts)


def tables_of(dataset: xr.Dataset) -> list[DataTable]:
    """One table for each set of dimensions: its variables, and every coordinate along them."""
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


def table_of(given: Mapping[Any, Any]) -> DataTable:
    """Arrays that broadcast, by name: by their dimensions if all have named ones."""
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
    shaped = [array for array in arrays if getattr(array, "ndim", 1) and not np.isscalar(array)]
    if not all(isinstance(array, xr.DataArray) for array in shaped):
        return False
    return any(all(a.sizes.items() <= whole.sizes.items() for a in shaped) for whole in shaped)


def _rows(column: Column, index: NDArray[np.intp]) -> Column:
    masked = None if column.masked is None else column.masked[index]
    return replace(column, values=column.values[index], masked=masked)
