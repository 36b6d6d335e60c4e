"""The correlations for a developing flow, two walls and the channel: their values and their cases.

developing_six_digits.csv holds solutions of the boundary-layer equations by another program:
Chebyshev collocation across the layer, and Radau collocation in sqrt(x).
"""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from tabulated import reference

from ductref import analytic
from ductref.analytic import Model, catalogue, evaluate, models
from ductref.cases import Case, InputError
from ductref.validation import fewest_terms, score, score_modes

seeded = settings(derandomize=True, deadline=None, max_examples=30)


def developing(problem="pipe", prandtl=0.7, **keys):
    return Case(problem=problem, flow="developing", prandtl=prandtl, **keys)


def at(name, case, graetz, quantity=None):
    """A model's one value at this Graetz number."""
    found = evaluate(name, case.replace(x=[case.x_per_x_star / graetz]), quantity)
    (given,) = (key for key in case.quantities if key in found)
    return given, found[given].item()


def errors_against_the_table():
    """The relative errors of each model that is offered for a tabulated case, by its name."""
    errors = {}
    for row in reference("developing_six_digits"):
        wall = {"boundary": row["boundary"], "biot": float(row["biot"]) if row["biot"] else None}
        case = developing(row["problem"], float(row["prandtl"]), x=[float(row["x"])], **wall)
        for model in models(case):
            (name,) = model.quantities
            error = evaluate(model.name, case, name)[name].item() / float(row[name]) - 1
            errors.setdefault(model.function.__name__, []).append(error)
    return errors


def test_all_are_within_9_percent_of_the_truth_but_sieder_and_tate():
    errors = errors_against_the_table()
    assert min(errors.pop("sieder_tate")) == approx(-0.76, abs=0.005)
    assert set(errors) == {m.function.__name__ for m in models() if m.flows == ("developing",)}
    assert max(np.abs(found).max() for found in errors.values()) < 0.09
    assert np.abs(errors["bennett"]).max() < 0.022, "the author's claim"


def test_the_inner_wall_of_a_thin_core_is_21_percent_low_and_22_at_worst():
    scores = score("vdi", Case(problem="annulus", radius_ratio=0.1, y=[0.5], accuracy=1e-5))
    assert scores.nusselt_mean_error.interp(x=0.02) == approx(-0.21, abs=0.005)
    assert -0.23 < scores.nusselt_mean_error.min() < -0.21


def test_bennetts_check_value():
    assert at("bennett", developing(), 1000) == ("nusselt_mean", approx(24.000, abs=5e-4))


def test_baehr_and_stephan_against_the_package_ht():
    """From ht 1.2.0."""
    found = analytic.baehr_stephan_developing([10, 300, 1e4], [0.05, 0.7, 50])
    assert found == approx([5.44966601156665, 14.418782434938363, 44.25646775230332], rel=1e-13)


FLAT_PLATE_CUBED = 1000**1.5 / 8
"""N3^3 at Gz = 1000 where 1 + 22 Pr = 128."""
THIRD = 2 ** (1 / 3)


