"""The regenerator with any inlet, a varying h, and in a cycle, against independent solutions."""

import json
from functools import partial

import numpy as np
import pytest
from beds import blow, blow_after_blow, boxes, middles
from cf import assert_cf
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.analytic import evaluate, kays_london, regenerator_duhamel, regenerator_integral
from ductref.cases import Case, InputError
from ductref.simulator import Reference, open_result, save, solve
from ductref.simulator.regenerator import cycle as cycling
from ductref.simulator.regenerator import lines
from ductref.simulator.regenerator.tiles import march as marching
from ductref.validation import assert_accurate, score

FIELDS = ("fluid", "wall")
MARCHERS = ("ivp", "modal")


def regenerator(**keys):
    return Case(problem="regenerator", **keys)


@pytest.fixture(params=MARCHERS)
def bed(request):
    """Makes a case for the lines, and then for the tiles."""
    return partial(regenerator, marcher=request.param)


def assert_within(result, name, true, own=1e-12):
    assert np.all(np.abs(result[name] - true) <= result[f"{name}_uncertainty"] + own)
    assert result.accuracy_met


@pytest.mark.parametrize("ratio", [None, 0.05, 3.0])
def test_a_short_pulse_is_the_difference_of_two_steps(bed, ratio):
    start, end, height = 3.0, 3.0001, 1e4
    table = [[0, 0], [start, 0], [start, height], [end, height], [end, 0], [20, 0]]
    case = bed(inlet=table, capacity_ratio=ratio, xi=[0, 0.5, 4], eta=[1, 3.00005, 3.7, 7.3, 20])
    xi, eta = np.ix_(*case.coordinates.values())

    def step(at, name):
        return (eta > at) * regenerator_integral(xi, np.maximum(eta - at, 0), ratio)[name]

    found, model = solve(case), evaluate("regenerator-duhamel", case)
    for name in FIELDS:
        true = height * (step(start, name) - step(end, name))
        assert_within(found, name, true, own=1e-10)
        assert model[name].values == approx(true, abs=1e-10)


def test_a_periodic_inlet_settles_to_its_closed_form(bed):
    """Once the start is forgotten, fluid = Im exp(i w eta - xi i w / (1 + i w))."""
    case = bed(inlet="sin(2*eta)", xi=[0, 1, 3], eta=[70, 71.3])
    xi, eta = np.ix_(*case.coordinates.values())
    wave = np.exp(2j * eta - xi * 2j / (1 + 2j))
    found = solve(case)
    for name, true in zip(FIELDS, (wave.imag, (wave / (1 + 2j)).imag), strict=True):
        assert_within(found, name, true)
        assert regenerator_duhamel(xi, eta, inlet="sin(2*eta)")[name] == approx(true, abs=1e-11)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    inlet=st.sampled_from(["eta", "exp(-eta)", "abs(eta - 1.3)", "where(eta < 2, 1, -3)"]),
    ratio=st.sampled_from([None, 1e-3, 0.3, 30.0]),
    length=st.floats(0.01, 30),
    duration=st.floats(0.01, 40),
    accuracy=st.sampled_from([1e-5, 1e-8, 1e-10]),
)
def test_any_inlet_is_within_its_uncertainty(inlet, ratio, length, duration, accuracy):
    axes = {"xi": list(np.linspace(0, length, 7)), "eta": list(np.linspace(0, duration, 9))}
    case = regenerator(inlet=inlet, capacity_ratio=ratio, accuracy=accuracy, **axes)
    exact = evaluate("regenerator-duhamel", case)
    for marcher in MARCHERS:
        found = solve(case.replace(marcher=marcher))
        for name in FIELDS:
            assert_within(found, name, exact[name])


@pytest.mark.parametrize("ratio", [None, 0.5])
@pytest.mark.parametrize("h", [1.0, 2.5])
def test_a_constant_h_only_rescales_the_plain_case(bed, h, ratio):
    case = bed(transfer=h, capacity_ratio=ratio, xi=[0, 1, 4], eta=[0, 1, 2.5, 9])
    xi, eta = np.ix_(*case.coordinates.values())
    found, mapped = solve(case), evaluate("regenerator-mapped", case)
    for name, true in regenerator_integral(h * xi, h * eta, ratio).items():
        assert_within(found, name, true)
        assert mapped[name].values == approx(true, abs=1e-12)


