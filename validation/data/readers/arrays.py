"""xarray datasets, pandas tables and dicts of arrays, of any origin, as tables.

An array's unit, masks and packing are read as the CF conventions define them (cfconventions.org).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.dimensional.units import conversion, converts, number_and_unit

from .choosing import pick_times
from .data_table import Column, DataTable, named, with_unwritten

if TYPE_CHECKING:
    import xarray as xr

_SECOND = np.timedelta64(1, "s")
_FORMAT = "labelled arrays"


def _as_variable(array: Any) -> xr.Variable:
    """Any array, with its unit as an attribute and its mask in the encoding."""
    import xarray as xr

    if isinstance(array, xr.DataArray):
        return array.variable.to_base_variable()
    stated = getattr(array, "attrs", {}).get("units") or getattr(array, "units", None)
    if isinstance(stated, Mapping):  # A DataFrame hands its own attributes on to each column.
        stated = stated.get(array.name)
    array = array[...] if hasattr(array, "ncattrs") else array  # From netCDF4, with its mask.
    array = getattr(getattr(array, "array", None), "quantity", array)  # From pint-pandas.
    array, unit = _without_unit(array)
    unit = unit or (stated if isinstance(stated, str) else None)
    values = np.asarray(array)
    dims = [f"axis {k}" for k in range(values.ndim)]
    mask = np.ma.getmaskarray(np.ma.asarray(array))
    return xr.Variable(dims, values, {"units": unit}, {"masked": mask})


def _without_unit(array: Any) -> tuple[Any, str | None]:
    """The numbers and the unit of a quantity from Pint, Astropy or unyt."""
    if hasattr(array, "magnitude"):
        return number_and_unit(array)
    if isinstance(array, np.ndarray) and hasattr(array, "value"):
        return array.value, str(getattr(array, "unit", None) or getattr(array, "units", ""))
    if isinstance(array, list | tuple) and array and hasattr(array[0], "magnitude"):
        return [item.m_as(array[0].units) for item in array], f"{array[0].units:D}"
    return array, None


def as_column(name: str, variable: xr.Variable) -> Column:
    """A variable's values in one row, as the CF conventions read its attributes."""
    from netCDF4 import default_fillvals

    stored, unit = _without_unit(variable.data)
    stored, attributes = np.asarray(stored).ravel(), variable.attrs
    unit = unit or _unit_text(attributes.get("units", attributes.get("unit")))
    if stored.dtype.kind in "mM":
        stored, unit = _seconds(stored, variable.encoding.get("units")), "s"
    values, text = np.full(stored.size, np.nan), f"it holds {stored.dtype.name} values"
    if stored.dtype.kind in "fiuOU":
        with suppress(TypeError, ValueError):
            values, text = stored.astype(float), ""
    column = named(name, values, text or None)
    column = replace(column, unit=unit or column.unit, borrowed="inherited" in variable.encoding)
    masked = _declared_mask(values, variable) | np.ravel(variable.encoding.get("masked", False))
    fill = default_fillvals.get(stored.dtype.str[1:]) if stored.dtype.itemsize > 1 else None
    if isinstance(fill, int | float) and not _is_unsigned(variable):
        column = with_unwritten(replace(column, values=np.where(masked, 0.0, values)), fill)
        values = np.where(masked, values, column.values)
    return replace(
        column, values=_unpacked(values, variable), masked=masked if masked.any() else None
    )


def _is_unsigned(variable: xr.Variable) -> bool:
    """Whether signed integers stand for unsigned ones, which NetCDF-3 lacks."""
    return str(variable.attrs.get("_Unsigned")).lower() == "true" and variable.dtype.kind == "i"


def _unpacked(stored: Any, variable: xr.Variable) -> Any:
    factor, offset = _packing(variable.attrs)
    whole = stored % 256.0**variable.dtype.itemsize if _is_unsigned(variable) else stored
    return whole * factor + offset


def _unit_text(given: Any) -> str | None:
    """The text of a `units` attribute, or None if it is empty or a list of numbers."""
    parts = np.ravel(np.array(given, object)).tolist() if given is not None else []
    if len(parts) > 1 and not all(isinstance(part, str) for part in parts):
        return None
    texts = [part.decode(errors="replace") if isinstance(part, bytes) else part for part in parts]
    return ", ".join(f"{t:g}" if isinstance(t, int | float) else str(t) for t in texts) or None


def _seconds(times: NDArray[Any], stored_as: Any) -> NDArray[Any]:
    """Durations in seconds. Dates count from their file's origin, and without one stay dates."""
    import xarray as xr

    if times.dtype.kind == "M":
        with suppress(ValueError, TypeError, OverflowError):
            origin = xr.decode_cf(xr.Dataset({"t": ((), 0.0, {"units": str(stored_as)})}))["t"]
            return np.asarray((times - origin.values) / _SECOND)
        return times
    return np.asarray(times / _SECOND)


def _numbers_in(attributes: Mapping[Any, Any], *keys: str) -> list[float]:
    found = (np.ravel(attributes[key]) for key in keys if key in attributes)
    return [float(number) for own in found if own.dtype.kind in "fiu" for number in own]


def _packing(attributes: Mapping[Any, Any]) -> tuple[float, float]:
    factor, offset = _numbers_in(attributes, "scale_factor"), _numbers_in(attributes, "add_offset")
    return factor[0] if factor else 1.0, offset[0] if offset else 0.0


def _declared_mask(values: Any, variable: xr.Variable) -> NDArray[np.bool_]:
    """The values that the attributes call no data. NaN is never one: a solver may have made it."""
    attributes = variable.attrs
    marks = np.array(_numbers_in(attributes, "_FillValue", "missing_value"))
    if variable.dtype == np.float32:
        with np.errstate(over="ignore"):
            marks = marks.astype(np.float32)
    masked, real = np.isin(values, marks), _unpacked(values, variable)
    packed_as = np.dtype(variable.encoding.get("dtype", variable.dtype))
    factor, offset = _packing(variable.encoding)  # xarray may have unpacked it already.
    for key, sides in (("valid_range", (-1, 1)), ("valid_min", (-1,)), ("valid_max", (1,))):
        for end, side in zip(_numbers_in(attributes, key), sides, strict=False):
            # An end is packed as the values are, unless they are integers and it is not.
            if packed_as.kind == "f" or np.ravel(attributes[key]).dtype.kind != "f":
                end = _unpacked(end, variable) * factor + offset
                side *= np.sign(factor * _packing(attributes)[0])
            with np.errstate(invalid="ignore"):
                masked |= np.isfinite(real) & (side * (real - end) > 0)
    return np.asarray(masked)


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
        tables.append(DataTable(tuple(columns), _FORMAT))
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
        variables = [_as_variable(array) for array in arrays]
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
    return DataTable(tuple(columns), _FORMAT)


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
