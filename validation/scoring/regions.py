"""The intervals of x where a candidate is within a tolerance.

A point counts only if it is within for certain: its error plus the reference's uncertainty is at
most the tolerance. A field is judged by its largest error over the whole cross-section.

Where a case's own functions have steps and pulses, which a search along a grid could miss.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.profiles import functions_of
from ductref.cases.quantities import QUANTITIES

from ..candidates.candidate import Function
from ..data.conduction import outer_y
from .comparison import Comparison, State, compare
from .lazy_reference import LazyReference

Intervals = list[list[float]]
Envelope = Callable[[Array], Array]

_POINTS_PER_DECADE = 24
_POINTS_IN_WALL = 25
_RESOLUTION = 2e-5
"""The relative width to which the end of an interval is narrowed."""
_MOST_REFINEMENTS = 12
_MOST_EXTREMA = 40
"""How many peaks and dips of the error are followed up in one refinement."""
_MOST_STATIONS = 2000
"""The most stations of a case that the search starts from."""
_NEGLIGIBLE_PEAK = 1e-4
"""An extremum that stands out by less than this fraction of the tolerance is not followed up."""


def envelope(
    candidate: Function,
    reference: LazyReference,
    quantity: str,
    error_kind: ErrorKind | None = None,
    across: tuple[float, float] = (0.0, math.inf),
) -> Envelope:
    """The function from x to the most that the error can be at any y `across`; inf if unknown.

    A conducting wall counts if the case has a station in it, and the candidate is no model.
    """

    def bound(**points: Array) -> Array:
        found = compare(candidate, reference, quantity, error_kind, points)
        return np.nan_to_num(np.abs(found.error) + found.margin, nan=np.inf, posinf=np.inf)

    if len(QUANTITIES[quantity].dims) == 1:
        return lambda x: bound(x=x)
    outer = 1.0 if candidate.model or reference.axes["y"][-1] <= 1 else outer_y(reference.case)
    section = np.r_[reference.section(quantity), np.linspace(1, outer, _POINTS_IN_WALL)]
    grid = np.unique(np.clip(section, *across))

    def over_section(x: Array) -> Array:
        errors = bound(x=x[:, None], y=grid[None, :])
        rows, largest = np.arange(x.size), errors.max(axis=1)
        # The peak lies between the neighbours of the highest point: look there twice more.
        y = np.broadcast_to(grid, errors.shape)
        for _ in range(2):
            peak = errors.argmax(axis=1)
            low, high = (y[rows, np.clip(peak + k, 0, y.shape[1] - 1)] for k in (-1, 1))
            y = np.clip(np.linspace(low, high, 8, axis=1), 0, outer)
            errors = bound(x=x[:, None], y=y)
            largest = np.maximum(largest, errors.max(axis=1))
        return np.asarray(largest)

    return over_section


def valid_intervals(
    error: Envelope, stations: Array, tolerances: Sequence[float]
) -> list[Intervals]:
    """For each tolerance, the intervals between the first and the last station where it is met."""
    if stations[0] <= 0:
        return _through_the_inlet(error, stations, tolerances)
    count = math.ceil(_POINTS_PER_DECADE * math.log10(stations[-1] / stations[0])) + 9
    some = stations[:: stations.size // _MOST_STATIONS + 1]
    x = np.unique(np.r_[np.geomspace(stations[0], stations[-1], count), some])
    # Nearly equal x would hide an extremum from the search, and the ends must be the stations.
    x = np.clip(x[np.r_[True, np.diff(np.log(x)) > 1e-9]], stations[0], stations[-1])
    x[-1] = stations[-1]
    found, allowed = error(x), np.array(tolerances)
    for _ in range(_MOST_REFINEMENTS):
        gaps = np.flatnonzero(_gaps_to_refine(x, found, allowed))
        if not gaps.size:
            break
        new = np.geomspace(x[gaps], x[gaps + 1], 7, axis=1)[:, 1:-1].ravel()
        order = np.argsort(np.r_[x, new])
        x, found = np.r_[x, new][order], np.r_[found, error(new)][order]
    return [_intervals_where(x, found <= limit) for limit in allowed]


def _through_the_inlet(
    error: Envelope, stations: Array, tolerances: Sequence[float]
) -> list[Intervals]:
    """The same search in w = exp(asinh(x / s)), which is positive for any x.

    s is the distance of the station nearest to x = 0. Beyond it, ln w goes as ln |x| on each side.
    """
    s = np.abs(stations[stations != 0]).min() if stations.any() else 1.0
    if stations[-1] > 0:  # The error may be singular just there.
        stations = np.union1d(stations, 0.0)
    mapped = np.exp(np.arcsinh(stations / s))

    def x_of(w: Array) -> Array:
        nearest = np.searchsorted(mapped, w).clip(max=mapped.size - 1)
        x = np.clip(s * np.sinh(np.log(w)), stations[0], stations[-1])
        return np.where(mapped[nearest] == w, stations[nearest], x * (np.abs(x) > 1e-9 * s))

    found = valid_intervals(lambda w: error(x_of(w)), mapped, tolerances)
    return [x_of(np.reshape(intervals, (-1, 2))).tolist() for intervals in found]


def _gaps_to_refine(x: Array, error: Array, allowed: Array) -> NDArray[np.bool_]:
    """Which gaps in x hold an interval's end, or lie beside an extremum that could hide two."""
    within = error[:, None] <= allowed
    divide = (within[1:] != within[:-1]).any(axis=1)
    finite, gap = np.minimum(error, 1e100), np.diff(np.log(x))
    slope = np.diff(finite) / gap
    # As far as the extremum could go on if it is a corner, as the zero of an error is.
    steepest = np.maximum(np.abs(slope[1:]), np.abs(slope[:-1]))
    overshoot = (steepest * np.maximum(gap[1:], gap[:-1]))[:, None]
    to_tolerance = (allowed - finite[1:-1, None]) * np.sign(slope[:-1, None])
    crosses = (to_tolerance > 0) & (to_tolerance < overshoot)
    may_cross = (crosses & (overshoot > _NEGLIGIBLE_PEAK * allowed)).any(axis=1)
    turns = np.sign(slope[1:]) != np.sign(slope[:-1])
    extrema = np.flatnonzero(may_cross & turns)[-_MOST_EXTREMA:]
    divide[extrema] = divide[extrema + 1] = True
    return np.asarray(divide & (gap > _RESOLUTION))


