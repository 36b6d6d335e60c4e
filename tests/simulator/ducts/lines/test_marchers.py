"""Exact propagation, against the exact solutions and against the march."""

import json

import numpy as np
import pytest
from exact import KINDS, assert_accuracy_met, assert_bounds_hold, random_case
from variants import variants

from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.simulator.solver import SOLVERS


@pytest.mark.parametrize("seed", [s for s in range(100, 150) if KINDS[s % 11][0] != "regenerator"])
def test_a_random_case_keeps_the_promise(seed):
    case = random_case(seed).replace(marcher="modal")
    reference = solve(case)
    assert json.loads(reference.solver)["method"] == "exact propagation"
    assert_bounds_hold(case, reference)
    assert_accuracy_met(case, reference)


DUCTS = [seed for seed in range(100, 150) if KINDS[seed % 11][0] != "regenerator"]


@pytest.mark.parametrize("seed", variants(DUCTS, always=DUCTS[:18]))
def test_the_finite_volumes_keep_the_promise_too(seed, monkeypatch):
    """They propagate every linear duct but the classical ones, which alone have exact series."""
    monkeypatch.setitem(SOLVERS, "galerkin", lambda case, points: None)
    case = random_case(seed).replace(marcher="modal")
    reference = solve(case)
    assert json.loads(reference.solver)["method"] == "exact propagation"
    assert_bounds_hold(case, reference)
    assert_accuracy_met(case, reference)


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "pipe"},
        {"problem": "channel", "boundary": "biot", "biot": 1e-4},
        {"problem": "film", "boundary": "flux", "diffusivity": "1 + 1e6*y^2"},
        {"problem": "pipe", "velocity": "1 - y^1.5", "inlet": "1 + y^2"},
        {"problem": "film", "boundary_value": "1 + (x > 0.02)"},
    ],
)
def test_the_two_marchers_agree_within_their_bounds(keys):
    case = Case(x=np.geomspace(1e-5, 30, 14), y=[0, 1e-3, 0.5, 0.99, 1], **keys)
    marched, modal = solve(case), solve(case.replace(marcher="modal"))
    assert "Radau IIA in solve_ivp" in marched.solver
    assert "exact propagation" in modal.solver
    for name in case.quantities:
        bound = marched[f"{name}_uncertainty"] + modal[f"{name}_uncertainty"]
        assert np.all(np.abs(marched[name] - modal[name]) <= bound), name


def test_modal_is_for_linear_ducts_and_yields_to_a_choice():
    with pytest.raises(InputError, match='marcher = "modal" is not supported with viscosity'):
        Case(problem="pipe", viscosity="exp(theta)", marcher="modal")
    assert Case(problem="pipe").quickest().marcher == "modal"
    assert Case(problem="pipe", marcher="ivp").quickest().marcher == "ivp"
    assert Case(problem="pipe", diffusivity="1 + theta").quickest().marcher == "ivp"
