"""A problem, a solver and a quantity can each be added as one piece."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ductref.analytic import Model, catalogue, evaluate
from ductref.cases import Case, InputError
from ductref.cases.boundaries import ZERO_FLUX, Dirichlet, Ends, Neumann, Robin
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.channel import Channel
from ductref.cases.problems.flows import FilmFlow
from ductref.cases.quantities import QUANTITIES, RealForm
from ductref.simulator import Reference, reference, solve
from ductref.simulator.ducts.lines.evaluators import EVALUATORS, Evaluator
from ductref.simulator.numerics.estimate import Estimate
from ductref.simulator.solver import Solution, Solver
from ductref.validation import score

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("keys", "exchange"),
    [
        ({"problem": "pipe"}, Dirichlet(0.0)),
        ({"problem": "film"}, Dirichlet(1.0)),
        ({"problem": "channel", "boundary": "flux"}, Neumann(1.0)),
        ({"problem": "pipe", "boundary": "biot", "biot": 2}, Robin(0.0, 2.0)),
        ({"problem": "film", "boundary": "biot", "biot": math.inf}, Dirichlet(1.0)),
    ],
)
def test_each_end_has_the_condition_of_the_manual(keys, exchange):
    assert Case(**keys).posed.ends == Ends(exchange, ZERO_FLUX)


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


class TwoWalls(Channel):
    ends = Ends(Dirichlet(0.0), Dirichlet(1.0))


def test_the_duct_solver_declines_a_far_end_that_it_would_ignore(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "channel", TwoWalls)
    with pytest.raises(InputError, match="no solver accepts this channel"):
        solve(Case(problem="channel"))


def test_a_new_solver_gets_the_cases_that_it_accepts(monkeypatch):
    class Halves(Solution):
        def __init__(self, case, points):
            self.case, self.settings = case, {"method": "halves"}

        def at(self, quantity, *coordinates):
            return Estimate.of(np.full(np.broadcast(*coordinates).shape, 0.5))

    solver = Solver(lambda case: case.posed.ends.other != ZERO_FLUX, Halves)
    monkeypatch.setitem(PROBLEMS, "channel", TwoWalls)
    monkeypatch.setattr(reference, "SOLVERS", [*reference.SOLVERS, solver])
    assert "halves" in solve(Case(problem="channel", x=[1])).attrs["solver"]
    assert "halves" not in solve(Case(problem="pipe", x=[1])).attrs["solver"]


AXIS = replace(
    QUANTITIES["bulk"],
    long_name="theta on the axis",
    spellings="axis",
    thermal=RealForm("T_axis", "temperature on the axis", "taxis tcentre"),
    species=None,
)


@pytest.mark.parametrize(("problem", "dims"), [("pipe", ("x",)), ("regenerator", ("xi", "eta"))])
def test_a_quantity_without_an_evaluator_raises(monkeypatch, problem, dims):
    monkeypatch.setitem(QUANTITIES, "axis", replace(AXIS, dims=dims))
    with pytest.raises(NotImplementedError, match="axis is declared"):
        solve(Case(problem=problem, accuracy=1e-3))


def test_a_declaration_and_an_evaluator_make_a_quantity(monkeypatch):
    """Far along a heated pipe the axis is at  4 x - 7/24,  on the scale q R / k, here 10 K."""

    def on_the_axis(solution, index, distance):
        return EVALUATORS["theta"].downstream(solution, index, distance, np.zeros_like(distance))

    monkeypatch.setitem(QUANTITIES, "axis", AXIS)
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
