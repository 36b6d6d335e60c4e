"""Two walls with constant boundary values, against independent values and limits."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from general import UNDEFINED, assert_met
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from two_wall_cases import errors_over_bounds, random_case
from two_wall_oracle import mean_nusselt, two_walls
from variants import variants

from ductref.analytic import channel_modes, evaluate
from ductref.cases import Case
from ductref.simulator import Reference, modes, open_result, save, solve

# From graded finite elements of degree 26 and Laplace inversion. `good_to` is their own error.
TABULATED = json.loads((Path(__file__).parents[3] / "support/two_walls.json").read_text())
MARCHERS = ("ivp", "modal")
FLUX = {"boundary": "flux"}
COOLED = FLUX | {"boundary_value": -0.5}


@pytest.mark.parametrize("marcher", MARCHERS)
@pytest.mark.parametrize("entry", TABULATED, ids=range(len(TABULATED)))
def test_tabulated_values(entry, marcher):
    found = solve(Case(**entry["case"], marcher=marcher))
    for name, values in entry["values"].items():
        assert_met(found, name, np.array(values), slack=entry["good_to"])


@pytest.mark.parametrize("seed", variants(range(24), always=range(14)))
def test_a_random_case_is_within_its_uncertainty(seed):
    case = random_case(seed)
    solved = solve(case)
    shares = errors_over_bounds(case, solved)
    assert max(shares.values()) <= 1, shares
    assert not any(solved[f"{name}_flag"].any() for name in shares)


def test_the_check_notices_a_bound_that_is_too_small():
    case = Case(problem="plates", other={"boundary_value": 1}, x=[0.05], accuracy=1e-4)
    solved = solve(case)
    solved["other_flux"] += 3 * solved["other_flux_uncertainty"]
    assert errors_over_bounds(case, solved)["other_flux"] > 1


WITH_MEANS = [
    {"problem": "annulus", "radius_ratio": 0.001, **FLUX},
    {"problem": "annulus", "radius_ratio": 0.3, "side": "outer", "other": FLUX},
    {"problem": "plates", "boundary": "biot", "biot": 20, "other": {"boundary_value": 1}},
    {"problem": "film", "side": "wall", **FLUX, "other": {"boundary_value": -1}},
    {"problem": "film", "side": "wall", "curvature": 0.99, **FLUX, "accuracy": 1e-5},
]


@pytest.mark.parametrize(
    "keys",
    variants(WITH_MEANS, always=WITH_MEANS[1:3]),
    ids=lambda keys: keys["problem"],
)
def test_the_means_are_the_quadratures_of_the_local_values(keys):
    case = Case(x=[0.02], **keys)
    solved = solve(case)
    for name, (truth, error) in mean_nusselt(case, 0.02).items():
        assert error < 1e-7 * max(truth, 1)
        assert abs(solved[name].item() - truth) <= solved[f"{name}_uncertainty"].item() + error
        assert solved[f"{name}_flag"].item() == 0


@pytest.mark.parametrize(
    ("keys", "nusselt", "digits"),
    [
        ({"problem": "plates"}, 4.86073677894, 1e-10),
        ({"problem": "plates", **FLUX}, 70 / 13, 1e-9),
        ({"problem": "annulus", "radius_ratio": 0.5}, 5.73810, 1e-6),
        ({"problem": "film", "side": "wall"}, 1.88518, 3e-6),
        ({"problem": "film", "side": "wall", **FLUX}, 35 / 17, 1e-9),
        ({"problem": "plates", "other": {"boundary_value": 1}}, 4, 1e-9),
        ({"problem": "plates", **FLUX, "other": {}}, 4, 1e-9),
        # Nu = 140 / (26 - 9 q_2 / q_1) between two imposed fluxes.
        ({"problem": "plates", **FLUX, "other": FLUX | {"boundary_value": -2}}, 140 / 44, 1e-9),
    ],
)
def test_developed_values(keys, nusselt, digits):
    assert solve(Case(x=[30, 1e6], **keys)).nusselt.values == approx(nusselt, rel=digits)


@pytest.mark.parametrize("side", ["inner", "outer"])
def test_the_steady_flux_is_that_of_conduction_through_a_tube(side):
    r, biot = 0.01, 3.0
    other = {"boundary": "biot", "biot": biot, "boundary_value": 2}
    found = solve(Case(problem="annulus", radius_ratio=r, side=side, other=other, x=[100, 1e6]))
    first, second = np.array([r, 1])[:: 1 if side == "inner" else -1] / (1 - r)
    heat = 2 / (math.log(1 / r) + 1 / (biot * second))
    assert_met(found, "flux", heat / first)
    assert_met(found, "other_flux", heat / second)


@pytest.mark.parametrize("marcher", MARCHERS)
@pytest.mark.parametrize("wall", [{}, FLUX, {"boundary": "biot", "biot": 3.0}], ids=str)
def test_two_equal_walls_are_the_channel(wall, marcher):
    """L is twice the channel's, so x is a quarter of its x, and Bi and the flux are doubled."""
    x, y = np.geomspace(1e-8, 40, 12), np.array([0, 0.4, 0.999, 1])
    half = {"biot": wall["biot"] / 2} if "biot" in wall else {}
    exact = evaluate("channel-series", Case(problem="channel", x=x, y=y, **wall | half))
    across = np.r_[(1 - y[::-1]) / 2, (1 + y[1:]) / 2]
    found = solve(Case(problem="plates", x=x / 4, y=across, other=wall, marcher=marcher, **wall))
    theta, flux = (0.5, 1) if wall == FLUX else (1, 2)
    mirrored = np.hstack([exact.theta.values[:, ::-1], exact.theta.values[:, 1:]])
    assert_met(found, "theta", theta * mirrored, slack=1e-11)
    for name, factor in {"boundary": theta, "flux": flux, "nusselt": 1, "nusselt_mean": 1}.items():
        for prefix in ("", "other_"):
            assert_met(found, prefix + name, factor * exact[name].values, slack=1e-11)


