"""Two walls and a developing flow in real units, against hand calculations in SI."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.cases import Case, InputError, loads
from ductref.simulator import solve
from ductref.validation import assert_accurate, score

WATER = {"density": 998, "viscosity": 1e-3, "conductivity": 0.6, "specific_heat": 4180}
RING = WATER | {"inner_diameter": "10 mm", "outer_diameter": "25 mm", "mass_flow": "20 g/s"}
WARM = {"inlet_temperature": 300, "wall_temperature": 340}
FLUX, VALUE = {"boundary": "flux"}, {"boundary": "value"}


def annulus(physical, **keys):
    return Case(problem="annulus", physical=RING | physical, **keys)


def far_downstream(case):
    return solve(case.replace(x=[40], y=[0, 0.5, 1], accuracy=1e-7).quickest()).isel(x=0)


def test_the_numbers_and_the_radii_of_an_annulus():
    case = annulus({"length": 2}, y=[0, 0.5, 1], accuracy=1e-4)
    assert case.radius_ratio == approx(0.4)
    assert case.real_numbers["Re"] == approx(4 * 0.02 / (math.pi * 0.035 * 1e-3))
    result = solve(case.quickest())
    assert (result.r[0], result.r[-1], result.z[-1]) == (0.005, 0.0125, 2)
    assert result.x_star[-1] == approx(2 / (0.015 * case.real_numbers["Pe"]))
    by_ratio = Case(problem="annulus", radius_ratio=0.4, physical=RING | {"inner_diameter": None})
    assert by_ratio.scales == {name: approx(scale) for name, scale in case.scales.items()}


@settings(derandomize=True, max_examples=8, deadline=None)
@given(
    side=st.sampled_from(["inner", "outer"]),
    first=st.sampled_from([-900.0, 2000.0]),
    second=st.sampled_from([-500, 0, 70, 3000]),
)
def test_two_fluxes_heat_the_mass_flow(side, first, second):
    physical = {"length": 2, "inlet_temperature": 300, "wall_flux": first}
    case = annulus(physical | {"other_wall_flux": second}, side=side, other=FLUX, **FLUX)
    outlet = solve(case.replace(y=[0], accuracy=1e-4).quickest()).isel(x=-1)
    inner, outer = (first, second) if side == "inner" else (second, first)
    heat = math.pi * (0.010 * inner + 0.025 * outer) * 2
    assert outlet.T_bulk.item() == approx(300 + heat / (0.02 * 4180), abs=1e-6)
    assert outlet.other_heat_flux.item() == approx(abs(second), abs=1e-5)


@pytest.mark.parametrize("wall", [340, 280])
def test_far_downstream_an_annulus_conducts_like_a_solid_shell(wall):
    temperatures = WARM | {"wall_temperature": wall}
    found = far_downstream(annulus(temperatures | {"other_wall_temperature": 310}, other=VALUE))
    per_radius = 0.6 * abs(wall - 310) / math.log(2.5)
    assert found.T_other_boundary.item() == approx(310)
    assert found.heat_flux.item() == approx(per_radius / 0.005)
    assert found.other_heat_flux.item() == approx(per_radius / 0.0125)
    found = far_downstream(annulus(temperatures | {"other_wall_flux": 500}, other=FLUX))
    assert found.T_other_boundary.item() == approx(wall + 500 * 0.0125 * math.log(2.5) / 0.6)


def test_a_flux_on_one_plate_leaves_through_the_resistance_behind_the_other():
    physical = WATER | {"gap": "2 mm", "mean_velocity": 0.1, "inlet_temperature": 300}
    physical |= {"wall_flux": 3000, "other_ambient_temperature": "10 degC"}
    case = Case(problem="plates", other={"boundary": "biot", "biot": 4}, physical=physical, **FLUX)
    found = far_downstream(case)
    assert found.T_other_boundary.item() == approx(283.15 + 3000 / (4 * 0.6 / 0.002))
    assert (found.T_boundary - found.T_other_boundary).item() == approx(3000 * 0.002 / 0.6)
    assert loads(case.to_toml()).apparatus == case.apparatus


def test_a_species_crosses_a_film_from_its_wall_to_its_surface():
    physical = {"thickness": "0.3 mm", "mean_velocity": 0.3, "diffusivity": 2e-9}
    physical |= {"inlet_concentration": "1 mg/L", "wall_concentration": "9 mg/L"}
    physical |= {"other_surface_concentration": "0.003 g/L"}
    found = far_downstream(Case(problem="film", side="wall", other=VALUE, physical=physical))
    assert found.C.values == approx([3, 6, 9])
    assert found.other_mass_flux.item() == approx(2e-9 * 6e-3 / 3e-4)


@pytest.mark.parametrize(
    ("physical", "keys", "says"),
    [
        ({"diameter": 0.01}, {}, "give outer_diameter, inner_diameter and mean_velocity or mass"),
        ({"gap": 0.01}, {}, "gap does not apply"),
        ({"outer_diameter": None}, {"radius_ratio": 0.4}, "it needs outer_diameter"),
        (WARM | {"other_wall_temperature": 310}, {}, r'\[other\] table with boundary = "value"'),
        (WARM | {"other_wall_flux": 5}, {"other": VALUE}, 'with boundary = "flux"'),
        (WARM | {"other_wall_flux": 5}, {"other": FLUX | {"boundary_value": 1}}, "one of them"),
        ({"other_wall_temperature": 310}, {"other": VALUE}, "wall_temperature and inlet_temp"),
        ({"other_wall_flux": 5}, {"other": FLUX, **FLUX}, "needs wall_flux too"),
        (WARM | {"other_wall_concentration": 1}, {"other": VALUE}, "heat or mass transfer"),
        (WARM | {"wall_temperature": 300}, {"other": FLUX}, "let side and boundary describe"),
    ],
)
def test_wrong_keys_are_refused_by_name(physical, keys, says):
    with pytest.raises(InputError, match=says):
        annulus(physical, **keys)


def test_a_pipe_has_no_second_wall():
    with pytest.raises(InputError, match="the pipe has no second wall"):
        Case(problem="pipe", physical={"diameter": 1, "Re": 9, "Pr": 1, "other_wall_flux": 1})


def test_a_second_walls_value_that_looks_real():
    (caution,) = annulus(WARM, other=FLUX | {"boundary_value": 5000}).cautions
    assert "other.boundary_value is dimensionless, a multiple of 3200 W/m^2" in caution
    (caution,) = annulus(WARM, other=FLUX).cautions
    assert "3200 W/m^2 out of the fluid" in caution
    with pytest.raises(InputError, match=r"other\.boundary_value .* below absolute zero"):
        score("bulk = 1", annulus(WARM, other={"boundary_value": 310}))
    assert annulus(WARM, other={"boundary_value": 0.5}).cautions == []


@settings(derandomize=True, max_examples=12, deadline=None)
@given(inner=st.integers(1, 998))
def test_a_window_that_ends_at_a_wall_keeps_that_wall(inner):
    sizes = {"inner_diameter": f"{inner} mm", "outer_diameter": "999 mm"}
    case = annulus(sizes, x=[0.1], y=[0, 1], accuracy=1e-3).quickest()
    scores = score("theta = 0", case, r=(f"{inner / 2} mm", "499.5 mm"), tolerance=2)
    assert scores.theta_points == 2


def test_formulas_on_an_annulus_use_the_real_radius_and_the_ratio():
    case = annulus(WARM | {"other_wall_temperature": 310}, other=VALUE, x=[20, 40]).quickest()
    formula = "T = 310 + 30 * log(2 * r / outer_diameter) / log(radius_ratio)"
    assert_accurate(formula, case, max_error=1e-7)
    with pytest.raises(InputError, match="the ratio of the radii is radius_ratio"):
        score("nusselt = 3.66 + 1.2 * r^-0.8", case)
    with pytest.raises(InputError, match="takes r, which nusselt does not depend on"):
        score(lambda Gz, r: 3.66 + 1.2 * r**-0.8, case, quantity="nusselt")


@pytest.mark.parametrize(("side", "diameter"), [("inner", 0.010), ("outer", 0.025)])
def test_a_mean_nusselt_number_implies_the_bulk_of_an_exchanger(side, diameter):
    case = annulus(WARM | {"length": 2}, side=side, accuracy=1e-4).quickest()
    scores = score("nusselt_mean = 5", case, quantity="bulk")
    units = 5 * 0.6 / 0.015 * math.pi * diameter * scores.z.values / (0.02 * 4180)
    assert scores.bulk_candidate.values == approx(np.exp(-units))
    with pytest.raises(InputError, match="does not give bulk"):
        score("nusselt_mean = 5", case.replace(other=VALUE), quantity="bulk")


def developing(problem="pipe", prandtl=None, **physical):
    keys = {"prandtl": prandtl} if prandtl else {}
    return Case(problem=problem, flow="developing", physical=physical, **keys)


def test_prandtl_completes_a_table():
    case = developing(prandtl=0.7, diameter=0.01, Re=1000)
    assert case.real_numbers["Pe"] == approx(700)
    assert case.scales["x"].factor == approx(0.01 * 700 / 2)
    assert "axial_velocity" not in case.scales
    case = developing(prandtl=5, diameter=0.01, mean_velocity=0.1, kinematic_viscosity=1e-6)
    assert case.real_numbers["Pe"] == approx(5000)
    assert developing(diameter=0.01, mean_velocity=0.1, **WATER).prandtl == approx(4.18 / 0.6)


@pytest.mark.parametrize(
    ("problem", "size", "hydraulic", "friction", "excess", "peak"),
    [("pipe", "diameter", 0.01, 16, 1.2472574, 2), ("channel", "gap", 0.02, 24, 0.6694242, 1.5)],
)
def test_the_pressure_drop_is_poiseuilles_and_the_excess_of_the_entrance(
    problem, size, hydraulic, friction, excess, peak
):
    case = developing(problem, **{size: 0.01}, mean_velocity=0.05, length=6, **WATER)
    result = solve(case.replace(y=[0], accuracy=1e-5))
    poiseuille = 2 * friction * 1e-3 * 0.05 * 6 / hydraulic**2
    drop = result.delta_p[-1].item()
    assert drop == approx(poiseuille + excess * 998 * 0.05**2 / 2, rel=1e-5)
    assert 0 < result.delta_p_uncertainty[-1] < 1e-5 * drop
    assert result.u[-1, 0].item() == approx(peak * 0.05, rel=1e-4)
    # The books' entry lengths, in D_h Re, are 0.056 for a pipe and 0.011 for a channel.
    reynolds = 998 * 0.05 * hydraulic / 1e-3
    books = 0.056 if problem == "pipe" else 0.011
    assert result.z_entry.item() == approx(books * hydraulic * reynolds, rel=0.03)
    implied = score(f"friction_apparent = {friction}", result, quantity="pressure_drop")
    assert implied.pressure_drop_candidate[-1].item() * 998 * 0.05**2 == approx(poiseuille)


def test_a_low_reynolds_number_is_beyond_the_boundary_layer_equations():
    (caution,) = developing(diameter=0.01, Re=20, Pr=50).cautions
    assert "Re = 20 is below 100" in caution
    assert "z = 0.05 m" in caution
    (caution,) = developing(diameter=0.01, Re=200, Pr=5, length=0.02).cautions
    assert "most stations are too near the inlet" in caution
    assert developing(diameter=0.01, Re=200, Pr=5, length=2).cautions == []
