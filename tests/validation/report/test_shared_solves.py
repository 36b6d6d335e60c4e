"""Work that is spared in a run changes none of its results."""

import numpy as np
import pytest

from ductref.cases import Case, Gate
from ductref.simulator import Reference
from ductref.validation import validate
from ductref.validation.studies.assumptions import measuring

KEYS = {"problem": "pipe", "x": [0.01, 1], "y": [0.5], "accuracy": 1e-4}
CLASSICAL = Case(**KEYS)


@pytest.mark.parametrize(
    ("changes", "serves"),
    [
        ({"x": [0.001, 2], "quantities": ["nusselt", "bulk"]}, True),
        ({"quantities": ["bulk"]}, False),
        ({"x": [0.1, 1]}, False),
        ({"accuracy": 1e-3}, False),
        ({"boundary": "flux"}, False),
    ],
)
def test_a_known_solution_is_used_only_for_its_own_problem(changes, serves):
    known, wanted = Reference(Case(**KEYS | changes)), CLASSICAL.replace(quantities="nusselt")
    assert (measuring._solved(wanted, wanted, wanted.coordinates, {}, [known]) is known) == serves


@pytest.mark.thorough
@pytest.mark.parametrize(("window", "hinted"), [({}, True), ({"x": {"min": 50}}, False)])
def test_only_a_formula_that_passes_in_its_window_is_spared_hints(window, hinted, tmp_path):
    hausen = "3.66 + 0.0668 * Gz / (1 + 0.04 * Gz^(2/3))"  # It gives the mean Nu, not the local.
    gate = Gate(formula=f"nusselt = {hausen}", max_error=0.005, **window)
    case = CLASSICAL.replace(x=[*np.geomspace(1e-3, 1, 30), 100], gate=[gate])
    (record,) = validate(case, tmp_path, gates_only=True)["cases"]
    assert record["passed"] != hinted
    assert bool(record["candidates"][0]["scores"][0]["hints"]) == hinted
