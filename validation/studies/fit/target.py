"""One case that a formula is fitted to: its errors at chosen points, and where they peak."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array, ErrorKind
from ductref.cases.windows import Window

from ...candidates.candidate import Function
from ...scoring.comparison import Comparison, compare
from ...scoring.landmarks import landmarks
from ...scoring.lazy_reference import LazyReference
from .form import Form
from .ranges import ranges_of, solved_over, thinned

Points = dict[str, Array]
"""Flat arrays of equal length, by coordinate. A quantity that is one number has none."""

_EVEN_POINTS, _DENSE_POINTS = (1, 241, 41), (1, 4001, 161)
"""The points along each coordinate, by the number of coordinates that vary."""
_MOST_PEAKS = 60
_ZOOMS, _ZOOM_POINTS = 7, 9
"""Each zoom narrows a peak's place fourfold."""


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
        self.ranges = ranges_of(form.case, form.quantity, windows)
        varying = sum(own.low < own.high for own in self.ranges.values())
        self.reference = LazyReference(solved_over(form.case, self.ranges, form.quantity))
        self.even_axes = {d: own.even(_EVEN_POINTS[varying]) for d, own in self.ranges.items()}
        self.axes = {dim: self._dense(dim, _DENSE_POINTS[varying]) for dim in self.ranges}
        """A grid that is fine enough to show every peak of the error."""

    def _dense(self, dim: str, count: int) -> Array:
        own, case = self.ranges[dim], self.reference.case
        if dim == "y":
            narrow = thinned(self.reference.section(self.form.quantity), count)
        else:
            narrow = landmarks(case, dim, own.low, own.high)
        return own.within(np.r_[own.even(count), thinned(case.coordinates[dim], count), narrow])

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
