"""Results as NetCDF files or tables, written so that a failure leaves the old file whole."""

from __future__ import annotations

import csv
import math
import os
import secrets
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from ductref.cases import InputError
from ductref.cases.axes import MAX_POINTS
from ductref.cases.base.files import expanded, netcdf_name
from ductref.cases.base.memory import blame_memory
from ductref.cases.layout import check_format
from ductref.cases.quantities import QUANTITIES

if TYPE_CHECKING:
    import xarray as xr

_OTHER_FORMATS = {".xlsx", ".xls", ".json", ".txt", ".png", ".svg", ".pdf", ".vtu", ".vtk", ".mat"}
DELIMITERS = {".csv": ",", ".tsv": "\t"}
_CHUNK = 50_000
_SCORED = ("candidate", "reference", "error", "error_uncertainty")


def prepare(path: str | os.PathLike[str]) -> Path:
    """Make a file's folder, and check that the file can be written before any work is done."""
    target = Path(os.path.realpath(expanded(path)))
    try:
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder" if target.is_dir() else "it is not a regular file")
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        draft = _draft(target)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None
    return target


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    target = prepare(path)
    draft = _draft(target)
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except (OSError, RuntimeError) as error:
        blame_memory(error)
        # The NetCDF library reports a full disk as a RuntimeError.
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {os.fspath(path)}: {cause}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def save(dataset: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result. A failed or interrupted write leaves the old file whole.

    Parameters
    ----------
    dataset : xarray.Dataset
        A result, such as that of `solve`.
    path : str or os.PathLike
        The file. It is a table if its name ends in .csv or .tsv, and else CF NetCDF.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    import xarray as xr

    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"save takes a Dataset and then a path, not a {type(dataset).__name__}")
    if (suffix := Path(path).suffix.lower()) in DELIMITERS:
        with replacing(path) as draft:
            _write_table(dataset, draft, DELIMITERS[suffix])
        return
    if suffix in _OTHER_FORMATS:
        said = f"{os.fspath(path)} is written as NetCDF, in spite of its name; .csv gives a table"
        warnings.warn(said, stacklevel=2)
    with replacing(path) as draft, netcdf_name(draft) as name:
        dataset.to_netcdf(name, engine="netcdf4", encoding=_encoding(dataset))


def save_from_memory(dataset: xr.Dataset, path: Path) -> None:
    """Write the NetCDF file that `save` would, for a result that is new and wholly in memory.

    HDF5 rewrites its index at each change from defining a variable to filling one. With the many
    small variables of a score, it halves the time to define them all first.
    """
    import netCDF4
    from xarray.backends import NetCDF4DataStore

    filling: list[tuple[Any, Any]] = []
    writer = SimpleNamespace(add=lambda values, variable: filling.append((variable, values)))
    with replacing(path) as draft, netcdf_name(draft) as name, netCDF4.Dataset(name, "w") as file:
        dataset.dump_to_store(NetCDF4DataStore(file), writer=writer, encoding=_encoding(dataset))
        for variable, values in filling:
            variable[...] = values


def _encoding(dataset: xr.Dataset) -> dict[Hashable, dict[str, Any]]:
    # CF takes a variable that has its dimension's name for a numeric axis, unless it is characters.
    words = [name for name, index in dataset.indexes.items() if index.inferred_type == "string"]
    encoding: dict[Hashable, dict[str, Any]] = {n: {"_FillValue": None} for n in dataset.coords}
    return encoding | {name: {"dtype": "S1"} for name in words}


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a stored result into memory.

    Parameters
    ----------
    path : str or os.PathLike
        A NetCDF file that ductref wrote.

    Returns
    -------
    xarray.Dataset
        The result, as it was saved.

    Raises
    ------
    InputError
        If the file cannot be read, is no result, or has a later format version than this release.
    """
    import xarray as xr

    try:
        with netcdf_name(expanded(path)) as name:
            dataset = xr.load_dataset(name, engine="netcdf4")
        check_format(dataset.attrs)
    except (OSError, ValueError, RuntimeError) as error:
        blame_memory(error)
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(path)}: {cause}") from None
    return dataset


def _write_table(dataset: xr.Dataset, path: Path, delimiter: str) -> None:
    """Write a row for each point, with every digit. A function of x is repeated across the duct."""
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
