"""Flow rates, Nusselt's film, Sc and an outside coefficient, against relations worked by hand."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.cases import Case, InputError, Physical, loads
from ductref.simulator import solve
from ductref.validation import assert_accurate, sweep
from ductref.validation.cli import main

WATER = {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "specific_heat": 4000}
TUBE = {"diameter": "6 mm", "length": "2 m", "flow_rate": "1.5 L/min", "diffusivity": 3e-7}
FILM = {"length": 0.5, "density": 1000, "viscosity": 1e-3, "diffusivity": 2e-9}
RING = WATER | {"inner_diameter": 0.01, "outer_diameter": 0.03, "flow_rate": "0.6 L/min"}
GALLON, FOOT = 231 * 0.0254**3, 0.3048


def outlet_bulk(case):
    return solve(case.replace(quantities=["bulk"]).quickest()).bulk[-1].item()


@pytest.mark.parametrize(
    ("written", "si"),
    [
        *[(f"6 {unit}", 1e-4) for unit in ("L/min", "l/min", "lpm", "LPM", "litres per minute")],
        *[(f"6 {unit}", 1e-7) for unit in ("cc/min", "mL/min", "ml/min", "ccm", "cm3/min")],
        *[(f"3.6 {unit}", 1e-3) for unit in ("m3/h", "m³/hr", "m^3 h-1")],
        *[(f"60 {unit}", GALLON) for unit in ("gpm", "GPM", "gal/min")],
        ("3600 mL/h", 1e-6),
        ("60 µl/min", 1e-9),
        ("60 cfm", FOOT**3),
        ("3600 lph", 1e-3),
    ],
)
def test_units_of_a_flow_rate(written, si):
    assert Physical(flow_rate=written).flow_rate == approx(si, rel=1e-12)


def test_a_tube_by_its_flow_rate():
    """x = pi z diffusivity / (2 Q), and the bulk is from Graetz's series."""
    case = Case(problem="pipe", physical=TUBE)
    assert case.coordinates["x"][-1] == approx(math.pi * 2 * 3e-7 / (2 * 2.5e-5))
    assert outlet_bulk(case) == approx(0.640276, abs=5e-7)


@pytest.mark.parametrize(
    ("problem", "keys", "speed", "hydraulic"),
    [
        ("annulus", RING, 1e-5 / (math.pi * 2e-4), 0.02),
        ("channel", WATER | {"gap": 0.002, "mass_flow_per_width": "360 kg/(m h)"}, 0.05, 0.004),
        ("plates", WATER | {"gap": 0.002, "mass_flow_per_width": "0.1 kg/s/m"}, 0.05, 0.004),
    ],
)
def test_the_flow_fills_the_section(problem, keys, speed, hydraulic):
    numbers = Case(problem=problem, physical=keys).apparatus.numbers
    assert (numbers["mean_velocity"], numbers["Re"]) == approx((speed, 1e6 * speed * hydraulic))


@pytest.mark.parametrize(
    "flow", [{"mass_flow_per_width": 0.004}, {"Re": 16}, {"mean_velocity": 0.004 / 0.10696}]
)
def test_nusselts_film(flow):
    case = Case(problem="film", physical=FILM | flow)
    assert case.real_numbers["thickness"] == approx(0.10696e-3, rel=5e-5)
    assert outlet_bulk(case) == approx(0.999730, abs=5e-7)
    assert loads(case.to_toml()).scales == case.scales


@settings(derandomize=True, max_examples=8, deadline=None)
@given(flow=st.floats(1e-4, 0.3), density=st.floats(600, 2000), viscosity=st.floats(1e-3, 1))
def test_the_wall_carries_the_weight_of_the_film(flow, density, viscosity):
    keys = {"mass_flow_per_width": flow, "density": density, "viscosity": viscosity, "Sc": 500}
    numbers = Case(problem="film", physical=keys).real_numbers
    thickness, speed = numbers["thickness"], numbers["mean_velocity"]
    assert 3 * viscosity * speed / thickness == approx(density * 9.80665 * thickness)
    assert density * speed * thickness == approx(flow)


@pytest.mark.parametrize("flow", [0.004, "4 g/(m s)"])
def test_a_films_mass_flow_is_per_width(flow):
    case = loads(Case(problem="film", physical=FILM | {"mass_flow": flow}).to_toml())
    assert case.real_numbers["thickness"] == approx(0.10696e-3, rel=5e-5)
    (caution,) = case.cautions
    assert "0.004 kg/s per metre" in caution


def test_a_film_that_is_not_nusselts():
    keys = FILM | {"mass_flow_per_width": 0.004}
    tilted = Case(problem="film", physical=keys | {"thickness": "0.2 mm"})
    assert tilted.real_numbers["mean_velocity"] == approx(0.02)
    assert "makes it 0.10696 mm" in tilted.cautions[0]
    assert Case(problem="film", physical=keys | {"thickness": "0.107 mm"}).cautions == []
    assert "curvature" in Case(problem="film", physical=keys, curvature=0).cautions[0]


def test_the_schmidt_number():
    keys = WATER | {"diameter": 0.01, "mean_velocity": 0.01, "Sc": 500}
    case = Case(problem="pipe", physical=keys, x=[5, 10]).quickest()
    assert (case.real_numbers["Pe"], case.real_numbers["diffusivity"]) == approx((5e4, 2e-9))
    assert_accurate("nusselt = 3.6567935 * Sc / 500", case, max_error=1e-7)
    assert Case(problem="pipe", physical=keys, flow="developing").prandtl == 500


