"""A sweep scores in a window, says why an error is not finite, and draws what its verdict says."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from sweeps import QUIET

from ductref.cases import Case, InputError
from ductref.validation.plots import valid_region
from ductref.validation.studies.sweep import sweep

FLUX = Case(problem="pipe", boundary="flux", x=[1e-3, 0.01, 5.0, 10.0], y=[0.0, 0.5, 1.0])
TWICE, DEVELOPED = "accuracy=1e-5,1e-6", "nusselt = 48/11"
TUBE = """problem = "pipe"
boundary = "flux"
x = [0.001, 1.0, 2.0, 4.0]
y = [0.0, 1.0]
[physical]
diameter = 0.01
mean_velocity = 0.01
diffusivity = 1e-7
"""
SPEEDS = "physical.mean_velocity=0.001,0.01,0.1"


def drawn(swept):
    return valid_region(swept, ax=Figure().subplots())


def marks(ax):
    """The heights of the markers, by their label in the legend."""
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    lines = [line for line in ax.lines if line.get_marker() != "None"]
    return {label: list(line.get_ydata()) for label, line in zip(labels, lines, strict=True)}


@pytest.fixture
def tube(run, tmp_path):
    (tmp_path / "tube.toml").write_text(TUBE)
    return lambda *more: run(
        "sweep", "tube.toml", "--over", SPEEDS, "-o", "s.nc", "--workers", 1, *more
    )


def test_only_the_window_is_scored_and_each_error_stays_at_its_station():
    swept = sweep(FLUX, TWICE, formula=DEVELOPED, tolerance=1e-4, x=(1, None), **QUIET)
    assert swept.passed.values.all()
    assert np.isfinite(swept.nusselt_error.values).tolist() == [[False, False, True, True]] * 2
    assert np.isfinite(swept.nusselt.values).all()
    ax = drawn(swept)
    assert ax.get_xlim() == (1, 10)
    assert not ax.collections[0].get_array().any()
    assert not sweep(FLUX, TWICE, formula=DEVELOPED, **QUIET).passed.values.any()


def test_a_field_that_is_not_stored_is_cut_in_both_coordinates():
    case = FLUX.replace(quantities=["bulk"])
    swept = sweep(case, TWICE, formula="theta = y", window=["x=:0.01", "y=0.5:"], **QUIET)
    found = swept.theta_candidate.isel(accuracy=0)
    np.testing.assert_array_equal(found, [[np.nan, 0.5, 1]] * 2 + [[np.nan] * 3] * 2)
    assert found.y.values.tolist() == [0, 0.5, 1]


def test_a_beds_map_looks_at_its_window_alone():
    bed = Case(problem="regenerator", xi=[0.0, 1.0], eta=[0.5, 1.0, 2.0, 3.0])
    formula = "wall = where(eta < 0.7, 9, 1 - exp(-eta))"  # At the inlet, the gas is at 1.
    swept = sweep(bed, TWICE, formula=formula, window=["xi=0:0", "eta=1:"], **QUIET)
    assert swept.passed.values.all()
    assert not drawn(swept).collections[0].get_array().any()


@pytest.mark.parametrize("gate", [(), ("--tolerance", "1%")])
def test_a_real_window_is_scaled_for_each_case_and_an_empty_one_fails(tube, gate):
    # The last station is at z of the order of u D^2 / alpha: a metre, ten, and a hundred.
    done = tube("--formula", DEVELOPED, "--window", "z=5m:", *gate, "--json")
    assert (done.status, done.json["passed"]) == (1, False)
    assert [(e["flaw"], *e["at"].values()) for e in done.json["flaws"]] == [("empty", 0.001)]
    assert "the window is empty" in done.json["flaws"][0]["message"]
    assert done.json["within"][-1]["cases"] == 2


def test_a_formula_that_is_not_finite_is_told_where(tube):
    holed = ("--formula", "nusselt = 48/11 + 0*sqrt(x - 1.5)", "--tolerance", "1%")
    done = tube(*holed)
    assert done.status == 1
    assert "NaN or infinite at 2 of 4 points, at x = 0.001 to 1 (z = " in done.out
    assert tube(*holed, "--window", "x=1.5:").status == 0


@pytest.mark.parametrize(("again", "solved"), [("x=1:", 1), ("x=2:", 2), ((), 2)])
def test_only_the_same_window_resumes(again, solved, output, computed):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(FLUX, TWICE, output, formula=DEVELOPED, window="x=1:", workers=1, progress=interrupt)
    computed.clear()
    sweep(FLUX, TWICE, output, formula=DEVELOPED, window=again, **QUIET)
    assert len(computed) == solved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "x=1:"}, "goes with a model or a formula"),
        ({"window": "z=1:", "formula": DEVELOPED}, r"needs a case with a \[physical\]"),
        ({"window": "y=0:1", "formula": DEVELOPED}, "nusselt has no coordinate y"),
        ({"tolerence": 0.1}, "tolerance"),
    ],
)
def test_a_bad_window_is_refused_before_any_work(options, message, computed):
    with pytest.raises(InputError, match=message):
        sweep(FLUX, TWICE, **options, **QUIET)
    assert not computed


@pytest.mark.parametrize(("x", "window"), [([10], ()), ([0.01, 10], "x=10:10")])
def test_one_station_is_drawn_as_the_error_against_the_key(x, window):
    case = Case(problem="pipe", x=x, y=[0.0])
    ax = drawn(sweep(case, "biot=1,inf", formula="nusselt = 4", window=window, **QUIET))
    # Shah and London give 4.1242 and 3.6568.
    assert marks(ax) == {
        "too high": pytest.approx([4 / 3.6568 - 1], abs=2e-5),
        "too low": pytest.approx([1 - 4 / 4.1242], abs=2e-5),
    }
    assert np.isfinite(ax.lines[0].get_xdata()).all()
    assert (ax.get_xlabel(), ax.get_xticklabels()[-1].get_text()) == ("biot", "∞")


def test_a_case_with_no_finite_error_is_marked_in_the_plot():
    case = Case(problem="pipe", x=[10], y=[0.0])
    swept = sweep(case, "biot=1,2", formula="nusselt = 4/(Bi - 1)", **QUIET)
    assert len(marks(drawn(swept))["no result"]) == 1
