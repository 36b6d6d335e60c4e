"""The regenerator's method of lines: its bounds hold, it really runs, and it knows when not to."""

import json
import math

import numpy as np
import pytest
from beds import boxes, entrance_bed, logistic_bed, scattered, step_response
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import leggauss
from tabulated import reference as tabulated
from variants import variants

from ductref.analytic import regenerator_duhamel
from ductref.cases import Case
from ductref.cases.loading import as_case
from ductref.simulator import Reference, solve
from ductref.simulator.regenerator import lines
from ductref.simulator.runtime import limits, watch

FIELDS = ("fluid", "wall")
ACCURACIES = (1e-8, 1e-10, 1e-3, 1e-6, 1e-9)
LINES = "solve_ivp DOP853"


def bed(**keys):
    return Case(problem="regenerator", **keys)


def method(result):
    return json.loads(result.solver)["method"]


def worst_share(case, xi, eta, truth, own):
    """The largest error of the lines over its bound, where the truth itself is good to `own`."""
    solution = lines.solve(case, {"xi": np.ravel(xi), "eta": np.ravel(eta)})
    assert solution is not None, "the bed was handed over"
    assert solution.settings["method"] == LINES
    shares = []
    for name, true in truth.items():
        found = solution.at(name, *np.atleast_2d(xi, eta))
        assert np.all(found.uncertainty <= case.accuracy * np.maximum(np.abs(true), 1))
        shares.append(np.max(np.abs(found.value - true) / (found.uncertainty + own)))
    return max(shares)


def random_extent(rng, ratio):
    length, duration = np.minimum(10 ** rng.uniform(-2, 2.6, 2), 100)
    xi, t = scattered(rng, length, duration, ratio or 1)
    return xi, t + xi if ratio else t, duration


def random_ratio(rng, decades):
    return 10 ** rng.uniform(-decades, decades) if rng.random() < 0.6 else None


