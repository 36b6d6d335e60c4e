"""General ducts against manufactured solutions, superposition and known limits."""

import numpy as np
import pytest
from general import DUCTS, X, Y, assert_met
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import j0, jn_zeros
from variants import variants

from ductref.analytic import evaluate
from ductref.cases import Case
from ductref.simulator import AccuracyWarning, Reference, solve


def inward(problem, y):
    """The distance from the closed end."""
    return 1 - y if problem == "film" else y


def drive(boundary, value, flux):
    """The boundary_value under which the boundary has this value and this flux."""
    return {"value": value, "flux": flux, "biot": value + flux / 0.7}[boundary]


def manufactured(problem, boundary, nonlinear):
    m = problem == "pipe"

    def exact(x, y):
        return 1 + np.sin(3 * x) / 2 + np.exp(-x) * np.cos(2 * inward(problem, y))

    def slope(x, s):
        return -2 * np.exp(-x) * np.sin(2 * s)

    def f(y, theta):
        return 1 + inward(problem, y) ** 2 / 2 + nonlinear * theta**2 / 4

    def source(x, y, theta):
        s, true = inward(problem, y), exact(x, y)
        carried = (1.2 - y**2) * (1.5 * np.cos(3 * x) - np.exp(-x) * np.cos(2 * s))
        curved = -4 * np.exp(-x) * (np.cos(2 * s) + m * np.sinc(2 * s / np.pi))
        diffused = f(y, true) * curved + (s + nonlinear * true / 2 * slope(x, s)) * slope(x, s)
        return carried - diffused + (true ** (1 + nonlinear) - theta ** (1 + nonlinear))

    edge = inward(problem, 1.0)

    def flux(x):
        return f(edge, exact(x, edge)) * slope(x, 1.0)

    keys = {
        "velocity": "1.2 - y^2",
        "diffusivity": f if nonlinear else lambda y: f(y, 0),
        "source": source,
        "inlet": lambda y: exact(0, y),
        "boundary_value": lambda x: drive(boundary, exact(x, edge), flux(x)),
    }
    return keys, exact, flux


@pytest.mark.parametrize("nonlinear", [False, True])
@pytest.mark.parametrize("problem", variants(DUCTS, always=["pipe"]))
def test_manufactured_solutions(problem, nonlinear):
    boundary = ("value", "flux", "biot")[(DUCTS.index(problem) + nonlinear) % 3]
    keys, exact, flux = manufactured(problem, boundary, nonlinear)
    biot = 0.7 if boundary == "biot" else None
    found = solve(Case(problem=problem, boundary=boundary, biot=biot, x=X, y=Y, **keys))

    nodes, weights = np.polynomial.legendre.leggauss(20)
    y = (1 + nodes) / 2
    weights = weights * (1.2 - y**2) * y ** (problem == "pipe")

    def bulk(x):
        return exact(np.asarray(x)[..., None], y) @ weights / weights.sum()

    def nusselt(x):
        base = {"pipe": 2, "channel": 4, "film": 1}[problem]
        return base * np.abs(flux(x) / (exact(x, inward(problem, 1.0)) - bulk(x)))

    assert_met(found, "theta", exact(X[:, None], Y))
    assert_met(found, "bulk", bulk(X))
    assert_met(found, "flux", np.abs(flux(X)))
    assert_met(found, "nusselt", nusselt(X))
    assert_met(found, "nusselt_mean", [quad(nusselt, 0, x, epsabs=0)[0] / x for x in X])


@pytest.mark.parametrize("problem", variants(DUCTS, always=["pipe"]))
@pytest.mark.thorough
def test_a_manufactured_solution_with_viscosity_and_cross_flow(problem):
    """theta = a + b s^2 with viscosity 1 / theta, for which the flow is a polynomial in s."""
    m, film = problem == "pipe", problem == "film"

    def parts(x):
        return 1 + x, 0.8 * np.exp(-2 * x)

    def stream(x, s):
        """The speed, and the flow between the closed end and s, under a unit shear stress."""
        a, b = parts(x)
        if film:
            terms = {1: a, 2: -a / 2, 3: b / 3, 4: -b / 4}
        else:
            terms = {0: a / 2 + b / 4, 2: -a / 2, 4: -b / 4}
        speed = sum(c * s**k for k, c in terms.items())
        return speed, sum(c * s ** (k + 1) / (k + m + 1) for k, c in terms.items())

    def thickness(x):
        return np.cbrt(stream(0, 1)[1] / stream(x, 1)[1]) if film else 1

    def source(x, y):
        s, (_, b), flow = inward(problem, y), parts(x), 1 / 4 if m else 2 / 3
        speed = flow * stream(x, s)[0] / stream(x, 1)[1]
        cross = -flow * (stream(x + 1e-30j, s)[1] / stream(x + 1e-30j, 1)[1]).imag / 1e-30
        carried = speed * (1 - 2 * b * s**2) + cross * 2 * b * s
        return (carried - 2 * b * (1 + m) / thickness(x)) / thickness(x)

    def exact(x, y):
        return parts(x)[0] + parts(x)[1] * inward(problem, y) ** 2

    keys = {"inlet": lambda y: exact(0, y), "boundary_value": "1 + x + 0.8*exp(-2*x)"}
    x = X[4:-1]
    found = solve(Case(problem=problem, viscosity="1/theta", source=source, x=x, y=Y, **keys))
    assert_met(found, "theta", exact(x[:, None], Y))
    assert_met(found, "flux", 2 * parts(x)[1] / thickness(x))