@pytest.mark.parametrize(
    ("name", "case", "graetz", "quantity", "expected"),
    [
        (
            "vdi",
            developing(prandtl=127 / 22),
            1000,
            "nusselt_mean",
            math.cbrt(3.66**3 + 0.343 + 15.45**3 + FLAT_PLATE_CUBED),
        ),
        (
            "vdi",
            developing("channel", 127 / 22),
            1000,
            "nusselt_mean",
            math.cbrt(7.541**3 + 18.41**3 + FLAT_PLATE_CUBED),
        ),
        (
            "vdi",
            developing(prandtl=1000, boundary="flux"),
            1000,
            "nusselt_mean",
            math.cbrt(4.364**3 + 0.216 + 18.93**3 + 9.24**3),
        ),
        (
            "vdi",
            Case(problem="plates", side="outer"),
            1000,
            "nusselt_mean",
            math.cbrt(4.861**3 + 18.41**3),
        ),
        (
            "vdi",
            Case(problem="annulus", radius_ratio=1 / 32),
            1000,
            "nusselt_mean",
            math.cbrt(22.86**3 + (16.15 * (1 + 0.56 * 2**0.5)) ** 3),
        ),
        (
            "vdi",
            Case(problem="annulus", radius_ratio=1 / 64, side="outer"),
            1000,
            "nusselt_mean",
            math.cbrt(3.81**3 + (16.15 * 1.035) ** 3),
        ),
        ("sieder-tate", developing(), 1000, "nusselt_mean", 18.6),
        (
            "stephan-preusser",
            developing(prandtl=10),
            100,
            "nusselt_mean",
            3.657 + 0.0677 * 10**2.66 / (1 + 10**0.83),
        ),
        (
            "stephan",
            developing("channel", 10),
            100,
            "nusselt_mean",
            7.55 + 0.024 * 10**2.28 / (1 + 0.0358 * 10**1.45),
        ),
        # Here B = 2 and 1 + (Pr / 0.0207)^(2/3) = 5.
        (
            "churchill-ozoe",
            developing(prandtl=0.1656, boundary="flux"),
            118.4 / math.pi,
            "nusselt",
            4.364 * THIRD**0.5 * math.cbrt(1 + (29.6 / 19.04 / 5**0.5 / THIRD) ** 1.5),
        ),
        ("shah", developing(prandtl=2), 200, "friction_apparent", 34.4 + 12.85 / 3.1),
        (
            "shah",
            developing("channel", 2, boundary="biot", biot=3),
            200,
            "friction_apparent",
            34.4 + 6.45 / 1.29,
        ),
        ("shah", Case(problem="channel"), 8000, "nusselt", 25.06),
        (
            "shah",
            Case(problem="channel"),
            100,
            "nusselt",
            7.541 + 6.874 * 10**-0.488 * math.exp(-2.45),
        ),
        ("shah", Case(problem="channel", boundary="flux"), 8000, "nusselt", 29.8),
        ("shah", Case(problem="channel", boundary="flux"), 15**3, "nusselt", 22.75),
        (
            "shah",
            Case(problem="channel", boundary="flux"),
            100,
            "nusselt",
            8.235 + 8.68 * 10**-0.506 * math.exp(-1.64),
        ),
    ],
)
def test_where_the_powers_are_round(name, case, graetz, quantity, expected):
    assert at(name, case, graetz) == (quantity, approx(expected, rel=1e-12))


def test_shahs_pieces_for_the_channel_end_at_the_stated_points():
    assert analytic.shah_channel([1e-3, 1.0001e-3]) == approx([12.73, 12.921], abs=1e-3)
    ends = analytic.shah_channel_flux([2e-4, 2.0001e-4, 1e-3, 1.0001e-3])
    assert ends == approx([25.479, 25.878, 15.3, 15.602], abs=1e-3)


@seeded
@given(st.floats(-2, 6), st.floats(-2, 4))
def test_a_blend_lies_above_its_developed_form_and_tends_to_it(log_graetz, log_prandtl):
    graetz, prandtl = 10**log_graetz, 10**log_prandtl
    for name in ("vdi_pipe", "vdi_pipe_flux", "vdi_channel", "baehr_stephan"):
        blend, developed = getattr(analytic, f"{name}_developing"), getattr(analytic, name)(graetz)
        assert blend(graetz, prandtl) >= developed * (1 - 1e-14)
        assert blend(graetz, 1e40) == approx(developed, rel=1e-12)


@seeded
@given(st.floats(-2, 6), st.sampled_from(["inner", "outer"]))
def test_the_annulus_ends_in_the_plates(log_graetz, side):
    graetz = 10**log_graetz
    assert analytic.vdi_annulus(graetz, 1, side) == approx(analytic.vdi_plates(graetz), rel=3e-4)


@pytest.mark.parametrize(
    ("function", "arguments", "says"),
    [
        (analytic.bennett, (10, 0), "prandtl must be positive"),
        (analytic.stephan, ([1, 2], [1, 2, 3]), "do not broadcast"),
        (analytic.vdi_annulus, (10, 2), "radius_ratio must be from 0 to 1"),
        (analytic.vdi_annulus, (10, 0), "radius_ratio must be positive"),
        (analytic.vdi_annulus, (10, 0.5, "wall"), "unknown side 'wall'"),
    ],
)
def test_bad_arguments_are_refused(function, arguments, says):
    with pytest.raises(InputError, match=says):
        function(*arguments)


