"""The formulas that were fitted here: their errors, their limits, and where they came from."""

import math
import re
import shlex
from pathlib import Path

import mpmath
import numpy as np
import pytest
from pytest import approx
from tabulated import reference

from ductref import analytic
from ductref.analytic import evaluate, models
from ductref.cases import Case, InputError, load
from ductref.simulator import solve
from ductref.validation import score

PAGE = (Path(__file__).parents[3] / "docs" / "fitted.md").read_text("utf-8")
CASES = ["pipe", "pipe-flux", "channel", "channel-flux", "film", "pipe-developing"]
FITTED = {name: m for name in CASES for m in models(name) if m.kind == "fitted"}
LINES = [(name, line) for name, model in FITTED.items() for line in model.equation.splitlines()]
IDS = [f"{name}-{line.split()[0]}" for name, line in LINES]
STATED = [float(found) / 100 for found in re.findall(r"\| ([\d.]+)% ", PAGE)]
COMMANDS = re.findall(r"^ductref (fit .*)", PAGE.replace("\\\n", " "), re.M)
NUMBER = r"\d+\.?\d*"


def developed(name, quantity, x):
    if name == "film":
        return analytic.fitted_film(x)
    return FITTED[name].function({"p": 2, "c": 32 / 3}[name[0]] / x)[quantity]


def test_the_page_prints_each_formula_with_its_error_and_its_command():
    assert [line for _, line in LINES] == re.findall(r"^nusselt.*", PAGE, re.M)
    assert len(LINES) == len(STATED) == len(COMMANDS) == 10
    assert max(STATED[:9]) < 0.001
    assert STATED[9] < 0.008


@pytest.mark.parametrize("index", range(9), ids=IDS[:9])
def test_a_developed_flow_at_every_x(index):
    name, quantity = IDS[index].rsplit("-", 1)
    case, x = load(name), np.logspace(-14, 6, 801)
    exact = getattr(analytic, f"{case.problem}_series")(x, boundary=case.boundary)[quantity]
    error = np.abs(developed(name, quantity, x) / exact - 1)
    assert 0.9 * STATED[index] < error.max() <= STATED[index]
    assert error[[0, -1]].max() < 1e-5, "and it dies away at both ends"


def test_the_readme_gives_the_pipes_formulas():
    assert FITTED["pipe"].equation in (Path(__file__).parents[3] / "README.md").read_text("utf-8")


def test_against_the_independent_table():
    errors = [
        developed(name, row["quantity"], np.array(float(row["x"]))) / float(row["value"]) - 1
        for row in reference("ducts")
        if (name := f"{row['problem']}-{row['boundary']}".removesuffix("-value")) in FITTED
        and row["quantity"] in FITTED[name].quantities
        and row["curvature"] in ("", "1.0")
    ]
    assert len(errors) == 46
    assert np.abs(errors).max() < 0.001


def limits(name):
    """The developed Nu from Kummer's function, and c and p in Nu = c x^-p at the inlet."""
    kummer, root = mpmath.hyp1f1, mpmath.findroot
    if name == "film":

        def slope(e):
            shape = lambda y: y * mpmath.exp(-e * y * y / 2) * kummer((3 - e) / 4, 1.5, e * y * y)  # noqa: E731
            return mpmath.diff(shape, 1)

        return 2 / 3 * root(slope, 2.26) ** 2, 1 / math.sqrt(math.pi), 1 / 2
    far = {
        "pipe": root(lambda e: kummer(0.5 - e / 4, 1, e), 2.7) ** 2 / 2,
        "channel": root(lambda e: kummer((1 - e) / 4, 0.5, e), 1.68) ** 2 * 8 / 3,
        "pipe-flux": 48 / 11,
        "channel-flux": 140 / 17,
    }
    # Lévêque: the shear at the wall is 2 in both ducts, and Nu is based on 2L or 4L.
    wall = math.gamma(2 / 3) if "flux" in name else 1 / math.gamma(4 / 3)
    return far[name], (2 if "pipe" in name else 4) * (2 / 9) ** (1 / 3) * wall, 1 / 3


@pytest.mark.parametrize("which", IDS[:9])
def test_both_limits_are_exact_and_nothing_overflows(which):
    name, quantity = which.rsplit("-", 1)
    far, near, power = limits(name)
    x = np.logspace(-300, 300, 1201)
    found = developed(name, quantity, x)
    assert (np.diff(found) <= 0).all()
    assert found[x > 1e20] == approx(float(far), rel=2e-15)
    near /= 1 - power if quantity == "nusselt_mean" else 1
    assert (found * x**power)[x < 1e-50] == approx(near, rel=1e-13)


def test_a_developing_flow_against_the_independent_table():
    rows = reference("developing_six_digits", problem="pipe", boundary="value")
    x, prandtl, true = (
        np.array([float(row[key]) for row in rows if float(row["prandtl"]) >= 0.5])
        for key in ("x", "prandtl", "nusselt_mean")
    )
    assert x.size >= 6
    assert analytic.fitted_pipe_developing(2 / x, prandtl) == approx(true, rel=STATED[9])


