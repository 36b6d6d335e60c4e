"""General ducts against manufactured solutions, superposition and known limits."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import j0, jn_zeros

from ductref.analytic import channel_series, evaluate, pipe_series
from ductref.cases import Case, InputError, loads
from ductref.simulator import Reference, SolverError, solve

X, Y = np.geomspace(1e-4, 1.5, 12), np.array([0, 0.003, 0.2, 0.5, 0.9, 0.998, 1])
UNDEFINED = 3
DUCTS = ("pipe", "channel", "film")


def assert_met(found, name, truth, slack=1e-12):
    """Within the stated uncertainty, which is itself within the accuracy."""
    truth = np.broadcast_to(truth, found[name].shape)
    relative = name.startswith(("flux", "nusselt"))
    least = found[name].attrs.get("error_floor", 1e-280) if relative else 1.0
    scale, bound = np.maximum(np.abs(truth), least), found[f"{name}_uncertainty"].values
    assert not found[f"{name}_flag"].values.any(), name
    share = np.abs(found[name].values - truth) / (bound + slack * scale)
    assert share.max() <= 1, f"{name} errs by {share.max():.3g} times its bound"
    assert np.all(bound <= found.accuracy * scale * (1 + 1e-6)), name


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
@pytest.mark.parametrize("problem", DUCTS)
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


@pytest.mark.parametrize("problem", DUCTS)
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


def heated(x, y=0.0, **keys):
    """The pipe's response to a unit step at x = 0."""
    on = x > 0
    found = pipe_series(np.where(on, x, 1.0), y, **keys)
    rising = {
        name: value if keys.get("boundary") == "flux" or name == "flux" else 1 - value
        for name, value in found.items()
    }
    return {name: on * value for name, value in rising.items()}


@pytest.mark.parametrize(
    "pulse",
    [
        "1 + 50*(0.25 < x <= 0.25 + 2^-20)",
        [[0.25, 1], [0.25, 51], [0.25 + 2**-20, 51], [0.25 + 2**-20, 1]],
    ],
)
@pytest.mark.parametrize("keys", [{"boundary": "value"}, {"boundary": "flux"}])
def test_a_short_pulse_is_not_stepped_over(pulse, keys):
    x = np.array([0.1, 0.25, 0.25 + 2**-21, 0.25 + 2**-19, 0.26, 0.8])
    found = solve(Case(problem="pipe", inlet=0, boundary_value=pulse, x=x, y=Y, **keys))
    steps = [(0, 1), (0.25, 50), (0.25 + 2**-20, -50)]
    theta = sum(size * heated(x[:, None] - at, Y, **keys)["theta"] for at, size in steps)
    flux = sum(size * heated(x - at, **keys)["flux"] for at, size in steps)
    assert_met(found, "theta", theta, slack=1e-10)
    assert_met(found, "flux", np.abs(flux), slack=1e-10)


def test_a_smooth_narrow_pulse_of_heat_is_not_stepped_over():
    pulse = "exp(-((x - 0.3)/1e-6)^2)/(1e-6*sqrt(pi))"
    found = solve(
        Case(problem="channel", boundary="flux", boundary_value=pulse, x=[0.2, 0.31, 9], y=[0])
    )
    assert_met(found, "bulk", [0, 1.5, 1.5])
    assert found.nusselt_flag[0] == UNDEFINED


def test_the_mean_nu_runs_through_a_step():
    def nusselt(root):
        """Of x = 0.1 + root^3, times dx / d(root)."""
        first, second = heated(np.array(0.1 + root**3)), heated(np.array(max(root**3, 1e-14)))
        flux, bulk = (first[name] + second[name] for name in ("flux", "bulk"))
        return 6 * root**2 * flux / (2 - bulk)

    found = solve(
        Case(problem="pipe", inlet=0, boundary_value="1 + (x > 0.1)", x=[0.1, 0.225], y=[0])
    )
    before = pipe_series(0.1)["nusselt_mean"]
    after = (0.1 * before + quad(nusselt, 0, 0.5, epsabs=1e-12)[0]) / 0.225
    assert_met(found, "nusselt_mean", [before, after])


def test_nu_under_a_wall_value_that_dies_away():
    """With exp(-x) on its wall, plug flow in a channel tends to exp(-x) cos(y) / cos(1)."""
    case = Case(problem="channel", velocity=1, inlet=0, boundary_value="exp(-x)", x=[40, 60], y=[0])
    assert_met(solve(case), "nusselt", 4 * np.tan(1) / (np.tan(1) - 1))


