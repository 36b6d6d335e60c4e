"""Real profiles as the scorer, the fit and the messages meet them."""

import math

import pytest

from ductref.analytic import evaluate
from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.validation import assumptions, entry_length, fit, score
from ductref.validation.candidates import from_formulas
from ductref.validation.scoring.lazy_reference import LazyReference
from ductref.validation.scoring.outlet import outlet

WATER = {"density": 1000, "specific_heat": 4000, "conductivity": 0.6}
TUBE = WATER | {"diameter": 0.01, "length": 1.5, "flow_rate": 2e-6}
PULSE = [[1, 320], [1, 350], [1.0005, 350], [1.0005, 320]]
"""Half a millimetre of the wall is 30 K hotter. No station and no even grid has a point there."""


def pipe(boundary="value", **table):
    physical = TUBE | {"inlet_temperature": 300} | table
    return Case(problem="pipe", boundary=boundary, physical=physical, accuracy=1e-4).quickest()


def test_a_fit_sees_a_pulse_that_is_narrower_than_its_grid():
    found = fit(pipe(wall_temperature=PULSE), "T_boundary = a", "a=320")
    assert found["constants"]["a"] == pytest.approx(335, abs=0.1)
    assert found["max_error_real"] == pytest.approx(15, abs=0.1)


def test_a_valid_range_stops_at_a_pulse_between_two_stations():
    case = pipe(wall_temperature=PULSE)
    found = score("T_boundary = 320", case, tolerance="1 K")
    metres = case.scales["x"].factor
    assert metres * found.boundary_valid_to.values.ravel() == pytest.approx([1, 1.5], abs=1e-4)
    assert metres * found.boundary_valid_from.values.ravel()[1] == pytest.approx(1.0005, abs=1e-4)


def test_the_outlets_change_is_from_the_inlets_mixed_mean():
    # The flow-weighted mean of (r / R)^2 in a pipe is 1/3.
    case = pipe(wall_temperature=350, inlet_temperature="300 + 30*(2*r/diameter)^2")
    found = outlet(LazyReference(case), [from_formulas(["T_bulk = 340"], case)])
    (row,) = found["candidates"]
    assert row["share"] == pytest.approx((340 - found["T_bulk"]) / (found["T_bulk"] - 310), 1e-4)


@pytest.mark.parametrize("key", ["wall_temperature", "inlet_temperature"])
def test_a_message_names_the_profile_as_it_was_typed(key):
    case = pipe(**{"wall_temperature": 350} | {key: [[0, 320], [0.005, 330]]})
    assert evaluate("hausen", case).comment.endswith(f"ignores its {key}.")
    with pytest.raises(InputError, match=f"this one has {key}"):
        entry_length(case)


def test_a_duty_that_changes_sign_is_the_integral_of_the_flux():
    case = pipe("flux", wall_flux="-900*cos(3*z)", inlet_temperature="290 + 8e5*r^2")
    found = solve(case.replace(quantities=["heat_duty"])).isel(x=[40, -1])
    exact = [-300 * math.sin(3 * z) * math.pi * 0.01 for z in found.z.values]
    assert exact[0] < 0 < exact[1]
    assert (abs(found.heat_duty - exact) <= found.heat_duty_uncertainty).all()


def test_a_species_with_the_thermal_diffusivity_gets_a_warning():
    table = TUBE | {"viscosity": 1e-3, "inlet_concentration": 0, "wall_concentration": "1 mM"}
    (said,) = Case(problem="pipe", physical=table).cautions
    assert "thermal diffusivity" in said
    assert not Case(problem="pipe", physical=table | {"Sc": 500}).cautions


@pytest.mark.thorough
def test_an_assumption_without_a_duty_does_not_stop_the_others():
    found = assumptions(pipe(wall_temperature=350, viscosity=1e-3), tolerance="1 W")
    assert list(found.assumption.values) == ["developing_flow"]
    assert "infinite heat" in found.not_tried
