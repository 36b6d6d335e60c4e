"""An entry length: the x beyond which Nu, or the flow, stays near its developed value."""

import math

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import unknown
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem
from ductref.cases.tolerances import read_tolerance
from ductref.simulator import Reference
from ductref.simulator.reference import Sample

from ..data.conduction import conduction_in

_FIRST_X, _LAST_X = 1e-6, (1e3, 1e6)
"""Where the entry length is sought. The first of the last x at which the quantity has settled gives
its developed value."""
_FIRST_X_WITH_CONDUCTION = 1e-4
"""Nearer to the inlet, a solution with axial conduction is slow and may miss its accuracy."""
_REFINEMENTS, _POINTS_IN_BRACKET = 6, 65
"""Each refinement narrows the bracket of the length 64-fold."""
_SETTLING = ("nusselt", "other_nusselt", "friction", "axial_velocity")
_SETTLED = 0.01
"""The developed value must be known, and constant over the last decade of x, to this share of
`within`."""


def entry_length(
    case: AnyCase, within: float | str = 0.05, *, quantity: str = "nusselt"
) -> dict[str, float]:
    """Find the entry length, beyond which the local Nu stays near its developed value.

    Parameters
    ----------
    case : Case, str or path
        A case, its bundled name or its file. Its stations, marcher and outlet play no part.
    within : float or str, default 0.05
        How near, as a fraction of the developed value: 0.05 or "5%".
    quantity : {"nusselt", "other_nusselt", "friction", "axial_velocity"}, default "nusselt"
        What is to settle. The last two give a developing flow's hydrodynamic entry length; the
        velocity is that at y = 0.

    Returns
    -------
    dict
        The length as `x` = z diffusivity / (u_max L^2), and except for a film also as
        `x_star` = z / (D_h Re Pr); the developed value, under the name of the quantity; and
        `within` as a number.

    Raises
    ------
    InputError
        If the case is not a duct with constant properties and constant conditions at its walls,
        if the quantity does not settle at a value other than 0, or if `within` is below 100 times
        the case's accuracy or so wide that it is met from x = 1e-6 on (with axial conduction,
        from 1e-4).
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> print(round(entry_length("pipe")["x_star"], 7))
    0.0334654
    """
    case, share = as_case(case), read_tolerance(within)
    _check(case, quantity)
    if share < 100 * case.accuracy:
        raise InputError(f"within must be at least 100 times the accuracy, not {share:g}")
    case, first = case.replace(quantities=[quantity], marcher=None).quickest(), _FIRST_X
    if conduction_in(case):  # Nu leaves its developed value again just before an outlet.
        case, first = case.replace(outlet=math.inf, gate=None), _FIRST_X_WITH_CONDUCTION
    called = "Nu" if quantity == "nusselt" else quantity

    def along(x: Array) -> Sample:
        return reference.at(quantity, x, *(0.0 for _ in case.dims_of(quantity)[1:]))

    for end in _LAST_X:
        x = np.geomspace(first, end, 401)
        reference = Reference(case, covering={"x": x})
        (before, developed), uncertainty, _ = along(end * np.array([0.1, 1]))
        if developed <= uncertainty[1] < case.accuracy:
            raise InputError(f"{called} is 0 far downstream, so it has no entry length")
        if abs(before - developed) + uncertainty.max() <= _SETTLED * share * developed:
            break
    else:
        raise InputError(f"{called} has not settled by x = {end:g}, so it has no entry length")
    for _ in range(_REFINEMENTS):
        undeveloped = np.flatnonzero(~(np.abs(along(x).value / developed - 1) <= share))
        if not undeveloped.size:
            raise InputError(
                f"{called} is within {share:g} of its developed value from x = {x[0]:g} on"
            )
        last = undeveloped[-1]
        x = np.linspace(x[last], x[min(last + 1, x.size - 1)], _POINTS_IN_BRACKET)
    found = {"x": float(x[-1])}
    if case.x_per_x_star:
        found["x_star"] = found["x"] / case.x_per_x_star
    return found | {quantity: float(developed), "within": share}


def _check(case: Case, quantity: str) -> None:
    """Refuse a case, or a quantity, that has no developed state to approach."""
    settled = {"velocity", "diffusivity", "side", "flow", "other", "axial_conduction", "solid"}
    causes = [key for key in case.general if key not in settled]
    if case.diffusivity and "theta" in case.diffusivity.variables:
        causes.append("diffusivity, which depends on theta")
    if case.other and isinstance(case.duct.ends.other.value, Coefficient):
        causes.append(f"{case.posed.as_typed('other.boundary_value')}, which varies")
    if "other" in case.general and case.boundary_value and not case.boundary_value.variables:
        causes.remove("boundary_value")
    if causes or not isinstance(case.posed, DuctProblem):
        raise InputError(
            "only a duct that is linear and not forced has an entry length"
            + "".join(f"; this one has {case.posed.as_typed(cause)}" for cause in causes[:1])
        )
    if quantity not in _SETTLING:
        raise InputError(unknown("quantity for an entry length", quantity, _SETTLING))
    case.check_quantity(quantity)
