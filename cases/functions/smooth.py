"""A curve through the rows of a table that has every derivative, as extrapolation of grids needs.

A spline would not do: each of its knots is a corner in some derivative. One polynomial through all
the rows would ring. So the curve has two parts, in a position t that runs from -1 to 1:

    v(t) = trend(level(t)) + sum_j a_j hat_j(t)

The trend is the polynomial, fitted by least squares, that best predicts each row from the others.
`level` is t within the table, and levels off some way beyond it. The hats are those of straight
interpolation, with their corners rounded by a Gaussian. They take up what the trend misses, which
is mostly the rounding of the rows, and so cannot spread it far.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..base.errors import InputError
from ..notation import Array

MOST_ROWS = 500
_MOST_DEGREE = 16
_ROUNDINGS = (0.7, 0.4, 0.2, 0.1, 0.04)
"""The Gaussian's width over the spacing of the rows. The first that does not overshoot is taken."""
_OVERSHOOT = 0.02
"""Away from a peak, the curve keeps between two rows to within this share of the table's range."""
_REACHES, _BEND = (1.5, 1.0, 0.5, 0.25, 0.1, 0.03), 0.15
"""The trend goes on beyond an end by the first of these, in t, over which it leaves its tangent by
less than this share of the rows' range."""
_WIDTHS = 6.0
"""A rounded corner is straight to 2e-10 of its width at this many widths, and to rounding at 9."""
_TERMS = 12
_POINTS = chebyshev.chebpts2(_TERMS)
_Curve = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class SmoothCurve:
    """The curve, held to rounding as polynomials on panels, which are quick to read."""

    edges: Array
    powers: Array
    """A row for each power of the position within a panel, from the highest; a column a panel."""
    logarithmic: bool
    noise: float
    """A value that is below zero by less than this is a rounded zero."""

    @classmethod
    def through(cls, rows: Array, *, logarithmic: bool) -> "SmoothCurve":
        """The curve through the rows, or through their logarithms, which keeps it positive."""
        if not 2 <= len(rows) <= MOST_ROWS:
            raise InputError(f"a smooth table has from 2 to {MOST_ROWS} rows, not {len(rows):,}")
        at, values = rows[:, 0], np.log(rows[:, 1]) if logarithmic else rows[:, 1]
        middle, half = (at[-1] + at[0]) / 2, (at[-1] - at[0]) / 2
        if (close := np.diff(at) <= 1e-9 * max(half, abs(middle), 1e-100)).any():
            row = close.argmax() + 1
            raise InputError(f"rows {row} and {row + 1} make a step, which cannot be smooth")
        t = (at - middle) / half
        curve, end = _curve(t, values)
        edges, powers = _tabulated(curve, np.r_[-end, t, end], float(np.abs(values).max()))
        noise = 0.0 if logarithmic else 1e-12 * float(np.abs(values).max())
        return cls(middle + half * edges, powers, logarithmic, noise)

    def __call__(self, at: Array) -> Array:
        at = np.clip(at, self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], at)
        local = (at - self.edges.take(panel)) * (2 / np.diff(self.edges)).take(panel) - 1
        found = self.powers[0].take(panel)
        for terms in self.powers[1:]:
            found *= local
            found += terms.take(panel)
        if self.logarithmic:
            return np.asarray(np.exp(found))
        return np.where((-self.noise < found) & (found < 0), 0.0, found)


def _curve(t: Array, values: Array) -> tuple[_Curve, float]:
    """The smoothest curve that does not overshoot, and the |t| beyond which it is level."""
    tried = [(_degree(t, values), _ROUNDINGS[0]), *((0, rounding) for rounding in _ROUNDINGS[1:])]
    for degree, rounding in tried:
        trend = _levelled(Chebyshev(chebyshev.chebfit(t, values, degree)), float(np.ptp(values)))
        curve = _corrected(trend, t, values, rounding)
        if _overshoot(curve, t, values) <= _OVERSHOOT * np.ptp(values):
            break
    return curve, 1 + max(2.5 * _REACHES[0], 9 * rounding * float(np.diff(t).max()))


