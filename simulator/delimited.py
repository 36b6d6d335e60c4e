"""A result as one table of text, with a row for each point."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import TYPE_CHECKING

from ductref.cases import InputError
from ductref.cases.axes import MAX_POINTS
from ductref.cases.quantities import QUANTITIES

if TYPE_CHECKING:
    import xarray as xr

DELIMITERS = {".csv": ",", ".tsv": "\t"}
_CHUNK = 50_000
_SCORED = ("candidate", "reference", "error", "error_uncertainty")


def write_table(dataset: xr.Dataset, path: Path, delimiter: str) -> None:
    """Every digit is kept. A function of x alone is repeated for each y."""
    import xarray as xr

    scored = [name for name in QUANTITIES if f"{name}_error" in dataset]
    parts = [_scores_of(name, dataset) for name in scored] or [dataset[list(dataset.data_vars)]]
    names = list(dict.fromkeys(name for part in parts for name in part.coords))
    names += dict.fromkeys(name for part in parts for name in part.data_vars)
    about = {name: variable.attrs for part in parts for name, variable in part.variables.items()}
    units = {name: about[name].get("units", "1") for name in names}
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(name if unit == "1" else f"{name} [{unit}]" for name, unit in units.items())
        for part in parts:
            sizes = {dim: part.sizes[dim] for own in part.data_vars.values() for dim in own.dims}
            if (rows := math.prod(sizes.values())) > MAX_POINTS:
                raise InputError(f"as a table it would have {rows:,} rows; write it as NetCDF")
            columns = [
                part.variables.get(name, xr.Variable((), "")).set_dims(sizes).values.flat
                for name in names
            ]
            for start in range(0, rows, _CHUNK):
                cells = (column[start : start + _CHUNK].tolist() for column in columns)
                writer.writerows(zip(*cells, strict=True))


def _scores_of(name: str, scores: xr.Dataset) -> xr.Dataset:
    """One quantity's points and errors, under names that all quantities share."""
    import xarray as xr

    own = scores[[f"{name}_{key}" for key in _SCORED]]
    keys = (key for key in map(str, own.variables) if key.startswith(f"{name}_"))
    own = own.rename_vars({key: key.removeprefix(f"{name}_") for key in keys})
    return xr.Dataset(coords={"quantity": name}).merge(own)
