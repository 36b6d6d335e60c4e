"""Stretched grids: equal steps in a smooth coordinate s, and interpolation between their points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np
from scipy.sparse import csr_array

from .estimate import Array

STENCIL = 14
"""The points of an interpolation. Its error, of the order h^14, falls faster than the h^12 of
Richardson extrapolation from six grids."""


@dataclass(frozen=True)
class Stretch:
    """A map from position to s. A feature of the solution should span about a unit of s."""

    coordinate: Callable[[Array], Array]
    """The map s(position)."""
    density: Callable[[Array], Array]
    """The derivative ds/d(position), to which the cells per unit length are proportional."""
    landmarks: Array
    """Increasing positions from 0 to the far end, between which the map is nearly straight."""

    joints: tuple[float, ...] = ()
    """Positions where a coefficient jumps or bends. Every grid has a cell face at each."""
    shares: tuple[int, ...] = (1,)
    """The cells of the pieces between the joints are in these proportions."""

    @cached_property
    def ends(self) -> Array:
        """The positions that bound the pieces."""
        return np.array([0.0, *self.joints, self.landmarks[-1]])

    @cached_property
    def knots(self) -> tuple[Array, Array]:
        """The values of s, and the fractions of all cells, at the ends of the pieces."""
        return self.coordinate(self.ends), np.cumsum([0, *self.shares]) / sum(self.shares)

    @property
    def extent(self) -> float:
        """The value of s at the far end."""
        return float(self.knots[0][-1])

    def fraction(self, position: Array) -> Array:
        """The fraction of the cells that lie before a position."""
        return np.asarray(np.interp(self.coordinate(position), *self.knots))

    def position(self, fraction: Array) -> Array:
        """The position before which a fraction of the cells lie, by Newton's method."""
        s = np.interp(fraction, self.knots[1], self.knots[0])
        position = np.interp(s, self.coordinate(self.landmarks), self.landmarks)
        for _ in range(4):  # The landmarks give a close start, and each step doubles the digits.
            position -= (self.coordinate(position) - s) / self.density(position)
        for knot, end in zip(self.knots[1], self.ends, strict=True):
            position[np.abs(fraction - knot) < 1e-12] = end
        return np.asarray(position)

    def divide(self, pieces: int) -> Array:
        """The positions that cut the cells into `pieces` equal shares."""
        return self.position(np.linspace(0, 1, pieces + 1))

    def with_shares(self, per_unit: float, least: int) -> "Stretch":
        """This map, with `shares` of about `per_unit` to a unit of s and at least `least`."""
        shares = np.maximum(np.ceil(per_unit * np.diff(self.knots[0])), least)
        return replace(self, shares=tuple(int(share) for share in shares))


def clustered(
    length: float,
    slope: float,
    clusters: Sequence[tuple[float, float]],
    joints: Sequence[float] = (),
) -> Stretch:
    """The map that clusters the points y from 0 to `length` around each (centre c, width w).

        s(y) = slope y + sum [asinh((y - c) / w) + asinh(c / w)]
        ds/dy = slope + sum 1 / sqrt((y - c)^2 + w^2)

    Cells are nearly even within w of a centre, and grow geometrically beyond, until `slope` limits
    their size.
    """
    centres, widths = np.array(clusters, dtype=float).reshape(-1, 2).T
    start = np.arcsinh(centres / widths)

    def coordinate(position: Array) -> Array:
        around = np.arcsinh((position[..., None] - centres) / widths) + start
        return np.asarray(slope * position + around.sum(axis=-1))

    def density(position: Array) -> Array:
        return np.asarray(
            slope + (1 / np.hypot(position[..., None] - centres, widths)).sum(axis=-1)
        )

    # From one landmark to the next, no cluster's term of s grows by more than 0.1.
    marks = [np.linspace(0, length, 33)]
    for centre, width in clusters:
        reach = np.arcsinh(length / width)
        marks.append(centre + width * np.sinh(np.arange(-reach, reach, 0.1)))
    landmarks = np.unique(np.clip(np.concatenate(marks), 0, length))
    return Stretch(coordinate, density, landmarks, tuple(joints), (1,) * (len(joints) + 1))


_BARYCENTRIC = np.array([(-1) ** k * comb(STENCIL - 1, k) for k in range(STENCIL)], dtype=float)


def interpolation(index: Array, points: int, shares: Sequence[int] = (1,)) -> csr_array:
    """The matrix that takes values at indices 0 ... points - 1 to the fractional `index`.

    It evaluates the polynomial through the nearest `STENCIL` points in barycentric form:

        p(x) = sum_k b_k v_k / (x - k) / sum_k b_k / (x - k),    b_k = (-1)^k C(STENCIL - 1, k).

    The points fall into pieces in the proportions of `shares`, and no stencil spans two of them.
    """
    bounds = np.cumsum([0, *shares]) * points // sum(shares)
    piece = np.searchsorted(bounds[1:-1] - 0.5, index)
    first = np.floor(index).astype(int) - (STENCIL // 2 - 1)
    first = np.clip(first, bounds[piece], bounds[piece + 1] - STENCIL)
    columns = first[:, None] + np.arange(STENCIL)
    distance = index[:, None] - columns
    weights = _BARYCENTRIC / np.where(distance == 0, 1e-200, distance)
    weights /= weights.sum(axis=1, keepdims=True)
    rows = np.arange(0, weights.size + 1, STENCIL)
    return csr_array((weights.ravel(), columns.ravel(), rows), shape=(index.size, points))
