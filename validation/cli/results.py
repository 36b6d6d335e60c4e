"""What `solve` and `evaluate` show of a result."""

import math
import sys
from collections.abc import Mapping

from ..common.wording import COORDINATE_UNITS, hydraulics_text, known_digits, outlet_text, real_text
from .console import say, table
from .running import Document

_LEAST_DIGITS, _MOST_DIGITS = 3, 10
"""Between these, a value is printed with as many digits as its uncertainty leaves it."""


def result(document: Document) -> None:
    """Show a reference's values at the outlet, then the range of each quantity in any result."""
    solved = "accuracy" in document
    if solved and document["leaving"]["values"]:
        _outlet(document)
    headers, rows = ["quantity", "points", "flagged", "min", "max"], []
    for own in document["quantities"]:
        row = [
            own["quantity"],
            own["points"],
            own["flagged"],
            *map(_extent, (own["min"], own["max"])),
        ]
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
