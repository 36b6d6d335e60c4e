"""A velocity that is one array with an axis for its components, as the columns `U:0`, `U:1` ..."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases import Case

from ..readers.headers import name_and_unit
from .names import component_of, readings

if TYPE_CHECKING:
    import xarray as xr

_VECTOR_LENGTHS = (2, 3)


def _part(key: Any, index: int) -> str:
    name, unit = name_and_unit(str(key))
    return f"{name}:{index}" + f" [{unit}]" * bool(unit)


def _is_vector(key: Any, case: Case) -> bool:
    """Whether a name is a velocity's, and stays one with the number of a component after it."""
    return all(component_of(*name_and_unit(name), case) for name in (str(key), _part(key, 0)))


def split_dataset(dataset: xr.Dataset, case: Case) -> xr.Dataset:
    """The dataset, with each velocity split along a short dimension that no coordinate has."""
    for key in [key for key in dataset.data_vars if _is_vector(key, case)]:
        vector = dataset[key]
        placing = (name for name in dataset.variables if name != key)
        taken = {
            d for name in placing if readings(str(name), None, case)[0] for d in dataset[name].dims
        }
        spare = [
            d for d, size in vector.sizes.items() if size in _VECTOR_LENGTHS and d not in taken
        ]
        if len(spare) == 1 and vector.ndim > 1:
            parts = (vector.isel({spare[0]: k}, drop=True) for k in range(vector.sizes[spare[0]]))
            dataset = dataset.drop_vars([key]).assign(
                {_part(key, k): a for k, a in enumerate(parts)}
            )
    return dataset


def split_arrays(given: Mapping[Any, Any], case: Case) -> Mapping[Any, Any]:
    """The arrays, with each velocity split along a last axis that the others do not have."""
    found = dict(given)
    for key in (key for key in given if _is_vector(key, case)):
        with suppress(ValueError):  # Arrays that do not fit together are refused later.
            shape = np.shape(given[key])
            places = np.broadcast_shapes(*(np.shape(a) for k, a in given.items() if k != key))
            if places and shape[:-1] == places and shape[-1] in _VECTOR_LENGTHS:
                vector = found.pop(key)
                vector = vector if hasattr(vector, "ndim") else np.asarray(vector)
                found |= {_part(key, k): vector[..., k] for k in range(shape[-1])}
    return found
