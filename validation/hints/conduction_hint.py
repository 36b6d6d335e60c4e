"""Would axial conduction, or another entry or outlet, explain data that misses its reference?

The case's own Pe is used, so no number is fitted. Each entry is solved roughly, and then the other
outlets for the entry that fits best.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from typing import NamedTuple, get_args

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.effects.axial_conduction import PECLET_RANGE, Entry
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import SolverError

from ..data.conduction import classical, conduction_in, could_conduct, outlet_of
from ..data.values import OUTSIDE
from .evidence import Excerpt, Explanation, convincing, solution_at

_ACCURACY = 1e-5
_FEWEST_POINTS = 3
"""With fewer points than this, one of the entries may fit by chance."""
_LEAST_ERROR = 1e-6
"""A mean error below this is too near the trial solutions' own to be explained by them."""
_MUCH_BETTER = 3.0
"""By how much the mean error must fall."""
_CONSTANT = 1e-3
"""A constant must fit this well. Conduction flattens the entrance, and so suits any constant."""
_CLEARLY = 1.25
"""A choice that is less likely must cut the mean error by this much more."""
_HIGH_PECLET, _MOST_EFFECT = 50.0, {"absolute": 3.0, "relative": 30.0}
"""Above that Pe, conduction changes a quantity by at most this times  (1 + x)^2 / (x Pe^1.5).
The bound is empirical, and generous. It only saves time."""
_ENTRIES = {
    "fixed": "the inlet's temperature is fixed on the plane x = 0",
    "danckwerts": "only the feed's heat crosses the plane x = 0",
    "insulated": "the duct goes on upstream behind an insulated wall",
}


class _Trial(NamedTuple):
    """Another way to conduct along the duct, and its solution at the data's points."""

    entry: Entry | None
    """None if nothing is conducted along the duct."""
    outlet: float
    true: Array
    left: float


def explained_by_conduction(data: Excerpt, case: Case) -> Explanation | None:
    """The axial conduction that accounts for the data's error, if there is one. It never raises."""
    if not (could_conduct(case) and _is_worth_solving(data, case)):
        return None
    with np.errstate(all="ignore"):
        best = _best_trial(data, case)
        if not best or _MUCH_BETTER * best.left > data.misfit(data.reference):
            return None
        if not np.ptp(data.values) and best.left > _CONSTANT:
            return None
        return _in_words(best, case) if convincing(data, best.true, fitted=False) else None


def _is_worth_solving(data: Excerpt, case: Case) -> bool:
    """Whether Pe is known, and low enough for conduction to cause an error of this size."""
    peclet, error = duct_of(case).peclet, data.misfit(data.reference)
    if not (peclet and PECLET_RANGE[0] <= peclet <= PECLET_RANGE[1]):
        return False
    x, kind = np.abs(data.points["x"]), QUANTITIES[data.comparison.quantity].error_kind
    most = _MOST_EFFECT[kind] * np.mean((1 + x) ** 2 / x) / peclet**1.5
    if peclet < _HIGH_PECLET or case.solid or kind != data.comparison.error_kind:
        most = math.inf
    return data.values.size >= _FEWEST_POINTS and bool(_LEAST_ERROR < error < most)


def _best_trial(data: Excerpt, case: Case) -> _Trial | None:
    own, outlet = conduction_in(case), _usual_outlet(case)
    if data.points["x"].max() > outlet:
        outlet = math.inf
    entries: list[Entry | None] = [*get_args(Entry), *[None] * bool(own)]
    likeliest = "insulated" if _goes_on_upstream(data) else own.entry if own else "fixed"
    entries.sort(key=lambda entry: entry != likeliest)
    best = None
    for trial in (trial for entry in entries for trial in _tried(data, case, entry, outlet)):
        best = trial if best is None or _CLEARLY * trial.left < best.left else best
    # An outlet acts only near itself, so it cannot mend a solution that is far off.
    if best and best.entry and best.left <= data.misfit(data.reference):
        for other in _other_outlets(data, outlet):
            for trial in _tried(data, case, best.entry, other):
                best = trial if _CLEARLY * trial.left < best.left else best
    return best


def _tried(data: Excerpt, case: Case, entry: Entry | None, outlet: float) -> Iterator[_Trial]:
    """The trial, unless it is refused, as a fixed entry is with a solid or with points upstream."""
    own, x = conduction_in(case), data.points["x"]
    if own and (own.entry, own.outlet) == (entry, outlet):
        yield _Trial(entry, outlet, data.reference, data.misfit(data.reference))
        return
    keys: dict[str, object] = {"accuracy": _ACCURACY}
    keys["x"] = [x.min(), math.copysign(np.abs(x).min(), x.max()), x.max()]
    if entry:
        keys |= {"axial_conduction": True, "peclet": duct_of(case).peclet}
        keys |= {"entry": entry, "outlet": outlet, "solid": own and own.wall and own.wall._asdict()}
    with suppress(InputError, SolverError):
        true = solution_at(data, classical(case).replace(**keys))
        yield _Trial(entry, outlet, true, data.misfit(true))


def _usual_outlet(case: Case) -> float:
    """The outlet that the case has, or would have with axial conduction."""
    if not conduction_in(case) and case.physical and case.physical.length:
        return case.physical.length / case.scales["x"].factor
    return outlet_of(case)


def _goes_on_upstream(data: Excerpt) -> bool:
    outside = data.comparison.candidate.dropped.get(OUTSIDE, np.zeros((0, 1)))
    return bool((outside[:, 0] < 0).any())


def _other_outlets(data: Excerpt, outlet: float) -> list[float]:
    """None at all; or else one half a cell beyond the last centres, or at the last nodes."""
    if outlet < math.inf:
        return [math.inf]
    x = np.unique(data.comparison.coordinates["x"])
    x = x[np.r_[np.diff(x) > 1e-5 * abs(x[-1]), True]]
    ends = [1.5 * x[-1] - 0.5 * x[-2], x[-1]] if x.size > 1 and x[-1] > 0 else []
    upwards = Context(prec=6, rounding=ROUND_CEILING)  # Rounding must not cut off the last point.
    return [float(upwards.create_decimal(f"{end:.14g}")) for end in ends]


def _in_words(trial: _Trial, case: Case) -> Explanation:
    own = conduction_in(case)
    if trial.entry is None:
        keys = [key for key in ("entry", "outlet", "solid") if key in case.model_fields_set]
        cure = "set axial_conduction = false" + f", and remove {' and '.join(keys)}" * bool(keys)
        return Explanation("if no heat is conducted along the duct", trial.left, cure)
    lines = [f'entry = "{trial.entry}"'] * (trial.entry != (own.entry if own else "fixed"))
    lines += [f"outlet = {trial.outlet!r}"] * (trial.outlet != _usual_outlet(case))
    if own:
        ends = "the duct is endless" if trial.outlet == math.inf else "the duct has an outlet"
        says = _ENTRIES[trial.entry] if trial.entry != own.entry else ends
        return Explanation(f"if {says}", trial.left, f"set {' and '.join(lines)} in the case")
    cure = "add {} to the case" if case.axial_conduction is None else "set {} in the case"
    cure = cure.format(" and ".join(["axial_conduction = true", *lines]))
    cure += ", above [physical]" * bool(case.physical)
    says = f"if there is axial conduction, with Pe = {duct_of(case).peclet:.4g}"
    return Explanation(says, trial.left, cure)
