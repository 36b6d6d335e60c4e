"""The differences and the march, each against a closed form or another integrator."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ductref.analytic import channel_modes, film_modes, pipe_modes
from ductref.cases import Case
from ductref.simulator import modes
from ductref.simulator.duct.equation import Duct
from ductref.simulator.duct.finite_volumes import Grids
from ductref.simulator.duct.layers import Layers
from ductref.simulator.numerics.radau import Collocation
from ductref.simulator.numerics.richardson import RATIOS, extrapolate, grid_error

FIRST_RATES = {"pipe": 7.313586915527, "channel": 7.5407008741 * 3 / 8, "film": 3.4144462049 * 1.5}


@pytest.mark.parametrize("problem", FIRST_RATES)
def test_one_grid_is_of_second_order_and_two_are_of_fourth(problem):
    duct = Duct(Case(problem=problem))
    counts = np.array([30, 60, 120, 240])
    grids = Grids(duct, Layers(duct).stretch(1e-3), counts.tolist())
    rates = grids.slowest_rates(grids.conductance)
    plain = np.abs(rates / FIRST_RATES[problem] - 1)
    paired = np.abs((4 * rates[1:] - rates[:-1]) / 3 / FIRST_RATES[problem] - 1)
    assert -np.polyfit(np.log(counts), np.log(plain), 1)[0] == approx(2, abs=0.02)
    assert -np.polyfit(np.log(counts[1:]), np.log(paired), 1)[0] == approx(4, abs=0.1)
    assert plain[-1] < 1e-4
    assert paired[-1] < 5e-8


def test_extrapolation_bounds_its_error_on_a_series_in_even_powers():
    h = 1 / np.array(RATIOS)
    values = np.sinh(3 * h) / (3 * h)
    assert abs(extrapolate(values) - 1) < grid_error(values) < 1e-6


def march(slope, bands, start, end, tolerance):
    return solve_ivp(
        lambda t, y, _: slope(t[1:], y[:, 1:]),
        (0, end),
        start,
        method=Collocation,
        jac=lambda *_: bands,
        allowed=lambda t: tolerance,
        first_step=1e-6,
        dense_output=True,
    )


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
def test_collocation_meets_its_tolerance_between_steps_on_a_stiff_system(tolerance):
    bands = 900 * np.array([[0] + [1.0] * 29, [-2.0] * 30, [1.0] * 29 + [0]])
    matrix = np.diag(bands[0, 1:], -1) + np.diag(bands[1]) + np.diag(bands[2, :-1], 1)
    run = march(lambda t, y: matrix @ y, bands, np.ones(30), 0.3, tolerance)
    for t in np.geomspace(1e-5, 0.3, 40):
        assert run.sol(t) == approx(expm(matrix * t) @ np.ones(30), abs=tolerance)
    assert run.t.size < 50


def test_collocation_on_a_nonlinear_forced_problem_with_a_poor_jacobian():
    def slope(t, y):
        return np.cos(t) + np.sin(t) ** 3 - y**3

    run = march(slope, np.zeros((3, 2)), np.zeros(2), 10.0, 1e-11)
    t = np.linspace(0, 10, 200)
    assert run.sol(t)[0] == approx(np.sin(t), abs=1e-11)


@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({"problem": "pipe"}, pipe_modes(8)),
        ({"problem": "pipe", "boundary": "flux"}, pipe_modes(8, "flux")),
        ({"problem": "channel", "boundary": "biot", "biot": 1e-6}, channel_modes(8, "biot", 1e-6)),
        ({"problem": "channel", "boundary": "biot", "biot": 50}, channel_modes(8, "biot", 50)),
        ({"problem": "film", "curvature": 0.4}, film_modes(8, curvature=0.4)),
    ],
)
def test_modes_are_within_their_uncertainty_of_the_exact_ones(keys, exact):
    found = modes(Case(**keys), 8)
    truth = {
        "eigenvalue": exact.eigenvalues,
        "coefficient": exact.coefficients,
        "eigenfunction": exact.eigenfunctions(found.y.values),
    }
    for name, value in truth.items():
        bound, scale = found[f"{name}_uncertainty"].values, np.maximum(np.abs(value), 1)
        assert np.all(np.abs(found[name].values - value) <= bound + 1e-13 * scale)
        assert np.all(bound <= 1e-8 * scale)
