"""A problem with three coordinates needs nothing but its own class, method and solver.

The toy is plug flow in a rectangle of height 2 and width 2 a, whose walls are at 0:

    theta_x = theta_yy + theta_ww,        theta = cos(pi y / 2) cos(pi w / 2)  at x = 0

with w over a, so that theta decays at the rate  (pi / 2)^2 (1 + 1 / a^2).
"""

import csv
import math
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from ductref.cases import Case, InputError, load
from ductref.cases.axes import Coordinate, Span
from ductref.cases.boundaries import Dirichlet
from ductref.cases.methods import METHODS, Method
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.problem import Problem
from ductref.simulator import Reference, open_result, save, solve
from ductref.simulator.numerics.estimate import Estimate
from ductref.simulator.solver import SOLVERS, Solution
from ductref.validation import assert_accurate, converge, fit, score, sweep, validate


class Box(Problem):
    name = "box"
    axes: ClassVar = {
        "x": Coordinate("distance", "along", (1e-6, 10), Span(start=0.01, stop=1, points=5), True),
        "y": Coordinate("height", "across", (-1, 1), Span(start=-0.5, stop=1, points=4)),
        "w": Coordinate("width", "across", (-1, 1), Span(start=-1, stop=0.5, points=7)),
    }
    numbers: ClassVar = {"a": (0.1, 10)}
    classical = ("a",)
    boundaries = dict.fromkeys(("bottom", "right", "top", "left"), Dirichlet(0.0))
    quantities = ("theta", "bulk")

    def defaults(self):
        return {"a": 1.0}


class BoxSolution(Solution):
    """The amplitude of the one mode is marched."""

    def __init__(self, case, points):
        self.case, self.settings = case, {"method": "one mode"}
        rate, span = (math.pi / 2) ** 2 * (1 + case.a**-2), (0, points["x"].max())
        options = {"method": "DOP853", "dense_output": True, "rtol": 1e-12, "atol": 1e-14}
        self.amplitude = solve_ivp(lambda x, v: -rate * v, span, [1.0], **options).sol

    def at(self, quantity, x, *across):
        value = self.amplitude(x.ravel()).reshape(x.shape)
        for coordinate in across:
            value = value * np.cos(np.pi * coordinate / 2)
        return Estimate.of(value if across else value * (2 / np.pi) ** 2, rest=1e-10)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "box", Box)
    monkeypatch.setitem(SOLVERS, "box", BoxSolution)
    METHODS.append(method := Method("box", Box, ("ivp",)))
    yield
    METHODS.remove(method)


def exact(x, y, w, a=2.0):
    decay = np.exp(-(np.pi**2) / 4 * (1 + 1 / a**2) * x)
    return decay * np.cos(np.pi * y / 2) * np.cos(np.pi * w / 2)


FORMULA = "theta = exp(-pi^2 / 4 * (1 + 1 / a^2) * x) * cos(pi * y / 2) * cos(pi * w / 2)"
SPOILT = f"{FORMULA} + 0.1 * (w > 0.3) * (y > 0.7) * x"


def box(**keys):
    return Case(**{"problem": "box", "a": 2} | keys)


def scattered(count=40):
    x, y, w = np.random.default_rng(0).uniform((0.02, -1, -1), 1, (count, 3)).T
    return {"x": x, "y": y, "w": w, "theta": exact(x, y, w)}


def test_its_keys_are_read_and_checked():
    assert box(w=[0.5, 0]).coordinates["w"].tolist() == [0, 0.5]
    assert box().coordinates["y"].tolist() == [-0.5, 0, 0.5, 1]
    assert (Case(problem="box").a, box().replace(a=3).a) == (1, 3)
    for keys, said in [
        ({"w": [2]}, "w must be from -1 to 1"),
        ({"a": "wide"}, "a: must be a number"),
        ({"a": 20}, "a must be from 0.1 to 10"),
        ({"source": 1}, "source does not apply to the box"),
        ({"problem": "pipe"}, "a does not apply to the pipe"),
    ]:
        with pytest.raises(InputError, match=said):
            box(**keys)


def test_it_is_solved():
    solved = solve(box())
    assert (solved.theta.dims, solved.bulk.dims) == (("x", "y", "w"), ("x",))
    assert solved.theta.values == approx(exact(solved.x, solved.y, solved.w).values, abs=1e-10)
    assert solved.w.long_name == "width"
    assert Reference(box()).at("theta", 0.3, -0.9, 0.9).value == approx(exact(0.3, -0.9, 0.9))


