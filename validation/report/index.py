"""The index of a validation run: its summary, which names the run's other files."""

import json
from pathlib import Path
from typing import Any

from ductref.cases import InputError
from ductref.cases.base.files import netcdf_name
from ductref.cases.layout import attributes, described
from ductref.simulator import open_result
from ductref.simulator.storage import replacing

from ..common.wording import to_json

INDEX = "index.nc"


def save_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write the index of a run. It names the run's files, so stale ones are never read."""
    # A process that only hands out the cases is spared the second that xarray takes to load.
    import netCDF4

    about = attributes("ductref validation", "index of a validation run")
    with (
        replacing(folder / INDEX) as draft,
        netcdf_name(draft) as name,
        netCDF4.Dataset(name, "w") as file,
    ):
        file.setncatts(about | {"summary": to_json(summary)})
        passed = file.createVariable("passed", "i1")
        passed.setncatts(described("1 if every check passed, else 0"))
        passed[...] = summary["passed"]


def load_summary(folder: Path) -> dict[str, Any]:
    """The summary of the last run in a folder."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder} holds no {INDEX}; run `ductref validate -o {folder}` first")
    stored = open_result(folder / INDEX).attrs
    if "summary" not in stored:
        raise InputError(f"{folder / INDEX} is not the index of a validation run")
    summary: dict[str, Any] = json.loads(stored["summary"])
    return summary
