"""Walls that oscillate or step many times, against closed forms, and the memory that they take."""

import json
import tracemalloc

import numpy as np
import pytest
from general import assert_met
from variants import variants

from ductref.analytic import pipe_series
from ductref.cases import Case
from ductref.simulator import Reference, solve
from ductref.simulator.ducts.lines import marching, segments, solver

RATE = 1000
ROOT = np.sqrt(1j * RATE)
Y = np.array([0, 0.8, 0.97, 1])


def wave(x, y):
    """Plug flow in a channel whose wall is at sin(RATE x)."""
    return np.imag(np.exp(1j * RATE * x) * np.cosh(ROOT * y) / np.cosh(ROOT))


def wavy(x, **keys):
    profiles = {"velocity": 1, "inlet": lambda y: wave(0, y), "boundary_value": f"sin({RATE}*x)"}
    return Case(problem="channel", x=x, y=Y, **profiles, **keys)


def test_a_field_that_is_not_kept_is_marched_again_within_its_bound(monkeypatch):
    monkeypatch.setattr(segments, "_ROOM_FOR_FIELD", 0)
    monkeypatch.setattr(solver, "_LONG", 25)
    monkeypatch.setattr(solver, "_PILOT", 4)
    x = np.array([0.002, 0.07, 0.15])
    reference = Reference(wavy(x, accuracy=1e-6, quantities=["theta", "flux"]))
    found = reference.dataset()
    assert_met(found, "theta", wave(x[:, None], Y))
    assert_met(found, "flux", np.abs(np.imag(np.exp(1j * RATE * x) * ROOT * np.tanh(ROOT))))
    points = np.random.default_rng(0).uniform([0.002, 0.7], [0.15, 1], (300, 2)).T
    value, uncertainty, flag = reference.at("theta", *points)
    assert np.all(np.abs(value - wave(*points)) <= uncertainty)
    assert not flag.any()


def test_a_segment_without_a_station_may_keep_none_of_its_field(monkeypatch):
    monkeypatch.setattr(segments, "_ROOM_FOR_FIELD", 0)
    keys = {"inlet": 0, "boundary_value": "1 + floor(10*x)", "quantities": ["theta"]}
    reference = Reference(Case(problem="pipe", x=[0.05, 0.25], **keys))
    value, uncertainty, _ = reference.at("theta", 0.15, Y)
    exact = superposed(np.array([0.15]), Y, np.array([0, 0.1]), np.ones(2), "value")
    assert np.all(np.abs(value - exact) <= uncertainty + 1e-12)


def test_five_times_the_steps_take_no_more_memory(monkeypatch):
    monkeypatch.setattr(segments, "_ROOM_FOR_FIELD", 0)
    monkeypatch.setattr(marching, "_CHUNK_STEPS", 20)
    monkeypatch.setattr(marching, "_FIRST_AFTER", np.inf)
    peaks = []
    for end in (0.1, 0.5):
        tracemalloc.start()
        Reference(wavy([0.01, end], accuracy=1e-2, quantities=["theta"]))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


WALLS = {
    "value": {"boundary": "value"},
    "flux": {"boundary": "flux"},
    "weak": {"boundary": "biot", "biot": 0.5},
    "strong": {"boundary": "biot", "biot": 20.0},
}
PAIRS = [(near, far) for near in WALLS for far in WALLS]


