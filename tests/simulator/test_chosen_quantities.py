"""The key `quantities` limits what is computed and stored, and never what is compared."""

import numpy as np
import pytest
from exact import assert_accuracy_met, assert_bounds_hold, random_case
from variants import variants

from ductref.analytic import evaluate
from ductref.cases import Case, InputError, loads
from ductref.simulator import Reference, open_result, save, solve
from ductref.validation import score

NUSSELT = Case(problem="pipe", x=[0.01, 5], quantities=["nusselt"])


def test_all_are_chosen_by_default_and_none_is_written():
    case = Case(problem="regenerator", quantities=None)
    assert case.quantities == ("fluid", "wall")
    assert "quantities" not in case.to_toml()
    assert case.replace(period=3).quantities == ("fluid", "wall", "effectiveness")


def test_the_choice_is_put_in_order_and_survives_the_case_file():
    case = Case(problem="pipe", quantities=["nusselt", "bulk", "nusselt"])
    assert case.quantities == loads(case.to_toml()).quantities == ("bulk", "nusselt")
    assert len(case.replace(quantities=None).quantities) == 6
    assert Case(problem="pipe", quantities="flux").quantities == ("flux",)


@pytest.mark.parametrize(
    ("given", "said"),
    [([], "at least one"), ([1], "at least one"), (["nuselt"], "nusselt"), (["fluid"], "fluid")],
)
def test_a_bad_choice_is_refused(given, said):
    with pytest.raises(InputError, match=f"quantities.*{said}"):
        Case(problem="pipe", quantities=given)


def test_only_the_chosen_are_stored(tmp_path):
    save(solve(NUSSELT), tmp_path / "nu.nc")
    stored = open_result(tmp_path / "nu.nc")
    assert set(stored.data_vars) == {"nusselt", "nusselt_uncertainty", "nusselt_flag"}
    assert stored.nusselt[-1] == pytest.approx(2.7043644198825**2 / 2, rel=1e-8)
    assert set(evaluate("pipe-series", NUSSELT).data_vars) == {"nusselt", "nusselt_flag"}


def test_another_quantity_is_refused_by_the_reference_but_scored():
    with pytest.raises(InputError, match="bulk was not solved for"):
        Reference(NUSSELT).at("bulk", 1.0)
    wrong = evaluate("pipe-series", NUSSELT.replace(quantities=None))
    wrong["bulk"] = wrong.bulk + 0.25
    for reference in (NUSSELT, solve(NUSSELT)):
        assert np.allclose(score(wrong, reference).bulk_error, 0.25, atol=1e-8)


def test_a_developing_flow_is_spared_its_heat_transfer_if_only_friction_is_asked(monkeypatch):
    monkeypatch.delattr("ductref.simulator.ducts.developing.solver.HeatTransfer")
    keys = {"flow": "developing", "prandtl": 1.0, "accuracy": 1e-3, "x": [5.0]}
    result = solve(Case(problem="pipe", quantities=["friction"], **keys))
    assert abs(result.friction.item() - 16) <= result.friction_uncertainty.item()  # Poiseuille's


@pytest.mark.parametrize("seed", variants(range(200, 290), always=range(200, 222)))
def test_one_quantity_of_a_random_case_keeps_the_promise(seed):
    case = random_case(seed)
    case = case.replace(quantities=[str(np.random.default_rng(seed).choice(case.quantities))])
    reference = solve(case)
    assert_bounds_hold(case, reference)
    assert_accuracy_met(case, reference)


DUCTS = {
    "insulated": {"problem": "annulus", "radius_ratio": 0.5, "boundary": "flux"},
    "active": {"problem": "plates", "other": {"boundary": "value", "boundary_value": -1}},
    "stepped": {"problem": "pipe", "boundary_value": "-(x > 0.05)", "marcher": "modal"},
}


@pytest.mark.parametrize("duct", variants(DUCTS, always=["insulated"]))
def test_each_quantity_alone_agrees_with_the_whole_within_their_bounds(duct):
    case = Case(x=[0.01, 0.3], y=[0, 0.3, 1], accuracy=1e-4, **DUCTS[duct])
    whole = solve(case)
    for name in case.quantities:
        alone = solve(case.replace(quantities=[name]))
        bound = alone[f"{name}_uncertainty"] + whole[f"{name}_uncertainty"]
        assert alone[f"{name}_flag"].equals(whole[f"{name}_flag"]), name
        assert not (np.abs(alone[name] - whole[name]) > bound).any(), name
