"""Paper D against the reference values, a Poisson sum and the noncentral chi-square law."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import i0e
from scipy.stats import ncx2
from tabulated import reference

from ductref.analytic import evaluate
from ductref.analytic.papers.paper_d.series import regenerator_series
from ductref.analytic.papers.paper_d.step import regenerator_integral, regenerator_no_residence
from ductref.cases import Case, InputError
from ductref.cases.layout import Flag

seeded = settings(derandomize=True, deadline=None, max_examples=30)


def poisson_wall(xi, eta):
    """The chance that a Poisson count of mean eta exceeds one of mean xi."""
    with mpmath.workdps(30):
        p, q, below, total = mpmath.exp(-xi), mpmath.exp(-eta), 0, 0
        for k in range(1, int(max(xi, eta) + 12 * max(xi, eta) ** 0.5 + 60)):
            below += p
            p, q = p * xi / k, q * eta / k
            total += q * below
        return float(total)


@pytest.mark.parametrize("function", [regenerator_integral, regenerator_series])
def test_reference_values(function):
    for row in reference("regenerator"):
        xi, eta = float(row["xi"]), float(row["eta"])
        ratio = float(row["capacity_ratio"]) if row["capacity_ratio"] else None
        beyond = function is regenerator_series and ratio and ratio * (eta - xi) > 500
        for name, found in function(xi, eta, ratio).items():
            assert np.isnan(found) if beyond else found == approx(float(row[name]), abs=2e-14)


@seeded
@given(st.floats(-12, 2.3), st.floats(-12, 2.3))
def test_small_values_keep_their_relative_accuracy(a, b):
    expected = poisson_wall(10**a, 10**b)
    assert regenerator_integral(10**a, 10**b)["wall"] == approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("eta", [9500.0, 1e4, 10100.0, 10400.0])
def test_the_longest_bed(eta):
    assert regenerator_integral(1e4, eta)["wall"] == approx(poisson_wall(1e4, eta), abs=1e-14)


def test_the_wall_is_a_noncentral_chi_square_law():
    xi, eta = np.linspace(0.1, 5, 9)[:, None], np.linspace(0, 30, 31)
    assert regenerator_integral(xi, eta)["wall"] == approx(ncx2.cdf(2 * eta, 2, 2 * xi), abs=1e-14)


def test_the_diagonal_in_closed_form():
    xi = np.array([0, 1e-300, 1, 7437, 1e4])
    assert regenerator_integral(xi, xi)["fluid"] == approx((1 + i0e(2 * xi)) / 2, abs=1e-14)


@pytest.mark.parametrize("ratio", [None, 1e-6, 1e6])
def test_the_whole_range_is_ordered_and_finite(ratio):
    axis = [0, 5e-324, 1e-300, 1e-20, 1e-3, 1, 700, 1e4]
    found = regenerator_integral(np.c_[axis], [*axis, 1e9], ratio)
    assert np.all((found["wall"] >= 0) & (found["wall"] <= found["fluid"]) & (found["fluid"] <= 1))


@pytest.mark.parametrize("function", [regenerator_integral, regenerator_series])
def test_the_front_takes_the_value_behind_it(function):
    found = function(2.0, [0, np.nextafter(2, 0), 2], 0.5)
    assert found["fluid"] == approx([0, 0, math.exp(-2)], abs=1e-16)
    assert found["wall"].tolist() == [0, 0, 0]


def test_no_residence_scales_time_only():
    assert regenerator_no_residence(3.0, 2.0, 0.5)["wall"] == approx(poisson_wall(3, 1), rel=1e-13)
    assert regenerator_no_residence(3.0, 2.0)["wall"] == approx(poisson_wall(3, 2), rel=1e-13)


@seeded
@given(st.floats(0, 600), st.floats(0, 500))
def test_the_series_converges_up_to_its_cap(xi, eta):
    assert regenerator_series(xi, eta)["wall"] == approx(poisson_wall(xi, eta), abs=1e-15)


@pytest.mark.parametrize("digits", [None, 16, 40])
def test_a_short_sum_is_the_papers_formula(digits):
    f = math.factorial

    def c(n):
        return sum(Fraction((-1) ** (n - m) * 2**m, f(m) ** 2 * f(n - m)) for m in range(n + 1))

    expected = math.exp(-2) * sum(c(n) * 3 ** (n + 1) / (n + 1) for n in range(5))
    assert regenerator_series(2, 3, terms=5, digits=digits)["wall"] == approx(expected, rel=1e-13)


@pytest.mark.parametrize(("eta", "size"), [(10, 5e-11), (20, 5e-4), (30, 1e3)])
def test_doubles_fail_and_more_digits_do_not(eta, size):
    """Rounding error depends on the order of the sums, so only its magnitude is pinned."""
    truth = poisson_wall(5, eta)
    assert size / 10 < abs(regenerator_series(5, eta, digits=16)["wall"] - truth) < size * 10
    assert regenerator_series(5, eta, digits=40)["wall"] == approx(truth, abs=1e-15)


def test_beyond_the_cap_is_flagged():
    case = Case(problem="regenerator", capacity_ratio=100, xi=[0, 5], eta=[0.5, 5, 10, 100])
    for spec, failed in [
        ("regenerator-series", [[0, 0, 1, 1], [0, 0, 0, 1]]),
        ("regenerator-series:digits=16", [[0, 1, 1, 1], [0, 0, 1, 1]]),
    ]:
        assert (evaluate(spec, case).wall_flag == Flag.NOT_CONVERGED).values.tolist() == failed


@pytest.mark.parametrize("options", [{}, {"digits": 2}, {"digits": 16}, {"terms": 1}])
def test_the_series_is_quiet_at_the_extremes(options):
    wall = regenerator_series([[0], [1e-300], [1e4]], [0, 1e-300, 100, 1e9], **options)["wall"]
    assert np.isnan(wall[:, -1]).all()
    assert not np.isinf(wall).any()


@pytest.mark.parametrize(
    "bad", [{"xi": -1}, {"eta": math.inf}, {"capacity_ratio": 0}, {"terms": 0}, {"digits": 10**6}]
)
def test_bad_parameters(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        regenerator_series(**{"xi": 1, "eta": 1} | bad)
