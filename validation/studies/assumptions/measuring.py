"""Solving a case with each assumption lifted in turn, and measuring how much each quantity changes.

    change = lifted - assumed,    over |assumed| if it is relative

A formula's error is measured from the same classical solution, so the two can be compared. A point
is within a tolerance only if it is so despite the uncertainties of both solutions.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.axes import Span, ends_of_axis
from ductref.cases.functions.plane import inlet_features, with_middles
from ductref.cases.loading import AnyCase
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import Limit, RealTolerance, kind_of_error, scaled
from ductref.cases.windows import Bounds, Window, bounds_of
from ductref.simulator import Reference
from ductref.simulator.reference import Sample

from ...common.workers import Progress, silent
from ...data.values import Values
from ...hints.other_cases import AXIAL, Lift
from ...hints.search import ALTERNATIVES, lifts_of
from ...scoring.comparison import Comparison, check_error_kind
from ...scoring.regions import Intervals, is_steady, largest_over, valid_intervals
from ...scoring.scores import window_note
from .classical import taken_apart

_ACCURACY = 1e-6
"""That of every solve, unless the case names its own or a tolerance needs a tighter one."""
_SHARE_OF_TOLERANCE, _TIGHTEST = 0.01, 1e-10
_ROUNDING = 1e-12
"""A station within this share of an end is at that end."""
_STATIONS_PER_DECADE, _WELL_PAST = 20, 1.01
"""How dense the default stations are; and beyond what multiple of the last a window gets a note."""
_ZOOMS = 3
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


class _Pair(NamedTuple):
    """One quantity of a classical case, in the solutions with an assumption and without it."""

    case: Case
    quantity: str
    kind: ErrorKind
    assumed: Reference
    lifted: Reference
    instant_front: bool

    def change(self, points: Mapping[str, Array]) -> Change:
        """The change at points that broadcast."""
        points = {dim: points[dim] for dim in self.case.dims_of(self.quantity)}
        read = points | {"eta": points["eta"] + points["xi"]} if self.instant_front else points
        lifted = self.lifted.at(self.quantity, *points.values())
        assumed = self.assumed.at(self.quantity, *read.values())
        given = Values(tuple(points), points, lifted.value)
        floor = self.assumed.floor(self.quantity)
        return Change(self.case, self.quantity, self.kind, given, assumed, floor, lifted=lifted)

    def largest(self, at: Mapping[str, Array], grids: Mapping[str, Array]) -> Array:
        """At each value of one coordinate, the most that the change can be over the others."""
        return largest_over(lambda points: self.change(points).error_bound, at, grids, _ZOOMS)


def _valid_ranges(
    pair: _Pair, extent: Mapping[str, Array], tolerances: Sequence[float]
) -> dict[str, list[Intervals]]:
    """By coordinate and tolerance, the intervals where the change is certainly within it.

    `extent` has the stations of each coordinate, from one end of the search to the other. A field
    must be within the tolerance at every value of its other coordinates.
    """
    if not is_steady(pair.case):
        return _ranges_in_a_bed(pair, extent, tolerances)
    (along, *across), grids = pair.case.dims_of(pair.quantity), {}
    for dim in across:
        section = np.r_[pair.assumed.section(), pair.lifted.section()]
        grids[dim] = np.unique(np.clip(section, *extent[dim][[0, -1]]))
    found = valid_intervals(lambda x: pair.largest({along: x}, grids), extent[along], tolerances)
    return {along: found}


def _ranges_in_a_bed(
    pair: _Pair, extent: Mapping[str, Array], tolerances: Sequence[float]
) -> dict[str, list[Intervals]]:
    """The search follows each step and pulse of the inlet, which may be narrower than its grid.

    What enters at the time t is felt at eta = t, or with residence time at eta = t + xi.
    """
    case, times = pair.case, np.zeros(1)
    if case.inlet:
        times = with_middles(inlet_features(case.inlet, float(extent["eta"][-1])).edges)
        times = times[:: times.size // _MOST_STEPS + 1]
    axes = {dim: _even_in_root(extent[dim]) for dim in case.dims}
    axes["eta"] = np.union1d(axes["eta"], times.clip(*axes["eta"][[0, -1]]))

    def largest(dim: str, at: Array) -> Array:
        other, delays = ("eta", times) if dim == "xi" else ("xi", -times)
        grid = axes[other]
        if case.capacity_ratio is not None:
            fronts = (at[:, None] + delays).clip(grid[0], grid[-1])
            grid = np.sort(np.c_[np.broadcast_to(grid, (at.size, grid.size)), fronts], axis=1)
        return pair.largest({dim: at}, {other: grid})

    return {dim: valid_intervals(partial(largest, dim), at, tolerances) for dim, at in axes.items()}


def _even_in_root(stations: Array) -> Array:
    """Points from the first station to the last that resolve a bed's front, and some stations."""
    first, last = np.sqrt(stations[[0, -1]])
    steps = int(np.clip((last - first) / _STEP_IN_ROOT, _LEAST_STEPS, _MOST_STEPS))
    some = stations[:: stations.size // _MOST_STEPS + 1]
    even = np.linspace(first, last, steps + 1) ** 2
    return np.unique(np.r_[even[1:-1], some, stations[-1]].clip(stations[0], stations[-1]))


class Cost(NamedTuple):
    """What lifting one assumption does to each quantity."""

    lift: Lift
    changes: dict[str, Change]
    ranges: dict[str, dict[str, list[Intervals]]]
    """The valid intervals by quantity, by coordinate and then by tolerance."""


class Costs(NamedTuple):
    """What each assumption of one case costs."""

    case: Case
    """The classical case, with the stations that were compared."""
    tolerances: tuple[Limit, ...]
    tried: list[Cost]
    not_tried: dict[str, str]
    notes: list[str]
    cautions: list[str]
    extent: dict[str, Array]
    """The points of each coordinate between whose ends the ranges were searched."""
    unmet: list[str]
    """Those of `not_tried` for which the case gives a number. No gate can pass with one."""


def measure(
    given: AnyCase | Mapping[str, Any],
    numbers: Mapping[str, Any],
    limits: Sequence[Limit],
    *,
    quantities: Sequence[str] = (),
    error_kind: ErrorKind | None = None,
    windows: Mapping[str, Window] | None = None,
    only: str | None = None,
    known: Sequence[Reference] = (),
    progress: Progress = silent,
) -> Costs:
    """Lift every assumption that the numbers allow, or `only` one, and measure the changes.

    A `known` solution is used in place of a new one wherever it would serve as well.
    """
    check_error_kind(error_kind)
    case, found, notes = taken_apart(given, numbers)
    for name in quantities:
        if name in QUANTITIES and name not in (*case.posed.quantities, *case.derived):
            raise InputError(f"the classical {case.problem} has no {name} to compare")
    names = tuple(map(case.quantity_named, quantities)) or case.posed.quantities
    if isinstance(first := limits[0], RealTolerance) and not quantities:
        names = tuple(
            name for name in (*names, *case.derived) if first.suits(case.scales.get(name))
        )
        notes.append(f"Only {', '.join(names)} can be held to {first}, so no other is compared.")
    error_kind = kind_of_error(limits, names, case.scales, error_kind)
    tolerances = [scaled(limit, case.scales.get(names[0])) for limit in limits]
    lifts, not_tried = lifts_of(case, found)
    not_tried |= {lift.name: why for lift in lifts if (why := _lacking(lift, names))}
    lifts = [lift for lift in lifts if only in (None, lift.name) and lift.name not in not_tried]
    if not lifts:
        reasons = " ".join(f"{name}: {why}." for name, why in not_tried.items())
        raise InputError(f"{case.label} has no assumption that can be lifted. {reasons}")
    bounds = bounds_of(windows or {}, case.posed, names)
    needed = min(_ACCURACY, max(_SHARE_OF_TOLERANCE * min(tolerances), _TIGHTEST))
    accuracy = case.accuracy if "accuracy" in case.model_fields_set else needed
    case, cut = _with_duct_stations(case, lifts)
    case = _with_bed_stations(case)
    cut += _notes_on_windows(case, bounds)
    case, extent = _within(case.replace(accuracy=accuracy), bounds)
    solutions: dict[str, Reference] = {}
    tried = []
    for lift in lifts:
        progress(f"{case.label}: lifting {lift.name}")
        assumed, lifted = (
            _solved(side.replace(quantities=names), case, extent, solutions, known)
            for side in (lift.assumed, lift.lifted)
        )
        changes, ranges = {}, {}
        for name in names:
            kind, dims = error_kind or QUANTITIES[name].error_kind, case.dims_of(name)
            pair = _Pair(case, name, kind, assumed, lifted, lift.instant_front)
            stations = np.ix_(*(case.coordinates[dim] for dim in dims))
            changes[name] = pair.change(dict(zip(dims, stations, strict=True)))
            ranges[name] = _valid_ranges(pair, extent, tolerances) if dims else {}
        tried.append(Cost(lift, changes, ranges))
    notes += [*cut, *window_note(windows or {})]
    cautions = _cautions(lifts, solutions.values())
    unmet = [each.name for each in ALTERNATIVES if each.name in not_tried and each.is_given(found)]
    return Costs(case, tuple(limits), tried, not_tried, notes, cautions, extent, unmet)


def _lacking(lift: Lift, names: Sequence[str]) -> str | None:
    """Why the lifted case has no value to compare, as that with a fixed entry has no duty."""
    try:
        for name in names:
            lift.lifted.check_quantity(name)
    except InputError as error:
        return str(error)
    return None


def _with_duct_stations(case: Case, lifts: Sequence[Lift]) -> tuple[Case, list[str]]:
    """The case with no station past an outlet; by default, with stations that span the entrance."""
    conducting = next((lift.lifted for lift in lifts if lift.lifted.axial_conduction), None)
    if conducting is None:
        return case, []
    outlet, x = conducting.domain["x"][1], case.coordinates["x"]
    if "x" not in case.model_fields_set:
        last = ends_of_axis(conducting.x)[1]
        if last < x[-1] or conducting.outlet not in (None, np.inf):
            return case.replace(x=conducting.x), []
        if last > x[-1] and not (case.physical and case.physical.length):
            points = round(_STATIONS_PER_DECADE * np.log10(last / x[0])) + 1
            return case.replace(x=Span(start=x[0], stop=last, points=points)), []
    if x[-1] <= outlet * (1 + _ROUNDING):
        return case, []
    note = f"The stations end at the outlet, x = {outlet:.6g}; those beyond it are left out."
    return case.replace(x=np.r_[x[x < outlet * (1 - _ROUNDING)], outlet]), [note]


def _with_bed_stations(case: Case) -> Case:
    """By default, times that charge the wall. With residence time, eta is on the fluid's scale."""
    ratio = case.capacity_ratio
    if not ratio or ratio >= 1 or "eta" in case.model_fields_set or case.inlet or case.transfer:
        return case
    last = min(case.coordinates["eta"][-1] / ratio, case.axes["eta"].limits[1] / 2)
    return case.replace(eta=Span(start=0.0, stop=last, points=len(case.eta)))


def _notes_on_windows(case: Case, bounds: Bounds) -> list[str]:
    """A note for each window that reaches well past the last station, where nothing is compared."""
    last = {dim: case.coordinates[dim][-1] for dim in bounds if dim not in case.across}
    return [
        f"The stations end at {dim} = {end:.6g}, so the rest of the window is not compared."
        for dim, end in last.items()
        if _WELL_PAST * end < bounds[dim][1] < np.inf
    ]


def _within(case: Case, bounds: Bounds) -> tuple[Case, dict[str, Array]]:
    """The case with only its stations in the windows, and the extent of the search for ranges."""
    extent = {}
    for dim, at in case.coordinates.items():
        low, high = bounds.get(dim, (-np.inf, np.inf))
        inside = at[(at >= low - _ROUNDING * abs(low)) & (at <= high + _ROUNDING * abs(high))]
        if not inside.size:
            raise InputError(f"the window holds none of the stations of {dim}")
        extent[dim] = np.unique(np.clip(case.domain[dim] if dim in case.across else at, low, high))
        case = case if inside.size == at.size else case.replace(**{dim: inside})
    return case, extent


def _solved(
    side: Case,
    shared: Case,
    extent: Mapping[str, Array],
    solutions: dict[str, Reference],
    known: Sequence[Reference],
) -> Reference:
    """One side of a lift at the shared stations. No case is solved twice."""
    side = side.replace(accuracy=shared.accuracy, **{d: getattr(shared, d) for d in shared.dims})
    if (key := side.to_toml()) not in solutions:
        covering = {dim: np.union1d(extent[dim], at) for dim, at in shared.coordinates.items()}
        if side.capacity_ratio:  # Without its residence time, the bed is read at eta + xi.
            covering["eta"] = np.r_[covering["eta"], covering["eta"][-1] + covering["xi"][-1]]
        serving = (one for one in known if _serves(one, side) and one.covers(covering))
        solutions[key] = next(serving, None) or Reference(side.quickest(), covering=covering)
    return solutions[key]


def _serves(solution: Reference, case: Case) -> bool:
    """Whether it solves this very problem, to this accuracy, for these quantities at least."""
    free = dict.fromkeys(["quantities", *case.dims])
    same = solution.case.replace(**free).to_toml() == case.replace(**free).to_toml()
    return same and set(case.quantities) <= set(solution.case.quantities)


def _cautions(lifts: Sequence[Lift], solutions: Iterable[Reference]) -> list[str]:
    """Those of all the cases, but for the one on axial conduction if that has been measured."""
    said = dict.fromkeys(line for solution in solutions for line in solution.case.cautions)
    measured = any(lift.name == AXIAL for lift in lifts)
    return [line for line in said if not (measured and "axial conduction" in line)]
