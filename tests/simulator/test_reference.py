"""The layout of a solution, and reading it at points of one's own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ductref.cases import Case, InputError
from ductref.simulator import Reference

X, Y = np.array([0.01, 0.1, 1.0]), np.array([0.0, 0.4, 0.9, 1.0])


@pytest.fixture(scope="module")
def channel():
    return Reference(Case(problem="channel", x=X, y=Y, accuracy=1e-6))


def test_the_layout(channel):
    solved = channel.dataset()
    names = ("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean")
    assert set(solved) == {name + end for name in names for end in ("", "_uncertainty", "_flag")}
    assert solved["theta"].dims == ("x", "y")
    assert_array_equal(solved["x"], X)
    assert_array_equal(solved["y"], Y)
    assert_allclose(solved["x_star"], 3 * X / 32, rtol=1e-15)


def test_points_broadcast(channel):
    grid = channel.dataset()["theta"].values
    for x, y, expected in [
        (X[1], Y[2], grid[1, 2]),
        (X, Y[:3], grid.diagonal()),
        (X, Y[:, None], grid.T),
        (X[:, None, None], Y.reshape(2, 2), grid.reshape(3, 2, 2)),
        (np.tile(X, 15_000), Y[1], np.tile(grid[:, 1], 15_000)),
        ([], 0.5, np.empty(0)),
    ]:
        found = channel.at("theta", x, y)
        assert_allclose(found.value, expected, rtol=0, atol=1e-14, strict=True)
        assert found.uncertainty.shape == found.flag.shape == np.shape(expected)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (("nuselt", 0.1), "did you mean 'nusselt'"),
        (("theta", 0.1), "takes the coordinates x, y"),
        (("bulk", 0.009), "x must lie within"),
        (("bulk", [0.1, 1.1]), "x must lie within"),
        (("bulk", np.nan), "x must lie within"),
        (("theta", 0.1, 1.01), "y must lie within"),
    ],
)
def test_what_was_not_solved_is_refused(channel, asked, message):
    with pytest.raises(InputError, match=message):
        channel.at(*asked)
