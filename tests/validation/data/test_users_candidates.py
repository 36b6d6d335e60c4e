"""Users' formulas, callables and files, with the mistakes that people make."""

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cf import assert_cf
from pytest import approx

from ductref.analytic import hausen, pipe_series, regenerator_integral
from ductref.cases import Case, InputError
from ductref.validation import assert_accurate, score

X = np.geomspace(1e-4, 0.5, 25)
TRUE = pipe_series(X)
PIPE = Case(problem="pipe", x=X, y=[0, 0.5, 0.9])
HAUSEN = "nusselt_mean = 3.66 + 0.0668*Gz/(1 + 0.04*Gz^(2/3))"
REAL = """problem = "pipe"
[physical]
diameter = "2 mm"
Re = 200
Pr = 5
inlet_temperature = "20 degC"
wall_temperature = "80 degC"
"""


def table(columns, name="data.csv"):
    pd.DataFrame(columns).to_csv(name, index=False)
    return name


def real_case():
    Path("real.toml").write_text(REAL)
    return "real.toml"


def scored(run, columns, *options, case="pipe"):
    return run("score", case, "--data", table(columns), "--json", *options)


def test_a_formula_scores_as_the_model_that_it_spells(run):
    (mine,) = run("score", "pipe", "--formula", HAUSEN, "--json").json["scores"]
    (model,) = run("score", "pipe", "--model", "hausen", "--json").json["scores"]
    assert mine["max_error"] == approx(0.124, abs=5e-4)
    assert np.array(mine["valid_x"]) == approx(np.array(model["valid_x"]))
    assert mine["hints"] == []


def test_an_asymptote_gets_its_valid_region():
    scores = score("nusselt_mean = 1.615*Gz^(1/3)", PIPE.replace(x=[1e-8, 2e-4]), tolerance="2%")
    truth_over_asymptote = 1 / (1 + float(scores.nusselt_mean_error[-1]))
    assert truth_over_asymptote == approx(1 - 0.028, abs=5e-4)
    assert 1e-5 < scores.nusselt_mean_valid_to.item() < 2e-4


def test_callables():
    def with_math(x_star):
        return 3.66 + 0.0668 / x_star / (1 + 0.04 * math.pow(x_star, -2 / 3))

    expected = hausen(2 / X) / TRUE["nusselt_mean"] - 1
    for function in (hausen, with_math, lambda x: hausen(2 / x)):
        found = score(function, PIPE, quantity="nusselt_mean").nusselt_mean_error
        assert found.values == approx(expected, abs=1e-8)
    assert score(pipe_series, PIPE).theta_max_error < 1e-8
    with pytest.raises(InputError, match="say which quantity"):
        score(hausen, PIPE)
    with pytest.raises(InputError, match="takes 'length'"):
        score(lambda length: length, PIPE, quantity="bulk")


def test_scattered_unsorted_repeated_points_are_scored_where_they_are(run):
    rng = np.random.default_rng(1)
    x, y = np.tile(10 ** rng.uniform(-7, 2, 40), 2), np.tile(rng.random(40) ** 0.1, 2)
    theta = pipe_series(x, y)["theta"]
    theta[17] += 0.02
    done = scored(run, {"Y": y, "THETA": theta, "X": x}, "--tolerance", "0.01", "-o", "s.nc")
    (found,) = done.json["scores"]
    assert (done.status, found["points"], found["max_error"]) == (1, 80, approx(0.02))
    assert (found["worst_at"]["x"], found["worst_at"]["y"]) == approx((x[17], y[17]))
    assert found["rms_error"] == approx(0.02 / np.sqrt(80))
    assert "x = 'X', y = 'Y', theta = 'THETA'" in done.json["notes"][0]
    assert_cf("s.nc")


def test_singular_masked_and_outside_points_are_counted(run):
    columns = {
        "x": [0, -1, 0.1, 0.2, 5],
        "Nu": [np.inf, 3, np.nan, pipe_series(0.2)["nusselt"], 3.6567934578],
        "bulk": [1, 1, np.nan, pipe_series(0.2)["bulk"], 0],
        "vtkValidPointMask": [1, 1, 0, 1, 1],
    }
    done = scored(run, columns, "--tolerance", "1e-7")
    bulk, nusselt = done.json["scores"]
    assert (done.status, bulk["points"], nusselt["points"]) == (0, 3, 2)
    assert nusselt["left_out"] == {
        "masked": 1,
        "outside the domain": 1,
        "singular or undefined there": 1,
    }


