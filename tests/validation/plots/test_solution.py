"""The picture of a solution shows its numbers in the right units, whatever the case."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.validation import plots, sweep
from ductref.validation.cli import drawing

FLUID = {"density": 1000, "specific_heat": 4000, "conductivity": 0.5, "mean_velocity": 0.05}
TUBE = FLUID | {"diameter": "10 mm", "length": "2 m", "inlet_temperature": "20 degC"}
HEATED = {"problem": "pipe", "boundary": "flux", "physical": TUBE | {"wall_flux": 2000}}
RISE_PER_METRE = 4 * 2000 / (1000 * 4000 * 0.05 * 0.01)
"""By the heat balance, 4 q / (density c u D)."""


def solved(**keys):
    return solve(Case(accuracy=1e-3, **keys).quickest())


def titles(figure):
    return [title for ax in figure.axes if (title := ax.get_title("left"))]


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def heated():
    return solved(**HEATED)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_temperatures_are_in_celsius_along_metres(heated, ax):
    plots.solution_curves(heated, "bulk", ax=ax)
    z, bulk = ax.lines[0].get_data()
    assert bulk == pytest.approx(20 + RISE_PER_METRE * z, abs=1e-3)
    assert (ax.get_xlim(), ax.get_ylabel()) == ((0, 2), "T (°C)")


def test_profiles_cross_millimetres_and_end_at_the_outlet(heated, ax):
    plots.solution_profiles(heated, ax=ax)
    r, outlet = ax.lines[-1].get_data()
    assert (r[-1], labels(ax)[-1]) == (pytest.approx(5), "z = 2 m")
    flow = r * (1 - (r / 5) ** 2)
    assert np.average(outlet, weights=flow) == pytest.approx(20 + 2 * RISE_PER_METRE, abs=0.01)


def test_h_stands_beside_nu(heated, ax):
    plots.solution_curves(heated, ax=ax)
    ax.figure.draw_without_rendering()
    (right,) = ax.child_axes
    assert (ax.get_ylabel(), right.get_ylabel()) == ("Nu", "h (W/(m² K))")
    assert right.get_ylim() == pytest.approx(np.multiply(ax.get_ylim(), 0.5 / 0.01))  # k / D


def test_a_cryogenic_case_is_in_kelvins(ax):
    cold = TUBE | {"inlet_temperature": "300 K", "wall_temperature": "80 K"}
    plots.solution_map(solved(problem="pipe", physical=cold, quantities=["theta"]), ax=ax)
    bar = ax.figure.axes[1]
    assert (bar.get_ylabel(), bar.get_ylim()) == ("T (K)", pytest.approx((80, 300)))


def test_each_wall_is_named(ax):
    keys = {"radius_ratio": 0.5, "side": "outer", "quantities": ["flux", "other_flux"]}
    plots.solution_curves(solved(problem="annulus", **keys), ax=ax)
    assert labels(ax) == ["flux (outer)", "other_flux (inner): 0"]


def test_the_command_draws_a_heater_where_it_is(run, monkeypatch, tmp_path):
    """The heater starts at z = 1.2 m, which is x = 0.06, between two stations 0.14 m apart."""
    case = Case(accuracy=1e-3, boundary_value="step(x - 0.06)", quantities=["nusselt"], **HEATED)
    (tmp_path / "heater.toml").write_text(case.to_toml())
    figures, write = [], drawing._write
    monkeypatch.setattr(drawing, "_write", lambda *given: figures.append(given[0]) or write(*given))
    assert run("solve", "heater.toml", "--plot", "heater.png").status == 0
    assert (tmp_path / "heater.png").read_bytes().startswith(b"\x89PNG")
    ax = figures[0].axes[0]
    z, nusselt = ax.lines[0].get_data()
    assert z[np.isfinite(nusselt)][0] == pytest.approx(1.2, abs=0.011)
    assert labels(ax) == ["nusselt", "undefined"]


DUCT = ["Bulk and boundary", "Flux, in magnitude", "Nusselt number"]
FIELD = ["Field of theta", "Profiles of theta"]
UPSTREAM = {"axial_conduction": True, "peclet": 20, "entry": "insulated"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"problem": "film", "x": [0.1], "y": [0.5]}, FIELD[1:] + DUCT),
        ({"problem": "regenerator", "xi": [5]}, ["History of fluid", "History of wall"]),
        slow({"problem": "plates", "x": [0.01, 0.1], "y": [0, 1]}, FIELD + DUCT),
        slow({"problem": "pipe", "boundary_value": 1}, FIELD + DUCT),
        slow({"problem": "pipe", "velocity": lambda y: 1 - y**4}, FIELD + DUCT),
        slow({"problem": "pipe", "x": [-1, -0.01, 0, 0.1, 1], **UPSTREAM}, FIELD + DUCT),
        slow({"problem": "pipe", "x": [0], **UPSTREAM}, FIELD[1:] + DUCT),
        slow(
            {"problem": "channel", "flow": "developing", "prandtl": 1},
            [*FIELD, *DUCT, "Profiles of axial_velocity", "Friction", "Pressure drop"],
        ),
        slow(
            {"problem": "regenerator", "period": 2, "quantities": ["wall", "effectiveness"]},
            ["Field of wall", "History of wall", "Profiles of wall"],
        ),
    ],
)
def test_a_figure_has_the_panels_that_its_case_allows(keys, expected):
    figure = plots.solution(solved(**keys), figure=Figure())
    assert titles(figure) == expected
    figure.draw_without_rendering()


def test_what_cannot_be_drawn_is_refused(heated, ax):
    swept = sweep("pipe", "biot=1,2", quantity="bulk", workers=1, progress=False)
    for draw, message in [
        (lambda: plots.solution_curves(swept, ax=ax), "for one case"),
        (lambda: plots.solution_map(swept.sel(biot=1), ax=ax), "the dataset has none"),
        (lambda: plots.solution_map(heated, "nusselt", ax=ax), "can show theta"),
        (lambda: plots.solution_profiles(heated, along="eta", ax=ax), "along x or y"),
        (lambda: plots.solution("pipe"), "from a Dataset"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()


@pytest.mark.parametrize(
    ("keys", "plot", "message"),
    [
        ("", "bed.jpg", ".png, .svg or .pdf"),
        ("", "bed.toml/bed.png", "bed.toml"),
        ('period = 2\nquantities = ["effectiveness"]', "bed.png", "nothing to plot"),
    ],
)
def test_a_plot_that_cannot_be_made_is_refused_before_the_solve(keys, plot, message, run, tmp_path):
    (tmp_path / "bed.toml").write_text(f'problem = "regenerator"\n{keys}')
    done = run("solve", "bed.toml", "--plot", plot, "-o", "bed.nc")
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "bed.nc").exists()
