"""The public plots: what they draw is what the dataset holds, whatever its shape."""

import io
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.validation import fewest_terms, plots, score
from ductref.validation.candidates import from_model
from ductref.validation.data.values import Data, Values
from ductref.validation.scoring.comparison import State
from ductref.validation.scoring.lazy_reference import LazyReference
from ductref.validation.scoring.models import best_of
from ductref.validation.scoring.scores import assess

LIMITS = (0.001, 0.01, 0.05)
PIPE = Case(problem="pipe", x=np.geomspace(1e-3, 1, 7).tolist(), y=[0, 0.3, 0.6, 0.9, 1])


@pytest.fixture(scope="module")
def reference():
    return solve(PIPE)


@pytest.fixture(scope="module")
def cosine(reference):
    return score("pipe-cosine", reference, tolerance=LIMITS)


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def drawn(ax, kind):
    return [collection for collection in ax.collections if isinstance(collection, kind)]


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def render(ax):
    text = io.StringIO()
    ax.figure.savefig(text, format="svg")
    return text.getvalue()


def test_a_curve_is_the_candidate_over_the_reference(cosine, ax):
    assert plots.curve(cosine, ax=ax) is ax
    true, given = ax.lines
    np.testing.assert_array_equal(true.get_xydata().T, [cosine.x, cosine.nusselt_reference])
    np.testing.assert_array_equal(given.get_ydata(), cosine.nusselt_candidate)
    render(ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.child_axes[0].get_xlim() == pytest.approx(cosine.x_star.values[[0, -1]])


def test_each_profile_is_at_the_x_of_its_label(cosine, ax):
    plots.profiles(cosine, ax=ax)
    assert len(ax.lines) == 8
    for label, true, given in zip(labels(ax), ax.lines[::2], ax.lines[1::2], strict=False):
        there = cosine.sel(x=float(label.split("=")[1]), method="nearest")
        np.testing.assert_array_equal(true.get_ydata(), there.theta_reference)
        np.testing.assert_array_equal(given.get_ydata(), there.theta_candidate)


def test_the_maps_hold_the_error_and_the_residual(cosine, ax):
    (mesh,) = drawn(plots.error_map(cosine, ax=ax), QuadMesh)
    np.testing.assert_allclose(10 ** mesh.get_array().T, abs(cosine.theta_error), atol=1e-200)
    assert [lines.levels[0] for lines in drawn(ax, ContourSet)] == list(LIMITS)
    (mesh,) = drawn(plots.residual_map(cosine, ax=Figure().subplots()), QuadMesh)
    np.testing.assert_allclose(10 ** mesh.get_array().T, abs(cosine.residual), atol=1e-200)


def test_the_error_curve_of_a_field_is_its_largest_across_the_duct(cosine, ax):
    error, *limits = plots.error_curve(cosine, "theta", ax=ax).lines
    np.testing.assert_array_equal(error.get_ydata(), abs(cosine.theta_error).max("y"))
    assert sorted(line.get_ydata()[0] for line in limits) == list(LIMITS)


def test_eigenvalue_errors(cosine, ax):
    line = plots.eigenvalue_errors(cosine, ax=ax).lines[0]
    np.testing.assert_array_equal(line.get_ydata(), abs(cosine.eigenvalue_error))


def test_the_bars_are_the_valid_intervals_beside_the_claim(cosine, ax):
    plots.valid_ranges([cosine], "theta", entry_length=0.067, ax=ax)
    for row, bars in enumerate(reversed(drawn(ax, PolyCollection))):
        found = [path.vertices[:2, 0].tolist() for path in bars.get_paths()]
        ends = np.c_[cosine.theta_valid_from[row], cosine.theta_valid_to[row]]
        assert found == ends[np.isfinite(ends[:, 0])].tolist()
    assert found
    claim, entry = ax.lines
    assert list(claim.get_xdata()) == [0.01, 1]
    assert entry.get_xdata()[0] == 0.067


def test_a_model_with_other_options_does_not_inherit_the_claim(cosine, ax):
    plots.valid_ranges(cosine.assign_attrs(candidate="pipe-cosine:terms=1"), ax=ax)
    assert "claimed" not in labels(ax)


def test_the_best_approximation_and_the_terms(reference, ax):
    truth = LazyReference(reference)
    assessed = [assess(from_model(name, PIPE), truth) for name in ("leveque", "pipe-cosine")]
    best = best_of(assessed, truth, LIMITS)
    plots.best_approximation(best, "nusselt", ax=ax)
    assert labels(ax) == ["leveque", "pipe-cosine"]
    for index, dots in enumerate(ax.lines[-2:]):
        won = best.isel(x=best.nusselt_best.values == index)
        np.testing.assert_array_equal(dots.get_xydata().T, [won.x, won.nusselt_best_error])

    terms = fewest_terms("pipe-series", reference)
    (line,) = plots.series_terms(terms, "nusselt", ax=Figure().subplots()).lines
    np.testing.assert_array_equal(line.get_ydata(), terms.nusselt_terms[0])


def test_a_region_shows_all_three_states(ax):
    case = Case(problem="regenerator", xi=[0.1, 1, 3], eta=[0.1, 1, 9], accuracy=1e-6)
    scores = score("klinkenberg", case, tolerance=0.01)
    scores.fluid_region[0, 1, 2] = State.UNDECIDED
    (mesh,) = drawn(plots.region_map(scores, ax=ax), QuadMesh)
    np.testing.assert_array_equal(mesh.get_array().T, scores.fluid_region[0] != State.WITHIN)
    assert ax.lines[0].get_xydata().tolist() == [[1, 9]]
    assert labels(ax) == ["1%", "outside", "undecided", "claimed"]
    assert ax.patches[0].get_bbox().intervalx.tolist() == [2, 3]


def test_values_that_are_not_finite_are_told_from_undefined_points(reference, ax):
    theta = reference.theta.copy()
    theta[1, 1], theta[2, 2], theta[4, 1] = np.nan, np.inf, 1e308
    flagged = reference.copy(deep=True)
    flagged.theta_flag[3, 3] = 3
    scores = score(theta, flagged)
    broken, undefined = plots.error_map(scores, ax=ax).lines
    assert labels(ax)[-2:] == ["not finite", "undefined"]
    assert broken.get_ydata().tolist() == [0.3, 0.6]
    assert undefined.get_ydata().tolist() == [0.9]
    render(ax)


@pytest.mark.parametrize("fill", [None, np.nan, -np.inf, 1e308], ids=str)
def test_errors_that_are_all_alike(reference, fill):
    given = reference[["theta", "nusselt"]]
    scores = score(given if fill is None else xr.full_like(given, fill), reference)
    axes = Figure(dpi=30).subplots(1, 4)
    for plot, ax in zip(
        (plots.error_curve, plots.error_map, plots.curve, plots.profiles), axes, strict=True
    ):
        plot(scores, ax=ax)
    assert ("zero everywhere" in render(ax)) == (fill is None)


def large(dims, coords, error):
    """Scores of theta that are too many to solve for in a test."""
    states = (np.abs(error) > 0.01).astype(np.int8)[None]
    variables = {
        "theta_error": (dims, error, {"error_kind": "absolute"}),
        "theta_error_uncertainty": (dims, np.zeros_like(error)),
        "theta_region": (("allowed_error", *dims), states),
    }
    return xr.Dataset(variables, coords | {"allowed_error": [0.01]})


@pytest.mark.parametrize("scattered", [False, True])
def test_thinning_keeps_the_worst_point(scattered, ax):
    x, y = np.geomspace(1e-4, 1, 2000), np.linspace(0, 1, 300)
    error = np.full((x.size, y.size), 1e-5)
    error[1234, 77] = -0.5
    if scattered:
        at = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
        coords = {f"theta_{name}": ("theta_point", v) for name, v in zip("xy", at, strict=True)}
        scores = large(("theta_point",), coords, error.ravel())
    else:
        scores = large(("x", "y"), {"x": x, "y": y}, error)
    shown = plots.error_map(scores, ax=ax).collections[0].get_array()
    assert shown.size < 60_000
    assert 10 ** shown.max() == pytest.approx(0.5)
    points = plots.error_curve(scores, ax=Figure().subplots()).lines[0].get_xydata()
    assert len(points) <= 600
    assert points[points[:, 1].argmax()].tolist() == [x[1234], 0.5]


@pytest.mark.parametrize("count", [0, 1, 50])
def test_scattered_data_with_a_name_that_looks_like_mathtext(reference, count):
    x, y = np.geomspace(0.5, 0.01, count), np.linspace(0, 1, count)
    fields = {
        "theta": Values(("point",), {"x": x, "y": y}, 1 - y),
        "nusselt": Values(("point",), {"x": x}, 4 + x),
    }
    scores = assess(Data(r"_$\oops{$.csv", fields), LazyReference(reference)).dataset()
    figure = Figure(dpi=30)
    names = ("valid_ranges", "profiles", "error_map", "region_map", "error_curve", "curve")
    for name, ax in zip(names, figure.subplots(1, len(names)), strict=True):
        getattr(plots, name)(scores, ax=ax)
    assert r"_$\oops{$.csv" in render(ax)
    if count:
        np.testing.assert_array_equal(ax.lines[1].get_xydata().T, [x[::-1], 4 + x[::-1]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: plots.error_map(s, "nusselt"), "can show theta, not nusselt"),
        (lambda s: plots.curve(s.theta_error), "not from a DataArray"),
        (lambda s: plots.best_approximation(s), "needs <quantity>_best"),
        (lambda s: plots.residual_map(s.drop_vars("residual")), "no residual"),
        (lambda s: plots.valid_ranges([s], "wall"), "none of the candidates gives wall"),
        (lambda s: plots.valid_ranges([]), "no scores"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cosine, call, message):
    with pytest.raises(InputError, match=message):
        call(cosine)


def test_the_backend_and_the_settings_stay_the_users(cosine, tmp_path):
    cosine.to_netcdf(tmp_path / "scores.nc")
    script = """
import matplotlib, xarray
matplotlib.use("pdf")
before = dict(matplotlib.rcParams)
from ductref.validation import plots
ax = plots.error_map(xarray.load_dataset("scores.nc"))
from matplotlib import pyplot
assert pyplot.gcf() is ax.figure and matplotlib.get_backend() == "pdf"
assert dict(matplotlib.rcParams) == before
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=60)
