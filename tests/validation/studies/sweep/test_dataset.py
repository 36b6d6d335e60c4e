"""What a sweep holds, what it refuses, and its command."""

import tracemalloc

import numpy as np
import pytest
from cf import assert_cf
from matplotlib.figure import Figure
from sweeps import CASE, KEYS, OVER, QUIET, SCORED

from ductref.analytic import evaluate
from ductref.cases import Case, InputError, loads
from ductref.cases.dimensional.physical import Physical
from ductref.simulator import Reference, solve
from ductref.validation import score
from ductref.validation.plots.sweeps import valid_region
from ductref.validation.report.content import sweeps_section
from ductref.validation.studies.suite.maps import planned_maps
from ductref.validation.studies.sweep import parameters, plan, running, sweep, writer
from ductref.validation.studies.sweep.job import run_case


def test_values_match_the_exact_series(output):
    with sweep(CASE, ["biot=10,0.1,inf,10", "accuracy=1e-5,1e-8"], output, **QUIET) as swept:
        assert swept.theta.dims == ("biot", "accuracy", "x", "y")
        assert swept.biot.values.tolist() == [0.1, 10, np.inf]
        assert not swept.status.any()
        assert loads(swept.attrs["case"]).boundary == "biot"
        for biot in swept.biot.values:
            exact = evaluate("channel-series", CASE.replace(boundary="biot", biot=biot))
            for name in CASE.quantities:
                error = abs(swept[name].sel(biot=biot) - exact[name]).values
                assert (error <= swept[f"{name}_uncertainty"].sel(biot=biot).values + 1e-12).all()
    assert list(output.parent.iterdir()) == [output]
    assert_cf(output)


def test_scores_are_those_of_each_case(serial):
    case = CASE.replace(boundary="biot", biot=3).quickest()
    alone = score(SCORED["model"], case, quantity="nusselt")
    for kind in ("error", "max_error", "region", "valid_from", "valid_to"):
        name = f"nusselt_{kind}"
        np.testing.assert_allclose(serial[name].sel(biot=3), alone[name], rtol=1e-9, atol=1e-13)
    assert "theta" not in serial


def test_stations_that_move_with_the_parameter(output):
    bed = Case(problem="regenerator", xi=[0, 1, 2], accuracy=1e-5)
    with sweep(bed, {"period": np.array([2, 1])}, output, **QUIET) as swept:
        assert swept.fluid.dims == ("period", "xi", "eta_station")
        assert swept.eta.isel(eta_station=-1).values.tolist() == [1, 2]
        assert swept.effectiveness.dims == ("period",)
        assert swept.effectiveness.sel(period=2) == solve(bed.replace(period=2)).effectiveness
    assert_cf(output)


def test_real_distances_follow_the_parameter(output):
    physical = {"thickness": 1e-3, "mean_velocity": 0.1, "diffusivity": 1e-7}
    film = Case(**KEYS | {"problem": "film", "physical": physical})
    with sweep(film, ["curvature=0,1", "physical.diffusivity=1e-7,1e-8"], output, **QUIET) as swept:
        assert swept.z.dims == ("curvature", "physical_diffusivity", "x")
        assert "z" in swept.bulk.coords
        np.testing.assert_allclose(swept.z.isel(x=-1), [[10, 1], [15, 1.5]])
    assert_cf(output)


@pytest.mark.parametrize("key", Physical.model_fields)
def test_physical_keys_have_their_units(key):
    units = parameters.about(f"physical.{key}")["units"].split()
    spelled = "*".join(u.replace("-", "^-") if "-" in u else u.replace("2", "^2") for u in units)
    given = 2 if spelled == "1" else f"2 {spelled}"
    assert getattr(Physical(**{key: given}), key) == pytest.approx(2)
    if spelled == "1":
        assert key in ("Re", "Pr", "Sc")


@pytest.mark.parametrize("most", [1, 2, 5, 12, 100])
def test_blocks_tile_the_grid(most):
    grid = np.full((2, 3, 4), -1)
    for where, numbers in writer._blocks(grid.shape, most):
        assert numbers.size <= most
        grid[where] = numbers
    assert grid.ravel().tolist() == list(range(24))


def test_memory_does_not_grow_with_the_cases(output, monkeypatch):
    wide = CASE.replace(x={"start": 0.01, "stop": 1, "points": 100}, y={"start": 0, "stop": 1})
    record = run_case(plan.make_plan(wide, OVER, None, None, 0.01).task, {"biot": 1.0})
    monkeypatch.setattr(
        running, "run_case", lambda *_: record._replace(data=bytes(bytearray(record.data)))
    )
    tracemalloc.start()
    try:
        sweep(wide, "biot=1:2:400", output, **QUIET).close()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < output.stat().st_size / 3


def test_failed_and_inaccurate_cases_are_marked(output):
    with sweep(CASE, ["biot=-1,1", "accuracy=1e-16,1e-6"], output, **SCORED, **QUIET) as swept:
        assert swept.status.values.tolist() == [[2, 2], [1, 0]]
        assert "biot must be from" in swept.message[0, 0].item()
        assert "accuracy was not met" in swept.message[1, 0].item()
        failed = swept.sel(biot=-1)
        assert failed.nusselt.isnull().all()
        assert (failed.nusselt_flag == 3).all()
        assert (failed.nusselt_region == 2).all()
        assert not failed.passed.any()
        legend = valid_region(swept, ax=Figure().subplots()).get_legend()
        assert legend.get_texts()[-1].get_text() == "no result"
    assert_cf(output)


