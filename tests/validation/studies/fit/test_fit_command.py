"""What `ductref fit` prints, draws and refuses."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

from ductref.cases import Case
from ductref.simulator import AccuracyWarning
from ductref.validation import fit
from ductref.validation.plots import fit_errors

HAUSEN = "nusselt_mean = a + b*Gz/(1 + c*Gz^(2/3))"
START = "a=3.66,b=0.0668,c=0.04"


def test_the_first_line_can_be_pasted_into_score(run):
    done = run("fit", "pipe", "--formula", HAUSEN, "--start", START, "--plot", "fit.svg")
    formula = done.out.splitlines()[0]
    assert (done.status, done.err) == (0, "")
    assert "12.4%" in done.out
    assert formula in Path("fit.svg").read_text("utf-8")
    found = run("fit", "pipe", "--formula", HAUSEN, "--start", START, "--json").json
    scored = run("score", "pipe", "--formula", formula, "--json").json["scores"][0]
    assert found["formula"] == formula
    assert all(f"{value:g}" in formula for value in found["constants"].values())
    assert 0.999 * found["max_error"] < scored["max_error"] < found["max_error"] + 1e-8


@pytest.mark.parametrize(
    ("formula", "start", "said"),
    [
        ("Nu = a + log(b)", "a=3,b=-1", "NaN or infinite everywhere"),
        ("Nu = a + sqrt(b - x)", "a=3,b=2", "NaN or infinite in part of the range, first at x = 2"),
        ("Nu = a", "a=3,b=1", "b has no effect"),
        ("Nu = a + b - b", "a=3,b=1", "b has no effect"),
        ("Nu = a + b*step(x - 50)", "a=3,b=1", "b has no effect"),
        (HAUSEN, "a=3.66,b=0.0668,c=-0.04", "a pole at x = 0.016"),
        ("Nu = a + 1e-7/(x - 0.01234)", "a=3", "a pole at x = 0.01234"),
        ("Nu = a + 1e-13*(x - 0.01234)^-2", "a=3", "a pole at x = 0.01234"),
        ("Nu = a + log(abs(x - 0.01234))", "a=3", "a pole at x = 0.01234"),
        ("Nu = a + tan(x/4)", "a=3", "a pole at x = 6.283"),
        ("theta = a/(y - 0.123)", "a=3", "y = 0.123"),
        ("Nu = a + c*x", "a=3", "a constant needs a value in --start"),
        ("Nu = a*x", "a=3,x=1", "x is a variable of this case"),
        ("Nu = a", "a=nan", "a needs a finite number"),
        ("Nu = a", "a", "a needs a finite number"),
        ("Nu = a", "a=1,a=2", "a is given twice"),
        ("Nu = a", "1a=2", "is not a name"),
        ("Nu = a", "", "give each a start"),
        ("a*x", "a=1", "say what it gives"),
    ],
)
def test_a_refusal_names_its_cause(run, formula, start, said):
    done = run("fit", "pipe", "--formula", formula, "--start", start)
    assert done.status == 2
    assert said in done.err


@pytest.mark.parametrize(
    "formula",
    [
        "Nu = a*(x - 0.123)/log(x/0.123)",
        "Nu = a + where(x < 0.1, 1/(x - 0.123), 0)",
        "Nu = a + abs(x - 0.123)^0.2",
        "Nu = a + sin(3*Gz)",
    ],
)
def test_what_only_looks_like_a_pole_is_fitted(formula):
    assert fit("pipe", formula, "a=3")["converged"]


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:the fit did not converge")
def test_the_search_does_not_hide_a_pole_between_its_points():
    # The last term looks like a pole on a coarse grid, and b/(y - c) is drawn in to cancel it.
    formula = "theta = a + y^2 - y^4/4 + b/(y - c) - 1e-3*(y - 0.9021)/((y - 0.9021)^2 + 1e-8)"
    found = fit(Case(problem="pipe", boundary="flux", x=[2]), formula, "a=7.7,b=1e-3,c=1.05")
    assert not 0 <= found["constants"]["c"] <= 1
    assert found["max_error"] >= 4.99  # The last term swings from -5 to 5.


def test_constants_that_run_away_are_no_result(run):
    done = run("fit", "pipe", "--formula", HAUSEN, "--start", "a=3,b=-1e5,c=1e5", "--json")
    assert (done.status, done.json["converged"], done.json["passed"]) == (3, False, False)
    assert "the fit did not converge" in done.err


@pytest.mark.thorough
def test_a_search_that_runs_out_of_steps_says_so():
    # The best of these is a straight line in Gz^(1/3), which no finite a reaches.
    with pytest.warns(AccuracyWarning, match="did not converge"):
        assert not fit("pipe", "Nu = a*tanh(b*Gz^(1/3)) + c", "a=100,b=0.01,c=1")["passed"]


def test_interchangeable_constants_get_a_warning(run):
    done = run("fit", "pipe", "--formula", "Nu = a + b*c*Gz^(1/3)", "--start", "a=3,b=1,c=1")
    assert done.status == 0
    assert "b and c are not independent" in done.err


def test_a_part_without_a_nusselt_number_is_left_out_with_a_caution():
    heater = [[0, 0], [0.01, 0], [0.01, 1]]
    case = Case(problem="pipe", boundary="flux", boundary_value=heater, x=[0.001, 0.1])
    found = fit(case, "Nu = a*(x - 0.01)^(-1/3)", "a=1")
    assert found["cautions"][0].startswith("nusselt is undefined in 50.")


def test_a_relative_error_of_nothing_gets_a_caution():
    heater = [[0, 0], [0.01, 0], [0.01, 1]]
    case = Case(problem="pipe", boundary="flux", boundary_value=heater, x=[0.001, 0.1])
    assert fit(case, "flux = a", "a=1")["cautions"][0].startswith("flux is zero in ")


def test_a_constant_that_another_hides_at_the_start_is_fitted():
    found = fit("pipe", "Nu = a + b*Gz^n", "a=3,b=0,n=0.5", x=(1e-12, 1e-9))
    assert found["constants"]["n"] == pytest.approx(1 / 3, abs=1e-4)


def test_one_number_is_fitted_and_drawn_across_cases():
    cycle = Case(problem="regenerator", period=0.01, accuracy=1e-6)
    found = fit(cycle, "effectiveness = length/(length + a)", "a=1", over="length=1,3,9")
    assert found["constants"]["a"] == pytest.approx(2, abs=1e-4)  # That of a recuperator.
    ax = fit_errors(found, start=False, ax=Figure().subplots())
    assert (ax.get_xlabel(), list(ax.lines[0].get_xdata())) == ("length", [1, 3, 9])
