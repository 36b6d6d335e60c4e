"""The exact series against independent values, closed forms and extended precision."""

import csv
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfc, erfcx, gamma

from ductref.analytic import evaluate
from ductref.analytic.exact.series import channel_series, film_series, pipe_series
from ductref.cases import Case, InputError

SERIES = {"pipe": pipe_series, "channel": channel_series, "film": film_series}
WALLS = [("value", math.inf), ("flux", math.inf), ("biot", 1e-6), ("biot", 3.0), ("biot", 1e9)]


def assert_agree(found, expected, tolerance=1e-12):
    for name, value in expected.items():
        floor = 0 if name.startswith(("flux", "nusselt")) else tolerance
        assert_allclose(found[name], value, tolerance, floor, equal_nan=False, err_msg=name)


def test_every_independent_value():
    with (Path(__file__).parents[2] / "support" / "ducts.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 544
    for row in rows:
        numbers = {name: float(row[name]) for name in ("x", "y", "biot", "curvature") if row[name]}
        found = SERIES[row["problem"]](boundary=row["boundary"], **numbers)
        assert_agree(found, {row["quantity"]: float(row["value"])}, 1e-11)


def test_independent_values_close_to_the_inlet():
    expected = {
        "nusselt": [291.094130971115, 628.487974148359],
        "bulk": [0.999912559189118, 0.999981133706878],
    }
    assert_agree(pipe_series([1e-7, 1e-8]), expected)


def by_talbot(problem, boundary, biot, curvature, x, y):
    """One power series in 50 digits for the transform, inverted on Talbot's contour."""
    m, base = {"pipe": (1, 2), "channel": (0, 4), "film": (0, 1)}[problem]
    with mp.workdps(50):
        c, x, r = mp.mpf(curvature), mp.mpf(x), mp.mpf(1 - y if problem == "film" else y)
        phi = [1 - c, 2 * c, -c] if problem == "film" else [mp.mpf(1), mp.mpf(0), mp.mpf(-1)]
        capacity = sum(part / (k + m + 1) for k, part in enumerate(phi))
        nodes, sums = 26, mp.zeros(4, 1)
        for j in range(nodes):
            t = mp.pi * j / nodes
            p = 2 * nodes / (5 * x) * (t * (mp.cot(t) + 1j) if j else 1)
            weight = 1 + 1j * (t + (t * mp.cot(t) - 1) * mp.cot(t)) if j else 0.5
            if (p * x).real < -60:
                break
            a = [0, 0, 1, 0]
            for k in range(60 + int(4 * mp.sqrt(abs(p)))):
                a.append(p * mp.fdot(phi, a[-2:-5:-1]) / ((k + 2) * (k + 1 + m)))
            a = a[2:]
            admittance = mp.fdot(enumerate(a)) / mp.fsum(a)
            wall = 1 / (p * (admittance if boundary == "flux" else 1 + admittance / biot))
            inside = mp.fsum(part * r**k for k, part in enumerate(a)) / mp.fsum(a)
            parts = mp.matrix([inside, admittance / (p * capacity), 1, admittance])
            sums += parts * wall * weight * mp.exp(p * x) * 2 / (5 * x)
        theta, bulk, wall, flux = (part.real for part in sums)
        found = {"theta": theta, "bulk": bulk, "boundary": wall}
        if problem != "film" and boundary != "flux":
            found = {name: 1 - value for name, value in found.items()}
        found |= {"flux": flux, "nusselt": base * flux / (wall - bulk)}
        return {name: float(value) for name, value in found.items()}


@pytest.mark.parametrize("x", [0.009, 0.011, 0.5])
@pytest.mark.parametrize(
    ("problem", "boundary", "biot", "curvature"),
    [
        ("pipe", "biot", 1e-6, 1.0),
        ("pipe", "biot", 1e12, 1.0),
        ("channel", "biot", 1e-6, 1.0),
        ("channel", "biot", 40.0, 1.0),
        ("film", "biot", 1e-6, 1e-12),
        ("film", "biot", 0.7, 1.0),
        ("film", "value", math.inf, 0.999),
        ("film", "flux", math.inf, 0.4),
    ],
)
def test_corners_in_extended_precision(problem, boundary, biot, curvature, x):
    shape = {"curvature": curvature} if problem == "film" else {}
    found = SERIES[problem](x, 0.37, boundary, biot, **shape)
    assert_agree(found, by_talbot(problem, boundary, biot, curvature, x, 0.37))


@pytest.mark.parametrize("problem", SERIES)
@pytest.mark.parametrize(("boundary", "biot"), WALLS)
def test_the_contour_integral_is_the_sum_of_the_terms(problem, boundary, biot):
    x, y = np.geomspace(5e-4, 0.00999, 12)[:, None], np.linspace(0, 1, 41)
    summed = SERIES[problem](x, y, boundary, biot, terms=95)
    del summed["nusselt_mean"]
    assert_agree(SERIES[problem](x, y, boundary, biot), summed)


def test_terms_beyond_the_overflow_of_kummers_function():
    summed = pipe_series(2e-5, [0.0, 0.5, 0.97, 0.999], terms=400)
    assert_agree(summed, pipe_series(2e-5, [0.0, 0.5, 0.97, 0.999]), 1e-11)


@pytest.mark.parametrize("curvature", [0.0, 1e-12])
@pytest.mark.parametrize("biot", [1e-6, 1.0, 1e3, 1e7, 1e12])
def test_a_flat_film_is_a_half_space_at_first(biot, curvature):
    x = np.geomspace(1e-14, 5e-3, 30)
    y, b = np.sqrt(x), biot * np.sqrt(x)
    expected = {"theta": erfc(0.5) - np.exp(-0.25) * erfcx(0.5 + b), "flux": biot * erfcx(b)}
    assert_agree(film_series(x, y, "biot", biot, curvature), expected)


@pytest.mark.parametrize(("biot", "x"), [(1e-6, 1e-3), (1e3, 1e-4), (1e8, 1e-6), (1e9, 1e-14)])
def test_mean_nusselt_through_the_crossover_of_a_flat_film(biot, x):
    def integrand(root):
        b = biot * root
        scaled = mp.exp(b * b) * mp.erfc(b)
        bulk = (scaled - 1 + 2 * b / mp.sqrt(mp.pi)) / biot
        return 2 * root * biot * scaled / (1 - scaled - bulk)

    with mp.workdps(45):
        ends = [0, *(mp.sqrt(x) / 4**k for k in range(10, -1, -1))]
        nodes, weights = np.polynomial.legendre.leggauss(20)
        total = sum(
            (ends[i + 1] - ends[i]) / 2 * w * integrand(ends[i] + (ends[i + 1] - ends[i]) * t / 2)
            for i in range(len(ends) - 1)
            for t, w in zip(nodes + 1, weights, strict=True)
        )
    assert_agree(film_series(x, 0, "biot", biot, 0.0), {"nusselt_mean": float(total / x)})


@pytest.mark.parametrize("curvature", [0.0, 0.5, 1.0])
def test_mean_nusselt_at_the_inlet_of_a_film_under_a_flux(curvature):
    """Nu = 1 / (2 sqrt(x / pi) - x / flow) in a half space; curvature adds a part of order x."""
    x = np.array([1e-14, 1e-13, 1e-12])
    k = np.sqrt(np.pi * x) / (2 * (1 - curvature / 3))
    expected = {"nusselt_mean": -np.sqrt(np.pi / x) * np.log1p(-k) / k}
    assert_agree(film_series(x, 0, "flux", curvature=curvature), expected)


@pytest.mark.parametrize(("function", "factor"), [(pipe_series, 1 / 2), (channel_series, 8 / 3)])
def test_mean_nusselt_keeps_the_heat_balance(function, factor):
    x = np.geomspace(1e-3, 80, 50)
    found = function(x)
    assert_agree(found, {"nusselt_mean": -factor * np.log(found["bulk"]) / x}, 1e-11)


def test_the_pipe_starts_as_leveque_says():
    """Twice the flux is his term less 1.2; the next term is of order x^(1/3), or 2e-5."""
    x = 1e-14
    leading = 2 * (2 / (9 * x)) ** (1 / 3) / gamma(4 / 3)
    assert_allclose(2 * pipe_series(x)["flux"], leading - 1.2, atol=1e-4, rtol=0)
    loss = -np.expm1(-2 * x * pipe_series(x)["nusselt_mean"])
    assert_allclose(loss / (2 * x), 1.5 * leading - 1.2, atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("problem", "value", "flux"),
    [
        ("pipe", 3.6567934578, 48 / 11),
        ("channel", 7.5407008741, 140 / 17),
        ("film", 3.4144462049, 140 / 33),
    ],
)
def test_nusselt_outlives_the_underflow_of_theta(problem, value, flux):
    assert_allclose(SERIES[problem]([200, 1e6])["nusselt"], value, atol=5e-11, rtol=0)
    assert_agree(SERIES[problem](1e6, boundary="flux"), {"nusselt": flux})


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.sampled_from(list(SERIES)), st.floats(-6, 14), st.floats(0, 1))
def test_any_biot_number_lies_between_the_two_walls(problem, exponent, curvature):
    x, y = np.geomspace(1e-12, 1e6, 55)[:, None], np.linspace(0, 1, 9)
    shape = {"curvature": curvature} if problem == "film" else {}
    found = SERIES[problem](x, y, "biot", 10**exponent, **shape)
    least, most = (SERIES[problem](x, y, wall, **shape) for wall in ("value", "flux"))
    assert np.all(np.abs(found["theta"] - 0.5) <= 0.5 + 1e-12)
    for name in ("nusselt", "nusselt_mean"):
        assert np.all(found[name] >= least[name] * (1 - 1e-12))
        assert np.all(found[name] <= most[name] * (1 + 1e-12))


