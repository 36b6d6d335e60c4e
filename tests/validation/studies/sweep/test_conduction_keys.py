"""Sweeps over the keys of axial conduction and of a solid."""

import pytest

from ductref.cases import Case, InputError, loads
from ductref.validation.studies.sweep.parameters import varied
from ductref.validation.studies.sweep.plan import make_plan

PIPE = Case(problem="pipe", x=[0.1, 30], y=[0.5])
BED = Case(problem="regenerator", solid={"biot": 1, "shape": "plate"})


def test_a_key_of_conduction_turns_it_on():
    values = {"peclet": 5.0, "solid.thickness": 0.2, "solid.conductivity": 3.0, "outlet": 40.0}
    assert varied(PIPE, values).posed.conduction == (5, "danckwerts", 40, (0.2, 3))
    plan = make_plan(PIPE, ["peclet=5,10", "entry=insulated"], None, None, 0.01)
    assert loads(plan.attributes["case"]).posed.conduction.entry == "insulated"
    classical = PIPE.replace(axial_conduction=False, peclet=1)
    assert varied(classical, {"peclet": 5.0}).posed.conduction is None


def test_the_packing_is_swept_without_axial_conduction():
    solid = varied(BED, {"solid.biot": 2.0, "solid.shape": "sphere"}).solid
    assert (solid.biot, solid.shape) == (2, "sphere")


@pytest.mark.parametrize(
    ("over", "said"),
    [
        ("entry=fixed,insulated", "needs peclet"),
        (["peclet=5", "entry=open"], "danckwerts"),
        (["peclet=5", "solid.thickness=0.1"], "solid.conductivity is missing"),
    ],
)
def test_an_incomplete_sweep_is_refused(over, said):
    with pytest.raises(InputError, match=said):
        make_plan(PIPE, over, None, None, 0.01)


@pytest.mark.parametrize(
    ("case", "values", "marcher"),
    [
        (PIPE, {"biot": 1.0}, "modal"),
        (PIPE.replace(marcher="plain"), {"biot": 1.0}, "plain"),
        (PIPE.replace(marcher="plain"), {"peclet": 5.0}, "modal"),
        (PIPE.replace(marcher="modal"), {"prandtl": 0.7}, "ivp"),
        (Case(problem="regenerator"), {"capacity_ratio": 0.1}, "modal"),
        (Case(problem="regenerator", marcher="ivp"), {"capacity_ratio": 0.1}, "ivp"),
    ],
)
def test_a_case_keeps_its_marcher_only_where_that_can_solve_it(case, values, marcher):
    assert varied(case, values).marcher == marcher
    plan = make_plan(case, {key: [value] for key, value in values.items()}, None, None, 0.01)
    assert loads(plan.attributes["case"]).marcher == marcher


def test_a_sweep_may_make_a_nonlinear_case_linear():
    plan = make_plan(PIPE.replace(diffusivity="1 + theta"), "diffusivity=1,2", None, None, 0.01)
    assert len(plan) == 2
