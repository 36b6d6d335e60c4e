"""Two walls with the general keys, against manufactured solutions and superposition."""

import numpy as np
import pytest
from general import X, Y, assert_met
from pytest import approx
from two_wall_oracle import two_walls
from variants import variants

from ductref.cases import Case
from ductref.simulator import Reference, solve

KINDS = ("value", "flux", "biot")
DUCTS = (
    {"problem": "annulus", "radius_ratio": 0.2},
    {"problem": "plates"},
    {"problem": "film", "side": "wall"},
    {"problem": "annulus", "radius_ratio": 0.02, "side": "outer"},
)


def exact(x, y):
    return 1 + np.sin(3 * x) / 2 + np.exp(-x) * np.cos(2 * y + 0.5)


def slope(x, y):
    return -2 * np.exp(-x) * np.sin(2 * y + 0.5)


@pytest.mark.parametrize("seed", variants(range(9), always=[8]))
def test_a_manufactured_solution_with_each_pair_of_walls(seed):
    duct, nonlinear = DUCTS[seed % 4], seed in (2, 4, 6)
    r = duct.get("radius_ratio", 1)
    curvature = (1 - r) / r

    def f(y, theta):
        return 1 + y**2 / 2 + nonlinear * theta**2 / 4

    def source(x, y, theta):
        true, rise = exact(x, y), slope(x, y)
        carried = (1.2 - y**2) * (1.5 * np.cos(3 * x) - np.exp(-x) * np.cos(2 * y + 0.5))
        curved = -4 * np.exp(-x) * np.cos(2 * y + 0.5) + rise * curvature / (1 + curvature * y)
        diffused = f(y, true) * curved + (y + nonlinear * true / 2 * rise) * rise
        return carried - diffused + (true ** (1 + nonlinear) - theta ** (1 + nonlinear))

    def inward(x, y):
        return (2 * y - 1) * f(y, exact(x, y)) * slope(x, y)

    def wall(boundary, y):
        def value(x):
            theta, flux = exact(x, y), inward(x, y)
            return {"value": theta, "flux": flux, "biot": theta + flux / 0.7}[boundary]

        return {"boundary": boundary, "boundary_value": value} | (
            {"biot": 0.7} if boundary == "biot" else {}
        )

    first = float("side" in duct)
    case = Case(
        **duct,
        **wall(KINDS[seed // 3], first),
        other=wall(KINDS[seed % 3], 1 - first),
        velocity="1.2 - y^2",
        diffusivity=f if nonlinear else lambda y: f(y, 0),
        source=source,
        inlet=lambda y: exact(0, y),
        x=X[3::2],
        y=Y,
        accuracy=1e-8 if seed == 1 else 1e-4 if nonlinear else 1e-6,
    )
    found, x = solve(case), X[3::2]
    nodes, weights = np.polynomial.legendre.leggauss(20)
    y = (1 + nodes) / 2
    weights = weights * (1.2 - y**2) * (1 + curvature * y)

    def bulk(x):
        return exact(x[..., None], y) @ weights / weights.sum()

    def nusselt(x, y):
        return (1 if duct["problem"] == "film" else 2) * abs(inward(x, y) / (exact(x, y) - bulk(x)))

    assert_met(found, "theta", exact(x[:, None], Y))
    assert_met(found, "bulk", bulk(x))
    for prefix, at in (("", first), ("other_", 1 - first)):
        assert_met(found, f"{prefix}boundary", exact(x, at))
        assert_met(found, f"{prefix}flux", np.abs(inward(x, at)))
        assert_met(found, f"{prefix}nusselt", nusselt(x, at))
        mean = nusselt(x[:, None] * y, at) @ np.polynomial.legendre.leggauss(20)[1] / 2
        assert_met(found, f"{prefix}nusselt_mean", mean)


@pytest.mark.parametrize("marcher", variants(["ivp", "modal"], always=["modal"]))
@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_a_step_on_the_second_wall_adds_a_shifted_solution(boundary, marcher):
    keys, x = {"problem": "annulus", "radius_ratio": 0.4}, np.array([0.01, 0.1001, 0.13, 0.9])
    other = {"boundary": boundary, "boundary_value": [[0.1, 0.5], [0.1, 2.0]]}
    found = solve(Case(x=x, y=Y, other=other, marcher=marcher, **keys))
    before, after = (Case(other=other | {"boundary_value": g}, **keys) for g in (0.5, 2.0))

    def one(name, at):
        late, early = (two_walls(case, abs(at - 0.1), Y)[name] for case in (after, before))
        return two_walls(before, at, Y)[name] + (at > 0.1) * (late - early)

    def truth(name):
        return np.array([one(name, at) for at in x])

    for name in ("theta", "bulk", "other_boundary"):
        assert_met(found, name, truth(name), slack=1e-11)
    assert_met(found, "flux", np.abs(truth("signed")), slack=1e-11)
    assert_met(found, "other_flux", np.abs(truth("other_signed")), slack=1e-11)


def test_plug_flow_between_two_held_walls_is_a_fourier_series():
    x, n = np.array([1e-3, 0.03, 1]), np.pi * np.arange(1, 400)
    found = solve(Case(problem="plates", velocity=1, other={"boundary_value": 1}, x=x, y=Y))
    decay = np.exp(-np.outer(x, n**2))
    assert_met(found, "theta", Y + decay @ (2 * np.sin(np.outer(n, Y)) / n[:, None]))
    assert_met(found, "flux", 1 + 2 * decay.sum(axis=1))
    assert_met(found, "other_flux", np.abs(1 + 2 * decay @ np.cos(n)), slack=1e-11)


def test_a_reaction_between_two_absorbing_walls_keeps_its_digits_downstream():
    """In plug flow the slowest mode is sin(pi y), which decays at pi^2 + k and has Nu = pi^2."""
    found = Reference(Case(problem="plates", velocity=1, source="-3*theta", other={}, x=[2, 8]))
    assert found.at("other_nusselt", [2, 8]).value == approx(np.pi**2, rel=1e-8)


def test_a_diffusivity_that_varies_with_theta_gives_kirchhoff_s_steady_flux():
    """The integral of 1 + theta from 0 to 2 is 4."""
    keys = {"diffusivity": "1 + theta", "other": {"boundary_value": 2}, "accuracy": 1e-4}
    found = solve(Case(problem="plates", x=[5], y=Y, **keys))
    assert_met(found, "other_flux", 4.0)
    assert_met(found, "theta", np.sqrt(1 + 8 * Y) - 1)


@pytest.mark.parametrize(("velocity", "x"), [(1, 1e-4), (1, 1e-12), ("1 + 0*y", 1e-4)])
def test_the_mean_is_defined_where_the_far_wall_outruns_the_near_one(velocity, x):
    """In plug flow the wall is at 2 sqrt(x / pi), and the bulk at three times that, plus x."""
    other = {"boundary_value": 3}
    case = Case(problem="plates", velocity=velocity, boundary="flux", other=other, x=[x])
    assert_met(solve(case), "nusselt_mean", 4 * np.log1p(np.sqrt(np.pi * x) / 4) / x)
