"""Profiles in real units, against heat balances, closed forms and their dimensionless twins."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.special import i0e

from ductref.analytic import models
from ductref.cases import Case, InputError, Physical, load, loads
from ductref.simulator import save, solve
from ductref.validation import assumptions, entry_length, score, sweep

FLUID = {"density": 1000, "specific_heat": 4000, "conductivity": 0.6, "inlet_temperature": 293.15}
PIPE = FLUID | {"diameter": "8 mm", "length": "1 m", "mean_velocity": 0.05}
RING = FLUID | {"inner_diameter": 0.01, "outer_diameter": 0.03, "length": 2, "mass_flow": 0.02}
BED = {"length": 2, "mass_flow": 0.1, "specific_heat": 1000, "area": 20}
BED |= {"heat_transfer_coefficient": 25, "wall_heat_capacity": 5e4, "initial_temperature": 300}
STREAM = 1000 * 0.05 * math.pi * 0.004**2 * 4000
"""m_dot c_p of the pipe."""
HEATER = [[0, 0], [0.25, 0], [0.25, 2000]]


def pipe(keys=(), **physical):
    kind = "flux" if "wall_flux" in physical else "value"
    return Case(**{"problem": "pipe", "boundary": kind} | dict(keys), physical=PIPE | physical)


def at_the_outlet(case, *quantities, accuracy=1e-5):
    keys = {"x": case.coordinates["x"][-1:], "y": [0, 1], "accuracy": accuracy}
    return solve(case.replace(quantities=quantities or ["bulk"], **keys).quickest()).isel(x=0)


@pytest.mark.parametrize(
    ("flux", "per_perimeter"),
    [
        (HEATER, 1500),
        ([["25 cm", 0], ["250 mm", "2 kW/m2"]], 1500),
        ({"z": [0.25, 0.25], "value": [0, -2000]}, -1500),
        ("2000*step(z - length/4)", 1500),
        ("(2*(z > 0.25)) kW/m^2", 1500),
        ("2e7*(0.3 < z < 0.30001)", 200),
        ("40/(pi*diameter*length)", 40 / (math.pi * 0.008)),
        pytest.param("2000*sin(2*pi*z)", 0, marks=pytest.mark.thorough),
        pytest.param(lambda z: 2000 if z > 0.25 else 0, 1500, marks=pytest.mark.thorough),
        pytest.param(
            {"table": [[0, 0], [0.5, 1000], [1, 2000]], "interpolation": "smooth"},
            1000,
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_a_heater_warms_the_stream_by_its_power(flux, per_perimeter):
    found = at_the_outlet(pipe(wall_flux=flux))
    heat = per_perimeter * math.pi * 0.008
    assert abs(found.T_bulk - 293.15 - heat / STREAM) <= found.T_bulk_uncertainty + 1e-9
    assert found.heat_duty.item() == approx(heat, abs=1e-4)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(
    rows=st.lists(st.tuples(st.integers(0, 100), st.integers(250, 400)), min_size=2, max_size=6),
    speed=st.floats(0.01, 1),
    problem=st.sampled_from(["pipe", "film"]),
)
def test_the_solver_is_given_the_table_that_was_typed(rows, speed, problem):
    z, kelvins = np.array(sorted(rows)).T / [[100], [1]]
    size = {"diameter" if problem == "pipe" else "thickness": 0.002, "mean_velocity": speed}
    keys = FLUID | size | {"length": 1, "wall_temperature": np.c_[z, kelvins]}
    case = loads(Case(problem=problem, physical=keys).to_toml())
    at = np.arange(0.005, 1, 0.01)
    theta = case.posed.ends.exchange.at(case.scales["x"].from_real(at))
    assert case.scales["theta"].to_real(theta) == approx(np.interp(at, z, kelvins), rel=1e-12)
    assert abs(case.scales["theta"].factor) <= np.abs(kelvins - 293.15).max() * (1 + 1e-12)
    assert np.abs(theta).max() <= 2.002


def test_an_inlet_in_kelvins_is_its_dimensionless_twin():
    keys = {"diameter": "8 mm", "length": 1, "Re": 400, "Pr": 5, "wall_temperature": 340}
    case = Case(problem="pipe", physical=keys | {"inlet_temperature": "300 + 4*(r/0.004)^2"})
    assert case.inlet(y=[0, 0.5, 1]) == approx([1, 0.975, 0.9], rel=1e-14)
    found = at_the_outlet(case)
    assert found.T_bulk.item() - 273.15 == approx(53.998, abs=5e-4)
    assert found.scale == "theta = (T - 340 K) / (-40 K)"


def test_a_wall_that_rises_from_the_inlets_temperature_ends_as_a_uniform_flux():
    """Then q = m_dot c_p dT/dz over the perimeter, and Nu is 48/11."""
    case = pipe(wall_temperature=[[0, "20 degC"], ["40 m", "60 degC"]], length=40)
    found = at_the_outlet(case, "flux", "nusselt")
    assert found.heat_flux.item() == approx(STREAM / (math.pi * 0.008), rel=1e-4)
    assert found.nusselt.item() == approx(48 / 11, rel=1e-4)
    assert case.replace(x=[1e-3]).scales == case.scales


def test_r_in_an_annulus_is_from_the_axis():
    """Between two held walls, the logarithm that enters stays as it is."""
    keys = RING | {"wall_temperature": 350, "other_wall_temperature": 300, "length": 0.1}
    keys["inlet_temperature"] = "350 - 50*log(2*r/inner_diameter)/log(3)"
    case = Case(problem="annulus", other={}, physical=keys, y=[0.5], x=[1e-3], accuracy=1e-5)
    found = solve(case.replace(quantities=["theta"]).quickest())
    assert found["T"].item() == approx(350 - 50 * math.log(2) / math.log(3), abs=1e-3)


def test_both_walls_of_an_annulus_have_their_own_heater():
    keys = RING | {"wall_flux": [[1, 0], [1, 3000]], "other_wall_flux": [[0.5, -400], [0.5, 0]]}
    case = Case(problem="annulus", boundary="flux", other={"boundary": "flux"}, physical=keys)
    heat = math.pi * (0.01 * 3000 - 0.03 * 400 * 0.5)
    assert at_the_outlet(case).T_bulk.item() == approx(293.15 + heat / 80, abs=1e-5)
    with pytest.raises(InputError, match="other_wall_flux, which varies"):
        entry_length(case.replace(physical=keys | {"wall_flux": 3000}))


def test_a_second_wall_without_a_value_does_not_follow_the_first():
    case = Case(problem="annulus", other={}, physical=RING | {"wall_temperature": "300 + 20*z"})
    assert case.cautions == [
        "the second wall stays at theta = 0, which is 340 K; give other_wall_temperature"
    ]


@pytest.mark.thorough
def test_an_uneven_inlet_mixes_behind_an_insulated_wall():
    """The mixed mean of y^2 in Poiseuille flow is 1/3."""
    case = pipe(wall_flux=0, inlet_temperature="300 + 30*(2*r/diameter)^2", length=20)
    assert at_the_outlet(case, "theta")["T"].values == approx(310, abs=1e-3)


@pytest.mark.parametrize(
    "surface", [[[0.5, 0], [0.5, "8 mg/L"]], "(0.008*step(z - 0.5)) g/L", "(8*(z > 0.5)) mg/L"]
)
def test_a_film_that_meets_the_gas_half_way_is_half_as_long(surface):
    keys = {"thickness": 3e-4, "mean_velocity": 0.3, "diffusivity": 2e-9}
    keys |= {"inlet_concentration": "0 mg/L"}
    late, short = (
        Case(problem="film", physical=keys | {"surface_concentration": c, "length": length})
        for c, length in ((surface, 1), ("8 mg/L", 0.5))
    )
    assert at_the_outlet(late).C_bulk.item() == approx(at_the_outlet(short).C_bulk.item(), 1e-4)


@pytest.mark.parametrize(
    "inlet",
    [
        [["10 min", 300], ["10 min", 500]],
        {"t": [600, 600], "value": [300, 500]},
        "300 + 200*step(t - 600)",
        lambda t: 300 + 200 * (t >= 600),
    ],
)
def test_a_late_step_into_a_bed(inlet):
    """Anzelius: fluid = 1 - the integral over xi of exp(-xi - eta) I_0(2 sqrt(xi eta))."""
    keys = {"xi": [5], "eta": [5, 9], "accuracy": 1e-6}
    case = Case(problem="regenerator", physical=BED | {"inlet_temperature": inlet}, **keys)
    found = solve(loads(case.to_toml()))
    held = quad(lambda s: i0e(2 * (3 * s) ** 0.5) * np.exp(-((s**0.5 - 3**0.5) ** 2)), 0, 5)[0]
    assert found.T_fluid.values.ravel() == approx([300, 500 - 200 * held], abs=3e-4)
    assert found.scale == "fluid = (T_fluid - 300 K) / (200 K)"


@pytest.mark.parametrize(
    ("inlet", "span"),
    [
        ("300 + 0.1*t", 50),
        ("300 - 0.1*t", -50),
        ("300 + 80*exp(-((t - 3000)/20)^2)", 80),
        ("300 + 50*sin(t/7)", 50),
    ],
)
def test_the_scale_of_a_history_without_an_end(inlet, span):
    """A ramp is taken up to the 500 s in which the stream carries the bed's heat capacity."""
    case = Case(problem="regenerator", physical=BED | {"inlet_temperature": inlet})
    assert case.scales["fluid"].factor == approx(span, rel=1e-5)