@pytest.mark.parametrize(
    ("name", "keys", "quantity"),
    [
        ("stephan-preusser", {"problem": "pipe"}, None),
        ("bennett", {"problem": "pipe"}, None),
        ("churchill-ozoe", {"problem": "pipe", "boundary": "flux"}, None),
        ("stephan", {"problem": "channel"}, None),
        ("shah", {"problem": "pipe", "boundary": "biot", "biot": 1}, None),
        ("shah", {"problem": "pipe"}, "friction_apparent"),
        ("shah", {"problem": "channel", "boundary": "flux"}, "friction_apparent"),
    ],
)
def test_a_developing_flows_model_is_refused_on_a_developed_one(name, keys, quantity):
    for function in (evaluate, score):
        with pytest.raises(InputError, match=f'^{name} .*flow = "developing"'):
            function(name, Case(**keys), quantity=quantity)


SECOND_WALL = {"boundary": "flux"}


@pytest.mark.parametrize(
    ("case", "offered"),
    [
        (developing(), "baehr-stephan bennett shah sieder-tate stephan-preusser vdi fitted"),
        (
            developing(boundary="biot", biot=math.inf),
            "baehr-stephan bennett shah sieder-tate stephan-preusser vdi fitted",
        ),
        (developing(boundary="flux"), "churchill-ozoe shah vdi"),
        (developing(boundary="biot", biot=2), "shah"),
        (developing("channel"), "shah stephan vdi"),
        (developing("channel", boundary="flux"), "shah"),
        (Case(problem="annulus", radius_ratio=0.3, side="outer"), "vdi"),
        (Case(problem="annulus", radius_ratio=0.3, boundary="flux"), ""),
        (Case(problem="annulus", radius_ratio=0.3, other=SECOND_WALL), ""),
        (Case(problem="plates", other=SECOND_WALL | {"boundary_value": 0}), "vdi"),
        (Case(problem="plates", other=SECOND_WALL), ""),
        (Case(problem="film", other=SECOND_WALL), ""),
        (Case(problem="film", side="wall"), ""),
    ],
)
def test_a_case_is_offered_only_the_models_that_are_meant_for_it(case, offered):
    assert [model.name for model in models(case)] == offered.split()
    for name in offered.split():
        assert "comment" not in evaluate(name, case).attrs


@pytest.mark.parametrize(
    ("name", "case", "ignored"),
    [
        ("hausen", developing(), "developing flow"),
        ("pipe-series", developing(), "developing flow"),
        ("vdi", Case(problem="plates", other=SECOND_WALL), "other wall"),
        ("film-series", Case(problem="film", other=SECOND_WALL), "other wall"),
        ("film-integral", Case(problem="film", side="wall"), 'side = "wall"'),
    ],
)
def test_any_other_says_what_it_ignores(name, case, ignored):
    said = evaluate(name, case.replace(x=[0.1], y=[0.5])).attrs["comment"]
    assert said == f"This case breaks the assumptions of {name}, which ignores its {ignored}."


def test_a_films_series_does_not_pass_for_that_of_a_heated_wall():
    case = Case(problem="film", side="wall", x=[0.1], accuracy=1e-4)
    with pytest.raises(InputError, match="modes of film-series are for other walls"):
        score_modes("film-series", case)
    terms = fewest_terms("film-series", case, most=3)
    assert terms.theta_terms.isnull().all()
    assert "breaks the assumptions" in terms.attrs["comment"]


def test_the_quantity_chooses_among_shahs_formulas():
    case = developing()
    assert at("shah", case, 1000)[0] == "friction_apparent"
    assert at("shah:switch=0.5", case, 1000, "nusselt") == ("nusselt", approx(10.07))
    with pytest.raises(InputError, match="shah does not give theta"):
        evaluate("shah", case, "theta")


def test_a_users_model_that_needs_prandtl_is_for_a_developing_flow(monkeypatch):
    mine = Model("mine", lambda prandtl, x: prandtl * x, "pipe", ("nusselt",), "source", "Pr x")
    monkeypatch.setattr(catalogue, "models", lambda: (mine,))
    assert evaluate("mine", developing(prandtl=3, x=[2])).nusselt.item() == 6
    with pytest.raises(InputError, match=r'mine is for .* flow = "developing"'):
        evaluate("mine", "pipe")
