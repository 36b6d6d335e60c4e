"""The report on two walls and on a developing flow, and its maps of the correlations."""

import csv
import shutil

import numpy as np
import pytest
from cf import assert_cf
from matplotlib.figure import Figure
from pytest import approx

from ductref.analytic import vdi_annulus
from ductref.cases import Case
from ductref.simulator import Reference, open_result
from ductref.validation import plots, score, validate
from ductref.validation.report import write_report

DEVELOPING = {"problem": "pipe", "flow": "developing", "prandtl": 0.7, "accuracy": 1e-4}
FEW = {"x": [0.002, 0.02, 0.1, 2], "y": [0, 0.5, 0.9]}


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_an_annulus_is_mapped_for_its_side_and_redrawn_from_the_files(tmp_path, monkeypatch):
    case = Case(problem="annulus", radius_ratio=0.3, side="outer", **FEW)
    (record,) = validate(case, first := tmp_path / "first")["maps"]
    stored = open_result(first / record["files"][0])
    assert_cf(first / record["files"][0])
    row = stored.sel(radius_ratio=0.5).isel(x=-1)
    assert row.nusselt_mean_candidate == approx(vdi_annulus(1 / row.x_star.item(), 0.5, "outer"))
    # The developed Nu is 4.4293, which the mean has nearly come down to.
    assert 4.4293 < row.nusselt_mean_reference < 4.45
    assert "Annulus, outer wall at fixed value, over radius ratio" in page(first)
    assert 'alt="vdi: nusselt_mean"' in page(first)

    second = shutil.copytree(first, tmp_path / "second", ignore=shutil.ignore_patterns("*.html"))
    monkeypatch.setattr(Reference, "__init__", lambda *_, **__: pytest.fail("it solved"))
    write_report(second)
    assert page(second) == page(first)


def test_a_developing_flows_own_quantities_are_gated_and_drawn(tmp_path):
    gates = [
        # The textbooks give the entry length as z = 0.056 D_h Re.
        {"formula": "hydrodynamic_entry_length = 0.112 / Pr", "max_error": "3%"},
        {"formula": "axial_velocity = 2 * (1 - y^2)", "x": {"min": 2}, "max_error": 1e-3},
        {"model": "shah", "max_error": "2.1%"},
        {"model": "shah", "quantity": "nusselt", "x": {"min": 2}, "max_error": "1%"},
    ]
    summary = validate(Case(**DEVELOPING, **FEW, gate=gates), tmp_path, gates_only=True)
    assert summary["passed"]
    assert "maps" not in summary
    assert not list(tmp_path.glob("sweep*"))
    verdicts = summary["cases"][0]["gates"]
    assert [(v["quantity"], len(v["notes"])) for v in verdicts[2:]] == [
        ("friction_apparent", 0),
        ("nusselt", 1),
    ]
    for said in (
        "The hydrodynamic entry length is x = 0.15",
        'alt="Error in axial_velocity"',
        "F = 16,  K = 1.25",
        "Nu = 1.077 x_star^(-1/3)",
        "correlation for another case",
    ):
        assert said in page(tmp_path)
    with (tmp_path / "tables" / "cases.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert float(row["hydrodynamic_entry_length"]) == approx(0.16, rel=0.03)


def test_an_exact_series_is_not_shown_as_exact_for_another_case(tmp_path):
    gate = {"model": "film-series", "quantity": "boundary", "max_error": 1e-3}
    case = Case(problem="film", side="wall", accuracy=1e-4, gate=[gate], **FEW)
    validate(case, tmp_path, gates_only=True)
    assert "exact solution for another case" in page(tmp_path)
    assert "Only the exact solution applies" not in page(tmp_path)


def test_a_case_without_a_model_shows_its_reference(tmp_path):
    case = Case(problem="plates", other={"boundary_value": 2}, accuracy=1e-4, **FEW)
    assert validate(case, tmp_path)["passed"]
    assert 'alt="Profiles of theta"' in page(tmp_path)
    assert 'alt="Nusselt number"' in page(tmp_path)


@pytest.mark.parametrize("flux", [0, 3])
def test_an_insulated_walls_flux_is_drawn_with_the_candidate_in_view(flux):
    scores = score(f"other_flux = {flux}", Case(problem="plates", accuracy=1e-4, **FEW))
    ax = plots.curve(scores, ax=Figure().subplots())
    assert np.array_equal(ax.lines[0].get_ydata(), [0] * 4)
    assert ax.get_ylim()[0] < 0 <= flux < ax.get_ylim()[1]


def test_the_command_line_evaluates_and_lists_each_variant(run):
    for asked, given in (([], "friction_apparent"), (["--quantity", "nusselt"], "nusselt")):
        done = run("evaluate", "pipe-developing", "--model", "shah", *asked, "--json")
        assert [entry["quantity"] for entry in done.json["quantities"]] == [given]
        assert ("ignores its developing flow" in done.err) == bool(asked)
    listed = run("list", "--json").json["models"]
    cases = {
        m["quantities"][0]: m["cases"]
        for m in listed
        if (m["name"], m["problem"]) == ("shah", "pipe")
    }
    assert cases["nusselt"] == ["pipe"]
    assert sorted(cases["friction_apparent"]) == ["pipe-developing", "pipe-developing-flux"]