def intervals_of_points(comparison: Comparison, tolerance: float) -> Intervals:
    """The intervals of x in which every data point is within the tolerance."""
    counted = comparison.counted
    x, position = np.unique(comparison.coordinates["x"][counted], return_inverse=True)
    misses = np.bincount(position, comparison.states(tolerance)[counted] != State.WITHIN, x.size)
    return _intervals_where(x, misses == 0)


def _intervals_where(x: Array, within: NDArray[np.bool_]) -> Intervals:
    changes = np.flatnonzero(np.diff(np.r_[False, within, False])).reshape(-1, 2)
    intervals: Intervals = x[changes - np.arange(2)].tolist()
    return intervals


_SHARES = np.array([1e-4, 0.5, 1 - 1e-4])
"""Where a piece is sampled. At its very ends a flux may be undefined."""


def landmarks(case: Case, dim: str, low: float, high: float) -> Array:
    """Increasing points between the ends, three in each piece on which the functions are smooth.

    A function of several variables is followed along the line on which the others are 0.5.
    """
    edges = np.empty(0)
    for function in functions_of(case).values():
        if dim in function.variables and high > 0:
            others = dict.fromkeys(function.variables - {dim}, 0.5)
            with suppress(InputError):  # The solver words whatever is wrong with a function.
                edges = np.union1d(edges, function.features(dim, high, **others).edges)  # type: ignore[arg-type]
    points = (edges[:-1, None] + np.diff(edges)[:, None] * _SHARES).ravel()
    return np.asarray(points[(low < points) & (points < high)])
