"""Ducts whose boundary changes along x, and the messages for functions that make no sense."""

import numpy as np
import pytest
from general import UNDEFINED, Y, assert_met
from scipy.integrate import quad

from ductref.analytic import channel_series, pipe_series
from ductref.cases import Case, InputError, loads
from ductref.simulator import SolverError, solve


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


PLUG = {"problem": "channel", "velocity": 1, "boundary": "flux", "x": [1], "accuracy": 1e-5}


@pytest.mark.parametrize(
    "source",
    [
        "exp(-((x - 0.8)/0.002)^2 - ((y - 0.25)/0.02)^2) / (pi*0.002*0.02)",
        lambda x, y: (
            500.0 * ((y > 0.2) & (y < 0.3) & (x > 0.5) & (x < 0.51))
            + 5e3 * ((y > 0.7) & (y < 0.71) & (x > 0.2) & (x < 0.21))
        ),
    ],
)
@pytest.mark.thorough
def test_a_source_that_is_local_in_both_x_and_y_delivers_its_heat(source):
    found = solve(Case(**PLUG, boundary_value=0, source=source))
    assert abs(found.bulk.item() - 1) <= found.bulk_uncertainty.item() <= 1e-5


def test_nu_is_undefined_where_theta_stays_uniform():
    found = solve(Case(**PLUG, boundary_value=0, source=1))
    assert (found.nusselt_flag.item(), found.accuracy_met) == (UNDEFINED, 1)
    assert found.bulk.item() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "error", "says"),
    [
        ({"source": "y < x"}, InputError, "slanting line"),
        ({"inlet": lambda y: 1j * y}, InputError, "one real number at each point"),
        ({"inlet": lambda y: [1, 2]}, InputError, "one real number at each point"),
        ({"velocity": 1e90}, InputError, "mean of velocity"),
        ({"diffusivity": 1e-20}, InputError, "largest diffusivity"),
        ({"diffusivity": "where(theta > 0.5, 2, 1)"}, SolverError, "jumps at theta = 0.5"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(keys, error, says):
    with pytest.raises(error, match=says):
        solve(Case(problem="pipe", x=[0.1], **keys))