def steps_and_pulses(rng, accuracy):
    """A table of jumps, of which the first two may be a pulse, under a constant h."""
    ratio, count = random_ratio(rng, 6), 2 * rng.integers(3)
    h = rng.choice([1, rng.uniform(0.2, 3)])
    xi, eta, duration = random_extent(rng, ratio)
    # A point just after a jump feels the rounding of its time, magnified by C.
    times = np.sort(rng.random(count)) * min(duration, accuracy * 1e14 / (ratio or 1))
    times[1:2] = times[:1] + np.diff(times[:2]) * 10 ** rng.uniform(-7, 0)
    levels = rng.normal(0, 2, count + 1)
    table = [[times[row // 2], levels[(row + 1) // 2]] for row in range(2 * count)]
    lags = (eta - (xi if ratio else 0) - np.r_[0, times][:, None]) * (ratio or 1)
    responses = step_response(h * xi, h * lags)
    truth = {name: np.diff(levels, prepend=0) @ each for name, each in responses.items()}
    keys = {"inlet": table or levels[0], "transfer": None if h == 1 else h}
    return bed(capacity_ratio=ratio, accuracy=accuracy, **keys), xi, eta, truth, 1e-13


def smooth_inlets(rng, accuracy):
    ratio = random_ratio(rng, 6)
    xi, eta, duration = random_extent(rng, ratio)
    at, rate = rng.uniform(0.1, 0.9) * duration, 10 ** rng.uniform(0, 1.5) / duration
    inlet = [
        f"cos({rate}*eta)",
        f"abs(eta - {at})*{rate}",
        f"exp(-((eta - {at})*{30 * rate})^2)",
        f"sqrt({rate}*eta)",
        lambda eta: np.where(eta < at, 1 - np.exp(-rate * eta), 0.3),
    ][rng.integers(5)]
    xi, eta = xi[::5], eta[::5]
    truth = regenerator_duhamel(xi, eta, capacity_ratio=ratio, inlet=inlet)
    return bed(inlet=inlet, capacity_ratio=ratio, accuracy=accuracy), xi, eta, dict(truth), 1e-12


def h_in_both_coordinates(rng, accuracy):
    ratio, length = random_ratio(rng, 0.5), 10 ** rng.uniform(-1, 1.7)
    m = 10 ** rng.uniform(-0.5, 0.7) / length
    xi, t = scattered(rng, length, length / (ratio or 1), ratio or 1)
    formula, truth = logistic_bed(m * rng.uniform(1.2, 3), m, xi, t * (ratio or 1))
    if ratio:
        formula, t = formula.replace("eta", f"({ratio}*(eta - xi))"), t + xi
    return bed(transfer=formula, capacity_ratio=ratio, accuracy=accuracy), xi, t, truth, 1e-14


def entrance_effect(rng, accuracy):
    ratio, offset = random_ratio(rng, 2), 10 ** rng.uniform(-6, -1)
    xi = 10 ** rng.uniform(-1, 1.5) * np.r_[0, 1, rng.random(2), 10 ** rng.uniform(-6, 0, 2)]
    eta = 10 ** rng.uniform(-2, 1.5, xi.size) + (xi if ratio else 0)
    t = (eta - xi) * ratio if ratio else eta
    found = [entrance_bed(offset, *point) for point in zip(xi, t, strict=True)]
    truth = {name: np.array([each[name] for each in found]) for name in FIELDS}
    case = bed(transfer=f"1/sqrt(xi + {offset})", capacity_ratio=ratio, accuracy=accuracy)
    return case, xi, eta, truth, 1e-15


def steps_in_h(rng, accuracy):
    """Layers of the bed; and without residence time, a change of the flow too."""
    ratio, (first, second, later) = random_ratio(rng, 0.3), rng.uniform(0, 2, 3)
    place, time, name = rng.integers(1, 8) / 4, rng.integers(1, 12) / 4, rng.choice(FIELDS)

    def h(xi, eta):
        layers = np.where(xi < place, first, second)
        return layers if ratio else layers * np.where(eta < time, 1, later)

    xi, eta, true = boxes(h, np.cos, 8, 12, 0.25, 0.25, ratio)[name]
    case = bed(transfer=h, inlet="cos(eta)", capacity_ratio=ratio, accuracy=accuracy)
    return case, xi, eta, {name: true}, 1e-12


KINDS = (
    steps_and_pulses,
    smooth_inlets,
    h_in_both_coordinates,
    steps_and_pulses,
    entrance_effect,
    steps_in_h,
)


def random_share(seed):
    draw = KINDS[seed % len(KINDS)]
    return worst_share(*draw(np.random.default_rng(seed), ACCURACIES[seed % len(ACCURACIES)]))


@pytest.mark.parametrize("seed", variants(range(60), always=range(12)))
def test_a_random_bed_is_within_its_bound(seed):
    assert random_share(seed) <= 1


@pytest.mark.parametrize("accuracy", [1e-4, 1e-8, 1e-10])
@pytest.mark.parametrize(
    "ratio", sorted({row["capacity_ratio"] for row in tabulated("regenerator")})
)
def test_the_independent_values_are_met(ratio, accuracy):
    """They are printed to 14 digits."""
    rows = tabulated("regenerator", capacity_ratio=ratio)
    xi, eta, *true = (np.array([float(row[key]) for row in rows]) for key in ("xi", "eta", *FIELDS))
    case = bed(capacity_ratio=float(ratio) if ratio else None, accuracy=accuracy)
    assert worst_share(case, xi, eta, dict(zip(FIELDS, true, strict=True)), 1e-14) <= 1


@pytest.mark.parametrize("name", ["", "-pulse", "-residence", "-varying", "-cycle"])
def test_the_lines_and_the_tiles_agree_on_a_bundled_bed(name):
    case = as_case(f"regenerator{name}")
    by_lines, by_tiles = solve(case), solve(case.replace(marcher="modal"))
    cycle = "exact propagation and " if case.cycle else ""
    assert (method(by_lines), method(by_tiles)) == (cycle + LINES, cycle + "Galerkin tiles")
    assert by_lines.accuracy_met
    for field in FIELDS:
        bounds = by_lines[f"{field}_uncertainty"].values + by_tiles[f"{field}_uncertainty"].values
        apart = np.abs(by_lines[field].values - by_tiles[field].values)
        assert np.all((apart <= bounds) | np.isnan(by_tiles[field].values))


@pytest.mark.parametrize("ratio", [None, 1e-6, 1e6])
def test_the_longest_ordinary_bed_at_a_fine_accuracy(ratio):
    xi, t = scattered(np.random.default_rng(0), 100, 100, ratio or 1)
    eta = t + xi if ratio else t
    truth = step_response(xi, (eta - xi) * ratio if ratio else eta)
    assert worst_share(bed(capacity_ratio=ratio, accuracy=1e-10), xi, eta, truth, 1e-13) <= 1


def narrow_pulse(name, seed):
    """Its centre, its width, and its formula. It has an area of 1."""
    rng = np.random.default_rng(seed)
    at, width = rng.uniform(5, 60), 10 ** rng.uniform(-5, -3)
    return at, width, f"exp(-(({name} - {at})/{width})^2) / {width} / sqrt(pi)"


@pytest.mark.parametrize("seed", variants(range(8), always=[0]))
def test_a_narrow_pulse_of_the_inlet_is_not_stepped_over(seed):
    """The wall at the inlet jumps by 1 and then decays. The pulse's samples feel their rounding."""
    at, width, pulse = narrow_pulse("eta", seed)
    eta = at + np.array([-0.1, 0.01, 0.1, 3.0, 30.0])
    true = np.where(eta > at, np.exp(at - eta + width**2 / 4), 0)
    assert worst_share(bed(inlet=pulse), np.zeros(5), eta, {"wall": true}, 1e-14) <= 1


@pytest.mark.parametrize("seed", variants(range(4), always=[0]))
def test_a_narrow_pulse_of_h_is_not_stepped_over(seed):
    """At the first instant the fluid is exp(-int h d(xi)), and the pulse adds 1 to the integral."""
    at, _, pulse = narrow_pulse("xi", seed)
    xi = at + np.array([-0.1, 0.1, 10.0])
    true = np.exp(-0.01 * xi - (xi > at))
    case = bed(transfer=f"0.01 + {pulse}")
    assert worst_share(case, xi, np.zeros(3), {"fluid": true}, 1e-14) <= 1


@pytest.mark.parametrize(
    "keys",
    [
        {"xi": [0, 1000]},
        {"eta": [0, 1e5]},
        {"accuracy": 1e-12},
        {"transfer": 1e4},
        {"transfer": "where(xi < eta, 2, 1)"},
        {"transfer": "where(eta < 3, 2, 1)", "capacity_ratio": 1},
        {"inlet": "where(sin(400*eta) > 0, 1, 0)"},
    ],
    ids=str,
)
def test_a_bed_for_the_tiles_is_handed_over_before_any_march(monkeypatch, keys):
    monkeypatch.delattr(lines, "solve_ivp")
    case = bed(**keys)
    assert lines.solve(case, case.coordinates) is None


def test_a_bed_that_the_lines_give_up_is_solved_by_the_tiles():
    """Where so large an inlet passes through 0, the accuracy is near the integrator's rounding."""
    case = bed(inlet="3e4*sin(eta)", xi=[0, 1], eta=[70, 71.3])
    found, by_tiles = solve(case), solve(case.replace(marcher="modal"))
    assert method(found) == "Galerkin tiles"
    assert found.accuracy_met
    np.testing.assert_array_equal(found.fluid, by_tiles.fluid)


def test_a_station_that_rounding_spoils_is_left_to_the_tiles():
    steep = bed(inlet="tanh((eta - 30)*1e6)", xi=[0, 1], eta=[29, 31])
    assert lines.solve(steep, steep.coordinates) is not None
    assert lines.solve(steep, {**steep.coordinates, "eta": np.array([30.0, 31.0])}) is None


def test_a_fluid_that_underflows_gives_no_warning():
    """At the first instant the fluid is exp(-int h d(xi)), which falls below 1e-300."""
    xi = np.array([0.0, 1.0, 40.0, 100.0])
    case = bed(transfer=9, capacity_ratio=1e-6)
    assert worst_share(case, xi, xi, {"fluid": np.exp(-9 * xi)}, 0.0) <= 1


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    transfer=st.sampled_from([None, "1 + exp(-xi)", "1 + xi*eta/50"]),
    ratio=st.sampled_from([None, 0.01, 0.5, 3.0]),
    length=st.floats(0.01, 10),
    duration=st.floats(0.01, 10),
)
def test_the_wall_holds_the_heat_that_the_fluid_lost(transfer, ratio, length, duration):
    """C int (inlet - outlet) dt = int wall d(xi), and neither leaves the range of the inlet."""
    nodes, weights = (np.array(leggauss(80)) + np.array([[1], [0]])) / 2
    transit = length if ratio else 0
    stations = {"xi": [0, length], "eta": [0, duration + transit]}
    reference = Reference(bed(transfer=transfer, capacity_ratio=ratio, **stations))
    assert method(reference.dataset()) == LINES
    outlet = reference.at("fluid", length, duration * nodes + transit)
    wall = reference.at("wall", length * nodes, duration + transit * nodes)
    span = (ratio or 1) * duration
    imbalance = weights @ (span * (1 - outlet.value) - length * wall.value)
    assert abs(imbalance) <= weights @ (span * outlet.uncertainty + length * wall.uncertainty)
    for found in (outlet, wall):
        assert np.all((found.value >= 0) & (found.value <= 1) & (found.uncertainty <= 1e-8))


@pytest.mark.parametrize(("seconds_a_call", "ran"), [(0.0, LINES), (1.0, "Galerkin tiles")])
def test_lines_that_are_slow_leave_the_tiles_their_time(monkeypatch, seconds_a_call, ran):
    """Only the lines move the clock here. At the inlet, wall = 1 - exp(-eta)."""
    clock = [0.0]

    def slow(doing):
        clock[0] += seconds_a_call
        watch.checkpoint(doing)

    monkeypatch.setattr(lines, "checkpoint", slow)
    for module in (watch, limits):
        monkeypatch.setattr(module, "monotonic", lambda: clock[0])
    found = solve(bed(xi=[0, 5], eta=[2]), max_seconds=8, progress=False)
    assert (method(found), found.accuracy_met) == (ran, 1)
    assert abs(found.wall[0, 0] - (1 - math.exp(-2))) <= found.wall_uncertainty[0, 0]
