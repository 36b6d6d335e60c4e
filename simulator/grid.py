"""Stretched grids: equal steps in a smooth coordinate s, and interpolation between their points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np
from scipy.sparse import csr_array

from ductref.cases.notation import Array

STENCIL = 14


@dataclass(frozen=True)
class Stretch:
    """A map from position to s. A feature of the solution should span about a unit of s."""

    coordinate: Callable[[Array], Array]
    density: Callable[[Array], Array]
    """The derivative of `coordinate`."""
    landmarks: Array
    """Increasing positions from 0 to the far end, between which the map is nearly straight."""

    @cached_property
    def extent(self) -> float:
        """s at the far end."""
        return float(self.coordinate(self.landmarks[-1:])[0])

    def fraction(self, position: Array) -> Array:
        """s over its extent."""
        return self.coordinate(position) / self.extent

    def position(self, fraction: Array) -> Array:
        """The inverse of `fraction`, by Newton's method."""
        s = fraction * self.extent
        position = np.interp(s, self.coordinate(self.landmarks), self.landmarks)
        for _ in range(4):
            position -= (self.coordinate(position) - s) / self.density(position)
        return np.where(fraction == 1, self.landmarks[-1], position)

    def divide(self, pieces: int) -> Array:
        """The ends of `pieces` equal steps in s."""
        return self.position(np.linspace(0, 1, pieces + 1))


def clustered(length: float, slope: float, clusters: Sequence[tuple[float, float]]) -> Stretch:
    """An even grid plus, for each (centre, width), one that grows geometrically from the centre."""
    centres, widths = np.array(clusters, dtype=float).reshape(-1, 2).T
    start = np.arcsinh(centres / widths)

    def coordinate(position: Array) -> Array:
        around = np.arcsinh((position[..., None] - centres) / widths) + start
        return np.asarray(slope * position + around.sum(axis=-1))

    def density(position: Array) -> Array:
        return np.asarray(
            slope + (1 / np.hypot(position[..., None] - centres, widths)).sum(axis=-1)
        )

    marks = [np.linspace(0, length, 33)]
    for centre, width in clusters:
        reach = np.arcsinh(length / width)
        marks.append(centre + width * np.sinh(np.arange(-reach, reach, 0.1)))
    return Stretch(coordinate, density, np.unique(np.clip(np.concatenate(marks), 0, length)))


_BARYCENTRIC = np.array([(-1) ** k * comb(STENCIL - 1, k) for k in range(STENCIL)], dtype=float)


def interpolation(index: Array, points: int) -> csr_array:
    """The matrix that takes values at indices 0 ... points - 1 to the fractional `index`."""
    first = np.clip(np.floor(index).astype(int) - (STENCIL // 2 - 1), 0, points - STENCIL)
    columns = first[:, None] + np.arange(STENCIL)
    distance = index[:, None] - columns
    weights = _BARYCENTRIC / np.where(distance == 0, 1e-200, distance)
    weights /= weights.sum(axis=1, keepdims=True)
    rows = np.arange(0, weights.size + 1, STENCIL)
    return csr_array((weights.ravel(), columns.ravel(), rows), shape=(index.size, points))
