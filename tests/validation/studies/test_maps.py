"""Which maps a run makes, and what their files hold."""

import math

import numpy as np
import pytest
from cf import assert_cf
from pytest import approx
from tabulated import reference

from ductref.analytic import pipe_series
from ductref.cases import Case, bundled, load
from ductref.simulator import Reference, SolverError, open_result
from ductref.validation.studies.suite import maps

AXIAL = {"problem": "pipe", "axial_conduction": True, "peclet": 20, "accuracy": 1e-4}
DEVELOPING = {"problem": "pipe", "flow": "developing", "prandtl": 0.7}


def written(folder, *cases, with_papers=False):
    jobs, summary = maps.planned_maps(cases, with_papers, folder, lambda _: None)
    for job in jobs:
        job()
    return summary


def test_the_bundled_cases_map_every_correlation_that_has_a_parameter():
    found = maps.correlation_maps([load(name) for name in bundled()])
    assert sorted(own.about["name"] for own in found) == [
        "sweep.prandtl.channel-value",
        "sweep.prandtl.pipe-flux",
        "sweep.prandtl.pipe-value",
        "sweep.radius_ratio.annulus-inner-value",
        "sweep.radius_ratio.annulus-outer-value",
    ]


def test_the_bundled_cases_map_all_three_numbers():
    names = [own.about["name"] for own in maps.assumption_maps([load(n) for n in bundled()])]
    assert {name.split(".")[2].split("-")[0] for name in names} == {"peclet", "prandtl", "biot"}


def test_cases_share_their_maps_and_a_wall_without_a_correlation_has_none():
    robin = {"boundary": "biot"}
    walls = [{}, {"prandtl": 7}, robin | {"biot": math.inf}, robin | {"biot": 1}]
    (found,) = maps.correlation_maps([Case(**DEVELOPING | wall) for wall in walls])
    assert {sweep.case.boundary for sweep in found.sweeps} == {"value"}
    assert maps.correlation_maps([Case(problem="annulus", radius_ratio=0.5, boundary="flux")]) == []


def test_cases_share_a_map_unless_their_walls_or_entries_differ():
    robin = {"boundary": "biot"}
    others = [{"peclet": 5}, robin | {"biot": np.inf}, robin | {"biot": 1}, robin | {"biot": 2}]
    cases = [Case(**AXIAL | keys) for keys in [{}, {"entry": "insulated"}, *others]]
    found = maps.assumption_maps([*cases, Case(problem="pipe")])
    assert [(own.sweeps[0].file, own.sweeps[0].case.biot) for own in found] == [
        ("sweep.assumption.peclet-pipe-biot-fixed.nc", 1),
        ("sweep.assumption.peclet-pipe-biot-fixed-2.nc", 2),
        ("sweep.assumption.peclet-pipe-value-fixed.nc", None),
        ("sweep.assumption.peclet-pipe-value-insulated.nc", None),
    ]


def test_the_maps_over_prandtl_hold_each_rows_own_reference_and_solve_it_once(
    tmp_path, monkeypatch
):
    for values in (maps._CORRELATION_VALUES, maps._ASSUMPTION_VALUES):
        monkeypatch.setitem(values, "prandtl", (0.7, 7))
    solved, solve = [], Reference.__init__

    def watched(self, case, **options):
        solved.append(case.prandtl)
        solve(self, case, **options)

    monkeypatch.setattr(Reference, "__init__", watched)
    summary = written(tmp_path, Case(**DEVELOPING))
    assert [prandtl for prandtl in solved if prandtl] == [0.7, 7]
    assert len(summary["maps"][0]["files"]) == 7
    (file,) = summary["assumptions"][0]["files"]
    assert_cf(tmp_path / file)
    scores = open_result(tmp_path / "sweep.prandtl.pipe-value.bennett.nc")
    costs, classical = open_result(tmp_path / file), pipe_series(0.1, 0.5)["nusselt_mean"]
    for row in reference("developing_six_digits", problem="pipe", boundary="value", x="0.1"):
        prandtl, true = float(row["prandtl"]), float(row["nusselt_mean"])
        found = scores.sel(prandtl=prandtl).sel(x=0.1, method="nearest")
        assert found.nusselt_mean_reference == approx(true, rel=1e-4)
        change = costs.nusselt_mean_change.sel(prandtl=prandtl, x=0.1)
        assert change == approx(true / classical - 1, abs=2e-4)


def test_a_map_over_the_packings_biot(tmp_path, monkeypatch):
    monkeypatch.setitem(maps._ASSUMPTION_VALUES, "solid.biot", (1,))
    bed = Case(problem="regenerator", solid={"shape": "cylinder", "biot": 3})
    files = written(tmp_path, bed)["assumptions"][0]["files"]
    thin, corrected = (open_result(tmp_path / f).wall_error.sel(xi=0, eta=1).item() for f in files)
    # At the inlet the thin wall is 1 - exp(-eta), and Laplace inversion gives a mean of 0.552616.
    assert (thin, corrected) == approx(1 - np.exp([-1, -1 / 1.25]) - 0.552616, abs=1e-4)


def test_a_row_that_cannot_be_solved_leaves_no_map(tmp_path, monkeypatch):
    def broken(*_, **__):
        raise SolverError("it broke down")

    monkeypatch.setattr(Reference, "__init__", broken)
    with pytest.raises(SolverError, match="it broke down"):
        written(tmp_path, Case(problem="annulus", radius_ratio=0.5))
    assert list(tmp_path.iterdir()) == []


def test_the_sweeps_of_the_papers(tmp_path):
    files = written(tmp_path, with_papers=True)["sweeps"]["files"]
    assert files == ["sweep.biot.nc", "sweep.capacity_ratio.nc", "sweep.curvature.nc"]
    for stored in (open_result(tmp_path / name) for name in files):
        assert not stored.status.any()
        assert 'marcher = "modal"' in stored.attrs["case"]
