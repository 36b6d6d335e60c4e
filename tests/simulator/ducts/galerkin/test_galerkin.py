"""The Legendre-Galerkin modes of the classical ducts, against independent values."""

import json
import math

import numpy as np
import pytest
from exact import KINDS, assert_accuracy_met, assert_bounds_hold, random_case, scale
from laplace import ORACLE_ERROR, duct
from tabulated import reference as table
from variants import variants

from ductref.analytic import evaluate
from ductref.cases import Case
from ductref.simulator import Reference, solve
from ductref.simulator.ducts.galerkin import modes, solver
from ductref.simulator.ducts.galerkin.weak_form import ClassicalDuct

DUCTS = [seed for seed in range(1000, 1600) if KINDS[seed % len(KINDS)][0] != "regenerator"]
WALLS = [{}, {"boundary": "flux"}, {"boundary": "biot", "biot": 3.0}]


def basis(solved):
    return json.loads(solved.solver).get("basis")


@pytest.mark.parametrize("seed", variants(DUCTS, always=DUCTS[:18]))
def test_one_quantity_of_a_random_case_keeps_the_promise(seed):
    """Each quantity alone gets the smallest basis that serves it, and so its tightest test."""
    case = random_case(seed)
    x = np.maximum(np.array(case.x) * 1e-4 ** (seed % 4 == 0), 1e-12)
    case = case.replace(marcher="modal", quantities=[case.quantities[seed % 6]], x=x)
    solved = solve(case)
    assert basis(solved) == "Legendre"
    assert_bounds_hold(case, solved)
    assert_accuracy_met(case, solved)


@pytest.mark.parametrize("accuracy", [1e-4, 1e-10])
def test_every_value_in_thirty_digits(accuracy):
    solved = {}
    for row in table("ducts"):
        keys = {key: row[key] for key in ("problem", "boundary")}
        keys |= {key: float(row[key]) for key in ("biot", "curvature") if row[key]}
        if (key := str(keys)) not in solved:
            solved[key] = Reference(Case(marcher="modal", accuracy=accuracy, x=[1e-6, 99], **keys))
        name, truth = row["quantity"], float(row["value"])
        found = solved[key].at(name, *(float(row[dim]) for dim in "xy" if row[dim]))
        # The table is confirmed to 1e-11, and writes 0 for anything below 1e-14.
        allowed = found.uncertainty + 1e-11 * scale(name, truth) + 1e-14 * (truth == 0)
        assert abs(found.value - truth) <= allowed, row
        assert found.flag == 0


@pytest.mark.parametrize("wall", WALLS, ids=["value", "flux", "biot"])
@pytest.mark.parametrize("problem", ["pipe", "channel", "film"])
def test_scattered_points_between_the_stations(problem, wall):
    case = Case(problem=problem, marcher="modal", accuracy=1e-6, x=[1e-11, 1], y=[0.5], **wall)
    reference, rng = Reference(case), np.random.default_rng(0)
    x = 10 ** rng.uniform(-11, 0, 8)
    depth = np.minimum(rng.uniform(0, 4, 8) * x ** (1 / 2 if problem == "film" else 1 / 3), 1)
    y = case.geometry.depth(depth)
    truths = [duct(case, *point) for point in zip(x, y[:, None], strict=True)]
    for name in truths[0]:
        truth = np.ravel([each[name] for each in truths])
        found = reference.at(name, *((x, y) if name == "theta" else (x,)))
        allowed = found.uncertainty + ORACLE_ERROR * scale(name, truth)
        assert np.all(np.abs(found.value - truth) <= allowed), name
        assert not found.flag.any()


@pytest.mark.parametrize("biot", [1e-6, 1e9, 1e300])
def test_far_downstream_at_the_ends_of_the_biot_numbers(biot):
    """Nu tends to 48/11 as Bi falls, and to half the square of Graetz's 2.70436442 as it grows."""
    case = Case(problem="pipe", marcher="modal", boundary="biot", biot=biot, x=[1e-3, 80, 1e6])
    solved = solve(case)
    expected = 48 / 11 if biot < 1 else 2.70436441988**2 / 2
    assert solved.nusselt.values[1:] == pytest.approx(expected, rel=1e-7)
    assert_accuracy_met(case, solved)


