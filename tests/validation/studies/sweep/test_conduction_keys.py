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
