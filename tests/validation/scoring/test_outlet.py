"""Temperatures that follow from a Nusselt number, and the outlet of a real duct."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from ductref.analytic import evaluate
from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.validation import assert_accurate, assert_order, entry_length, score

WATER = """
problem = "pipe"
[physical]
diameter = "10 mm"
length = "1.5 m"
Re = 1000
Pr = 5
inlet_temperature = "15 degC"
wall_temperature = "70 degC"
"""


@pytest.mark.parametrize("problem", ["pipe", "channel", "film"])
@pytest.mark.parametrize(
    ("boundary", "given", "implied"),
    [("value", "nusselt_mean", "bulk"), ("flux", "nusselt", "boundary")],
)
def test_the_exact_nu_implies_the_true_temperature(problem, boundary, given, implied):
    case = Case(problem=problem, boundary=boundary, x=[0.1])
    exact = evaluate(f"{problem}-series", case)[given].item()
    assert_accurate(f"{given} = {exact!r}", case, quantity=implied, max_error=1e-8)
    with pytest.raises(AssertionError, match="exceeds"):
        assert_accurate(f"{given} = 1.01*{exact!r}", case, quantity=implied, max_error=1e-4)


def test_no_temperature_is_implied_where_the_balance_does_not_close():
    with pytest.raises(InputError, match="does not give bulk"):
        score("nusselt_mean = 4", Case(problem="pipe", source=1), quantity="bulk")


def test_each_model_s_outlet_temperature(run):
    """x_star = 0.03. The Graetz series gives the bulk, and Hausen's formula is worked by hand."""
    Path("water.toml").write_text(WATER)
    Path("gated.toml").write_text(WATER + '[[gate]]\nmodel = "hausen"\nmax_error = "20%"\n')
    rates, weights = np.array([7.3135869, 44.609461, 113.92103]), [0.8190504, 0.0975269, 0.032504]
    true = 343.15 - 55 * np.dot(weights, np.exp(-0.06 * rates))
    nusselt = 3.66 + 0.0668 / 0.03 / (1 + 0.04 * 0.03 ** (-2 / 3))
    hausen = 343.15 - 55 * math.exp(-0.12 * nusselt)
    found = run("validate", "gated.toml", "--gates-only", "--json").json["cases"][0]["outlet"]
    (row,) = (row for row in found["candidates"] if row["candidate"] == "hausen")
    assert (found["z"], found["T_bulk"]) == approx((1.5, true), abs=1e-4)
    assert row["value"] == approx(hausen, abs=1e-6)
    assert row["share"] == approx((hausen - true) / (true - 288.15), abs=1e-5)
    assert f"{hausen - 273.15:.3f} °C" in Path("results/report.html").read_text("utf-8")
    assert f"T_bulk is {true - 273.15:.3f} °C" in run("solve", "water.toml").out
    assert solve("water.toml").z[-1] == 1.5

    scores = score("T_bulk = 343.15 - 55*exp(-4*3.66*z/(diameter*Pe))", "water.toml")
    assert scores.bulk_candidate[-1] == approx(math.exp(-0.12 * 3.66))


def test_a_case_may_be_given_by_name_and_anything_else_is_refused():
    assert entry_length("pipe")["x_star"] == approx(0.0334654, abs=1e-7)
    assert evaluate("hausen", "pipe").nusselt_mean[-1] == approx(3.66, abs=0.02)
    with pytest.raises(InputError, match="not a dict"):
        solve({"problem": "pipe"})
    with pytest.raises(InputError, match="unknown argument 'tolerance'"):
        assert_accurate("hausen", "pipe", tolerance=0.01)


def test_a_misspelt_quantity_does_not_slip_past_a_gate():
    case = Case(problem="pipe", x=[0.01, 0.1])
    exact = evaluate("pipe-series", case)[["bulk", "nusselt"]].rename(nusselt="nuselt")
    for candidate in (exact, {name: exact[name].values for name in ("x", "bulk", "nuselt")}):
        with pytest.raises(InputError, match="'nuselt' looks like nusselt"):
            assert_accurate(candidate, case, max_error=0.01)
        assert_accurate(candidate, case, max_error=0.01, quantity="bulk")


def test_assert_order_says_which_order_it_found():
    runs = [{"x": [5.0], "nusselt": [3.6567934578 * (1 + h)]} for h in (0.1, 0.05)]
    assert_order(runs, "pipe", [0.1, 0.05], min_order=0.9)
    with pytest.raises(AssertionError, match=r"nusselt: converging at order 1\.000.*below 1\.9"):
        assert_order(runs, "pipe", [0.1, 0.05], min_order=1.9)
