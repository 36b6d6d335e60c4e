"""Scores, valid regions, entry lengths, terms and modes, from Python."""

import numpy as np
import pytest
from cf import assert_cf
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from ductref.analytic import evaluate, pipe_galerkin, pipe_series, regenerator_series
from ductref.analytic import regenerator_integral as exact_regenerator
from ductref.cases import Case, InputError
from ductref.simulator import open_result, save, solve
from ductref.validation import entry_length, fewest_terms, score, score_modes
from ductref.validation.scoring.regions import largest_over, valid_intervals

PIPE = Case(problem="pipe", x=[1e-4, 1e-3, 0.01, 0.1, 1], y=[0, 0.5])


@pytest.fixture(scope="module")
def reference():
    return solve(PIPE)


def intervals(scores, name):
    ends = np.array([scores[f"{name}_valid_from"][0], scores[f"{name}_valid_to"][0]]).T
    return ends[~np.isnan(ends[:, 0])]


def test_norms_and_worst_point_of_a_known_error(reference, tmp_path):
    candidate = evaluate("pipe-series", PIPE)
    candidate["theta"][3, 1] -= 0.03
    candidate["theta"][0, 0] += 0.004
    candidate["nusselt"] *= 1.02
    scores = score(candidate, reference)
    assert float(scores.theta_max_error) == approx(0.03)
    assert float(scores.theta_rms_error) == approx(np.hypot(0.03, 0.004) / np.sqrt(10))
    assert (scores.theta_worst_x, scores.theta_worst_y, scores.theta_points) == (0.1, 0.5, 10)
    assert float(scores.theta_error[3, 1]) == approx(-0.03)
    assert scores.nusselt_error.values == approx(0.02)
    assert scores.theta_region.values.sum() == scores.theta_region.values[0, 3, 1] == 1
    assert intervals(scores, "theta").tolist() == [[1e-4, 0.01], [1, 1]]
    save(scores, tmp_path / "scores.nc")
    assert_cf(tmp_path / "scores.nc")
    assert open_result(tmp_path / "scores.nc").equals(scores)


def test_nan_is_not_skipped(reference):
    candidate = evaluate("pipe-series", PIPE)
    candidate["bulk"][2] = np.nan
    scores = score(candidate, reference)
    assert np.isnan(scores.bulk_max_error)
    assert np.isnan(scores.bulk_rms_error)
    assert scores.bulk_worst_x == 0.01


def test_coordinates_that_differ_in_the_last_bit_lose_no_point(reference):
    candidate = evaluate("pipe-series", PIPE).bulk + 0.1
    candidate["x"] = np.nextafter(candidate.x.values, 2)
    scores = score(candidate, reference)
    assert scores.bulk_points == 5
    assert scores.bulk_error.values == approx(0.1)


def test_a_transposed_candidate_outside_the_stations(reference):
    candidate = evaluate("pipe-series", PIPE.replace(x=[1e-6, 3], y=[0.3, 0.999])).theta.T
    assert score(candidate, reference).theta_max_error < 1e-8


def test_mistaken_arguments_are_refused(reference):
    with pytest.raises(InputError, match="is for the channel"):
        score(evaluate("channel-series", Case(problem="channel", x=[1])), reference)
    with pytest.raises(InputError, match="no uncertainties"):
        score(reference, evaluate("hausen", PIPE))


def test_a_fields_region_comes_from_the_whole_section_and_is_not_snapped(reference):
    y = np.linspace(0, 1, 2001)

    def excess(x):
        return np.abs(pipe_galerkin(x, y)["theta"] - pipe_series(x, y)["theta"]).max() - 0.01

    (found,) = intervals(score("pipe-galerkin", reference, quantity="theta"), "theta")
    assert found[0] == approx(brentq(excess, 2e-3, 4e-3), rel=1e-4)
    assert found == approx([0.00272, 1], rel=1e-3)


def test_no_valid_region(reference):
    assert intervals(score("pipe-parabolic", reference, quantity="nusselt"), "nusselt").size == 0


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-5, 0.5), st.floats(0.1, 30), st.floats(1e-3, 0.3))
def test_a_narrow_interval_at_a_zero_of_the_error_is_found(power, slope, half_width):
    centre = 10.0**power
    ((found,),) = valid_intervals(
        lambda x: slope * np.abs(np.log(x / centre)), np.array([1e-6, 10]), [slope * half_width]
    )
    assert found == approx(centre * np.exp([-half_width, half_width]), rel=1e-4)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-5, 0.5), st.floats(1e-5, 0.1))