@pytest.mark.parametrize(
    ("formula", "h", "ratio"),
    [
        ("1 + xi*eta/4", lambda xi, eta: 1 + xi * eta / 4, None),
        ("2 + sin(xi + eta)", lambda xi, eta: 2 + np.sin(xi + eta), 0.5),
        ("where(xi < 1, 3, 0.5)", lambda xi, eta: np.where(xi < 1, 3, 0.5), None),
        ("where(eta < 1.5, 0.2, 2)", lambda xi, eta: np.where(eta < 1.5, 0.2, 2), None),
    ],
)
def test_a_varying_h_against_the_box_scheme(bed, formula, h, ratio):
    case = bed(transfer=formula, inlet="cos(eta)", capacity_ratio=ratio, xi=[0, 2], eta=[0, 5])
    reference = Reference(case)
    for name, (xi, eta, true) in boxes(h, np.cos, 8, 12, 0.25, 0.25, ratio).items():
        found = reference.at(name, xi, eta)
        assert np.all(np.abs(found.value - true) <= found.uncertainty + 1e-11)
        assert found.uncertainty.max() <= 1e-8


@pytest.mark.thorough
def test_a_slanting_step_in_h_misses_the_accuracy_and_says_so(bed):
    reference = Reference(bed(transfer="where(xi < eta, 2, 1)", xi=[0, 2], eta=[0, 2]))
    truth = boxes(
        lambda xi, eta: 1.5 + np.sign(eta - xi) / 2, np.ones_like, 8, 8, 0.25, 0.25, smooth=False
    )
    for name, (xi, eta, true) in truth.items():
        found = reference.at(name, xi, eta)
        assert np.all(np.abs(found.value - true) <= found.uncertainty)
        assert found.flag.any()


@pytest.mark.parametrize("blows", [(4, 2, 4, 2), (3, 1, 2, 2.5), (1.5, 3, 3, 0.5)])
def test_the_cycle_is_where_blow_after_blow_ends(bed, blows):
    length, period, cold_length, cold_period = blows
    cold = {"length": cold_length, "period": cold_period}
    reference = Reference(bed(period=period, cold=cold, xi=[0, length]))
    effectiveness, *walls = blow_after_blow(*blows, cells=8, steps=6)
    xi = (np.arange(8) + 0.5) * length / 8
    pairs = [(reference.at("effectiveness"), effectiveness)] + [
        (reference.at("wall", xi, eta), wall)
        for eta, wall in zip((0, period, period + cold_period), walls + walls[:1], strict=True)
    ]
    for found, true in pairs:
        assert np.all(np.abs(found.value - true) <= found.uncertainty + 1e-11)
        assert found.uncertainty.max() <= 1e-8


@pytest.mark.parametrize(
    ("length", "period", "limit"),
    [(8, 1e-5, 4 / 5), (0.01, 1e-6, 0.005 / 1.005), (2, 200, 2 / 200)],
    ids=["a recuperator", "a short one", "a saturated bed"],
)
def test_limits_of_the_effectiveness(length, period, limit):
    assert_within(
        solve(regenerator(period=period, xi=[0, length])), "effectiveness", limit, own=1e-11
    )


def test_unequal_short_blows_make_a_counterflow_exchanger():
    """NTU = 2 and the streams' ratio is 1/2."""
    limit = (1 - np.exp(-1)) / (1 - np.exp(-1) / 2)
    case = regenerator(period=1e-5, xi=[0, 4], cold={"length": 2})
    assert_within(solve(case), "effectiveness", limit, own=1e-11)
    assert kays_london(4, 1e-5, 2) == approx(limit, abs=1e-9)


@pytest.mark.parametrize(
    ("length", "utilisation", "printed"),
    [(1.5, 0.5, 0.4227), (2.5, 1, 0.5120), (3.5, 2, 0.4452), (4.5, 3, 0.3306)],
)
def test_tabulated_effectiveness(length, utilisation, printed):
    """From the table in github.com/tvdmitrii/ME459_Project_Regenerator."""
    found = solve(regenerator(period=utilisation * length, xi=[0, length]))
    assert found.effectiveness.item() == approx(printed, abs=1.5e-4)


