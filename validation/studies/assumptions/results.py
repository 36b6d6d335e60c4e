"""The costs of a case's assumptions as records, for JSON and the terminal, and as a dataset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case
from ductref.cases.layout import (
    Flag,
    allowed_errors,
    described,
    flagged,
    grid_coordinates,
    provenance,
)
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import Limit, unit_of

from ...common.wording import difference_text, error_text, place, to_json
from ...data.conduction import undefined_in
from ...scoring.comparison import State
from ...scoring.regions import Intervals
from ...scoring.scores import DEFAULT_TOLERANCE
from .measuring import Change, Cost, Costs

Record = dict[str, Any]


def records(costs: Costs, tolerance: Limit) -> list[Record]:
    """One record for each assumption that was lifted, with its ranges at one of the tolerances."""
    return [
        {
            "assumption": cost.lift.name,
            "about": cost.lift.about,
            "keys": {k: "inf" if v == np.inf else v for k, v in cost.lift.keys.items()},
            "against": cost.lift.against,
            "changes": [_record(costs, cost, name, tolerance) for name in cost.changes],
        }
        for cost in costs.tried
    ]


def not_tried(costs: Costs) -> list[Record]:
    """One record for each assumption that could not be lifted."""
    return [
        {"assumption": name, "reason": why, "given": name in costs.unmet}
        for name, why in costs.not_tried.items()
    ]


def shortfalls(costs: Costs) -> list[str]:
    """A line for each change that is undecided somewhere because a solution missed its accuracy."""
    lines = []
    for cost in costs.tried:
        for name, change in cost.changes.items():
            flags = np.array([change.reference.flag, change.lifted.flag])
            states = np.array([change.states(limit) for limit in costs.tolerances])
            missed = (flags == Flag.ACCURACY_NOT_MET).any(0) & (states == State.UNDECIDED).any(0)
            if missed.any():
                reached = error_text(change.margin[missed].max(), change.error_kind)
                lines.append(
                    f"{cost.lift.name}: the accuracy was not met: the change of {name} is "
                    f"uncertain by up to {reached}, which leaves {missed.sum():,} points undecided"
                )
    return lines


def _record(costs: Costs, cost: Cost, name: str, tolerance: Limit) -> Record:
    case, change = costs.case, cost.changes[name]
    counts = np.bincount(change.states(tolerance).ravel(), minlength=len(State))
    record: Record = {
        "quantity": name,
        "error_kind": change.error_kind,
        "points": change.error.size,
        "undefined": int(np.isnan(change.error).sum()),
        **_extremes(change, case),
        "tolerance": change.allowed(tolerance),
        **({"tolerance_real": str(tolerance)} if unit_of(tolerance) else {}),
        "states": {state.name.lower(): int(counts[state]) for state in State},
    }
    for dim, ranges in cost.ranges[name].items():
        record[f"valid_{dim}"] = valid = ranges[costs.tolerances.index(tolerance)]
        for other, ends in _in_other_units(case, dim, np.array(valid)).items():
            record[f"valid_{other}"] = ends.tolist()
    status, reason = _verdict(record)
    if why := undefined_in(cost.lift.lifted).get(name):
        reason = f"it is undefined, since {why}; choose another --entry, or one --quantity"
    for dim in cost.ranges[name] if status == "within" else ():
        valid, (first, last) = record[f"valid_{dim}"], costs.extent[dim][[0, -1]]
        if len(valid) != 1 or not np.allclose(valid[0], [first, last], rtol=1e-9, atol=0):
            status = "undecided"
            reason += f", but between the stations of {dim} it is not within that everywhere"
            break
    return record | {"status": status, "reason": reason}


def _extremes(change: Change, case: Case) -> Record:
    """The largest change and its place, and the largest at the last station. NaN if undefined."""
    worst = _largest(change.error)
    found: Record = {
        "max_change": abs(float(change.error[worst])),
        "worst_change": float(change.error[worst]),
        "uncertainty": float(change.margin[worst]),
        "worst_at": None,
    }
    if not np.isnan(change.error[worst]):
        found["worst_at"] = {dim: float(at[worst]) for dim, at in change.coordinates.items()}
        for dim in change.candidate.dims:
            real = _in_other_units(case, dim, change.coordinates[dim][worst])
            found["worst_at"] |= {other: float(at) for other, at in real.items()}
    if change.error.ndim:
        last = (-1, *_largest(change.error[-1]))
        found["last_change"] = float(change.error[last])
        found["last_uncertainty"] = float(change.margin[last])
    scale = case.scales.get(change.quantity)
    if scale and change.error_kind == "absolute":
        found |= {"worst_change_real": scale.factor * found["worst_change"], "unit": scale.units}
    return found


def _largest(changes: Array) -> tuple[int, ...]:
    sizes = np.where(np.isnan(changes), -1.0, np.abs(changes))
    return tuple(map(int, np.unravel_index(sizes.argmax(), sizes.shape)))


def _in_other_units(case: Case, dim: str, values: Array) -> dict[str, Array]:
    """Values of x, xi or eta as x_star, z in metres or t in seconds, as far as those are known."""
    found = {"x_star": values / case.x_per_x_star} if dim == "x" and case.x_per_x_star else {}
    scale = case.scales.get(dim) if dim != "y" else None
    return found | ({scale.name: scale.to_real(values)} if scale else {})


def _verdict(record: Record) -> tuple[str, str]:
    """Whether the change is within the tolerance at every station, in a word and in a sentence."""
    kind, states = record["error_kind"], record["states"]
    if record["undefined"]:
        return "undefined", f"it is undefined at {record['undefined']} of {record['points']} points"
    where = f" at {place(record['worst_at'])}" if record["worst_at"] else ""
    size = error_text(record["worst_change"], kind, signed=True)
    allowed = record.get("tolerance_real") or error_text(record["tolerance"], kind)
    if "tolerance_real" in record:
        size = difference_text(record["worst_change_real"], record["unit"], signed=True)
    found = f"it changes by {size}{where}"
    if states["outside"]:
        return "exceeded", f"{found}, which exceeds {allowed}"
    if states["undecided"]:
        return "undecided", f"{found}; the uncertainty is too large to decide against {allowed}"
    return "within", f"{found}, and at no station by more than {allowed}"


def dataset(costs: Costs) -> xr.Dataset:
    """The changes at every station and the valid ranges, along the dimension `assumption`."""
    case, tolerances = costs.case, costs.tolerances
    names = list(costs.tried[0].changes)
    dims = {dim for name in names for dim in QUANTITIES[name].dims}
    coords = grid_coordinates(case, {d: at for d, at in case.coordinates.items() if d in dims})
    lifted = np.array([cost.lift.name for cost in costs.tried], dtype=object)
    coords["assumption"] = ("assumption", lifted, {"long_name": "the assumption that is lifted"})
    coords |= allowed_errors(tolerances, case.scales.get(names[0]), "largest change allowed")
    every = (r for cost in costs.tried for own in cost.ranges.values() for r in own.values())
    most = max([1, *(len(intervals) for ranges in every for intervals in ranges)])
    variables: dict[str, Any] = {}
    for name in names:
        own = _at_the_stations([cost.changes[name] for cost in costs.tried], tolerances)
        for dim in costs.tried[0].ranges[name]:
            own |= _range_ends([cost.ranges[name][dim] for cost in costs.tried], name, dim, most)
        variables |= {f"{name}_{key}": variable for key, variable in own.items()}
    shown = DEFAULT_TOLERANCE if DEFAULT_TOLERANCE in tolerances else tolerances[0]
    return xr.Dataset(variables, coords).assign_attrs(
        provenance(case, "what the assumptions cost"),
        assumptions=to_json(records(costs, shown)),
        not_tried=to_json(not_tried(costs)),
        notes=to_json([*costs.notes, *costs.cautions, *shortfalls(costs)]),
    )


def _at_the_stations(changes: Sequence[Change], tolerances: Sequence[Limit]) -> dict[str, Any]:
    name, kind = changes[0].quantity, changes[0].error_kind
    dims = ("assumption", *QUANTITIES[name].dims)
    measure = "lifted - assumed" + ", over the assumed" * (kind == "relative")
    states = [[change.states(limit) for limit in tolerances] for change in changes]
    variables = {
        "assumed": ([c.reference.value for c in changes], described(f"{name} with the assumption")),
        "lifted": ([c.lifted.value for c in changes], described(f"{name} without the assumption")),
        "change": ([c.error for c in changes], described(measure) | {"error_kind": kind}),
        "change_uncertainty": ([c.margin for c in changes], described("uncertainty of the change")),
    }
    largest = [np.abs(change.error).max() for change in changes]
    return {
        **{key: (dims, np.array(values), about) for key, (values, about) in variables.items()},
        "max_change": ("assumption", largest, described(f"largest change of {name}")),
        "region": (
            ("assumption", "allowed_error", *dims[1:]),
            np.array(states),
            flagged(f"where the change of {name} is within the tolerance", State),
        ),
    }


def _range_ends(
    ranges: Sequence[list[Intervals]], name: str, dim: str, most: int
) -> dict[str, Any]:
    """`valid_from` and `valid_to` of x, as in a score; or `valid_xi_from` and the like."""
    ends = np.full((2, len(ranges), len(ranges[0]), most), np.nan)
    for row, by_tolerance in enumerate(ranges):
        for column, found in enumerate(by_tolerance):
            ends[:, row, column, : len(found)] = np.reshape(found, (-1, 2)).T
    dims, stem = ("assumption", "allowed_error", "interval"), f"valid_{dim}".removesuffix("_x")
    about = f"of each interval of {dim} where the change of {name} is within the tolerance"
    return {
        f"{stem}_from": (dims, ends[0], described(f"start {about}")),
        f"{stem}_to": (dims, ends[1], described(f"end {about}")),
    }