def test_a_peak_that_barely_leaves_the_tolerance_splits_the_region(power, over):
    centre = 10.0**power
    ((before, after),) = valid_intervals(
        lambda x: np.exp(over - np.log(x / centre) ** 2), np.array([1e-6, 10]), [1.0]
    )
    assert [before[1], after[0]] == approx(centre * np.exp(np.sqrt(over) * np.r_[-1, 1]), rel=1e-4)


def test_the_mask_has_three_states():
    case = Case(problem="regenerator", xi=[1, 2, 3], eta=[2])
    vague = solve(case)
    vague["wall_uncertainty"][:] = 0.002
    candidate = evaluate("regenerator-integral", case).wall + np.c_[[0.007, 0.013, 0.009]]
    region = score(candidate, vague).wall_region
    meanings = region.flag_meanings.split()
    assert [meanings[k] for k in region.values.ravel()] == ["within", "outside", "undecided"]


def test_entry_length():
    found = entry_length(PIPE)
    assert found["x_star"] == approx(0.0334654, abs=5e-8)
    assert entry_length(Case(problem="pipe", boundary="flux"))["nusselt"] == approx(48 / 11)


@pytest.mark.parametrize("boundary", ["value", "flux"])
def test_fewest_terms_agree_with_the_truncated_series(boundary):
    case = Case(problem="pipe", boundary=boundary, x=[1e-6, 1e-3, 0.03])
    found = fewest_terms("pipe-series", case, "0.1%", most=60).isel(allowed_error=0)
    assert np.isnan(found.nusselt_terms[0])
    y = np.linspace(0, 1, 201)
    for x in (1e-3, 0.03):
        whole = pipe_series(x, y, boundary)
        for name, scale in (("theta", 1), ("nusselt", whole["nusselt"])):
            terms = int(found[f"{name}_terms"].sel(x=x))
            cut = [pipe_series(x, y, boundary, terms=n)[name] for n in (terms, terms - 1)]
            assert np.abs(cut[0] - whole[name]).max() < 1e-3 * scale
            assert np.abs(cut[1] - whole[name]).max() > 1e-3 * scale


def test_fewest_terms_of_the_regenerator():
    case = Case(problem="regenerator", xi=[3], eta=[12])
    terms = int(fewest_terms("regenerator-series", case, 1e-4).wall_terms.item())
    cut = [regenerator_series(3, 12, terms=n)["wall"] for n in (terms, terms - 1)]
    errors = np.abs(np.array(cut) - exact_regenerator(3, 12)["wall"])
    assert errors[0] < 1e-4 < errors[1]


def test_modes_are_scored_against_the_simulators():
    galerkin = score_modes("pipe-galerkin:weighted=true", PIPE)
    assert float(galerkin.eigenvalue_error[0]) == approx(4.9e-11 / 7.3136, abs=2e-13)
    assert abs(galerkin.coefficient_error[0]) < 1e-4
    second = score_modes(
        "channel-one-term:iterations=2", Case(problem="channel", boundary="biot", biot=1)
    )
    assert float(second.eigenvalue_error[0]) == approx(0.99996352**2 - 1, abs=2e-8)


def test_the_residual_stands_beside_the_error(reference):
    x, y = 0.1, 0.5
    by_hand = 16 * x * (y**4 - 2 * y**2 - 8 * x * y**2 + 1) / (y**2 - 1) ** 5
    residual = score("pipe-parabolic", reference).residual.sel(x=x, y=y)
    assert float(residual) == approx(by_hand * np.exp(-4 * x / (1 - y**2) ** 2))


def test_the_terms_at_one_time_do_not_depend_on_a_later_one():
    """At xi = 1500 the wall has not yet felt the front, so the first term is enough."""
    bed = Case(problem="regenerator", xi=[1500], eta=[1, 300], accuracy=1e-4)
    assert fewest_terms("regenerator-series", bed).wall_terms.values.ravel().tolist() == [1, 1]


def test_a_peak_between_the_points_of_two_coordinates_is_found():
    def hill(at):
        return at["x"] * (1 - (at["y"] - 0.37) ** 2 - (at["w"] - 0.2 * at["x"]) ** 2)

    x, grids = np.array([1.0, 2.0, 3.0]), {"y": np.linspace(0, 1, 5), "w": np.linspace(0, 1, 4)}
    assert largest_over(hill, {"x": x}, grids, zooms=3) == pytest.approx(x, rel=1e-4)
