"""Paper A's models against its printed tables, and against their formulas in extended precision."""

import csv
from decimal import Decimal
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from ductref.analytic import evaluate, models
from ductref.analytic.exact.duct_modes import pipe_modes
from ductref.analytic.exact.series import pipe_series
from ductref.analytic.papers.paper_a.asymptotic import (
    pipe_asymptotic,
    pipe_asymptotic_modes,
    pipe_asymptotic_residual,
)
from ductref.analytic.papers.paper_a.cosine import (
    pipe_cosine,
    pipe_cosine_modes,
    pipe_cosine_residual,
)
from ductref.analytic.papers.paper_a.parabolic import pipe_parabolic, pipe_parabolic_residual
from ductref.analytic.papers.paper_a.power_series import (
    pipe_power_series,
    pipe_power_series_residual,
)
from ductref.cases import Case, InputError

NAMES = ("pipe-cosine", "pipe-power-series", "pipe-asymptotic", "pipe-parabolic")


def table(number, quantity):
    """Where each number was printed, its value, and the unit of its last digit."""
    with (Path(__file__).parents[3] / "validation/studies/audit/printed.csv").open() as file:
        rows = [r for r in csv.reader(file) if r[:3] == ["A", str(number), quantity]]
    assert rows
    for *_, at, printed in rows:
        where = {key: float(value) for key, value in (pair.split("=") for pair in at.split(";"))}
        yield where, float(printed), 10.0 ** Decimal(printed).as_tuple().exponent


def residual_of(theta, x, y):
    x, y = mp.mpf(x), mp.mpf(y)
    along, slope, curve = (mp.diff(theta, (x, y), order) for order in ((1, 0), (0, 1), (0, 2)))
    return float(curve + slope / y - (1 - y**2) * along)


def quantities_of(theta, x, y):
    bulk = 4 * mp.quad(lambda y: theta(x, y) * (1 - y**2) * y, [0, 0.5, 1], method="gauss-legendre")
    wall, flux = theta(x, mp.mpf(1)), abs(mp.diff(lambda y: theta(x, y), 1))
    found = {"theta": theta(x, mp.mpf(y)), "bulk": bulk, "boundary": wall, "flux": flux}
    return {k: float(v) for k, v in (found | {"nusselt": 2 * flux / abs(wall - bulk)}).items()}


def kummer(e, y):
    return mp.exp(-e * y**2 / 2) * mp.hyp1f1(mp.mpf(1) / 2 - e / 4, 1, e * y**2)


def cosines(x, y):
    mu = [(n + mp.mpf(1) / 2) * mp.pi for n in range(4)]
    return sum(2 * mp.sin(m) / m * mp.cos(m * y) * mp.exp(-2 * m**2 * x) for m in mu)


def parabola(x, y):
    return (1 - y**2) / 2 * mp.exp(-4 * x / (1 - y**2) ** 2)


def asymptotic(x, y):
    roots = [4 * n + mp.mpf(8) / 3 for n in range(3)]
    return sum(
        (-1) ** n * 2.84606 / mp.cbrt(e**2) * kummer(e, y) * mp.exp(-(e**2) * x)
        for n, e in enumerate(roots)
    )


def power_series(terms, order):
    modes = []
    for n in range(terms):
        e = mp.findroot(lambda e: kummer(e, 1), (4 * n + 2.6, 4 * n + 2.8), solver="anderson")
        c = [1, -(e**2) / 4]
        for k in range(2, order + 1):
            c.append(e**2 * (c[k - 2] - c[k - 1]) / (2 * k) ** 2)
        modes.append((e, -2 / (e * mp.diff(lambda e: kummer(e, 1), e)), c))

    def theta(x, y):
        powers = [y ** (2 * k) for k in range(order + 1)]
        return sum(a * mp.fdot(c, powers) * mp.exp(-(e**2) * x) for e, a, c in modes)

    return theta


def assert_agree(found, expected):
    for name, value in expected.items():
        assert_allclose(found[name], value, rtol=1e-11, atol=1e-13, err_msg=name)


def test_table_1_to_the_last_digit_or_one_off():
    modes = pipe_modes(11)
    columns = {"eigenvalue": np.sqrt(modes.eigenvalues), "coefficient": modes.coefficients}
    for quantity, column in columns.items():
        for at, printed, unit in table(1, quantity):
            assert abs(column[int(at["n"])] - printed) <= 1.5 * unit


def test_table_2_is_the_residual_of_the_cut_series():
    for at, printed, unit in table(2, "residual"):
        assert abs(pipe_power_series_residual(**at) - printed) <= unit / 2, at


def test_table_3_has_the_sign_of_the_radial_term_reversed():
    """One cell is a unit off, as if rounded twice: 7.917847 is printed as 7.9179."""
    mu, misses = (np.arange(4) + 0.5) * np.pi, []
    for at, printed, unit in table(3, "residual"):
        x, y = at["x"], at["y"]
        radial = -(2 * np.sin(mu) * mu * np.sinc(mu * y / np.pi)) @ np.exp(-2 * mu**2 * x)
        if units := round((pipe_cosine_residual(x, y) - 2 * radial - printed) / unit):
            misses.append((x, y, units))
    assert misses == [(1e-4, 1.0, -1)]
    assert_allclose(pipe_cosine_residual([1e-5, 0.1, 1.0], 0.0), 0, atol=1e-13)


