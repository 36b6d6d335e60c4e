"""Where a real duct's walls are hottest or coldest, if that is not at one of its ends."""

from contextlib import suppress
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.profiles import functions_of
from ductref.simulator import Reference, SolverError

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
