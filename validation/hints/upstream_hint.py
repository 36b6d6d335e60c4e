"""Hints for a duct that goes on upstream or has a wall, which the candidate takes no account of."""

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.simulator import Reference, SolverError

from ..data.columns.mapping import flag
from ..data.conduction import has_upstream
from ..data.values import OUTSIDE
from ..scoring.comparison import Comparison
from .evidence import FEWEST_STATIONS, Excerpt, Explanation, convincing

_ACCURACY = 1e-4
_SHIFTS, _NARROWINGS = 21, 4
_NEAREST = 1e-3
"""Of the data's length, how near to x = 0 the solution is read. Nearer, it is slow to solve."""


def explained_by_a_late_start(data: Excerpt, case: Case) -> Explanation | None:
    """The x at which the heating must start for the data to fit, if there is one."""
    given, x = data.comparison.candidate, data.points["x"] if has_upstream(case) else np.zeros(0)
    if not given.distance or np.unique(x).size < FEWEST_STATIONS or x.min() < 0:
        return None
    length = max(x.max(), given.dropped[OUTSIDE][:, 0].max(initial=0.0))
    nearest = min(_NEAREST * length, x.max())
    try:
        covering = {"x": np.array([-length, nearest, x.max()])}
        reference = Reference(case.replace(accuracy=_ACCURACY, gate=None), covering=covering)
    except (InputError, SolverError):
        return None

    def solution(start: float) -> Array:
        moved = np.copysign(np.maximum(np.abs(x - start), nearest), x - start)
        return reference.at(data.comparison.quantity, *{**data.points, "x": moved}.values()).value

    low, high = 0.0, length
    for _ in range(_NARROWINGS):
        starts, step = np.linspace(low, high, _SHIFTS, retstep=True)
        start = min(starts, key=lambda start: data.misfit(solution(start)))
        low, high = max(start - step, 0.0), min(start + step, length)
    true = solution(start)
    with np.errstate(all="ignore"):
        if start < x.min() or not convincing(data, true, fitted=True):
            return None
    name, column, per_x = given.distance
    cure = flag(name, f"{column}-{start * per_x:.3g}")
    says = f"if the heating starts at x = {start:.3g}, after an unheated part"
    return Explanation(says, data.misfit(true), f"subtract its exact length, as in {cure}")


def formula_too_wide(comparison: Comparison) -> list[str]:
    """The window for a formula that is far worse upstream, or in the wall, than in the rest."""
    x, y = (comparison.coordinates.get(dim, np.ones(comparison.error.shape)) for dim in "xy")
    sizes = np.nan_to_num(np.abs(comparison.error), nan=np.inf, posinf=np.inf)
    heated = comparison.counted & (x > 0) & (y <= 1)
    if not heated.any():
        return []
    worse = comparison.counted & (sizes > 2 * sizes[heated].max())
    windows = [f"--window x={x[heated].min():.9g}:"] * bool((worse & (x <= 0)).any())
    windows += ["--window y=0:1"] * bool((worse & (y > 1)).any())
    return [f"add {' '.join(windows)} if it is meant for the fluid at x > 0 alone"] * bool(windows)
