"""Would a flow that is still developing explain data that is far from the classical solution?

The developing solution lies between the classical one, at a large Pr, and plug flow, at a small
one. Plug flow is quick to solve, so it tells first whether the data errs in that direction at all.
It cannot for a field, whose departure has another shape across the duct at a moderate Pr.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ductref.cases import Case, InputError, loads
from ductref.cases.notation import Array
from ductref.cases.problems.developing import PRANDTL_RANGE
from ductref.simulator import Reference, SolverError

from .excerpt import Excerpt, Explanation

_ACCURACY = 1e-4
_FEWEST_STATIONS = 4
"""At fewer stations than this some Pr fits almost any values, so none is searched for."""
_LEAST_COSINE, _MOST_OF_PLUG = 0.2, 1.5
"""How well the data's error must line up with that of plug flow, and how far it may exceed it."""
_MODERATE_PRANDTL = 1.0
_BIAS = 0.02
"""A solver's values may all be off by this share, and still be taken for a developing flow's."""
_GAIN, _LEAST_MEAN_GAIN = 3.0, 1.25
"""By how much the RMS error must fall, but for that bias; and the mean error, with it."""
_SURE_GAIN = 8.0
"""If the case's own Pr cuts the mean error by this much, even one point is evidence enough."""
_MOST_CORRELATION = 0.3
"""Errors are scatter if neighbours are correlated by less than this."""
_SIGNIFICANT = 40.0
"""If only scatter remains, it is enough that the sum of squares falls by this many variances."""
_MOST_LEFT = 0.04
"""The largest mean error that an explanation may leave."""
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
    if not known and np.unique(x).size < _FEWEST_STATIONS:
        return None
    bare = Case(problem=case.problem, boundary=case.boundary, biot=case.biot)
    bare = bare.replace(accuracy=_ACCURACY, x=[x.min(), x.max()])

    def solved(**keys: object) -> Array:
        reference = _solved(bare.replace(**keys).quickest().to_toml())
        return reference.at(data.comparison.quantity, *data.points.values()).value

    def developing(prandtl: float) -> Array:
        return solved(flow="developing", prandtl=prandtl)

    if not (
        _errs_towards(data, solved(velocity=case.mean_velocity))
        or ("y" in data.points and _errs_towards(data, developing(known or _MODERATE_PRANDTL)))
    ):
        return None
    prandtl = known or _fitted_prandtl(data, developing)
    true = developing(prandtl)
    whole = _convincing(data, true, fitted=not known)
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


@lru_cache(maxsize=8)
def _solved(case: str) -> Reference:
    """The quantities of one file ask for the same few solutions."""
    return Reference(loads(case))


def _departure(data: Excerpt, values: Array) -> Array:
    """How far values are from the classical solution; as a logarithm, if errors are relative."""
    if data.comparison.error_kind == "absolute":
        return values - data.reference
    floor = data.comparison.floor
    ratio = np.maximum(values, floor) / np.maximum(data.reference, floor)
    return np.asarray(np.log(ratio))


def _without_bias(data: Excerpt, departures: Array, most: float = _BIAS) -> Array:
    """What is left of departures once the values may be off by one factor, within `most` of 1."""
    is_absolute = data.comparison.error_kind == "absolute"
    along = data.reference if is_absolute else np.ones_like(data.values)
    bias = np.clip(departures @ along / (along @ along), -most, most)
    return np.asarray(departures - np.multiply.outer(bias, along))


def _errs_towards(data: Excerpt, plug: Array) -> bool:
    """Whether the data departs from the classical solution as plug flow does, and no further."""
    own, most = _departure(data, data.values), _departure(data, plug)
    if own @ most > _MOST_OF_PLUG * (most @ most):
        return False
    x = data.points["x"]
    # At a large Pr only the first stations are like plug flow; after them the local Nu dips.
    return any(
        each @ like > _LEAST_COSINE * np.linalg.norm(each) * np.linalg.norm(like)
        for each in (own, _without_bias(data, own))
        for like in (most, most * x.min() / x)
    )


def _fitted_prandtl(data: Excerpt, developing: Callable[[float], Array]) -> float:
    """The Pr, in two digits, whose solution is nearest the data.

    From Pr = 1 it goes by decades in the direction in which the misfit falls. It interpolates the
    solutions around the best in log Pr, and then once more with the solution that this finds.
    """
    own, tried = _departure(data, data.values), dict[float, Array]()

    def departure(exponent: float) -> Array:
        if exponent not in tried:
            tried[exponent] = _departure(data, developing(float(f"{10.0**exponent:.2g}")))
        return tried[exponent]

    def misfit(departures: Array) -> Array:
        return np.asarray(np.linalg.norm(_without_bias(data, own - departures), axis=-1))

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


def _improves(data: Excerpt, true: Array) -> bool:
    return data.misfit(true) < min(_MOST_LEFT, data.misfit(data.reference) / _LEAST_MEAN_GAIN)


def _after_the_first_station(data: Excerpt, true: Array) -> tuple[Excerpt, Array]:
    """The values in order, without the first station, which is often far off and no evidence."""
    x, order = data.points["x"], np.lexsort(list(data.points.values()))
    order = order[x[order] > x.min()]
    points = {name: along[order] for name, along in data.points.items()}
    return Excerpt(data.comparison, points, data.values[order], data.reference[order]), true[order]


def _convincing(data: Excerpt, true: Array, *, fitted: bool) -> bool:
    """Whether `true` fits the data well, and far better than a multiple of the classical one."""
    if not _improves(data, true):
        return False
    if data.misfit(data.reference) > _SURE_GAIN * data.misfit(true) and not fitted:
        return True
    if np.unique(data.points["x"]).size < _FEWEST_STATIONS:
        return False
    data, true = _after_the_first_station(data, true)
    own = _departure(data, data.values)
    old, new = _without_bias(data, own, np.inf), _without_bias(data, own - _departure(data, true))
    if old @ old > _GAIN**2 * (new @ new):
        return True
    # Scatter changes sign at random from a point to the next, and a fault does not.
    is_scatter = new[1:] @ new[:-1] < _MOST_CORRELATION * (new @ new)
    return bool(is_scatter and old @ old - new @ new > _SIGNIFICANT * np.mean(new**2))


def _is_a_part(data: Excerpt, true: Array) -> bool:
    """Whether the data departs from the classical solution as `true` does, but further.

    A real solver's own error lies near the inlet too, and adds to that of a developing flow.
    """
    if not _improves(data, true) or np.unique(data.points["x"]).size < _FEWEST_STATIONS:
        return False
    data, true = _after_the_first_station(data, true)
    own, part = (_without_bias(data, _departure(data, v), np.inf) for v in (data.values, true))
    fewest, most = _PART_MULTIPLES
    alike = own @ part > _PART_COSINE * np.linalg.norm(own) * np.linalg.norm(part)
    return bool(alike and fewest <= own @ part / (part @ part) <= most)
