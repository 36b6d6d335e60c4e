"""Real units, held against textbook relations worked out by hand."""

import numpy as np
import pytest
from cf import assert_cf
from pytest import approx

from ductref.cases import Case, InputError, Physical, loads
from ductref.cases.dimensional.units import conversion, to_si
from ductref.simulator import save, solve

WATER = {
    "diameter": "10 mm",
    "length": "2 m",
    "mean_velocity": "5 cm/s",
    "density": 998,
    "viscosity": "1 mPa s",
    "conductivity": "0.6 W/(m K)",
    "specific_heat": "4.18 kJ/kg/K",
    "inlet_temperature": "20 degC",
}
BED = {
    "length": 2,
    "mass_flow": "360 kg/h",
    "specific_heat": 1000,
    "area": 20,
    "heat_transfer_coefficient": 25,
    "wall_heat_capacity": "50 kJ/K",
    "inlet_temperature": 500,
    "initial_temperature": 300,
}


@pytest.mark.parametrize(
    ("text", "si", "expected"),
    [
        ("0.5 mm", "m", 5e-4),
        ("1in", "m", 0.0254),
        ("3 µm", "m", 3e-6),
        ("20 degC", "K", 293.15),
        ("-40 °F", "K", 233.15),
        ("20 C", "K", 293.15),
        ("2 kW/m²", "W/m^2", 2000),
        ("2 w/m2", "W/m^2", 2),
        ("5 W m-2 K-1", "W/(m^2*K)", 5),
        ("5 W/(m2 K)", "W/(m^2*K)", 5),
        ("4 J/(g degC)", "J/(kg*K)", 4000),
        ("1.5e-7", "m^2/s", 1.5e-7),
        ("12 %", "1", 0.12),
    ],
)
def test_units(text, si, expected):
    assert to_si(text, si) == approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "unit", ["kg", "furlongs per", "m**9**9**9", "9^9^9", "2 m", "m)", "/", "()"]
)
def test_a_unit_that_is_no_length_is_refused(unit):
    with pytest.raises(InputError, match="unit"):
        conversion(unit, "m")


def test_the_heat_that_enters_a_real_pipe_warms_its_water(tmp_path):
    case = Case(problem="pipe", boundary="flux", physical=WATER | {"wall_flux": "2 kW/m^2"})
    pipe = solve(case)
    rise = 2000 * np.pi * 0.01 * 2 / (998 * 0.05 * np.pi * 0.005**2 * 4180)
    assert float(pipe.z[-1]) == approx(2)
    assert float(pipe.r[-1]) == approx(0.005)
    assert float(pipe.x_star[-1]) == approx(2 / (0.01 * 499 * 4.18 / 0.6))
    assert float(pipe.T_bulk[-1]) == approx(293.15 + rise, abs=1e-8)
    difference = pipe.T_boundary - pipe.T_bulk
    assert (2000 * 0.01 / 0.6 / difference).values == approx(pipe.nusselt.values)
    save(pipe, tmp_path / "pipe.nc")
    assert_cf(tmp_path / "pipe.nc")
    assert loads(pipe.case).scales == case.scales


@pytest.mark.parametrize(
    ("problem", "size", "faces"), [("channel", "gap", 2), ("film", "thickness", 1)]
)
def test_energy_balance_of_flat_ducts_at_a_fixed_temperature(problem, size, faces):
    keys = {k: v for k, v in WATER.items() if k != "diameter"} | {
        size: 0.002,
        "wall_temperature": 350,
    }
    duct = solve(Case(problem=problem, physical=keys, x=[0.1999, 0.2, 0.2001]))
    warming = float((duct.T_bulk[2] - duct.T_bulk[0]) / (duct.z[2] - duct.z[0]))
    assert 998 * 0.05 * 0.002 * 4180 * warming == approx(faces * float(duct.heat_flux[1]), rel=1e-6)
    assert duct.T_boundary.values == approx(350)


def test_a_real_regenerator(tmp_path):
    bed = solve(Case(problem="regenerator", physical=BED, eta=[0, 1]))
    assert (float(bed.xi[-1]), float(bed.z[-1]), float(bed.t[-1])) == approx((5, 2, 100))
    assert float(bed.T_fluid[-1, 0]) == approx(300 + 200 * np.exp(-5))
    assert float(bed.T_wall[0, 1]) == approx(500 - 200 / np.e)
    save(bed, tmp_path / "bed.nc")
    assert_cf(tmp_path / "bed.nc")


