"""The regenerator with a conducting packing, against independent solutions."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import leggauss
from packings import DIMENSIONS, TABULATED, inverted, marched, uptake
from pytest import approx
from variants import variants

from ductref.analytic import regenerator_duhamel, regenerator_integral
from ductref.cases import Case
from ductref.simulator import AccuracyWarning, Reference, SolverError, solve
from ductref.simulator.regenerator.packing import duhamel

FIELDS = ("fluid", "wall")
SHAPES = tuple(DIMENSIONS)


def bed(shape, biot, **keys):
    return Case(problem="regenerator", solid={"shape": shape, "biot": biot}, **keys)


def assert_within(result, true, own=1e-14):
    for name in FIELDS:
        assert np.all(abs(result[name] - true[name]) <= result[f"{name}_uncertainty"] + own)


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@pytest.mark.parametrize("entry", TABULATED, ids=lambda entry: entry["case"]["solid"]["shape"])
def test_every_tabulated_value_is_met_within_the_uncertainty(entry):
    found = solve(Case(**entry["case"]))
    assert found.accuracy == 1e-6
    assert_within(found, entry["values"], entry["good_to"])
    for name in FIELDS:
        assert found[name].values == approx(np.array(entry["values"][name]), abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_it_solves_the_equations_as_they_are_written(shape):
    found = solve(bed(shape, 2.0, xi=[1.5], eta=[2.0]))
    assert_within(found, marched(shape, 2.0, 1.5, 2.0), own=1e-10)


@pytest.mark.parametrize("examples", variants([8, 80], always=[8]))
def test_the_error_is_within_the_uncertainty(examples):
    @settings(max_examples=examples, deadline=None, derandomize=True)
    @given(
        shape=st.sampled_from(SHAPES),
        biot=powers(-4, 2),
        length=powers(-2, 2.7),
        share=powers(-8, 0) | st.floats(0.5, 2),
        accuracy=st.sampled_from([1e-3, 1e-6, 1e-10]),
    )
    def check(shape, biot, length, share, accuracy):
        xi, eta = length * np.array([0, 0.003, 0.4, 0.9, 1]), length * share
        found = solve(bed(shape, biot, xi=xi, eta=[eta], accuracy=accuracy))
        assert_within(found.isel(eta=0), inverted(shape, biot, xi, eta))

    check()


@pytest.mark.parametrize("biot", variants([100.0, 1e-4], always=[1e-4]))
def test_a_long_bed_is_right_at_scattered_points_about_its_front(biot):
    reference = Reference(bed("sphere", biot, xi=[0, 600], eta=[0, 1e9]))
    xi, eta = np.array([310.0, 600.0, 0.7, 590.0]), np.array([295.0, 655.0, 1e-7, 1e8])
    true = [inverted("sphere", biot, [place], time) for place, time in zip(xi, eta, strict=True)]
    for name in FIELDS:
        value, uncertainty, flag = reference.at(name, xi, eta)
        assert np.all(abs(value - [each[name][0] for each in true]) <= uncertainty + 1e-14)
        assert not flag.any()


def test_the_first_instant_and_the_inlet_are_exact():
    found = solve(bed("cylinder", 30.0, xi=[0, 2], eta=[0, 1]))
    assert found.fluid.sel(eta=0).values == approx(np.exp([0, -2]), abs=1e-15)
    assert found.fluid.sel(xi=0).values.tolist() == [1, 1]
    assert found.wall.sel(eta=0).values.tolist() == [0, 0]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("ratio", [None, 0.5])
def test_a_small_biot_number_gives_the_thin_wall_to_first_order(shape, ratio):
    errors = []
    for biot in (1e-4, 1e-3):
        found = solve(bed(shape, biot, capacity_ratio=ratio))
        thin = regenerator_integral(*np.ix_(found.xi.values, found.eta.values), ratio)
        errors.append(max(float(abs(found[name] - thin[name]).max()) for name in FIELDS))
    # The solid adds Bi / (n + 2) to the film's resistance, and wall = 1 - exp(-t) at the inlet.
    assert errors[0] == approx(1e-4 / (DIMENSIONS[shape] + 2) / np.e, rel=0.01)
    assert errors[1] == approx(10 * errors[0], rel=0.01)


def integral(function, end):
    """From 0 to `end`, in the root of the variable, on panels that shrink towards 0."""
    nodes, weights = leggauss(20)
    edges = np.sqrt(end) * np.r_[0, np.geomspace(1e-3, 1, 14)]
    half = np.diff(edges)[:, None] / 2
    root = edges[:-1, None] + half * (nodes + 1)
    return np.sum(half * weights * 2 * root * function(root**2))


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    shape=st.sampled_from(SHAPES),
    biot=powers(-4, 2),
    length=st.floats(0.1, 20),
    eta=st.floats(0.1, 30),
    inlet=st.sampled_from([None, "exp(-eta/3)"]),
)
def test_the_heat_that_the_fluid_loses_is_in_the_solid(shape, biot, length, eta, inlet):
    at = Reference(bed(shape, biot, xi=[0, length], eta=[0, eta], inlet=inlet)).at
    entered = 3 * (1 - np.exp(-eta / 3)) if inlet else eta
    left = integral(lambda t: at("fluid", length, t).value, eta)
    assert integral(lambda xi: at("wall", xi, eta).value, length) == approx(
        entered - left, abs=1e-7
    )


def test_with_residence_time_the_fluid_in_the_bed_holds_heat_too():
    ratio, length, eta = 0.4, 3.0, 7.0
    at = Reference(bed("sphere", 5.0, capacity_ratio=ratio, xi=[0, length], eta=[0, eta])).at
    held = integral(
        lambda xi: at("fluid", xi, eta).value + at("wall", xi, eta).value / ratio, length
    )
    left = integral(lambda t: at("fluid", length, length + t).value, eta - length)
    assert held == approx(eta - left, abs=1e-7)
    assert at("fluid", length, [2.999, 3.0]).value == approx([0, np.exp(-length)], abs=1e-15)


@pytest.mark.parametrize("ratio", variants([None, 0.3], always=[0.3]))
@pytest.mark.parametrize(
    ("inlet", "transform"),
    [
        ("300 * (1 - exp(-2*eta))", lambda z: 600 / (z * (z + 2))),
        ("sqrt(eta)", lambda z: mpmath.sqrt(mpmath.pi / z) / (2 * z)),
    ],
)
def test_an_inlet_history_is_within_its_uncertainty(inlet, transform, ratio):
    scale, xi, eta = ratio or 1, [0.0, 0.5, 4.0], 6.0
    found = solve(bed("plate", 8.0, inlet=inlet, capacity_ratio=ratio, xi=xi, eta=[eta]))
    for place in xi:
        t = scale * (eta - place * bool(ratio))
        true = inverted("plate", 8.0, [place], t, lambda z: scale * transform(scale * z))
        assert_within(found.sel(xi=[place], eta=eta), true, own=1e-12)


def test_a_short_pulse_is_the_difference_of_two_steps():
    start, end, height, xi = 3.0, 3.0001, 1e4, [0.0, 0.5, 4.0]
    table = [[0, 0], [start, 0], [start, height], [end, height], [end, 0], [20, 0]]
    found = solve(bed("sphere", 3.0, inlet=table, xi=xi, eta=[1, start, 3.00005, 7.3]))
    assert not found.fluid.sel(eta=1).any()
    assert found.fluid.sel(eta=start).values == approx(height * np.exp(-np.array(xi)))
    for eta in (3.00005, 7.3):
        true = inverted(
            "sphere",
            3.0,
            xi,
            eta - start,
            lambda z, over=eta > end: height * (1 - over * mpmath.exp(-z * (end - start))) / z,
        )
        assert_within(found.sel(eta=eta), true, own=1e-10)


def test_a_periodic_inlet_settles_to_its_closed_form():
    """Once the start is forgotten, fluid = Im exp(i w eta - xi G(i w))."""
    found = solve(bed("cylinder", 2.0, inlet="sin(2*eta)", xi=[0, 1, 3], eta=[300, 301.3]))
    xi, eta = np.ix_(found.xi.values, found.eta.values)
    g = complex(uptake("cylinder", 2.0, 2j))
    wave = np.exp(2j * eta - xi * g)
    assert_within(found, {"fluid": wave.imag, "wall": (wave * g / 2j).imag}, own=1e-13)


def test_a_small_biot_number_gives_the_thin_wall_for_an_inlet_with_jumps():
    inlet = "min(eta/2, 1) + where(eta > 8, 2, 0) - where(eta > 8.5, 2, 0)"
    xi, eta = np.linspace(0, 5, 6), np.linspace(0, 20, 41)
    found = solve(bed("sphere", 1e-4, inlet=inlet, capacity_ratio=2.0, xi=xi, eta=eta))
    for name, thin in regenerator_duhamel(xi[:, None], eta, 2.0, inlet).items():
        assert found[name].values == approx(thin, abs=5e-5)


def test_an_accuracy_beyond_rounding_is_flagged_and_the_bound_still_holds():
    with pytest.warns(AccuracyWarning):
        found = solve(bed("plate", 1.0, xi=[1.0, 5.0], eta=[3.0], accuracy=1e-15))
    assert found.fluid_flag.all()
    assert_within(found.isel(eta=0), inverted("plate", 1.0, [1.0, 5.0], 3.0), own=3e-16)


@pytest.mark.parametrize("count", [20, 3000], ids=["by integrals", "by tables"])
def test_scattered_points_in_a_long_bed_follow_a_slow_wave(count):
    rng = np.random.default_rng(count)
    xi, eta = 150 * rng.random(count), rng.uniform(450, 500, count)
    case = bed("sphere", 0.5, inlet="sin(eta/8)", accuracy=1e-8)
    reference = Reference(case, covering={"xi": xi, "eta": eta})
    g = complex(uptake("sphere", 0.5, 1j / 8))
    wave = np.exp(1j * eta / 8 - xi * g)
    for name, true in zip(FIELDS, (wave.imag, (8 * wave * g / 1j).imag), strict=True):
        value, uncertainty, flag = reference.at(name, xi, eta)
        assert np.all(abs(value - true) <= uncertainty + 1e-13)
        assert not flag.any()


def test_a_table_of_crowded_times_does_not_step_over_an_old_pulse():
    """The inlet is one panel from the pulse to eta = 1e6, and the response a small part of it."""
    case = bed(
        "plate", 1.0, inlet="eta < 2", xi=[60], eta=np.r_[3:150:0.04, 1e6], quantities=["wall"]
    )
    found = solve(case).sel(eta=[40, 62], method="nearest").isel(xi=0)
    for eta, value, bound in zip(found.eta, found.wall, found.wall_uncertainty, strict=True):
        on, off = (inverted("plate", 1.0, [60], eta - start)["wall"][0] for start in (0, 2))
        assert abs(value - (on - off)) <= bound + 1e-14


def test_a_superposition_that_would_take_too_long_stops_with_its_reason(monkeypatch):
    monkeypatch.setattr(duhamel, "_TRIAL_PARTS", 1000)
    monkeypatch.setattr(duhamel, "_MOST_PARTS", 10_000)
    with pytest.raises(SolverError, match="too much detail to superpose at 5,151 different times"):
        solve(bed("plate", 1.0, inlet="sin(20*eta)", capacity_ratio=1.0))
