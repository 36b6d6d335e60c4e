"""The stated uncertainty against the true error."""

import numpy as np
import pytest
from exact import KINDS, assert_accuracy_met, assert_bounds_hold, random_case, scale
from laplace import ORACLE_ERROR, duct

from ductref.cases import Case
from ductref.cases.layout import Flag
from ductref.simulator import AccuracyWarning, Reference, solve


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_random_case(seed):
    case = random_case(seed)
    solved = solve(case)
    assert_bounds_hold(case, solved)
    assert_accuracy_met(case, solved)


def test_the_check_notices_a_bound_that_is_too_small():
    case = Case(problem="pipe", x=[0.01, 0.1], accuracy=1e-4)
    solved = solve(case)
    solved["bulk"] += 3 * solved["bulk_uncertainty"]
    with pytest.raises(AssertionError, match="bulk errs"):
        assert_bounds_hold(case, solved)


def test_between_the_stations():
    case = Case(problem="channel", boundary="biot", biot=30, x=[1e-5, 1], y=[0.5])
    reference, rng = Reference(case), np.random.default_rng(0)
    for x in 10 ** rng.uniform(-5, 0, 12):
        y = 1 - rng.random(8) ** 3
        for name, truth in duct(case, x, y).items():
            found = reference.at(name, *((x, y) if name == "theta" else (x,)))
            allowed = found.uncertainty + ORACLE_ERROR * scale(name, truth)
            assert np.all(np.abs(found.value - truth) <= allowed), (name, x)
            assert not found.flag.any()


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "pipe", "x": [0.01, 0.1, 1]},
        {"problem": "regenerator", "capacity_ratio": 2, "xi": [0, 1, 2], "eta": [0.5, 1.5, 4]},
    ],
    ids=lambda keys: keys["problem"],
)
def test_an_accuracy_out_of_reach(keys):
    case = Case(accuracy=1e-15, **keys)
    with pytest.warns(AccuracyWarning, match=rf"not met.*{case.quantities[0]}.*\({case.dims[0]} "):
        solved = solve(case)
    assert solved.attrs["accuracy_met"] == 0
    assert_bounds_hold(case, solved)
    for name in case.quantities:
        reached = solved[f"{name}_uncertainty"].values / scale(name, solved[name].values)
        flags = np.where(reached > 1e-15, Flag.ACCURACY_NOT_MET, Flag.GOOD)
        np.testing.assert_array_equal(solved[f"{name}_flag"], flags)
        assert reached.max() <= 1e-10, "asking for too much must not give less than can be had"
