"""Hints: would one of the usual mix-ups explain a large error? They never change a score."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.axes import LIMITS
from ductref.cases.notation import Array
from ductref.simulator import Reference, SolverError

from .comparison import Comparison
from .wording import error_text

_LARGE = 0.005
"""A mean error below this needs no explanation."""
_RIVAL = 3.0
_SAMPLE = 300
_FACTORS = {
    "2": 2,
    "4": 4,
    "pi/4": math.pi / 4,
    "8/3": 8 / 3,
    "32/3": 32 / 3,
    "16": 16,
    "1000": 1000,
}


class _Place(NamedTuple):
    """The candidate's points may really lie elsewhere."""

    says: str
    points: Mapping[str, Array]


class _Reading(NamedTuple):
    """The candidate's values may really be  offset + factor * some quantity."""

    says: str
    quantity: str
    factor: float = 1.0
    offset: float = 0.0


def hints(comparison: Comparison, case: Case) -> list[str]:
    """The explanations that fit, the best first."""
    if not comparison.coordinates:
        return []
    usable = np.isfinite(comparison.error)
    usable &= comparison.coordinates[case.dims[0]] > 0
    picked = np.flatnonzero(usable)[:: int(usable.sum()) // _SAMPLE + 1]
    if picked.size < 3 or np.abs(comparison.error.flat[picked]).clip(max=1).mean() < _LARGE:
        return []
    points = {n: comparison.coordinates[n].flat[picked] for n in comparison.candidate.coordinates}
    values = comparison.candidate.values.flat[picked]
    places = [_Place("", points), *_places(points, case, _developed(points, values))]
    if case.general and not case.develops:  # Its functions need not exist beyond its range.
        ends = {dim: max(at.max(), case.coordinates[dim][-1]) for dim, at in points.items()}
        ends["y"] = 1.0
        places = [p for p in places if all(at.max() <= ends[d] for d, at in p.points.items())]
    readings = [_Reading("", comparison.quantity), *_readings(comparison.quantity)]
    reach = {name: np.concatenate([place.points[name] for place in places]) for name in points}
    try:
        reference = Reference(case.replace(accuracy=1e-5).quickest(), covering=reach)
    except (SolverError, InputError):
        return []

    def misfit(place: _Place, reading: _Reading) -> float:
        name, where = reading.quantity, list(place.points.values())
        if name == "theta" and len(where) == 1:
            where.append(np.array(1 - case.geometry.exchange_at))
        true = reference.at(name, *where[: 2 if name in ("theta", "fluid", "wall") else 1]).value
        true = reading.offset + reading.factor * true
        scale = np.maximum(np.abs(true), comparison.floor)
        error = np.abs(values - true) / (scale if comparison.error_kind == "relative" else 1)
        return float(np.minimum(np.nan_to_num(error, nan=1e3), 1e3).mean())

    with np.errstate(all="ignore"):
        before, *fits = [(misfit(*guess), guess) for guess in product(places, readings)]
    ranked = sorted(
        (left * _doubt(place, reading), left, [part.says for part in (place, reading) if part.says])
        for left, (place, reading) in fits
    )
    # Near the inlet a wrong x and a wrong Nu look alike, so close rivals are named too.
    least, _, simplest = ranked[0]
    start, kind = before[0], comparison.error_kind
    return [
        f"{' and '.join(says)}, the mean error falls from "
        f"{error_text(start, kind)} to {error_text(left, kind)}"
        for rank, left, says in ranked[:3]
        if rank < min(start, _RIVAL * least) and len(says) <= len(simplest) and left < 0.1
    ]


def _doubt(place: _Place, reading: _Reading) -> float:
    """By how much a guess must cut the error. There are many places, so one may fit by chance."""
    return (6.0 if place.says else 1.0) * (3.0 if reading.says else 1.0)


def _developed(points: Mapping[str, Array], values: Array) -> bool:
    """Whether the values are the same at every x. Any large factor on x would suit those."""
    y = points.get("y", np.zeros_like(values))
    return len(np.unique(np.c_[y, values], axis=0)) == np.unique(y).size < values.size


def _places(points: Mapping[str, Array], case: Case, developed: bool) -> Iterator[_Place]:
    if "xi" in points:
        if not case.cycle and points["eta"].max() <= LIMITS["xi"][1]:
            yield _Place("if xi and eta are swapped", {"xi": points["eta"], "eta": points["xi"]})
        return
    ratio = case.x_per_x_star or math.nan
    for (written, size), inverse in product(_FACTORS.items(), () if developed else (False, True)):
        says = f"if x is {'divided' if inverse else 'multiplied'} by {written}"
        causes = ["x given as x_star" if inverse else "x_star given as x"] * math.isclose(
            size, ratio
        )
        causes += ["radius against diameter"] * (size in (2, 4))
        causes += ["mm against m, or 1000 x_star"] * (size == 1000)
        moved = np.clip(points["x"] * (1 / size if inverse else size), *LIMITS["x"])
        yield _Place(
            says + (f" ({', or '.join(causes)})" if causes else ""), {**points, "x": moved}
        )
    if "y" in points:
        yield _Place("if y is measured from the other side", {**points, "y": 1 - points["y"]})
        if points["y"].max() <= 0.5:
            doubled = {**points, "y": 2 * points["y"]}
            yield _Place("if y is based on the diameter, not the radius", doubled)


def _readings(quantity: str) -> Iterator[_Reading]:
    sisters = {
        "nusselt": ("nusselt_mean", "the mean Nu, not the local one"),
        "nusselt_mean": ("nusselt", "the local Nu, not the mean"),
        "bulk": ("theta", "the value on the axis (a film's wall), not the bulk"),
        "theta": ("bulk", "the bulk, not the local theta"),
        "boundary": ("bulk", "the bulk, not the boundary's value"),
        "flux": ("nusselt", "Nu, not the flux"),
        "fluid": ("wall", "the wall's, not the fluid's"),
        "wall": ("fluid", "the fluid's, not the wall's"),
    }
    sister, what = sisters[quantity]
    yield _Reading(f"if the values are {what}", sister)
    if quantity not in ("nusselt", "nusselt_mean", "flux"):
        yield _Reading(f"if the values are 1 - {quantity}", quantity, -1.0, 1.0)
    for factor in (2, 4, 1 / 2, 1 / 4) if quantity not in ("fluid", "wall") else ():
        says = (
            f"if the values are {factor:g} times too large"
            if factor > 1
            else (f"if the values are {1 / factor:g} times too small")
        )
        yield _Reading(
            f"{says} (based on another length: radius against diameter)", quantity, factor
        )
    yield _Reading("if the sign of the values is reversed", quantity, -1.0)
