"""Plots take their coordinates from the problem, whatever their names and however many."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from ductref.cases import Case, InputError
from ductref.cases.axes import Coordinate, Span
from ductref.cases.problems import PROBLEMS
from ductref.validation import plots, score

AT = {"s": np.geomspace(1e-3, 1, 10), "a": np.linspace(0, 1, 3), "b": np.linspace(0, 1, 4)}
THETA = AT["s"][:, None, None] * AT["a"][:, None] * AT["b"]


@pytest.fixture
def box(monkeypatch):
    unit = (0.0, 1.0), Span(start=0, stop=1)
    axes = {
        "s": Coordinate("distance", "along", *unit, logarithmic=True),
        "a": Coordinate("height", "across", *unit),
        "b": Coordinate("width", "across", *unit),
    }
    monkeypatch.setitem(PROBLEMS, "box", SimpleNamespace(axes=axes))


def dataset(variables):
    return xr.Dataset(variables, AT | {"allowed_error": [0.01]}, {"problem": "box"})


RESULT = dataset({"theta": (tuple(AT), THETA), "bulk": ("s", AT["s"] / 4)})
SCORES = dataset(
    {
        "theta_candidate": (tuple(AT), 2 * THETA),
        "theta_reference": (tuple(AT), THETA),
        "theta_error": (tuple(AT), THETA, {"error_kind": "absolute"}),
        "theta_error_uncertainty": (tuple(AT), 0 * THETA),
        "theta_region": (("allowed_error", *AT), (THETA > 0.01).astype(np.int8)[None]),
        "residual": (tuple(AT), THETA),
    }
)


@pytest.mark.usefixtures("box")
def test_the_error_curve_is_the_largest_over_the_whole_section():
    ax = plots.error_curve(SCORES, ax=Figure().subplots())
    assert ax.lines[0].get_ydata() == pytest.approx(AT["s"])
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "s, distance")


@pytest.mark.usefixtures("box")
def test_a_solution_draws_its_curves_and_says_what_it_leaves_out():
    figure = plots.solution(RESULT, figure=Figure())
    (ax,) = figure.axes
    assert ax.lines[0].get_ydata() == pytest.approx(AT["s"] / 4)
    assert figure.get_suptitle() == "theta(s, a, b) is not drawn"


@pytest.mark.parametrize(
    ("plot", "given"),
    [
        (plots.error_map, SCORES),
        (plots.region_map, SCORES),
        (plots.residual_map, SCORES),
        (plots.profiles, SCORES),
        (plots.solution_map, RESULT),
        (plots.solution_profiles, RESULT),
    ],
)
@pytest.mark.usefixtures("box")
def test_a_field_of_three_coordinates_is_refused_and_a_plane_of_it_is_drawn(plot, given):
    with pytest.raises(InputError, match="s, a, b"):
        plot(given, ax=Figure().subplots())
    ax = plot(given.sel(a=0.5), ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    assert "b, width" in (ax.get_xlabel(), ax.get_ylabel())


@pytest.mark.usefixtures("box")
def test_a_solution_of_nothing_but_such_a_field_is_refused():
    with pytest.raises(InputError, match="choose a plane"):
        plots.solution(RESULT[["theta"]], figure=Figure())


def test_the_scores_of_a_case_with_a_python_function_are_drawn():
    bed = Case(problem="regenerator", inlet=lambda eta: 0 * eta + 1, xi=[0, 1], eta=[0.5, 1, 2])
    scores = score("fluid = 0.75", bed.replace(accuracy=1e-4))
    # At xi = 0 the fluid has its inlet value.
    assert plots.error_curve(scores, ax=Figure().subplots()).lines[0].get_ydata()[0] == (
        pytest.approx(0.25)
    )
    assert plots.profiles(scores, ax=Figure().subplots()).get_xlabel() == "eta, reduced time"
