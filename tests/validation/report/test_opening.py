"""The report's opening: the formula to use in each case, and its error."""

import re
from html import unescape
from types import SimpleNamespace

import pytest

from ductref.cases import Case
from ductref.validation import report, score, validate
from ductref.validation.report import figures


@pytest.fixture
def opening(tmp_path, monkeypatch):
    """Validates a case without drawing it, and gives the opening's text and its formulas."""
    monkeypatch.setattr(
        figures, "draw", lambda *_, **__: SimpleNamespace(tiles=[], caption="", name="")
    )

    def of(gates_only=True, **keys):
        case = Case(**{"problem": "pipe", "y": [0.5], "accuracy": 1e-6} | keys).quickest()
        validate(case, tmp_path, gates_only=gates_only)
        page = (tmp_path / report.PAGE).read_text("utf-8")
        part = page.partition("<main>")[2].partition('<h2 id="gates">')[0]
        text = " ".join(unescape(re.sub("<.*?>", "", part)).split())
        return text, [unescape(found) for found in re.findall("<pre>(.*?)</pre>", part, re.S)]

    return of


def gates(*models):
    return [{"model": model, "max_error": 1} for model in models]


def test_the_fitted_formula_comes_with_its_error_and_the_best_published_one(opening):
    x = [1e-4, 0.01, 0.14]
    text, (mean, local) = opening(x=x, gate=gates("hausen", "vdi", "fitted"))
    assert local.startswith("nusselt = ")
    case = Case(problem="pipe", x=x).quickest()
    pasted, vdi = (100 * score(c, case).nusselt_mean_max_error.item() for c in (mean, "vdi"))
    assert f"{pasted:.3g}%, within 0.1% for x = 0.0001 to 0.14 (Gz = 14.29 to 2e+04)" in text
    assert f"vdi, {vdi:.3g}%" in text
    for said in ("fitted here", "Gz = 1 / x_star = D_h Re Pr / z", "only what its gates name"):
        assert said in text


def test_a_formula_that_is_right_only_at_the_stations_is_not_recommended(opening):
    """Hausen's is within 5% at these two, and 12% off between them."""
    text, formulas = opening(x=[1e-7, 10], gate=gates("hausen"))
    assert formulas == ["Nu = 3.66 + 0.0668 Gz / (1 + 0.04 Gz^(2/3))"]
    assert "no formula that was scored is within 5% over the whole range" in text


def test_a_gates_own_formula_counts(opening):
    gate = {"formula": "4.12 + 0*x", "quantity": "nusselt", "max_error": 1}
    text, formulas = opening(boundary="biot", biot=1, x=[1, 2], gate=[gate])
    assert formulas == ["nusselt = 4.12 + 0*x"]
    assert "local Nu at Bi = 1" in text
    assert "none was scored" in text


def test_a_formula_without_values_is_passed_over(opening):
    text, formulas = opening(x=[1, 2], gate=[{"formula": "nusselt = sqrt(-x)", "max_error": 1}])
    assert formulas == []
    assert "no closed-form formula to offer for pipe." in text


def test_a_model_out_of_its_case_says_so(opening):
    text, _ = opening(problem="film", curvature=0.9, x=[0.01, 0.1], gate=gates("fitted"))
    assert "breaks the assumptions of fitted, which ignores its curvature" in text


@pytest.mark.thorough
def test_a_full_study_names_the_best_of_all_the_models(opening):
    text, (formula,) = opening(gates_only=False, problem="film", x=[1e-4, 0.1, 10])
    assert formula.startswith("nusselt_mean = 3.4144")
    assert "within 0.1% for x = 0.0001 to 10 film-integral," in text
    assert "only what its gates name" not in text


def test_a_formula_that_has_values_only_in_its_window_is_offered_there(opening, tmp_path):
    """The developed Nu is 3.6568, so 3.7 is 1.18% high."""
    gate = {"formula": "Nu = 3.7 + 0*sqrt(x - 1)", "x": {"min": 2}, "max_error": "2%"}
    text, formulas = opening(x=[0.5, 2, 4], gate=[gate])
    assert formulas == [gate["formula"]]
    assert "1.18% in its gate's window, x >= 2; no value in part of the range" in text
    models = (tmp_path / report.PAGE).read_text("utf-8").partition('<h2 id="models">')[2]
    assert ">NaN<" not in models
    assert "its gate covers only x &gt;= 2, and passed: max error 1.18%" in models
