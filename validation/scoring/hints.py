"""Hints: would one of the usual mix-ups explain a large error? They never change a score."""

from itertools import product

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import Reference, SolverError

from ..common.wording import error_text
from .comparison import Comparison
from .mixups import Misreading, Place, misreadings, places

_LARGE = 0.005
"""A mean error below this needs no explanation."""
_RIVAL = 3.0
_NEGLIGIBLE = 1e-12
_SAMPLE = 300
_FEW = 3
"""Fewer points than this fit many guesses by chance, so only the values' meaning is doubted, and
a guess must do ten times as well."""
_LARGE_THETA = 5.0
"""An error this large in a temperature that runs from 0 to 1 is a matter of units."""


def hints(comparison: Comparison, case: Case, slip: str | None = None) -> list[str]:
    """The explanations that fit, the best first. `slip` is one that a formula's text suggests."""
    if not comparison.coordinates:
        return []
    usable = np.isfinite(comparison.error)
    usable &= comparison.coordinates[case.dims[0]] > 0
    picked = np.flatnonzero(usable)[:: int(usable.sum()) // _SAMPLE + 1]
    if not picked.size or np.abs(comparison.error.flat[picked]).clip(max=1).mean() < _LARGE:
        return []
    points = {n: comparison.coordinates[n].flat[picked] for n in comparison.candidate.coordinates}
    values = comparison.candidate.values.flat[picked]
    name, given, few = comparison.quantity, comparison.candidate, picked.size < _FEW
    if slip:
        return [slip]
    excess = np.median(values - comparison.reference.value.flat[picked])
    if (
        QUANTITIES[name].error_kind == "absolute"
        and name not in case.scales
        and excess > _LARGE_THETA
    ):
        return [
            f"values such as {np.median(values):.4g} look like real temperatures, but were scored "
            "as the dimensionless theta; the case needs a [physical] table with its temperatures"
        ]
    moves = [Place("", points), *([] if few else places(points, values, given, case))]
    if case.general and not case.develops:  # Its functions need not exist beyond its range.
        ends = {dim: max(at.max(), case.coordinates[dim][-1]) for dim, at in points.items()}
        ends["y"] = 1.0
        moves = [p for p in moves if all(at.max() <= ends[d] for d, at in p.points.items())]
    readings = [Misreading("", name), *misreadings(name, given, case)]
    reach = {name: np.concatenate([place.points[name] for place in moves]) for name in points}
    try:
        reference = Reference(case.replace(accuracy=1e-5).quickest(), covering=reach)
    except (SolverError, InputError):
        return []

    def misfit(place: Place, reading: Misreading) -> float:
        name, where = reading.quantity, list(place.points.values())
        dims = QUANTITIES[name].dims
        if len(where) < len(dims):  # A curve is taken for the field at the far end.
            where.append(np.array(1 - case.geometry.exchange_at))
        true = reference.at(name, *where[: len(dims)]).value
        true = (reading.offset + reading.factor * true) / (where[0] if reading.per_x else 1)
        scale = np.maximum(np.abs(true), comparison.floor)
        error = np.abs(values - true) / (scale if comparison.error_kind == "relative" else 1)
        if comparison.error_kind == "absolute" and not 0.1 < abs(reading.factor) < 10:
            error = error / abs(reading.factor)  # The values are on another scale.
        return float(np.minimum(np.nan_to_num(error, nan=1e3), 1e3).mean())

    with np.errstate(all="ignore"):
        guesses = [(p, r) for p, r in product(moves, readings) if not (p.alone and r.says)]
        before, *fits = [(misfit(*guess), guess) for guess in guesses]
    ranked = sorted(
        (left * _doubt(place, reading), left, [part.says for part in (place, reading) if part.says])
        for left, (place, reading) in fits
    )
    # Near the inlet a wrong x and a wrong Nu look alike, so close rivals are named too.
    least, _, simplest = ranked[0]
    start, kind = before[0], comparison.error_kind
    most = min(start / (3.3 if few else 1), _RIVAL * least + _NEGLIGIBLE)
    return [
        f"{' and '.join(says)}, the mean error falls from "
        f"{error_text(start, kind)} to {error_text(left, kind)}"
        for rank, left, says in ranked[:3]
        if rank < most and len(says) <= len(simplest) and left < 0.1
    ]


def _doubt(place: Place, reading: Misreading) -> float:
    """By how much a guess must cut the error. There are many places, so one may fit by chance."""
    return (6.0 if place.says else 1.0) * (3.0 if reading.says else 1.0)