def test_a_film_heated_from_its_wall_is_half_a_channel():
    x = np.geomspace(1e-7, 5, 9)
    exact = evaluate("channel-series", Case(problem="channel", x=x))
    found = solve(Case(problem="film", side="wall", x=x))
    assert_met(found, "theta", 1 - exact.theta.values)
    assert_met(found, "other_boundary", 1 - exact.theta.values[:, 0])
    assert_met(found, "nusselt_mean", exact.nusselt_mean.values / 4)


def test_the_annulus_tends_to_plates_in_proportion_to_its_gap():
    keys = {"x": [1e-4, 0.1, 3], "other": COOLED, "marcher": "modal"}
    plates = solve(Case(problem="plates", **keys)).nusselt.values

    def excess(gap):
        return solve(Case(problem="annulus", radius_ratio=1 - gap, **keys)).nusselt.values / plates

    assert excess(1e-3) - 1 == approx(10 * (excess(1e-4) - 1), rel=2e-3)
    assert excess(1e-12) == approx(1, abs=1e-9)
    assert excess(0) == approx(1, abs=1e-12)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(
    st.floats(-3, -0.01),
    st.sampled_from(["inner", "outer"]),
    st.floats(-2, 2),
    st.floats(0.1, 2),
)
def test_the_bulk_takes_up_what_both_walls_give(log_ratio, side, log_biot, given_flux):
    """d(bulk)/d(x_star) = 4 (D_h / L) times the mean of the inward flux over the two perimeters."""
    r, other = 10**log_ratio, FLUX | {"boundary_value": given_flux}
    keys = {"radius_ratio": r, "side": side, "boundary": "biot", "biot": 10**log_biot}
    case = Case(problem="annulus", x=[0.01, 0.5], other=other, marcher="modal", **keys)
    reference, (nodes, weights) = Reference(case), np.polynomial.legendre.leggauss(40)
    x = 0.01 * 50 ** ((1 + nodes) / 2)
    share = (r if side == "inner" else 1) / (1 + r)
    inward = (1 - share) * given_flux - share * reference.at("flux", x).value
    gained = 8 * (inward * x) @ weights * math.log(50) / 2 / case.x_per_x_star
    assert np.diff(reference.at("bulk", [0.01, 0.5]).value) == approx(gained, abs=2e-8)
    assert reference.at("theta", x[:, None], np.linspace(0, 1, 9)).value.min() >= 0


