"""A score solves for just what it compares, and a case's `quantities` never narrow a verdict."""

import numpy as np
import pytest
from apparatus import real_case
from variants import variants

from ductref.analytic import pipe_series
from ductref.cases import Case, Gate
from ductref.simulator import Reference, open_result, solve
from ductref.validation import (
    assert_accurate,
    assumptions,
    converge,
    entry_length,
    fewest_terms,
    score,
    validate,
)
from ductref.validation.scoring import lazy_reference

PIPE = Case(problem="pipe", x=[0.05, 0.2, 1], y=[0, 0.5, 1], accuracy=1e-6)
NUSSELT = PIPE.replace(quantities=["nusselt"])
CYCLE = Case(problem="regenerator", period=1, xi=[0, 2], eta=[0, 1], accuracy=1e-4)


@pytest.fixture
def asked(monkeypatch):
    """The quantities of each solve that a comparison starts."""
    found = []

    class Recorded(Reference):
        def __init__(self, case, **options):
            found.append(case.quantities)
            super().__init__(case, **options)

    monkeypatch.setattr(lazy_reference, "Reference", Recorded)
    return found


def test_a_score_solves_once_for_what_it_compares(asked):
    score("hausen", PIPE)
    score("pipe-series", NUSSELT, quantity="theta")
    assert_accurate("pipe-series", NUSSELT, max_error=1e-5)
    exact = pipe_series(np.array([0.3]))
    runs = [
        {"x": [0.3], "bulk": exact["bulk"] + h, "flux": exact["flux"] + h} for h in (0.02, 0.01)
    ]
    converge(runs, NUSSELT, [2, 1])
    assert asked == [("nusselt_mean",), ("theta",), PIPE.quantities, ("bulk", "flux")]


def test_a_stored_result_is_solved_again_only_for_what_it_lacks(asked):
    stored = solve(NUSSELT)
    assert_accurate("pipe-series", stored, max_error=1e-5, quantity="nusselt")
    assert not asked
    with pytest.raises(AssertionError, match="bulk"):
        assert_accurate("bulk = 0.5", stored, max_error=0.01)
    assert asked == [("bulk",)]


def test_a_hint_may_name_a_quantity_that_the_case_leaves_out():
    x = np.geomspace(0.01, 1, 20)
    with pytest.raises(AssertionError, match=r"if .*mean"):
        assert_accurate(
            {"x": x, "nusselt": pipe_series(x)["nusselt_mean"]}, NUSSELT, max_error=0.01
        )


def test_the_other_tools_ignore_the_choice():
    theta = PIPE.replace(quantities=["theta"])
    assert entry_length(theta)["x_star"] == pytest.approx(0.0334654, abs=1e-6)  # Shah and London
    assert fewest_terms("pipe-series", theta).nusselt_terms[0, -1] == 1
    keys = {"problem": "pipe", "x": [1], "y": [0], "flow": "developing", "prandtl": 1}
    costs = assumptions(keys | {"quantities": ["friction"]}, quantity="nusselt")
    assert abs(costs.nusselt_change).max() < 1e-4  # Both flows have developed by then.


WRONG_BULK = Gate(formula="bulk = 2", max_error=0.01)
CHOICES = [
    real_case("channel", length=1).replace(x=[0.05, 0.2], quantities="nusselt", gate=[WRONG_BULK]),
    CYCLE.replace(quantities="effectiveness", gate=[Gate(formula="wall = 2", max_error=0.01)]),
    CYCLE.replace(quantities="wall", gate=[Gate(formula="effectiveness = 2", max_error=0.01)]),
    PIPE.replace(quantities="theta", gate=[WRONG_BULK]),
    PIPE.replace(problem="plates", quantities="other_boundary", gate=[WRONG_BULK]),
    PIPE.replace(axial_conduction=True, peclet=5, quantities="nusselt_mean", gate=[WRONG_BULK]),
    PIPE.replace(axial_conduction=True, peclet=5, quantities="flux", gate=[WRONG_BULK]),
    PIPE.replace(problem="plates", quantities="nusselt_mean", gate=[WRONG_BULK]),
]


@pytest.mark.parametrize(
    "case", variants(CHOICES, always=CHOICES[1:2]), ids=lambda c: c.quantities[0]
)
def test_validate_stores_the_choice_and_gates_and_draws_the_rest(case, tmp_path):
    summary = validate(case, tmp_path)
    (record,), (name,) = summary["cases"], case.quantities
    assert set(open_result(tmp_path / record["file"])) & set(case.posed.quantities) == {name}
    assert [gate["status"] for gate in record["gates"]] == ["exceeded"]
    assert ("outlet" in record) == bool(case.physical)
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")