def test_table_4_is_the_bulk_of_the_cosines():
    for at, printed, unit in table(4, "bulk"):
        assert abs(pipe_cosine(at["x"], terms=int(at["terms"]))["bulk"] - printed) <= unit / 2, at


def test_table_7_is_not_reproduced():
    at, printed, _ = next(table(7, "bulk"))
    assert (at, printed) == ({"x": 1e-5}, 0.0001611)
    assert pipe_parabolic(1e-5)["bulk"] == pytest.approx(0.33329, abs=5e-6)
    found = pipe_parabolic(np.geomspace(1e-12, 1e6, 19), 1.0)
    assert not any(found[name].any() for name in ("theta", "flux", "nusselt", "nusselt_mean"))


def test_the_cosines_are_far_off_where_they_are_claimed():
    x, y = np.array([[0.01], [0.2]]), np.linspace(0, 1, 1001)
    error = np.abs(pipe_cosine(x, y)["theta"] - pipe_series(x, y)["theta"]).max(axis=1)
    assert_allclose(error, [0.151, 0.134], rtol=0, atol=5e-4)
    assert pipe_cosine(1e6)["nusselt"] == pytest.approx(4.9944, abs=5e-5)


def test_cosines_follow_their_formula():
    with mp.workdps(25):
        assert_agree(pipe_cosine(0.004, 0.3), quantities_of(cosines, 0.004, 0.3))
        assert_allclose(pipe_cosine_residual(0.004, 0.3), residual_of(cosines, 0.004, 0.3), 1e-12)
    mean = quad(lambda x: pipe_cosine(x)["nusselt"], 0, 0.05, epsabs=1e-13)[0] / 0.05
    assert_allclose(pipe_cosine(0.05)["nusselt_mean"], mean, rtol=1e-11)
    assert_allclose(pipe_cosine_modes(9).eigenvalues, np.pi**2 / 2 * np.array([1, 9, 25, 49]))


@pytest.mark.parametrize(("terms", "order"), [(1, 4), (5, 4), (2, 1), (8, 45), (10, 90)])
def test_the_power_series_follows_its_formula_where_doubles_would_cancel(terms, order):
    with mp.workdps(40):
        theta = power_series(terms, order)
        expected, left = quantities_of(theta, 1e-4, 0.8), residual_of(theta, 1e-4, 0.8)
    assert_agree(pipe_power_series(1e-4, 0.8, terms=terms, order=order), expected)
    found = pipe_power_series_residual(1e-4, 0.8, terms=terms, order=order)
    assert_allclose(found, left, rtol=1e-11, atol=1e-20)


def test_the_asymptotic_series_follows_its_formula():
    with mp.workdps(20):
        expected = quantities_of(asymptotic, 0.01, 0.6)
    assert_agree(pipe_asymptotic(0.01, 0.6, terms=3, exact_up_to=-1), expected)
    assert abs(pipe_asymptotic_residual(0.01, 0.6)) < 1e-10


def test_the_asymptotic_series_keeps_seven_exact_terms():
    roots = np.sqrt(pipe_asymptotic_modes(8).eigenvalues)
    assert_allclose(roots[6:], [26.668662, 28 + 8 / 3], rtol=0, atol=5e-7)


def test_the_asymptotic_series_converges_or_says_so():
    assert_agree(pipe_asymptotic(1e-3, 0.9), pipe_asymptotic(1e-3, 0.9, terms=150))
    assert np.isnan(pipe_asymptotic([1e-6, 0.1])["nusselt"]).tolist() == [True, False]
    assert np.isfinite(pipe_asymptotic(1e-6, terms=9)["nusselt"])


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.floats(-5, 0.5), st.floats(0.01, 0.95))
def test_the_parabolic_form_follows_its_formula(exponent, y):
    x = 10**exponent
    with mp.workdps(25):
        bulk = float(mp.expint(2.5, 4 * x) / 2)
        assert_agree(pipe_parabolic(x, y), {"theta": float(parabola(x, y)), "bulk": bulk})
        assert_allclose(pipe_parabolic_residual(x, y), residual_of(parabola, x, y), 1e-10, 1e-20)


def test_the_parabolic_bulk_is_the_mean_of_its_theta():
    mean = quad(lambda y: 4 * pipe_parabolic(0.02, y)["theta"] * (1 - y * y) * y, 0, 1)[0]
    assert_allclose(pipe_parabolic(0.02)["bulk"], mean, rtol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_every_model_is_quiet_and_finite_over_the_whole_range(name):
    x, y = [1e-12, 1e-3, 1.0, 1e3, 1e6], [0.0, 0.5, 1 - 1e-16, 1.0]
    declared = next(model for model in models() if model.name == name)
    found, start = evaluate(name, Case(problem="pipe", x=x, y=y)), 1 if declared.limit else 0
    assert all(np.isfinite(found[quantity][start:]).all() for quantity in declared.quantities)
    assert np.isfinite(declared.residual(np.array(x)[start:, None], y)).all()


def test_options_are_bounded():
    for function in (pipe_power_series, pipe_power_series_residual):
        with pytest.raises(InputError, match="order"):
            function(0.1, order=10**6)
