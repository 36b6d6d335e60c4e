"""The stated uncertainty against a much finer solve, and the flags, the inlet and the refusals."""

import math
from functools import cache

import numpy as np
import pytest
from variants import variants

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag
from ductref.cases.quantities import accuracy_scale
from ductref.simulator import AccuracyWarning, Reference, modes, solve
from ductref.simulator.ducts.developing.flow import developing_flow
from ductref.simulator.ducts.developing.solver import DevelopingSolution
from ductref.simulator.numerics.refinement import Resolution

PIPE = {"problem": "pipe", "flow": "developing", "prandtl": 0.7}


def random_case(seed):
    rng = np.random.default_rng(seed)
    biot = {"boundary": "biot", "biot": 10 ** rng.uniform(-6, 7)}
    return Case(
        problem=("pipe", "channel")[seed % 2],
        flow="developing",
        prandtl=float(np.clip(10 ** rng.uniform(-2.3, 4.3), 0.01, 1e4)),
        accuracy=10.0 ** rng.choice([-2, -4, -7, -7]) * rng.uniform(1, 9),
        x=10 ** rng.uniform(rng.uniform(-12, -4), rng.uniform(-3, 6), 60),
        y=np.r_[0, 1, rng.random(8), 1 - 10 ** rng.uniform(-7, 0, 20)],
        **({}, {"boundary": "flux"}, biot)[seed % 3],
    )


@cache
def fine_flow(geometry):
    return developing_flow.__wrapped__(geometry, Resolution(18, 1e-12, 3))


def assert_bounds_hold(case, solved):
    """Against twice the cells of a default case, and a thousandth of its tolerance."""
    x, y = case.coordinates.values()
    fine = DevelopingSolution(case, fine_flow(case.geometry), 2 * x[-1], Resolution(15, 1e-12, 2.5))
    for name in case.quantities:
        points = [(), (x,), (x[:, None], y[None, :])][len(case.dims_of(name))]
        error = np.abs(solved[name].values - fine.at(name, *points).value)
        assert np.all(error <= solved[f"{name}_uncertainty"].values), f"{name} errs"


@pytest.mark.parametrize("seed", variants(range(18), always=range(1, 5)))
def test_a_random_case(seed):
    case = random_case(seed)
    solved = solve(case)
    assert_bounds_hold(case, solved)
    for name in case.quantities:
        scale = accuracy_scale(name, solved[name].values)
        assert np.all(solved[f"{name}_uncertainty"] <= case.accuracy * scale), name


def test_a_coarse_solution_near_the_inlet_where_it_is_far_better_than_asked():
    keys = {"problem": "channel", "prandtl": 1.3042, "boundary": "biot", "biot": 2240.0}
    case = Case(flow="developing", accuracy=2.3e-4, x=np.geomspace(1e-11, 1e-4, 30), **keys)
    assert_bounds_hold(case, solve(case))


def test_the_check_notices_a_bound_that_is_too_small():
    case = Case(x=[0.01], **PIPE)
    solved = solve(case)
    solved["friction"] += 2 * solved["friction_uncertainty"]
    with pytest.raises(AssertionError, match="friction errs"):
        assert_bounds_hold(case, solved)


@pytest.mark.parametrize("prandtl", [0.01, 1e4])
@pytest.mark.parametrize("problem", ["pipe", "channel"])
def test_the_default_accuracy_is_met_over_the_whole_range(problem, prandtl):
    x = {"start": 1e-12, "stop": 1e6, "points": 721}
    solved = solve(Case(problem=problem, flow="developing", prandtl=prandtl, x=x))
    assert solved.attrs["accuracy_met"] == 1
    assert np.any((solved.flux > 1e-280) & (solved.flux < 1e-250)), "the hardest place is covered"


@pytest.mark.thorough
def test_a_tight_accuracy_is_met_and_one_out_of_reach_is_flagged():
    assert solve(Case(accuracy=1e-9, **PIPE)).attrs["accuracy_met"] == 1
    case = Case(accuracy=1e-15, x=[1e-4, 0.1], **PIPE)
    with pytest.warns(AccuracyWarning, match="not met.*nusselt"):
        solved = solve(case)
    assert np.all(solved.nusselt_flag == Flag.ACCURACY_NOT_MET)
    assert np.all(solved.nusselt_uncertainty < 1e-9 * solved.nusselt)


@pytest.mark.parametrize(
    ("wall", "theta", "corner", "flux"),
    [
        ({}, 1, math.nan, math.nan),
        ({"boundary": "flux"}, 0, 0, 1),
        ({"boundary": "biot", "biot": 4.0}, 1, 1, 4),
    ],
)
def test_the_inlet(wall, theta, corner, flux):
    reference = Reference(Case(x=[0.01, 0.1], **PIPE, **wall))
    inlet = {"bulk": theta, "boundary": corner, "flux": flux, "pressure_drop": 0}
    inlet |= {"theta": [theta, theta, corner], "axial_velocity": [1, 1, math.nan]}
    for name in reference.case.quantities[:-1]:
        y = [[0, 0.999, 1]][: len(reference.case.dims_of(name)) - 1]
        value, _, flag = reference.at(name, [[0], [0.05]], *y)
        np.testing.assert_array_equal(value[0], inlet.get(name, math.nan))
        np.testing.assert_array_equal(flag[0], np.isnan(value[0]) * Flag.UNDEFINED)
        np.testing.assert_allclose(value[1], reference.at(name, 0.05, *y).value, rtol=1e-13)


def test_the_section_shows_the_thinnest_layer():
    reference = Reference(Case(x=[1e-12], **PIPE | {"prandtl": 0.01}))
    y = reference.section()
    assert (y[0], y[-1]) == (0, 1)
    for name in ("theta", "axial_velocity"):
        assert np.abs(np.diff(reference.at(name, 1e-12, y).value)).max() < 0.05


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"prandtl": None}, "needs prandtl"),
        ({"flow": "developed"}, 'prandtl needs flow = "developing"'),
        ({"prandtl": 0.009}, "prandtl"),
        ({"prandtl": 1.1e4}, "prandtl"),
        ({"prandtl": math.nan}, "prandtl"),
        ({"marcher": "modal"}, 'marcher = "modal" is not supported'),
        *(
            ({key: 1}, f'{key} is not supported with flow = "developing"')
            for key in ("velocity", "diffusivity", "source", "inlet", "boundary_value", "viscosity")
        ),
        *(
            ({"problem": name, "prandtl": None, **more}, f"not supported for the {name}")
            for name, more in [("film", {}), ("plates", {}), ("annulus", {"radius_ratio": 0.5})]
        ),
        ({"problem": "regenerator", "prandtl": None}, "flow does not apply to the regenerator"),
    ],
    ids=str,
)
def test_a_refusal_names_its_cause(keys, said):
    with pytest.raises(InputError, match=said):
        Case(**{key: value for key, value in (PIPE | keys).items() if value is not None})


def test_a_developing_flow_has_no_modes():
    with pytest.raises(InputError):
        modes(Case(**PIPE))


def test_a_real_fluid_fixes_prandtl():
    water = {"diameter": 0.01, "mean_velocity": 0.05, "length": 1.0, "diffusivity": 2e-7}
    keys = {
        "problem": "pipe",
        "flow": "developing",
        "physical": water | {"kinematic_viscosity": 1e-6},
    }
    assert Case(**keys).prandtl == pytest.approx(5)
    with pytest.raises(InputError, match="prandtl is 7, but"):
        Case(prandtl=7, **keys)
