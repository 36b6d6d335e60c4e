"""The running mean against integrals in closed form."""

import numpy as np
from pytest import approx

from ductref.analytic.running_mean import running_mean

X = np.geomspace(1e-30, 1e6, 73)


def test_a_singular_inlet_and_a_jump():
    mean = running_mean(
        lambda x: np.where(x < 0.3, x**-0.5, 7.0), inlet_power=-0.5, stop=2.0, breaks=[0.3]
    )
    expected = (2 * np.sqrt(np.minimum(X, 0.3)) + 7 * np.maximum(X - 0.3, 0)) / X
    assert mean(X) == approx(expected, rel=1e-13)


def test_a_fast_decay():
    mean = running_mean(lambda x: 1 + 50 * np.exp(-1e5 * x), inlet_power=0.0, stop=1.0)
    assert mean(X) == approx(1 - 50 * np.expm1(-1e5 * X) / (1e5 * X), rel=1e-13)


def test_many_points_keep_their_shape():
    x = np.geomspace(1e-38, 1, 120_000).reshape(3, -1)
    mean = running_mean(lambda x: x ** (-1 / 3), inlet_power=-1 / 3, start=1e-40, stop=1.0)
    np.testing.assert_allclose(mean(x), 1.5 * x ** (-1 / 3), rtol=1e-13, strict=True)
