"""The caution on axial conduction, and its rule against the solver."""

import itertools

import numpy as np
import pytest
from variants import variants

from ductref.cases import Case
from ductref.simulator import Reference

WALLS = {"value": {}, "flux": {"boundary": "flux"}}
WALLS |= {f"Bi={biot}": {"boundary": "biot", "biot": biot} for biot in (0.1, 3, 30)}
DUCTS = [f"{problem} {wall}" for problem in ("pipe", "channel") for wall in WALLS]
WATER = {"diameter": 0.01, "Re": 100, "Pr": 7}


def last_noticeable(duct, peclet, entry):
    """The last x at which Nu changes by 1%, as a share of the rule's."""
    problem, wall = duct.split()
    case = Case(problem=problem, accuracy=1e-4, **WALLS[wall])
    end = case.duct.dropped_conduction(peclet).reach
    x = np.geomspace(end / 4, 100, 400)
    classical, conducting = (
        Reference(one.quickest(), covering={"x": x}).at("nusselt", x).value
        for one in (case, case.replace(axial_conduction=True, peclet=peclet, entry=entry))
    )
    return x[np.abs(conducting / classical - 1) > 0.01].max(initial=0) / end


@pytest.mark.parametrize("duct", variants(DUCTS, ["pipe Bi=3"]))
@pytest.mark.parametrize("peclet", variants([15, 45, 100, 200, 2000, 1e5], [100]))
def test_the_rule_bounds_a_fixed_entry_closely(duct, peclet):
    assert 0.45 < last_noticeable(duct, peclet, "fixed") < 1


@pytest.mark.thorough
@pytest.mark.parametrize("duct", DUCTS)
def test_the_rule_bounds_the_other_entries(duct):
    lowest = [0.1, 3] * ("flux" in duct)
    for peclet, entry in itertools.product([*lowest, 15, 30, 300], ["danckwerts", "insulated"]):
        assert last_noticeable(duct, peclet, entry) < 1


def cautions(peclet, **keys):
    return Case(**{"problem": "pipe"} | keys, axial_conduction=False, peclet=peclet).cautions


def test_it_speaks_of_the_cases_own_stations():
    # Two diameters are x = 4 / Pe.
    (caution,) = cautions(50, x=[0.01, 0.07, 0.09, 1])
    for said in ("x = 0.08", "2 of the 4", "axial_conduction = true", "ductref assumptions"):
        assert said in caution
    assert cautions(50, x=[0.09, 1]) == []
    assert cautions(400, x=[1e-3, 0.01, 1]) == []
    assert "2 of the 3" in cautions(400, x=[1e-4, 1e-3, 1])[0]
    (caution,) = Case(problem="pipe", physical=WATER | {"Pr": 0.5}).cautions
    assert "z = 0.02 m" in caution


def test_far_downstream_a_low_peclet_number_changes_nu_or_under_a_flux_the_bulk():
    # The published developed Nu at Pe = 10 is 3.695, which is 1.05% above 3.657.
    assert "even where it is developed" in cautions(10, x=[5])[0]
    # The bulk rises by 8 / Pe^2 in a pipe, and by 16 / Pe^2 in a channel.
    for problem, offset in (("pipe", "0.08"), ("channel", "0.16")):
        (caution,) = cautions(10, problem=problem, boundary="flux", x=[5])
        assert (f"bulk theta by {offset} " in caution, "Nu" in caution) == (True, False)


@pytest.mark.parametrize(
    "keys",
    [
        {"physical": WATER},
        {"physical": WATER | {"length": 0.5}},
        {"problem": "channel", "physical": {"gap": 0.005, "Re": 100, "Pr": 7}},
        {"physical": WATER | {"Pr": 0.05}, "axial_conduction": True},
        {},
    ],
)
def test_it_is_silent_for_water_and_where_nothing_is_dropped_or_known(keys):
    assert Case(**{"problem": "pipe"} | keys).cautions == []


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "plates", "physical": {"gap": 0.01, "Re": 100, "Pr": 0.5}},
        {"problem": "pipe", "source": 1, "physical": WATER | {"Pr": 0.5}},
    ],
)
def test_a_duct_without_the_solver_is_not_sent_to_it(keys):
    (caution,) = Case(**keys).cautions
    assert ("axial conduction can" in caution, "= true" in caution) == (True, False)
