"""The independent methods for a duct agree within their bounds, on the bundled cases."""

import json
from itertools import combinations

import numpy as np
import pytest
from variants import variants

from ductref.cases import bundled, load
from ductref.cases.methods import solvers_for
from ductref.simulator import solve

METHODS = {"plain": "solve_ivp, Radau", "ivp": "Radau IIA", "modal": "exact propagation"}
"""What the name of each marcher's method holds."""


def marchers(case):
    """Those that apply. With axial conduction, all would run the one solver that there is."""
    able = [marcher for marcher in METHODS if solvers_for(case.posed, marcher)]
    return able if case.across and not case.axial_conduction else []


NAMES = [name for name in bundled() if len(marchers(load(name))) > 1]
HANDED_OVER = ["pipe-viscous-heating"]
"""Under a source, the modal marcher hands over to `solve_ivp`."""


def test_all_three_apply_to_each_classical_case():
    classical = {f"{p}{b}" for p in ("pipe", "channel", "film") for b in ("", "-flux", "-biot")}
    assert {name for name in NAMES if marchers(load(name)) == list(METHODS)} == classical


@pytest.mark.parametrize("name", variants(NAMES, always=["channel-biot", "annulus"]))
def test_the_methods_agree(name):
    case = load(name)
    solved = {
        marcher: solve(case.replace(marcher=marcher, accuracy=1e-6 if marcher == "plain" else 1e-8))
        for marcher in marchers(case)
    }
    ran = {marcher: json.loads(own.attrs["solver"])["method"] for marcher, own in solved.items()}
    if name not in HANDED_OVER:
        assert len(set(ran.values())) == len(ran), ran
        assert all(METHODS[marcher] in ran[marcher] for marcher in ran), ran
    for own in solved.values():
        assert own.attrs["accuracy_met"] == 1
    for one, other in combinations(solved, 2):
        for quantity in case.quantities:
            a, b = (solved[marcher][quantity].values for marcher in (one, other))
            allowed = sum(solved[m][f"{quantity}_uncertainty"].values for m in (one, other))
            agree = (np.abs(a - b) <= allowed) | (np.isnan(a) & np.isnan(b))
            assert agree.all(), f"{one} and {other} differ in {quantity}"
