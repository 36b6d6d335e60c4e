"""A real apparatus is swept in its own units, and its outlet values are shown."""

import numpy as np
import pytest

from ductref.cases import Case, InputError
from ductref.validation.studies.sweep.parameters import read_over

HEATED = """problem = "pipe"
boundary = "flux"
y = [0.0, 1.0]
{stations}
[physical]
diameter = "10 mm"
length = "2 m"
flow_rate = "0.06 L/min"
density = 1000
specific_heat = 4000
conductivity = 0.6
inlet_temperature = "20 degC"
wall_flux = 1000
"""


@pytest.fixture
def heated(run, tmp_path):
    def command(over, *more, stations=""):
        (tmp_path / "tube.toml").write_text(HEATED.format(stations=stations))
        return run("sweep", "tube.toml", "--over", over, "-o", "s.nc", "--workers", 1, *more)

    return command


@pytest.mark.parametrize(
    ("key", "given", "si"),
    [
        ("flow_rate", "0.6 L/min,1.2lpm", [1e-5, 2e-5]),
        ("length", "50cm:2m:4", [0.5, 1, 1.5, 2]),
        ("length", "1 mm:10 cm:3:log", [0.001, 0.01, 0.1]),
        ("length", ["70 cm", "0.7 m", "1 ft"], [0.3048, 0.7]),
        ("length", "1,2", [1, 2]),
        ("inlet_temperature", "-10 degC:50 °F:3", [263.15, 273.15, 283.15]),
        ("wall_temperature", "20 C,300 K", [293.15, 300]),
        ("heat_transfer_coefficient", "1 kW/m2K,2 W/(m2 degC),inf", [2, 1000, np.inf]),
        ("viscosity", "2 cP", [0.002]),
    ],
)
def test_values_with_units_are_stored_in_si(key, given, si):
    assert read_over({f"physical.{key}": given})[f"physical.{key}"].tolist() == si


def test_a_concentration_is_converted_to_the_unit_of_the_results():
    physical = {"diameter": 0.01, "mean_velocity": 0.01, "diffusivity": 1e-9}
    physical |= {"inlet_concentration": "0 mg/L", "wall_concentration": "5 mg/L"}
    axes = read_over("wall_concentration=1 g/L,2 mg/L", Case(problem="pipe", physical=physical))
    assert axes["physical.wall_concentration"].tolist() == [2, 1000]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("physical.inlet_temperature=20,40 degC", "20 has no unit"),
        ("physical.length=50cm:2:4", "2 has no unit"),
        ("physical.flow_rate=0,5 L/min", "0 has no unit"),
        ("physical.length=1 kg,2 kg", "cannot be converted to m"),
        ("physical.length=1 m,", "cannot read"),
        ("physical.length=100cm:1m:3", "two different"),
        ("solid.thickness=1 mm,2 mm", r"only the keys of \[physical\]"),
    ],
)
def test_an_ambiguous_or_unsuitable_unit_is_refused(over, message):
    with pytest.raises(InputError, match=message):
        read_over(over)


def test_each_cases_outlet_follows_the_energy_balance(heated):
    outlets = heated("physical.length=50cm,2m", "--json").json["outlets"]
    for entry, length in zip(outlets, (0.5, 2), strict=True):
        duty, values = 1000 * np.pi * 0.01 * length, entry["values"]
        assert (entry["at"], entry["is_outlet"]) == ({"physical_length": length}, True)
        assert values["heat_duty"]["value"] == pytest.approx(duty)
        assert values["T_bulk"]["value"] == pytest.approx(293.15 + duty / 4)
        excess = values["T_boundary"]["value"] - values["T_bulk"]["value"]
        assert values["h"]["value"] == pytest.approx(1000 / excess)


def test_the_table_is_in_celsius_and_names_a_case_that_failed(heated):
    done = heated("physical.length=-1,2")
    assert "At the outlet" in done.out
    assert "T_bulk (°C)" in done.out
    failed, good = (line.split() for line in done.out.splitlines()[-3:-1])
    assert (failed, good[:2], good[-1]) == (["-1", "failed"], ["2", "35.708"], "62.832")


def test_a_last_station_is_not_called_the_outlet(heated):
    done = heated("physical.length=2,3", stations="x = [0.01]")
    assert "At the last station" in done.out
    assert "z (m)" in done.out


def test_a_value_below_its_uncertainty_shows_no_digits(run):
    options = ("--over", "biot=1,2", "--quantity", "bulk", "-o", "s.nc", "--workers", 1)
    assert run("sweep", "pipe", *options).out.splitlines()[-2].split()[:4] == ["2", "10", "0", "±"]
