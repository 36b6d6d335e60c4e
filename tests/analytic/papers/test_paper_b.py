"""Paper B against its tables, its closed forms and the true first mode."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import hyp1f1
from tabulated import printed, reference

from ductref.analytic import models
from ductref.analytic.papers.paper_b import (
    channel_mu,
    channel_one_term,
    channel_psi,
    iterated_cosine,
)
from ductref.cases import InputError

ROOTS = ("trigonometric", "cubic", "biquadratic", "corrected")
seeded = settings(derandomize=True, deadline=None, max_examples=25)


def true_psi(y, mu):
    return np.exp(-mu * y**2 / 2) * hyp1f1((1 - mu) / 4, 0.5, mu * y**2)


def true_mu(biot):
    def wall(mu):
        a = (1 - mu) / 4
        slope = mu * np.exp(-mu / 2) * (4 * a * hyp1f1(a + 1, 1.5, mu) - hyp1f1(a, 0.5, mu))
        return slope / biot + true_psi(1.0, mu)

    return brentq(wall, 1e-6, 2, xtol=1e-15)


def equation_18(y, mu):
    with mpmath.workdps(60):
        y, mu = mpmath.mpf(y), mpmath.mpf(mu)
        cos, sin = mpmath.cos(mu * y), mpmath.sin(mu * y)
        return float((1 - y**2 + 6 / mu**2) * cos + 4 * y * sin / mu - 6 / mu**2)


def test_table_1_but_for_its_last_entry():
    for at, value, _ in printed("B", "mu_corrected"):
        biot = float(at["biot"])
        assert channel_mu(biot) == approx(1.6839 if biot == math.inf else value, abs=5e-5)
    assert value == 1.6833


def test_table_2_but_for_three_cells():
    mu = {float(at["biot"]): value for at, value, _ in printed("B", "mu_corrected")}
    missed = {
        (float(at["biot"]), float(at["y"]))
        for at, value, _ in printed("B", "psi_iterated")
        if abs(iterated_cosine(float(at["y"]), mu[float(at["biot"])]) - value) > 3e-4
    }
    assert missed == {(1, 0.8), (1, 1), (10, 1)}


def test_the_monograph_is_not_exact():
    def mu(at):
        return channel_mu(float(at["biot"]), iterations=20)

    off_in_mu = [abs(mu(at) - value) for at, value, _ in printed("B", "mu_monograph")]
    off_in_psi = [
        abs(true_psi(float(at["y"]), mu(at)) - value)
        for at, value, _ in printed("B", "psi_monograph")
    ]
    assert mu({"biot": 50}) == approx(1.65336, abs=5e-6)
    assert 1e-3 < max(off_in_mu) < 1.1e-3
    assert max(off_in_psi) == approx(2.2e-3, abs=5e-5)


def test_equation_25_is_high_by_at_most_a_third_of_a_percent():
    biot = np.geomspace(1e-3, 1e4, 141)
    error = channel_mu(biot) / [true_mu(b) for b in biot] - 1
    assert error.min() > 0
    assert error.max() == approx(0.0035, abs=5e-5)
    assert biot[error.argmax()] == approx(2.6, rel=0.07)


def test_second_iteration():
    mu = channel_mu([1, math.inf], iterations=2)
    assert mu == approx([0.99996352, 1.68133448], abs=5e-9)
    assert 1 - mu[1] / true_mu(math.inf) == approx(0.00016, abs=5e-6)


@seeded
@given(st.floats(-6, 6))
def test_each_root_solves_its_equation(exponent):
    bi = 10**exponent
    c = [bi / 2, -(5 * bi + 8) / 24, (3 * bi + 8) / 240, -(bi + 3) / 2520]

    def first(coefficients):
        return brentq(np.polynomial.Polynomial(coefficients), 0, 3.2, xtol=1e-30)

    def equation_19(mu):
        return (2 * bi - 1) * mu * mpmath.sin(mu) + (3 * bi + mu**2) * mpmath.cos(mu) - 3 * bi

    b = first(c[:3])
    with mpmath.workdps(50):
        bi = mpmath.mpf(bi)
        exact = float(mpmath.findroot(equation_19, (b**0.5, 0.999 * b**0.5)))
    expected = [exact, first(c) ** 0.5, b**0.5, first([c[0] + c[3] * b**3, *c[1:3]]) ** 0.5]
    found = [float(channel_mu(10**exponent, root=root)) for root in ROOTS]
    assert found == approx(expected, rel=1e-13, abs=0)


@seeded
@given(st.floats(0, 1), st.floats(1e-8, 5))
def test_psi_is_equation_18_even_at_small_mu(y, mu):
    assert iterated_cosine(y, mu) == approx(equation_18(y, mu), abs=1e-13)


@pytest.mark.parametrize("root", ROOTS)
def test_no_exchange_and_a_fixed_value_are_ordinary_values(root):
    assert channel_mu([0, math.inf], root=root) == approx([0, channel_mu(1e15, root=root)])
    assert channel_psi([0, 0.5, 1], 0, root=root).tolist() == [1, 1, 1]


@pytest.mark.parametrize("biot", [1e-3, 1, 7, math.inf])
def test_the_iteration_converges_to_the_true_mode(biot):
    y = np.linspace(0, 1, 6)
    assert channel_mu(biot, iterations=20) == approx(true_mu(biot), rel=1e-12)
    assert channel_psi(y, biot, iterations=20) == approx(true_psi(y, true_mu(biot)), abs=1e-13)


def test_the_converged_mode_meets_the_reference_downstream():
    for boundary in ("value", "biot"):
        rows = reference("ducts", problem="channel", boundary=boundary)
        rows = [r for r in rows if float(r["x"]) >= 1 and r["quantity"] != "nusselt_mean"]
        assert rows
        for r in rows:
            found = channel_one_term(
                float(r["x"]), float(r["y"] or 0), float(r["biot"] or "inf"), iterations=20
            )
            assert found[r["quantity"]] == approx(float(r["value"]), rel=1e-8, abs=1e-9)


def test_quantities_follow_from_equation_18():
    mu = float(channel_mu(3.0))

    def weighted(power):
        return quad(lambda y: (1 - y**2) * equation_18(y, mu) ** power, 0, 1)[0]

    axis = weighted(1) / weighted(2) * math.exp(-0.4 * mu**2)
    bulk, wall = 1.5 * axis * weighted(1), axis * equation_18(1, mu)
    flux = axis * (2 * math.sin(mu) / mu - 2 * math.cos(mu))
    nusselt = 4 * flux / (bulk - wall)
    expected = [axis * equation_18(0.7, mu), bulk, wall, flux, nusselt, nusselt]
    assert [float(v) for v in channel_one_term(0.4, 0.7, 3.0).values()] == approx(expected, 1e-12)


def test_nusselt_survives_underflow_and_a_small_biot():
    found = channel_one_term(1e6, biot=[1e-12, math.inf], iterations=20)
    assert found["bulk"][1] == 0
    assert found["nusselt"] == approx([140 / 17, 7.5407008741], abs=1e-10)


def test_the_mode_rebuilds_theta():
    (declared,) = (m for m in models() if m.name == "channel-one-term")
    rates, coefficients, shapes = declared.modes(count=5, biot=2.0, root="cubic")
    y = np.linspace(0, 1, 4)
    theta = channel_one_term(0.3, y, 2.0, root="cubic")["theta"]
    assert shapes(y) @ (coefficients * np.exp(-0.3 * rates)) == approx(theta)


@pytest.mark.parametrize(
    "bad", [{"biot": -1}, {"biot": math.nan}, {"root": "quartic"}, {"iterations": 0}]
)
def test_bad_parameters(bad):
    for function in (channel_psi, channel_one_term):
        with pytest.raises(InputError, match=next(iter(bad))):
            function(0.5, **{"biot": 1} | bad)
