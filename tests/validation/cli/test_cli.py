"""The commands, their JSON, and their exit statuses."""

import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from cf import assert_cf
from pytest import approx

SMALL = 'problem = "channel"\nx = [0.1, 0.3, 1.0]\ny = [0.0, 1.0]\n'
GATE = '[[gate]]\nmodel = "channel-one-term"\nquantity = "theta"\nx = { min = 0.3 }\n'


def case(text, name="case.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_score_finds_the_known_range_of_galerkins_method(run):
    done = run("score", "pipe", "--model", "pipe-galerkin", "--quantity", "theta", "--json")
    (theta,) = done.json["scores"]
    assert (done.status, done.json["passed"], theta["error_kind"]) == (0, True, "absolute")
    assert theta["valid_x"] == [[approx(0.00272, abs=5e-6), 10]]
    assert {"quantity", "points", "max_error", "rms_error", "worst_at"} <= theta.keys()


def test_score_finds_hausen_high_and_fails_a_tolerance(run):
    done = run("score", "pipe", "--model", "hausen", "--tolerance", "1%", "--json")
    (mean,) = done.json["scores"]
    assert (done.status, done.json["passed"]) == (1, False)
    assert mean["worst_error"] == approx(0.124, abs=5e-4)
    assert mean["worst_at"]["x_star"] == approx(2.6e-4, rel=0.06)
    shown = run("score", "pipe", "--model", "hausen", "--tolerance", "0.13")
    assert shown.status == 0
    assert "+12.4%" in shown.out


def test_nan_fails_without_a_tolerance_and_is_null_in_json(run):
    done = run("score", "regenerator", "--model", "thomas", "--json")
    assert (done.status, done.json["scores"][0]["max_error"]) == (1, None)


def test_solve_and_solve_again_from_the_file(run):
    assert run("solve", case(SMALL), "-o", "a/one.nc").status == 0
    assert run("solve", "a/one.nc", "-o", "two.nc", "--json").json["accuracy_met"]
    assert xr.load_dataset("a/one.nc").identical(xr.load_dataset("two.nc"))


def test_evaluate_writes_the_layout_of_a_reference(run):
    assert (
        run("evaluate", case(SMALL), "--model", "channel-series:terms=1", "-o", "m.nc").status == 0
    )
    assert xr.load_dataset("m.nc").nusselt.values == approx(7.5407008741)
    assert_cf("m.nc")


@pytest.mark.parametrize(
    "command", [["solve"], ["score", "--model", "vdi"], ["validate", "--gates-only"]]
)
def test_an_accuracy_out_of_reach_exits_3_and_says_where(run, command):
    done = run(*command, case(SMALL + "accuracy = 1e-16"))
    assert done.status == 3
    assert "the accuracy was not met" in done.err
    assert "x 0.1 to 1" in done.err


def test_validate_writes_clean_files_and_reports_a_failure(run):
    good, bad = (
        case(SMALL + GATE + "max_error = 0.01"),
        case(SMALL + GATE + "max_error = 1e-4", "b.toml"),
    )
    done = run("validate", good, "-o", "out", "--json")
    assert (done.status, done.json["passed"]) == (0, True)
    for name in ("index", "case", "case.best", "case.channel-one-term"):
        assert_cf(f"out/{name}.nc")
    best = xr.load_dataset("out/case.best.nc").nusselt_mean_best
    assert best.flag_meanings.split()[int(best[-1]) + 1] == "fitted"
    failed = run("validate", good, bad, "--gates-only", "-o", "out")
    assert failed.status == 1
    assert "FAIL b: channel-one-term: theta: max error" in failed.out
    assert "1 of 2 gates passed" in failed.out


def test_cases_of_one_name_or_a_hostile_name_get_files_of_their_own(run):
    names = [case(SMALL + 'name = "../[red]x"', f"{k}.toml") for k in "ab"]
    done = run("validate", *names, "--gates-only", "-o", "out", "--json")
    assert [record["file"] for record in done.json["cases"]] == ["red-x.nc", "red-x-2.nc"]


def test_list(run):
    listed = run("list", "--json").json
    assert {"pipe", "channel", "film", "regenerator"} <= {c["name"] for c in listed["cases"]}
    assert all(model["cases"] for model in listed["models"])
    assert "pipe-galerkin" in run("list").out


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["solve", "pype"], "did you mean 'pipe'"),
        (["solve", "missing.toml"], "No such file"),
        (["solve", "pipe", "-o", "."], "it is a folder"),
        (["solve", "case.toml", "-o", "case.toml"], "is an input"),
        (["solve"], "required: CASE"),
        (["score", "pipe", "--model", "hausen", "--tolerance", "nan"], "positive number"),
        (["score", "pipe-flux", "--model", "hausen"], "value boundary"),
        (["score", "pipe", "--model", "hausen", "--quantity", "fluid"], "unknown pipe quantity"),
        (["evaluate", "pipe", "--model", "pipe-galerkin:order=0"], "option order"),
        (["validate", "pipe", "-o", "case.toml"], "cannot write"),
        (["report", "."], "holds no index.nc"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, says):
    case(SMALL)
    done = run(*arguments, "--json")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert says in done.err
    assert says in done.json["error"]
    assert Path("case.toml").read_text() == SMALL


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from ductref.validation.cli import main; main([]);"
        "sys.exit(len({'numpy', 'pydantic', 'rich'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert (done.returncode, "validate" in done.stdout) == (0, True)


def test_solve_says_which_method_ran(run):
    Path("plain.toml").write_text('problem = "pipe"\nmarcher = "plain"\naccuracy = 1e-3\n')
    assert run("solve", "plain.toml", "--json").json["method"] == "solve_ivp, Radau"
    Path("modal.toml").write_text('problem = "pipe"\nmarcher = "modal"\n')
    assert "exact propagation" in run("solve", "modal.toml").out
