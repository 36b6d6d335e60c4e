"""What each assumption costs, against differences of independent solutions and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
import tabulated
from packings import TABULATED
from pytest import approx
from scipy.optimize import brentq

from ductref.analytic import channel_series, pipe_series, regenerator_integral
from ductref.cases import Case
from ductref.simulator import AccuracyWarning, Reference
from ductref.validation import assumptions

X = np.array([0.001, 0.01, 0.1, 0.5, 1.0])


def records(costs):
    return {record["assumption"]: record for record in json.loads(costs.attrs["assumptions"])}


def assert_change(costs, name, expected):
    """The change is the expected one to within its own uncertainty, which is small."""
    margin = costs[f"{name}_change_uncertainty"].values
    assert np.all(np.abs(costs[f"{name}_change"].values - expected) <= margin + 3e-7)
    assert np.all(margin <= 3e-6 * (1 + np.abs(expected)))


def test_axial_conduction_is_the_difference_from_the_series():
    # From graded finite elements across the pipe, with exact modes along it.
    bulk = np.array([0.992182472, 0.926647634, 0.516067795, 0.051818008, 0.003012704])
    nusselt = np.array([255.73385794, 26.865598175, 4.817324715, 3.769602790, 3.767292438])
    costs = assumptions({"problem": "pipe", "peclet": 5, "x": X, "y": [0.5]}).squeeze()
    classical = pipe_series(X, 0.5)
    assert_change(costs, "bulk", bulk - classical["bulk"])
    assert_change(costs, "nusselt", nusselt / classical["nusselt"] - 1)
    # The mean Nu is infinite. That is outside every tolerance, and is said.
    assert (costs.nusselt_mean_region == 1).all()
    assert costs.nusselt_mean_valid_from.isnull().all()
    assert costs.nusselt_mean_max_change.isnull()
    mean = records(costs)["axial_conduction"]["changes"][-1]
    assert (mean["status"], "infinite" in mean["reason"]) == ("undefined", True)


def test_a_wall_is_told_apart_from_the_fluids_own_conduction():
    # Developed under a flux, a channel's bulk rises by (3/2)^2 (1 + k t) / P^2, with P = 3 Pe / 8.
    keys = {"problem": "channel", "boundary": "flux", "x": [0.1, 3], "y": [0.5]}
    solid = {"thickness": 0.4, "conductivity": 3}
    costs = assumptions(keys, peclet=50, entry="insulated", solid=solid, quantity="bulk")
    assert list(costs.assumption.values) == ["axial_conduction", "wall", "wall_alone"]
    assert_change(costs.sel(x=3), "bulk", 16 / 50**2 * np.array([1, 1 + 1.2, 1.2]))
    # The finite elements again.
    expected = 0.169081422 - channel_series(0.1, 0.5, "flux")["bulk"]
    assert_change(costs.sel(x=0.1, assumption="wall"), "bulk", expected)
    assert [r["against"] for r in records(costs).values()][1:] == ["classical", "axial_conduction"]


@pytest.mark.thorough
def test_a_developing_flow_is_the_difference_from_the_series():
    entry = json.loads(Path(tabulated.__file__).with_name("developing.json").read_text())[0]
    costs = assumptions(Case(**entry["case"])).squeeze("assumption")
    classical = pipe_series(costs.x.values[:, None], costs.y.values)
    assert_change(costs, "theta", np.array(entry["values"]["theta"]) - classical["theta"])
    mean = np.array(entry["values"]["nusselt_mean"]) / classical["nusselt_mean"][:, 0]
    assert_change(costs, "nusselt_mean", mean - 1)
    assert "friction_change" not in costs


def test_a_packing_is_the_difference_from_the_thin_wall():
    entry = TABULATED[1]
    costs = assumptions(Case(**entry["case"]), quantity="wall").squeeze("assumption")
    thin = regenerator_integral(costs.xi.values[:, None], costs.eta.values)
    assert_change(costs, "wall", np.array(entry["values"]["wall"]) - thin["wall"])


def test_a_beds_ranges_hold_between_its_stations():
    def change(xi, eta):
        return (
            regenerator_integral(xi, eta, 0.01)["fluid"]
            - regenerator_integral(xi, eta / 100)["fluid"]
        )

    def excess(xi, eta):
        return np.abs(change(xi, eta)).max() - 0.005

    case = Case(problem="regenerator", capacity_ratio=0.01, xi=[0, 5], eta=[100, 2000])
    costs = assumptions(case, quantity="fluid", tolerance=0.005).squeeze()
    assert costs.assumption == "residence_time"
    assert_change(costs, "fluid", change(np.array([[0], [5]]), np.array([100, 2000])))
    # At eta = 100 both stations are within the tolerance, but the middle of the bed is not.
    assert (costs.fluid_region.sel(eta=100) == 0).all()
    xi, eta = np.linspace(0, 5, 201), np.linspace(100, 2000, 401)
    assert excess(xi, 100) > 0
    start = brentq(lambda eta: excess(xi, eta), 500, 2000)
    assert start <= costs.fluid_valid_eta_from < start * 1.001
    assert costs.fluid_valid_eta_to == 2000
    end = brentq(lambda xi: excess(xi, eta), 0.1, 5)
    assert costs.fluid_valid_xi_from == 0
    assert end * 0.999 < costs.fluid_valid_xi_to <= end


@pytest.mark.thorough
def test_a_narrow_pulse_is_followed_through_a_bed():
    # It enters at eta = 3, and reaches xi at eta = 3 + xi with the height exp(-xi).
    pulse = "where(abs(eta - 3) < 0.002, 1, 0)"
    case = Case(problem="regenerator", capacity_ratio=1, inlet=pulse, xi=[0, 2], eta=[0, 10])
    costs = assumptions(case.replace(accuracy=1e-4), quantity="fluid").squeeze("assumption")
    assert (costs.fluid_region == 0).all()
    assert costs.fluid_valid_eta_to.values[0, 0] == approx(2.998, abs=1e-3)
    assert costs.fluid_valid_eta_from.values[0, 1] == approx(5.002, abs=3e-3)
    assert costs.fluid_valid_xi_to.max() < 0.004


def test_a_range_ends_where_the_change_and_its_uncertainty_reach_the_tolerance():
    case = Case(problem="pipe", x=[0.01, 2], y=[0.5], axial_conduction=True, peclet=50)
    solved = Reference(case)

    def excess(x):
        return solved.at("nusselt", x).value / pipe_series(x, 0.5)["nusselt"] - 1.01

    costs = assumptions(case, quantity="nusselt", tolerance=["0.04%", "1%"]).squeeze()
    start = costs.nusselt_valid_from.sel(allowed_error=0.01).min().item()
    assert (true := brentq(excess, 0.02, 0.2)) <= start < true * 1.001
    # The published developed Nu is 3.658575856, which is 0.0487% above 3.656793458.
    assert costs.nusselt_change.sel(x=2) == approx(3.658575856 / 3.656793458 - 1, abs=2e-6)
    assert costs.nusselt_valid_to.sel(allowed_error=0.01).max() == 2
    assert not (costs.nusselt_valid_to.sel(allowed_error=4e-4) > 0.5).any()


@pytest.mark.parametrize("side", ["assumed", "lifted"])
def test_the_uncertainty_of_either_solution_can_void_a_range(side, monkeypatch):
    exact = Reference.at

    def doubtful(self, *arguments):
        found = exact(self, *arguments)
        if bool(self.case.axial_conduction) == (side == "lifted"):
            return found._replace(uncertainty=0.02 * found.value, flag=found.flag + 1)
        return found

    monkeypatch.setattr(Reference, "at", doubtful)
    with pytest.warns(AccuracyWarning, match="2 points undecided"):
        costs = assumptions({"problem": "pipe", "x": [1, 2]}, peclet=50, quantity="nusselt")
    assert (costs.nusselt_region == 2).all()
    assert costs.nusselt_valid_from.isnull().all()
