"""Eigenvalues, coefficients and eigenfunctions of the exact series."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ductref.analytic.exact.duct_modes import channel_modes, film_modes, pipe_modes
from ductref.analytic.exact.series import pipe_series_residual
from ductref.cases import InputError


def kummer(e, y):
    return mp.exp(-e * y**2 / 2) * mp.hyp1f1(mp.mpf(1) / 2 - e / 4, 1, e * y**2)


@pytest.mark.parametrize("n", [0, 24, 25, 399])
def test_pipe_modes_against_kummers_function(n):
    modes = pipe_modes(400)
    with mp.workdps(30):
        e = mp.findroot(lambda e: kummer(e, 1), (4 * n + 2.6, 4 * n + 2.8), solver="anderson")
        coefficient = -2 / (e * mp.diff(lambda e: kummer(e, 1), e))
        psi = [float(kummer(e, mp.mpf(y))) for y in (0.0, 0.01, 0.6, 0.99)]
    assert_allclose(modes.eigenvalues[n], float(e**2), rtol=1e-14)
    assert_allclose(modes.coefficients[n], float(coefficient), rtol=1e-12)
    assert_allclose(modes.eigenfunctions([0.0, 0.01, 0.6, 0.99])[:, n], psi, rtol=0, atol=1e-13)


def test_the_channel_at_unit_biot_is_a_gaussian():
    modes, y = channel_modes(1, "biot", 1.0), np.linspace(0, 1, 12).reshape(3, 4)
    assert_allclose(modes.eigenvalues, 1, rtol=1e-14)
    assert_allclose(modes.eigenfunctions(y)[..., 0], np.exp(-(y**2) / 2), rtol=1e-14)


def test_a_flat_film_under_a_flux_has_cosines():
    modes, mu = film_modes(80, "flux", curvature=0.0), np.pi * np.arange(1, 81)
    assert_allclose(modes.eigenvalues, mu**2, rtol=1e-14)
    assert_allclose(modes.coefficients, -2 * np.cos(mu) / mu**2, rtol=1e-12)
    assert_allclose(modes.eigenfunctions(0.3), np.cos(0.7 * mu), atol=1e-12)


def test_the_parabolic_film_has_the_known_rates():
    assert_allclose(film_modes(3).eigenvalues, [5.1216693, 39.660839, 106.24923], rtol=5e-8)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.sampled_from([pipe_modes, channel_modes, film_modes]), st.floats(-6, 5), st.floats(0, 1))
def test_no_mode_is_skipped(function, exponent, curvature):
    """Sturm: mode n changes sign n times."""
    shape = {"curvature": curvature} if function is film_modes else {}
    psi = function(40, "biot", 10**exponent, **shape).eigenfunctions(np.linspace(0, 1, 600))
    assert np.diff(psi > 0, axis=0).sum(axis=0).tolist() == list(range(40))


@pytest.mark.parametrize("terms", [None, 5])
@pytest.mark.parametrize(("boundary", "biot"), [("value", math.inf), ("biot", 2.0)])
def test_whole_eigenfunctions_leave_no_residual(boundary, biot, terms):
    x, y = np.geomspace(1e-8, 1, 17)[:, None], 1 - np.geomspace(1e-4, 1, 30)
    assert np.abs(x * pipe_series_residual(x, y, boundary, biot, terms=terms)).max() < 1e-9


def test_the_count_is_checked_and_capped_by_terms():
    assert pipe_modes(10, terms=3).eigenvalues.size == 3
    for count in (0, 2.5, 10**6):
        with pytest.raises(InputError):
            pipe_modes(count)
    with pytest.raises(InputError, match="terms"):
        pipe_modes(3, terms=0)


def test_changing_the_modes_does_not_spoil_the_cache():
    pipe_modes(1).eigenvalues[0] = 0
    assert pipe_modes(1).eigenvalues[0] == pytest.approx(7.313586915527, abs=1e-12)
