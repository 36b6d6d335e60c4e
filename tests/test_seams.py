"""A problem, a solver and a quantity can each be added as one piece."""

import ast
import math
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

from ductref.analytic import Model, catalogue, evaluate
from ductref.cases import Case, InputError, methods
from ductref.cases.boundaries import ZERO_FLUX, Dirichlet, Ends, Neumann, Robin
from ductref.cases.methods import Method
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.channel import Channel
from ductref.cases.problems.flows import FilmFlow
from ductref.cases.quantities import QUANTITIES, RealForm
from ductref.simulator import Reference, solve
from ductref.simulator.ducts.solution import EVALUATORS, Evaluator
from ductref.simulator.numerics.estimate import Estimate
from ductref.simulator.solver import SOLVERS, Solution
from ductref.validation import score

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("keys", "boundaries"),
    [
        ({"problem": "pipe"}, {"wall": Dirichlet(0.0), "axis": ZERO_FLUX}),
        ({"problem": "film"}, {"surface": Dirichlet(1.0), "wall": ZERO_FLUX}),
        (
            {"problem": "channel", "boundary": "flux"},
            {"wall": Neumann(1.0), "mid-plane": ZERO_FLUX},
        ),
        (
            {"problem": "pipe", "boundary": "biot", "biot": 2},
            {"wall": Robin(0.0, 2.0), "axis": ZERO_FLUX},
        ),
        (
            {"problem": "film", "boundary": "biot", "biot": math.inf},
            {"surface": Dirichlet(1.0), "wall": ZERO_FLUX},
        ),
        (
            {"problem": "plates", "side": "outer", "other": {"boundary": "flux"}},
            {"outer": Dirichlet(0.0), "inner": Neumann(1.0)},
        ),
    ],
)
def test_each_named_boundary_has_the_condition_of_the_manual(keys, boundaries):
    """The exchange boundary is listed first."""
    posed = Case(**keys).posed
    assert posed.boundaries == boundaries
    assert posed.ends == Ends(*boundaries.values())


def test_a_regenerator_names_its_inlets():
    (inlet,) = Case(problem="regenerator", inlet="1 + 2 * eta").posed.boundaries.values()
    assert inlet.at([0, 3]).tolist() == [1, 7]
    blows = Case(problem="regenerator", period=2).posed.boundaries
    assert blows == {"inlet": Dirichlet(1.0), "cold inlet": Dirichlet(0.0)}


class PlugChannel(Channel):
    classical_flow = FilmFlow(0.0, Channel.geometry)


def test_a_new_flow_is_solved_with_no_other_change(monkeypatch):
    """Plug flow between plates has Nu = pi^2 at a fixed value and 12 under a flux."""
    monkeypatch.setitem(PROBLEMS, "channel", PlugChannel)
    fixed = Reference(Case(problem="channel", x=[5])).at("nusselt", 5)
    assert abs(fixed.value - math.pi**2) <= fixed.uncertainty < 1e-6
    x = 1e-4
    heated = Reference(Case(problem="channel", boundary="flux", x=[x, 5]))
    assert heated.at("nusselt", 5).value == pytest.approx(12, rel=1e-8)
    # Near the inlet the wall is at 2 sqrt(x / pi), as on a semi-infinite solid, and the bulk is
    # at x. Nu = 4 / (wall - bulk) integrates to this.
    exact = -8 * math.log1p(-math.sqrt(math.pi * x) / 2) / x
    mean = heated.at("nusselt_mean", x)
    assert abs(mean.value - exact) <= mean.uncertainty < 1e-7 * exact


FUNCTIONS = {"velocity", "diffusivity", "source", "inlet", "boundary_value"}
UNDERSTOOD = {
    "plain": set(),
    "galerkin": set(),
    "lines": FUNCTIONS | {"viscosity", "other"},
    "developing": {"flow", "prandtl"},
    "conduction": {"axial_conduction", "peclet", "solid"},
    "bed lines": {"capacity_ratio", "inlet", "transfer"},
    "tiles": {"capacity_ratio", "inlet", "transfer"},
    "cycle": {"period"},
    "packing": {"solid", "capacity_ratio", "inlet"},
}
"""The keys that each solver's code reads, written down apart from the table that declares them."""
OF_A_DUCT = [
    *({key: 1} for key in sorted(FUNCTIONS | {"viscosity"})),
    {"flow": "developing", "prandtl": 1},
    {"axial_conduction": True, "peclet": 10},
    {"solid": {"thickness": 0.1, "conductivity": 2}},
    {"other": {"boundary": "flux"}},
]
OF_A_BED = [
    *({key: 2} for key in ("capacity_ratio", "inlet", "transfer", "period")),
    {"solid": {"biot": 1, "shape": "sphere"}},
]


@pytest.mark.parametrize("guarded", [True, False], ids=["as it is", "if no case were refused"])
def test_a_solver_is_never_given_an_effect_that_it_did_not_declare(monkeypatch, guarded):
    """Each solver notes the case and hands it on, so it is offered to all that would take it."""
    offered = []
    for name in SOLVERS:
        monkeypatch.setitem(SOLVERS, name, lambda case, points, name=name: offered.append(name))
    if not guarded:
        monkeypatch.setattr("ductref.cases.case.check_effects", lambda *_: None)
    asked = set()
    for problem, marcher in product(["pipe", "film", "regenerator"], ["ivp", "modal", "plain"]):
        effects = OF_A_BED if problem == "regenerator" else OF_A_DUCT
        for group in (group for n in range(4) for group in combinations(effects, n)):
            keys = {key: value for effect in group for key, value in effect.items()}
            offered.clear()
            with pytest.raises(InputError):
                Reference(Case(problem=problem, marcher=marcher, **keys), progress=False)
            assert [name for name in offered if not keys.keys() <= UNDERSTOOD[name]] == [], keys
            asked.update(offered)
    assert asked == UNDERSTOOD.keys() == SOLVERS.keys()


