"""What a case gives at its outlet, or else at its last station, and where its walls peak.

`last_values` reads those from a result, or from one case of a sweep. `outlet` sets candidates'
errors beside them, and `outlet_summary` gathers all that `ductref solve` prints.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case, InputError
from ductref.cases.layout import contents, grid_coordinates
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.simulator import Reference, SolverError

from ..candidates import Candidate, Function
from ..common.wording import COORDINATE_UNITS
from .comparison import compare
from .lazy_reference import LazyReference
from .regions import is_steady

_SAME_PLACE = 1e-12
"""A station is the outlet if its z is within this share of the length."""
_EVEN_POINTS, _ZOOMS, _ZOOM_POINTS = 1001, 8, 17
"""Each zoom narrows the place of a peak eightfold, which also finds the cusp at a heater's end."""
_NOTABLE = 1e-4
"""A peak is named if it passes both ends by this much in theta."""


def last_values(result: xr.Dataset, case: Case, length: float | None) -> dict[str, Any]:
    """The place, whether it is the outlet, and there each variable's value, uncertainty and units.

    The place is the station at z = `length`, or else the last; in a bed, the last length and time.
    Fields across the flow are left out, and the real variables come first.
    """
    is_outlet = False
    if length and is_steady(case) and "z" in result.coords:
        ends = np.flatnonzero(np.isclose(result["z"].values, length, _SAME_PLACE, 0))
        if is_outlet := bool(ends.size):
            result = result.isel({result["z"].dims[0]: ends[0]})
    for dim in case.dims:
        if dim in result.coords and result[dim].ndim and dim not in case.across:
            # In a sweep, a case with fewer stations is padded with NaN.
            result = result.isel({result[dim].dims[0]: np.nanargmax(result[dim].values)})
    values = {}
    for name in _variables(result):
        value, bound = float(result[name]), float(result[f"{name}_uncertainty"])
        bound = np.nan if np.isnan(value) else bound
        values[name] = {"value": value, "uncertainty": bound, "units": result[name].attrs["units"]}
    names = (name for name in (*COORDINATE_UNITS, *case.dims, "x_star") if name in result.coords)
    at = {name: float(result[name]) for name in names if not result[name].ndim}
    return {"at": at, "is_outlet": is_outlet, "values": values}


def _variables(point: xr.Dataset) -> list[str]:
    """Those that are one number. Nu stands beside its h, and the rest give way to real forms."""
    declared = sorted(QUANTITIES.items(), key=lambda item: item[1].follows_from is not None)
    real = {form.name: name for name, q in declared for form in q.real_forms if form.name in point}
    plain = [name for name, q in declared if name not in real.values() or q.on_request]
    return [n for n in (*real, *plain) if f"{n}_uncertainty" in point and not point[n].ndim]


def outlet_summary(reference: LazyReference) -> dict[str, Any]:
    """The keys `leaving`, `outlet`, `extremes` and `hydraulics` of the JSON of `ductref solve`."""
    case, last = reference.case, _outlet_values(reference)
    if not case.apparatus:
        return {"leaving": last}
    real = outlet(reference) if "bulk" in case.quantities else None
    if real and last["is_outlet"]:
        for name, entry in last["values"].items():
            real.setdefault(name, entry["value"])
            real[f"{name}_uncertainty"] = entry["uncertainty"]
    found = {"leaving": last, "outlet": real, "extremes": _wall_extremes(reference.solution)}
    if "pressure_drop" in case.quantities and (flow := _hydraulics(reference)):
        found["hydraulics"] = flow
    return found


def _outlet_values(reference: LazyReference) -> dict[str, Any]:
    """The `last_values` of a reference, which is solved up to its outlet if that is no station."""
    case, end = reference.case, _outlet_x(reference.case)
    length = case.physical.length if case.physical and end else None
    found = last_values(reference.dataset, case, length)  # The dataset outlasts a time limit.
    if not end or found["is_outlet"]:
        return found
    every = (*case.quantities, *(n for n in case.derived if solved_for(n) in case.quantities))
    names = [name for name in every if {*case.dims_of(name)} <= {*end}]
    reference.expect(names)
    with suppress(InputError, SolverError):  # The stations were solved, and they still stand.
        samples = {name: reference.at(name, end if case.dims_of(name) else {}) for name in names}
        values = {name: sample.value for name, sample in samples.items()}
        bounds = {name: sample.uncertainty for name, sample in samples.items()}
        variables = contents(case, "outlet", values, uncertainties=bounds).variables
        found = last_values(xr.Dataset(variables, grid_coordinates(case, end)), case, length)
    return found


