"""The keys of two walls: what follows from them, and what is refused."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.cases import Case, InputError, loads

ANNULUS = {"problem": "annulus", "radius_ratio": 0.5}
REAL = {"inner_diameter": "10 mm", "outer_diameter": "20 mm", "Re": 500, "Pr": 5}


def test_x_star_is_on_twice_the_gap():
    assert 1 / Case(**ANNULUS).x_per_x_star == approx(0.376946, abs=5e-7)
    assert 1 / Case(problem="plates").x_per_x_star == 3 / 8


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(0.001, 0.9), st.sampled_from(["inner", "outer"]))
def test_the_velocity_is_the_textbook_s(r, side):
    y, still = np.linspace(0, 1, 23), (1 - r**2) / (2 * math.log(1 / r))
    radius, peak = r + (1 - r) * y, 1 - still + still * math.log(still)
    case = Case(problem="annulus", radius_ratio=r, side=side)
    phi = case.posed.flow.phi(case.geometry.depth(y))
    assert phi == approx((1 - radius**2 + 2 * still * np.log(radius)) / peak, abs=1e-12)
    assert case.mean_velocity == approx((1 + r**2 - 2 * still) / (2 * peak), rel=1e-12)


@pytest.mark.parametrize(
    "keys",
    [
        ANNULUS
        | {"side": "outer", "other": {"boundary": "biot", "biot": 2, "boundary_value": "x"}},
        {"problem": "plates", "other": {}},
        {"problem": "film", "side": "wall", "other": {"boundary_value": [[0, 1], [1, 0]]}},
        {"problem": "annulus", "physical": REAL},
    ],
)
def test_a_case_file_gives_the_case_back(keys):
    case = Case(**keys)
    again = loads(case.to_toml())
    assert (again.posed.ends, again.geometry) == (case.posed.ends, case.geometry)


def test_none_leaves_a_key_to_follow_from_the_others():
    case = Case(problem="annulus", radius_ratio=None, side=None, physical=REAL)
    assert (case.radius_ratio, case.side) == (0.5, "inner")


def test_a_film_tells_of_its_wall_only_if_the_case_does():
    assert "other_boundary" not in Case(problem="film").quantities
    assert "other_boundary" in Case(problem="film", side="wall").quantities


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"problem": "annulus"}, "needs radius_ratio"),
        (ANNULUS | {"radius_ratio": 0}, "radius_ratio must be from 0.001 to 1"),
        (ANNULUS | {"radius_ratio": 2}, "radius_ratio must be from 0.001 to 1"),
        (ANNULUS | {"radius_ratio": math.nan}, "radius_ratio must be from 0.001 to 1"),
        (ANNULUS | {"radius_ratio": 0.4, "physical": REAL}, "make it 0.5"),
        (ANNULUS | {"side": "wall"}, 'side must be "inner" or "outer"'),
        (ANNULUS | {"flow": "developing", "prandtl": 1}, "developing"),
        (ANNULUS | {"viscosity": "exp(-theta)"}, "viscosity is not supported"),
        (ANNULUS | {"other": {"boundary": "biot"}}, 'other: boundary = "biot" needs'),
        (ANNULUS | {"other": {"biot": 2}}, 'other: biot needs boundary = "biot"'),
        (ANNULUS | {"other": {"boundary_value": "y"}}, "other: boundary_value"),
        (ANNULUS | {"other": {"boundry": "flux"}}, "did you mean 'boundary'"),
        (ANNULUS | {"other": "flux"}, "other: must be a table"),
        (ANNULUS | {"other": {"boundary": "insulated"}}, "leave the whole table out"),
        (ANNULUS | {"physical": {"inner_temperature": 300}}, "give wall_temperature for the wall"),
        ({"problem": "plates", "radius_ratio": 1}, "only to: annulus"),
        ({"problem": "channel", "other": {}}, "only to: annulus, plates, film"),
        ({"problem": "pipe", "side": "outer"}, "side does not apply"),
        ({"problem": "film", "side": "inner"}, 'side must be "surface" or "wall"'),
        ({"problem": "film", "other": {}, "viscosity": 2}, "viscosity is not supported"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        Case(**keys)
