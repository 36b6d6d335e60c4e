"""What `solve` tells first: each value at the outlet, or else at the last station."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.apparatus import in_real_coordinates
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.simulator import SolverError

from .lazy_reference import LazyReference
from .outlet import outlet_x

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
