"""Fits whose best constants are known in closed form, or from an independent search."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from scipy.optimize import differential_evolution

from ductref.analytic import evaluate
from ductref.cases import Case
from ductref.cases.functions.formula import Formula, substituted
from ductref.validation import fit, score
from ductref.validation.studies.fit.form import number_text

HAUSEN = "nusselt_mean = a + b*Gz/(1 + c*Gz^(2/3))", "a=3.66,b=0.0668,c=0.04"
VDI = "nusselt_mean = (a^3 + b^3 + (c*Gz^(1/3) - b)^3)^(1/3)", "a=3.66,b=0.7,c=1.615"
DEVELOPED = Case(problem="pipe", boundary="flux", x=[2], y=[0, 1])
PROFILE = Polynomial([8 - 7 / 24, 0, 1, 0, -1 / 4])
"""theta of a pipe under a flux, at x = 2. The case has no station between the axis and the wall."""


def test_the_minimax_cubic_of_a_quartic_leaves_chebyshevs_polynomial():
    found = fit(DEVELOPED, "theta = a + b*y + c*y^2 + d*y^3", dict.fromkeys("abcd", 0))
    left = -Chebyshev.basis(4, [0, 1]).convert(kind=Polynomial) / 512
    assert 1 / 512 - 1e-9 <= found["max_error"] <= 1.005 / 512 + 1e-8
    assert list(found["constants"].values()) == pytest.approx((PROFILE - left).coef[:4], abs=2e-5)


def test_least_squares_leaves_legendres_polynomial():
    found = fit(DEVELOPED, "theta = a + b*y + c*y^2 + d*y^3", "a=0,b=0,c=0,d=0", least_squares=True)
    # The monic Legendre polynomial of degree 4 on [0, 1] is 1/70 at its ends, and its RMS a third.
    assert found["max_error"] == pytest.approx(1 / 280, rel=0.04)
    assert found["rms_error"] == pytest.approx(1 / 840, rel=0.025)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(0, 0.4), st.floats(0.6, 1))
def test_the_minimax_line_of_a_parabola_in_any_window(low, high):
    found = fit(DEVELOPED, "theta = a + b*y^2", "a=1,b=1", y=(low, high))
    least = (high**2 - low**2) ** 2 / 32
    assert least - 1e-9 <= found["max_error"] <= 1.005 * least + 1e-8
    assert found["range"]["y"] == pytest.approx([low, high], rel=1e-13)  # It has 14 digits.


@pytest.mark.parametrize(
    ("form", "before", "most"), [(HAUSEN, 0.124, 0.038), (VDI, 0.0098, 0.00455)]
)
def test_the_books_forms_against_a_global_search_on_the_exact_series(form, before, most):
    found = fit("pipe", *form)
    dense = Case(problem="pipe", x={"start": 1e-6, "stop": 10, "points": 400}, y=[0])
    exact = evaluate("pipe-series", dense).nusselt_mean.values[:, None]
    formula = Formula.parse(form[0].partition("=")[2], ["a", "b", "c", "Gz"])

    def largest(constants):
        known = dict(zip("abc", constants, strict=True), Gz=2 / dense.coordinates["x"][:, None])
        return np.nan_to_num(np.abs(formula(known) / exact - 1).max(axis=0), nan=9)

    bounds = [(c / 2, 2 * c) for c in found["start"]["constants"].values()]
    best = differential_evolution(
        largest, bounds, seed=1, tol=1e-5, vectorized=True, updating="deferred", polish=False
    )
    assert found["start"]["max_error"] == pytest.approx(before, rel=0.005)
    assert best.fun * 0.9999 <= found["max_error"] <= min(most, 1.006 * best.fun)
    assert found["max_error"] == pytest.approx(largest(found["constants"].values())[0], rel=1e-3)
    assert all(float(f"{c:.5g}") == c for c in found["constants"].values())


def test_the_error_is_that_of_the_printed_formula_between_the_stations_too():
    found = fit(Case(problem="pipe", x=[1e-6, 10]), *HAUSEN)
    at_the_peak = score(found["formula"], Case(problem="pipe", x=[found["worst_at"]["x"]]))
    assert found["max_error"] == pytest.approx(at_the_peak.nusselt_mean_max_error.item(), rel=1e-6)
    assert found["max_error"] == pytest.approx(fit("pipe", *HAUSEN)["max_error"], rel=0.005)


def test_the_largest_error_holds_at_tabulated_values():
    found = fit("pipe", "Nu = (a + b*Gz^(1/3) + c*Gz^(2/3))/(1 + d*Gz^(1/3))", "a=1,b=1,c=1,d=1")
    table = (Path(__file__).parents[3] / "support" / "ducts.csv").read_text().splitlines()
    rows = [r for r in csv.reader(table) if r[:2] == ["pipe", "value"] and r[6] == "nusselt"]
    x, exact = np.array([(r[4], r[7]) for r in rows if 1e-6 <= float(r[4]) <= 10], float).T
    errors = Formula.parse(found["formula"].partition("=")[2], ["Gz"])({"Gz": 2 / x}) / exact - 1
    assert 0.95 * found["max_error"] < np.abs(errors).max() <= found["max_error"] + 1e-9


def test_a_spike_between_all_grid_points_is_in_the_error():
    found = fit(DEVELOPED, "theta = a + y^2 - y^4/4 + (0.30001 < y)*(y < 0.30002)", "a=0")
    assert found["max_error"] == pytest.approx(0.5, rel=0.005)


@pytest.mark.parametrize("marcher", ["ivp", "modal"])
def test_an_exact_form_gets_its_exact_constants(marcher):
    case = Case(problem="pipe", boundary="flux", marcher=marcher, x=[1, 3])
    found = fit(case, "theta = a*x + b*y^2 + c*y^4 + e - 7/24", "a=1,b=0,c=0,e=1")
    assert found["formula"] == "theta = 4*x + 1*y^2 - 0.25*y^4 + 0 - 7/24"
    assert found["converged"]


def test_one_set_of_constants_serves_all_the_cases():
    # The developed Nu falls from 48/11 to 3.65679 with Bi, so the best constant lies between.
    found = fit(Case(problem="pipe", x=[3]), "Nu = a", "a=1", over="Bi=1e-6,1,inf")
    high, low = 48 / 11, 3.656793
    assert found["max_error"] == pytest.approx((high - low) / (high + low), rel=0.005)
    assert [case["at"] for case in found["cases"]] == [{"biot": b} for b in (1e-6, 1, np.inf)]
    assert found["cases"][1]["max_error"] < found["max_error"] / 2


def test_a_window_may_reach_beyond_the_stations():
    found = fit("pipe", "Nu = a*Gz^(1/3)", "a=1", window="x=1e-12:1e-11")
    assert found["constants"]["a"] == pytest.approx(1.076732, rel=3e-4)  # Leveque's solution.


def test_a_window_does_not_shorten_a_cycles_bed():
    # With a short period the bed is a recuperator, whose fluid falls by 1 / (length + 2) per xi.
    cycle = Case(problem="regenerator", period=1e-3, xi=[0, 8], eta=[0], accuracy=1e-6)
    found = fit(cycle, "fluid = 1 - a*xi", "a=1", xi=(1, 3))
    assert found["constants"]["a"] == pytest.approx(1 / 10, rel=2e-3)


def test_a_formula_in_real_units():
    apparatus = {"diameter": 0.01, "length": 1, "Re": 100, "Pr": 5, "conductivity": 0.5}
    case = Case(
        problem="pipe",
        boundary="flux",
        physical=apparatus | {"inlet_temperature": 300, "wall_flux": 1000},
    )
    found = fit(case, "T_bulk = a + b*z", "a=1,b=1")
    assert found["formula"] == "T_bulk = 300 + 16*z"  # dT/dz = 4 q / (k Pe)
    flat = fit(case, "T_bulk = a", "a=1", z=("25 cm", 0.75))
    assert (flat["max_error_real"], flat["unit"]) == (pytest.approx(4), "K")
    assert flat["range"]["z"] == [0.25, 0.75]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["+", "-", "*", "/", "^", "*-", "^-", "- -", "**", "<"]), max_size=4),
    st.lists(st.sampled_from(["a", "-e", "2e1", "(a)", "exp(-e)", "max(a,-e)"]), min_size=5),
    st.sampled_from([-2.0, 3.0, -1e-7]),
    st.sampled_from([-1.0, 0.5, 0.0]),
)
def test_numbers_written_into_a_formula_give_its_value(operators, operands, a, e):
    text = operands[4] + "".join(f" {o}{v}" for o, v in zip(operators, operands, strict=False))
    written = substituted(text, {"a": number_text(a), "e": number_text(e)})
    expected = Formula.parse(text, ["a", "e"])({"a": a, "e": e})
    if e or np.isfinite(expected):  # The sign of a zero is not kept.
        np.testing.assert_array_equal(Formula.parse(written, [])({}), expected)
