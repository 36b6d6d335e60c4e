"""A smooth table passes through its rows, does not ring, and lets the solver reach its accuracy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.cases import Case, InputError, load, loads
from ductref.simulator import AccuracyWarning, save, solve
from ductref.simulator.ducts.lines.solver import _remedy

ROWS = [[0, 0.36], [0.33, 0.47], [0.67, 0.65], [1, 1.0]]
UNEVEN = np.array([0, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1])
FINE = np.linspace(0, 1, 2001)
FEW = {"problem": "pipe", "x": [0.02, 0.1], "y": [0.0, 0.9]}
WATER = "0.02414 * 10^(247.8 / (133.15 + 100*theta))"


def water(theta):
    """Vogel's equation for the viscosity in mPa s, from 0 to 100 degrees Celsius."""
    return 0.02414 * 10 ** (247.8 / (133.15 + 100 * theta))


def oil(theta):
    """The same law, with a viscosity that falls 190-fold."""
    return np.exp(1000 / (150 * theta + 110)) / 8000


def smooth(rows):
    return {"table": np.asarray(rows).tolist(), "interpolation": "smooth"}


def rounded(law, theta, digits):
    return np.c_[theta, [float(f"{value:.{digits}g}") for value in law(theta)]]


def curve(rows):
    return Case(problem="pipe", viscosity=smooth(rows)).viscosity


@pytest.mark.parametrize("law", [water, oil])
@pytest.mark.parametrize("theta", [np.linspace(0, 1, 11), np.linspace(0, 1, 40), UNEVEN], ids=len)
def test_a_handbook_table_is_as_good_between_its_rows_as_at_them(law, theta):
    rows = rounded(law, theta, 3)
    found = curve(rows)
    assert found(theta=theta) == approx(rows[:, 1], rel=1e-12)
    assert found(theta=FINE) == approx(law(FINE), rel=1e-2)  # Rounding is up to 0.5%.
    assert (np.diff(found(theta=FINE)) < 0).all()


def test_exact_rows_give_back_their_formula():
    assert curve(rounded(water, np.linspace(0, 1, 15), 17))(theta=FINE) == approx(water(FINE), 1e-9)
    y = np.linspace(0, 1, 5)
    parabola = Case(problem="pipe", velocity=smooth(np.c_[y, 1 - y**2])).velocity
    assert parabola(y=FINE) == approx(1 - FINE**2, abs=1e-9)
    assert parabola(y=FINE).min() >= 0


def test_beyond_its_ends_it_follows_its_trend_and_then_is_level():
    found, near = curve(rounded(water, np.linspace(0, 1, 11), 4)), np.array([-0.05, 1.05])
    assert found(theta=near) == approx(water(near), rel=1e-2)
    assert found(theta=[-1e9, 1e9]) == approx(found(theta=[-2, 3]), rel=1e-12)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(1e-3, 1), st.floats(0, 3)), min_size=2, max_size=12))
def test_any_rising_table_is_followed_without_overshoot(steps):
    theta, logs = np.cumsum(steps, axis=0).T
    found = curve(np.c_[theta, np.exp(logs)])
    between, slack = np.log(found(theta=np.linspace(theta[:-1], theta[1:]))), 0.03 * np.ptp(logs)
    assert between[0] == approx(logs[:-1], abs=1e-9)
    assert ((logs[:-1] - slack - 1e-9 <= between) & (between <= logs[1:] + slack + 1e-9)).all()
    assert np.isfinite(np.log(found(theta=np.linspace(-30, 30, 601)))).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"viscosity": smooth(ROWS)},
        {"diffusivity": {"theta": [0, 1], "value": [1, 2]}},
        {"diffusivity": {"theta": [0, 1], "value": [1, 2], "interpolation": "smooth"}},
        {"boundary_value": {"x": [0, 1, 2], "value": [0, -1, 3], "interpolation": "smooth"}},
    ],
)
def test_it_is_written_and_read_back(keys):
    case = Case(problem="pipe", **keys)
    assert loads(case.to_toml()) == case == case.replace(name=None)


def test_the_kinds_of_table_are_told_apart():
    def case(table):
        return Case(problem="pipe", diffusivity=table)

    assert case({"table": ROWS, "interpolation": "linear"}) == case(ROWS) != case(smooth(ROWS))
    assert case({"theta": [0, 1], "value": [1, 2]}) != case({"y": [0, 1], "value": [1, 2]})
    assert case({"theta": [0, 1], "value": [1, 2]}).diffusivity(y=0.1, theta=0.5) == 1.5


@pytest.mark.parametrize(
    ("table", "says"),
    [
        (smooth([[0, 1], [0.5, 1], [0.5, 2], [1, 2]]), "rows 2 and 3 make a step"),
        (smooth([[0, 1]]), "from 2 to 500 rows"),
        ({"table": ROWS, "interpolation": "smoth"}, "did you mean 'smooth'"),
        ({"table": ROWS, "interpolate": "smooth"}, "did you mean 'interpolation'"),
    ],
)
def test_a_bad_one_is_refused(table, says):
    with pytest.raises(InputError, match=says):
        Case(problem="pipe", viscosity=table)


COLUMNS = dict(zip(("theta", "value"), np.transpose(ROWS).tolist(), strict=True))


@pytest.mark.parametrize(("key", "table"), [("viscosity", ROWS), ("diffusivity", COLUMNS)])
def test_the_remedy_can_be_typed(key, table):
    plain = getattr(Case(problem="pipe", **{key: table}), key)
    typed = getattr(loads('problem = "pipe"\n' + _remedy(plain).partition("write: ")[2]), key)
    assert (typed.smooth, typed.written, typed.variables) == (True, plain.written, {"theta"})


@pytest.mark.thorough
@pytest.mark.parametrize("key", ["diffusivity", "viscosity"])
def test_what_the_shortfall_says_to_type_reaches_the_accuracy(key, tmp_path):
    with pytest.warns(AccuracyWarning, match="is not smooth at theta"):
        typed = solve(Case(**FEW, **{key: COLUMNS})).shortfall.partition("write: ")[2]
    case = loads(Case(**FEW).to_toml() + typed)
    save(result := solve(case), tmp_path / "r.nc")
    assert (result.accuracy_met, result.accuracy) == (1, 1e-8)
    assert getattr(load(tmp_path / "r.nc"), key) == getattr(case, key)


def assert_within_bounds(found, true):
    for name in ("theta", "bulk", "flux", "nusselt", "nusselt_mean"):
        bound = found[f"{name}_uncertainty"] + true[f"{name}_uncertainty"]
        assert (abs(found[name] - true[name]) <= bound).all(), name


@pytest.mark.thorough
@pytest.mark.parametrize("key", ["viscosity", "diffusivity"])
def test_the_bound_holds_against_the_formula_that_was_sampled(key):
    theta = np.linspace(0, 1, 21)
    table = {"theta": theta, "value": water(theta), "interpolation": "smooth"}
    true = solve(Case(**FEW, **{key: WATER}, accuracy=1e-9))
    assert_within_bounds(solve(Case(**FEW, **{key: table})), true)


@pytest.mark.thorough
@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_the_bound_holds_for_rounded_rows_also_where_theta_leaves_them(boundary):
    theta, value = rounded(water, UNEVEN, 3).T
    table = {"theta": theta, "value": value, "interpolation": "smooth"}
    case = Case(**FEW, boundary=boundary, diffusivity=table)
    assert_within_bounds(solve(case.replace(accuracy=1e-5)), solve(case))
