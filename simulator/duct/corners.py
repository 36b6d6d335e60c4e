"""Steps and corners in theta. Each cell crosses one at another x, which defeats extrapolation."""

from functools import partial

import numpy as np

from ductref.cases import InputError
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.features import scan
from ductref.cases.notation import Array

from ..solver import SolverError
from .equation import Duct, Leg

_SHARP = 3e-5
"""A feature narrower than this share of the temperatures' range counts as a corner."""


def corner(duct: Duct, legs: list[Leg]) -> str | None:
    """In words, one that the solution may cross. A step in a property cannot be marched at all."""
    given = (duct.case.viscosity, duct.case.diffusivity, duct.case.source)
    for function in (f for f in given if f and "theta" in f.variables):
        low, span = _temperatures(duct, legs)
        along = partial(_along, function, legs[-1].end / 2, low)
        try:
            breaks, edges = scan(along, span or 1e-30, np.empty(0), np.empty(0))
        except InputError:
            continue
        places = np.r_[breaks, edges[:-1][np.diff(edges) < _SHARP * span]]
        for at in places[np.abs(places - span / 2) < 0.499 * span][:1]:
            where = f"at theta = {low + at:.4g}"
            before, after = along(at + span * np.array([-1e-9, 1e-9]))
            if function.key != "source" and abs(after - before) > 1e-3 * abs(before):
                raise SolverError(f"{function.key} jumps {where}; round it off, as with tanh")
            return f"{function.key} is not smooth {where}, and a smooth formula would do better"
    return None


def _along(function: Coefficient, x: float, low: float, above: Array) -> Array:
    return np.nan_to_num(function(theta=low + above, x=x, y=0.47), posinf=0, neginf=0)


def _temperatures(duct: Duct, legs: list[Leg]) -> tuple[float, float]:
    """The least that the inlet and the boundary can bring about, and their range."""
    found = np.concatenate([duct.temperatures(leg, 0) for leg in legs])
    if not duct.biot:
        fluxes = np.concatenate([duct.drive(leg.x(leg.length * np.r_[0.1, 1])) for leg in legs])
        reach = 1 + 2 * legs[-1].end / duct.case.mean_velocity
        found = np.r_[found, found.min() + reach * fluxes.min(), found.max() + reach * fluxes.max()]
    return float(found.min()), float(np.ptp(found))
