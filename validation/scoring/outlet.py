"""A real duct's temperature or concentration at its outlet, beside each candidate's value."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..candidates.candidate import Candidate, Function
from .comparison import compare
from .lazy_reference import LazyReference


def outlet(reference: LazyReference, candidates: Sequence[Candidate] = ()) -> dict[str, Any] | None:
    """The outlet's values in real units, and each candidate's error there, the least first.

    None if the case has no real units or no length, or if the reference has no valid value there.
    Under a flux the bulk follows from the heat put in, so the wall's temperature is compared.
    `share` is the error over the change from the inlet's value.
    """
    case = reference.case
    if "bulk" not in case.scales or not (case.physical and (z := case.physical.length)):
        return None
    at = {"x": case.scales["x"].from_real(np.array([z]))}
    low, high = case.domain["x"]
    if not low <= at["x"][0] <= high or reference.at("bulk", at).flag.any():
        return None
    name = "boundary" if case.boundary == "flux" else "bulk"
    scale = case.scales[name]
    true = {
        case.scales[q].name: float(scale.to_real(reference.at(q, at).value)[0])
        for q in ("bulk", "boundary")
    }
    if scale.units == "K" and min(true.values()) < 0:
        return None
    assert case.apparatus
    change = np.float64(abs(true[scale.name] - (case.apparatus.inlet or 0.0)))
    rows: list[dict[str, Any]] = []
    for candidate in candidates:
        if isinstance(candidate, Function) and name in (*candidate.quantities, *candidate.implied):
            with np.errstate(all="ignore"):
                error = scale.factor * compare(candidate, reference, name, "absolute", at).error[0]
                found = {"value": true[scale.name] + error, "error": error, "share": error / change}
            if scale.units == "K" and found["value"] < 0:
                found["value"] = None
            if np.isfinite(error):
                rows.append({"candidate": candidate.label} | found)
    rows.sort(key=lambda row: abs(row["error"]))
    return {"z": z, **true, "unit": scale.units, "compared": scale.name, "candidates": rows}
