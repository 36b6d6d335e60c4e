"""NetCDF files and xarray datasets of any origin, as columns or on a grid of their own."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.case import MAX_POINTS
from ductref.cases.notation import QUANTITIES

from .candidate import Values
from .headers import readings
from .readers import Column, Sheet

ARRAYS = "labelled arrays"


def open_netcdf(path: Path, group: str | int | None) -> xr.Dataset:
    """A file's variables, or those of one of its groups, in memory."""
    try:
        options: Any = {"group": None if group is None else str(group)}
        with xr.open_dataset(
            path.absolute(), engine="netcdf4", decode_times=False, decode_timedelta=False, **options
        ) as dataset:
            if max((v.size for v in dataset.variables.values()), default=0) > MAX_POINTS:
                raise InputError(f"a variable has more than the limit of {MAX_POINTS:,} points")
            return dataset.load()
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"cannot read it as NetCDF: {error}") from None


def own_grid(dataset: xr.Dataset, case: Case) -> dict[str, Values]:
    """The quantities, if all are named and laid out as in a result, and inside the domain."""
    fields, present = {}, [name for name in case.quantities if name in dataset]
    twins = {scale.name for name, scale in case.scales.items() if name in present}
    others = map(
        str, set(dataset.data_vars) - {*present, *(twins if "case" in dataset.attrs else ())}
    )
    if any(readings(name, None, case)[0] for name in others):
        return {}
    for name in present:
        array, dims = dataset[name], QUANTITIES[name].dims
        if set(array.dims) != set(dims) or not set(dims) <= set(array.coords):
            return {}
        parts = [array, *(array[dim] for dim in dims)]
        if any(p.dtype.kind not in "fiu" or p.attrs.get("units", "1") != "1" for p in parts):
            return {}
        if any(
            dim in case.scales and "units" not in array[dim].attrs for dim in {"x", "y"} & set(dims)
        ):
            return {}  # They may be in metres.
        axes = dict(zip(dims, np.ix_(*(np.asarray(p, float) for p in parts[1:])), strict=True))
        ends = case.domain
        if not all(np.all((ends[d][0] <= a) & (a <= ends[d][1])) for d, a in axes.items()):
            return {}
        fields[name] = Values(dims, axes, np.asarray(array.transpose(*dims), float))
    return fields


def sheets_of(dataset: xr.Dataset) -> list[Sheet]:
    """One sheet for each set of dimensions: its variables, and every coordinate along them."""
    variables: dict[str, Any] = {str(name): v for name, v in dataset.variables.items()}
    shapes = {frozenset(v.dims): v for v in dataset.data_vars.variables.values()}
    sheets = []
    for dims, shape in sorted(shapes.items(), key=lambda item: -len(item[0])):
        if math.prod(shape.shape) == 0:
            continue
        names = [name for name, v in variables.items() if set(v.dims) <= dims]
        columns = [
            _column(
                name,
                variables[name].set_dims(dict(shape.sizes)).values,
                variables[name].attrs.get("units"),
            )
            for name in sorted(names, key=lambda name: name not in dataset.coords)
        ]
        sheets.append(Sheet(tuple(columns), ARRAYS))
    return sheets


def sheet_of(given: Mapping[Any, Any]) -> Sheet:
    """Arrays that broadcast, by name. A row is masked if it is in any of them."""
    try:
        arrays = np.broadcast_arrays(*(np.asarray(array) for array in given.values()))
        masks = np.broadcast_arrays(*(np.ma.getmaskarray(np.ma.asarray(a)) for a in given.values()))
    except (TypeError, ValueError):
        raise InputError("the columns must be arrays of numbers that broadcast") from None
    if not arrays or not arrays[0].size:
        raise InputError("it holds no values")
    columns = (_column(str(name), array) for name, array in zip(given, arrays, strict=True))
    return Sheet(tuple(columns), ARRAYS, np.any(masks, axis=0).ravel())


def _column(name: str, array: NDArray[Any], unit: object = None) -> Column:
    values, text = np.full(array.size, np.nan), f"it holds {array.dtype.name} values"
    if array.dtype.kind in "fiuOU":
        with suppress(TypeError, ValueError):
            values, text = array.astype(float).ravel(), ""
    return Column(name, str(unit) if unit else None, values, name, text or None)
