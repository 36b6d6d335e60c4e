"""Files that the first release wrote or read. Never regenerate them: users hold such files."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from ductref.cases import load
from ductref.simulator import open_result, solve
from ductref.validation import assert_accurate, plots

HERE = Path(__file__).parent


def test_the_case_file_still_means_the_same(run):
    case = load(HERE / "format-1.toml")
    assert (case.boundary, case.accuracy, case.marcher) == ("flux", 1e-7, "modal")
    assert case.coordinates["x"] == approx(np.geomspace(0.01, 5, 4))
    done = run("validate", HERE / "format-1.toml", "--gates-only", "--json")
    assert (done.status, len(done.json["cases"][0]["gates"])) == (0, 7)


def test_the_result_opens_whole():
    stored = open_result(HERE / "format-1.nc")
    assert stored.format_version == 1
    assert stored.nusselt[-1] == approx(48 / 11, rel=1e-7)
    assert stored.z[-1] == approx(5 / 2 * 0.01 * 500 * 7)
    assert stored.T_bulk[-1] == approx(293.15 + 4 * 5 * 1000 * 0.005 / 0.6)
    assert_accurate("pipe-series", stored, max_error=1e-7)


@pytest.mark.parametrize("name", ["format-1.nc", "format-1-cycle.nc"])
def test_a_result_is_solved_again_from_its_file(name):
    stored, case = open_result(HERE / name), load(HERE / name)
    again = solve(case)
    assert set(stored.variables) <= set(again.variables)
    for quantity in case.quantities:
        bound = stored[f"{quantity}_uncertainty"].values + again[f"{quantity}_uncertainty"].values
        assert np.all(np.abs(stored[quantity].values - again[quantity].values) <= bound)


def test_stored_scores_are_drawn():
    from matplotlib.figure import Figure

    scores = open_result(HERE / "format-1-scores.nc")
    drawn = plots.error_curve(scores, ax=Figure().subplots()).lines[0].get_ydata()
    true = open_result(HERE / "format-1.nc").nusselt.values
    assert drawn == approx(np.abs(4 / true - 1), rel=1e-6)
