"""The index of a validation run: its summary, which names the run's other files."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import InputError
from ductref.cases.layout import attributes, described
from ductref.simulator import open_result, save

from ..common.wording import to_json

INDEX = "index.nc"


def save_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write the index of a run. It names the run's files, so stale ones are never read."""
    passed = ((), np.int8(summary["passed"]), described("1 if every check passed, else 0"))
    about = attributes("ductref validation", "index of a validation run")
    save(
        xr.Dataset({"passed": passed}, attrs=about | {"summary": to_json(summary)}), folder / INDEX
    )


def load_summary(folder: Path) -> dict[str, Any]:
    """The summary of the last run in a folder."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder} holds no {INDEX}; run `ductref validate -o {folder}` first")
    stored = open_result(folder / INDEX).attrs
    if "summary" not in stored:
        raise InputError(f"{folder / INDEX} is not the index of a validation run")
    summary: dict[str, Any] = json.loads(stored["summary"])
    return summary