@pytest.mark.parametrize("walls", variants(PAIRS, always=[("value", "flux"), ("weak", "value")]))
def test_equal_steps_between_two_wavy_walls_against_the_closed_form(walls, monkeypatch):
    """theta = Im exp(i RATE x) (cosh(ROOT y) / cosh(ROOT) + exp(-ROOT y)), in plug flow."""

    def field(x, y, slope=False):
        rising, falling = np.sinh if slope else np.cosh, -1 if slope else 1
        shape = rising(ROOT * y) / np.cosh(ROOT) + falling * np.exp(-ROOT * y)
        return np.imag(np.exp(1j * RATE * x) * shape * (ROOT if slope else 1))

    def wall(name, y):
        biot = WALLS[name].get("biot", np.inf)

        def imposed(x):
            flux = field(x, y, slope=True) * (2 * y - 1)
            return flux if name == "flux" else field(x, y) + flux / biot

        return WALLS[name] | {"boundary_value": imposed}

    taken, take = [], marching.EqualSteps.take
    monkeypatch.setattr(marching.EqualSteps, "take", lambda *a: taken.append(1) or take(*a))
    monkeypatch.setattr(marching, "_STOPS_AHEAD", 10)
    monkeypatch.setattr(marching, "_FIRST_AFTER", 20)
    monkeypatch.setattr(marching, "_CHUNK_STEPS", 30)
    x, y = np.array([0.01, 0.2, 0.3]), np.array([0, 0.02, 0.1])
    keys = {"velocity": 1, "inlet": lambda y: field(0, y), "other": wall(walls[1], 1)}
    case = Case(
        problem="plates", x=x, y=y, accuracy=1e-5, quantities=["theta"], **keys, **wall(walls[0], 0)
    )
    assert_met(solve(case), "theta", field(x[:, None], y))
    assert taken


def superposed(x, y, steps, rises, boundary):
    """Duhamel's sum of the exact series, for a fluid that enters at 0."""
    distance = (x[:, None] - steps)[..., None]
    found = pipe_series(np.where(distance > 0, distance, 1.0), y, boundary=boundary)["theta"]
    response = (found if boundary == "flux" else 1 - found) * (distance > 0)
    return np.einsum("xky,k->xy", response, rises)


@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_a_run_of_steps_is_skipped_and_any_segment_can_then_be_read(boundary):
    count, y = np.arange(150), np.array([0, 0.9, 1])
    levels = 1 + count % 3
    exact = (count / 400, np.diff(levels, prepend=0), boundary)
    x = np.array([0.001, 0.1712, 0.3741])
    keys = {"inlet": 0, "boundary_value": "1 + mod(floor(400*x), 3)", "quantities": ["theta"]}
    reference = Reference(Case(problem="pipe", boundary=boundary, x=x, y=y, **keys))
    assert_met(reference.dataset(), "theta", superposed(x, y, *exact))
    method = json.loads(reference.dataset().solver)["method"]
    assert method == "Radau IIA in solve_ivp and exact propagation"
    between = np.array([0.0312, 0.0337, 0.2991])
    value, uncertainty, _ = reference.at("theta", between[:, None], y)
    assert np.all(np.abs(value - superposed(between, y, *exact)) <= uncertainty + 1e-12)
    assert uncertainty.max() < 1e-8


def test_steps_on_both_walls_leave_the_energy_balance_intact():
    other = {"boundary": "flux", "boundary_value": "mod(floor(50*x), 2)"}
    keys = {"boundary": "flux", "boundary_value": "2*mod(floor(100*x), 2)", "other": other}
    case = Case(problem="plates", inlet=0, x=[0.005, 0.995], quantities=["bulk"], **keys)
    heat = np.array([0, 2 * 0.495 + 0.495])
    assert_met(solve(case), "bulk", heat / case.mean_velocity)


@pytest.mark.parametrize("diffusivity", variants([1, "1 + theta"], always=[1]))
def test_a_long_table_of_fluxes_is_skipped_by_the_march(diffusivity):
    x = np.linspace(0, 0.3, 31)
    flux = 1 + np.arange(31) % 2
    keys = {"boundary_value": np.c_[x, flux].tolist(), "diffusivity": diffusivity, "accuracy": 1e-6}
    case = Case(problem="channel", boundary="flux", x=[0.01, 0.3], quantities=["bulk"], **keys)
    assert_met(solve(case), "bulk", np.array([0.015, 0.45]) / case.mean_velocity)


def test_the_mean_nusselt_of_a_staircase_passes_through_segments_without_a_station(monkeypatch):
    keys = {"boundary_value": "-floor(100*x)", "quantities": ["nusselt_mean"], "accuracy": 1e-6}
    case = Case(problem="pipe", x=[0.005, 0.0651], **keys)
    whole = solve(case)
    monkeypatch.setattr(segments, "_FEW_SEGMENTS", 2)
    assert_met(solve(case), "nusselt_mean", whole.nusselt_mean.values, slack=1e-6)
