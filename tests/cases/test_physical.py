"""Real units, held against textbook relations worked out by hand."""

import numpy as np
import pytest
from cf import assert_cf
from pytest import approx

from ductref.cases import Case, InputError, Physical, loads
from ductref.cases.units import conversion, to_si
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