@pytest.mark.parametrize(
    ("problem", "flow"), [("pipe", 1 / 4), ("channel", 2 / 3), ("film", 2 / 3)]
)
def test_energy_is_conserved_under_a_varying_viscosity(problem, flow):
    case = Case(problem=problem, boundary="flux", viscosity="exp(-3*theta)", x=[1e-3, 0.03, 0.5])
    reference = Reference(case)
    value, bound, _ = reference.at("bulk", case.coordinates["x"])
    assert np.all(np.abs(value - case.coordinates["x"] / flow) <= bound)
    assert bound.max() < 2e-8


@pytest.mark.parametrize(
    "keys",
    [
        {"viscosity": 3},
        {"viscosity": "2 + 0*theta", "boundary": "biot", "biot": 2},
        {"velocity": "1 - y^2", "diffusivity": "1 + 0*theta", "inlet": 1, "boundary_value": 0},
    ],
)
def test_constant_properties_give_the_plain_case_back(keys):
    case = Case(problem="pipe", x=[1e-3, 0.1, 50], y=Y, **keys)
    found, exact = solve(case), evaluate("pipe-series", case)
    for name in case.quantities:
        assert_met(found, name, exact[name].values)


def test_a_diffusivity_of_theta_against_its_similarity_solution():
    """Before a flat film's wall is felt, theta is a function of y / sqrt(x) alone."""

    def far(flux, end=14):
        def slope(z, state):
            return [-state[1] / (1 + 2 * state[0]), -z / 2 * state[1] / (1 + 2 * state[0])]

        return solve_ivp(slope, (0, end), [1, flux], "DOP853", rtol=3e-14, atol=1e-16).y[0, -1]

    flux, x = brentq(far, 0.5, 1.0, xtol=1e-15), np.array([1e-5, 1e-4, 1e-3])
    found = solve(Case(problem="film", curvature=0, diffusivity="1 + 2*theta", x=x, y=[0.01]))
    assert_met(found, "flux", flux / np.sqrt(x))
    assert_met(found, "theta", [[far(flux, 0.01 / np.sqrt(at))] for at in x])


def test_plug_flow():
    value = solve(Case(problem="pipe", velocity=1, x=X, y=Y))
    roots = jn_zeros(0, 400)
    assert_met(value, "bulk", np.exp(-np.outer(X, roots**2)) @ (4 / roots**2))
    assert float(value.nusselt[-1]) == approx(5.783185963, abs=1e-8)
    assert value.x_star.values == approx(X / 4)
    assert_met(solve(Case(problem="pipe", velocity="1", boundary="flux", x=[3, 900])), "nusselt", 8)


@pytest.mark.parametrize("n", [1 / 3, 2, 10])
def test_a_power_law_fluid_under_a_flux(n):
    found = solve(Case(problem="pipe", boundary="flux", velocity=f"1 - y^(1 + 1/{n})", x=[1e-3, 5]))
    developed = 8 * (3 * n + 1) * (5 * n + 1) / (31 * n**2 + 12 * n + 1)
    assert_met(found.isel(x=[1]), "nusselt", developed)
    assert float(found.x_star[1]) == approx(5 * (3 * n + 1) / (n + 1) / 4)


def test_viscous_heating():
    found = solve(Case(problem="pipe", inlet=0, source="16*y^2", x=[1e-3, 6, 500], y=Y))
    assert_met(found.isel(x=[1, 2]), "nusselt", 48 / 5)
    assert_met(found.isel(x=[1, 2]), "theta", 1 - Y**4)


def test_a_reaction_in_plug_flow_keeps_nu_after_theta_has_underflowed():
    found = solve(Case(problem="pipe", velocity=1, source="-20*theta", x=[0.01, 0.3, 1000]))
    roots, x = jn_zeros(0, 60), found.x.values
    assert_met(found, "bulk", np.exp(-np.outer(x, roots**2 + 20)) @ (4 / roots**2))
    assert_met(found.isel(x=[2]), "nusselt", roots[0] ** 2)