def _degree(t: Array, values: Array) -> int:
    """The degree of the polynomial that best predicts each row when that row is left out."""
    errors = []
    for degree in range(min(t.size - 1, _MOST_DEGREE + 1)):
        basis, triangle = np.linalg.qr(chebyshev.chebvander(t, degree))
        freedom = 1 - (basis**2).sum(axis=1)
        if freedom.min() < 1e-12 or np.linalg.cond(triangle) > 1e7:
            break
        missed = np.linalg.norm((values - basis @ (basis.T @ values)) / freedom)
        errors.append(max(float(missed), 1e-12 * float(np.abs(values).max())))
    best = int(np.argmin(errors))
    # If a short table was still gaining at the last degree that can be tried, it takes one more.
    return best + (best == t.size - 2)


def _ramp(t: Array, width: Array | float) -> Array:
    """max(t, 0), with its corner rounded by a Gaussian, less max(t, 0) itself."""
    from scipy.special import ndtr

    z = np.abs(t) / width
    return np.asarray(width * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)))


def _levelled(trend: Chebyshev, size: float) -> _Curve:
    """The trend, which levels off beyond each end before it has strayed from its tangent."""

    def reach(end: float) -> float:
        def bend(far: float) -> float:
            steps = end * np.linspace(0, 1.3 * far, 20)
            return float(np.abs(trend(end + steps) - trend(end) - trend.deriv()(end) * steps).max())

        return next((far for far in _REACHES if bend(far) <= _BEND * size), _REACHES[-1])

    below, above = reach(-1.0), reach(1.0)
    low, high = -1 - below, 1 + above
    return lambda t: trend(
        t.clip(low, high) + _ramp(t - low, below / _WIDTHS) - _ramp(t - high, above / _WIDTHS)
    )


def _corrected(trend: _Curve, t: Array, values: Array, rounding: float) -> _Curve:
    """The trend, plus the rounded hats that take it through every row."""
    gaps = np.diff(t)
    widths = rounding * np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    # Each hat's change of slope at each row. The first and the last hat are level beyond the ends.
    slopes = np.diff(np.eye(t.size), axis=0) / gaps[:, None]
    bends = np.diff(slopes, axis=0, prepend=0, append=0)
    at_rows = np.eye(t.size) + _ramp(t[:, None] - t, widths) @ bends
    heights = np.linalg.lstsq(at_rows, values - trend(t), rcond=None)[0]
    return lambda s: (
        trend(s) + np.interp(s, t, heights) + _ramp(s[..., None] - t, widths) @ (bends @ heights)
    )


def _overshoot(curve: _Curve, t: Array, values: Array) -> float:
    """How far the curve leaves the range of two rows, other than beside a peak or a dip."""
    between = curve(np.linspace(t[:-1], t[1:], 17))
    low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    beyond = np.maximum(between.max(axis=0) - high, low - between.min(axis=0))
    rises = np.lib.stride_tricks.sliding_window_view(np.pad(np.diff(values), 1), 3)
    turning = (rises.max(axis=1) > 0) & (rises.min(axis=1) < 0)
    # A peak may lie between rows, but no further beyond them than its sides are high.
    return float((beyond - turning * np.abs(rises).max(axis=1) / 2).max())


def _tabulated(curve: _Curve, edges: Array, size: float) -> tuple[Array, Array]:
    """Panels on which the curve is a polynomial to rounding, and those polynomials."""
    fit = np.linalg.inv(chebyshev.chebvander(_POINTS, _TERMS - 1))
    for halvings in range(40, -1, -1):
        nodes = edges[:-1] + np.diff(edges) * (1 + _POINTS[:, None]) / 2
        series = fit @ np.array([curve(row) for row in nodes])
        rough = np.abs(series[-2:]).sum(axis=0) > 1e-13 * max(size, np.abs(series[0]).max())
        if not (rough.any() and halvings) or edges.size > 20 * MOST_ROWS:
            break
        edges = np.union1d(edges, ((edges[:-1] + edges[1:]) / 2)[rough])
    to_powers = [np.pad(chebyshev.cheb2poly(row), (0, _TERMS))[:_TERMS] for row in np.eye(_TERMS)]
    return edges, (np.transpose(to_powers) @ series)[::-1].copy()
