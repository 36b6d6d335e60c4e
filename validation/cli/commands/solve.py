"""`ductref solve` computes the reference solution of a case, and `evaluate` one model's values."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ductref.analytic import evaluate
from ductref.analytic.evaluation import beyond_reach
from ductref.cases import InputError
from ductref.cases.layout import Flag
from ductref.cases.notation import FLOOR
from ductref.cases.quantities import QUANTITIES, accuracy_scale
from ductref.simulator import save
from ductref.simulator.reference import impossible

from ...candidates import from_model
from ...common.wording import (
    COORDINATE_UNITS,
    conduction_text,
    hydraulics_text,
    known_digits,
    outlet_text,
    real_text,
)
from ...data.conduction import undefined_in
from ...scoring.lazy_reference import LazyReference
from ...scoring.outlet import outlet_summary
from .. import console
from ..console import say, table
from ..running import CommandResult, Document
from . import load_case

_LEAST_DIGITS, _MOST_DIGITS = 3, 10
"""Between these, a value is printed with as many digits as its uncertainty leaves it."""


def run_solve(options: Namespace) -> CommandResult:
    """Solve the case, and say whether the reference met its accuracy."""
    case = load_case(options.case)
    if options.plot and not any(map(case.dims_of, case.quantities)):
        raise InputError(
            f"{', '.join(case.quantities)} is one number, so there is nothing to plot; "
            "add a field or a curve to the case's quantities"
        )
    with console.progress() as progress:
        progress(f"{case.label}: solving")
        reference = LazyReference(case)
        _ = reference.solution
    dataset = reference.dataset  # What was solved in time is kept, however long it takes to read.
    missed = dataset.attrs.get("shortfall")
    console.caution(case.label, impossible(dataset, case))
    document = _save_and_describe(dataset, options) | {
        "accuracy": case.accuracy,
        "accuracy_met": not missed,
        "method": json.loads(dataset.attrs["solver"])["method"],
    }
    if options.plot:
        from ..drawing import draw_solution

        draw_solution(reference.solution, dataset, options.plot)
    if case.axial_conduction:
        document["conduction"] = conduction_text(case)
    if undefined := undefined_in(case):
        document["undefined"] = undefined
    document |= outlet_summary(reference)
    if case.absent:
        document["absent"] = case.absent
    if case.apparatus:
        document["numbers"] = case.apparatus.numbers
    if "scale" in dataset.attrs:
        document["scale"] = dataset.attrs["scale"]
    return CommandResult(document | {"case": case.label}, _show, [missed] if missed else [])


def run_evaluate(options: Namespace) -> CommandResult:
    """Evaluate the model, and warn of points where it has no value."""
    case = load_case(options.case)
    candidate = from_model(options.model, case, options.quantity)
    with console.progress() as progress:
        progress(f"{case.label}: evaluating {candidate.label}")
        values = evaluate(options.model, case, options.quantity)
    document: Document = _save_and_describe(values, options) | {
        "case": case.label,
        "model": candidate.label,
    }
    for note in candidate.notes:
        console.warn(note)
    if candidate.model and any(entry["flagged"] for entry in document["quantities"]):
        limit = candidate.model.limit
        flags = (values[f"{entry['quantity']}_flag"] for entry in document["quantities"])
        diverges = any((own == Flag.NOT_CONVERGED).any() for own in flags)
        why = f"has not converged ({limit})" if diverges else "is undefined"
        beyond = any(beyond_reach(case, {dim: at}).any() for dim, at in case.coordinates.items())
        console.warn(
            f"{candidate.label} {why} at some points, which are NaN and flagged"
            + ("; no model has a value upstream or in the wall" if beyond else "")
        )
    return CommandResult(document, _show)


def _save_and_describe(result: xr.Dataset, options: Namespace) -> Document:
    """Save a result if that was asked, and describe its quantities."""
    if options.output:
        save(result, options.output)
    entries = []
    for name in (name for name in QUANTITIES if name in result):
        values, flags = result[name].values, result[f"{name}_flag"].values
        usable = np.isfinite(values)
        entry: Document = {
            "quantity": name,
            "points": values.size,
            "flagged": int((flags != Flag.GOOD).sum()),
            "min": np.fmin.reduce(values, axis=None),
            "max": np.fmax.reduce(values, axis=None),
        }
        if f"{name}_uncertainty" in result:
            floor = result[name].attrs.get("error_floor", FLOOR)
            reached = result[f"{name}_uncertainty"].values / accuracy_scale(name, values, floor)
            entry["accuracy_reached"] = reached[usable].max(initial=0.0)
            if (flags[~usable] == Flag.ACCURACY_NOT_MET).any():  # Time ran out for it.
                entry["accuracy_reached"] = np.nan
        entries.append(entry)
    return {"output": options.output, "quantities": entries}


def _show(document: Document) -> None:
    """Show a reference's values at the outlet, then the range of each quantity in any result."""
    solved = "accuracy" in document
    if solved and document["leaving"]["values"]:
        _outlet(document)
    headers, rows = ["quantity", "points", "flagged", "min", "max"], []
    for own in document["quantities"]:
        row = [own["quantity"], own["points"], own["flagged"]]
        row += [_extent(own["min"]), _extent(own["max"])]
        if solved:
            row.append("" if math.isnan(own["min"]) else f"{own['accuracy_reached']:.1e}")
        rows.append(row)
    table([*headers, "accuracy reached"] if solved else headers, rows)
    if "conduction" in document:
        say(f"This is with {document['conduction']}.")
    for name, why in document.get("undefined", {}).items():
        say(f"{name} is undefined: {why}.")
    if numbers := document.get("numbers"):
        say(_numbers_text(numbers))
    if "scale" in document:
        say(f"The dimensionless results use {document['scale']}.")
    output = document["output"]
    say(f"Wrote {output}" if output else "Add -o FILE.nc to keep the result.")
    if solved:
        say(f"Method: {document['method']}")


