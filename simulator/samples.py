"""A solution read at some points: values, bounds and flags, and where the accuracy was missed."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases.layout import Flag
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, accuracy_scale

from .runtime.watch import checkpoint
from .solver import Solution

_CHUNK = 20_000
"""The most points that a solution is asked for at once, which bounds the memory."""


class Sample(NamedTuple):
    """One quantity at some points."""

    value: Array
    uncertainty: Array
    flag: NDArray[np.int8]


def sampled(solution: Solution, quantity: str, points: list[Array], accuracy: float) -> Sample:
    """A quantity at points that broadcast, flagged against an accuracy."""
    shape = np.broadcast_shapes(*(array.shape for array in points))
    if len(shape) == 2:
        points = [np.atleast_2d(array) for array in points]
    else:
        points = [np.broadcast_to(array, shape).reshape(-1, 1) for array in points]
    rows, columns = np.broadcast_shapes((1, 1), *(array.shape for array in points))
    value, uncertainty = np.empty((rows, columns)), np.empty((rows, columns))
    step = max(_CHUNK // max(columns, 1), 1)
    for row in range(0, rows, step):
        for column in range(0, columns, _CHUNK):
            block = (slice(row, row + step), slice(column, column + _CHUNK))
            if row or column:
                checkpoint(f"reading {quantity}, at row {row:,} of {rows:,}")
            found = solution.at(quantity, *(_cut(array, block) for array in points))
            value[block], uncertainty[block] = found.value, found.uncertainty
    if QUANTITIES[quantity].follows_from:  # No solver refines a balance, and its bound still holds.
        met = np.isfinite(uncertainty)
    else:
        met = uncertainty <= accuracy * accuracy_scale(quantity, value, solution.floor(quantity))
    flag = np.where(met, np.int8(Flag.GOOD), np.int8(Flag.ACCURACY_NOT_MET))
    flag[np.isnan(value)] = Flag.UNDEFINED
    return Sample(value.reshape(shape), uncertainty.reshape(shape), flag.reshape(shape))


def unfinished_sample(shape: tuple[int, ...]) -> Sample:
    """A quantity that time ran out for. It is not undefined, so a score cannot leave it out."""
    flag = np.full(shape, Flag.ACCURACY_NOT_MET, np.int8)
    return Sample(np.full(shape, math.nan), np.full(shape, math.inf), flag)


def _cut(array: Array, block: tuple[slice, slice]) -> Array:
    """A block of an array, leaving alone the axes along which it broadcasts."""
    rows, columns = (
        part if n > 1 else slice(None) for part, n in zip(block, array.shape, strict=True)
    )
    return array[rows, columns]


def shortfall_of(
    samples: Iterable[tuple[str, Mapping[str, Array], Sample, float]],
) -> str | None:
    """One line on where quantities, with points and floors, missed the accuracy; or None."""
    misses = []
    for name, points, (value, uncertainty, flag), floor in samples:
        missed = flag == Flag.ACCURACY_NOT_MET
        if np.isnan(value[missed]).any():
            misses.append(f"{name} was not finished")
        elif missed.any():
            ranges = []
            for dim in points:
                at = np.broadcast_to(points[dim], missed.shape)[missed]
                low, high = at.min(), at.max()
                ranges.append(f"{dim} {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
            with np.errstate(over="ignore"):
                reached = np.max(uncertainty[missed] / accuracy_scale(name, value[missed], floor))
            where = f" ({', '.join(ranges)})" if ranges else ""
            misses.append(f"{name} reached {reached:.1e}{where}")
    return "the accuracy was not met: " + "; ".join(misses) if misses else None