def _outlet_x(case: Case) -> dict[str, Array] | None:
    """The outlet as a point, if the case is a duct with a length that it can be solved to."""
    if "x" not in case.scales or not (case.physical and (z := case.physical.length)):
        return None
    x, (low, high) = case.scales["x"].from_real(np.array([z])), case.domain["x"]
    return {"x": x} if low <= x[0] <= high else None


def _hydraulics(reference: LazyReference) -> dict[str, float] | None:
    """A real developing flow's `z_entry`, and the outlet's `delta_p` if the case fixes that."""
    case, found = reference.case, {}
    for name, at in (("hydrodynamic_entry_length", {}), ("pressure_drop", _outlet_x(case))):
        if name in case.scales and at is not None:
            sample = reference.at(name, at)
            if not sample.flag.any():
                found[case.scales[name].name] = case.scales[name].to_real(sample.value).item()
    return found if "z_entry" in found else None


def outlet(reference: LazyReference, candidates: Sequence[Candidate] = ()) -> dict[str, Any] | None:
    """The outlet's values in real units, and each candidate's error there, the least first.

    None if the case has no real units or no length, or if the reference has no valid value there.
    Under a flux the bulk follows from the heat put in, so the wall's temperature is compared.
    `share` is the error over the change from the inlet's mixed mean.
    """
    case = reference.case
    at = _outlet_x(case)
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
    assert case.apparatus
    entering = case.apparatus.inlet or 0.0
    if case.inlet is not None:
        entering = scale.to_real(reference.at("bulk", {"x": np.zeros(1)}).value)[0]
    change = np.float64(abs(true[scale.name] - entering))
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


def _wall_extremes(reference: Reference) -> list[dict[str, Any]]:
    """Each wall's highest and lowest real value, where it lies beyond those at both ends."""
    case, found = reference.case, list[dict[str, Any]]()
    walls = [n for n in ("boundary", "other_boundary") if n in case.quantities and n in case.scales]
    if not walls or case.axial_conduction:  # Its wall is uniform, and its corners are singular.
        return found
    with suppress(InputError, SolverError):  # The stations were solved, and they still stand.
        x = _search_points(case)
        for name in walls:
            for kind, sign in (("highest", 1), ("lowest", -1)):
                if peak := _peak(reference, name, x, sign):
                    found.append({"variable": case.scales[name].name, "kind": kind} | peak)
    return found


def _search_points(case: Case) -> Array:
    """The stations, even points between them, and the steps and corners of the walls' profiles."""
    x = case.coordinates["x"]
    profiles = (own for own in case.posed.profiles.values() if own.variables == {"x"})
    breaks = [profile.features("x", x[-1]).breaks for profile in profiles]
    points = np.concatenate([x, np.linspace(x[0], x[-1], _EVEN_POINTS), *breaks])
    return np.unique(np.clip(points, x[0], x[-1]))


def _peak(reference: Reference, name: str, x: Array, sign: int) -> dict[str, Any] | None:
    """The maximum of `sign` times a real value and its z, if it is surely above both ends."""
    scale = reference.case.scales[name]
    ends = reference.at(name, x[[0, -1]])
    margin = abs(scale.factor) * (ends.uncertainty + _NOTABLE)
    to_beat = np.max(sign * scale.to_real(ends.value) + margin)
    for _ in range(_ZOOMS):
        sample = reference.at(name, x)
        real = scale.to_real(sample.value)
        best = int(np.argmax(sign * real))
        if not sign * real[best] - abs(scale.factor) * sample.uncertainty[best] > to_beat:
            return None
        at, (low, high) = x[best], x[np.clip([best - 1, best + 1], 0, x.size - 1)]
        x = np.union1d(np.linspace(low, high, _ZOOM_POINTS), at)
    z = reference.case.scales["x"].to_real(at)
    return {"value": float(real[best]), "units": scale.units, "z": float(z)}
