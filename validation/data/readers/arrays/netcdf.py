"""NetCDF files of any origin: their groups, each with the coordinates that it inherits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.base.memory import blame_memory
from ductref.cases.base.paths import netcdf_name

from ..blocks import note_on_choice, pick_blocks
from ..limits import MAX_ROWS, MAX_STORED
from .classic_netcdf import check_length

if TYPE_CHECKING:
    import netCDF4
    import xarray as xr


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """The file, once it is known to be whole. Whatever the library raises becomes bad input."""
    import netCDF4

    try:
        check_length(path)
        with netcdf_name(path) as name, netCDF4.Dataset(name) as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError) as error:
        blame_memory(error)
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it as NetCDF ({cause}): it may be cut short") from None


def read_netcdf(path: Path, block: str | None) -> tuple[list[xr.Dataset], tuple[str, ...]]:
    """The chosen groups, in memory and as they are stored, with notes on the choice."""
    with opened(path) as file:
        groups = [group for group in _groups(file) if _holds_values(group)] or [file]
        names = [group.path.strip("/") or "/" for group in groups]
        if block is None and groups[0] is file:
            picked, others = [0], ", ".join(map(brief, names[1:12]))
            notes = (f"The groups {others} are not read; --block chooses one.",) * bool(others)
        else:
            picked = pick_blocks(names, block and (block.strip("/") or "/"))
            notes = note_on_choice(names, picked)
        for group in (groups[k] for k in picked):
            _check_sizes(group)
        return [_with_inherited(file, groups[k].path) for k in picked], notes


def _check_sizes(group: Any) -> None:
    """Refuse a group that is past a limit with what it inherits, before any of it is unpacked."""
    total = 0
    while group is not None:
        for name, variable in group.variables.items():
            if (size := math.prod(variable.shape)) > MAX_ROWS:
                raise InputError(f"{brief(name)} has more than the limit of {MAX_ROWS:,} points")
            total += size
        group = group.parent
    if total > MAX_STORED:
        raise InputError(f"its variables hold more than the limit of {MAX_STORED:,} numbers")


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _holds_values(group: Any) -> bool:
    return any(variable.dimensions != (name,) for name, variable in group.variables.items())


def _with_inherited(file: netCDF4.Dataset, path: str) -> xr.Dataset:
    dataset = _stored(file, path)
    for parent in PurePosixPath(path).parents:
        for name, variable in _stored(file, str(parent)).variables.items():
            fits = variable.sizes.items() <= dataset.sizes.items()
            if fits and name not in dataset.variables:
                dataset.coords[name] = variable
                dataset.variables[name].encoding["inherited"] = True
    return dataset.load()


def _stored(file: netCDF4.Dataset, path: str) -> xr.Dataset:
    """A group with its masks and packing left as attributes, which `variables` interprets."""
    import xarray as xr

    group: Any = file if path == "/" else file[path]
    variables = {}
    for name, variable in group.variables.items():
        variable.set_auto_maskandscale(False)
        variable.set_auto_chartostring(False)
        if len(set(variable.dimensions)) == variable.ndim:
            variables[name] = xr.Variable(variable.dimensions, variable[...], vars(variable))
    listed = " ".join(
        str(vars(own).get("coordinates", "")) for own in (group, *group.variables.values())
    )
    dataset = xr.Dataset(variables, attrs=vars(group))
    return dataset.set_coords([name for name in listed.split() if name in variables])