def test_a_pole_between_stations_flags_the_mean_from_there_on():
    """theta = y^2 - y^4 / 2 - x (y^2 - 1), whose bulk passes the wall's value at x = 0.4."""
    keys = {
        "velocity": 1,
        "inlet": "y^2 - y^4/2",
        "boundary_value": 0.5,
        "source": "-(y^2 - 1) - 2 + 6*y^2 + 2*x",
    }
    x = np.array([0.1, 0.399, 0.4, 0.41, 2])
    found = solve(Case(problem="channel", x=x, y=Y, **keys))

    def nusselt(x):
        return 4 * 2 * x / np.abs(4 / 15 - 2 * x / 3)

    assert found.accuracy_met == 1
    assert_met(found, "theta", Y**2 - Y**4 / 2 - x[:, None] * (Y**2 - 1))
    assert_met(found, "flux", 2 * x)
    assert_met(found.isel(x=[0, 4]), "nusselt", nusselt(x[[0, 4]]))
    assert_met(found.isel(x=[0]), "nusselt_mean", quad(nusselt, 0, 0.1)[0] / 0.1)
    assert found.nusselt_flag[2] == UNDEFINED
    assert np.all(found.nusselt_mean_flag[2:] == UNDEFINED)
    assert np.isnan(found.nusselt_mean[2:]).all()


def test_a_ramp_given_as_a_table():
    found = solve(
        Case(
            problem="channel",
            inlet=0,
            boundary_value=[[0, 0], [0.3, 0.6]],
            x=[0.2, 0.3, 0.5],
            y=[0],
        )
    )

    def response(x):
        return (
            2
            * quad(
                lambda r: 3 * r**2 * (1 - channel_series(max(r**3, 1e-14))["bulk"]),
                0,
                np.cbrt(x),
                epsabs=1e-13,
            )[0]
        )

    assert_met(found, "bulk", [response(0.2), response(0.3), response(0.5) - response(0.2)])


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        (
            {"velocity": "0.5 - y"},
            r"velocity must be finite and not negative, but is -.* at y = 0\.50",
        ),
        ({"velocity": 0}, "zero everywhere"),
        (
            {"diffusivity": "y - 0.5"},
            "diffusivity must be finite and positive, but is -.* at y = 0",
        ),
        ({"inlet": "log(y - 0.5)"}, "inlet must be finite, but is .* at y = 0"),
        (
            {"boundary_value": "sqrt(0.5 - x)"},
            r"boundary_value must be finite, but is nan at x = 0\.50",
        ),
        (
            {"diffusivity": "1 - theta", "boundary": "flux"},
            r"diffusivity must be .*positive.* near x = 0\.0",
        ),
        ({"viscosity": "theta - 0.5"}, "viscosity must be finite and positive"),
        ({"velocity": "x"}, "velocity: at column 1"),
        ({"velocity": 1, "viscosity": 1}, "cannot go with"),
        ({"boundary_value": [[1, 0], [0, 1]]}, "must not decrease"),
    ],
)
def test_a_bad_function_gets_a_message_that_says_where(keys, says):
    with pytest.raises(InputError, match=says):
        solve(Case(problem="pipe", x=[0.01, 1], accuracy=1e-5, **keys))


def test_a_blow_up_says_where():
    keys = {
        "velocity": 1,
        "boundary": "flux",
        "boundary_value": 0,
        "inlet": 1,
        "source": "2*theta^2",
    }
    with pytest.raises(SolverError, match=r"blows up near x = 0\.5\b"):
        solve(Case(problem="pipe", x=[0.1, 1], accuracy=1e-5, **keys))


def test_a_general_case_is_recorded_whole():
    case = Case(problem="film", velocity="1 - y^3", boundary_value=[[0, 1], [1, 2]], inlet=0.5)
    again = loads(case.to_toml())
    assert [getattr(again, key) for key in case.general] == [
        getattr(case, key) for key in case.general
    ]
    stored = (
        Case(problem="pipe", source=lambda y: y)
        .to_toml()
        .replace("function lambda", "function gone")
    )
    with pytest.raises(InputError, match="Python function"):
        solve(loads(stored))