@pytest.mark.parametrize("wall", WALLS, ids=["value", "flux", "biot"])
@pytest.mark.parametrize("problem", ["pipe", "film"])
def test_the_inlet_and_the_maximum_principle(problem, wall):
    reference = Reference(Case(problem=problem, marcher="modal", x=[1e-9, 30], **wall))
    x, y, at_wall = np.array([0, 1e-9, 1e-4, 30]), np.linspace(0, 1, 51), problem == "pipe"
    start = float(problem == "pipe" and wall.get("boundary") != "flux")
    corner, flux = (start, wall.get("biot", 1)) if wall else (math.nan, math.nan)
    expected = {"bulk": start, "boundary": corner, "flux": flux, "nusselt": math.nan}
    for name, value in (expected | {"nusselt_mean": math.nan}).items():
        found = reference.at(name, x)
        np.testing.assert_equal(found.value[0], value)
        assert found.flag.tolist() == [3 * math.isnan(value), 0, 0, 0]
    entering, *rest = reference.at("theta", x[:, None], y).value
    np.testing.assert_equal(entering, np.where(y == at_wall, corner, start))
    theta, boundary = np.array(rest), reference.at("boundary", x[1:]).value
    assert theta.min() >= 0
    assert theta.max() <= 1 or wall.get("boundary") == "flux"
    np.testing.assert_allclose(theta[:, -at_wall], boundary, rtol=1e-14, atol=1e-15)


def test_the_section_shows_the_thinnest_layer():
    reference = Reference(Case(problem="film", marcher="modal", x=[1e-12, 1]))
    y = reference.section()
    theta = reference.at("theta", np.array([[1e-12], [1e-7], [1e-2]]), y[None, :]).value
    assert (y[0], y[-1]) == (0, 1)
    assert np.abs(np.diff(theta)).max() < 0.1


def test_the_finite_volumes_take_what_no_basis_reaches(monkeypatch):
    case = Case(problem="pipe", marcher="modal", x=[1e-4, 1], quantities=["nusselt"])
    assert basis(solve(case)) == "Legendre"
    assert basis(solve(case.replace(accuracy=2e-11))) is None
    assert basis(solve(case.replace(velocity="1 - y^4"))) is None
    monkeypatch.setattr(modes, "MOST_FUNCTIONS", 20)
    solved = solve(case)
    assert basis(solved) is None
    assert_bounds_hold(case, solved)
    assert_accuracy_met(case, solved)


def test_a_poor_first_guess_is_refined(monkeypatch):
    sizes = modes._sizes
    monkeypatch.setattr(modes, "_sizes", lambda *of, **on: sizes(*of[:3], of[3] - 4, **on))
    case = Case(problem="channel", marcher="modal", x=np.geomspace(1e-5, 1, 9))
    solved = solve(case)
    assert basis(solved) == "Legendre"
    assert_bounds_hold(case, solved)
    assert_accuracy_met(case, solved)


@pytest.mark.parametrize("biot", [None, 1e-6, 40.0, 1e12])
@pytest.mark.parametrize("problem", ["pipe", "channel", "film"])
def test_the_series_at_the_inlet_where_it_ends(problem, biot):
    case = Case(problem=problem, boundary="biot" if biot else "flux", biot=biot)
    layer = ClassicalDuct(case.posed)
    x = layer.x_at(solver.THICKEST)
    exact = evaluate(f"{problem}-series", case.replace(x=[x], quantities=["nusselt_mean"]))
    integral, error = solver.integral_from_inlet(layer, x)
    assert abs(integral / x / exact.nusselt_mean.item() - 1) <= error < 5e-12
