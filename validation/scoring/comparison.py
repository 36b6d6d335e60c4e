"""One quantity of a candidate beside the reference, and what follows from the difference."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ductref.analytic.evaluation import beyond_reach
from ductref.cases.base.errors import InputError, unknown
from ductref.cases.dimensional.apparatus import Scale, in_real_coordinates
from ductref.cases.layout import Flag
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import Limit, scaled
from ductref.cases.windows import Bounds
from ductref.simulator.reference import Sample

from ..candidates.candidate import Candidate, Function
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

    quantity: str
    error_kind: ErrorKind
    candidate: Values
    reference: Sample
    floor: float
    x_per_x_star: float | None
    unmodelled: int = 0
    """How many points are flagged as undefined because the candidate is a model that has no value
    there."""
    scale: Scale | None = None
    """The real scale of the quantity, if the case has one."""
    rulers: Mapping[str, Scale] = field(default_factory=dict)
    """The real scales of its coordinates, if the case has them."""

    def worded(self, error: float) -> str:
        """An error as text, in real units if it is absolute and the case has them."""
        if self.scale and self.error_kind == "absolute":
            return difference_text(error * abs(self.scale.factor), self.scale.units)
        return error_text(error, self.error_kind)

    def allowed(self, limit: Limit) -> float:
        """A tolerance as a limit on `error`. One with a unit is on an absolute error only."""
        return scaled(limit, self.scale if self.error_kind == "absolute" else None)

    @cached_property
    def coordinates(self) -> dict[str, Array]:
        """The coordinates of each point, with x_star where the problem has one."""
        given = dict(self.candidate.coordinates)
        if self.x_per_x_star and "x" in given:
            given = {"x": given["x"], "x_star": given["x"] / self.x_per_x_star} | given
        return {name: np.broadcast_to(axis, self.error.shape) for name, axis in given.items()}

    @cached_property
    def counted(self) -> NDArray[np.bool_]:
        """The points where the quantity is defined. No other may be left out."""
        return np.asarray(self.reference.flag != Flag.UNDEFINED)

    @cached_property
    def error(self) -> Array:
        """candidate - reference, over the reference if relative. NaN where not counted."""
        with np.errstate(all="ignore"):
            error = self.candidate.values - self.reference.value
            if self.error_kind == "relative":
                error = error / np.maximum(np.abs(self.reference.value), self.floor)
        return np.where(self.counted, error, np.nan)

    @cached_property
    def margin(self) -> Array:
        """How far the true error can be from `error`."""
        if self.error_kind == "absolute":
            return self.reference.uncertainty
        value, uncertainty, _ = self.reference
        with np.errstate(all="ignore"):
            least_divisor = np.maximum(np.abs(value) - uncertainty, self.floor)
            return np.asarray(uncertainty / least_divisor * (1 + np.abs(self.error)))

    def states(self, limit: Limit) -> NDArray[np.int8]:
        """The `State` of each point. A value that is not finite is outside."""
        size, tolerance = np.abs(self.error), self.allowed(limit)
        with np.errstate(invalid="ignore"):
            within = size + self.margin <= tolerance
            outside = (size - self.margin > tolerance) | ~np.isfinite(self.candidate.values)
        state = np.select([within, outside & self.counted], [State.WITHIN, State.OUTSIDE], 2)
        return state.astype(np.int8)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The score. One value that is not finite makes both norms NaN, and is the worst point."""
        sizes = np.abs(self.error[self.counted])
        broken = ~np.isfinite(self.candidate.values) & self.counted
        left_out = self.candidate.left_out
        singular = int((~self.counted).sum()) - self.unmodelled
        left_out |= {
            why: n for why, n in ((UNMODELLED, self.unmodelled), (SINGULAR, singular)) if n
        }
        score: dict[str, Any] = {
            "quantity": self.quantity,
            "error_kind": self.error_kind,
            "points": sizes.size,
            "left_out": left_out,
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
            if real := in_real_coordinates(score["worst_at"], self.rulers):
                score["worst_at_real"] = real
            if not broken.any():
                score["max_error"], score["rms_error"] = float(sizes.max()), rms(sizes)
                score["worst_error"] = float(self.error[worst])
        if self.scale and self.error_kind == "absolute":
            size, factor = abs(self.scale.factor), self.scale.factor
            factors = {key: size for key in score if key.endswith("_error")} | {
                "worst_error": factor
            }
            score |= {f"{key}_real": own * score[key] for key, own in factors.items()}
            score["unit"] = self.scale.units
        return score

    def curve(self, rows: int) -> list[dict[str, float]]:
        """Evenly picked points along x, the first and the last among them. A scalar has one."""
        x = self.coordinates.get("x", self.error)
        order = np.flatnonzero(self.counted)[np.argsort(x[self.counted])]
        picked = order[np.linspace(0, order.size - 1, min(rows, order.size)).round().astype(int)]
        columns = in_real_coordinates(self.coordinates, self.rulers) | self.coordinates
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
    if error_kind not in (None, *get_args(ErrorKind)):
        raise InputError(unknown("error_kind", error_kind, get_args(ErrorKind)))
    if isinstance(candidate, Function):
        points = points or solved.stations(quantity)
        given = Values(tuple(points), points, candidate.at(quantity, *points.values()))
    else:
        given = candidate.fields[quantity]
    is_data = not isinstance(candidate, Function)
    if bounds and given.dims == SCATTERED:
        given, bounds = given.within(bounds, counting=is_data)[0], None
    if given.values.size:
        found = solved.at(quantity, given.coordinates, quickly=is_data)
        if is_data and np.any(corner := solved.case.is_corner(quantity, given.coordinates)):
            found = found._replace(flag=np.where(corner, np.int8(Flag.UNDEFINED), found.flag))
        reference = Sample._make(np.broadcast_to(part, given.values.shape) for part in found)
    else:
        reference = Sample(given.values, given.values, given.values.astype(np.int8))
    if bounds:
        given, index = given.within(bounds, counting=is_data)
        reference = Sample._make(part[index] for part in reference)
    beyond = np.zeros(given.values.shape, bool)
    if isinstance(candidate, Function) and candidate.model:
        beyond |= beyond_reach(solved.case, given.coordinates)
        flag = np.where(beyond, np.int8(Flag.UNDEFINED), reference.flag)
        reference = reference._replace(flag=flag)
    scales = solved.case.scales
    return Comparison(
        quantity,
        error_kind or QUANTITIES[quantity].error_kind,
        given,
        reference,
        solved.floor(quantity),
        solved.case.x_per_x_star,
        int(beyond.sum()),
        scales.get(quantity),
        {dim: scales[dim] for dim in given.coordinates if dim in scales},
    )