def _numbers_text(numbers: Mapping[str, float]) -> str:
    """What follows from a `[physical]` table. In mass transfer, Pr only repeats Sc."""
    forms = {"thickness": (1e3, ".5g", " mm"), "mean_velocity": (1, ".5g", " m/s")}
    said = []
    for name in (name for name in numbers if name != "Pr" or "Sc" not in numbers):
        factor, digits, unit = forms.get(name, (1, ".4g", ""))
        said.append(f"{name} = {factor * numbers[name]:{digits}}{unit}")
    return ", ".join(said)


def _extent(value: float) -> str:
    """One end of a range. A subnormal number is what rounding has left of a zero."""
    return "0" if abs(value) < sys.float_info.min else f"{value:.10g}"


def _outlet(document: Document) -> None:
    """Show the values at the outlet or the last station, and what is notable on the way."""
    found = document["leaving"]
    if document.get("outlet") and found["is_outlet"]:
        say(outlet_text(document["outlet"]))
    else:
        at = ", ".join(
            f"{name} = {at:.6g} {COORDINATE_UNITS.get(name, '')}".rstrip()
            for name, at in found["at"].items()
        )
        say(f"At the {'outlet' if found['is_outlet'] else 'last station'}, {at}:")
    # If the other wall is insulated, it has nothing but its temperature to report.
    shown = {
        n: own for n, own in found["values"].items() if own["value"] or not n.startswith("other_")
    }
    rows = [[name, *_cells(entry)] for name, entry in shown.items()]
    table(["variable", "value", "uncertainty", "unit"], rows, optional=["unit"])
    for own in document.get("extremes", ()):
        value = real_text(own["value"], own["units"])
        say(f"{own['variable']} is {own['kind']} at z = {own['z']:.4g} m, where it is {value}.")
    lacking = [n for n, own in shown.items() if n.endswith("_mean") and math.isnan(own["value"])]
    if lacking and not document.get("undefined"):
        say(
            "A mean from the inlet is undefined if the wall is at the bulk's value anywhere on the "
            "way, as it is ahead of a heater."
        )
    if "hydraulics" in document:
        say(hydraulics_text(document["hydraulics"]))
    for name, why in document.get("absent", {}).items():
        say(f"There is no {name}: {why}.")
    say()


def _cells(entry: Mapping[str, float | str]) -> list[str]:
    """The value, a bound that covers the rounding of what is printed, and the unit."""
    value, unit = float(entry["value"]), str(entry["units"])
    if math.isnan(value):
        return ["undefined", "", ""]
    bound = float(entry["uncertainty"])
    digits = known_digits(value, bound, _LEAST_DIGITS, _MOST_DIGITS)
    printed = f"{value:z.{digits}g}"
    bound += abs(float(printed) - value)
    if 1e-300 < bound < 1e300:
        decade = 10.0 ** math.floor(math.log10(bound))
        bound = math.ceil(bound / decade) * decade
    shown = f"K ({real_text(value)})" if unit == "K" else "" if unit == "1" else unit
    return [printed, f"{bound:.0e}" if bound > 1e-320 else "0", shown]
