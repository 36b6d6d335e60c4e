"""Ways in which a gate could pass although the candidate is wrong, or fail to give a verdict."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from ductref.analytic import evaluate
from ductref.cases import Case, InputError, loads
from ductref.simulator import save, solve
from ductref.validation import assert_accurate, converge, score, sweep

X = [0.001, 0.01, 0.1, 1.0]
PIPE = Case(problem="pipe", x=X, y=[0.5])
EXACT = evaluate("pipe-series", PIPE)
BULK, NU = EXACT.bulk.values, EXACT.nusselt.values
BED = {"length": 1, "mass_flow": 0.1, "specific_heat": 1000, "area": 20}
BED |= {"heat_transfer_coefficient": 50, "wall_heat_capacity": 6000}


@pytest.mark.parametrize("outputs", [["-o", "."], ["--junit", "c.nc"]])
def test_a_run_does_not_overwrite_a_gate_s_data(outputs, run):
    Path("c.toml").write_text('problem = "pipe"\n[[gate]]\ndata = "c.nc"\nmax_error = 1e-6')
    save(evaluate("pipe-parabolic", PIPE), "c.nc")
    before = Path("c.nc").read_bytes()
    assert run("validate", "c.toml", *outputs).status == 2
    assert Path("c.nc").read_bytes() == before


def test_a_refused_run_leaves_no_passing_junit_file(run):
    line = ["score", "pipe", "--model", "hausen", "--junit", "j.xml"]
    assert (run(*line).status, run(*line, "--plot", "a.jpg").status) == (0, 2)
    assert "<failure" in Path("j.xml").read_text()


@pytest.mark.parametrize(
    "candidate",
    [
        xr.Dataset({"bulk": ("x", BULK), "Nu": ("x", 2 * NU)}, {"x": X}),
        xr.Dataset({"bulk": ("x", BULK), "nusselt": ("x", (2 * NU).astype(str))}, {"x": X}),
        pd.DataFrame({"x": X, "bulk": BULK, "Nu": (2 * NU).astype(object)}),
        pd.DataFrame({"x": X, "bulk": BULK, "Nu": 2 * NU}).set_index("x"),
        pd.Series(2 * NU, pd.Index(X, name="x"), name="Nu"),
    ],
)
def test_a_wrong_column_is_seen_beside_a_right_one(candidate):
    with pytest.raises(AssertionError, match="nusselt: max error 100%"):
        assert_accurate(candidate, PIPE, max_error=0.01)


def test_masks_are_kept_and_other_types_refused():
    some = np.ma.masked_equal([-999, *BULK[1:]], -999)
    scores = score({"x": X, "bulk": some}, PIPE)
    assert (scores.bulk_points, scores.bulk_left_out) == (3, 1)
    assert scores.bulk_max_error < 1e-8
    with pytest.raises(AssertionError, match="4 left out: masked"):
        assert_accurate({"x": X, "bulk": np.ma.array(BULK, mask=True)}, PIPE, max_error=1)
    with pytest.raises(AssertionError, match="NaN"):
        assert_accurate(lambda x: np.ma.array(x, mask=True), PIPE, quantity="bulk", max_error=9)
    for candidate in ({"x": X, "bulk": BULK + 1j}, lambda x: x + 1j):
        with pytest.raises(InputError, match="complex"):
            score(candidate, PIPE, quantity="bulk")


def test_points_outside_the_domain_are_mentioned_even_in_a_pass():
    rows = {"x": 5, "y": [0, 0.5, 1, 2.5, 5], "theta": [0, 0, 0, 77, 77]}
    with pytest.warns(UserWarning, match="2 left out: outside the domain"):
        assert_accurate(rows, PIPE, max_error=1e-6)


def test_a_reference_is_checked_and_put_in_order():
    reference = solve(PIPE)
    whole, shuffled = (score("leveque", r) for r in (reference, reference.isel(x=[3, 0, 1])))
    assert shuffled.nusselt_valid_to.values == approx(whole.nusselt_valid_to.values, rel=1e-3)
    swept = sweep(PIPE, "biot=1,50", workers=1, progress=False).sel(biot=50)
    for wrong in (swept, reference.isel(x=[]), reference.swap_dims(x="x_star")):
        with pytest.raises(InputError, match="reference"):
            score("pipe-series", wrong)


def test_a_window_or_an_error_kind_that_means_nothing_is_refused():
    with pytest.raises(InputError, match="no coordinate y"):
        assert_accurate("hausen", PIPE, max_error=1, y=(5, 6))
    with pytest.raises(InputError, match="did you mean 'relative'"):
        score("hausen", PIPE, error_kind="Relative")


def test_a_run_that_was_cut_short_gives_no_order():
    runs = [{"x": X, "bulk": 1.05 * BULK}, {"x": X[-1:], "bulk": 1.05 * BULK[-1:]}]
    found = converge(runs, PIPE, [2, 1], min_order=1.9)
    assert (found["passed"], found["series"][0]["behaviour"]) == (False, "incomparable")


def test_the_order_of_an_effectiveness():
    """Short blows make a counterflow exchanger with NTU = 4."""
    cycle = Case(problem="regenerator", period=1e-5, xi=[0, 8])
    runs = [{"effectiveness": 0.8 + h**2} for h in (0.4, 0.2, 0.1)]
    (series,) = converge(runs, cycle, [4, 2, 1])["series"]
    assert series["richardson"]["order"] == approx(2, abs=1e-6)


def test_a_cycle_s_stations_must_end_with_its_bed():
    with pytest.raises(InputError, match="where the bed does, at 10"):
        Case(problem="regenerator", period=5, physical=BED, xi=[0, 1, 2])


def test_a_recorded_case_still_follows_its_apparatus():
    recorded = loads(Case(problem="regenerator", period=5, physical=BED).to_toml())
    slower = recorded.replace(physical=BED | {"mass_flow": 0.05}, period=1)
    assert (slower.cycle.length, slower.coordinates["eta"][-1]) == approx((20, 1))


def test_hints_stay_within_a_forced_case():
    case = Case(problem="pipe", x=[0.1, 0.2, 0.5], boundary_value="sqrt(1 - x)")
    assert score("bulk = 0.5 - x/9", case).bulk_max_error > 0.3


def test_a_sweep_fails_if_its_model_gives_nan(run):
    line = ["regenerator", "--over", "capacity_ratio=1,2", "--model", "thomas", "--workers", 1]
    assert run("sweep", *line, "-o", "s.nc").status == 1
