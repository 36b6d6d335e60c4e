"""The hottest and the coldest place of a wall, which need not be a station."""

from pathlib import Path

import pytest

TUBE = """problem = "pipe"
boundary = "{boundary}"
quantities = ["bulk", "boundary"]
marcher = "modal"
[physical]
diameter = 0.01
length = 1
Re = 2
Pr = 5
conductivity = 0.5
inlet_temperature = 300
"""


def extremes(run, boundary, line):
    Path("tube.toml").write_text(TUBE.format(boundary=boundary) + line)
    return run("solve", "tube.toml", "--json").json["extremes"]


@pytest.mark.parametrize(("flux", "kind"), [(100, "highest"), (-100, "lowest")])
def test_a_wall_peaks_at_the_heaters_end(run, flux, kind):
    (found,) = extremes(run, "flux", f"wall_flux = [[0.4321, {flux}], [0.4321, 0]]\n")
    # The flow is developed there: the bulk has risen by 4 q z / (k Pe), and Nu is 48/11.
    rise = 4 * flux * 0.4321 / (0.5 * 10) + flux * 0.01 / 0.5 * 11 / 48
    assert (found["variable"], found["kind"]) == ("T_boundary", kind)
    assert (found["z"], found["value"]) == pytest.approx((0.4321, 300 + rise), abs=1e-5)


def test_a_wall_that_only_warms_has_none(run):
    assert extremes(run, "flux", "wall_flux = 100\n") == []


def test_a_held_wall_peaks_where_its_profile_does(run):
    (found,) = extremes(run, "value", 'wall_temperature = "350 - 40*(z - 0.6137)^2"\n')
    assert (found["z"], found["value"]) == pytest.approx((0.6137, 350), abs=1e-4)
