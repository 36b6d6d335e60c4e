"""Numbers that carry a bound on their error, kept apart by where the error comes from."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
EPS = float(np.finfo(float).eps)
ROUNDING = 32 * EPS
"""The relative error allowed for a few dozen roundings in a row."""
MARGIN = 0.5
"""The share of the accuracy that a solver aims for, so that a gate at the accuracy can pass."""


class Part(IntEnum):
    """The sources of error. Refinement reduces all but `REST`, which is mainly rounding."""

    GRID = 0
    MARCHING = 1
    INTERPOLATION = 2
    REST = 3


@dataclass(frozen=True)
class Estimate:
    """Values and, along an extra last axis of `parts`, a bound from each `Part`."""

    value: Array
    parts: Array

    @classmethod
    def of(cls, value: Array | float, **parts: Array | float) -> Estimate:
        """A value that is exact but for the named parts, as in `Estimate.of(1.0, rest=1e-16)`."""
        bounds = np.zeros((*np.shape(value), len(Part)))
        for name, bound in parts.items():
            bounds[..., Part[name.upper()]] = bound
        return cls(np.asarray(value, dtype=float), bounds)

    @property
    def uncertainty(self) -> Array:
        """The bound on the whole error."""
        return self.parts @ np.ones(len(Part))

    def __getitem__(self, index: Any) -> Estimate:
        return Estimate(self.value[index], self.parts[index])

    def __abs__(self) -> Estimate:
        return Estimate(np.abs(self.value), self.parts)

    def __add__(self, other: Estimate | Array | float) -> Estimate:
        other = _estimate(other)
        return Estimate(self.value + other.value, self.parts + other.parts)

    def __neg__(self) -> Estimate:
        return Estimate(-self.value, self.parts)

    def __sub__(self, other: Estimate) -> Estimate:
        return self + -other

    def __rsub__(self, other: float) -> Estimate:
        return -self + other

    def __mul__(self, other: Estimate | Array | float) -> Estimate:
        other = _estimate(other)
        size, other_size = np.abs(self.value), np.abs(other.value) + other.uncertainty
        parts = self.parts * other_size[..., None] + other.parts * size[..., None]
        return Estimate(self.value * other.value, parts)

    def __truediv__(self, other: Estimate) -> Estimate:
        """The quotient, whose bound is huge where the divisor cannot be told from zero."""
        least = np.maximum(np.abs(other.value) - other.uncertainty, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value = self.value / other.value
            parts = (self.parts + other.parts * np.abs(value)[..., None]) / least[..., None]
        return Estimate(value, np.where(parts <= 1e100, parts, 1e100))

    def exp(self) -> Estimate:
        """The exponential. Its bound holds while each part of the exponent's is below 1."""
        value = np.exp(self.value)
        return Estimate(value, np.expm1(np.minimum(self.parts, 1.0)) * value[..., None])

    def clip(self, low: float, high: float) -> Estimate:
        """Values moved into a range known to hold the truth, which can only bring them nearer."""
        return Estimate(np.clip(self.value, low, high), self.parts)

    def where(self, keep: Any, other: Estimate | float) -> Estimate:
        """These values where `keep` holds, and `other` elsewhere."""
        other = _estimate(other)
        return Estimate(
            np.where(keep, self.value, other.value),
            np.where(np.asarray(keep)[..., None], self.parts, other.parts),
        )

    def rounded(self, scale: Array | float) -> Estimate:
        """This estimate, with the rounding error of numbers as large as `scale` added."""
        value = self.value + np.zeros(np.shape(scale))
        parts = np.empty((*value.shape, len(Part)))
        parts[...] = self.parts
        parts[..., Part.REST] += ROUNDING * scale
        return Estimate(value, parts)


def _estimate(value: Estimate | Array | float) -> Estimate:
    return value if isinstance(value, Estimate) else Estimate.of(value)
