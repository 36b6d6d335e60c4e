"""Extrapolation and the march, each against a closed form or another integrator."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ductref.simulator.numerics.chebyshev import ChebyshevTable, Panels
from ductref.simulator.numerics.radau import RadauIIA
from ductref.simulator.numerics.richardson import RATIOS, extrapolate, grid_error


def test_extrapolation_bounds_its_error_on_a_series_in_even_powers():
    h = 1 / np.array(RATIOS)
    values = np.sinh(3 * h) / (3 * h)
    assert abs(extrapolate(values) - 1) < grid_error(values) < 1e-6


def march(slope, bands, start, end, tolerance):
    return solve_ivp(
        lambda t, y, _: slope(t[1:], y[:, 1:]),
        (0, end),
        start,
        method=RadauIIA,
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


def test_collocation_gives_up_where_its_iterations_keep_failing():
    """The slope switches its sign at y = 1, so no smooth step can go on from there."""
    options = {"jac": lambda *_: np.zeros((3, 2)), "allowed": lambda t: 1e-3, "first_step": 0.1}
    run = solve_ivp(
        lambda t, y, _: np.where(y[:, 1:] < 1, 1.0, -1.0),
        (0, 5),
        np.zeros(2),
        method=RadauIIA,
        most_failures=5,
        **options,
    )
    assert (run.message, run.t[-1]) == ("its iterations do not converge", approx(1, abs=0.05))


def test_collocation_on_a_nonlinear_forced_problem_with_a_poor_jacobian():
    def slope(t, y):
        return np.cos(t) + np.sin(t) ** 3 - y**3

    run = march(slope, np.zeros((3, 2)), np.zeros(2), 10.0, 1e-11)
    t = np.linspace(0, 10, 200)
    assert run.sol(t)[0] == approx(np.sin(t), abs=1e-11)


@pytest.mark.parametrize("shape", [(), (3,), (700,), (90, 60)])
def test_a_table_is_read_at_few_or_many_scattered_points(shape):
    axes = Panels(np.array([0, 0.3, 1])), Panels(np.array([0, 0.5, 0.6, 2]))
    table = ChebyshevTable.fit(axes, np.exp(-axes[0].nodes)[:, None] * np.sin(axes[1].nodes))
    x, y = (np.random.default_rng(end).uniform(0, end, shape) for end in (1, 2))
    found = table.at(x, y)
    assert found.uncertainty.shape == shape
    assert found.value == approx(np.exp(-x) * np.sin(y), abs=1e-14)