def test_one_term_is_the_plain_term():
    """The flat film's first mode is (4 / pi) sin(pi y / 2) exp(-pi^2 x / 4)."""
    x, rate = np.array([1e-30, 1e-9, 0.3]), np.pi**2 / 4
    decay = np.exp(-rate * x)
    expected = {
        "theta": 1 - 4 / np.pi * np.sin(np.pi / 4) * decay,
        "bulk": 1 - 2 / rate * decay,
        "flux": 2 * decay,
        "nusselt": rate,
        "nusselt_mean": rate - np.log(2 / rate) / x,
    }
    assert_agree(film_series(x, 0.5, curvature=0.0, terms=1), expected)


def test_the_mean_of_a_truncated_sum_under_a_flux():
    """Nu = 1 / (1/3 - k exp(-pi^2 x)), with k = 2 / pi^2, for one mode of the flat film."""
    x, k = np.array([1e-9, 0.1, 50.0]), 2 / np.pi**2
    mean = 3 + 3 * np.log1p(-k * np.expm1(-(np.pi**2) * x) / (1 / 3 - k)) / (np.pi**2 * x)
    assert_agree(film_series(x, 0, "flux", curvature=0.0, terms=1), {"nusselt_mean": mean})


def test_scattered_points_and_grids_agree():
    x, y = np.random.default_rng(1).random((2, 1500))
    x = 10 ** (-5 * x)
    assert_allclose(
        pipe_series(x, y)["theta"], pipe_series(x[:, None], y)["theta"].diagonal(), 0, 1e-13
    )
    assert pipe_series([], 0.5)["theta"].shape == (0,)
    assert all(isinstance(value, float) for value in pipe_series(0.1).values())


def test_a_sum_that_has_not_converged_is_nan():
    assert all(np.isnan(value).all() for value in pipe_series([0, 1e-15], [1, 0]).values())
    assert np.isfinite(pipe_series(0.0, terms=3)["nusselt"])


def test_a_case_reaches_the_series():
    case = Case(problem="channel", boundary="biot", biot=1.0, x=[30.0], y=[0.0, 1.0])
    theta = evaluate("channel-series", case)["theta"].values[0]
    assert theta[1] / theta[0] == pytest.approx(math.exp(-0.5), rel=1e-13)


@pytest.mark.parametrize(
    "bad",
    [
        {"x": -1.0},
        {"x": math.nan},
        {"x": "far"},
        {"y": 1.5},
        {"x": [1, 2], "y": [0, 0.5, 1]},
        {"boundary": "robin"},
        {"biot": 2.0},
        {"boundary": "biot", "biot": 0.0},
        {"boundary": "biot", "biot": math.nan},
        {"curvature": 1.1},
        {"terms": 0},
        {"terms": 10**9},
    ],
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError):
        film_series(**{"x": 0.1} | bad)
