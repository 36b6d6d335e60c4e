"""One case that a formula is fitted to: the range, the errors in it, and where they peak.

The peaks are found on a dense grid, and then narrowed down. Poles and jumps can be too narrow for
any grid to show. But a pole lies where a divisor, or the base of a negative power, passes through
zero, and a jump where a comparison changes. Each is a change of sign in some intermediate result
of the formula, which a grid does show and bisection locates.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.windows import Window, bounds_of
from ductref.simulator import Reference

from ...candidates import Function
from ...scoring.comparison import Comparison, compare
from ...scoring.lazy_reference import LazyReference
from ...scoring.regions import feature_points
from .form import Form

Points = dict[str, Array]
"""Flat arrays of equal length, by coordinate. A quantity that is one number has none."""

_EVEN_POINTS, _DENSE_POINTS = (1, 241, 41, 13), (1, 4001, 161, 31)
"""The points along each coordinate, by how many vary: of the first fit, and of the dense grid."""
_MOST_PEAKS, _MOST_CHANGES = 60, 2000
"""How many of the highest peaks, and of the changes of sign along a coordinate, are located."""
_ZOOMS, _ZOOM_POINTS = 7, 9
"""Each zoom narrows a peak's place fourfold."""
_BISECTIONS = 56
"""These narrow a gap of the grid to the last bit."""
_DISTANCES = (3e-9, 1e-10, 1e-12)
"""Relative distances from a change of sign. At the last, 0/0 still has four good digits."""
_LEAST_GROWTH = 0.01
"""At a pole, even that of a logarithm, the formula changes more over the second step between those
distances than over the first, and by at least this share of its value."""


class Range(NamedTuple):
    """The ends of one coordinate, and how points are spaced between them."""

    low: float
    high: float
    linear_within: float = math.inf
    """The distance from 0 beyond which the spacing is logarithmic."""

    def even(self, count: int) -> Array:
        """Evenly spaced points from end to end."""
        if self.linear_within == math.inf:
            points = np.linspace(self.low, self.high, count)
        elif self.low > 0:
            points = np.geomspace(self.low, self.high, count)
        else:
            first, last = (math.asinh(end / self.linear_within) for end in (self.low, self.high))
            points = self.linear_within * np.sinh(np.linspace(first, last, count))
        return self.within(np.r_[self.low, points[1:-1], self.high])

    def within(self, points: Array) -> Array:
        """Those of the points that lie in the range, in order."""
        return np.unique(points[(points >= self.low) & (points <= self.high)])


def _ranges(case: Case, quantity: str, windows: Mapping[str, Window]) -> dict[str, Range]:
    """Each coordinate from its first station to its last, or to the ends that a window names."""
    bounds, found = bounds_of(windows, case.posed, [quantity]), {}
    for dim in case.dims_of(quantity):
        stations, (least, most) = case.coordinates[dim], case.domain[dim]
        low, high = bounds.get(dim, (-math.inf, math.inf))
        # A window from 0 is open at that end, since Nu is infinite at the inlet.
        low = max(low, stations[0]) if low in (0, -math.inf) else max(low, least)
        high = stations[-1] if high == math.inf else min(high, most)
        if not low <= high:
            raise InputError(
                f"the window is empty: the stations run from {dim} = {stations[0]:g} to "
                f"{stations[-1]:g}; to fit beyond them, give both of its ends"
            )
        sizes = np.abs(np.r_[stations, low, high])
        nearest = sizes[sizes > 0].min(initial=1.0) if case.axes[dim].logarithmic else math.inf
        found[dim] = Range(float(low), float(high), float(nearest))
    return found


