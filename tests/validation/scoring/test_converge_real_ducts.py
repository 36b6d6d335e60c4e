"""Observed orders between two walls, from a solver of the tests' own, and of a velocity field."""

import meshes
import numpy as np
import pytest
from gaps import GAP, core_of, gap_case, metres, solve_gap
from matplotlib.figure import Figure

from ductref.cases import Case
from ductref.simulator import Reference
from ductref.validation import assert_order, converge
from ductref.validation.plots import convergence

X, CELLS = np.array([0.03, 0.1, 0.3]), (16, 32, 64)
SPACING = [1 / cells for cells in CELLS]


@pytest.mark.parametrize(
    ("ratio", "keys", "held"),
    [
        (0.25, {}, (True, False)),
        (0.5, {"side": "outer"}, (False, True)),
        (0.5, {"side": "outer", "other": {"boundary": "value"}}, (True, True)),
        (1, {}, (True, False)),
    ],
)
def test_a_second_order_solver(ratio, keys, held):
    runs, z = [], metres(ratio, X)[:, None]
    for cells in CELLS:
        y, theta, bulk, nusselt = solve_gap(ratio, cells, X, held=held)
        across = {"y [m]": GAP * (y - 0.5)} if ratio == 1 else {"r": GAP * (y + core_of(ratio))}
        walls = zip(("Nu_inner", "Nu_outer"), nusselt, held, strict=True)
        curves = {name: own[:, None] for name, own, active in walls if active}
        runs.append({"z": z, "T": 350 - 50 * theta, "bulk": bulk[:, None]} | across | curves)
    found = converge(runs, gap_case(ratio, **keys), SPACING, min_order=1.85)
    assert found["passed"]
    assert len(found["series"]) == 2 + sum(held)
    for series in found["series"]:
        assert series["pairwise_order"]["rms"][-1] == pytest.approx(2, abs=0.1)


def test_the_wrong_wall_stalls():
    runs = []
    for cells in CELLS:
        y, theta = solve_gap(1, cells, X, held=(False, True))[:2]
        runs.append({"x": X[:, None], "y": y - 0.5, "theta": theta})
    (series,) = converge(runs, gap_case(real=False), SPACING, min_order=1)["series"]
    assert (series["passed"], series["behaviour"]) == (False, "stalled")
    assert "towards=inner" in series["hints"][0]
    assert_order(runs, gap_case(real=False), SPACING, min_order=1.9, frame="towards=inner")


def test_meshes_of_a_ring_in_the_l2_norm(tmp_path):
    files, stations = [], np.linspace(0.05, 0.35, 4)
    for cells in CELLS:
        r = GAP * (1 + np.linspace(0, 1, cells + 1))
        mesh = meshes.lattice(r, metres(0.5, stations)[:, None], 0)
        theta = solve_gap(0.5, cells, (stations[1:] + stations[:-1]) / 2)[1]
        mesh.in_cells["T"] = 350 - 50 * theta.ravel()
        files.append(meshes.write(mesh, tmp_path / f"{cells}.vtu"))
    (series,) = converge(files, gap_case(0.5), SPACING, min_order=1.9, norm="l2")["series"]
    assert series["fitted_order"]["l2"] == pytest.approx(2, abs=0.05)


@pytest.fixture(scope="module")
def developing():
    return Reference(Case(problem="pipe", flow="developing", prandtl=0.7, x=X / 10, accuracy=1e-6))


@pytest.mark.parametrize("order", [1, 2])
def test_a_velocity_with_a_manufactured_error(developing, order):
    runs, x = [], X[:, None] / 10
    for cells in CELLS:
        y = (np.arange(cells) + 0.5) / cells
        error = 3 * np.cos(y) / cells**order
        u = developing.at("axial_velocity", x, y).value + error
        friction = developing.at("friction", x).value * (1 + 5 / cells**order)
        runs.append({"x": x, "y": y, "U:0": u, "U:1": error, "fRe": friction})
    found = converge(runs, developing, SPACING, min_order=1.9)
    assert [series["quantity"] for series in found["series"]] == ["axial_velocity", "friction"]
    assert found["passed"] == (order == 2)
    for series in found["series"]:
        assert series["fitted_order"]["rms"] == pytest.approx(order, abs=0.01)


def test_a_stalled_series_is_told_of_a_developing_flow(developing):
    x = np.geomspace(X[0], X[-1], 8) / 10
    runs = [{"x": x, "Nu": developing.at("nusselt", x).value * (1 + h**2)} for h in SPACING]
    (series,) = converge(runs, "pipe", SPACING, min_order=1.9)["series"]
    assert series["behaviour"] == "stalled"
    assert 'flow = "developing"' in series["hints"][0]


def test_the_plot_takes_every_quantity_of_two_walls():
    case = gap_case(real=False, other={"boundary": "flux"}, x=X, y=[0.2, 0.7], accuracy=1e-6)
    exact = Reference(case).dataset()
    runs = [exact[list(case.quantities)] * (1 + h**2) for h in SPACING]
    ax = convergence(converge(runs, exact, SPACING), ax=Figure().subplots())
    looks = {(line.get_color(), line.get_marker()) for line in ax.lines}
    assert len(looks) == len(case.quantities) == 10
