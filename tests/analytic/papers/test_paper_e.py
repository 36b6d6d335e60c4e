"""Paper E's film models against its table and its equations."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import fixed_quad, quad
from scipy.special import erfc
from tabulated import printed

from ductref.analytic.papers.paper_e.integral_method import film_integral, film_n1
from ductref.analytic.papers.paper_e.penetration import film_penetration
from ductref.cases import InputError

seeded = settings(derandomize=True, deadline=None, max_examples=15)


def table_1(n1):
    rows = [row for row in printed("E", "nusselt_mean") if row[0].get("n1") == n1]
    assert rows
    return [(min(float(at["x"]), 1e6), float(at["curvature"]), *rest) for at, *rest in rows]


def equation_7(q, n, curvature=1.0):
    return (q**2 / (2 * (n + 1)) - 3 * curvature * q**4 / (2 * (n + 1) * (n + 2) * (n + 3))) / n


def average(function, x, points=()):
    def integrand(t):
        return 2 * t * function(t**2)

    edges = np.sqrt([0, *(p for p in points if p < x), x])
    return sum(fixed_quad(integrand, *ends, n=60)[0] for ends in itertools.pairwise(edges)) / x


def test_table_1_with_the_papers_exponent():
    for x, curvature, value, unit in table_1("1.7808"):
        assert film_integral(x, curvature=curvature)["nusselt_mean"] == approx(value, abs=unit)


def test_table_1_is_not_met_with_1_96():
    x, _, values, _ = zip(*table_1("1.96")[:3], strict=True)
    assert values == (46.6, 33.4, 12.8)
    assert film_integral(x, n1=1.96)["nusselt_mean"] == approx([45.57, 32.58, 12.59], abs=5e-3)


def test_developed_nusselt_numbers():
    assert film_integral(1e6)["nusselt"] == approx(3.4415, abs=5e-5)
    assert film_integral(1e6, n2="solved")["nusselt"] == approx(3.4947, abs=5e-5)
    assert film_integral(1e6, curvature=0)["nusselt"] == approx(2.5, rel=1e-14)
    assert film_integral(1e6, 0, "flux", 0)["nusselt"] == approx(3, rel=1e-13)
    assert film_integral(1e6, 0, "flux", n2=2)["nusselt"] == approx(40 / 11, rel=1e-13)


def test_the_papers_mean_is_not_the_average():
    assert film_integral(0.1)["nusselt_mean"] == approx(4.775, abs=5e-4)
    assert average(lambda x: film_integral(x)["nusselt"], 0.1) == approx(4.909, abs=5e-4)


@seeded
@given(st.floats(1e-12, 0.05), st.floats(0, 1), st.floats(1.2, 2.2))
def test_the_entry_stage_is_equations_9_13_and_14(x, bend, n):
    ax = 2 * n * (n + 1) * x
    q = ax**0.5 + 3 * bend * ax**1.5 / (2 * (n + 2) * (n + 3))
    bulk = 3 / (3 - bend) * (q / (n + 1) - 2 * bend * q**3 / ((n + 1) * (n + 2) * (n + 3)))
    mean = -(3 - bend) / (3 * x) * math.log1p(-bulk)
    expected = [0.5**n, bulk, 1, n / q, n / q / (1 - bulk), mean]
    found = film_integral(x, q / 2, curvature=bend, n1=n)
    assert [float(v) for v in found.values()] == approx(expected, rel=1e-13, abs=0)


def test_the_developed_stage():
    x1, rate = equation_7(1, 2), 1.5 / quad(lambda y: (1 - y**2) * (1 - (1 - y) ** 1.5), 0, 1)[0]
    t1 = 1 - math.exp(-rate * (0.4 - x1))
    found = film_integral(0.4, 0.3, n1=2, n2=1.5, depth="implicit")
    assert found["theta"] == approx(t1 + (1 - t1) * 0.7**1.5, rel=1e-9)
    assert found["flux"] == approx(1.5 * (1 - t1), rel=1e-9)
    assert found["nusselt"] == approx(2 / 3 * rate, rel=1e-9)


@pytest.mark.parametrize("q", [1e-4, 0.2, 0.4, 0.6, 0.95])
@pytest.mark.parametrize("rule", ["local", "piecewise"])
def test_local_and_piecewise_exponents(rule, q):
    n = film_n1(q if rule == "local" else (math.floor(4 * q) + 0.5) / 4)
    found = film_integral(equation_7(q, n), q / 2, n1=rule, depth="implicit")
    assert [found["theta"], found["flux"]] == approx([0.5**n, n / q], rel=1e-12)


def test_the_polynomial_meets_the_local_exponent_where_it_is_fitted():
    x = equation_7(1, film_n1(1.0)) * np.array([1e-10, 0.5, 1 - 1e-12, 0.25])
    fitted, local = (
        film_integral(x, n1=rule, depth="implicit")["flux"] for rule in ("polynomial", "local")
    )
    assert fitted[:3] == approx(local[:3], rel=1e-10)
    assert 1e-6 < abs(fitted[3] / local[3] - 1) < 1e-3


@pytest.mark.parametrize("n1", [1.7808, 3.0, "local", "piecewise", "polynomial"])
@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_a_splice_removes_the_jumps_at_the_end_of_the_entry_stage(boundary, n1):
    x = np.geomspace(0.045 if boundary == "flux" else 0.03, 0.4, 3000)

    def largest_step(splice, name):
        found = film_integral(x, 1.0, boundary, n1=n1, n2=1.5, splice=splice)[name]
        return np.abs(np.diff(found)).max()

    assert largest_step(False, "nusselt") > 0.05
    assert largest_step(True, "nusselt") < (0.05 if n1 == "piecewise" else 0.01)
    assert largest_step(True, "theta") < 0.002


def test_a_splice_is_linear_over_the_stated_length():
    end = equation_7(1, 1.9)
    x = end * np.array([0.5, 0.7, 0.85, 1 - 1e-12])
    options = {"n2": 1.9, "depth": "implicit"}
    spliced = film_integral(x, n1=1.7, splice=0.3, **options)["flux"]
    for at, n, flux in zip(x, [1.7, 1.7, 1.8, 1.9], spliced, strict=True):
        assert equation_7(n / flux, n) == approx(at, rel=1e-10)


@pytest.mark.parametrize("x", [1e-12, 1e-3, 0.05, 0.3, 1e3])
def test_a_flux_surface_conserves_energy(x):
    def theta(y):
        return film_integral(x, y, "flux", n1=3, n2=2)["theta"]

    found = film_integral(x, 0.0, "flux", n1=3, n2=2)
    q = min(1, 3 * float(found["boundary"])) if x < 0.06 else 1
    assert fixed_quad(lambda y: (1 - y**2) * theta(y), 0, q)[0] == approx(x, rel=1e-12, abs=0)
    assert found["bulk"] == approx(1.5 * x, rel=1e-12, abs=0)
    assert (found["flux"], found["boundary"]) == (1, found["theta"])
    assert found["nusselt"] == approx(1 / (found["boundary"] - 1.5 * x), rel=1e-10)


def test_the_mean_under_a_flux_in_plug_flow():
    """Nu = 1 / (sqrt(x (n + 1) / n) - x) up to x1 = 1 / (n (n + 1)), and then 3."""
    n = (7 + math.sqrt(57)) / 4
    x = np.array([1e-12, 1e-3, 0.05, 0.2, 1e6])
    entered = np.minimum(x, 1 / (n * (n + 1)))
    expected = (-2 * np.log1p(-np.sqrt(entered * n / (n + 1))) + 3 * (x - entered)) / x
    assert film_integral(x, 0, "flux", 0)["nusselt_mean"] == approx(expected, rel=1e-12)


@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_callables_agree_with_the_closed_forms_and_scale(boundary):
    x, y = np.geomspace(1e-12, 10, 14)[:, None], [0, 0.1, 1]
    options = {"n1": "local", "n2": "solved", "depth": "implicit"}
    plain = film_integral(x, y, boundary, 0.6, **options)
    scaled = film_integral(x / 1.5, y, boundary, 0, lambda y: 2 - 1.2 * y**2, lambda y: 3)
    temperature = 3 if boundary == "flux" else 1
    for name in ("theta", "bulk", "boundary"):
        assert scaled[name] * temperature == approx(plain[name], rel=1e-10, abs=1e-14)
    for name in ("nusselt", "nusselt_mean"):
        assert scaled[name] / 3 == approx(plain[name], rel=1e-10)


@pytest.mark.parametrize("boundary", ["value", "flux"])
@pytest.mark.parametrize("options", [{}, {"splice": True}, {"n1": "piecewise"}, {"moment": 6}])
def test_a_steep_diffusivity_stays_finite(boundary, options):
    x = np.geomspace(1e-12, 1e6, 60)[:, None]
    found = film_integral(x, [0, 1e-3, 1], boundary, 1, None, lambda y: 1 + 1e6 * y**2, **options)
    assert all(np.isfinite(values).all() for values in found.values())


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"x": 0}, "x must"),
        ({"boundary": "biot"}, "boundary"),
        ({"curvature": 2}, "curvature"),
        ({"curvature": [0, 1]}, "one number"),
        ({"n1": 0.5}, "n1"),
        ({"splice": 2}, "splice"),
        ({"boundary": "flux", "depth": "explicit"}, "explicit"),
        ({"velocity": 1.0}, "function"),
        ({"velocity": math.cos}, "array"),
        ({"diffusivity": lambda y: 1 - 2 * y}, "negative"),
        ({"diffusivity": lambda y: 1 + 1e6 * y**2, "n1": "polynomial"}, "below 1"),
    ],
)
def test_bad_parameters(bad, message):
    with pytest.raises(InputError, match=message):
        film_integral(**{"x": 0.1} | bad)


@pytest.mark.parametrize("x", [1e-12, 1e-3, 0.5, 1e6])
def test_penetration_follows_the_definitions(x):
    def nusselt(x):
        return film_penetration(x, curvature=0.7)["nusselt"]

    def carried(y):
        return (1 - 0.7 * y**2) * erfc(y / (2 * x**0.5)) / (1 - 0.7 / 3)

    bulk = fixed_quad(carried, 0, min(1, 13 * x**0.5), n=60)[0]
    found = film_penetration(x, x**0.5 if x < 1 else 0, 0.7)
    assert found["theta"] == approx(erfc(0.5) if x < 1 else 1)
    assert found["bulk"] == approx(bulk, rel=1e-12, abs=0)
    assert found["nusselt"] == approx((math.pi * x) ** -0.5 / (1 - bulk), rel=1e-10)
    points = 10.0 ** np.arange(-3, 6)
    assert found["nusselt_mean"] == approx(average(nusselt, x, points), rel=1e-12)
