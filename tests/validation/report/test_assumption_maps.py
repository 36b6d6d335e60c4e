"""The report's maps of what the assumptions cost, and its cases with axial conduction."""

import shutil

import numpy as np
import pytest
from cf import assert_cf
from pytest import approx
from tabulated import reference

from ductref.analytic import pipe_series
from ductref.cases import Case, bundled, load
from ductref.simulator import Reference, open_result
from ductref.validation import validate
from ductref.validation.report import write_report
from ductref.validation.report.page import widest
from ductref.validation.studies.suite import assumption_maps
from ductref.validation.studies.suite.assumption_maps import (
    BedFamily,
    DuctFamily,
    assumption_families,
)

AXIAL = {"problem": "pipe", "axial_conduction": True, "peclet": 20, "accuracy": 1e-4}


def test_the_bundled_cases_map_all_three_numbers():
    names = assumption_families([load(name) for name in bundled()])
    assert {name.split(".")[2].split("-")[0] for name in names} == {"peclet", "prandtl", "biot"}


def test_cases_share_a_map_unless_their_walls_or_entries_differ():
    robin = {"boundary": "biot"}
    others = [{"peclet": 5}, robin | {"biot": np.inf}, robin | {"biot": 1}, robin | {"biot": 2}]
    cases = [Case(**AXIAL | keys) for keys in [{}, {"entry": "insulated"}, *others]]
    assert len(assumption_families([*cases, Case(problem="pipe")])) == 4


def test_a_map_over_peclet_is_stored_and_redrawn(tmp_path, monkeypatch):
    monkeypatch.setitem(assumption_maps._VALUES, "peclet", (10, 50))
    case = Case(**AXIAL, x=[0.1, 1], y=[0, 0.5])
    (record,) = validate(case, first := tmp_path / "first")["assumptions"]
    stored = open_result(first / record["files"][0]).sel(x=10)
    published = np.array([3.695178164, 3.658575856]) / 3.656793458 - 1
    assert stored.nusselt_change.values == approx(published, abs=2e-4)
    assert stored.nusselt_region.sel(allowed_error=0.01).values.tolist() == [1, 0]
    page = (first / "report.html").read_text(encoding="utf-8")
    for said in ("What the assumptions cost", 'alt="Axial conduction: nusselt"', "Pe = 20"):
        assert said in page

    second = shutil.copytree(first, tmp_path / "second", ignore=shutil.ignore_patterns("*.html"))
    monkeypatch.setattr(Reference, "__init__", lambda *_, **__: pytest.fail("it solved"))
    assert write_report(second).read_text(encoding="utf-8") == page


def test_the_widest_intervals_may_lie_upstream():
    intervals = [[-2, -0.01], [0.1, 0.11], [0.2, 0.4], [1, 10]]
    assert widest(intervals) == "x = -2 to -0.01, 0.2 to 0.4, 1 to 10, and 1 narrower"


@pytest.mark.thorough
def test_a_map_over_prandtl(tmp_path, monkeypatch):
    monkeypatch.setitem(assumption_maps._VALUES, "prandtl", (0.7, 7))
    (file,) = DuctFamily("pipe", "value", None).write(tmp_path, "map")["files"]
    assert_cf(tmp_path / file)
    stored, classical = open_result(tmp_path / file), pipe_series(0.1, 0.5)["nusselt_mean"]
    for row in reference("developing_six_digits", problem="pipe", boundary="value", x="0.1"):
        found = stored.nusselt_mean_change.sel(prandtl=float(row["prandtl"]), x=0.1)
        assert found == approx(float(row["nusselt_mean"]) / classical - 1, abs=2e-4)


@pytest.mark.thorough
def test_a_map_over_the_packings_biot(tmp_path, monkeypatch):
    monkeypatch.setitem(assumption_maps._VALUES, "biot", (1,))
    files = BedFamily("cylinder").write(tmp_path, "map")["files"]
    thin, corrected = (open_result(tmp_path / f).wall_error.sel(xi=0, eta=1).item() for f in files)
    # At the inlet the thin wall is 1 - exp(-eta), and Laplace inversion gives a mean of 0.552616.
    assert (thin, corrected) == approx(1 - np.exp([-1, -1 / 1.25]) - 0.552616, abs=1e-4)
