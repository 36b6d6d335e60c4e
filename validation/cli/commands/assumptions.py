"""`ductref assumptions` measures how much each assumption of a classical case changes it."""

import math
from argparse import Namespace
from pathlib import Path

import xarray as xr

from ductref.cases import Case
from ductref.cases.windows import read_windows
from ductref.simulator import save
from ductref.simulator.storage import DELIMITERS

from ...common.wording import difference_text, error_text, intervals_text, place, within_text
from ...hints.other_cases import Numbers
from ...scoring.scores import DEFAULT_TOLERANCE
from ...studies.assumptions import results
from ...studies.assumptions.measuring import measure
from .. import console
from ..running import Check, CommandResult, Document, of_accuracy, of_verdict
from ..tables import MOST_WITH_X_STAR, mark
from . import tolerance_from

_IN_A_TABLE = ("_assumed", "_lifted", "_change", "_change_uncertainty")
_RANGES = {"x": "x", "x_star": "x_star", "xi": "xi", "eta": "eta", "z": "z [m]", "t": "t [s]"}
"""The coordinates of which a record may have valid ranges, and their headings."""


def run_assumptions(options: Namespace) -> CommandResult:
    """Lift each assumption in turn, and gate the changes if a tolerance is given."""
    gating = options.tolerance is not None
    tolerance = tolerance_from(options.tolerance) if gating else DEFAULT_TOLERANCE
    with console.progress() as progress:
        costs = measure(
            options.case,
            {key: getattr(options, key) for key in Numbers.model_fields},
            [tolerance],
            quantities=[] if options.quantity is None else [options.quantity],
            error_kind=options.error_kind,
            windows=read_windows(options.window),
            progress=progress,
        )
    label = costs.case.label
    console.caution(label, costs.cautions)
    if options.output or options.plot:
        _write(costs.case, results.dataset(costs), options)
    records, missed, checks = results.records(costs, tolerance), results.shortfalls(costs), []
    for record in records:
        for change in record["changes"]:
            change["passed"] = not gating or change["status"] == "within"
            checks.append(of_verdict(label, record["assumption"], change))
    for name in costs.unmet if gating else ():
        checks.append(Check(label, name, False, f"it was not tried: {costs.not_tried[name]}"))
    if missed:
        checks.append(of_accuracy(label, "; ".join(missed)))
    document = {
        "passed": all(check.passed for check in checks),
        "case": label,
        "gated": gating,
        **{key: own for key, own in records[0]["changes"][0].items() if "tolerance" in key},
        "assumptions": records,
        "not_tried": results.not_tried(costs),
        "notes": costs.notes,
        "cautions": costs.cautions,
        "output": options.output,
    }
    return CommandResult(document, _show, missed, checks)


def _write(case: Case, costs: xr.Dataset, options: Namespace) -> None:
    """Write the result and the plot. A table has a row for each point, and so holds no ranges."""
    if options.output and Path(options.output).suffix.lower() in DELIMITERS:
        kept = (name for name in map(str, costs) if name.endswith(_IN_A_TABLE))
        save(costs[[name for name in kept if "_max_" not in name]], options.output)
    elif options.output:
        save(costs, options.output)
    if options.plot:
        from ..drawing import draw_assumptions

        draw_assumptions(case, costs, options.plot)


def _show(document: Document) -> None:
    """Show a table for each assumption, then those that were not tried."""
    console.say(f"What the assumptions of {document['case']} cost")
    kinds = {c["quantity"]: c["error_kind"] for c in document["assumptions"][0]["changes"]}
    relative = ", ".join(name for name, kind in kinds.items() if kind == "relative")
    console.say(
        "A change is the solution without an assumption less that with it"
        + (f", and is relative for {relative}" if relative else "")
        + f". The ranges are where it is {within_text(document)}."
    )
    for note in document["notes"]:
        console.say(note)
    for record in document["assumptions"]:
        console.say()
        console.say(f"{record['assumption']}: {record['about']}")
        few = len(record["changes"]) <= MOST_WITH_X_STAR
        rows = [_row(change, document["gated"], few) for change in record["changes"]]
        heads = list(rows[0])
        console.table(heads, [list(row.values()) for row in rows], optional=heads[1:])
        for change in record["changes"]:
            if change["status"] in ("undefined", "undecided"):
                console.say(f"{change['quantity']}: {change['reason']}.")
    if document["not_tried"]:
        console.say()
    for record in document["not_tried"]:
        asked = document["gated"] and record["given"]
        fails = " Its number was given, so the gate fails." if asked else ""
        console.say(f"Not tried: {record['assumption']}: {record['reason']}.{fails}")
    if document["output"]:
        console.say(f"Wrote {document['output']}")


def _size(change: float, uncertainty: float, kind: str) -> str:
    """A change with its sign, or a bound on it if the solutions cannot tell it from zero."""
    if math.isnan(change):
        return "undefined"
    if abs(change) > uncertainty:
        return error_text(change, kind, signed=True)
    bound = abs(change) + uncertainty
    return f"< {10.0 ** math.ceil(math.log10(bound)):g}" if 0 < bound < math.inf else f"{bound:g}"


def _row(change: Document, gated: bool, with_x_star: bool) -> dict[str, str]:
    """One quantity's cells, by heading."""
    kind, resolved = change["error_kind"], change["max_change"] > change["uncertainty"]
    at = {k: v for k, v in (change["worst_at"] or {}).items() if k not in ("x_star", "z", "t")}
    largest = _size(change["worst_change"], change["uncertainty"], kind)
    if resolved and "unit" in change:
        largest += f" ({difference_text(change['worst_change_real'], change['unit'], signed=True)})"
    last = ""
    if change["worst_at"] is not None and "last_change" in change:
        last = _size(change["last_change"], change["last_uncertainty"], kind)
    row = {"quantity": change["quantity"], "largest": largest}
    row |= {"at": place(at) if resolved else "", "at the end": last}
    for name, head in _RANGES.items():
        shown = f"valid_{name}" in change and (name != "x_star" or with_x_star)
        row[f"within, {head}"] = intervals_text(change[f"valid_{name}"], 2) if shown else ""
    return row | {"": mark(change) if gated else ""}
