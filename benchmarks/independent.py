"""Values that owe nothing to the simulator, which the tests keep."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ductref.analytic import evaluate
from ductref.cases import Case
from ductref.cases.notation import Array

_SUPPORT = Path(__file__).parents[1] / "tests" / "support"


def tabulated(name: str) -> list[dict[str, Any]]:
    """A table's entries: the keys of a `case`, its `values`, and what they are `good_to`."""
    table = json.loads((_SUPPORT / f"{name}.json").read_text(encoding="utf-8"))
    return list(table["cases"] if isinstance(table, dict) else table)


def from_model(model: str, case: Case) -> list[Array]:
    """An exact series or integral."""
    dataset = evaluate(model, case)
    return [dataset[name].values for name in case.quantities]


def between_two_walls(case: Case) -> list[Array]:
    """Laplace inversion of a Chebyshev solution, which is good to about 1e-11."""
    sys.path.append(str(_SUPPORT))
    from two_wall_oracle import two_walls

    found = [two_walls(case, x) for x in case.coordinates["x"]]
    return [np.array([each[name] for each in found]) for name in case.quantities]


def of_a_packing(case: Case) -> list[Array]:
    """Laplace inversion in 40 digits, at the table's sixteen stations. The rest are NaN."""
    (entry,) = (e for e in tabulated("conducting_bed") if Case(**e["case"]).solid == case.solid)
    axes = case.coordinates
    at = np.ix_(*(np.searchsorted(axis, entry["case"][dim]) for dim, axis in axes.items()))
    values = np.full((len(case.quantities), *(axis.size for axis in axes.values())), np.nan)
    for field, name in zip(values, case.quantities, strict=True):
        field[at] = entry["values"][name]
    return list(values)
