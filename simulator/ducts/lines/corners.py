"""Steps and corners in theta. Each cell crosses one at another x, which defeats extrapolation."""

import json
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.cases import InputError
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.features import scan
from ductref.cases.functions.smooth import MOST_ROWS
from ductref.cases.notation import Array

from ...solver import SolverError
from .equation import INTERIOR_Y, DuctEquation, Segment

_SHARP = 3e-5
"""A feature narrower than this share of the temperatures' range counts as a corner."""
_MOST_QUOTED = 40
"""A table of more rows than this is not repeated in a message."""
_WITHIN = 0.499
"""A corner counts within this share of the range from its middle: one at an end is not crossed."""


def corner_in_theta(duct: DuctEquation, segments: list[Segment]) -> str | None:
    """A sentence on a corner in theta that the solution may cross, or None if there is none.

    A step in a property cannot be marched at all, and raises a `SolverError`.
    """
    given = (duct.case.viscosity, duct.case.diffusivity, duct.case.source)
    for function in (f for f in given if f and "theta" in f.variables):
        low, span = _temperatures(duct, segments)
        along = partial(_along, function, segments[-1].end / 2, low)
        try:
            breaks, edges = scan(along, span or 1e-30, np.empty(0), np.empty(0))
        except InputError:
            continue
        places = np.r_[breaks, edges[:-1][np.diff(edges) < _SHARP * span]]
        for at in places[np.abs(places - span / 2) < _WITHIN * span][:1]:
            where = f"at theta = {low + at:.4g}"
            before, after = along(at + span * np.array([-1e-9, 1e-9]))
            if function.key != "source" and abs(after - before) > 1e-3 * abs(before):
                raise SolverError(f"{function.key} jumps {where}; round it off, as with tanh")
            return f"{function.key} is not smooth {where}{_remedy(function)}"
    return None


def _remedy(function: Coefficient) -> str:
    """What to type in place of a function that has a corner."""
    rows = function.written
    if function.smooth or not isinstance(rows, tuple) or len(rows) > MOST_ROWS:
        return ", and a smooth formula would do better"
    keys = replace(function, smooth=True).plain
    if len(rows) > _MOST_QUOTED:
        keys = {key: value if isinstance(value, str) else ["..."] for key, value in keys.items()}
    typed = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
    typed = typed.replace('"..."', "...")
    return f"; to interpolate its table smoothly, write: {function.key} = {{ {typed} }}"


def _along(function: Coefficient, x: float, low: float, above: Array) -> Array:
    return np.nan_to_num(function(theta=low + above, x=x, y=INTERIOR_Y), posinf=0, neginf=0)


def _temperatures(duct: DuctEquation, segments: list[Segment]) -> tuple[float, float]:
    """The least theta that the inlet and the boundary can bring about, and the range of theta."""
    found = np.concatenate([duct.temperatures(segment, 0) for segment in segments])
    x = np.concatenate([segment.x(segment.length * np.r_[0.1, 1]) for segment in segments])
    if fluxes := [flux for flux in duct.imposed_fluxes(x) if flux.any()]:
        capacity = duct.case.mean_velocity * min(duct.geometry.section, 0.5)
        rise_per_flux = 1 + segments[-1].end / capacity
        found = np.r_[
            found,
            found.min() + rise_per_flux * np.min(fluxes),
            found.max() + rise_per_flux * np.max(fluxes),
        ]
    return float(found.min()), float(np.ptp(found))
