"""A real duct's temperature or concentration at its outlet, and its pressure drop.

What `solve` tells first: each value at the outlet, or else at the last station.

Where a real duct's walls are hottest or coldest, if that is not at one of its ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.apparatus import in_real_coordinates
from ductref.cases.notation import Array
from ductref.cases.profiles import functions_of
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.simulator import Reference, SolverError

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


_SAME_PLACE = 1e-12
_Read = dict[str, tuple[float, float]]
"""The value and the uncertainty of each quantity."""


def leaving(reference: LazyReference) -> dict[str, Any]:
    """The place, whether that is the outlet, and each variable's value, uncertainty and units.

    The real variables come first. A regenerator is read at its last length and its last time.
    """
    case = reference.case
    place = {dim: at[-1:] for dim, at in case.coordinates.items() if dim != "y"}
    every = (*case.quantities, *(n for n in case.derived if solved_for(n) in case.quantities))
    names = [name for name in every if "y" not in QUANTITIES[name].dims]
    found, end = {name: _stored(reference, name) for name in names}, outlet_x(case)
    is_outlet = end is not None and np.allclose(end["x"], place["x"], _SAME_PLACE, 0)
    if end and not is_outlet:
        with suppress(InputError, SolverError):  # The stations were solved, and they still stand.
            found, place, is_outlet = _read(reference, names, end), end, True
    return {"at": _place(case, place), "is_outlet": is_outlet, "values": _values(case, found)}


def _stored(reference: LazyReference, name: str) -> tuple[float, float]:
    """A quantity at the last station, from the dataset, which outlasts a time limit."""
    scale = reference.case.scales[name] if QUANTITIES[name].follows_from else None
    own, factor = (scale.name, scale.factor) if scale else (name, 1.0)
    value, bound = (reference.dataset[key].values.flat[-1] for key in (own, f"{own}_uncertainty"))
    return float(value / factor), float(bound / abs(factor))


def _read(reference: LazyReference, names: list[str], at: dict[str, Array]) -> _Read:
    reference.expect(names)
    samples = {name: reference.at(name, at if QUANTITIES[name].dims else {}) for name in names}
    return {name: (own.value.item(), own.uncertainty.item()) for name, own in samples.items()}


def _place(case: Case, place: dict[str, Array]) -> dict[str, float]:
    real = in_real_coordinates(place, case.scales)
    star = {"x_star": place["x"] / case.x_per_x_star} if case.x_per_x_star else {}
    return {name: at.item() for name, at in (real | place | star).items()}


def _values(case: Case, found: _Read) -> dict[str, dict[str, Any]]:
    """A Nusselt number stands beside its h. Any other quantity gives way to its real form."""
    real, plain = {}, {}
    for name, (value, bound) in found.items():
        if scale := case.scales.get(name):
            own = scale.offset + scale.factor * value
            own = np.nan if scale.units == "K" and own < 0 else own
            real[scale.name] = _entry(
                own, abs(scale.factor) * bound + np.spacing(abs(own)), scale.units
            )
        if not scale or (QUANTITIES[name].on_request and name not in case.derived):
            plain[name] = _entry(value, bound, "1")
    return real | plain


def _entry(value: float, bound: float, units: str) -> dict[str, Any]:
    return {"value": value, "uncertainty": np.nan if np.isnan(value) else bound, "units": units}


_EVEN_POINTS, _ZOOMS, _ZOOM_POINTS = 1001, 8, 17
"""Each zoom narrows the place eightfold, which also finds the cusp at a heater's end."""
_NOTABLE = 1e-4
"""A peak is named if it passes both ends by this much in theta."""


def wall_extremes(reference: Reference) -> list[dict[str, Any]]:
    """Each wall's highest and lowest real value, where it lies beyond those at both ends."""
    case, found = reference.case, list[dict[str, Any]]()
    walls = [n for n in ("boundary", "other_boundary") if n in case.quantities and n in case.scales]
    if not walls or case.axial_conduction:  # Its wall is uniform, and its corners are singular.
        return found
    with suppress(InputError, SolverError):  # The stations were solved, and they still stand.
        x = _candidates(case)
        for name in walls:
            for kind, sign in (("highest", 1), ("lowest", -1)):
                if peak := _peak(reference, name, x, sign):
                    found.append({"variable": case.scales[name].name, "kind": kind} | peak)
    return found


def _candidates(case: Case) -> Array:
    """The stations, even points between them, and the steps and corners of the walls' profiles."""
    x = case.coordinates["x"]
    profiles = (own for own in functions_of(case).values() if own.variables == {"x"})
    breaks = [profile.features("x", x[-1]).breaks for profile in profiles]
    points = np.concatenate([x, np.linspace(x[0], x[-1], _EVEN_POINTS), *breaks])
    return np.unique(np.clip(points, x[0], x[-1]))


def _peak(reference: Reference, name: str, x: Array, sign: int) -> dict[str, Any] | None:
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
