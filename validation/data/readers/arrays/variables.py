"""One array as a column: its unit, and what the CF conventions say of its masks and packing."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases.dimensional.units import number_and_unit

from ..data_table import Column, named, with_unwritten

if TYPE_CHECKING:
    import xarray as xr

_SECOND = np.timedelta64(1, "s")


def as_variable(array: Any) -> xr.Variable:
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
