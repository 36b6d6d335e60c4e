"""A property that changes many times over with theta, and what is said when a march fails."""

import numpy as np
import pytest
from general import assert_met
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from variants import variants

from ductref.cases import Case
from ductref.simulator import Reference, SolverError, solve
from ductref.simulator.ducts.lines import front


def similarity(growth):
    """The flux times sqrt(x), and theta of y / sqrt(x), in plug flow with f = exp(growth theta)."""

    def shot(flux):
        def slope(z, state):
            f = np.exp(growth * max(state[0], -0.05))
            return [-state[1] / f, -z / 2 * state[1] / f]

        end = 2 * np.exp(growth / 2) + 12
        return solve_ivp(slope, (0, end), [1, flux], "DOP853", None, True, rtol=3e-14, atol=1e-17)

    flux = brentq(lambda flux: shot(flux).y[0, -1], 0.5, np.exp(growth / 2), xtol=1e-15)
    run = shot(flux)
    return flux, lambda z: run.sol(np.minimum(z, run.t[-1]).ravel())[0].reshape(z.shape)


@pytest.mark.parametrize(
    "asked", variants([(5, 1e-5), (5, 1e-8), (3, 1e-9), (7, 1e-6)], [(5, 1e-5)])
)
def test_a_steep_front_against_its_similarity_solution(asked):
    growth, accuracy = asked
    flux, theta = similarity(growth)
    x, y = np.array([1e-6, 3e-6, 1e-5]), np.linspace(0, 0.1, 201)
    keys = {"curvature": 0, "diffusivity": f"exp({growth}*theta)", "accuracy": accuracy}
    found = solve(Case(problem="film", x=x, y=y, **keys))
    assert_met(found, "flux", flux / np.sqrt(x))
    assert_met(found, "bulk", 2 * flux * np.sqrt(x))
    assert_met(found, "theta", theta(y / np.sqrt(x[:, None])), slack=1e-11)


@pytest.mark.thorough
def test_a_front_that_reaches_the_axis_leaves_the_classical_nusselt_number():
    case = Case(problem="pipe", diffusivity="exp(-5*theta)", x=[1e-5, 0.7, 9, 40])
    found = solve(case)
    assert found.accuracy_met
    assert 0 <= found.theta.min() <= found.theta.max() <= 1
    assert_met(found.isel(x=[2, 3]), "nusselt", 2.7043644198825**2 / 2)


@pytest.mark.parametrize("biot", variants([np.inf, 30.0], always=[]))
def test_the_moving_and_the_fixed_grid_agree_within_their_bounds(biot, monkeypatch):
    keys = {"boundary": "biot", "biot": biot, "diffusivity": "exp(-2*theta)", "accuracy": 1e-4}
    case = Case(problem="pipe", x=np.geomspace(1e-2, 30, 12), **keys)
    monkeypatch.setattr(front, "_STEEP", 2.0)
    moving = solve(case)
    monkeypatch.setattr(front, "_STEEP", np.inf)
    fixed = solve(case)
    assert moving.solver != fixed.solver
    for name in case.quantities:
        bound = moving[f"{name}_uncertainty"] + fixed[f"{name}_uncertainty"]
        assert np.all(np.abs(moving[name] - fixed[name]) <= bound), name


@pytest.mark.thorough
def test_a_first_step_with_a_spurious_root_is_taken_again():
    keys = {"inlet": 0, "boundary_value": 1, "velocity": "1 - y^3", "diffusivity": "exp(5*theta)"}
    found = solve(Case(problem="pipe", accuracy=1e-7, **keys))
    assert found.accuracy_met
    assert_met(found.isel(x=[-1]), "bulk", 1.0)


def test_a_wall_at_150_times_the_viscosity_against_leveque_s_similarity_solution():
    """With the stream function x^(2/3) F: F'' = 2 mu(1) / mu(theta), 3 theta'' = -2 F theta'."""

    def far(slope):
        def rates(_, state):
            stream, speed, theta, rise = state
            return [speed, 2 * np.exp(5 * (min(theta, 1) - 1)), rise, -2 / 3 * stream * rise]

        return solve_ivp(rates, (0, 12), [0, 0, 0, slope], rtol=1e-9, atol=1e-12).y[2, -1] - 1

    case = Case(problem="channel", viscosity="exp(-5*theta)", x=[1e-12], accuracy=1e-3)
    flux = Reference(case.replace(quantities=["flux"])).at("flux", 1e-12).value
    # The layer is 3e-4 deep, and the similarity solution neglects terms of that order.
    assert flux == pytest.approx(brentq(far, 0.1, 1) * 1e4, rel=2e-3)


def test_a_diffusivity_that_outgrows_the_digits_stops_with_its_reason():
    keys = {"boundary": "flux", "diffusivity": "exp(5*theta)", "accuracy": 1e-2, "x": [0.1, 10]}
    with pytest.raises(SolverError, match=r"grown 1e\+09-fold by x = 1\.[01]"):
        Reference(Case(problem="pipe", **keys))


def test_the_input_is_not_blamed_for_a_theta_that_only_an_iteration_reaches():
    keys = {"problem": "pipe", "diffusivity": "0.1 + sqrt(theta*(1 - theta))", "accuracy": 1e-2}
    assert 0 < Reference(Case(x=[0.1], **keys)).at("bulk", 0.1).value < 1
