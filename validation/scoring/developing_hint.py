"""Would a flow that is still developing explain data that is far from the classical solution?

The developing solution lies between the classical one, at a large Pr, and plug flow, at a small
one. Plug flow is quick to solve, so it tells first whether the data errs in that direction at all.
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

_ACCURACY = 1e-3
_DECADES = range(*(round(math.log10(end)) + k for k, end in enumerate(PRANDTL_RANGE)))
"""The powers of ten of the Prandtl numbers between which a search interpolates."""
_FEWEST_STATIONS = 4
"""At fewer stations than this some Pr fits almost any values, so none is searched for."""
_LEAST_COSINE, _MOST_OF_PLUG = 0.2, 1.5
"""How well the data's error must line up with that of plug flow, and how far it may exceed it."""
_GAIN_IF_KNOWN, _GAIN_IF_FITTED, _GAIN_IF_FEW = 1.7, 3.0, 10.0
"""By how much the error must fall: if the case fixes Pr, if the data does, and at few points."""
_SIGNIFICANT = 40.0
"""If only scatter remains, it is enough that the sum of squares falls by this many variances."""
_MOST_LEFT = 0.05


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

    if not _errs_towards(data, solved(velocity=case.mean_velocity)):
        return None
    prandtl = known or _fitted_prandtl(data, developing)
    true = developing(prandtl)
    if not _convincing(data, true, _GAIN_IF_KNOWN if known else _GAIN_IF_FITTED):
        return None
    cure = f'add flow = "developing" and prandtl = {prandtl:g} to the case'
    if known:
        cure = f'add flow = "developing" to the case, whose [physical] gives prandtl = {known:.4g}'
    cure += ", and remove marcher" * (case.marcher == "modal")
    says = f"if this is a developing flow, from a uniform velocity, with Pr = {prandtl:.3g}"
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


def _errs_towards(data: Excerpt, plug: Array) -> bool:
    """Whether the data departs from the classical solution as plug flow does, and no further."""
    own, most = _departure(data, data.values), _departure(data, plug)
    shared = own @ most
    lined_up = shared > _LEAST_COSINE * np.linalg.norm(own) * np.linalg.norm(most)
    return bool(lined_up and shared < _MOST_OF_PLUG * (most @ most))


def _fitted_prandtl(data: Excerpt, developing: Callable[[float], Array]) -> float:
    """The Pr, in two digits, whose solution is nearest the data.

    From Pr = 1 it goes by decades in the direction in which the misfit falls, and interpolates
    the solutions around the best. That takes three solves for gases and for water.
    """
    own, tried = _departure(data, data.values), dict[int, Array]()

    def misfit(decade: int) -> float:
        if decade not in tried:
            tried[decade] = _departure(data, developing(10.0**decade))
        return float(np.abs(own - tried[decade]).mean())

    best, around = None, [0]
    while best != (best := min(around, key=misfit)):
        middle = min(max(best, _DECADES[1]), _DECADES[-2])
        around = [middle, middle - 1, middle + 1]
    between = np.linspace(min(around), max(around), 201)
    curves = BarycentricInterpolator(around, [tried[decade] for decade in around])(between)
    return float(f"{10 ** between[np.abs(own - curves).mean(axis=1).argmin()]:.2g}")


def _convincing(data: Excerpt, true: Array, gain: float) -> bool:
    """Whether `true` fits the data well, far better than the classical solution does, and better
    than any multiple of that one."""
    before, left = data.misfit(data.reference), data.misfit(true)
    if data.values.size < _FEWEST_STATIONS:
        return left < _MOST_LEFT and before > _GAIN_IF_FEW * left
    multiple = np.nanmedian(data.values / data.reference) * data.reference
    if not left < _MOST_LEFT or data.misfit(multiple) < left:
        return False
    if before > gain * left:
        return True
    old, new = data.errors(data.reference), data.errors(true)
    # Scatter changes sign at random from a point to the next, and a fault does not.
    new = new[np.lexsort(list(data.points.values()))]
    is_scatter = new[1:] @ new[:-1] < 0.3 * (new @ new)
    return bool(is_scatter and old @ old - new @ new > _SIGNIFICANT * np.mean(new**2))