def test_the_limits_of_a_developing_flow():
    graetz, formula = np.logspace(-100, 100, 201), analytic.fitted_pipe_developing
    assert formula(graetz, 1e200) == approx(analytic.fitted_pipe(graetz)["nusselt_mean"], rel=1e-14)
    assert formula(1e-30, [0.5, 7]) == approx(float(limits("pipe")[0]), rel=1e-14)
    assert (np.diff(formula(graetz, 0.5)) >= 0).all()
    # Pohlhausen's mean Nu / (Re^(1/2) Pr^(1/3)): twice Blasius's shear at Pr = 1, and 2 x 0.33872.
    plate = lambda prandtl: formula(1e100, prandtl) / 1e50 * prandtl ** (1 / 6)  # noqa: E731
    assert plate(1) == approx(0.664115, rel=0.0011)
    assert plate(1e9) == approx(2 * (0.332057336215196 / 12) ** (1 / 3) / math.gamma(4 / 3), 1e-10)


def solved(prandtl, x):
    keys = {"x": x, "y": [0.5], "accuracy": 1e-5, "quantities": ["nusselt_mean"]}
    return solve(
        Case(problem="pipe", flow="developing", prandtl=prandtl, **keys)
    ).nusselt_mean.values


@pytest.mark.thorough
@pytest.mark.parametrize("prandtl", [0.5, 0.55, 0.6, 0.85, 1.4, 2, 5, 20, 50, 300, 1e3, 3e3, 1e4])
def test_a_developing_flow_at_every_x(prandtl):
    x = np.logspace(-12, 6, 721)
    found = analytic.fitted_pipe_developing(2 / x, prandtl)
    assert found == approx(solved(prandtl, x), rel=STATED[9])


@pytest.mark.thorough
def test_a_developing_flow_beyond_the_solvers_prandtl_numbers():
    """At a fixed Gz / Pr, Nu over the developed flow's is a series in Pr^(-1/3)."""
    flow_x, known = np.logspace(-7, 3, 201), np.array([100, 1e3, 1e4])

    def graetz_nusselt(prandtl):
        return analytic.pipe_series(flow_x / prandtl)["nusselt_mean"]

    ratios = [solved(prandtl, flow_x / prandtl) / graetz_nusselt(prandtl) for prandtl in known]
    series = np.polynomial.polynomial.polyfit(known ** (-1 / 3), ratios, 2)
    assert series[0] == approx(ratios[-1], rel=1e-3), "the extrapolation is short"
    for prandtl in (1e5, 1e6):
        true = graetz_nusselt(prandtl) * np.polyval(series[::-1], prandtl ** (-1 / 3))
        found = analytic.fitted_pipe_developing(2 * prandtl / flow_x, prandtl)
        assert found == approx(true, rel=STATED[9])
    graetz = 2e60 / flow_x
    factor = analytic.fitted_pipe_developing(graetz, 1e60) / developed(
        "pipe", "nusselt_mean", 2 / graetz
    )
    assert factor == approx(series[0], rel=STATED[9])


@pytest.mark.parametrize("index", [*range(9), pytest.param(9, marks=pytest.mark.thorough)], ids=IDS)
def test_a_printed_line_gives_the_models_numbers(index):
    name, line = LINES[index]
    case, quantity = load(name).replace(x=[1e-3, 0.1], accuracy=1e-5).quickest(), line.split()[0]
    pasted = score(line, case)[f"{quantity}_error"].values
    assert pasted == approx(
        score("fitted", case, quantity=quantity)[f"{quantity}_error"].values, abs=1e-14
    )


@pytest.mark.parametrize(
    "index",
    [k if k == 1 else pytest.param(k, marks=pytest.mark.thorough) for k in range(10)],
    ids=IDS,
)
def test_the_pages_command_gives_the_constants(index, run):
    arguments, (name, line) = shlex.split(COMMANDS[index]), LINES[index]
    found = run(*arguments, "--json").json
    assert (arguments[1], found["converged"]) == (name, True)
    assert re.split(NUMBER, found["formula"]) == re.split(NUMBER, line)
    fitted, shipped = ([float(n) for n in re.findall(NUMBER, f)] for f in (found["formula"], line))
    assert fitted == approx(shipped, rel=2e-3)
    assert 0.94 * STATED[index] < found["max_error"] <= STATED[index]
    assert found["start"]["max_error"] > 5 * found["max_error"], "the start is not the answer"


@pytest.mark.parametrize(
    ("keys", "ignored"),
    [
        ({"problem": "film", "curvature": 0.5}, "curvature"),
        ({"problem": "film", "side": "wall"}, 'side = "wall"'),
        ({"problem": "pipe", "velocity": "1"}, "velocity"),
        ({"problem": "pipe", "boundary": "flux", "boundary_value": "x"}, "boundary_value"),
        ({"problem": "channel", "flow": "developing", "prandtl": 7}, "developing flow"),
    ],
)
def test_it_is_not_offered_where_it_is_not_true(keys, ignored):
    case = Case(x=[0.1], **keys)
    assert "fitted" not in [model.name for model in models(case)]
    assert f"ignores its {ignored}" in evaluate("fitted", case).attrs["comment"]


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "film", "boundary": "flux"},
        {"problem": "pipe", "boundary": "biot", "biot": 2},
        {"problem": "plates"},
    ],
)
def test_it_is_refused_for_another_wall(keys):
    with pytest.raises(InputError, match="fitted is for the"):
        evaluate("fitted", Case(**keys))


def test_nobody_takes_them_for_published_ones(run):
    assert run("list").out.count("fitted here") == len(FITTED)
    for model in FITTED.values():
        assert "not a published formula" in model.source
        assert (
            "fitted here, and not published" in getattr(analytic, model.function.__name__).__doc__
        )
