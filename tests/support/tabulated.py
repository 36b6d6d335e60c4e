"""The papers' printed numbers and the independent reference values, as rows."""

import csv
from pathlib import Path

_HERE = Path(__file__).parent


def _rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def printed(paper, quantity):
    """(where, value, one unit of the last printed digit) for each printed number."""
    found = [
        (
            dict(pair.split("=") for pair in row["at"].split(";")),
            float(row["printed"]),
            10.0 ** -len(row["printed"].partition(".")[2]),
        )
        for row in _rows(_HERE.parents[1] / "validation/studies/audit/printed.csv")
        if (row["paper"], row["quantity"]) == (paper, quantity)
    ]
    assert found
    return found


def reference(name, **wanted):
    """The rows of ducts.csv or regenerator.csv whose columns hold the wanted text."""
    found = [row for row in _rows(_HERE / f"{name}.csv") if wanted.items() <= row.items()]
    assert found
    return found
