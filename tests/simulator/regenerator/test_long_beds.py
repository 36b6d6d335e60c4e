"""The tiles in long beds, at long times and at many points: the bounds hold, at a fair cost."""

import json

import numpy as np
import pytest
from beds import boxes, integral_cycle, logistic_bed, scattered, step_response
from variants import variants

from ductref.cases import Case
from ductref.simulator import Reference, SolverError, solve
from ductref.simulator.regenerator.tiles import solver
from ductref.simulator.runtime.watch import TimeIsUp, watching
from ductref.simulator.solver import SOLVERS

ACCURACIES = (1e-3, 1e-7, 1e-8, 1e-10)


def bed(marcher="modal", **keys):
    return Case(problem="regenerator", marcher=marcher, **keys)


def assert_holds(reference, name, points, true, own=3e-14):
    value, uncertainty, flag = reference.at(name, *points)
    assert np.all(np.abs(value - true) <= uncertainty + own)
    assert not flag.any()


@pytest.mark.parametrize("seed", variants(range(60), always=range(6)))
def test_steps_at_the_inlet_of_a_random_bed(seed):
    rng = np.random.default_rng(seed)
    ratio, steps = (10 ** rng.uniform(-3, 3) if seed % 2 else None), seed % 3 * 2
    length = 10 ** rng.uniform(-3, 3 if steps else 4)
    duration = length / (ratio or 1) * 10 ** rng.uniform(-1, 1)
    times, levels = np.sort(rng.random(steps)) * duration, rng.normal(0, 3, steps + 1)
    table = [[times[row // 2], levels[(row + 1) // 2]] for row in range(2 * steps)]
    xi, t = scattered(rng, length, duration, ratio or 1)
    eta = t + xi * bool(ratio)
    case = bed(inlet=table or levels[0], capacity_ratio=ratio, accuracy=ACCURACIES[seed % 4])
    reference = Reference(case, covering={"xi": xi, "eta": eta})
    lags = (eta - xi * bool(ratio) - np.r_[0, times][:, None]) * (ratio or 1)
    for name, responses in step_response(xi, lags).items():
        true = np.diff(levels, prepend=0) @ responses
        assert_holds(reference, name, (xi, eta), true, own=1e-12)


def test_an_adsorber_needs_tiles_as_the_root_of_its_length():
    tiles = []
    for length in (750, 7500):
        axis = {"start": 0, "stop": length, "points": 76}
        found = solve(bed(xi=axis, eta=axis))
        for name, true in step_response(*np.ix_(found.xi.values, found.eta.values)).items():
            assert np.all(abs(found[name] - true) <= found[f"{name}_uncertainty"] + 3e-14)
        assert found.accuracy_met
        tiles += json.loads(found.solver)["cells"]
    assert tiles[1] < 6 * tiles[0]


@pytest.mark.parametrize("seed", variants(range(12), always=[0]))
def test_an_h_that_varies_in_both_coordinates(seed):
    rng = np.random.default_rng(seed)
    length = 10 ** rng.uniform(0, 4)
    m = 10 ** rng.uniform(0, 1) / length
    k = m * rng.uniform(1.2, 3)
    xi, eta = scattered(rng, length, length)
    formula, exact = logistic_bed(k, m, xi, eta)
    case = bed(transfer=formula, accuracy=ACCURACIES[-1 - seed % 4])
    reference = Reference(case, covering={"xi": xi, "eta": eta})
    for name, true in exact.items():
        assert_holds(reference, name, (xi, eta), true)


@pytest.mark.parametrize(
    ("formula", "h"),
    [
        ("1.2 + sin(2*xi)", lambda xi, eta: 1.2 + np.sin(2 * xi)),
        ("3*exp(-eta/2)", lambda xi, eta: 3 * np.exp(-eta / 2)),
    ],
)
def test_an_h_that_varies_along_one_coordinate(formula, h):
    reference = Reference(bed(transfer=formula, xi=[0, 2], eta=[0, 3]))
    for name, (xi, eta, true) in boxes(h, np.ones_like, 8, 12, 0.25, 0.25).items():
        assert_holds(reference, name, (xi, eta), true, own=1e-11)


def test_a_layered_bed_at_the_first_instant_and_long_after():
    """At first the fluid is exp(-int h d(xi)), and in the end all is at the inlet's 1."""
    case = bed(transfer="where(xi < 400, 0.01, 0.002)", xi=[300, 400, 900], eta=[0, 1e9])
    reference, xi = Reference(case), np.array(case.xi)
    assert_holds(reference, "fluid", (xi, 0.0), np.exp([-3, -4, -5]))
    assert_holds(reference, "wall", (xi, 1e9), 1.0)


@pytest.mark.parametrize("marcher", ["ivp", "modal"])
@pytest.mark.parametrize("seed", variants(range(30), always=range(4)))
def test_a_random_cycle_solves_the_integral_equation(seed, marcher):
    rng = np.random.default_rng(seed)
    length = 10 ** rng.uniform(-2, 2.5)
    period = length * 10 ** rng.uniform(-1, 1)
    unlike = 10 ** rng.uniform(-0.5, 0.5, 2) if seed % 3 else np.ones(2)
    assert_cycle(length, period, *unlike * (length, period), ACCURACIES[seed % 4], marcher)


@pytest.mark.thorough
def test_a_cycle_of_five_thousand_transfer_units():
    assert_cycle(5000, 5000, 5000, 5000, 1e-8)


def assert_cycle(length, period, cold_length, cold_period, accuracy, marcher="modal"):
    cold = {"length": cold_length, "period": cold_period}
    reference = Reference(bed(marcher, xi=[0, length], period=period, cold=cold, accuracy=accuracy))
    effectiveness, start, end = integral_cycle(length, period, cold_length, cold_period)
    own = 2e-14 * (1 + max(length, cold_length)) * (1 + (1 + length) / min(period, cold_period))
    assert_holds(reference, "effectiveness", (), effectiveness, own)
    places = np.sin(np.linspace(0, np.pi / 2, 41)) ** 2
    for eta, wall in ((0, start), (period, end), (period + cold_period, start)):
        assert_holds(reference, "wall", (length * places, eta), wall(places), own)


def test_a_long_bed_with_short_blows_is_a_recuperator():
    case = bed(xi=[0, 1000], period=1e-5, quantities=["effectiveness"])
    assert_holds(Reference(case), "effectiveness", (), 500 / 501)


@pytest.mark.parametrize("ratio", [None, 1.0])
def test_only_the_stations_tiles_are_kept_and_other_points_are_still_right(monkeypatch, ratio):
    """Once the start is forgotten, fluid = Im exp(i t - xi i / (1 + i))."""
    monkeypatch.setattr(solver, "_KEPT", 0)
    monkeypatch.setattr(solver, "_KEPT_ON_RETURN", 0)
    kept = []
    for last in (150, 500):
        case = bed(inlet="sin(eta)", capacity_ratio=ratio, xi=[0, 3], eta=[100, last])
        solution = solver.solve(case, case.coordinates)
        kept.append(len(solution.marched.march.tiling))
    assert kept[1] <= kept[0] + 2 < solution.marched.march.tiles / 5
    for xi, eta in (np.ix_([0.0, 3.0], [100.0, 500.0]), np.ix_([1.0, 2.0], [222.0, 333.0])):
        found = solution.at("fluid", xi, eta)
        true = np.exp(1j * (eta - xi * bool(ratio)) - xi * 1j / (1 + 1j)).imag
        assert np.all(abs(found.value - true) <= found.uncertainty + 1e-13)
        assert found.uncertainty.max() <= 1e-8


def test_too_much_detail_stops_the_solver_with_its_reason(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_WORK", 2000)
    with pytest.raises(SolverError, match=r"too much detail: \d{1,2} tiles reach only xi = "):
        solve(bed(inlet="sin(eta)", xi=[0, 100], eta=[0, 2000]))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("bed lines", {}),
        ("tiles", {}),
        ("cycle", {"period": 30}),
        ("packing", {"solid": {"shape": "plate", "biot": 1}}),
    ],
)
def test_each_solver_heeds_the_time_limit(name, keys):
    case = bed("ivp", **keys)
    with pytest.raises(TimeIsUp), watching(deadline=0.0):
        SOLVERS[name](case, case.coordinates)