@pytest.mark.parametrize("level", ["273.15 + 60", [[0, "60 degC"], [1, 333.15]], "(60) degC"])
def test_a_level_profile_is_its_number(level):
    assert pipe(wall_temperature=level) == pipe(wall_temperature=333.15)


@pytest.mark.thorough
def test_a_new_flow_rescales_the_profile(tmp_path):
    case = pipe({"boundary_value": None}, wall_flux=HEATER, mean_velocity=None, flow_rate=2e-6)
    case = case.replace(quantities=["bulk"], accuracy=1e-4)
    rises = 1500 * math.pi * 0.008 / (4e6 * np.array([2e-6, 4e-6]))
    faster = pickle.loads(pickle.dumps(case)).replace(
        physical=case.physical.replace(flow_rate=4e-6)
    )
    save(at_the_outlet(faster), tmp_path / "heater.nc")
    assert at_the_outlet(load(tmp_path / "heater.nc")).T_bulk.item() == approx(293.15 + rises[1])
    swept = sweep(case, "physical.flow_rate=2e-6,4e-6", workers=1)
    assert swept.T_bulk.isel(x_station=-1).values == approx(293.15 + rises)


def test_a_stored_case_that_names_a_python_function_is_read_but_not_solved():
    text = pipe(wall_temperature=lambda z: 300 + z).to_toml().replace("function ", "function gone")
    assert loads(text).general == ("boundary_value",)
    with pytest.raises(InputError, match="built with a Python function"):
        solve(loads(text))


