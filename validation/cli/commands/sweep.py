"""`ductref sweep` solves many variants of a case into one dataset, and shows how they ended."""

import math
from argparse import Namespace

import numpy as np

from ductref.cases import InputError, load
from ductref.cases.quantities import QUANTITIES

from ...common.wording import (
    COORDINATE_UNITS,
    ZERO_CELSIUS,
    known_digits,
    norm_text,
    place,
    within_text,
)
from ...scoring.scores import TOLERANCES
from ...studies.sweep import sweep
from ...studies.sweep.summary import outlets, shortfalls, summary
from .. import console
from ..console import say, table
from ..running import CommandResult, Document
from . import tolerance_from

_LONGEST_SUBJECT = 40
_MAIN = [
    "bulk",
    "boundary",
    "other_boundary",
    "nusselt",
    "duty",
    "pressure_drop",
    "fluid",
    "wall",
    "effectiveness",
]
"""The quantities that the table of outlets shows, each in its real form if that is stored."""
_LEAST_DIGITS, _MOST_DIGITS = 2, 5


def run_sweep(options: Namespace) -> CommandResult:
    """Run or resume the sweep, and gate its model or formula if a tolerance is given."""
    scoring = options.model is not None or options.formula is not None
    for option in ("tolerance", "plot", "window"):
        if getattr(options, option) not in (None, []) and not scoring:
            raise InputError(f"--{option} goes with --model or --formula")
    case = load(options.case)
    gating = options.tolerance is not None
    with sweep(
        case,
        options.over,
        options.output,
        model=options.model,
        formula=options.formula,
        quantity=options.quantity,
        tolerance=tolerance_from(options.tolerance) if gating else TOLERANCES,
        window=options.window,
        workers=options.workers,
        scheduler=options.scheduler,
    ) as swept:
        document = {"case": case.label, "output": options.output, "gated": gating} | summary(swept)
        units = {key: swept[key].attrs.get("units", "1") for key in document["parameters"]}
        document |= {"parameter_units": units, "outlets": outlets(swept, case)}
        if options.plot and document["scores"]:
            from ..drawing import draw_sweep

            draw_sweep(swept, options.plot)
    missed = shortfalls(document)
    failed = gating and any(entry["cases"] < document["cases"] for entry in document["within"])
    failed |= any(np.isnan(score["max_error"]) for score in document["scores"])
    failed |= bool(document["flawed_cases"])
    for caution in document["cautions"]:
        console.caution(place(caution["at"]), [caution["message"]])
    return CommandResult({"passed": not (missed or failed)} | document, _show, missed)


def _show(document: Document) -> None:
    """Show how the cases of a sweep ended, then its candidate's errors or else its outlets."""
    counts = (f"{n:,} {state.replace('_', ' ')}" for state, n in document["status"].items() if n)
    say(f"{document['case']} over {', '.join(document['parameters'])}: {', '.join(counts)}")
    if document["candidate"]:
        _scores(document)
    elif any(entry["values"] for entry in document["outlets"]):
        _outlets(document["outlets"], document["parameter_units"])
    for note in document["notes"]:
        say(note)
    say(f"Wrote {document['output']}")


def _scores(document: Document) -> None:
    rows = [
        [s["quantity"], norm_text(s, "max_error", s["error_kind"]), place(s["worst_at"])]
        for s in document["scores"]
    ]
    if rows:
        table(["quantity", "largest error", "at"], rows)
    label, inside = document["candidate"], " of the window" if document["window"] else ""
    subject = label if len(label) <= _LONGEST_SUBJECT else "It"
    if document["within"] and subject != label:
        say(f"The candidate is {label}")
    for entry in document["within"]:
        say(
            f"{subject} is {within_text(entry)} at every station{inside} "
            f"in {entry['cases']:,} of {document['cases']:,} cases"
        )
    for entry in document["flaws"]:
        say(f"With {place(entry['at'])}, {entry['message']}")
    if more := document["flawed_cases"] - len(document["flaws"]):
        say(f"{more:,} more have no finite error: see `flaw` and `message` in the file")


def _outlets(outlets: list[Document], units: dict[str, str]) -> None:
    solved = [entry for entry in outlets if entry["values"]]
    stored, station = solved[0]["values"], solved[0]["station"]
    forms = ([*(form.name for form in QUANTITIES[name].real_forms), name] for name in _MAIN)
    main = (next((name for name in own if name in stored), "") for own in forms)
    names = [name for name in main if name] or [*stored]
    at_outlet = all(entry["is_outlet"] for entry in solved)
    along = [d for d in ("z", "t") if d in station] or [d for d in station if d != "x_star"]
    along = [] if at_outlet else along
    if station:
        say("At the outlet:" if at_outlet else "At the last station:")
    headers = [
        *(_header(key, unit) for key, unit in units.items()),
        *(_header(dim, COORDINATE_UNITS.get(dim, "1")) for dim in along),
        *(_header(name, stored[name]["units"]) for name in names),
    ]
    rows = []
    for entry in outlets:
        row = [_swept(value, units[key]) for key, value in entry["at"].items()]
        if entry["values"]:
            row += [f"{entry['station'][dim]:.6g}" for dim in along]
            row += [_cell(**entry["values"][name]) for name in names]
        rows.append((row + ["failed"] + [""] * len(headers))[: len(headers)])
    table(headers, rows)


def _header(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({'°C' if unit == 'K' else unit})"


def _swept(value: float | str, unit: str) -> str:
    return value if isinstance(value, str) else f"{_in_celsius(value, unit):z.6g}"


def _in_celsius(value: float, unit: str) -> float:
    return value - ZERO_CELSIUS if unit == "K" else value


def _cell(value: float, uncertainty: float, units: str) -> str:
    """A value with no more digits than its uncertainty leaves it. A temperature is in Celsius."""
    if not math.isfinite(value) or (units == "K" and value < 0):
        return "undefined"
    value = _in_celsius(value, units)
    if 0 < abs(value) < uncertainty:
        return f"0 ± {2 * uncertainty:.1e}"
    digits = known_digits(value, uncertainty, _LEAST_DIGITS, _MOST_DIGITS)
    return f"{float(f'{value:.{digits}g}'):zg}"
