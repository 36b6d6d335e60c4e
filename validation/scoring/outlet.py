"""A real duct's temperature or concentration at its outlet, and its pressure drop."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array

from ..candidates.candidate import Candidate, Function
from .comparison import compare
from .lazy_reference import LazyReference


def outlet_x(case: Case) -> dict[str, Array] | None:
    """The outlet as a point, if the case is a duct with a length that it can be solved to."""
    if "x" not in case.scales or not (case.physical and (z := case.physical.length)):
        return None
    x, (low, high) = case.scales["x"].from_real(np.array([z])), case.domain["x"]
    return {"x": x} if low <= x[0] <= high else None


def hydraulics(reference: LazyReference) -> dict[str, float] | None:
    """A real developing flow's `z_entry`, and the outlet's `delta_p` if the case fixes that."""
    case, found = reference.case, {}
    for name, at in (("hydrodynamic_entry_length", {}), ("pressure_drop", outlet_x(case))):
        if name in case.scales and at is not None:
            sample = reference.at(name, at)
            if not sample.flag.any():
                found[case.scales[name].name] = case.scales[name].to_real(sample.value).item()
    return found if "z_entry" in found else None


def _entering(reference: LazyReference) -> float:
    """The inlet's mixed mean, in the unit of the results."""
    case = reference.case
    assert case.apparatus
    if case.inlet is None:
        return case.apparatus.inlet or 0.0
    return float(case.scales["bulk"].to_real(reference.at("bulk", {"x": np.zeros(1)}).value)[0])


def outlet(reference: LazyReference, candidates: Sequence[Candidate] = ()) -> dict[str, Any] | None:
    """The outlet's values in real units, and each candidate's error there, the least first.

    None if the case has no real units or no length, or if the reference has no valid value there.
    Under a flux the bulk follows from the heat put in, so the wall's temperature is compared.
    `share` is the error over the change from the inlet's mixed mean.
    """
    case = reference.case
    at = outlet_x(case)
    if "bulk" not in case.scales or not at:
        return None
    shown = [q for q in ("bulk", "boundary", "other_boundary") if q in case.scales]
    reference.expect(shown)
    if reference.at("bulk", at).flag.any():
        return None
    name = "boundary" if case.boundary == "flux" else "bulk"
    scale = case.scales[name]
    true = {case.scales[q].name: float(scale.to_real(reference.at(q, at).value)[0]) for q in shown}
    if scale.units == "K" and min(true.values()) < 0:
        return None
    assert case.physical
    change = np.float64(abs(true[scale.name] - _entering(reference)))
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
    about = {"unit": scale.units, "compared": scale.name, "candidates": rows}
    return {"z": case.physical.length, **true, **about}