@pytest.mark.parametrize(
    "columns", [{"x": [0.1, 0.2], "Nu": [3.7, np.nan]}, {"x": [0, -1], "Nu": [4, 4]}]
)
def test_nan_or_no_points_always_fails(run, columns):
    assert scored(run, columns).status == 1


def test_a_drift_far_downstream_is_seen(run):
    (found,) = scored(run, {"x": [1, 10, 200], "Nu": [3.6568, 3.656, 0.9]}).json["scores"]
    assert found["worst_error"] == approx(0.9 / 3.6567934578 - 1)
    assert found["valid_x"] == [[1, 10]]


def test_a_long_regenerator_stays_finite():
    exact = regenerator_integral(7437.0, 7437.0)["fluid"]
    assert exact == approx(0.5 + 1 / (4 * math.sqrt(math.pi * 7437)), abs=1e-7)
    bed = Case(problem="regenerator", accuracy=1e-5)
    assert_accurate(
        {"xi": [500, 1], "eta": [500, 0], "fluid": [0.50631, 1 / np.e]}, bed, max_error=3e-5
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"z [mm]": X * 1000, "T_bulk (degC)": 80 - 60 * TRUE["bulk"]},
        {"z_mm": X * 1000, "Tb_K": 353.15 - 60 * TRUE["bulk"]},
        {"z": X, "r": 0 * X, "T": 353.15 - 60 * TRUE["theta"]},
        {"x (cm)": X * 100, "y (mm)": 0 * X + 0.5, "T": 353.15 - 60 * pipe_series(X, 0.5)["theta"]},
        {"Gz": 2 / X, "x*": X / 2, "Nu_m [-]": TRUE["nusselt_mean"]},
    ],
)
def test_real_units(run, columns):
    assert scored(run, columns, "--tolerance", "1e-8", case=real_case()).status == 0


@pytest.mark.parametrize("along", ["x_star=col1/2000", "z=col1", "z=s/1000", "z[mm]=col1*1"])
def test_maps(run, along):
    columns = {"s [mm]": X * 1000, "half": TRUE["nusselt"] / 2}
    maps = ["--map", along, "--map", "nusselt = 2*half"]
    assert scored(run, columns, *maps, "--tolerance", "1e-8", case=real_case()).status == 0


@pytest.mark.parametrize(
    ("columns", "options", "real", "says"),
    [
        ({"z [mm]": X, "Nu": X}, [], False, ["no [physical] table"]),
        ({"x [mm]": X, "Nu": X}, [], False, ["no [physical] table"]),
        ({"x [mm]": X, "Nu": X}, ["--map", "x=col1"], False, ["'mm' cannot be converted"]),
        ({"z [kg]": X, "Nu": X}, [], True, ["'kg' cannot be converted"]),
        ({"z [mm]": X, "Nu": X}, ["--map", "z=col1-1"], True, ["z[mm]=", "z[m]="]),
        ({"x": X, "Nu": X}, [], True, ["--map x=x", "--map z=x"]),
        ({"x": X, "x_star": X, "Nu": X}, [], False, ["two readings", "'x'", "'x_star'"]),
        ({"x": X, "Nu": X, "Nu_x": 2 * X}, [], False, ["two readings", "'Nu'", "'Nu_x'"]),
        ({"x": X, "theta": X}, [], False, ["theta needs y", "bulk"]),
        ({"a": X, "b": X}, [], False, ["col1 a, col2 b"]),
        ({"x": X, "Nu": X}, ["--map", "nusselt=col3"], False, ["unknown name 'col3'"]),
        ({"x": X, "Nu": X}, ["--map", "nuselt=col2"], False, ["did you mean 'nusselt'"]),
        ({"x": [1, np.nan], "Nu": [1, 2]}, [], False, ["x is NaN or empty in data row 2"]),
    ],
)
def test_doubtful_files_are_refused(run, columns, options, real, says):
    done = scored(run, columns, *options, case=real_case() if real else "pipe")
    assert done.status == 2
    assert [part for part in says if part not in done.err] == []