def test_two_outside_coefficients_are_resistances_in_series():
    """Far downstream the fluid is a ring of still matter, between two surface resistances."""
    keys = RING | {"inlet_temperature": 300, "ambient_temperature": 350}
    keys |= {"heat_transfer_coefficient": 200, "other_heat_transfer_coefficient": "50 W/m2K"}
    keys |= {"other_ambient_temperature": 290}
    walls = {"boundary": "biot", "other": {"boundary": "biot"}}
    case = loads(Case(problem="annulus", physical=keys, x=[100], **walls).to_toml())
    per_radius = 60 / (1 / (200 * 0.005) + math.log(3) / 0.6 + 1 / (50 * 0.015))
    assert solve(case.quickest()).heat_flux.item() == approx(per_radius / 0.005)


@pytest.mark.parametrize("thickness", ["1 mm", pytest.param(0.2, marks=pytest.mark.thorough)])
def test_the_coefficient_is_on_the_outside_of_a_solid_wall(thickness):
    """Through the wall, q R = (T_boundary - T_ambient) / (log(R_o / R) / k_s + 1 / (h R_o))."""
    keys = WATER | {"diameter": 0.01, "Re": 200, "heat_transfer_coefficient": 100}
    keys |= {"inlet_temperature": 350, "ambient_temperature": 300}
    wall = {"axial_conduction": True, "solid": {"thickness": thickness, "conductivity": 25}}
    case = Case(problem="pipe", boundary="biot", physical=keys, x=[0.5], accuracy=1e-4, **wall)
    found = solve(case.replace(quantities=["boundary", "flux"]))
    resistance = 0.005 * (math.log(1.2) / 15 + 1 / (100 * 0.006))
    assert found.heat_flux.item() == approx((found.T_boundary.item() - 300) / resistance, rel=1e-3)


def test_a_mass_transfer_coefficient():
    keys = FILM | {"thickness": 2e-4, "mean_velocity": 0.1, "mass_transfer_coefficient": "0.1 mm/s"}
    case = Case(problem="film", boundary="biot", physical=keys)
    assert case.biot == approx(1e-4 * 2e-4 / 2e-9)
    assert case.replace(physical=keys | {"diffusivity": 1e-9}).biot == approx(20)


H = WATER | {"diameter": 0.01, "Re": 100, "heat_transfer_coefficient": 120}


@pytest.mark.parametrize(
    ("problem", "physical", "keys", "says"),
    [
        ("pipe", TUBE | {"mean_velocity": 1}, {}, "flow_rate is 2.5e-05, but diameter and mean_v"),
        ("pipe", TUBE | {"mass_flow": 1, "density": 1000}, {}, "mass_flow is 1, but"),
        ("pipe", TUBE | {"flow_rate": "1 kg/s"}, {}, "cannot be converted to m\\^3/s"),
        ("pipe", TUBE | {"diffusivity": None}, {}, "give flow_rate with the diffusivity"),
        ("pipe", TUBE | {"mass_flow_per_width": 1}, {}, "does not apply here"),
        ("pipe", TUBE | {"mass_flow": "1 kg/m/s"}, {}, "not per width"),
        ("pipe", TUBE | {"Sc": 500, "Pr": 7}, {}, "Pr cannot go with Sc"),
        ("pipe", TUBE | {"Sc": 500, "inlet_temperature": 300}, {}, "for heat give Pr"),
        ("channel", {"gap": 1, "flow_rate": 1}, {}, "or mass_flow_per_width"),
        ("film", FILM | {"mass_flow": "4 g/s"}, {}, "or mass_flow_per_width"),
        ("film", FILM | {"mass_flow_per_width": 0.004, "Re": 4}, {}, "Re is 4, but .* make it 16"),
        ("film", {"mass_flow_per_width": 0.004, "density": 1000}, {}, "density and viscosity"),
        ("pipe", H, {}, 'needs boundary = "biot"'),
        ("pipe", H, {"boundary": "biot", "biot": 2}, "biot is 2, but heat_transfer_coe.* it 1;"),
        (
            "pipe",
            H | {"conductivity": None, "Pr": 7, "specific_heat": None},
            {"boundary": "biot"},
            "needs the fluid's conductivity",
        ),
        ("pipe", TUBE, {"boundary": "biot"}, "or heat_transfer_coefficient under"),
        ("annulus", RING, {"other": {"boundary": "biot"}}, "or other_heat_transfer_coefficient"),
        ("annulus", RING | {"other_heat_transfer_coefficient": 5}, {}, r"needs an \[other\] table"),
        *[
            ("pipe", TUBE | {key: 5}, {}, "is heat_transfer_coefficient")
            for key in ("h", "outside_h", "ambient_heat_transfer_coefficient", "other_h")
        ],
    ],
)
def test_what_is_refused(problem, physical, keys, says):
    with pytest.raises(InputError, match=says):
        Case(problem=problem, physical=physical, **keys)


def test_solve_shows_what_it_derived(tmp_path, capsys):
    keys = FILM | {"mass_flow_per_width": 0.004, "mass_transfer_coefficient": 1e-4}
    case = Case(problem="film", boundary="biot", physical=keys, quantities=["bulk"]).quickest()
    (path := tmp_path / "film.toml").write_text(case.to_toml())
    assert main(["solve", str(path)]) == 0
    assert (
        "thickness = 0.10696 mm, mean_velocity = 0.037397 m/s, biot = 5.348"
        in capsys.readouterr().out
    )
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["numbers"]["thickness"] == approx(0.10696e-3, 5e-5)


@pytest.mark.thorough
def test_a_sweep_of_the_outside_coefficient():
    case = Case(problem="pipe", boundary="biot", physical=H, x=[0.1], y=[1])
    swept = sweep(case, {"physical.heat_transfer_coefficient": [120, 600]}, workers=1)
    assert swept.physical_heat_transfer_coefficient.units == "W m-2 K-1"
    assert (swept.flux / swept.boundary).values.ravel() == approx([1, 5])
