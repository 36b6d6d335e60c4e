"""One quantity of a candidate beside the reference. Every score and every gate is made from this.

It works on plain arrays at the candidate's own points, since xarray's arithmetic drops points whose
coordinates differ in the last bit, and its reductions skip NaN. Either could pass a failure.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ductref.analytic.evaluation import beyond_reach
from ductref.cases import Case
from ductref.cases.base.errors import InputError, unknown
from ductref.cases.dimensional.apparatus import Scale, in_real_coordinates
from ductref.cases.layout import Flag
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import Limit, RealTolerance, scaled, unit_of
from ductref.cases.windows import Bounds
from ductref.simulator.reference import Sample

from ..candidates import Candidate, Function
from ..common.wording import difference_text, error_text
from ..data.values import SCATTERED, SINGULAR, UNMODELLED, Values
from .lazy_reference import LazyReference


class State(IntEnum):
    """Whether a point's error is within a tolerance, given the reference's uncertainty."""

    WITHIN = 0
    OUTSIDE = 1
    UNDECIDED = 2


@dataclass(frozen=True)
class Comparison:
    """The candidate's values, the reference at the same points, and how to measure the error."""

    case: Case
    quantity: str
    error_kind: ErrorKind
    candidate: Values
    reference: Sample
    floor: float
    """The least that a relative error is divided by."""
    unmodelled: int = 0
    """How many points are flagged as undefined because a model has no value there."""

    @property
    def scale(self) -> Scale | None:
        """The real scale of the quantity, if the case has one."""
        return self.case.scales.get(self.quantity)

    @property
    def error_scale(self) -> Scale | None:
        """The real scale of the error. A relative error has none."""
        return self.scale if self.error_kind == "absolute" else None

    def allowed(self, limit: Limit) -> float:
        """A tolerance as a limit on `error`. One with a unit is on an absolute error only."""
        return scaled(limit, self.error_scale)

    def worded(self, error: float, limit: Limit | None = None, *, signed: bool = False) -> str:
        """An error as text: in the unit of the `limit` beside it, or else in any real unit."""
        if not (scale := self.error_scale) or (limit is not None and not unit_of(limit)):
            return error_text(error, self.error_kind, signed=signed)
        size, unit = abs(scale.factor), scale.units
        if isinstance(limit, RealTolerance):
            size, unit = limit.value / self.allowed(limit), limit.unit
        factor = math.copysign(size, scale.factor) if signed else size
        return difference_text(factor * error, unit, signed=signed)

    @cached_property
    def coordinates(self) -> dict[str, Array]:
        """The coordinates of each point, with x_star where the problem has one."""
        given = dict(self.candidate.coordinates)
        if "x" in given and (ratio := self.case.x_per_x_star):
            given = {"x": given["x"], "x_star": given["x"] / ratio} | given
        return {name: np.broadcast_to(axis, self.error.shape) for name, axis in given.items()}

    @cached_property
    def counted(self) -> NDArray[np.bool_]:
        """The points where the quantity is defined. No other may be left out."""
        return np.asarray(self.reference.flag != Flag.UNDEFINED)

    def error_of(self, values: Array, true: Array) -> Array:
        """values - true, divided by the size of `true` if the error is relative."""
        with np.errstate(all="ignore"):
            if self.error_kind == "absolute":
                return values - true
            return np.asarray((values - true) / np.maximum(np.abs(true), self.floor))

    @cached_property
    def error(self) -> Array:
        """The candidate's signed error at each point. It is NaN where a point is not counted."""
        error = self.error_of(self.candidate.values, self.reference.value)
        return np.where(self.counted, error, np.nan)

    @cached_property
    def margin(self) -> Array:
        """How far the true error can be from `error`, given the reference's uncertainty."""
        if self.error_kind == "absolute":
            return self.reference.uncertainty
        value, uncertainty, _ = self.reference
        with np.errstate(all="ignore"):
            least_divisor = np.maximum(np.abs(value) - uncertainty, self.floor)
            return np.asarray(uncertainty / least_divisor * (1 + np.abs(self.error)))

    @property
    def error_bound(self) -> Array:
        """The most that the size of the true error can be. It is infinite where it is unknown."""
        return np.nan_to_num(np.abs(self.error) + self.margin, nan=np.inf, posinf=np.inf)

    def states(self, limit: Limit) -> NDArray[np.int8]:
        """The `State` of each point. A value that is not finite is outside."""
        size, tolerance = np.abs(self.error), self.allowed(limit)
        with np.errstate(invalid="ignore"):
            within = size + self.margin <= tolerance
            outside = (size - self.margin > tolerance) | ~np.isfinite(self.candidate.values)
        decided = [within, outside & self.counted]
        return np.select(decided, [State.WITHIN, State.OUTSIDE], State.UNDECIDED).astype(np.int8)

    def tally(self, limit: Limit, among: Any = ...) -> dict[str, Any]:
        """A tolerance as a record gives it, and how many points `among` all have each `State`."""
        counts = np.bincount(self.states(limit)[among].ravel(), minlength=len(State))
        real = {"tolerance_real": str(limit)} if unit_of(limit) else {}
        states = {state.name.lower(): int(counts[state]) for state in State}
        return {"tolerance": self.allowed(limit), **real, "states": states}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The score. One value that is not finite makes both norms NaN, and is the worst point."""
        sizes = np.abs(self.error[self.counted])
        broken = ~np.isfinite(self.candidate.values) & self.counted
        singular = int((~self.counted).sum()) - self.unmodelled
        undefined = {UNMODELLED: self.unmodelled, SINGULAR: singular}
        score: dict[str, Any] = {
            "quantity": self.quantity,
            "error_kind": self.error_kind,
            "points": sizes.size,
            "left_out": self.candidate.left_out | {why: n for why, n in undefined.items() if n},
            "not_finite": int(broken.sum()),
            "max_error": np.nan,
            "rms_error": np.nan,
            "worst_error": np.nan,
            "worst_at": None,
        }
        weights = self.candidate.weights
        if weights is not None and (weights := weights[self.counted]).sum() > 0:
            shares = np.sqrt(weights / weights.mean())
            score["l2_error"] = np.nan if broken.any() else rms(sizes * shares)
        if sizes.size:
            ranked = broken if broken.any() else np.where(self.counted, np.abs(self.error), -1)
            worst = np.unravel_index(np.argmax(ranked), self.error.shape)
            score["worst_at"] = {name: float(at[worst]) for name, at in self.coordinates.items()}
            if real := in_real_coordinates(score["worst_at"], self.case.scales):
                score["worst_at_real"] = real
            if not broken.any():
                score["max_error"], score["rms_error"] = float(sizes.max()), rms(sizes)
                score["worst_error"] = float(self.error[worst])
        if scale := self.error_scale:
            for key in [key for key in score if key.endswith("_error")]:
                factor = scale.factor if key == "worst_error" else abs(scale.factor)
                score[f"{key}_real"] = factor * score[key]
            score["unit"] = scale.units
        return score

    def curve(self, rows: int) -> list[dict[str, float]]:
        """Evenly picked points along the flow, with the first and the last. A scalar has one."""
        along = self.coordinates.get(self.case.dims[0], self.error)
        order = np.flatnonzero(self.counted)[np.argsort(along[self.counted])]
        picked = order[np.linspace(0, order.size - 1, min(rows, order.size)).round().astype(int)]
        columns = in_real_coordinates(self.coordinates, self.case.scales) | self.coordinates
        columns |= {
            "candidate": self.candidate.values,
            "reference": self.reference.value,
            "error": self.error,
        }
        if scale := self.scale:
            columns |= {f"{k}_real": scale.to_real(columns[k]) for k in ("candidate", "reference")}
        return [{name: float(array.flat[k]) for name, array in columns.items()} for k in picked]


def rms(sizes: Array) -> float:
    """The root mean square of numbers that are not negative, without overflow."""
    largest = float(sizes.max())
    if not 0 < largest < np.inf:
        return largest
    return largest * float(np.sqrt(np.mean((sizes / largest) ** 2)))


def check_error_kind(error_kind: object) -> None:
    """Refuse anything but None and the name of a kind of error."""
    if error_kind not in (None, *get_args(ErrorKind)):
        raise InputError(unknown("error_kind", error_kind, get_args(ErrorKind)))


def compare(
    candidate: Candidate,
    solved: LazyReference,
    quantity: str,
    error_kind: ErrorKind | None = None,
    points: Mapping[str, Array] | None = None,
    bounds: Bounds | None = None,
) -> Comparison:
    """Data at its own points, and a function at `points` or else at the case's stations.

    Only what lies within the `bounds` is kept. A grid is cut last, so that a stored reference
    still serves for its stations.
    """
    check_error_kind(error_kind)
    if isinstance(candidate, Function):
        points = points or solved.stations(quantity)
        given = Values(tuple(points), points, candidate.at(quantity, *points.values()))
    else:
        given = candidate.fields[quantity]
    case, is_data = solved.case, not isinstance(candidate, Function)
    if bounds and given.dims == SCATTERED:
        given, bounds = given.within(bounds, counting=is_data)[0], None
    if given.values.size:
        found = solved.at(quantity, given.coordinates, quickly=is_data)
        if is_data and np.any(corner := case.is_corner(quantity, given.coordinates)):
            found = found._replace(flag=np.where(corner, np.int8(Flag.UNDEFINED), found.flag))
        reference = Sample._make(np.broadcast_to(part, given.values.shape) for part in found)
    else:
        reference = Sample(given.values, given.values, given.values.astype(np.int8))
    if bounds:
        given, index = given.within(bounds, counting=is_data)
        reference = Sample._make(part[index] for part in reference)
    beyond = np.zeros(given.values.shape, bool)
    if isinstance(candidate, Function) and candidate.model:
        beyond |= beyond_reach(case, given.coordinates)
        flag = np.where(beyond, np.int8(Flag.UNDEFINED), reference.flag)
        reference = reference._replace(flag=flag)
    kind = error_kind or QUANTITIES[quantity].error_kind
    floor = solved.floor(quantity, quickly=is_data)
    return Comparison(case, quantity, kind, given, reference, floor, int(beyond.sum()))