def test_effectiveness_is_stored_scored_and_gated(tmp_path):
    cycle = solve(regenerator(period=2.5, xi=[0, 2.5]))
    save(cycle, tmp_path / "cycle.nc")
    assert_cf(tmp_path / "cycle.nc")
    stored, formula = open_result(tmp_path / "cycle.nc"), 1.25 / 2.25 * 8 / 9
    for candidate in ("kays-london", "effectiveness = length/(2 + length)*8/9", {"eps": formula}):
        scores = score(candidate, stored)
        assert scores.effectiveness_error.item() == approx(formula - 0.5120, abs=1.5e-4)
        assert_accurate(candidate, stored, max_error=0.019)
        with pytest.raises(AssertionError, match=r"max error 0\.018\d exceeds"):
            assert_accurate(candidate, stored, max_error=0.017)
    save(scores, tmp_path / "scores.nc")
    assert_cf(tmp_path / "scores.nc")
    with pytest.raises(AssertionError, match="NaN"):
        assert_accurate({"effectiveness": np.nan}, stored, max_error=1)


def test_points_outside_a_cycle_are_left_out(bed):
    rows = {"xi": [0, 0, 3, 0], "eta": [0.5, 0.7, 0.5, 2.5], "fluid": [1, 1, 1, 1]}
    scores = score(rows, bed(period=1, xi=[0, 2]))
    assert (scores.fluid_points, scores.fluid_left_out) == (2, 2)
    assert scores.fluid_max_error < 1e-8


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"period": 1, "capacity_ratio": 1}, "period cannot go with capacity_ratio"),
        ({"cold": {"period": 1}}, "cold needs period"),
        ({"period": 1, "eta": [0, 3]}, "beyond the end of the cold blow"),
        ({"period": 1, "xi": [0]}, "as long as the last xi"),
        ({"transfer": "2 - xi"}, "transfer .* xi = "),
        ({"inlet": "sqrt(3 - eta)"}, "inlet .* eta = "),
    ],
)
def test_refusals(bed, keys, said):
    with pytest.raises(InputError, match=said):
        solve(bed(**keys))


def test_a_small_patch_in_a_callable_h_is_not_missed(bed):
    """A formula shows its own edges, and a callable must be sampled."""
    axes = {"xi": [5], "eta": [4.199, 20]}
    formula = "1 + 50*(2.003 < xi < 2.011)*(4.07 < eta < 4.1)"

    def patch(xi, eta):
        return 1 + 50 * (xi > 2.003) * (xi < 2.011) * (eta > 4.07) * (eta < 4.1)

    found, written = (solve(bed(transfer=h, **axes)) for h in (patch, formula))
    assert abs(found.fluid[0, 0] - regenerator_integral(5.0, 4.199)["fluid"]) > 1e-5
    h = patch(middles(5000, 0.001)[:, None], middles(2100, 0.002))
    boxed = blow(0.0, 1.0, h, 0.001, 0.002)[0][-1, -1]
    assert found.fluid[0, 0] == approx(boxed, abs=1e-6)
    assert_within(found, "fluid", written.fluid, own=written.fluid_uncertainty)


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({"eta": [0, 1, 1e5], "inlet": "1-exp(-eta/1e4)"}, "Galerkin tiles"),
        ({}, "solve_ivp DOP853"),
        ({"marcher": "modal"}, "Galerkin tiles"),
        ({"period": 1}, "exact propagation and solve_ivp DOP853"),
        ({"period": 1, "marcher": "modal"}, "exact propagation and Galerkin tiles"),
        (
            {"period": 1, "cold": {"period": 500}, "eta": [0, 400]},
            "exact propagation and solve_ivp DOP853 and Galerkin tiles",
        ),
        ({"period": 1, "quantities": ["effectiveness"]}, "exact propagation"),
    ],
)
def test_the_result_records_the_methods_that_ran(monkeypatch, keys, method):
    ran = set()

    def watch(module, function, name):
        original = getattr(module, function)

        def recording(*given, **options):
            ran.add(name.format(**options))
            return original(*given, **options)

        monkeypatch.setattr(module, function, recording)

    watch(marching, "solve_tile", "Galerkin tiles")
    watch(lines, "solve_ivp", "solve_ivp {method}")
    watch(cycling, "expm1", "exact propagation")
    recorded = json.loads(solve(regenerator(xi=[0, 1], **keys)).solver)
    assert recorded["method"] == method
    assert set(method.split(" and ")) == ran
    assert recorded.keys() >= {"method", "cells", "pieces", "tolerance"}
