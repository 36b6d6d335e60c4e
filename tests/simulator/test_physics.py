"""What the equations demand of any solution: energy balances, bounds, and a sharp front."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import i0

from ductref.cases import Case
from ductref.simulator import Reference, solve

ACCURACY = 1e-6


def gauss(low, high, points=48):
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def assert_sums_to(total, *terms):
    """The sum over (weights, sample) terms is `total`, within the samples' own bounds."""
    found = sum(np.sum(weights * sample.value) for weights, sample in terms)
    bound = sum(np.sum(np.abs(weights) * sample.uncertainty) for weights, sample in terms)
    assert abs(found - total) <= bound + 1e-14


def assert_never_falls(values, bounds, axis):
    values, bounds = np.moveaxis(values, axis, 0), np.moveaxis(bounds, axis, 0)
    assert np.all(values[1:] + bounds[1:] >= values[:-1] - bounds[:-1])


@pytest.mark.parametrize("problem", ["pipe", "channel", "film"])
@pytest.mark.parametrize("boundary", ["value", "flux", "biot"])
@settings(derandomize=True, deadline=None, max_examples=2)
@given(start=st.floats(-4, -1), log_biot=st.floats(-6, 6), curvature=st.floats(0, 1))
def test_a_duct_keeps_its_energy_and_its_bounds(problem, boundary, start, log_biot, curvature):
    film, low, high = problem == "film", 10**start, 10 ** (start + 1.5)
    keys = {"biot": 10**log_biot} if boundary == "biot" else {}
    keys |= {"curvature": curvature} if film else {}
    span = {"start": low, "stop": high, "points": 20}
    reference = Reference(
        Case(problem=problem, boundary=boundary, x=span, accuracy=ACCURACY, **keys)
    )
    y, weights = gauss(0, 1, 96)
    flow = weights * (1 - keys.get("curvature", 1) * y**2) * (y if problem == "pipe" else 1)
    sign = 1 if film or boundary == "flux" else -1

    first, last = (reference.at("bulk", x) for x in (low, high))
    assert_sums_to(0, (flow, reference.at("theta", high, y)), (-flow.sum(), last))
    log_x, weights = gauss(np.log(low), np.log(high))
    x = np.exp(log_x)
    gained = (sign * weights * x, reference.at("flux", x))
    assert_sums_to(0, gained, (flow.sum(), first), (-flow.sum(), last))
    means = [(w, reference.at("nusselt_mean", abs(w))) for w in (low, -high)]
    assert_sums_to(0, (weights * x, reference.at("nusselt", x)), *means)
    if boundary == "flux":
        assert_sums_to(high, (flow.sum(), last))
    if boundary == "biot":
        wall = (sign, reference.at("boundary", high))
        assert_sums_to(int(film), (1 / keys["biot"], reference.at("flux", high)), wall)

    solved = reference.dataset()
    theta, bounds = solved["theta"].values, solved["theta_uncertainty"].values
    assert theta.min() >= 0
    assert boundary == "flux" or theta.max() <= 1
    assert_never_falls(sign * theta, bounds, axis=0)
    assert_never_falls((-sign if film else sign) * theta, bounds, axis=1)


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.floats(0.1, 30), st.floats(0.1, 30), st.none() | st.floats(0.01, 3))
def test_a_regenerator_keeps_its_energy_and_its_bounds(length, time, ratio):
    """What has entered is in the wall, in the fluid, or has left."""
    xi, eta = np.linspace(0, length, 15), np.linspace(0, time, 15)
    reference = Reference(
        Case(problem="regenerator", capacity_ratio=ratio, xi=xi, eta=eta, accuracy=ACCURACY)
    )
    along, weights = gauss(0, min(length, time) if ratio else length)
    terms = [(weights / (ratio or 1), reference.at("wall", along, time))]
    if ratio:
        terms.append((weights, reference.at("fluid", along, time)))
    times, weights = gauss(min(length, time) if ratio else 0, time)
    assert_sums_to(time, *terms, (weights, reference.at("fluid", length, times)))

    solved = reference.dataset()
    assert np.all(solved.wall - solved.wall_uncertainty <= solved.fluid + solved.fluid_uncertainty)
    for name in ("fluid", "wall"):
        values, bounds = solved[name].values, solved[f"{name}_uncertainty"].values
        assert 0 <= values.min() <= values.max() <= 1
        assert_never_falls(-values, bounds, axis=0)
        assert_never_falls(values, bounds, axis=1)


@pytest.mark.parametrize("ratio", [1e-3, 1.0, 100.0])
def test_the_front_is_sharp(ratio):
    """The first fluid meets a cold wall all the way, so it arrives at exp(-xi)."""
    reference = Reference(Case(problem="regenerator", capacity_ratio=ratio, xi=[0, 5], eta=[0, 6]))
    xi = np.array([1e-3, 0.3, 1.0, 5.0])
    for name in ("fluid", "wall"):
        assert_array_equal(reference.at(name, xi, np.nextafter(xi, 0)).value, 0)
    assert_allclose(reference.at("fluid", xi, xi).value, np.exp(-xi), rtol=0, atol=1e-8)
    assert_allclose(reference.at("wall", xi, xi).value, 0, rtol=0, atol=1e-8)
    t = ratio * 1e-4
    lead = reference.at("fluid", xi, xi + 1e-4).value - reference.at("wall", xi, xi + 1e-4).value
    assert_allclose(lead, np.exp(-xi - t) * i0(2 * np.sqrt(xi * t)), rtol=0, atol=2e-8)


def upwind(ratio, length, time, cells):
    """fluid_eta + fluid_xi = wall - fluid,  wall_eta = C (fluid - wall),  to first order."""
    step = length / cells / 2
    fluid, wall = np.zeros((2, cells + 1))
    fluid[0] = 1
    for _ in range(round(time / step)):
        lead = fluid - wall
        fluid[1:] -= np.diff(fluid) / 2 + step * lead[1:]
        wall += step * ratio * lead
    return np.array([fluid, wall])[:, :: cells // 8]


@pytest.mark.parametrize("ratio", [0.1, 3.0])
def test_a_fixed_grid_converges_to_it_away_from_the_front(ratio):
    """The fixed grid knows nothing of retarded time, and smears the front at xi = 2."""
    xi = np.linspace(0, 4, 9)
    solved = solve(Case(problem="regenerator", capacity_ratio=ratio, xi=xi, eta=2))
    found = np.array([solved.fluid[:, 0], solved.wall[:, 0]])
    coarse, fine = (upwind(ratio, 4, 2, cells) - found for cells in (1600, 3200))
    away = xi != 2
    assert np.abs(coarse[:, away]).max() / np.abs(fine[:, away]).max() == pytest.approx(2, abs=0.02)
    assert np.abs(2 * fine - coarse)[:, away].max() < (4 / 1600) ** 2
