"""The report's maps of what the assumptions cost, and its cases with axial conduction."""

import shutil

import numpy as np
import pytest
from pytest import approx

from ductref.cases import Case
from ductref.simulator import Reference, open_result
from ductref.validation import validate
from ductref.validation.report import write_report
from ductref.validation.report.page import widest
from ductref.validation.studies.suite import maps

AXIAL = {"problem": "pipe", "axial_conduction": True, "peclet": 20, "accuracy": 1e-4}


def test_a_map_over_peclet_is_stored_and_redrawn(tmp_path, monkeypatch):
    monkeypatch.setitem(maps._ASSUMPTION_VALUES, "peclet", (10, 50))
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
