"""The keys of axial conduction: their defaults, their real units, and what is refused."""

import math

import pytest

from ductref.cases import Case, InputError, loads

PIPE = {"problem": "pipe", "axial_conduction": True, "peclet": 10}
WALL = {"thickness": 0.2, "conductivity": 30}
REAL = {"gap": "2 mm", "length": "16 mm", "mean_velocity": 0.01, "diffusivity": 1e-6}


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"peclet": None}, "axial_conduction needs peclet"),
        ({"peclet": 0.05}, "peclet must be from 0.1 to 100000"),
        ({"peclet": math.nan}, "peclet must be from"),
        ({"axial_conduction": None}, "peclet needs axial_conduction = true"),
        ({"axial_conduction": False, "entry": "fixed"}, "entry needs axial_conduction"),
        ({"axial_conduction": False, "outlet": 1}, "outlet needs axial_conduction"),
        ({"axial_conduction": False, "solid": WALL}, "solid needs axial_conduction"),
        ({"problem": "annulus", "radius_ratio": 0.5}, "not supported for the annulus"),
        ({"problem": "film"}, "not supported for the film"),
        ({"problem": "regenerator"}, "axial_conduction does not apply to the regenerator"),
        ({"flow": "developing", "prandtl": 1}, 'not supported with flow = "developing"'),
        ({"source": 1}, "source is not supported with axial_conduction"),
        ({"velocity": "1 - y"}, "velocity is not supported with axial_conduction"),
        ({"entry": "fixed", "solid": WALL}, r'"fixed" is not supported with \[solid\]'),
        ({"entry": "dankwerts"}, "danckwerts"),
        ({"solid": {"thickness": 0.2}}, "solid.conductivity is missing"),
        ({"solid": WALL | {"biot": 1}}, "solid.biot does not apply"),
        ({"solid": WALL | {"thickness": 0}}, "solid.thickness, over L, must be from"),
        ({"solid": WALL | {"thickness": "1 mm"}}, r"has a unit, so \[physical\] must fix L"),
        ({"physical": {"entry": "fixed"}}, r"entry is no key of \[physical\]; move it above"),
        ({"outlet": 0}, "outlet"),
        ({"outlet": 1, "x": [0.5, 2]}, "x = 2 lies beyond the outlet, at x = 1"),
        ({"x": [-1, 1]}, 'only entry = "insulated"'),
        ({"y": [0, 1.1]}, "y must be from 0 to 1,"),
        ({"y": [0, 1.3], "solid": WALL}, "y must be from 0 to 1.2,"),
        ({"problem": "channel", "physical": REAL}, "peclet is 10, but .* makes it 40"),
    ],
)
def test_what_is_refused(keys, says):
    with pytest.raises(InputError, match=says):
        Case(**{key: value for key, value in (PIPE | keys).items() if value is not None})


def test_the_defaults():
    assert (Case(**PIPE).entry, Case(**PIPE).accuracy, Case(**PIPE).outlet) == ("fixed", 1e-6, None)
    assert Case(**PIPE, solid=WALL).entry == "danckwerts"
    assert Case(**PIPE, outlet=0.5).coordinates["x"][-1] == 0.5
    assert Case(**PIPE).replace(solid=WALL).entry == "danckwerts"


def test_an_apparatus_gives_the_peclet_number_and_the_outlet():
    """Pe = 0.01 * 0.004 / 1e-6, P = 3 Pe / 8, and the outlet is 16 half gaps from the inlet."""
    case = Case(problem="channel", axial_conduction=True, physical=REAL)
    assert case.posed.conduction == (pytest.approx(15), "fixed", pytest.approx(16 / 15), None)
    endless = case.replace(outlet=math.inf)
    assert endless.posed.conduction.outlet == math.inf
    assert endless.coordinates["x"][-1] == pytest.approx(16 / 15)


def test_a_wall_in_real_units():
    solid = {"thickness": "0.25 mm", "conductivity": "15 W/(m*K)"}
    physical = REAL | {"density": 1000, "specific_heat": 600}
    case = Case(problem="channel", axial_conduction=True, physical=physical, solid=solid)
    assert case.posed.conduction.wall == (0.25, 25)
    assert loads(case.to_toml()).posed.conduction == case.posed.conduction


@pytest.mark.parametrize(
    "keys",
    [{}, {"axial_conduction": False}, {"entry": "insulated", "outlet": math.inf, "solid": WALL}],
)
def test_a_case_survives_its_file(keys):
    case = Case(**PIPE | keys)
    assert loads(case.to_toml()) == case


def test_lengths_that_were_meant_in_metres_get_a_caution():
    case = Case(problem="channel", axial_conduction=True, physical=REAL, solid=WALL)
    assert case.cautions == case.replace(outlet=16 / 15).cautions == []
    (said,) = case.replace(outlet=0.016).cautions
    assert "ends at z = 0.00024 m" in said
    (said,) = case.replace(solid=WALL | {"thickness": 2e-4}).cautions
    assert "only 2e-07 m thick" in said
