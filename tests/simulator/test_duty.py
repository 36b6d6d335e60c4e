"""h and the duty, against heat balances and closed forms that are worked out here in SI units."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import i0e
from variants import variants

from ductref.analytic import evaluate, pipe_series
from ductref.cases import Case, InputError
from ductref.simulator import Reference, solve

pytestmark = pytest.mark.filterwarnings("ignore:.*(boundary-layer|axial conduction)")
K, RHO_CP, SPEED, LENGTH = 0.6, 4e6, 0.01, 0.05
FLOW = {"mean_velocity": SPEED, "diffusivity": K / RHO_CP, "length": LENGTH}
WATER = FLOW | {"conductivity": K, "inlet_temperature": 300}
DUCTS = {
    "pipe": ({"diameter": 0.002}, math.pi * 0.002, "W"),
    "annulus": ({"inner_diameter": 0.003, "outer_diameter": 0.007}, math.pi * 0.003, "W"),
    "channel": ({"gap": 0.002}, 2.0, "W/m"),
    "plates": ({"gap": 0.002}, 1.0, "W/m"),
    "film": ({"thickness": 0.001}, 1.0, "W/m"),
}
"""The size, the heated perimeter, and the unit of the duty."""
TUBE_FLOW = RHO_CP * SPEED * math.pi * 0.001**2
"""m_dot c_p of the pipe."""


def duct(problem, physical, **keys):
    keys.setdefault("quantities", ["bulk"])
    return Case(problem=problem, physical=DUCTS[problem][0] | physical, **keys).quickest()


def holds(result, name, exact, share=1e-5):
    """The truth is within the uncertainty, and that is small enough to mean something."""
    exact = np.broadcast_to(exact, result[name].shape)
    bound = result[f"{name}_uncertainty"].values
    assert (np.abs(result[name].values - exact) <= bound + 1e-14 * np.abs(exact)).all()
    assert bound.max() <= share * np.abs(exact).max()


@pytest.mark.parametrize("problem", DUCTS)
@settings(max_examples=2, derandomize=True, deadline=None)
@given(flux=st.floats(1, 1e4), sign=st.sampled_from([-1, 1]))
def test_a_heater_gives_its_power_even_without_a_conductivity(problem, flux, sign):
    _, perimeter, unit = DUCTS[problem]
    result = solve(duct(problem, FLOW | {"wall_flux": sign * flux}, boundary="flux"))
    holds(result, "heat_duty", sign * flux * perimeter * result.z.values)
    assert result.heat_duty.units == unit


GENERAL = [
    ("channel", {"inlet": "1 - 3*y^2"}),
    ("film", {"velocity": "1 - y^4"}),
    ("pipe", {"source": "16*y^2"}),
    ("annulus", {"source": "5*exp(-30*x*y)", "inlet": "y"}),
    ("plates", {"source": "where(x > 0.003, 9, 0)*where(y < 0.3, 1, -2)"}),
    ("pipe", {"viscosity": "exp(-theta)", "inlet": "0.3*y^2"}),
    ("film", {"viscosity": "exp(-theta)", "inlet": "0.3*y"}),
    ("pipe", {"diffusivity": "1 + theta"}),
    ("channel", {"flow": "developing", "prandtl": 5}),
    ("pipe", {"axial_conduction": True, "entry": "fixed"}),
]


@pytest.mark.parametrize("posed", variants(GENERAL, GENERAL[:3:2]))
def test_the_duty_is_the_heaters_whatever_else_warms_the_fluid(posed):
    problem, keys = posed
    case = duct(problem, WATER | {"wall_flux": 500}, boundary="flux", accuracy=1e-6, **keys)
    result = solve(case)
    holds(result, "heat_duty", 500 * DUCTS[problem][1] * result.z.values, share=1e-4)


@pytest.mark.thorough
def test_the_inlets_mixed_mean_has_the_velocity_that_its_viscosity_gives():
    """At a fluidity of 1 + y^2, u goes as 3 - 2 s - s^2 in s = y^2, so the mean s is 7/20."""
    keys = {"viscosity": "1/(1 + theta)", "inlet": "y^2", "quantities": ["bulk"], "accuracy": 1e-3}
    found = Reference(Case(problem="pipe", x=[1e-3], **keys)).at("bulk", 0)
    assert abs(found.value - 7 / 20) <= found.uncertainty < 1e-5


def test_a_heater_in_metres_counts_from_where_it_starts():
    profiles = {"wall_flux": "where(z > 0.02, -500, 0)", "inlet_temperature": "300 + 1e7*r^2"}
    result = solve(duct("pipe", WATER | profiles, boundary="flux"))
    holds(result, "heat_duty", -500 * math.pi * 0.002 * (result.z.values - 0.02).clip(0))


def test_both_walls_count_each_by_its_own_area():
    fluxes = {"wall_flux": 500, "other_wall_flux": -300}
    result = solve(duct("annulus", WATER | fluxes, boundary="flux", other={"boundary": "flux"}))
    holds(result, "heat_duty", math.pi * (500 * 0.003 - 300 * 0.007) * result.z.values)


@pytest.mark.parametrize("wall", [350, 280])
def test_a_held_wall_agrees_with_the_series_and_the_log_mean_difference(wall):
    case = duct("pipe", WATER | {"wall_temperature": wall}, quantities=["heat_duty", "h_mean"])
    assert case.quantities == ("bulk", "nusselt_mean")
    result = solve(case)
    z = result.z.values
    left = pipe_series(z * K / (RHO_CP * 2 * SPEED * 0.001**2), 0.0)["bulk"]
    duty = TUBE_FLOW * (wall - 300) * (1 - left)
    holds(result, "heat_duty", duty)
    log_mean = (wall - 300) * (1 - left) / -np.log(left)
    assert result.h_mean.values == pytest.approx(duty / (math.pi * 0.002 * z * log_mean), rel=1e-8)
    assert evaluate("pipe-series", case).heat_duty.values == pytest.approx(duty, rel=1e-10)


@pytest.mark.parametrize(
    ("problem", "keys", "name", "h"),
    [
        ("pipe", {}, "h", 48 / 11 * K / 0.002),
        ("channel", {}, "h", 140 / 17 * K / 0.004),
        ("plates", {}, "h", 70 / 13 * K / 0.004),
        ("plates", {"other": {"boundary": "flux"}}, "other_h", 140 / 17 * K / 0.004),
        ("film", {"side": "wall"}, "h", 140 / 17 * K / 0.004),  # Half of the channel.
        ("film", {"curvature": 0}, "h", 3 * K / 0.001),
    ],
)
def test_h_needs_no_temperatures(problem, keys, name, h):
    real = FLOW | {"density": 1000, "specific_heat": 4000}
    result = solve(duct(problem, real, boundary="flux", x=[20], quantities=[name], **keys))
    holds(result, name, h)
    assert result[name].units == "W/(m^2 K)"


def test_a_film_absorbs_as_penetration_theory_says():
    """Near the inlet the surface moves at 1.5 u_mean, and N = 2 C sqrt(D u_s z / pi) per width."""
    real = {"thickness": 3e-4, "mean_velocity": 0.29, "diffusivity": 2.1e-9}
    real |= {"inlet_concentration": 0, "surface_concentration": "8.6 mg/L"}
    result = solve(Case(problem="film", physical=real, x=[1e-7], accuracy=1e-6).quickest())
    root = math.sqrt(2.1e-9 * 1.5 * 0.29 / (math.pi * result.z.item()))
    assert result.mass_transfer_rate.item() == pytest.approx(
        2 * 8.6e-3 * root * result.z.item(), 1e-6
    )
    assert result.k_c.item() == pytest.approx(root, rel=1e-3)
    assert result.k_c_mean.item() == pytest.approx(2 * root, rel=1e-3)
    assert (result.k_c.units, result.mass_transfer_rate.units) == ("m/s", "kg/s/m")
    assert "h" not in result


WALL = {"thickness": 0.2, "conductivity": 25}


@pytest.mark.parametrize("entry", variants(["insulated", "danckwerts"], ["danckwerts"]))
def test_a_conducting_wall_has_passed_on_all_of_its_heat_at_the_outlet(entry):
    keys = {"boundary": "flux", "axial_conduction": True, "entry": entry, "solid": WALL}
    result = solve(duct("pipe", WATER | {"wall_flux": 500}, **keys))
    holds(result.isel(x=[-1]), "heat_duty", 500 * math.pi * 0.002 * LENGTH)
    # The wall carries heat towards the cold inlet, so the fluid gets it early.
    assert (result.heat_duty > 500 * math.pi * 0.002 * result.z)[:-1].all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "keys",
    [
        {"boundary": "biot", "biot": 3},
        {"boundary": "biot", "biot": 3, "entry": "insulated"},
        {"solid": WALL},
    ],
)
def test_with_axial_conduction_the_duty_is_the_integral_of_the_flux(keys):
    """At Pe = 4 the bulk alone is far off. Before the first node the flux is all but constant."""
    outside = "ambient_temperature" if "biot" in keys else "wall_temperature"
    real, first = WATER | {outside: 350, "mean_velocity": 3e-4, "length": None}, 1e-7
    case = duct("pipe", real, axial_conduction=True, x=[first, 0.2], quantities=None, **keys)
    reference, (nodes, weights) = Reference(case), np.polynomial.legendre.leggauss(60)
    half = math.log(0.2 / first) / 2
    x = first * np.exp(half * (1 + nodes))
    integral = half * (weights * x) @ reference.at("flux", x).value
    integral += first * reference.at("flux", first).value
    watts = math.pi * 0.002 * (K * 50 / 0.001) * (6e-4 * 0.001**2 * RHO_CP / K) * integral
    result = reference.dataset().isel(x=-1)
    assert result.heat_duty.item() == pytest.approx(watts, rel=2e-6)
    assert abs(TUBE_FLOW * 0.03 * (result.T_bulk.item() - 300) / watts - 1) > 0.05


BED = {"length": 1, "mass_flow": 0.1, "specific_heat": 1000, "area": 5, "wall_heat_capacity": 1e4}
BED |= {"heat_transfer_coefficient": 50, "inlet_temperature": 400, "initial_temperature": 300}


@pytest.mark.parametrize(("keys", "step"), [({}, 100), ({"inlet": "0.5"}, 50)])
def test_a_bed_takes_from_the_gas_what_schumann_says(keys, step):
    """fluid - wall = exp(-xi - eta) I0(2 sqrt(xi eta)), and h A times that is the duty."""
    result = solve(Case(problem="regenerator", physical=BED, xi=[2.5], eta=[0.1, 1, 4], **keys))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    xi, eta = 1.25 * (1 + nodes), result.eta.values[:, None]
    difference = np.exp(-((np.sqrt(xi) - np.sqrt(eta)) ** 2)) * i0e(2 * np.sqrt(xi * eta))
    holds(result, "heat_duty", -50 * 5 * step * difference @ weights / 2)


HELD = WATER | {"wall_temperature": 350}


@pytest.mark.parametrize(
    ("keys", "name", "why"),
    [
        ({"physical": HELD, "source": "-theta"}, "heat_duty", "source depends on theta"),
        ({"physical": HELD, "axial_conduction": True}, "heat_duty", "infinite heat"),
        ({"physical": WATER}, "heat_duty", "does not fix the temperatures"),
        ({"physical": FLOW}, "h", "does not fix the conductivity"),
        ({"physical": HELD}, "k_c", "have h for nusselt"),
        ({"physical": HELD}, "other_h", "second wall"),
        ({}, "h_mean", r"no \[physical\] table"),
        ({"physical": BED | {"period": 100}}, "heat_duty", "opposite ends"),
        ({"physical": BED | {"fluid_heat_capacity": 100}}, "heat_duty", "stores heat"),
    ],
)
def test_what_is_absent_has_a_reason(keys, name, why):
    real = keys.get("physical")
    if real and "area" not in real:
        keys = keys | {"physical": real | {"diameter": 0.002}}
    case = Case(problem="regenerator" if real and "area" in real else "pipe", **keys)
    with pytest.raises(InputError, match=why):
        case.quantity_named(name)


def test_a_result_records_why_it_has_no_duty():
    result = solve(duct("pipe", WATER, x=[0.1]))
    assert "heat_duty" not in result
    assert "temperatures" in json.loads(result.attrs["absent"])["heat_duty"]
