"""Gates pass only for certain, and say why when they do not."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ductref.analytic import hausen, pipe_modes
from ductref.cases import Case, Gate, InputError, bundled, load
from ductref.simulator import solve
from ductref.validation.candidates import Function, from_model
from ductref.validation.scoring.lazy_reference import LazyReference
from ductref.validation.scoring.scores import gate_candidates, run_gate

PIPE = Case(problem="pipe", x={"start": 1e-3, "stop": 1, "points": 31}, y=[0, 0.5, 1])


@pytest.fixture(scope="module")
def truth():
    return LazyReference(solve(PIPE))


def verdict(truth, candidate, **keys):
    found = from_model(candidate, truth.case) if isinstance(candidate, str) else candidate
    (only,) = run_gate(Gate(model="any", **keys), found, truth)
    return only


def function(quantity, values):
    return Function("mine", (quantity,), lambda _, at: values(**at), dims_of=load("pipe").dims_of)


def gate_of(model):
    return next(gate for gate in load("pipe").gate if gate.model == model)


def test_a_wrong_coefficient_in_a_correlation_fails_its_bundled_gate(truth):
    def miscopied(x):
        return 3.66 + 0.0688 * (2 / x) / (1 + 0.04 * (2 / x) ** (2 / 3))

    right = function("nusselt_mean", lambda x: hausen(2 / x))
    assert run_gate(gate_of("hausen"), right, truth)[0]["passed"]
    (wrong,) = run_gate(gate_of("hausen"), function("nusselt_mean", miscopied), truth)
    assert (wrong["passed"], wrong["status"]) == (False, "exceeded")


@pytest.mark.parametrize(("slip", "passed"), [(0, True), (1e-7, False)])
def test_a_wrong_seventh_digit_in_the_series_fails_its_bundled_gate(truth, slip, passed):
    rates, coefficients, shapes = pipe_modes(60)
    coefficients[2] += slip

    def theta(x, y):
        return (coefficients * shapes(y) * np.exp(-rates * x[..., None])).sum(axis=-1)

    assert run_gate(gate_of("pipe-series"), function("theta", theta), truth)[0]["passed"] is passed


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_one_value_that_is_not_finite_fails(truth, bad):
    broken = function("nusselt", lambda x: np.where(x == 0.1, bad, 4.0))
    found = verdict(truth, broken, max_error=1e6)
    assert (found["passed"], found["status"], found["not_finite"]) == (False, "not_finite", 1)
    assert found["worst_at"] == {"x": 0.1, "x_star": 0.05}
    assert verdict(truth, broken, max_error=1e6, x={"min": 0.2})["passed"]


def test_an_empty_window_fails(truth):
    found = verdict(truth, "hausen", max_error=1, x={"min": 2})
    assert (found["passed"], found["status"], found["points"]) == (False, "empty", 0)


def test_a_series_that_has_not_converged_says_so():
    found = verdict(
        LazyReference(PIPE.replace(x=[1e-7])), "pipe-asymptotic", quantity="bulk", max_error=1
    )
    assert found["status"] == "not_converged"


@pytest.mark.parametrize("limit", ["max_error", "rms_error"])
@pytest.mark.parametrize(
    ("allowed", "status"), [(0.0089, "exceeded"), (0.0091, "undecided"), (0.0111, "passed")]
)
def test_the_uncertainty_of_the_reference_counts_against_a_pass(truth, limit, allowed, status):
    vague = truth.dataset.copy(deep=True)
    vague["bulk"][:], vague["bulk_uncertainty"][:] = 0.5, 0.001
    found = verdict(LazyReference(vague), function("bulk", lambda x: 0.51), **{limit: allowed})
    assert (found["status"], found["passed"]) == (status, status == "passed")
    assert ("too large to decide" in found["reason"]) == (status == "undecided")


def test_both_limits_must_hold(truth):
    assert verdict(truth, "hausen", max_error=0.2, rms_error=0.1)["passed"]
    assert not verdict(truth, "hausen", max_error=0.2, rms_error=0.01)["passed"]
    assert not verdict(truth, "hausen", max_error=0.1, rms_error=0.1)["passed"]


def test_windows_include_their_ends(truth):
    keys = {"quantity": "theta", "max_error": 1, "y": {"max": 0.5}}
    assert verdict(truth, "pipe-cosine", x={"min": 0.01, "max": 0.1}, **keys)["points"] == 22
    assert verdict(truth, "pipe-cosine", x_star={"min": 0.005, "max": 0.05}, **keys)["points"] == 22


def test_the_kind_of_error_can_be_chosen(truth):
    four = function("nusselt", lambda x: 4.0)
    keys = {"x": {"min": 1}, "max_error": 1}
    assert verdict(truth, four, **keys)["max_error"] == approx(4 / 3.6567934578 - 1)
    absolute = verdict(truth, four, error_kind="absolute", **keys)
    assert absolute["max_error"] == approx(4 - 3.6567934578)


def test_a_flux_that_underflows_is_not_an_error():
    far = LazyReference(PIPE.replace(x=[50, 100, 1000]))
    series = replace(from_model("pipe-series", far.case), quantities=("flux",))
    assert verdict(far, series, max_error=1e-8)["passed"]


@pytest.mark.parametrize(
    ("gate", "says"),
    [
        ({"model": "hauzen"}, "did you mean 'hausen'"),
        ({"model": "hausen", "quantity": "nusselt"}, "does not give nusselt"),
        ({"model": "film-series"}, "is for the film"),
        ({"model": "pipe-cosine:term=3"}, "did you mean 'terms'"),
    ],
)
def test_a_bad_gate_is_refused_before_any_solving(gate, says):
    with pytest.raises(InputError, match=f"gate 1: .*{says}"):
        gate_candidates(PIPE.replace(gate=[gate | {"max_error": 1}]))


@pytest.mark.parametrize("name", bundled())
def test_bundled_gates_pass_and_are_tight(name):
    case = load(name)
    truth = LazyReference(case)
    for gate, candidate in zip(case.gate, gate_candidates(case), strict=True):
        for found in run_gate(gate, candidate, truth):
            assert found["passed"], found["reason"]
            assert (
                gate.max_error <= max(case.accuracy, 1e-8)
                or found["max_error"] > 0.9 * gate.max_error
            )
