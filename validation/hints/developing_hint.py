"""Would a flow that is still developing explain data that is far from the classical solution?

The developing solution lies between the classical one, at a large Pr, and plug flow, at a small
one. Plug flow is quick to solve, so it tells first whether the data errs in that direction at all.
It cannot for a field, whose departure has another shape across the duct at a moderate Pr.
"""

import math
from collections.abc import Callable

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.effects.developing import PRANDTL_RANGE
from ductref.cases.notation import Array
from ductref.simulator import SolverError

from ..data.conduction import classical
from .evidence import (
    FEWEST_STATIONS,
    Excerpt,
    Explanation,
    after_the_first_station,
    convincing,
    departure_of,
    improves,
    solution_at,
    without_bias,
)

_ACCURACY = 1e-4
_LEAST_COSINE, _MOST_OF_PLUG = 0.2, 1.5
"""How well the data's error must line up with that of plug flow, and how far it may exceed it."""
_MODERATE_PRANDTL = 1.0
_PART_COSINE, _PART_MULTIPLES = 0.97, (1.0, 3.0)
"""A developing flow is a part of an error that has its shape, and is this many times as large."""


def explained_by_developing_flow(data: Excerpt, case: Case) -> Explanation | None:
    """The developing flow that accounts for the data's error, if there is one. It never raises."""
    if case.general or not case.posed.takes("prandtl") or not data.values.size:
        return None
    try:
        with np.errstate(all="ignore"):
            return _explanation(data, case)
    except (InputError, SolverError):  # Pr, or the data's range of x, is beyond the solver's.
        return None


def _explanation(data: Excerpt, case: Case) -> Explanation | None:
    x, known = data.points["x"], case.real_numbers.get("Pr")
    if not known and np.unique(x).size < FEWEST_STATIONS:
        return None
    bare = classical(case).replace(accuracy=_ACCURACY, x=[x.min(), x.max()])

    def developing(prandtl: float) -> Array:
        return solution_at(data, bare.replace(flow="developing", prandtl=prandtl))

    if not (
        _errs_towards(data, solution_at(data, bare.replace(velocity=case.mean_velocity)))
        or ("y" in data.points and _errs_towards(data, developing(known or _MODERATE_PRANDTL)))
    ):
        return None
    prandtl = known or _fitted_prandtl(data, developing)
    true = developing(prandtl)
    whole = convincing(data, true, fitted=not known)
    if not (whole or (known and _is_a_part(data, true))):
        return None
    cure = f'add flow = "developing" and prandtl = {prandtl:g} to the case'
    if known:
        cure = f'add flow = "developing" to the case, whose [physical] gives prandtl = {known:.4g}'
    cure += ", and remove marcher" * (case.marcher == "modal")
    if not whole:
        cure += ". The rest has another cause; a coarse grid at the inlet could also explain it all"
    says = f"if this is a developing flow, from a uniform velocity, with Pr = {prandtl:.4g}"
    return Explanation(says, data.misfit(true), cure)


def _errs_towards(data: Excerpt, plug: Array) -> bool:
    """Whether the data departs from the classical solution as plug flow does, and no further."""
    own, most = departure_of(data, data.values), departure_of(data, plug)
    if own @ most > _MOST_OF_PLUG * (most @ most):
        return False
    x = data.points["x"]
    # At a large Pr only the first stations are like plug flow; after them the local Nu dips.
    return any(
        each @ like > _LEAST_COSINE * np.linalg.norm(each) * np.linalg.norm(like)
        for each in (own, without_bias(data, own))
        for like in (most, most * x.min() / x)
    )


def _fitted_prandtl(data: Excerpt, developing: Callable[[float], Array]) -> float:
    """The Pr, in two digits, whose solution is nearest the data.

    From Pr = 1 it goes by decades in the direction in which the misfit falls. It interpolates the
    solutions around the best in log Pr, and then once more with the solution that this finds.
    """
    from scipy.interpolate import BarycentricInterpolator

    own, tried = departure_of(data, data.values), dict[float, Array]()

    def departure(exponent: float) -> Array:
        if exponent not in tried:
            tried[exponent] = departure_of(data, developing(float(f"{10.0**exponent:.2g}")))
        return tried[exponent]

    def misfit(departures: Array) -> Array:
        return np.asarray(np.linalg.norm(without_bias(data, own - departures), axis=-1))

    lowest, highest = np.log10(PRANDTL_RANGE).round()
    best, around = math.nan, [0.0]
    while best != (best := min(around, key=lambda exponent: float(misfit(departure(exponent))))):
        middle = min(max(best, lowest + 1), highest - 1)
        around = [middle, middle - 1, middle + 1]
    between = np.linspace(min(around), max(around), 2001)
    for _ in range(2):
        nodes = np.unique([*around, best])
        curves = BarycentricInterpolator(nodes, [departure(node) for node in nodes])(between)
        best = math.log10(float(f"{10 ** between[misfit(curves).argmin()]:.2g}"))
    return float(f"{10**best:.2g}")


def _is_a_part(data: Excerpt, true: Array) -> bool:
    """Whether the data departs from the classical solution as `true` does, but further.

    A real solver's own error lies near the inlet too, and adds to that of a developing flow.
    """
    if not improves(data, true) or np.unique(data.points["x"]).size < FEWEST_STATIONS:
        return False
    data, true = after_the_first_station(data, true)
    own, part = (without_bias(data, departure_of(data, v), np.inf) for v in (data.values, true))
    fewest, most = _PART_MULTIPLES
    alike = own @ part > _PART_COSINE * np.linalg.norm(own) * np.linalg.norm(part)
    return bool(alike and fewest <= own @ part / (part @ part) <= most)
