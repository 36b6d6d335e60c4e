"""NetCDF files and xarray datasets of any origin, as columns or on a grid of their own."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case, InputError
from ductref.cases.case import MAX_POINTS
from ductref.cases.notation import QUANTITIES

from .candidate import Values
from .readers import Column, Sheet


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
    """The quantities, if all are laid out as in a result, without units and inside the domain."""
    fields = {}
    for name in (name for name in case.quantities if name in dataset):
        array, dims = dataset[name], QUANTITIES[name].dims
        if set(array.dims) != set(dims) or not set(dims) <= set(array.coords):
            return {}
        parts = [array, *(array[dim] for dim in dims)]
        if any(
            part.dtype.kind not in "fiu" or part.attrs.get("units", "1") != "1" for part in parts
        ):
            return {}
        axes = dict(zip(dims, np.ix_(*(np.asarray(p, float) for p in parts[1:])), strict=True))
        ends = case.domain
        if not all(np.all((ends[d][0] <= a) & (a <= ends[d][1])) for d, a in axes.items()):
            return {}
        fields[name] = Values(dims, axes, np.asarray(array.transpose(*dims), float))
    return fields


def sheets_of(dataset: xr.Dataset) -> list[Sheet]:
    """One sheet for each set of dimensions: its variables, and every coordinate along them."""
    numeric: dict[str, Any] = {
        str(n): v for n, v in dataset.variables.items() if v.dtype.kind in "fiu"
    }
    shapes = {frozenset(v.dims): v for name, v in numeric.items() if name in dataset.data_vars}
    sheets = []
    for dims, shape in sorted(shapes.items(), key=lambda item: -len(item[0])):
        if math.prod(shape.shape) == 0:
            continue
        names = [n for n, v in numeric.items() if set(v.dims) <= dims]
        columns = [
            Column(
                name,
                str(numeric[name].attrs["units"]) if numeric[name].attrs.get("units") else None,
                numeric[name].set_dims(dict(shape.sizes)).values.astype(float).ravel(),
                name,
            )
            for name in sorted(names, key=lambda name: name not in dataset.coords)
        ]
        sheets.append(Sheet(tuple(columns), "NetCDF"))
    return sheets
