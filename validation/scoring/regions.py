"""The intervals along the flow in which a candidate is within a tolerance.

A point counts only if it is within for certain: its error plus the reference's uncertainty is at
most the tolerance. A field is judged by its largest error over the whole cross-section. Here x
stands for the coordinate whose intervals are sought.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.layout import described
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.windows import Bounds

from ..candidates import Candidate, Function
from .comparison import Comparison, State, compare
from .lazy_reference import LazyReference

Intervals = list[list[float]]
Envelope = Callable[[Array], Array]

_POINTS_PER_DECADE, _POINTS_IN_WALL = 24, 25
"""The first grid of a search: in x, and across a conducting wall."""
_ZOOM_POINTS = 8
"""The points between the neighbours of a peak, at which it is sought again."""
_SHARES = np.array([1e-4, 0.5, 1 - 1e-4])
"""Where a smooth piece of a function is sampled. At its very ends a flux may be undefined."""
_RESOLUTION = 2e-5
"""The relative width to which the end of an interval is narrowed."""
_MOST_REFINEMENTS = 12
_MOST_EXTREMA = 40
"""How many peaks and dips of the error are followed up in one refinement."""
_MOST_STATIONS = 2000
"""The most stations of a case that the search starts from."""
_NEGLIGIBLE_PEAK = 1e-4
"""An extremum that stands out by less than this fraction of the tolerance is not followed up."""


def is_steady(case: Case) -> bool:
    """Whether every coordinate but the first runs across the flow."""
    return case.dims[1:] == case.across


def valid_regions(
    candidate: Candidate,
    reference: LazyReference,
    comparison: Comparison,
    tolerances: Sequence[float],
    bounds: Bounds,
) -> list[Intervals]:
    """For each tolerance, the intervals within the `bounds` where it is met.

    Data is judged at its own points, and a function between the stations too.
    """
    along, counted = reference.case.dims[0], comparison.counted
    at = comparison.coordinates[along]
    if not (isinstance(candidate, Function) and counted.any()):
        x, position = np.unique(at[counted], return_inverse=True)
        misses = (comparison.states(limit)[counted] != State.WITHIN for limit in tolerances)
        return [_intervals_where(x, np.bincount(position, own, x.size) == 0) for own in misses]
    error = envelope(candidate, reference, comparison.quantity, comparison.error_kind, bounds)
    stations = np.clip(reference.axes[along], *bounds.get(along, (-np.inf, np.inf)))
    if not counted[at <= 0].any():
        stations = stations[stations > 0]
    between = feature_points(reference.case, along, stations.min(), stations.max())
    return valid_intervals(error, np.union1d(stations, between), tolerances)


def envelope(
    candidate: Function,
    reference: LazyReference,
    quantity: str,
    error_kind: ErrorKind | None = None,
    bounds: Bounds | None = None,
) -> Envelope:
    """The function from x to the most that the error can be anywhere across the flow.

    It is infinite where the error is unknown. A conducting wall counts if the case has a station in
    it, and the candidate is no model.
    """
    case, grids = reference.case, {}
    for dim, section in reference.across(quantity).items():
        wetted = min(case.axes[dim].limits[1], case.domain[dim][1])
        has_wall = not candidate.model and reference.axes[dim][-1] > wetted
        wall = np.linspace(wetted, case.domain[dim][1] if has_wall else wetted, _POINTS_IN_WALL)
        low, high = (bounds or {}).get(dim, (-np.inf, np.inf))
        grids[dim] = np.unique(np.clip(np.r_[section, wall], low, high))

    def bound(points: Mapping[str, Array]) -> Array:
        return compare(candidate, reference, quantity, error_kind, points).error_bound

    return lambda x: largest_over(bound, {case.dims[0]: x}, grids, zooms=2)


def largest_over(
    field: Callable[[Mapping[str, Array]], Array],
    at: Mapping[str, Array],
    grids: Mapping[str, Array],
    zooms: int,
) -> Array:
    """At each value of the one coordinate in `at`, a field's maximum over its other coordinates.

    `grids` has increasing values of each of those: one row for all the values, or a row for each.
    The peak lies between the neighbours of the highest point, and is sought there `zooms` times.
    """
    ((along, x),) = at.items()
    if not grids:
        return field(at)
    rows, largest = np.arange(x.size), np.zeros(x.size)
    grids = {dim: np.atleast_2d(own) for dim, own in grids.items()}
    others = tuple(range(1, len(grids) + 1))
    for _ in range(zooms + 1):
        points = {along: np.expand_dims(x, others)}
        for axis, (dim, own) in enumerate(grids.items(), 1):
            points[dim] = np.expand_dims(own, [other for other in others if other != axis])
        found = field(points)
        largest = np.maximum(largest, found.max(axis=others))
        peaks = np.unravel_index(found.reshape(x.size, -1).argmax(axis=1), found.shape[1:])
        for (dim, own), peak in zip(grids.items(), peaks, strict=True):
            own = np.broadcast_to(own, (x.size, own.shape[1]))
            low, high = (own[rows, np.clip(peak + k, 0, own.shape[1] - 1)] for k in (-1, 1))
            grids[dim] = np.linspace(low, high, _ZOOM_POINTS).clip(low, high).T
    return largest


def feature_points(case: Case, dim: str, low: float, high: float) -> Array:
    """Increasing points between the ends, three in each piece on which the functions are smooth.

    A grid could miss the steps and pulses of the case's functions. One of several variables is
    followed along the line on which the others are 0.5.
    """
    edges = np.empty(0)
    for function in case.posed.profiles.values():
        if dim in function.variables and high > 0:
            others = dict.fromkeys(function.variables - {dim}, 0.5)
            with suppress(InputError):  # The solver words whatever is wrong with a function.
                edges = np.union1d(edges, function.features(dim, high, **others).edges)  # type: ignore[arg-type]
    points = (edges[:-1, None] + np.diff(edges)[:, None] * _SHARES).ravel()
    return np.asarray(points[(low < points) & (points < high)])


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


def _intervals_where(x: Array, within: NDArray[np.bool_]) -> Intervals:
    changes = np.flatnonzero(np.diff(np.r_[False, within, False])).reshape(-1, 2)
    return list(x[changes - np.arange(2)].tolist())


def in_other_units(case: Case, dim: str, values: Array) -> dict[str, Array]:
    """Values of a length along the flow or of a time as x_star, z or t, where those are known."""
    found = {"x_star": values / ratio} if dim == "x" and (ratio := case.x_per_x_star) else {}
    scale = None if dim in case.across else case.scales.get(dim)
    return found | ({scale.name: scale.to_real(values)} if scale else {})


def intervals_record(case: Case, dim: str, intervals: Intervals) -> dict[str, Intervals]:
    """The intervals as a record gives them: `valid_x`, and the same in the other units."""
    others = in_other_units(case, dim, np.array(intervals))
    return {f"valid_{dim}": intervals} | {f"valid_{k}": ends.tolist() for k, ends in others.items()}


def interval_variables(
    by_tolerance: Sequence[Intervals], dim: str, subject: str, most: int
) -> dict[str, tuple[tuple[str, ...], Array, dict[str, Any]]]:
    """`valid_from` and `valid_to` of x, or `valid_xi_from` and the like, padded to `most`."""
    ends = np.full((2, len(by_tolerance), max(most, 1)), np.nan)
    for row, found in enumerate(by_tolerance):
        ends[:, row, : len(found)] = np.reshape(found, (-1, 2)).T
    dims, stem = ("allowed_error", "interval"), f"valid_{dim}".removesuffix("_x")
    about = f"of each interval of {dim} where {subject} is within the tolerance"
    return {
        f"{stem}_from": (dims, ends[0], described(f"start {about}")),
        f"{stem}_to": (dims, ends[1], described(f"end {about}")),
    }
