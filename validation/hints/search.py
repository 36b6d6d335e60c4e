"""Hints: would one of the usual mix-ups explain a large error? They never change a score."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES, TEMPERATURE
from ductref.simulator import Reference, SolverError

from ..scoring.comparison import Comparison
from .conduction_hint import explained_by_conduction
from .developing_hint import explained_by_developing_flow
from .evidence import Excerpt, Explanation
from .readings import Misreading, Place, misreadings, other_cases, places
from .upstream_hint import explained_by_a_late_start
from .velocity_hint import velocity_hint

_LARGE = 0.005
"""A mean error below this needs no explanation, unless it is a developing flow's. That lies near
the inlet, so it is sought if the largest error is above this."""
_NOTICEABLE = 0.001
"""Axial conduction is sought even if the candidate passes, once an error is above this."""
_RIVAL = 3.0
_CLOSE = 1.2
"""A mix-up is named beside other physics only if it leaves at most this much more error."""
_NEGLIGIBLE = 1e-12
_ACCURACY = 1e-5
_PLACE_DOUBT, _READING_DOUBT = 6.0, 3.0
"""By how much a guess must cut the error. There are many places, so one may fit by chance."""
_FEW = 3
"""Fewer points than this fit many guesses by chance, so only the values' meaning is doubted, and
a guess must do ten times as well."""
_LARGE_THETA = 5.0
"""An error this large in a temperature that runs from 0 to 1 is a matter of units."""
_SETTLED = 0.02
"""A mix-up that leaves only this share of the error ends the search."""


def hints(
    comparison: Comparison, case: Case, slip: str | None = None, *, passed: bool = False
) -> list[str]:
    """The explanations that fit, the best first. `slip` is one that a formula's text suggests.

    If the candidate `passed`, no developing flow is solved for it.
    """
    if not comparison.coordinates or not (data := Excerpt.of(comparison, case)).values.size:
        return []
    if "quantities" in case.model_fields_set:  # A mix-up may be with any other quantity.
        case = case.replace(quantities=None)
    sizes, before = np.abs(data.errors(data.reference)), data.misfit(data.reference)
    found = mix_ups = []
    if sizes.max() >= _LARGE and not slip and (plain := velocity_hint(data, case)):
        return [plain]
    if sizes.clip(max=1).mean() >= _LARGE:
        if plain := slip or _real_temperatures(data, case):
            return [plain]
        found = mix_ups = _mix_ups(data, case)
    large = not passed and sizes.max() >= _LARGE
    for explained_by, worth_trying in (
        (explained_by_conduction, not passed or sizes.max() >= _NOTICEABLE),
        (explained_by_a_late_start, large),
        (explained_by_developing_flow, large),
    ):
        least = min((each.left for each in found), default=np.inf)
        other = explained_by(data, case) if worth_trying and least > _SETTLED * before else None
        if other and other.left < least:
            found = [other, *(each for each in mix_ups if each.left < _CLOSE * other.left)]
    worded = comparison.worded
    return [
        f"{says}, the mean error falls from {worded(before)} to {worded(left)}"
        + f": {cure}" * bool(cure)
        for says, left, cure in found
    ]


def _real_temperatures(data: Excerpt, case: Case) -> str | None:
    name, excess = data.comparison.quantity, np.median(data.values - data.reference)
    if QUANTITIES[name].real_unit != TEMPERATURE or name in case.scales or excess <= _LARGE_THETA:
        return None
    return (
        f"values such as {np.median(data.values):.4g} look like real temperatures, but were scored "
        "as the dimensionless theta; the case needs a [physical] table with its temperatures"
    )


def _mix_ups(data: Excerpt, case: Case) -> list[Explanation]:
    """The mix-ups, alone or in pairs, that account for most of the error."""
    with np.errstate(all="ignore"):
        guesses = [*_of_other_cases(data, case), *_of_this_case(data, case)]
    ranked = sorted((found.left * doubt, parts, found) for doubt, parts, found in guesses)
    if not ranked:
        return []
    # Near the inlet a wrong x and a wrong Nu look alike, so close rivals are named too.
    least, simplest, _ = ranked[0]
    before = data.misfit(data.reference) / (3.3 if data.values.size < _FEW else 1)
    most = min(before, _RIVAL * least + _NEGLIGIBLE)
    return [
        found
        for rank, parts, found in ranked[:3]
        if rank < most and parts <= simplest and found.left < 0.1
    ]


_Guess = tuple[float, int, Explanation]
"""By how much it must cut the error, how many mix-ups it takes, and what they are."""


def _quickly(case: Case, names: list[str], points: Mapping[str, Array]) -> Reference:
    return Reference(case.replace(accuracy=_ACCURACY, quantities=names).quickest(), covering=points)


def _of_other_cases(data: Excerpt, case: Case) -> Iterator[_Guess]:
    """The data as it stands, against each case that it may have been computed for."""
    for says, changes, cure in other_cases(case) if data.values.size >= _FEW else ():
        with suppress(SolverError, InputError):  # That case may lack the quantity.
            other = case.replace(gate=None, **changes)
            other.check_quantity(name := data.comparison.quantity)
            true = _quickly(other, [name], data.points).at(name, *data.points.values()).value
            yield _READING_DOUBT, 1, Explanation(says, data.misfit(true), cure)


def _of_this_case(data: Excerpt, case: Case) -> Iterator[_Guess]:
    """Each other place of the points with each other meaning of the values."""
    points, given, name = data.points, data.comparison.candidate, data.comparison.quantity
    moves = [Place("", points)]
    moves += places(points, data.values, given, case) if data.values.size >= _FEW else ()
    if _has_functions_along(case):  # They need not exist beyond its range.
        ends = {dim: max(at.max(), case.coordinates[dim][-1]) for dim, at in points.items()}
        ends["y"] = 1.0
        moves = [p for p in moves if all(at.max() <= ends[d] for d, at in p.points.items())]
    moves = [place for place in moves if _in_the_duct(place, case)]
    reach = {dim: np.concatenate([place.points[dim] for place in moves]) for dim in points}
    readings = [Misreading("", name), *misreadings(name, given, case)]
    try:
        reference = _quickly(case, [reading.quantity for reading in readings], reach)
    except (SolverError, InputError):
        return
    for place, reading in product(moves, readings):
        says = [part.says for part in (place, reading) if part.says]
        if not says or (place.alone and reading.says):
            continue
        where, dims = list(place.points.values()), QUANTITIES[reading.quantity].dims
        if len(where) < len(dims):  # A curve is taken for the field at the far end.
            where.append(np.array(reading.at_y or 1 - case.geometry.exchange_at))
        true = reference.at(reading.quantity, *where[: len(dims)]).value
        true = (reading.offset + reading.factor * true) / (where[0] if reading.per_x else 1)
        rescaled = data.comparison.error_kind == "absolute" and not 0.1 < abs(reading.factor) < 10
        left = data.misfit(true, abs(reading.factor) if rescaled else 1.0)
        doubt = (_PLACE_DOUBT if place.says else 1.0) * (_READING_DOUBT if reading.says else 1.0)
        yield doubt, len(says), Explanation(" and ".join(says), left)


def _in_the_duct(place: Place, case: Case) -> bool:
    """Whether no point has been moved past the outlet."""
    return "x" not in place.points or bool(place.points["x"].max() <= case.domain["x"][1])


def _has_functions_along(case: Case) -> bool:
    """Whether the case has functions that a march to a larger x would ask for more values of."""
    other = case.other and isinstance(duct_of(case).ends.other.value, Coefficient)
    functions = [key for key in case.general if key in case.posed.functions]
    return bool(functions and not case.has_asymptotic_nusselt) or bool(other)