def test_nothing_takes_a_real_profile_for_a_uniform_wall():
    case = pipe(wall_temperature="300 + 40*z", viscosity=1e-3)
    assert case.general == ("boundary_value",)
    assert all("boundary_value" in m.ignores(case) for m in models() if m.applies_to(case))
    with pytest.raises(InputError, match="does not give bulk"):
        score("nusselt_mean = 4", case, quantity="bulk")
    for keys in ({"flow": "developing"}, {"axial_conduction": True}):
        with pytest.raises(InputError, match="a wall_temperature that varies is not supported"):
            case.replace(**keys)
    with pytest.raises(InputError, match="no assumption that can be lifted"):
        assumptions(case)


@pytest.mark.parametrize(
    ("physical", "keys", "says"),
    [
        ({"wall_temperature": "20 + 40*z"}, {}, 'as low as 20 K; .* write "\\(...\\) degC"'),
        ({"wall_temperature": [[0, 20], [1, 60]]}, {}, "bare numbers are kelvins"),
        ({"wall_flux": [[0, 0], [250, 0], [250, 2000]]}, {}, "bare positions are metres"),
        ({"wall_flux": "2000*step(z - 250)"}, {}, "z runs from 0 to 1, in metres"),
        ({"wall_flux": 9, "inlet_temperature": [[0, 300], [1, 304]]}, {}, "positions are metres"),
        ({"wall_temperature": 340, "inlet_temperature": "300 + 4*r^2"}, {}, "hardly changes"),
        ({"wall_flux": 9}, {"boundary_value": [[0.25, 0], [0.25, 1]]}, "make wall_flux under"),
        ({"wall_temperature": 280}, {"inlet": "300 + 4*y^2"}, "inlet_temperature under .* in r,"),
    ],
)
def test_a_profile_in_the_wrong_unit_gets_a_caution(physical, keys, says):
    assert re.search(says, " ".join(pipe(keys, **physical).cautions))