class Target:
    """A formula and the reference of one case, over the range of the fit."""

    def __init__(
        self,
        form: Form,
        windows: Mapping[str, Window],
        error_kind: ErrorKind | None,
        setting: Mapping[str, Any],
    ) -> None:
        self.form, self.setting, self._error_kind = form, setting, error_kind
        case, self.ranges = form.case, _ranges(form.case, form.quantity, windows)
        # The stations stay among the points to solve for, since the last can be a bed's length.
        covering = {d: np.union1d(own[:2], case.coordinates[d]) for d, own in self.ranges.items()}
        case = case.replace(gate=None, quantities=[form.quantity]).quickest()
        self.reference = LazyReference(Reference(case, covering=covering))
        varying = sum(own.low < own.high for own in self.ranges.values())
        self.even_axes = {d: own.even(_EVEN_POINTS[varying]) for d, own in self.ranges.items()}
        self.axes = {dim: self._dense(dim, _DENSE_POINTS[varying]) for dim in self.ranges}
        """A grid that is fine enough to show every peak of the error."""

    def _dense(self, dim: str, count: int) -> Array:
        """Even points, with the stations and with points in every layer, step and pulse."""
        own, case = self.ranges[dim], self.reference.case

        def some(points: Array) -> Array:
            return points.take(np.linspace(0, points.size - 1, count).round().astype(int))

        if dim in case.across:
            narrow = some(self.reference.across(self.form.quantity)[dim])
        else:
            narrow = feature_points(case, dim, own.low, own.high)
        return own.within(np.r_[own.even(count), some(case.coordinates[dim]), narrow])

    def scored(self, candidate: Function, points: Points) -> Comparison:
        """The scorer's comparison at these points."""
        return compare(candidate, self.reference, self.form.quantity, self._error_kind, points)

    def errors(self, known: Comparison, constants: Array) -> Array:
        """The errors at the counted points of a comparison, for each row of `constants`."""
        shape = len(constants), known.error.size
        points = {d: np.broadcast_to(at, shape) for d, at in known.candidate.coordinates.items()}
        with np.errstate(all="ignore"):
            values = self.form.candidate(constants.T[..., None]).values(known.quantity, points)
        given = replace(known.candidate, values=np.broadcast_to(values, shape))
        return replace(known, candidate=given).error[:, known.counted.ravel()]

    def peaks(self, candidate: Function) -> Points:
        """The places of the largest local maxima of the error's size."""
        if not self.axes:
            return {}
        shape = [axis.size for axis in self.axes.values()]
        sizes = _sizes(self.scored(candidate, grid(self.axes))).reshape(shape)
        tops = np.flatnonzero(_local_maxima(sizes))
        indices = np.unravel_index(tops[np.argsort(-sizes.flat[tops])[:_MOST_PEAKS]], shape)
        # Each box is a row: its low side, its best point so far and its high side.
        boxes = {
            dim: axis[np.clip(index[:, None] + [-1, 0, 1], 0, axis.size - 1)]
            for (dim, axis), index in zip(self.axes.items(), indices, strict=True)
        }
        for _ in range(_ZOOMS):
            boxes = self._zoomed(candidate, boxes)
        return {dim: box[:, 1] for dim, box in boxes.items()}

    def _zoomed(self, candidate: Function, boxes: Points) -> Points:
        """Smaller boxes, each around the largest error on a fine grid over the old one."""
        fine = {
            dim: np.array([np.interp(np.linspace(0, 2, _ZOOM_POINTS), [0, 1, 2], r) for r in box])
            for dim, box in boxes.items()
        }
        offsets = np.indices([_ZOOM_POINTS] * len(boxes)).reshape(len(boxes), -1)
        points = {dim: fine[dim][:, own].ravel() for dim, own in zip(fine, offsets, strict=True)}
        best = _sizes(self.scored(candidate, points)).reshape(-1, offsets.shape[1]).argmax(axis=1)
        around = np.clip(offsets[:, best, None] + [-1, 0, 1], 0, _ZOOM_POINTS - 1)
        return {
            dim: np.take_along_axis(fine[dim], own, 1)
            for dim, own in zip(fine, around, strict=True)
        }


def _sizes(comparison: Comparison) -> Array:
    """The size of each error: infinite where the formula has no value, and -1 if not counted."""
    sizes = np.nan_to_num(np.abs(comparison.error), nan=np.inf, posinf=np.inf)
    return np.where(comparison.counted, sizes, -1.0)


def _local_maxima(sizes: Array) -> NDArray[np.bool_]:
    padded, found = np.pad(sizes, 1, constant_values=-np.inf), np.ones(sizes.shape, bool)
    for corner in product(range(3), repeat=sizes.ndim):
        shifted = tuple(slice(k, k + n) for k, n in zip(corner, sizes.shape, strict=True))
        found &= sizes >= padded[shifted]
    return found


def grid(axes: Mapping[str, Array]) -> Points:
    """Every combination of the axes' values."""
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {dim: mesh.ravel() for dim, mesh in zip(axes, meshes, strict=True)}


def joined(*parts: Points) -> Points:
    """The points of all the parts."""
    return {dim: np.concatenate([part[dim] for part in parts]) for dim in parts[0]}


def singularities(target: Target, constants: Array) -> tuple[Points, dict[str, float] | None]:
    """Points just to each side of every change of sign, and the first that is a pole, if any."""
    if not target.axes:
        return {}, None
    candidate, quantity = target.form.candidate(constants), target.form.quantity
    beside, pole = [], None
    for dim, at in _changes_of_sign(target, constants).items():
        sides = [_beside(target, at, dim, distance) for distance in _DISTANCES]
        far, near, nearest = (candidate.at(quantity, *points.values()) for points in sides)
        with np.errstate(invalid="ignore"):
            grows = abs(nearest - near) > np.maximum(abs(near - far), _LEAST_GROWTH * abs(near))
        beside.append(sides[-1])
        for k in np.flatnonzero(grows.reshape(2, -1).all(axis=0))[:1]:
            pole = pole or {name: float(values[k]) for name, values in at.items()}
    return joined(*beside), pole


def _beside(target: Target, at: Points, dim: str, distance: float) -> Points:
    own = target.ranges[dim]
    step = distance * np.where(at[dim] == 0, own.high - own.low, np.abs(at[dim]))
    return joined(*(at | {dim: np.clip(at[dim] + s, own.low, own.high)} for s in (-step, step)))


def _changes_of_sign(target: Target, constants: Array) -> dict[str, Points]:
    """For each coordinate, the points along it at which an intermediate result changes sign."""
    points, shape = grid(target.axes), [axis.size for axis in target.axes.values()]
    signs = target.form.signs(constants, points)
    numbers, found = np.arange(signs.shape[1]).reshape(shape), {}
    for axis, dim in enumerate(points):
        first, second = (np.delete(numbers, end, axis).ravel() for end in (-1, 0))
        results, gaps = np.nonzero(signs[:, first] != signs[:, second])
        every = slice(None, None, gaps.size // _MOST_CHANGES + 1)
        results, first, second = results[every], first[gaps[every]], second[gaps[every]]
        at = {name: values[first] for name, values in points.items()}
        low, high = at[dim], points[dim][second]
        for _ in range(_BISECTIONS if gaps.size else 0):
            middle = (low + high) / 2
            there = target.form.signs(constants, at | {dim: middle})
            same = there[results, np.arange(results.size)] == signs[results, first]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found[dim] = at | {dim: high}
    return found
