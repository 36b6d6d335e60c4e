"""Solutions of  psi'' + m psi'/r = p phi psi  with psi = 1 and psi' = 0 at the zero-slope end.

A single power series, such as Kummer's, cancels and then overflows as |p| grows. Here the series
is restarted every few radians, so it is summed to rounding error for any real or complex p.
Primes are derivatives in r = 1 - depth, toward the exchange boundary.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from ductref.cases.notation import Array

from .section import Section

Numbers = NDArray[Any]
"""An array of real or complex numbers."""

_TERMS = 30
"""Terms of each power series. Over 3 radians the first one dropped is 3^30 / 30! < 1e-18."""
_LEAST_PIECES = 16
"""A margin for small p, where phi and 1 / r vary faster than psi."""
_MOST_SERIES_KEPT = 2500
"""Up to this many series, one for each piece and p, are kept between calls: about a megabyte."""
_FEW_POINTS_PER_PIECE = 4
"""With no more than this, it is quicker to give each point a copy of its series than to loop."""


class Profiles:
    """psi for each of `p`, from the depth `extent` up to the exchange boundary.

    Each power series spans at most `radians` of the fastest profile; 3 leaves no truncation error.
    """

    def __init__(self, section: Section, p: Numbers, extent: float = 1.0, radians: float = 3.0):
        self.section, self.p, self.extent = section, p, extent
        wavenumber = math.sqrt(section.phi(np.array([0.0, extent])).max() * np.abs(p).max())
        self._pieces = max(_LEAST_PIECES, math.ceil(extent * wavenumber / radians))
        self._step = extent / self._pieces
        self._states = self._march()
        self._is_small = self._pieces * p.size <= _MOST_SERIES_KEPT

    @property
    def wall(self) -> Numbers:
        """psi at the exchange boundary."""
        return np.asarray(self._states[-1, 0])

    @property
    def wall_slope(self) -> Numbers:
        """psi' at the exchange boundary."""
        return np.asarray(self._states[-1, 1] / self._step)

    def __call__(self, depth: Array, derivative: int = 0) -> Numbers:
        """psi or a derivative, by depth and p. It is 0 beyond the extent."""
        values = np.zeros((depth.size, self.p.size), self._states.dtype)
        inside = np.flatnonzero(depth <= self.extent)
        if not inside.size:
            return values
        inside = inside[np.argsort(-depth[inside])]
        position = self._pieces - depth[inside] / self._step
        piece = np.clip(position.astype(int), 0, self._pieces - 1)
        used, first, index = np.unique(piece, return_index=True, return_inverse=True)
        series = self._table[:, used] if self._is_small else self._coefficients(used)
        if derivative:
            series = polynomial.polyder(series, derivative, scl=1 / self._step)
        powers = np.vander(position - piece, len(series), increasing=True)
        if inside.size <= _FEW_POINTS_PER_PIECE * used.size:
            values[inside] = (powers[:, None, :] @ series.transpose(1, 0, 2)[index])[:, 0]
            return values
        for i, (start, end) in enumerate(pairwise([*first, inside.size])):
            values[inside[start:end]] = powers[start:end] @ series[:, i]
        return values

    @cached_property
    def _table(self) -> Numbers:
        return self._coefficients(np.arange(self._pieces))

    def _coefficients(self, pieces: NDArray[np.intp]) -> Numbers:
        """The series of some pieces, by term, piece and p."""
        return np.array(list(self._series(pieces, *self._states[pieces].transpose(1, 0, 2))))

    def residual(self, depth: Array) -> Numbers:
        """psi'' + m psi'/r - p phi psi, from the derivatives of the pieces."""
        r = 1 - depth[:, None]
        second = self(depth, 2)
        radial = np.divide(self(depth, 1), r, out=second.copy(), where=r > 0)
        source = self.p * self.section.phi(depth)[:, None] * self(depth)
        return np.asarray(second + self.section.geometry.m * radial - source)

    def _march(self) -> Numbers:
        """psi and step * psi' at the ends of the pieces, by end, kind and p."""
        unit = np.eye(2)[:, :, None, None]
        transfer = np.zeros((2, 2, self._pieces, self.p.size), self.p.dtype)
        for k, coefficient in enumerate(self._series(np.arange(self._pieces), unit[0], unit[1])):
            transfer[0] += coefficient
            transfer[1] += k * coefficient
        states = np.zeros((self._pieces + 1, 2, self.p.size), self.p.dtype)
        states[0, 0] = 1
        for j in range(self._pieces):
            states[j + 1] = transfer[:, 0, j] * states[j, 0] + transfer[:, 1, j] * states[j, 1]
        return states

    def _series(self, pieces: NDArray[np.intp], value: Numbers, slope: Numbers) -> Iterator[Any]:
        """The c_k of  psi = sum c_k t^k,  t running from 0 to 1 across each of the pieces.

        (k + 1)(k + 2) c_(k+2) = p h^2 [phi psi]_k - m h^2 [psi'/r]_k,  where h is the step and
        [.]_k the coefficient of t^k. On the axis the last term is m (k + 2) c_(k+2).
        """
        h, m = self._step, self.section.geometry.m
        depth = (self._pieces - pieces[:, None]).astype(np.float64) * h
        _, linear, quadratic = self.section.velocity
        phi = self.section.phi(depth), -h * (linear + 2 * quadratic * depth), h * h * quadratic
        source = [self.p * h * h * part for part in phi]
        on_axis = (pieces[:, None] == 0) & (self.extent == 1)
        h_over_r = np.divide(h, 1 - depth, out=np.zeros_like(depth), where=~on_axis)
        c: list[Any] = [0.0, 0.0, value, slope]
        radial: Any = 0.0
        yield from (value, slope)
        for k in range(_TERMS - 2):
            right_side = source[0] * c[2] + source[1] * c[1] + source[2] * c[0]
            if m:
                radial = h_over_r * ((k + 1) * c[3] - radial)
                right_side -= radial
            c = [*c[1:], right_side * (1 / ((k + 2) * (k + 1 + m * on_axis)))]
            yield c[3]
