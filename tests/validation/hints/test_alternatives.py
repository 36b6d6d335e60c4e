"""The one list of other cases: an entry is enough for a hint, and no marcher stands in its way."""

import json

import numpy as np
import pytest
from pytest import approx
from variants import variants

from ductref.cases import Case
from ductref.cases.problems.duct import DuctProblem
from ductref.simulator import solve
from ductref.validation import assumptions, entry_length, score
from ductref.validation.hints import search
from ductref.validation.hints.evidence import Guess
from ductref.validation.scoring import lazy_reference

X = np.geomspace(0.002, 0.3, 8)
PIPE = Case(problem="pipe", x=X, y=[0, 1], accuracy=1e-4)
BED = Case(problem="regenerator", xi=[0, 1, 2], eta=[0, 1, 3], accuracy=1e-4)


def hints(columns, case):
    return json.loads(score(columns, case).attrs["scores"])[0]["hints"]


@pytest.mark.parametrize(("size", "named"), [(0.1, True), (-0.1, False)])
def test_one_entry_gives_a_hint_if_the_evidence_supports_it(size, named, monkeypatch):
    def guesses(data):
        true = data.reference * (1 + 0.1 * np.sin(30 * data.points["x"]))
        yield Guess("if the wall is wavy", data.misfit(true), "say so", solution=true)

    entry = search.Alternative("waves", DuctProblem, guesses)
    monkeypatch.setattr(search, "ALTERNATIVES", [*search.ALTERNATIVES, entry])
    nusselt = solve(PIPE).nusselt.values * (1 + size * np.sin(30 * X))
    found = hints({"x": X, "nusselt": nusselt}, PIPE)
    assert any(h.startswith("if the wall is wavy") and h.endswith("say so") for h in found) == named


@pytest.mark.parametrize(
    ("effect", "refusing"),
    [
        ({"flow": "developing", "prandtl": 0.7}, {"modal", "plain"}),
        ({"axial_conduction": True}, {"plain"}),
    ],
)
@pytest.mark.parametrize("marcher", variants(["ivp", "modal", "plain"], ["ivp", "modal"]))
def test_a_remedy_removes_only_a_marcher_that_would_refuse_it(effect, refusing, marcher):
    case = PIPE if "flow" in effect else PIPE.replace(axial_conduction=False, peclet=10)
    data = {"x": X, "nusselt": solve(case.replace(**effect)).nusselt.values}
    (hint,) = hints(data, case.replace(marcher=marcher))
    assert next(iter(effect)) in hint
    assert hint.endswith(", and remove marcher") == (marcher in refusing)


@pytest.mark.thorough
def test_a_marcher_for_the_classical_case_stops_no_side_solve():
    plain = PIPE.replace(marcher="plain")
    costs = assumptions(plain, peclet=50, prandtl=2)
    assert costs.assumption.values.tolist() == ["axial_conduction", "developing_flow"]
    costs = assumptions(BED.replace(marcher="modal"), solid="biot=0.5,shape=sphere")
    assert costs.assumption.values.tolist() == ["packing"]
    assert entry_length(plain)["x_star"] == approx(0.0334654, rel=1e-3)  # Shah and London's value.


def test_data_is_scored_against_the_tiles_of_a_bed(monkeypatch):
    marchers = []

    class Recorded(lazy_reference.Reference):
        def __init__(self, case, **options):
            marchers.append(case.marcher)
            super().__init__(case, **options)

    monkeypatch.setattr(lazy_reference, "Reference", Recorded)
    scores = score({"xi": [1, 2], "eta": [0, 0], "fluid": np.exp([-1, -2])}, BED)
    assert scores.fluid_max_error < 1e-4
    assert marchers == ["modal"]