def test_a_fast_reaction_has_a_thin_layer():
    found = solve(Case(problem="film", source="-1e6*theta", x=[0.5], y=[0, 1e-3, 0.5]))
    assert_met(found, "theta", np.exp(-1e3 * found.y.values))
    assert_met(found, "flux", 1e3)


@pytest.mark.parametrize("a", [1e2, 1e6])
def test_a_turbulent_film_under_a_flux(a):
    found = solve(
        Case(problem="film", boundary="flux", velocity=1, diffusivity=f"1 + {a}*y^2", x=[1e-7, 9])
    )
    angle = np.arctan(np.sqrt(a)) / np.sqrt(a)
    resistance = angle - np.log1p(a) / a + (1 - angle) / a  # Of (1 - y)^2 / f.
    assert_met(found.isel(x=[1]), "nusselt", 1 / resistance)


@pytest.mark.parametrize(
    "diffusivity",
    ["where(y < 0.37, 5, 1)", lambda y: np.where(y < 0.37, 5, 1), [[0.37, 5], [0.37, 1]]],
)
def test_a_jump_in_the_diffusivity(diffusivity):
    case = Case(
        problem="channel",
        boundary="flux",
        velocity=1,
        diffusivity=diffusivity,
        x=[8],
        y=[0, 0.36, 0.37, 0.38, 1],
    )
    found, y = solve(case), case.coordinates["y"]
    assert_met(found, "nusselt", 12 / (0.37**3 / 5 + 1 - 0.37**3))
    rise = np.minimum(y, 0.37) ** 2 / 10 + (np.maximum(y, 0.37) ** 2 - 0.37**2) / 2
    assert (found.theta - found.theta[0, 0]).values[0] == approx(rise, abs=1e-8)


@pytest.mark.parametrize("velocity", ["min(1, 4*(1 - y))", lambda y: np.minimum(1, 4 * (1 - y))])
def test_a_corner_in_the_velocity(velocity):
    def carried(y):
        return y - 2 * max(y - 0.75, 0) ** 2

    developed = 4 / quad(lambda y: (carried(y) / carried(1)) ** 2, 0, 1, points=[0.75])[0]
    assert_met(
        solve(Case(problem="channel", boundary="flux", velocity=velocity, x=[9])),
        "nusselt",
        developed,
    )


def test_a_jump_in_the_inlet():
    x, k = np.array([1e-5, 1e-3, 0.1]), np.pi * np.arange(0.5, 1500)
    y = np.array([0, 0.39, 0.4, 0.401, 1])
    found = solve(Case(problem="channel", velocity=1, inlet="y < 0.4", x=x, y=y))
    terms = np.exp(-np.outer(x, k**2)) * 2 * np.sin(0.4 * k) / k
    assert_met(found, "theta", terms @ np.cos(np.outer(k, y)))


def test_an_inlet_that_is_one_mode():
    root = jn_zeros(0, 1)[0]
    found = solve(Case(problem="pipe", velocity=1, inlet=f"j0({root!s}*y)", x=X, y=Y))
    assert_met(found, "theta", np.exp(-(root**2) * X[:, None]) * j0(root * Y))
    assert_met(found, "nusselt_mean", root**2)


def test_a_diffusivity_that_vanishes_on_the_axis():
    """In plug flow with f = y, under a flux, theta tends to 2 x + y - 2/3."""
    found = solve(
        Case(problem="pipe", velocity=1, diffusivity="y", boundary="flux", x=[9], y=[0.5])
    )
    assert abs(found.nusselt.item() - 6) <= found.nusselt_uncertainty.item() <= 6e-8


def test_a_corner_in_theta_is_solved_roughly_and_says_so():
    """theta = F(y / sqrt x), found by shooting on the flux q at the surface."""

    def deep_down(q):
        def slopes(s, u):
            return np.array([1, -s / 2]) * u[1] / (1 + max(u[0] - 0.7, 0))

        return solve_ivp(slopes, (0, 30), [1, -q], rtol=1e-9, atol=1e-11).y[0, -1]

    x = np.geomspace(1e-4, 1e-2, 9)
    with pytest.warns(AccuracyWarning, match="diffusivity is not smooth at theta = 0.7"):
        found = solve(Case(problem="film", velocity=1, diffusivity="1 + max(theta - 0.7, 0)", x=x))
    true = brentq(deep_down, 0.2, 3) / np.sqrt(x)
    assert np.all(np.abs(found.flux - true) <= found.flux_uncertainty)
    assert np.all(found.flux_uncertainty < 1e-3 * true)
