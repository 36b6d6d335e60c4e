"""Paper E's exponents against closed forms, and against the balances taken literally."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import fixed_quad, quad
from scipy.optimize import brentq

from ductref.analytic.papers.paper_e.integral_method import film_integral, film_n1, film_n2
from ductref.cases import InputError

seeded = settings(derandomize=True, deadline=None, max_examples=10)


def largest_root(*coefficients):
    return np.roots(coefficients).real.max()


def test_the_worked_case():
    assert film_n1([0, 1]) == approx([1.78078, 1.9618], abs=5e-5)
    assert film_n1(1.0, curvature=0) == approx((3 + math.sqrt(17)) / 4, rel=1e-13)
    assert film_n2(curvature=0) == approx(1.5, rel=1e-13)
    assert film_n2() == approx(largest_root(2, 7, -8, -22), rel=1e-13)
    assert film_n2() == approx(1.85465, abs=5e-6)


@seeded
@given(st.floats(0.01, 1), st.floats(0, 1))
def test_n1_makes_equations_7_and_8_agree(q, curvature):
    def mismatch(n):
        bend = 3 * curvature * q**4
        first = (q**2 / (2 * (n + 1)) - bend / (2 * (n + 1) * (n + 2) * (n + 3))) / n
        second = q**2 / (2 * (2 * n + 1)) - bend / (4 * (n + 1) * (2 * n + 1) * (2 * n + 3))
        return first - second * (2 * n - 1) / (2 * n * (n - 1))

    expected = brentq(mismatch, 1.5, 2.5, xtol=1e-15)
    assert film_n1(q, curvature=curvature) == approx(expected, rel=1e-13)
    assert film_n1(q, velocity=lambda y: 1 - curvature * y**2) == approx(expected, rel=1e-12)


@pytest.mark.parametrize("k", range(1, 7))
def test_moments_in_plug_flow(k):
    assert film_n1(0.5, curvature=0, moment=k) == approx(largest_root(k + 1, -k - 2, -1), 1e-13)
    assert film_n2(curvature=0, moment=k) == approx(largest_root(k + 1, -k, -3), 1e-13)


def test_a_flux_in_plug_flow():
    assert film_n1(0.5, "flux", 0) == approx((7 + math.sqrt(57)) / 4, rel=1e-13)
    assert film_n2("flux", 0) == approx(2, rel=1e-13)


@pytest.mark.parametrize("a", [10, 1e5, 1e6])
def test_a_turbulent_film(a):
    """With phi = 1 and f = 1 + a y^2 the integrals are elementary."""

    def entry(n, q):
        z = a * q**2 / ((n - 1) * (2 * n + 1))
        return -math.log1p(-z) / z - 2 * (n - 1) * (2 * n + 1) / ((n + 1) * (2 * n - 1))

    def developed(n):
        return (n + 1) * 2 * n**2 / ((n + 1) * (2 * n + 1)) - (
            n**2 / (2 * n - 1) * (1 + a / (n * (2 * n + 1)))
        )

    film = {"curvature": 0, "diffusivity": lambda y: 1 + a * y**2}
    n2 = film_n2(**film)
    assert n2 == approx(brentq(developed, 1.1, 1e4, xtol=1e-14), rel=1e-11)
    assert a != 1e5 or n2 == approx(224.358, abs=5e-4)
    for q in (0.003, 0.1, 0.9):
        n = brentq(entry, largest_root(2, -1, -1 - a * q**2) * (1 + 1e-9), 1e4, (q,), xtol=1e-14)
        assert film_n1(q, **film) == approx(n, rel=1e-11)
        flux = film_integral(q**2 / (2 * n * (n + 1)), **film)["flux"]
        assert flux == approx(n / q, rel=1e-9)


def phi(y):
    return 2 * np.cos(y)


def f(y):
    return 3 + 20 * y**3


def across(function, q):
    """integral from 0 to q, in a variable that smooths the layer's edge."""
    return fixed_quad(lambda v: 6 * q * v**5 * function(q * (1 - v**6)), 0, 1, n=40)[0]


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_n1_makes_the_general_balances_agree(boundary, k):
    n = float(film_n1(0.8, boundary, velocity=phi, diffusivity=f, moment=k))

    def theta(y, q):
        return (q / (n * f(0)) if boundary == "flux" else 1) * (1 - y / q) ** n

    def held(q, j):
        return across(lambda y: phi(y) * theta(y, q) ** (j + 1), q) / (j + 1)

    def dx_dq(q, j):
        entering = theta(0, q) ** (j + 1) * f(0) * n / q
        lost = across(
            lambda y: j * f(y) * (theta(0, q) ** (j + 1) * (n / q) ** 2) * edge(y, q, j), q
        )
        return (held(q * 1.00001, j) - held(q * 0.99999, j)) / (2e-5 * q) / (entering - lost)

    def edge(y, q, j):
        return (1 - y / q) ** ((j + 1) * n - 2) if j else 0

    first, second = (quad(dx_dq, 0, 0.8, (j,), epsrel=1e-9)[0] for j in (0, k))
    assert first == approx(second, rel=1e-7)
    found = film_integral(first, 0.3, boundary, velocity=phi, diffusivity=f, moment=k)
    assert found["theta"] == approx(theta(0.3, 0.8), rel=1e-7)


def test_n2_solves_the_general_balances():
    n = film_n2(velocity=phi, diffusivity=f)
    held = [across(lambda y, j=j: phi(y) * (1 - (1 - y) ** n) ** j, 1) for j in (1, 2)]
    lost = across(lambda y: f(y) * (n * (1 - y) ** (n - 1)) ** 2, 1)
    assert f(0) * n / held[0] == approx(lost / held[1], rel=1e-11)

    n = film_n2("flux", velocity=phi, diffusivity=f)
    mean = across(lambda y: phi(y) * (1 - y) ** n / (n * f(0)), 1) / across(phi, 1)
    lost = across(lambda y: f(y) * ((1 - y) ** (n - 1) / f(0)) ** 2, 1)
    assert mean == approx(1 / (n * f(0)) - lost, rel=1e-11)


def test_a_function_that_changes_is_not_served_from_the_cache():
    steepness = [0.0]

    def diffusivity(y):
        return 1 + steepness[0] * y**2

    assert film_n2(curvature=0, diffusivity=diffusivity) == approx(1.5)
    steepness[0] = 1e5
    assert film_n2(curvature=0, diffusivity=diffusivity) == approx(224.358, abs=5e-4)


def test_bad_parameters():
    with pytest.raises(InputError, match="moment"):
        film_n2(moment=0)
    with pytest.raises(InputError, match="q must"):
        film_n1(1.5)
    with pytest.raises(InputError, match="no exponent"):
        film_n2(diffusivity=lambda y: 1 + 1e20 * y**2)
