"""The thermal entry length: the x beyond which the local Nu stays near its developed value."""

import numpy as np

from ductref.cases import InputError
from ductref.cases.gate import read_tolerance
from ductref.cases.loading import AnyCase, as_case
from ductref.simulator import Reference

_SEARCHED_X = np.geomspace(1e-6, 1e3, 401)
"""Where the entry length is first bracketed. The last x gives the developed Nu."""
_REFINEMENTS, _POINTS_IN_BRACKET = 6, 65


def entry_length(case: AnyCase, within: float | str = 0.05) -> dict[str, float]:
    """Find the thermal entry length, beyond which the local Nu stays near its developed value.

    Parameters
    ----------
    case : Case, str or path
        A case, its bundled name or its file. Its stations play no part.
    within : float or str, default 0.05
        How near, as a fraction of the developed Nu: 0.05 or "5%".

    Returns
    -------
    dict
        The length as `x` = z diffusivity / (u_max L^2), and for a pipe or a channel also as
        `x_star` = z / (D_h Re Pr); the developed `nusselt`; and `within` as a number.

    Raises
    ------
    InputError
        If the case is not a linear duct without forcing, or if `within` is below 100 times the
        case's accuracy or so wide that Nu meets it from x = 1e-6 on.
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> print(round(entry_length("pipe")["x_star"], 7))
    0.0334654
    """
    case, share = as_case(case), read_tolerance(within)
    if not case.develops:
        raise InputError("only a duct that is linear and not forced has an entry length")
    reference = Reference(case, covering={"x": _SEARCHED_X})
    developed = float(reference.at("nusselt", _SEARCHED_X[-1]).value)
    if share < 100 * case.accuracy:
        raise InputError(f"within must be at least 100 times the accuracy, not {share:g}")
    x = _SEARCHED_X
    for _ in range(_REFINEMENTS):
        deviation = np.abs(reference.at("nusselt", x).value / developed - 1)
        undeveloped = np.flatnonzero(~(deviation <= share))
        if not undeveloped.size:
            raise InputError(f"Nu is within {share:g} of its developed value from x = {x[0]:g} on")
        last = undeveloped[-1]
        x = np.linspace(x[last], x[min(last + 1, x.size - 1)], _POINTS_IN_BRACKET)
    found = {"x": float(x[-1])}
    if case.x_per_x_star:
        found["x_star"] = found["x"] / case.x_per_x_star
    return found | {"nusselt": developed, "within": share}