class RoughChannel(Channel):
    numbers: ClassVar = {**Channel.numbers, "roughness": (0.0, 1.0)}


def test_a_new_key_is_refused_until_a_solver_declares_it(monkeypatch):
    class Halves(Solution):
        def __init__(self, case, points):
            self.case, self.settings = case, {"method": "halves"}

        def at(self, quantity, *coordinates):
            return Estimate.of(np.full(np.broadcast(*coordinates).shape, 0.5))

    monkeypatch.setitem(PROBLEMS, "channel", RoughChannel)
    with pytest.raises(InputError, match="roughness is not supported for the channel"):
        Case(problem="channel", roughness=0.1)
    rough = Method("halves", RoughChannel, ("ivp",), ("roughness",), needs="roughness")
    monkeypatch.setattr(methods, "METHODS", [*methods.METHODS, rough])
    monkeypatch.setitem(SOLVERS, "halves", Halves)
    assert "halves" in solve(Case(problem="channel", roughness=0.1, x=[1])).solver
    assert "halves" not in solve(Case(problem="channel", x=[1])).solver
    with pytest.raises(InputError, match="source is not supported with roughness"):
        Case(problem="channel", roughness=0.1, source=1)


class TwoSided(Channel):
    boundaries: ClassVar = {"mid-plane": Dirichlet(1.0), "wall": Dirichlet(0.0)}


def test_a_condition_on_the_mid_plane_is_not_ignored(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "channel", TwoSided)
    with pytest.raises(InputError, match="a flux through the mid-plane is not supported"):
        Case(problem="channel")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"problem": "pipe", "source": 1}, "with source"),
        ({"problem": "plates"}, "with a second wall"),
        ({"problem": "regenerator"}, "for the regenerator"),
    ],
)
def test_a_marcher_is_refused_with_what_it_lacks(keys, said):
    with pytest.raises(InputError, match=f'marcher = "plain" is not supported {said}; leave'):
        Case(marcher="plain", **keys)


def reporting(monkeypatch, problem, quantity):
    """Let a problem list one more quantity."""
    usual = PROBLEMS[problem].quantities.fget
    monkeypatch.setattr(PROBLEMS[problem], "quantities", property(lambda p: (*usual(p), quantity)))


AXIS = replace(
    QUANTITIES["bulk"],
    long_name="theta on the axis",
    spellings="axis",
    thermal=RealForm("T_axis", "temperature on the axis", "taxis tcentre"),
    species=None,
)


@pytest.mark.parametrize(("problem", "like"), [("pipe", "bulk"), ("regenerator", "fluid")])
def test_a_quantity_without_an_evaluator_raises(monkeypatch, problem, like):
    monkeypatch.setitem(QUANTITIES, "axis", replace(AXIS, varies=QUANTITIES[like].varies))
    reporting(monkeypatch, problem, "axis")
    with pytest.raises(NotImplementedError, match="axis is declared"):
        solve(Case(problem=problem, accuracy=1e-3))


def test_a_declaration_and_an_evaluator_make_a_quantity(monkeypatch):
    """Far along a heated pipe the axis is at  4 x - 7/24,  on the scale q R / k, here 10 K."""

    def on_the_axis(solution, where):
        return solution.theta(where, np.zeros((1, 1)))

    monkeypatch.setitem(QUANTITIES, "axis", AXIS)
    reporting(monkeypatch, "pipe", "axis")
    monkeypatch.setitem(EVALUATORS, "axis", Evaluator(on_the_axis))
    real = {"diameter": 0.02, "Re": 100, "Pr": 5, "conductivity": 1}
    physical = real | {"inlet_temperature": 300, "wall_flux": 1000}
    case = Case(problem="pipe", boundary="flux", x=[2, 3], physical=physical)
    kelvins = 300 + 10 * (4 * np.array([2.0, 3.0]) - 7 / 24)
    assert solve(case).T_axis.values == pytest.approx(kelvins, abs=1e-5)
    assert score({"x [-]": [2, 3], "T_centre [K]": kelvins}, case).axis_max_error < 1e-6


def test_a_model_for_an_unknown_problem_is_refused_in_words(monkeypatch):
    misspelt = Model("mine", lambda x: x, "pip", ("nusselt",), "source", "Nu = x")
    monkeypatch.setattr(catalogue, "models", lambda: (misspelt,))
    with pytest.raises(InputError, match="mine is for the pip with a value boundary, not the pipe"):
        evaluate("mine", "pipe")


def test_no_code_compares_a_problem_with_a_name():
    def names_one(node):
        return any(isinstance(n, ast.Constant) and n.value in PROBLEMS for n in ast.walk(node))

    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for package in ("cases", "simulator", "analytic", "validation")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Compare | ast.MatchValue) and names_one(node)
    ]
    assert found == []
