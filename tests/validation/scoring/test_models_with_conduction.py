"""Models, formulas, valid ranges and plots on a duct that goes on upstream and has a wall."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from ductref.analytic import evaluate
from ductref.cases import Case, InputError
from ductref.simulator import Reference, modes
from ductref.validation import (
    assert_accurate,
    entry_length,
    fewest_terms,
    plots,
    score,
    score_modes,
    sweep,
)
from ductref.validation.cli import main
from ductref.validation.data.values import UNMODELLED

FIXED = Case(problem="pipe", axial_conduction=True, peclet=10, x=[0.1, 3], y=[0.5], accuracy=1e-4)
WALLED = FIXED.replace(
    entry="insulated",
    solid={"thickness": 0.5, "conductivity": 4},
    x=[-0.5, -0.01, 0, 0.01, 0.1, 3],
    y=[0, 1, 1.25],
)


@pytest.fixture(scope="module")
def walled():
    return Reference(WALLED)


def test_a_model_has_no_value_upstream_or_in_the_wall(walled):
    flags = evaluate("pipe-series", WALLED).theta_flag.values
    assert flags.tolist() == [[3, 3, 3]] * 3 + [[0, 0, 3]] * 3
    (verdict,) = json.loads(score("pipe-series", walled, quantity="theta").attrs["scores"])
    assert (verdict["points"], verdict["left_out"]) == (6, {UNMODELLED: 12})
    with pytest.warns(UserWarning, match="the model has no value"):
        assert_accurate("pipe-series", walled, quantity="bulk", max_error=1)
    for window in ({"x": (None, 0)}, {"y": (1.1, None)}):
        with pytest.raises(AssertionError, match="no points to score"):
            assert_accurate("pipe-series", walled, quantity="theta", max_error=1, **window)
    assert np.isnan(fewest_terms("pipe-series", walled, 1, most=5).nusselt_terms[0, :3]).all()


def test_an_undefined_mean_nu():
    with pytest.raises(InputError, match=r"nusselt_mean is undefined.*--quantity bulk"):
        assert_accurate("hausen", FIXED, max_error=1e9)
    scores = score({"x": [3.0], "Nu": [3.695178], "Nu_m": [4.0]}, FIXED)
    assert scores.nusselt_max_error < 1e-4
    assert "nusselt_mean is not scored" in scores.attrs["notes"]
    bulk = score("hausen", FIXED, quantity="bulk").bulk_candidate[0]
    assert bulk == approx(np.exp(-0.2 * (3.66 + 0.0668 * 20 / (1 + 0.04 * 20 ** (2 / 3)))))


@pytest.mark.thorough
def test_a_valid_range_through_the_inlet(walled):
    def bulk(x, Pe):
        return walled.at("bulk", x).value + (x + 0.1) / Pe

    scores = score(bulk, walled, tolerance=[0.005, 0.02])
    assert scores.bulk_valid_from.values.ravel() == approx([-0.15, -0.3], rel=1e-3)
    assert scores.bulk_valid_to.values.ravel() == approx([-0.05, 0.1], rel=1e-3)


def test_the_wall_counts_in_a_valid_range(walled):
    def theta(x, y):
        return walled.at("theta", x, y).value + x * (y > 1.3)

    scores = score(theta, walled, tolerance=0.5, x=(0.1, None))
    assert scores.theta_valid_to.item() == approx(0.5, rel=1e-3)


@pytest.mark.thorough
def test_a_formula_that_has_no_value_upstream_fails_with_the_cure(walled):
    with pytest.raises(AssertionError, match=r"NaN or infinite.*--window x=0.01:"):
        assert_accurate("nusselt = 3.7 + Gz^(1/3) / peclet^2", walled, max_error=0.5)


def test_plots_show_the_upstream_part_and_the_wall(walled):
    scores = score("pipe-series", walled)
    for plot in (plots.error_map, plots.region_map):
        ax = plot(scores, ax=Figure().subplots())
        assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 3), (0, 1.25))
    for plot in (plots.curve, plots.error_curve, plots.valid_ranges):
        assert plot(scores, ax=Figure().subplots()).get_xlim() == (-0.5, 3)
    assert plots.profiles(scores, ax=Figure().subplots()).get_xlim() == (0, 1.25)


def test_the_entry_length_ignores_the_outlet_and_modes_are_refused():
    """The developed Nu is Sala Pascual and Casas Gonzalez's, and the length Shah and London's."""
    assert entry_length(FIXED.replace(outlet=3))["nusselt"] == approx(3.695178, rel=1e-4)
    assert entry_length(FIXED.replace(peclet=1e4))["x_star"] == approx(0.0334654, rel=1e-3)
    with pytest.raises(InputError, match="not supported with axial_conduction"):
        score_modes("pipe-galerkin", FIXED)
    with pytest.raises(InputError, match="not supported with axial_conduction"):
        modes(FIXED)


def test_a_sweep_over_the_entry_and_pe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    swept = sweep(
        FIXED.replace(x=[3]), ["entry=fixed,danckwerts", "peclet=10,50"], workers=1, progress=False
    )
    assert swept.nusselt.values[..., 0] == approx(np.array([[3.695178, 3.658576]] * 2), rel=1e-4)
    assert swept.nusselt_mean_flag.values[..., 0].tolist() == [[0, 0], [3, 3]]
    Path("fixed.toml").write_text(FIXED.to_toml())
    over = ["--over", "entry=fixed,danckwerts", "--workers", "1", "-o", "swept.nc"]
    assert main(["sweep", "fixed.toml", "--model", "pipe-series", *over]) == 0