def test_the_front_takes_the_residence_time_to_cross_the_bed():
    case = Case(problem="regenerator", physical=BED | {"fluid_heat_capacity": 500})
    assert case.capacity_ratio == approx(0.01)
    assert case.scales["eta"].to_real(case.coordinates["xi"][-1]) == approx(500 / (0.1 * 1000))


@pytest.mark.parametrize(("numbers", "says"), [((5000, 7), "Re = 5000"), ((20, 0.7), "Pe = 14")])
def test_leaving_the_assumptions_warns(numbers, says):
    keys = {"diameter": 0.01, "Re": numbers[0], "Pr": numbers[1]}
    with pytest.warns(UserWarning, match=says):
        solve(Case(problem="pipe", x=[1], physical=keys))


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"Re": 100, "Pr": 7}, "needs diameter"),
        ({"diameter": 0.01, "Re": 100}, "give Re and Pr"),
        ({"diameter": "3 kg"}, "diameter: the unit 'kg' cannot be converted to m"),
        ({"diameter": -1}, "diameter: must be from"),
        (WATER | {"Re": 100}, "disagree"),
        (WATER | {"gap": 1}, "gap does not apply"),
        (WATER | {"wall_flux": 1}, 'wall_flux needs boundary = "flux"'),
        (WATER | {"wall_temperature": "20 degC"}, "nothing is heated"),
        (WATER | {"diametre": 1}, "did you mean 'diameter'"),
    ],
)
def test_bad_tables(keys, says):
    with pytest.raises(InputError, match=says):
        Case(problem="pipe", physical=keys)


@pytest.mark.parametrize(
    ("key", "written", "si"),
    [
        ("conductivity", "0.6 W/mK", 0.6),
        ("conductivity", "0.6 W/m-K", 0.6),
        ("conductivity", "600 mW/m/K", 0.6),
        ("specific_heat", "4.18 kJ/kgK", 4180),
        ("specific_heat", "4.18 kJ/kg °C", 4180),
        ("heat_transfer_coefficient", "25 W/m2K", 25),
    ],
)
def test_units_per_kelvin_as_engineers_write_them(key, written, si):
    assert getattr(Physical(**{key: written}), key) == pytest.approx(si)


def test_a_bare_temperature_beside_one_in_degrees_is_refused():
    with pytest.raises(InputError, match='write "70 degC" or "70 K"'):
        Physical(inlet_temperature="15 degC", wall_temperature=70)
    assert Physical(inlet_temperature="15 degC", wall_temperature=343).wall_temperature == 343


def test_a_pipe_takes_its_mass_flow():
    """Re = 4 m / (pi D mu)."""
    flow = {"diameter": "10 mm", "mass_flow": "5 g/s", "viscosity": 1e-3, "Pr": 7}
    assert Case(problem="pipe", physical=flow).apparatus.numbers["Re"] == pytest.approx(636.61977)


def test_a_period_in_seconds():
    """The reduced period is h A t over the wall's heat capacity."""
    keys = {"length": 1, "mass_flow": 0.1, "specific_heat": 1000, "area": 20, "period": "0.5 min"}
    keys |= {"heat_transfer_coefficient": 50, "wall_heat_capacity": 6000}
    case = Case(problem="regenerator", physical=keys)
    assert case.cycle == pytest.approx((10, 5, 10, 5))
    assert loads(case.to_toml()).cycle == case.cycle
    with pytest.raises(InputError, match="is 5 in reduced time, not 30"):
        case.replace(period=30)


@pytest.mark.parametrize(
    ("text", "si", "expected"),
    [
        ("4181 J/(kg deg K)", "J/(kg*K)", 4181),
        ("4181 j/kg-k", "J/(kg*K)", 4181),
        ("4.181 kJ/kg degrees C", "J/(kg*K)", 4181),
        ("4181 joule / delta_degree_Celsius / kilogram", "J/(kg*K)", 4181),
        ("1 Btu/lb-F", "J/(kg*K)", 4186.8),
        ("0.6 w/m-k", "W/(m*K)", 0.6),
        ("0.6 W/(mK)", "W/(m*K)", 0.6),
        ("2 kg/m-s", "Pa*s", 2),
        ("2 Pa-s", "Pa*s", 2),
        ("2 mPas", "Pa*s", 0.002),
        ("998 kilogram / meter ** 3", "kg/m^3", 998),
        ("212 degrees fahrenheit", "K", 373.15),
        ("212 degree_Fahrenheit", "K", 373.15),
        ("100 deg. C", "K", 373.15),
        ("9 °R", "K", 5),
        ("5 MM", "m", 0.005),
        ("2 hours since 2024-01-01", "s", 7200),
    ],
)
def test_more_spellings(text, si, expected):
    assert to_si(text, si) == approx(expected, rel=2e-7)