@pytest.mark.parametrize(
    ("over", "options", "said"),
    [
        ("biot", {}, "write KEY="),
        ([], {}, "nothing to sweep"),
        ("boit=1", {}, "did you mean 'biot'"),
        ("x=1,2", {}, "unknown numeric key"),
        ("biot=", {}, "cannot read"),
        ("biot=1:2", {}, "cannot read"),
        ("biot=1,nan", {}, "NaN"),
        ("biot=1:inf:3", {}, "finite ends"),
        ("biot=0:1:3:log", {}, "above 0"),
        ("biot=1:2:3:lgo", {}, "unknown spacing"),
        ("biot=1:2:99999999999", {}, "1,000,000 points"),
        (["biot=1:2:2000", "accuracy=1e-6:1e-3:2000"], {}, "4,000,000 cases"),
        (["biot=1", "biot=2"], {}, "twice"),
        ({"biot": [[1, 2]]}, {}, "list of numbers"),
        ({"biot": [True]}, {}, "list of numbers"),
        ("curvature=0,1", {}, "does not apply"),
        ("biot=-1,-2", {}, "biot must be from"),
        ("biot=1", {"model": "hausen"}, "is for the pipe"),
        ("biot=1", {"quantity": "fluid"}, "unknown channel quantity"),
        ("biot=1", {"tolerance": -1}, "tolerance"),
        ("biot=1", {"workers": 0}, "workers must be"),
        ("biot=1", {"workers": 2, "scheduler": "unused"}, "cannot go with"),
    ],
)
def test_bad_input_is_refused_before_any_work(over, options, said, output, computed):
    with pytest.raises(InputError, match=said):
        sweep(CASE, over, output, **options)
    assert not computed
    assert list(output.parent.iterdir()) == []


def test_a_sweep_that_is_too_large_is_refused(output):
    large = CASE.replace(x={"start": 0.1, "stop": 1, "points": 10_000}, y={"start": 0, "stop": 1})
    with pytest.raises(InputError, match="give an output file"):
        sweep(large, "biot=1:2:200")
    with pytest.raises(InputError, match="the limit is 200"):
        sweep(large, "biot=1:2:20000", output)


@pytest.mark.parametrize(
    ("over", "more", "status"),
    [("biot=1,2", [], 0), ("biot=1,2", ["--tolerance", "1%"], 1), ("biot=0,1", [], 3)],
)
def test_the_command(over, more, status, run, tmp_path):
    (tmp_path / "case.toml").write_text('problem = "channel"\nx = [0.01, 1]')
    scored = [f"--{key}={value}" for key, value in SCORED.items()]
    line = ["sweep", "case.toml", "--over", over, "-o", "out.nc", "--workers", 1, *scored, *more]
    done = run(*line, "--plot", "map.png")
    assert done.status == status
    assert "of 2 cases" in done.out
    assert (tmp_path / "map.png").exists()
    assert run(*line, "--json").json["passed"] is (status == 0)


def test_the_map_shows_the_valid_intervals(serial):
    mesh = valid_region(serial, ax=Figure().subplots()).collections[0]
    edges = mesh.get_coordinates()[0, :, 0]
    for row, start in zip(mesh.get_array(), serial.nusselt_valid_from[:, 0, 0].values, strict=True):
        assert edges[np.argmin(row)] == pytest.approx(start, rel=0.01)
    with pytest.raises(InputError, match="needs a sweep"):
        valid_region(serial.isel(biot=0))


@pytest.mark.thorough
def test_the_sweeps_of_the_report(tmp_path):
    jobs, summary = planned_maps([], True, tmp_path, print)
    for job in jobs:
        job()
    assert len(sweeps_section(tmp_path, summary["sweeps"]).pictures[0].tiles) == 3


@pytest.mark.parametrize(
    ("keys", "options", "stored", "scored"),
    [
        ({}, {"quantity": "bulk"}, {"bulk"}, set()),
        ({"quantities": ["flux", "bulk"]}, {}, {"bulk", "flux"}, set()),
        ({"quantities": ["flux"]}, SCORED, {"nusselt"}, {"nusselt"}),
        ({"quantities": ["flux"]}, {"model": "channel-series"}, {"flux"}, set(CASE.quantities)),
    ],
)
def test_only_what_is_stored_or_scored_is_solved_for(keys, options, stored, scored, monkeypatch):
    asked, solve_for = [], Reference.__init__

    def watched(self, case, **options):
        asked.append(set(case.quantities))
        solve_for(self, case, **options)

    monkeypatch.setattr(Reference, "__init__", watched)
    swept = sweep(CASE.replace(**keys), "biot=2", **options, **QUIET)
    assert asked == [stored | scored]
    assert {name for name in CASE.quantities if name in swept} == stored
    assert {name for name in CASE.quantities if f"{name}_max_error" in swept} == scored
