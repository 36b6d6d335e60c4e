"""How much a lifted assumption changes one quantity, and where that is within a tolerance.

    change = lifted - assumed,    over |assumed| if it is relative

A formula's error is measured from the same classical solution, so the two can be compared. A point
is within a tolerance only if it is so despite the uncertainties of both solutions.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.functions.bed import inlet_features
from ductref.cases.functions.plane import with_middles
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import Reference
from ductref.simulator.reference import Sample

from ...data.values import Values
from ...scoring.comparison import Comparison
from ...scoring.regions import Intervals, valid_intervals

_ZOOMS, _ZOOM_POINTS = 3, 8
"""How often the peak of a change across a field is looked for between its neighbours."""
_STEP_IN_ROOT = 0.2
_LEAST_STEPS, _MOST_STEPS = 32, 1000
"""A bed is searched evenly in sqrt(xi) and sqrt(eta), in which its front is about 1 wide."""


@dataclass(frozen=True)
class Change(Comparison):
    """A comparison whose candidate, the lifted solution, has an uncertainty too."""

    lifted: Sample = field(kw_only=True)

    @cached_property
    def margin(self) -> Array:
        """How far the true change can be from `error`."""
        value, uncertainty, _ = self.reference
        if self.error_kind == "absolute":
            return uncertainty + self.lifted.uncertainty
        with np.errstate(all="ignore"):
            both = uncertainty * (1 + np.abs(self.error)) + self.lifted.uncertainty
            return np.asarray(both / np.maximum(np.abs(value) - uncertainty, self.floor))


class Pair(NamedTuple):
    """The solutions with an assumption and without it."""

    assumed: Reference
    lifted: Reference
    instant_front: bool = False

    def change(self, quantity: str, kind: ErrorKind, points: Mapping[str, Array]) -> Change:
        """The change at points that broadcast."""
        read = dict(points)
        if self.instant_front:
            read["eta"] = points["eta"] + points["xi"]
        lifted = self.lifted.at(quantity, *points.values())
        return Change(
            quantity,
            kind,
            Values(tuple(points), points, lifted.value),
            self.assumed.at(quantity, *read.values()),
            self.assumed.floor(quantity),
            self.assumed.case.x_per_x_star,
            lifted=lifted,
        )


def valid_ranges(
    pair: Pair,
    quantity: str,
    kind: ErrorKind,
    extent: Mapping[str, Array],
    tolerances: Sequence[float],
) -> dict[str, list[Intervals]]:
    """By coordinate and tolerance, the intervals where the change is certainly within it.

    `extent` has the stations of each coordinate, from one end of the search to the other. A field
    must be within the tolerance at every value of its other coordinate.
    """
    dims = QUANTITIES[quantity].dims

    def bound(**points: Array) -> Array:
        change = pair.change(quantity, kind, {dim: points[dim] for dim in dims})
        return np.nan_to_num(np.abs(change.error) + change.margin, nan=np.inf, posinf=np.inf)

    if dims == ("x",):
        return {"x": valid_intervals(lambda x: bound(x=x), extent["x"], tolerances)}
    if "x" in dims:
        grid = np.r_[pair.assumed.section(), pair.lifted.section()]
        across = np.unique(np.clip(grid, *extent["y"][[0, -1]]))
        worst = _worst(bound, "x", "y", lambda _: across[None, :])
        return {"x": valid_intervals(worst, extent["x"], tolerances)}
    return _ranges_in_a_bed(bound, pair.assumed.case, extent, tolerances)


def _ranges_in_a_bed(
    bound: Callable[..., Array],
    case: Case,
    extent: Mapping[str, Array],
    tolerances: Sequence[float],
) -> dict[str, list[Intervals]]:
    """The search follows each step and pulse of the inlet, which may be narrower than its grid.

    What enters at the time t is felt at eta = t, or with residence time at eta = t + xi.
    """
    times = np.zeros(1)
    if case.inlet:
        times = with_middles(inlet_features(case.inlet, float(extent["eta"][-1])).edges)
        times = times[:: times.size // _MOST_STEPS + 1]
    xi, eta = (_even_in_root(extent[dim]) for dim in ("xi", "eta"))
    eta = np.union1d(eta, times.clip(eta[0], eta[-1]))

    def with_fronts(grid: Array, fronts: Array) -> Array:
        if case.capacity_ratio is None:
            return grid[None, :]
        rows = np.broadcast_to(grid, (len(fronts), grid.size))
        return np.sort(np.c_[rows, fronts.clip(grid[0], grid[-1])], axis=1)

    over_eta = _worst(bound, "xi", "eta", lambda at: with_fronts(eta, at[:, None] + times))
    over_xi = _worst(bound, "eta", "xi", lambda at: with_fronts(xi, at[:, None] - times))
    return {
        "xi": valid_intervals(over_eta, xi, tolerances),
        "eta": valid_intervals(over_xi, eta, tolerances),
    }


def _worst(
    bound: Callable[..., Array], along: str, other: str, grid: Callable[[Array], Array]
) -> Callable[[Array], Array]:
    """The function from one coordinate to the largest bound between the ends of the other.

    `grid` gives increasing values of the other: one row for all the points, or a row for each.
    """

    def worst(at: Array) -> Array:
        rows, across, largest = np.arange(at.size), grid(at), np.zeros(at.size)
        for _ in range(_ZOOMS + 1):
            found = bound(**{along: at[:, None], other: across})
            largest = np.maximum(largest, found.max(axis=1))
            across, peak = np.broadcast_to(across, found.shape), found.argmax(axis=1)
            low, high = (across[rows, np.clip(peak + k, 0, found.shape[1] - 1)] for k in (-1, 1))
            across = np.linspace(low, high, _ZOOM_POINTS).clip(low, high).T
        return largest

    return worst


def _even_in_root(stations: Array) -> Array:
    """Points from the first station to the last that resolve a bed's front, and some stations."""
    first, last = np.sqrt(stations[[0, -1]])
    steps = int(np.clip((last - first) / _STEP_IN_ROOT, _LEAST_STEPS, _MOST_STEPS))
    some = stations[:: stations.size // _MOST_STEPS + 1]
    even = np.linspace(first, last, steps + 1) ** 2
    return np.unique(np.r_[even[1:-1], some, stations[-1]].clip(stations[0], stations[-1]))