@pytest.mark.parametrize(
    ("unit", "si"),
    [
        ("J/(kg K deg)", "J/(kg*K)"),
        ("mm rad", "m"),
        ("% m", "m"),
        ("deg", "1"),
        ("degrees", "K"),
        ("delta_degC", "K"),
        ("mw/m2", "W/m^2"),
        ("wt%", "mol%"),
        ("ton/m3", "kg/m^3"),
        ("MM", "mol/m^3"),
        ("mol/mol", "kg/kg"),
    ],
)
def test_a_unit_that_would_be_half_understood_is_refused(unit, si):
    with pytest.raises(InputError, match="unit"):
        conversion(unit, si)


FLOW = {"diameter": 0.01, "length": 1, "Re": 100, "Pr": 1000}


@pytest.mark.parametrize(
    ("inlet", "wall", "unit", "ends"),
    [
        ("2 mg/L", "10 g/m3", "mg/L", (2, 10)),
        (0, "5 ppm", "ppm", (0, 5)),
        ("3 wt%", "0 mol/m3", "wt%", (3, 0)),
        (0.25, 0.5, "1", (0.25, 0.5)),
    ],
)
def test_concentrations_in_any_one_unit(inlet, wall, unit, ends):
    keys = FLOW | {"inlet_concentration": inlet, "wall_concentration": wall}
    case = Case(problem="pipe", x=[1e-6, 50], y=[0], physical=keys)
    pipe = solve(loads(case.to_toml()))
    assert (pipe.C.units, pipe.C.values.ravel()) == (unit, approx(ends, abs=1e-7))


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"wall_concentration": "1 mol/m3"}, "needs inlet_concentration"),
        ({"inlet_concentration": "1 g/L", "wall_concentration": "1 mol/L"}, "in g/L too"),
        ({"inlet_concentration": 1, "wall_concentration": "2 mol/L"}, "in mol/L too"),
        ({"inlet_concentration": "1 kg"}, "no unit of concentration"),
        ({"inlet_concentration": 0, "wall_temperature": 300}, "heat or mass transfer"),
        ({"inlet_concentration": 0, "ambient_concentration": 1}, 'needs boundary = "biot"'),
        ({"inlet_concentration": 1, "wall_concentration": 1}, "nothing is transferred"),
    ],
)
def test_bad_concentrations(keys, says):
    with pytest.raises(InputError, match=says):
        Case(problem="pipe", physical=FLOW | keys)


def test_a_cryogenic_temperature_with_its_unit_is_not_doubted_even_when_stored():
    keys = FLOW | {"inlet_temperature": "77 K", "wall_temperature": "-180 degC"}
    assert loads(Case(problem="pipe", physical=keys).to_toml()).cautions == []


def test_no_temperature_below_absolute_zero_is_a_result():
    keys = WATER | {"wall_flux": -1e5}
    with pytest.warns(UserWarning, match="below absolute zero"):
        pipe = solve(Case(problem="pipe", boundary="flux", physical=keys))
    assert (np.isnan(pipe.T_bulk[-1]), pipe.T_bulk[0] > 0) == (True, True)


@pytest.mark.parametrize(
    ("profile", "says"),
    [
        ({"inlet": "20 + 4*y^2"}, "it reaches 24"),
        ({"inlet": [[0, 1], [0.005, 0.9]]}, "not in metres"),
        ({"source": "where(x > 500, 1, 0)"}, "beyond the outlet"),
        ({"boundary_value": [[0, 0], [2, 1]]}, "beyond the outlet"),
        ({"boundary_value": [[0, 0], [0.01, 1]], "inlet": "1 - y"}, ""),
    ],
)
def test_profiles_that_look_real_get_a_caution(profile, says):
    case = Case(problem="pipe", physical=WATER | {"wall_temperature": "10 degC"}, **profile)
    assert [says in caution for caution in case.cautions] == [True] * bool(says)


@pytest.mark.parametrize(
    ("odd", "name"), [("\xa0", "non-breaking space"), ("\u2212", "minus sign")]
)
def test_a_character_that_toml_lacks_is_named(odd, name):
    with pytest.raises(InputError, match=name):
        loads(f'problem = "pipe"\naccuracy = {odd}1e-6')
