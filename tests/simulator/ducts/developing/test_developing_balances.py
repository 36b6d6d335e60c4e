"""Mass, momentum and energy, by quadrature of what the solver reports."""

from itertools import pairwise

import numpy as np
import pytest

from ductref.cases import Case
from ductref.simulator import Reference

STATIONS = np.array([1e-5, 1e-3, 0.03, 0.5])
CASES = [
    {"problem": "pipe", "prandtl": 0.02},
    {"problem": "pipe", "prandtl": 3e3, "boundary": "flux"},
    {"problem": "channel", "prandtl": 0.7, "boundary": "biot", "biot": 200.0},
    {"problem": "channel", "prandtl": 20.0},
]


def gauss(edges):
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


@pytest.fixture(scope="module", params=CASES, ids=lambda keys: "{problem}-{prandtl}".format(**keys))
def solved(request):
    return Reference(Case(flow="developing", x=[1e-12, 0.5], **request.param))


def section_mean(solved, *names):
    """The mean over the section of the product of some fields, at each station."""
    depth, weights = gauss(np.r_[0, np.geomspace(1e-5, 1, 40)])
    y, m = 1 - depth, solved.case.geometry.m
    fields = [solved.at(name, STATIONS[:, None], y[None, :]).value for name in names]
    return np.prod(fields, axis=0) @ ((m + 1) * y**m * weights)


def integral(solved, name):
    """The integral over x to each station. Up to 1e-12 its integrand is linear in sqrt(x)."""
    start = np.array([1e-6, 2e-6])
    first, second = 2 * start * solved.at(name, start**2).value
    pieces = [1e-6 * (first + (first - second) / 2)]
    for low, high in pairwise(np.sqrt(np.r_[1e-12, STATIONS])):
        root, weights = gauss(np.geomspace(low, high, 16))
        pieces.append(solved.at(name, root**2).value @ (2 * root * weights))
    return np.cumsum(pieces)[1:]


def test_the_flow_rate(solved):
    np.testing.assert_allclose(section_mean(solved, "axial_velocity"), 1, atol=1e-9)


def test_the_pressure_pays_for_the_friction_and_the_gain_of_momentum(solved):
    case = solved.case
    diameter = 4 / (case.geometry.m + 1)
    friction = integral(solved, "friction") * case.prandtl / case.mean_velocity * 2 / diameter**2
    gain = section_mean(solved, "axial_velocity", "axial_velocity") - 1
    np.testing.assert_allclose(solved.at("pressure_drop", STATIONS).value, friction + gain, 1e-7)


def test_the_fluid_carries_the_heat_that_crossed_the_wall(solved):
    case, carried = solved.case, section_mean(solved, "axial_velocity", "theta")
    np.testing.assert_allclose(solved.at("bulk", STATIONS).value, carried, atol=2e-8)
    crossed = integral(solved, "flux") * (case.geometry.m + 1) / case.mean_velocity
    np.testing.assert_allclose(np.abs(carried - (case.boundary != "flux")), crossed, atol=2e-8)


def test_the_mean_nusselt_number_is_the_mean_of_the_local_one(solved):
    mean = integral(solved, "nusselt") / STATIONS
    np.testing.assert_allclose(solved.at("nusselt_mean", STATIONS).value, mean, rtol=1e-8)


@pytest.mark.parametrize(("field", "gradient"), [("theta", "flux"), ("axial_velocity", "friction")])
def test_the_profiles_have_the_reported_slope_at_the_wall(solved, field, gradient):
    depth = 1e-4 * np.arange(5)
    values = solved.at(field, STATIONS[1:, None], 1 - depth[None, :]).value
    slope = np.abs(values @ [-25, 48, -36, 16, -3]) / (12 * depth[1])
    factor = 8 / (solved.case.geometry.m + 1) if gradient == "friction" else 1
    np.testing.assert_allclose(solved.at(gradient, STATIONS[1:]).value, factor * slope, rtol=1e-5)
