"""Regions, orders, hints and the outlet of a problem whose section has two coordinates."""

import json
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx

from ductref.cases import Case, methods
from ductref.cases.axes import Coordinate, Span
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.problem import Problem
from ductref.simulator.numerics.estimate import Estimate
from ductref.simulator.solver import SOLVERS, Solution
from ductref.validation import converge, score
from ductref.validation.scoring.lazy_reference import LazyReference
from ductref.validation.scoring.outlet import outlet_summary

ACROSS = Coordinate("across", "across", (-1, 1), Span(start=-1, stop=1, points=3))
ALONG = Coordinate("along", "along", (1e-6, 10), Span(start=0.01, stop=1, points=3), True)


class Slab(Problem):
    name = "slab"
    axes: ClassVar = {"x": ALONG, "y": ACROSS, "w": ACROSS}
    quantities = ("theta", "bulk")


class Ramp(Solution):
    """theta = x + y / 4 + w / 8, whose mean is x."""

    def __init__(self, case, points):
        self.case, self.settings = case, {"method": "a formula"}

    def at(self, quantity, x, y=0.0, w=0.0):
        return Estimate.of(x + y / 4 + w / 8, rest=1e-12)


@pytest.fixture
def slab(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "slab", Slab)
    monkeypatch.setitem(SOLVERS, "slab", Ramp)
    monkeypatch.setattr(methods, "METHODS", [methods.Method("slab", Slab, ("ivp",))])
    return Case(problem="slab")


def run_on(h, y=(-0.5, 0, 0.5), w=(-0.5, 0.5)):
    """A second-order solver, whose error is largest at the last y."""
    x, y, w = (at.ravel() for at in np.meshgrid([0.1, 1.0], y, w))
    return {"x": x, "y": y, "w": w, "theta": x + y / 4 + w / 8 + h**2 * (1 + y)}


def test_a_region_ends_where_a_peak_between_the_stations_reaches_the_tolerance(slab):
    bump = "theta = x + y/4 + w/8 + x * exp(-30 * ((y - 0.47)^2 + (w + 0.38)^2))"
    found = score(bump, slab, tolerance=0.2)
    assert found.theta_max_error < 1e-3
    assert found.theta_valid_to.item() == approx(0.2, rel=1e-3)
    assert score(bump, slab, tolerance=0.2, w=(0, 1)).theta_valid_to.item() == 1


def test_points_are_shared_only_if_every_coordinate_agrees(slab):
    sizes = [0.4, 0.2, 0.1]
    (series,) = converge([run_on(h) for h in sizes], slab, sizes)["series"]
    assert series["richardson"]["points"] == 12
    assert series["richardson"]["order"] == approx(2)
    assert series["richardson"]["true_error"] == approx(0.015)


def test_a_finer_grid_that_covers_less_of_the_last_coordinate_gives_no_order(slab):
    (series,) = converge([run_on(0.2), run_on(0.1, w=[-0.5, 0])], slab, [2, 1])["series"]
    assert (series["behaviour"], series["passed"]) == ("incomparable", False)
    assert "covers less of w" in series["reason"]


@pytest.mark.parametrize(
    ("formula", "says"), [("theta = x", "the bulk"), ("bulk = 1 - x", "1 - bulk")]
)
def test_a_mix_up_that_needs_no_duct_is_named(formula, says, slab):
    (verdict,) = json.loads(score(formula, slab).attrs["scores"])
    assert says in verdict["hints"][0]


def test_the_last_station_leaves_the_field_out(slab):
    last = outlet_summary(LazyReference(slab))["leaving"]
    assert last["at"] == {"x": 1}
    assert {name: own["value"] for name, own in last["values"].items()} == {"bulk": 1}