def test_it_is_stored(tmp_path):
    solved = solve(box(w=[0, 0.25]))
    save(solved, tmp_path / "box.nc")
    assert open_result(tmp_path / "box.nc").identical(solved)
    assert solve(load(tmp_path / "box.nc")).theta.equals(solved.theta)
    save(solved, tmp_path / "box.csv")
    rows = list(csv.DictReader((tmp_path / "box.csv").read_text().splitlines()))
    x, y, w, theta = np.array([[row[k] for k in ("x", "y", "w", "theta")] for row in rows], float).T
    assert theta.size == 5 * 4 * 2
    assert theta == approx(exact(x, y, w), abs=1e-10)


@pytest.mark.parametrize(
    "candidate",
    [lambda: FORMULA, lambda: lambda x, y, w: exact(x, y, w), scattered, lambda: solve(box())],
    ids=["formula", "callable", "points", "result"],
)
def test_it_is_scored(candidate):
    assert score(candidate(), box(), quantity="theta").theta_max_error < 1e-9


def test_a_window_on_any_coordinate_leaves_an_error_out():
    found = score(SPOILT, box())
    assert found.theta_max_error == approx(0.1)
    assert [found[f"theta_worst_{name}"] for name in "xyw"] == [1, 1, 0.5]
    with pytest.raises(AssertionError, match=r"w = 0\.5"):
        assert_accurate(SPOILT, box(), max_error=1e-6)
    assert_accurate(SPOILT, box(), max_error=1e-6, w=(None, 0.3))
    assert_accurate(SPOILT, box(), max_error=1e-6, window="y=:0.6")
    with pytest.raises(InputError, match="bulk has no coordinate w"):
        assert_accurate("bulk = 1", box(), quantity="bulk", max_error=1, w=(0, 1))


def test_the_commands_take_it(run, tmp_path):
    data = scattered()
    data["theta"] += 0.1 * (data["w"] > 0.5)
    np.savetxt("run.csv", np.c_[*data.values()], delimiter=",", header="x,y,w,theta", comments="")
    gate = {"data": "run.csv", "max_error": 1e-6, "w": {"max": 0.5}}
    (tmp_path / "box.toml").write_text(box(gate=[gate]).to_toml())
    assert run("solve", "box.toml", "-o", "box.nc").status == 0
    scoring = ("score", "box.toml", "--data", "run.csv", "--tolerance", 1e-6)
    assert run(*scoring).status == 1
    assert run(*scoring, "--window", "w=:0.5").status == 0
    done = run("validate", "box.toml", "--gates-only", "--no-report", "--json")
    (judged,) = done.json["cases"][0]["gates"]
    assert (done.status, judged["points"]) == (0, (data["w"] <= 0.5).sum())


def test_a_series_of_grids_has_its_order():
    runs = [scattered() for _ in range(3)]
    for data, h in zip(runs, (4, 2, 1), strict=True):
        data["theta"] += 1e-3 * h**2
    found = converge(runs, box(), spacing=[4, 2, 1])
    assert found["series"][0]["fitted_order"]["rms"] == approx(2, abs=1e-4)


def test_it_is_swept_and_fitted(tmp_path):
    swept = sweep(box(), "a=1,2", tmp_path / "sweep.nc", workers=1)
    true = exact(swept.x, swept.y, swept.w, swept.a).transpose(*swept.theta.dims)
    assert swept.theta.values == approx(true.values, abs=1e-10)
    found = fit(box(), "bulk = b * exp(-c * x)", start={"b": 0.5, "c": 3})
    assert found["constants"] == approx({"b": 4 / np.pi**2, "c": 5 * np.pi**2 / 16}, rel=1e-4)


QUIET = {"workers": 1, "progress": False}


def test_a_sweep_scores_it_in_a_window_on_the_third():
    whole = sweep(box(), "a=1,2", formula=SPOILT, **QUIET)
    assert whole.theta_max_error.values == approx([0.1, 0.1])
    assert not whole.passed.any()
    part = sweep(box(), "a=1,2", formula=SPOILT, w=(None, 0.3), **QUIET)
    assert part.passed.all()
    assert part.theta_error.dims == ("a", "x", "y", "w")
    assert (part.theta_error.isnull() == (part.w > 0.3)).all()


def test_it_is_fitted_over_the_problems_own_number():
    formula = "theta = exp(-c * (1 + 1 / a^2) * x) * cos(b * y) * cos(d * w)"
    found = fit(box(), formula, "c=2,b=1.5,d=1.4", over="a=1,2")
    true = {"c": np.pi**2 / 4, "b": np.pi / 2, "d": np.pi / 2}
    assert found["constants"] == approx(true, rel=1e-7)
    assert found["range"] == {"x": [0.01, 1], "y": [-0.5, 1], "w": [-1, 0.5]}


def test_its_gates_decide_a_run(tmp_path):
    gates = [{"formula": formula, "max_error": 1e-6} for formula in (FORMULA, SPOILT)]
    found = validate(box(gate=gates), tmp_path, report=False)
    assert [gate["passed"] for gate in found["cases"][0]["gates"]] == [True, False]
    assert not found["passed"]
