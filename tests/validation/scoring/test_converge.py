"""Observed orders of two small solvers, and of series whose behaviour is planted."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import solve_banded

from ductref.analytic import pipe_series
from ductref.cases import Case, InputError
from ductref.validation import converge

PIPE = Case(problem="pipe")
X = np.array([0.01, 0.05, 0.2])
H = np.array([0.4, 0.2, 0.1, 0.05])


def upwind_regenerator(n):
    """Euler steps in both directions: first order."""
    h, wall = 2 / n, np.zeros(n + 1)
    for _ in range(n + 1):
        fluid = np.ones(n + 1)
        for i in range(n):
            fluid[i + 1] = fluid[i] + h * (wall[i] - fluid[i])
        wall = wall + h * (fluid - wall)
    return {"xi": np.linspace(0, 2, n + 1), "eta": 2.0, "fluid": fluid}


def central_channel(n):
    """Central differences, with steps in x that shrink as h^2: second order."""
    y, steps = np.arange(n) / n, n * n // 4
    weight = (1 - y**2) / (0.2 / steps) / n**2
    bands = np.array([np.r_[0, -2, -np.ones(n - 2)], 2 + weight, -np.ones(n)])
    theta = np.ones(n)
    for _ in range(steps):
        theta = solve_banded((1, 1), bands, weight * theta)
    return {"x": 0.2, "y": y, "theta": theta}


@pytest.mark.parametrize(
    ("solver", "case", "order"),
    [(upwind_regenerator, "regenerator", 1), (central_channel, "channel", 2)],
)
def test_known_orders(run, solver, case, order):
    for n in (80, 20, 40):
        pd.DataFrame(solver(n)).to_csv(f"{n}.csv", index=False)
    command = ["converge", case, "80.csv", "20.csv", "40.csv", "--spacing", "1/80,0.05,0.025"]
    done = run(*command, "--min-order", order - 0.1, "--json", "--plot", "order.png")
    (series,) = done.json["series"]
    assert (done.status, series["behaviour"]) == (0, "converging")
    assert list(series["fitted_order"].values()) == approx([order, order], abs=0.1)
    assert series["pairwise_order"]["rms"] == approx([order, order], abs=0.1)
    assert series["richardson"]["order"] == approx(order, abs=0.15)
    assert series["richardson"]["covered"]
    assert series["richardson"]["extrapolated_error"] < series["richardson"]["true_error"] / 5
    assert Path("order.png").read_bytes().startswith(b"\x89PNG")
    failed = run(*command, "--min-order", order + 0.5)
    assert (failed.status, f"below {order + 0.5}" in failed.out) == (1, True)


def planted(errors, spacing=H, **options):
    results = [{"x": X, "bulk": pipe_series(X)["bulk"] + error} for error in errors]
    return converge(results, PIPE, spacing, **options)["series"][0]


def test_exactly_second_order_data_on_unequal_ratios():
    spacing = np.array([0.3, 0.2, 0.07])
    series = planted(0.1 * spacing**2, spacing)
    assert series["fitted_order"]["max"] == approx(2)
    assert series["richardson"]["order"] == approx(2)
    assert series["richardson"]["gci"] == approx(1.25 * 0.1 * 0.07**2)
    assert series["richardson"]["extrapolated_error"] < 1e-9


@pytest.mark.parametrize(
    ("errors", "behaviour"),
    [
        (1e-3 / H, "diverging"),
        (0.1 * H**2 * [1, -1, 1, -1], "oscillating"),
        ([0.01, 0.02, 0.001, 0.0002], "oscillating"),
        (0 * H, "converged"),
        (0.02 + 0.1 * H**2, "stalled"),
        ([0.1, 0.01, np.nan, 1e-4], "not_finite"),
    ],
)
def test_a_series_that_gives_no_order_is_named_and_fails_its_gate(errors, behaviour):
    series = planted(errors, min_order=0.5)
    assert (series["behaviour"], series["passed"]) == (behaviour, False)


def test_the_index_does_not_cover_convergence_to_a_wrong_answer():
    found = planted(0.02 + 0.1 * H**2)["richardson"]
    assert (found["order"], found["covered"], found["share_covered"]) == (approx(2), False, 0)


def test_a_diverging_series_gets_no_extrapolation():
    assert planted(1e-3 / H)["richardson"]["order"] is None


def test_an_order_that_fades_fails_the_gate():
    assert not planted([0.1, 0.01, 0.001, 0.0005], min_order=1.9)["passed"]


@pytest.mark.parametrize(
    ("spacing", "says"), [([1, 2, 3], "2 results but 3"), ([1, 1], "same"), ([1, -1], "positive")]
)
def test_bad_spacings(spacing, says):
    with pytest.raises(InputError, match=says):
        planted([0.1, 0.2], spacing)


@pytest.mark.parametrize(
    ("errors", "behaviour"),
    [
        (0.002 + 0.1 * H**2, "stalled"),
        (0.02 - 0.1 * H**2, "stalled"),
        (0.1 * H**2 + 0.02 * H, "converging"),
        (0.1 * H**0.5, "converging"),
        (0.2 * H - 0.008, "stalled"),
        (0.1 * H**2 - 0.0003, "stalled"),
        (np.exp(-0.7 / H), "converging"),
    ],
)
def test_another_limit_is_told_from_a_low_or_mixed_order(errors, behaviour):
    assert planted(errors)["behaviour"] == behaviour