def test_a_faint_signal_is_held_absolutely_and_not_left_undefined():
    found = solve(Case(problem="plates", other={"boundary_value": 1}, x=[1e-12, 1e-6, 1e-4]))
    for name in ("other_flux", "other_nusselt", "other_nusselt_mean"):
        assert_met(found, name, 0.0)
        assert 0.01 <= found[name].error_floor <= 0.02


def test_the_mean_is_undefined_after_a_pole_even_one_before_the_first_station():
    """The cold wall pulls the bulk below the weakly cooled wall's own theta, near x = 1e-10."""
    keys = {"problem": "plates", "boundary": "biot", "biot": 0.001, "other": {}}
    case = Case(**keys)
    pole = math.exp(brentq(lambda log: two_walls(case, math.exp(log))["drop"], -27, -5))
    before = solve(Case(x=[pole / 2, 2 * pole], **keys))
    assert before.nusselt_mean_flag.values.tolist() == [0, UNDEFINED]
    after = solve(Case(x=[0.1], **keys))
    assert (after.nusselt_flag.item(), after.nusselt_mean_flag.item()) == (0, UNDEFINED)


def test_each_wall_has_its_own_corner_at_the_inlet():
    reference = Reference(Case(problem="plates", **FLUX, other={"boundary_value": 1}, x=[0.1]))
    np.testing.assert_array_equal(reference.at("theta", 0, [0, 0.7, 1]).value, [0, 0, math.nan])
    assert reference.at("other_flux", 0).flag == UNDEFINED
    insulated = Reference(Case(problem="annulus", radius_ratio=0.5, x=[0.1]))
    assert insulated.at("other_boundary", 0).value == 1


def test_equal_walls_have_the_modes_of_the_channel_and_odd_ones_without_amplitude():
    found, exact = modes(Case(problem="plates", other={}), 6), channel_modes(3)
    assert found.eigenvalue.values[::2] == approx(4 * exact.eigenvalues, rel=1e-9)
    assert found.coefficient.values[1::2] == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "sign"),
    [
        ({"problem": "annulus", "radius_ratio": 0.01, "side": "outer"}, 1),
        ({"problem": "annulus", "radius_ratio": 0.3, "other": {"boundary_value": 2}}, 1),
        ({"problem": "plates", **FLUX, "other": {"boundary": "biot", "biot": 2}}, 1),
        ({"problem": "annulus", "radius_ratio": 0.5, **FLUX, "other": COOLED}, 1),
        ({"problem": "film", "side": "wall", "other": FLUX}, -1),
    ],
)
def test_the_modes_sum_to_theta_less_its_developed_form(keys, sign):
    case = Case(y=[0, 0.2, 0.7, 1], **keys)
    found = modes(case, 12)
    terms = found.coefficient * found.eigenfunction
    summed = sum(
        w * (terms * np.exp(-found.eigenvalue * x)).sum("mode") for w, x in ((1, 0.05), (-1, 1))
    )
    exact = two_walls(case, 0.05, case.y)["theta"] - two_walls(case, 1, case.y)["theta"]
    assert sign * summed.values == approx(exact, abs=1e-8)


def test_a_result_opens_whole(tmp_path):
    found = solve(Case(problem="annulus", radius_ratio=0.5, other=FLUX, x=[0.01, 0.1]))
    save(found, tmp_path / "annulus.nc")
    assert open_result(tmp_path / "annulus.nc").identical(found)
