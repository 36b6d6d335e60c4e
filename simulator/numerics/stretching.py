"""Stretched grids, fixed or moving: equal steps in a smooth coordinate s, and interpolation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import comb
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from .estimate import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

STENCIL = 14
"""The points of an interpolation. Its error, of the order h^14, falls faster than the h^12 of
Richardson extrapolation from six grids."""
_BARYCENTRIC = np.array([(-1) ** k * comb(STENCIL - 1, k) for k in range(STENCIL)], dtype=float)
_MOST_BLUR = 1.5
"""A corner of a `SmoothPath` is rounded over at most this much of ln t."""
_TO_REST, _BLURS_TO_REST = 4.0, 8.5
"""A path is at rest from this multiple of its last t on, which is that many blurs past any corner.
A Gaussian has by then fallen below rounding."""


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

    def with_shares(self, per_unit: float, least: int) -> Stretch:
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
        around = 1 / np.hypot(position[..., None] - centres, widths)
        return np.asarray(slope + around.sum(axis=-1))

    # From one landmark to the next, no cluster's term of s grows by more than 0.1.
    marks = [np.linspace(0, length, 33)]
    for centre, width in clusters:
        reach = np.arcsinh(length / width)
        marks.append(centre + width * np.sinh(np.arange(-reach, reach, 0.1)))
    landmarks = np.unique(np.clip(np.concatenate(marks), 0, length))
    return Stretch(coordinate, density, landmarks, tuple(joints), (1,) * (len(joints) + 1))


def interpolation(index: Array, points: int, shares: Sequence[int] = (1,)) -> csr_array:
    """The matrix that takes values at indices 0 ... points - 1 to the fractional `index`.

    It evaluates the polynomial through the nearest `STENCIL` points in the barycentric form of
    Berrut and Trefethen (SIAM Review 46, 2004):

        p(x) = sum_k b_k v_k / (x - k) / sum_k b_k / (x - k),    b_k = (-1)^k C(STENCIL - 1, k).

    The points fall into pieces in the proportions of `shares`, and no stencil spans two of them.
    """
    from scipy.sparse import csr_array  # It is slow to load, and Galerkin's method needs none.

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


@dataclass(frozen=True)
class SmoothPath:
    """A positive function of t: a broken line in ln t and ln value, with its corners rounded.

    It is constant before the first corner and after the last. A Gaussian rounds each corner, so
    the path has every derivative, and a march of high order can take long steps along it.
    """

    first: float
    """The logarithm of the value before the first corner."""
    corners: Array
    turns: Array
    """The change of the slope at each corner."""
    blurs: Array
    """The width of each corner's Gaussian, in ln t."""
    rest: float
    """The t from which it no longer moves."""

    @classmethod
    def through(cls, t: Array, values: Array, slack: Array) -> SmoothPath:
        """A path with few corners that passes each value within about its relative `slack`."""
        along, logs, kept = np.log(t), np.log(values), [0, t.size - 1]
        while (miss := np.abs(np.interp(along, along[kept], logs[kept]) - logs) / slack).max() > 1:
            kept = sorted([*kept, int(miss.argmax())])
        turns = np.diff(np.diff(logs[kept]) / np.diff(along[kept]), prepend=0, append=0)
        # Rounding moves a corner by 0.4 of its blur times its turn.
        blurs = np.minimum(2 * slack[kept] / (np.abs(turns) + 1e-30), _MOST_BLUR)
        rest = _TO_REST * float(t[-1])
        blurs = np.minimum(blurs, (np.log(rest) - along[kept]) / _BLURS_TO_REST)
        return cls(float(logs[0]), along[kept], turns, blurs, rest)

    def __call__(self, t: Array) -> Array:
        past = np.log(np.clip(t, 1e-300, self.rest))[..., None] - self.corners
        z = past / self.blurs
        ramps = past * ndtr(z) + self.blurs * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray(np.exp(self.first + ramps @ self.turns))


@dataclass(frozen=True)
class MovingStretch:
    """A `Stretch` from 0 to 1 with one more cluster, whose centre c and width w move with t:

        s(y, t) = s_fixed(y) + asinh((y - c) / w) - asinh((y - c) / W),        W^2 = c^2 + 4 w^2

    The last term ends the cluster at about the distance W from its centre. A grid divides s evenly
    between the two ends, so its points move smoothly with c and w.
    """

    fixed: Stretch
    centre: SmoothPath
    width: SmoothPath

    def _cluster(self, t: Array) -> tuple[Array, Array, Array]:
        centre, width = self.centre(t), self.width(t)
        return centre, width, np.hypot(centre, 2 * width)

    def _coordinate(self, cluster: tuple[Array, Array, Array], position: Array) -> Array:
        centre, width, reach = cluster
        offset = position - centre
        own = np.arcsinh(offset / width) + np.arcsinh(centre / width)
        own -= np.arcsinh(offset / reach) + np.arcsinh(centre / reach)
        return np.asarray(self.fixed.coordinate(position) + own)

    def _density(self, cluster: tuple[Array, Array, Array], position: Array) -> Array:
        centre, width, reach = cluster
        square = (position - centre) ** 2
        own = 1 / np.sqrt(square + width**2) - 1 / np.sqrt(square + reach**2)
        return np.asarray(self.fixed.density(position) + own)

    @property
    def rest(self) -> float:
        """The t from which the map no longer moves."""
        return max(self.centre.rest, self.width.rest)

    @cached_property
    def final(self) -> Stretch:
        """The map once the cluster has come to rest."""
        cluster = centre, width, _ = self._cluster(np.array(self.rest))
        reach = float(np.arcsinh(1 / width))
        own = centre + width * np.sinh(np.arange(-reach, reach, 0.1))
        marks = np.unique(np.concatenate([self.fixed.landmarks, own.clip(0, 1)]))
        return Stretch(partial(self._coordinate, cluster), partial(self._density, cluster), marks)

    def fraction(self, position: Array, t: Array) -> Array:
        """The fraction of the cells that lie before a position. The arguments broadcast."""
        cluster = self._cluster(t)
        whole = self._coordinate(cluster, np.ones(t.shape))
        return self._coordinate(cluster, position) / whole

    def place(self, fraction: Array, t: Array) -> tuple[Array, Array]:
        """The positions before which fractions of the cells lie, and d(fraction)/d(position) there.

        Both have a row for each fraction and a column for each t.
        """
        cluster = centre, width, _ = self._cluster(t[:, None])
        own = centre + width * np.sinh(np.arcsinh(1 / width) * np.linspace(-1, 1, 201))
        fixed = np.broadcast_to(self.fixed.landmarks, (t.size, self.fixed.landmarks.size))
        marks = np.sort(np.hstack([fixed, own.clip(0, 1)]))
        at_marks = self._coordinate(cluster, marks)
        s = fraction * at_marks[:, -1:]
        position = np.array([np.interp(*row) for row in zip(s, at_marks, marks, strict=True)])
        for _ in range(3):  # Newton's method, from a start that is right to three digits.
            position -= (self._coordinate(cluster, position) - s) / self._density(cluster, position)
        position[:, fraction == 0], position[:, fraction == 1] = 0.0, 1.0
        density = self._density(cluster, position) / at_marks[:, -1:]
        return np.ascontiguousarray(position.T), np.ascontiguousarray(density.T)
