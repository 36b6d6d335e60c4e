"""The summary of a finished sweep, as the command line prints it.

What each case of a small sweep holds at its outlet, or else at its last station.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case
from ductref.cases.quantities import QUANTITIES

from ...common.wording import place
from ...scoring.outlet import last_values
from .job import Flaw
from .journal import Status

Document = dict[str, Any]
_MOST_LISTED = 10


def summary(swept: xr.Dataset) -> Document:
    """How the cases ended, and the model's worst errors."""
    status = swept["status"].values
    unit = swept["allowed_error"].attrs["units"] if "passed" in swept else "1"

    def values(number: Any) -> dict[str, Any]:
        index = zip(swept["status"].dims, np.unravel_index(number, status.shape), strict=True)
        return {str(key): swept[key][at].item() for key, at in index}

    def score(name: str) -> Document:
        errors = swept[f"{name}_max_error"].values
        # The scale may differ between cases, so a tolerance with a unit ranks them by real errors.
        real = swept[f"{name}_max_error_real"] if unit != "1" else None
        # NaN, from a model that is not finite somewhere, ranks as the worst.
        # A case that has no points of the quantity, as a fixed entry has no mean Nu, ranks last.
        worst = np.where(
            swept[f"{name}_points"].values > 0, errors if real is None else real.values, -1
        ).argmax()
        kind = swept[f"{name}_error"].attrs["error_kind"]
        found = {"max_error": errors.flat[worst], "worst_at": values(worst)}
        if real is not None:
            found |= {"max_error_real": real.values.flat[worst], "unit": real.attrs["units"]}
        return {"quantity": name, "error_kind": kind} | found

    def within(limit: float) -> Document:
        cases = int(swept["passed"].sel(allowed_error=limit).sum())
        real = {"tolerance_real": f"{limit:.6g} {unit}"} if unit != "1" else {}
        return {"tolerance": limit, "cases": cases} | real

    def problem(number: Any) -> Document:
        index = np.unravel_index(number, status.shape)
        said = {"status": Status(int(status[index])).name.lower(), "at": values(number)}
        return said | {"message": str(swept["message"][index].item())}

    limits = swept["allowed_error"].values if "passed" in swept else ()
    worst_first = (Status.FAILED, Status.ACCURACY_NOT_MET)
    problems = np.concatenate([np.flatnonzero(status == state) for state in worst_first])
    flaw = swept["flaw"].values if "flaw" in swept else np.zeros_like(status)
    flawed = np.flatnonzero(flaw)
    said = swept["message"].values != ""
    cautioned = np.flatnonzero((status == Status.GOOD) & said & (flaw == Flaw.NONE))
    return {
        "parameters": {str(key): size for key, size in swept["status"].sizes.items()},
        "cases": status.size,
        "status": {state.name.lower(): int((status == state).sum()) for state in Status},
        "problems": [problem(number) for number in problems[:_MOST_LISTED]],
        "cautions": [problem(number) for number in cautioned[:_MOST_LISTED]],
        "flawed_cases": flawed.size,
        "flaws": [
            problem(number) | {"flaw": Flaw(int(flaw.flat[number])).name.lower()}
            for number in flawed[:_MOST_LISTED]
        ],
        "window": json.loads(swept.attrs.get("window", "{}")),
        "candidate": swept.attrs.get("candidate"),
        "notes": json.loads(swept.attrs.get("notes", "[]")),
        "scores": [score(name) for name in QUANTITIES if f"{name}_max_error" in swept],
        "within": [within(limit) for limit in limits],
    }


def shortfalls(document: Document) -> list[str]:
    """From a summary, a line for each case that failed or missed its accuracy."""
    lines = [f"{place(entry['at'])}: {entry['message']}" for entry in document["problems"]]
    more = document["cases"] - document["status"]["good"] - len(lines)
    return [*lines, f"and {more:,} more: see `status` and `message` in the file"] if more else lines


MOST_OUTLETS = 50


def outlets(swept: xr.Dataset, case: Case) -> list[dict[str, Any]]:
    """Each case's swept values, status, place and values there. A large sweep has none."""
    statuses, found = swept["status"], []
    for index in np.ndindex(statuses.shape) if statuses.size <= MOST_OUTLETS else ():
        own = swept.isel(dict(zip(statuses.dims, index, strict=True)))
        at, status = (
            {str(key): own[key].item() for key in statuses.dims},
            Status(int(own["status"])),
        )
        last: dict[str, Any] = {"at": {}, "is_outlet": False, "values": {}}
        if status != Status.FAILED:
            length = at.get("physical_length", case.physical and case.physical.length)
            last = last_values(own, case, length)
        found.append({"at": at, "status": status.name.lower(), "station": last.pop("at")} | last)
    return found