def test_netcdf_of_another_origin(run):
    y = np.array([0.0, 0.7])
    theta = pipe_series(X[:, None], y)["theta"]
    xr.Dataset(
        {"T": (("i", "j"), 80 - 60 * theta, {"units": "degC"}), "Nu": ("i", TRUE["nusselt"])},
        {"z": ("i", X, {"units": "m"}), "r": ("j", y, {"units": "mm"})},
    ).to_netcdf("mine.dat")
    done = run("score", real_case(), "--data", "mine.dat", "--tolerance", "1e-8", "--json")
    assert done.status == 0
    assert [(s["quantity"], s["points"]) for s in done.json["scores"]] == [
        ("theta", 50),
        ("nusselt", 25),
    ]


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        ({"x": X / 2, "Nu": TRUE["nusselt"]}, "multiplied by 2 (x_star given as x"),
        ({"x": X * 4, "bulk": TRUE["bulk"]}, "divided by 4"),
        ({"x": X * np.pi / 4, "Nu": TRUE["nusselt"]}, "divided by pi/4"),
        ({"x": X * 32 / 3, "Nu": TRUE["nusselt"]}, "divided by 32/3"),
        ({"x_star": X * 500, "Nu": TRUE["nusselt"]}, "divided by 1000"),
        ({"x": X, "Nu": TRUE["nusselt"] / 2}, "2 times too small"),
        ({"x": X, "Nu": hausen(2 / X)}, "the mean Nu, not the local one"),
        ({"x": X, "Nu_mean": TRUE["nusselt"]}, "the local Nu, not the mean"),
        ({"x": X, "bulk": TRUE["theta"]}, "on the axis"),
        ({"x": X, "y": 0 * X, "theta": TRUE["bulk"]}, "the bulk"),
        ({"x": X, "bulk": 1 - TRUE["bulk"]}, "1 - bulk"),
        ({"x": X / 4, "Nu": TRUE["nusselt"] / 2}, "multiplied by 4 (radius against diameter) and"),
    ],
)
def test_usual_mix_ups_are_named_and_still_fail(run, columns, says):
    done = scored(run, columns, "--tolerance", "1%")
    assert done.status == 1
    assert says in done.json["scores"][0]["hints"][0]


@pytest.mark.parametrize("wrong", [1.3, 1 + 0.2 * np.sin(np.arange(25)), 1 + 1e-4 / X])
def test_other_errors_get_no_hint(run, wrong):
    assert scored(run, {"x": X, "Nu": TRUE["nusselt"] * wrong}).json["scores"][0]["hints"] == []


def test_gates_on_formulas_and_files_with_junit(run):
    Path("job").mkdir()
    table({"s": X, "n": TRUE["nusselt"] * 1.02}, "job/out.csv")
    Path("job/case.toml").write_text(
        f'problem = "pipe"\nname = "a<b&\\u0001"\n'
        f'[[gate]]\nformula = "{HAUSEN}"\nmax_error = "13%"\n'
        '[[gate]]\ndata = "out.csv"\nmap = { x = "s", nusselt = "n" }\nmax_error = 0.01\n'
    )
    done = run("validate", "job/case.toml", "--gates-only", "--junit", "j.xml", "--json")
    assert done.status == 1
    assert [gate["status"] for gate in done.json["cases"][0]["gates"]] == ["passed", "exceeded"]
    (suite,) = ElementTree.parse("j.xml").getroot()
    assert (suite.get("name"), suite.get("tests"), suite.get("failures")) == ("a<b& ", "3", "1")
    assert "max error 2%" in suite[1].find("failure").get("message")


def test_bad_input_does_not_leave_an_old_pass_behind(run):
    assert (
        run("score", "pipe", "--model", "vdi", "--tolerance", "1%", "--junit", "j.xml").status == 0
    )
    assert ElementTree.parse("j.xml").getroot().get("failures") == "0"
    assert run("score", "pipe", "--data", "gone.csv", "--junit", "j.xml").status == 2
    assert ElementTree.parse("j.xml").getroot().get("failures") == "1"


def test_assert_accurate_names_the_worst_point():
    bulk = xr.DataArray(TRUE["bulk"] + 0.01 * (X[20] == X), {"x": X}, name="bulk")
    assert_accurate(bulk, PIPE, max_error=1e-7, x=(0, X[19]))
    with pytest.raises(AssertionError, match=f"max error 0.01 at x = {X[20]:.4g}"):
        assert_accurate(bulk, PIPE, max_error=1e-3)
    with pytest.raises(InputError, match="give max_error"):
        assert_accurate(bulk, PIPE)


@pytest.mark.parametrize("formula", ["nusselt = 48/5", "theta = 1 - y^4"])
def test_a_developed_limit_is_not_taken_for_a_wrong_x(formula, run):
    (found,) = run("score", "pipe-viscous-heating", "--formula", formula, "--json").json["scores"]
    assert found["max_error"] > 0.5
    assert found["hints"] == []