@pytest.mark.parametrize(
    "physical",
    [
        {"wall_temperature": [[0, "77 K"], [1, "90 K"]]},
        {"wall_temperature": "(77 + 13*z) K"},
        {"wall_temperature": "333 + 0*z"},
        {"wall_temperature": "293.15 + 40*sqrt(1 - z/length)", "length": 0.7},
        {"wall_flux": [[0, 0], [2, 500]]},
    ],
)
def test_a_sound_profile_gets_none(physical):
    assert loads(pipe(**physical).to_toml()).cautions == []


@pytest.mark.parametrize(
    ("physical", "keys", "says"),
    [
        ({"wall_temperature": "300 - 400*z"}, {}, "is -100 K at z = 1 m, .* below absolute zero"),
        ({"wall_temperature": [[0, "20 degC"], [1, 60]]}, {}, 'write "60 degC"'),
        ({"wall_temperature": [[0, 300], ["1 kg", 310]]}, {}, "row 2: the unit 'kg'"),
        ({"wall_temperature": [[1, 300], [0, 310]]}, {}, "z must not decrease"),
        ({"wall_temperature": [300, 310]}, {}, r"a formula or \[\[z, value\]"),
        ({"wall_temperature": "300 + 40*x"}, {}, "a formula is one of z in m"),
        ({"wall_temperature": "20 degC + 40*z"}, {}, "in brackets with one unit"),
        ({"wall_temperature": "60 furlongs"}, {}, "cannot be converted to K"),
        ({"wall_temperature": "300 + log(z - 0.5)"}, {}, "must be finite, but is nan at z ="),
        ({"wall_temperature": "300 + z/gap"}, {}, "names gap, which the table does not fix"),
        ({"wall_temperature": "293.15 + 0*z"}, {}, "nothing is heated"),
        ({"wall_temperature": "300 + z", "inlet_temperature": None}, {}, "needs inlet_temperature"),
        ({"inlet_temperature": "300 + r"}, {}, "needs wall_temperature"),
        ({"inlet_temperature": "300 + t"}, {}, "may vary with r, but not with t"),
        ({"wall_flux": HEATER}, {"boundary_value": "x"}, "leave boundary_value out"),
    ],
)
def test_what_is_refused(physical, keys, says):
    with pytest.raises(InputError, match=says):
        pipe(keys, **physical)


def test_a_cycle_takes_no_history():
    with pytest.raises(InputError, match="with period the inlet_temperature is constant"):
        Case(problem="regenerator", physical=Physical(**BED, inlet_temperature="t", period=60))


@pytest.mark.parametrize(
    "wall",
    [
        "293.15 + 0.01*z^2",
        pytest.param("(20 + z^2/100) degC", marks=pytest.mark.thorough),
        pytest.param("-(0 - 293.15)*(1 + z^2/29315)", marks=pytest.mark.thorough),
        pytest.param(lambda z: 293.15 + 0.01 * z**2, marks=pytest.mark.thorough),
    ],
)
def test_a_small_rise_is_not_lost_in_the_kelvins(wall):
    """A hundredth of a kelvin on 293 K leaves a theta with 11 digits, unless 293 cancels first."""
    case = pipe({"quantities": ["bulk"], "accuracy": 1e-6}, wall_temperature=wall)
    metres = case.scales["x"].factor
    twin = case.replace(physical=None, boundary_value=f"1 - ({metres}*x)^2", x=case.x)
    found, expected = solve(case), solve(twin.quickest())
    assert found.bulk.values == approx(expected.bulk.values, abs=2e-6)
