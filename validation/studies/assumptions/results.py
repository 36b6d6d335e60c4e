"""The costs of a case's assumptions as records, for JSON and the terminal, and as a dataset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases.layout import (
    Flag,
    allowed_errors,
    described,
    flagged,
    grid_coordinates,
    provenance,
)
from ductref.cases.notation import Array
from ductref.cases.tolerances import Limit

from ...common.wording import error_text, place, to_json
from ...data.conduction import undefined_in
from ...scoring.comparison import State
from ...scoring.regions import in_other_units, interval_variables, intervals_record
from ...scoring.scores import recorded_tolerance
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
    record: Record = {
        "quantity": name,
        "error_kind": change.error_kind,
        "points": change.error.size,
        "undefined": int(np.isnan(change.error).sum()),
        **_extremes(change),
        **change.tally(tolerance),
    }
    for dim, ranges in cost.ranges[name].items():
        record |= intervals_record(case, dim, ranges[costs.tolerances.index(tolerance)])
    status, reason = _verdict(record, change.worded(record["worst_change"], tolerance, signed=True))
    if why := undefined_in(cost.lift.lifted).get(name):
        reason = f"it is undefined, since {why}; choose another --entry, or one --quantity"
    for dim in cost.ranges[name] if status == "within" else ():
        valid, (first, last) = record[f"valid_{dim}"], costs.extent[dim][[0, -1]]
        if len(valid) != 1 or not np.allclose(valid[0], [first, last], rtol=1e-9, atol=0):
            status = "undecided"
            reason += f", but between the stations of {dim} it is not within that everywhere"
            break
    return record | {"status": status, "reason": reason}


def _extremes(change: Change) -> Record:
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
            real = in_other_units(change.case, dim, change.coordinates[dim][worst])
            found["worst_at"] |= {other: float(at) for other, at in real.items()}
    if change.error.ndim:
        last = (-1, *_largest(change.error[-1]))
        found["last_change"] = float(change.error[last])
        found["last_uncertainty"] = float(change.margin[last])
    if scale := change.error_scale:
        found |= {"worst_change_real": scale.factor * found["worst_change"], "unit": scale.units}
    return found


def _largest(changes: Array) -> tuple[int, ...]:
    sizes = np.where(np.isnan(changes), -1.0, np.abs(changes))
    return tuple(map(int, np.unravel_index(sizes.argmax(), sizes.shape)))


def _verdict(record: Record, size: str) -> tuple[str, str]:
    """Whether the change is within the tolerance at every station, in a word and in a sentence."""
    kind, states = record["error_kind"], record["states"]
    if record["undefined"]:
        return "undefined", f"it is undefined at {record['undefined']} of {record['points']} points"
    where = f" at {place(record['worst_at'])}" if record["worst_at"] else ""
    allowed = record.get("tolerance_real") or error_text(record["tolerance"], kind)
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
    dims = {dim for name in names for dim in case.dims_of(name)}
    coords = grid_coordinates(case, {d: at for d, at in case.coordinates.items() if d in dims})
    lifted = np.array([cost.lift.name for cost in costs.tried], dtype=object)
    coords["assumption"] = ("assumption", lifted, {"long_name": "the assumption that is lifted"})
    coords |= allowed_errors(tolerances, case.scales.get(names[0]), "largest change allowed")
    every = (r for cost in costs.tried for own in cost.ranges.values() for r in own.values())
    most = max((len(intervals) for ranges in every for intervals in ranges), default=0)
    variables: dict[str, Any] = {}
    for name in names:
        rows = [_variables(cost, name, tolerances, most) for cost in costs.tried]
        for key, (own_dims, _, about) in rows[0].items():
            values = np.array([row[key][1] for row in rows])
            variables[f"{name}_{key}"] = (("assumption", *own_dims), values, about)
    return xr.Dataset(variables, coords).assign_attrs(
        provenance(case, "what the assumptions cost"),
        assumptions=to_json(records(costs, recorded_tolerance(tolerances))),
        not_tried=to_json(not_tried(costs)),
        notes=to_json([*costs.notes, *costs.cautions, *shortfalls(costs)]),
    )


def _variables(cost: Cost, name: str, tolerances: Sequence[Limit], most: int) -> dict[str, Any]:
    """One assumption's variables of one quantity, with room for the `most` intervals."""
    change, subject = cost.changes[name], f"the change of {name}"
    dims, kind = change.candidate.dims, change.error_kind
    measure = "lifted - assumed" + (", over the assumed" if kind == "relative" else "")
    states = [change.states(limit) for limit in tolerances]
    where = flagged(f"where {subject} is within the tolerance", State)
    variables: dict[str, Any] = {
        "assumed": (dims, change.reference.value, described(f"{name} with the assumption")),
        "lifted": (dims, change.lifted.value, described(f"{name} without the assumption")),
        "change": (dims, change.error, described(measure) | {"error_kind": kind}),
        "change_uncertainty": (dims, change.margin, described("uncertainty of the change")),
        "max_change": ((), np.abs(change.error).max(), described(f"largest change of {name}")),
        "region": (("allowed_error", *dims), states, where),
    }
    for dim, ranges in cost.ranges[name].items():
        variables |= interval_variables(ranges, dim, subject, most)
    return variables
