"""A finished sweep as the command line gives it: how its cases ended, its scores, its outlets."""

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
_MOST_LISTED, _MOST_OUTLETS = 10, 50
"""The most cases that a list of problems names, and that a sweep may have for its outlets."""


def summary(swept: xr.Dataset) -> Document:
    """How the cases ended, and the model's worst errors."""
    status = swept["status"].values
    flaw = swept["flaw"].values if "flaw" in swept else np.zeros_like(status)
    limits = swept["allowed_error"].values if "passed" in swept else ()
    unit = swept["allowed_error"].attrs["units"] if "passed" in swept else "1"

    def within(limit: float) -> Document:
        cases = int(swept["passed"].sel(allowed_error=limit).sum())
        real = {"tolerance_real": f"{limit:.6g} {unit}"} if unit != "1" else {}
        return {"tolerance": limit, "cases": cases} | real

    def problem(number: Any) -> Document:
        own, at, ended = _case(swept, number)
        return {"status": ended, "at": at, "message": str(own["message"].item())}

    worst_first = (Status.FAILED, Status.ACCURACY_NOT_MET)
    problems = np.concatenate([np.flatnonzero(status == state) for state in worst_first])
    flawed, said = np.flatnonzero(flaw), swept["message"].values != ""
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
        "scores": [_worst(swept, q, unit) for q in QUANTITIES if f"{q}_max_error" in swept],
        "within": [within(limit) for limit in limits],
    }


def _case(swept: xr.Dataset, number: Any) -> tuple[xr.Dataset, dict[str, Any], str]:
    """One case of a sweep, its swept values and its status. The last key changes fastest."""
    keys, shape = swept["status"].dims, swept["status"].shape
    own = swept.isel(dict(zip(keys, np.unravel_index(number, shape), strict=True)))
    return own, {str(key): own[key].item() for key in keys}, Status(int(own["status"])).name.lower()


def _worst(swept: xr.Dataset, name: str, unit: str) -> Document:
    """A quantity's largest error in any case, where `unit` is that of the tolerances."""
    errors = swept[f"{name}_max_error"]
    # The scale may differ between cases, so a tolerance with a unit ranks them by real errors.
    ranked = errors if unit == "1" else swept[f"{name}_max_error_real"]
    # NaN, from a model that is not finite somewhere, ranks as the worst.
    # A case that has no points of the quantity, as a fixed entry has no mean Nu, ranks last.
    worst = np.where(swept[f"{name}_points"].values > 0, ranked.values, -1).argmax()
    found = {"quantity": name, "error_kind": swept[f"{name}_error"].attrs["error_kind"]}
    found |= {"max_error": errors.values.flat[worst], "worst_at": _case(swept, worst)[1]}
    if unit != "1":
        found |= {"max_error_real": ranked.values.flat[worst], "unit": ranked.attrs["units"]}
    return found


def shortfalls(document: Document) -> list[str]:
    """From a summary, a line for each case that failed or missed its accuracy."""
    lines = [f"{place(entry['at'])}: {entry['message']}" for entry in document["problems"]]
    more = document["cases"] - document["status"]["good"] - len(lines)
    return [*lines, f"and {more:,} more: see `status` and `message` in the file"] if more else lines


def outlets(swept: xr.Dataset, case: Case) -> list[Document]:
    """What each case holds at its outlet, or else at its last station. A large sweep has none."""
    count, found = swept["status"].size, []
    for number in range(count if count <= _MOST_OUTLETS else 0):
        own, at, ended = _case(swept, number)
        last: Document = {"at": {}, "is_outlet": False, "values": {}}
        if ended != "failed":
            length = at.get("physical_length", case.physical and case.physical.length)
            last = last_values(own, case, length)
        found.append({"at": at, "status": ended, "station": last.pop("at")} | last)
    return found
