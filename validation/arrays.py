"""An xarray dataset in ductref's own names, as a candidate."""

import numpy as np
import xarray as xr

from ductref.cases import Case, InputError
from ductref.cases.notation import QUANTITIES

from .candidate import Data, Values


def from_dataset(dataset: xr.Dataset, case: Case) -> Data:
    """Each of the case's quantities that the dataset holds, at the dataset's own coordinates."""
    if dataset.attrs.get("problem", case.problem) != case.problem:
        raise InputError(f"the candidate is for the {dataset.problem}, not the {case.problem}")
    names = [name for name in case.quantities if name in dataset]
    if not names:
        raise InputError(f"the candidate holds none of: {', '.join(case.quantities)}")
    label = str(dataset.attrs.get("model", "dataset"))
    return Data(label, {name: _values(dataset[name], name) for name in names})


def _values(array: xr.DataArray, name: str) -> Values:
    dims = QUANTITIES[name].dims
    if set(array.dims) != set(dims) or not set(dims) <= set(array.coords):
        raise InputError(f"{name} must have the coordinates {', '.join(dims)}")
    axes = np.ix_(*(np.asarray(array[dim], dtype=float) for dim in dims))
    return Values(dims, dict(zip(dims, axes, strict=True)), array.transpose(*dims).values)
