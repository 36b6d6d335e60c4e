"""Paper C against its table, closed forms at order 1, and the true solution."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from tabulated import printed, reference

from ductref.analytic import evaluate, models
from ductref.analytic.papers.paper_c.galerkin import pipe_galerkin
from ductref.cases import Case, InputError

(DECLARED,) = (m for m in models() if m.name == "pipe-galerkin")


def test_table_1():
    for at, value, unit in printed("C", "lambda"):
        found = DECLARED.modes(order=int(at["order"])).eigenvalues[int(at["k"]) - 1]
        assert found == approx(value, abs=unit, rel=1e-13)


def test_the_six_coefficients():
    for at, value, unit in printed("C", "D"):
        assert DECLARED.modes().coefficients[int(at["k"]) - 1] == approx(value, abs=unit)


def test_the_weighted_form():
    assert DECLARED.modes(weighted=True).eigenvalues[0] == approx(7.313586915576, abs=5e-13)


@pytest.mark.parametrize(("weighted", "rate", "height"), [(False, 35 / 6, 5 / 4), (True, 8, 4 / 3)])
def test_order_1_in_closed_form(weighted, rate, height):
    axis = height * np.exp(-0.2 * rate)
    found = pipe_galerkin(0.2, 0.5, order=1, weighted=weighted)
    assert [float(v) for v in found.values()] == approx(
        [0.75 * axis, 2 / 3 * axis, 0, 2 * axis, 6, 6], rel=1e-13
    )


def test_a_high_order_meets_the_reference():
    rows = reference("ducts", problem="pipe", boundary="value")
    rows = [r for r in rows if float(r["x"]) >= 0.1 and r["quantity"] != "nusselt_mean"]
    assert rows
    for r in rows:
        found = pipe_galerkin(float(r["x"]), float(r["y"] or 0), order=12, weighted=True)
        assert found[r["quantity"]] == approx(float(r["value"]), rel=1e-8, abs=1e-12)


def test_where_order_6_can_be_trusted():
    case = Case(problem="pipe", x=[0.00270, 0.00273, 0.0125], y=np.linspace(0, 1, 201).tolist())
    error = abs(evaluate("pipe-galerkin", case).theta - evaluate("pipe-series", case).theta)
    before, after, claimed = error.max("y").values
    assert before > 0.01 > after
    assert claimed == approx(0.0031, abs=5e-5)


@pytest.mark.parametrize("x", [1e-12, 1e-4, 0.05, 30.0])
def test_the_mean_is_the_average_of_the_local_number(x):
    points = [p for p in (1e-4, 1e-3, 1e-2, 0.1, 1) if p < x]
    integral, _ = quad(lambda s: pipe_galerkin(s)["nusselt"], 0, x, points=points, epsabs=0)
    assert pipe_galerkin(x)["nusselt_mean"] == approx(integral / x, rel=1e-10)


def test_nusselt_survives_underflow():
    found = pipe_galerkin(1e6, order=12, weighted=True)
    assert found["bulk"] == 0
    assert found["nusselt"] == approx(3.6567934578, abs=1e-10)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.floats(0.01, 0.5), st.floats(0.1, 0.9), st.booleans())
def test_the_residual_and_the_modes_describe_theta(x, y, weighted):
    def theta(dx, dy):
        return pipe_galerkin(x + dx, y + dy, order=3, weighted=weighted)["theta"]

    h, k = 1e-4, 1e-7
    bend = (theta(0, h) - 2 * theta(0, 0) + theta(0, -h)) / h**2
    slope, fall = (theta(0, h) - theta(0, -h)) / (2 * h), (theta(k, 0) - theta(-k, 0)) / (2 * k)
    expected = bend + slope / y - (1 - y**2) * fall
    assert DECLARED.residual(x, y, order=3, weighted=weighted) == approx(expected, abs=1e-5)
    rates, coefficients, shapes = DECLARED.modes(order=3, weighted=weighted)
    assert shapes(y) @ (coefficients * np.exp(-rates * x)) == approx(theta(0, 0))


def test_count_cuts_the_modes():
    rates, coefficients, shapes = DECLARED.modes(count=2)
    assert (rates.shape, coefficients.shape, shapes([0, 0.5, 1]).shape) == ((2,), (2,), (3, 2))


@pytest.mark.parametrize("bad", [{"order": 0}, {"order": 21}, {"x": -1}, {"y": 2}, {"x": "far"}])
def test_bad_parameters(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        pipe_galerkin(**{"x": 0.1} | bad)
