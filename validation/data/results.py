"""A dataset in the layout of a result, which needs no naming, units or frame and keeps its grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductref.cases import Case
from ductref.cases.quantities import QUANTITIES

from .columns.names import readings
from .readers.arrays.variables import as_column
from .values import Values

if TYPE_CHECKING:
    import xarray as xr

_TWINS = 1e-9


def own_grid(dataset: xr.Dataset, case: Case) -> dict[str, Values]:
    """The quantities, if all are named and laid out as in a result, whole and inside the domain."""
    fields, present = {}, [name for name in case.posed.quantities if name in dataset]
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


def is_result(dataset: xr.Dataset) -> bool:
    """Whether ductref wrote it, and so its attributes mean what they do here."""
    texts = (dataset.attrs.get(key) for key in ("case", "problem", "versions"))
    return "format_version" in dataset.attrs and all(isinstance(text, str) for text in texts)
