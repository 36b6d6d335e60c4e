"""The plain marcher against independent values, and what it does with what is out of its reach."""

import ast
import json
import math
from pathlib import Path

import numpy as np
import pytest
from exact import KINDS, assert_accuracy_met, assert_bounds_hold, random_case, scale
from tabulated import reference
from variants import variants

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag
from ductref.simulator import AccuracyWarning, Reference, SolverError, solve
from ductref.simulator.ducts import plain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLE_ERROR = 1e-11
KEYS = ("problem", "boundary", "biot", "curvature")
TABULATED = sorted({",".join(row[key] for key in KEYS) for row in reference("ducts")})
DUCT_SEEDS = [seed for seed, (problem, _) in enumerate(KINDS) if problem != "regenerator"]


def plain_case(**keys):
    return Case(**{"problem": "pipe", "marcher": "plain", "accuracy": 1e-6} | keys)


@pytest.mark.parametrize("name", variants(TABULATED, always=["pipe,value,,"]))
def test_every_tabulated_value(name):
    keys = dict(zip(KEYS, name.split(","), strict=True))
    numbers = {key: float(keys[key]) for key in ("biot", "curvature") if keys[key]}
    case = plain_case(problem=keys["problem"], boundary=keys["boundary"], x=[1e-6, 1], **numbers)
    solved = Reference(case)
    for row in reference("ducts", **keys):
        found = solved.at(row["quantity"], *(float(row[dim]) for dim in "xy" if row[dim]))
        truth = float(row["value"])
        allowed = found.uncertainty + TABLE_ERROR * scale(row["quantity"], truth)
        assert abs(found.value - truth) <= allowed, row
        assert found.flag == Flag.GOOD, row


@pytest.mark.parametrize("seed", variants(DUCT_SEEDS, always=[8]))
def test_a_random_case(seed):
    """The bound holds everywhere, and from x = 1e-6 to 10 it is within 1e-6."""
    case = random_case(seed)
    x = np.union1d(case.coordinates["x"], np.geomspace(1e-6, 10, 12))
    case = case.replace(marcher="plain", accuracy=1e-6 if seed % 3 else max(case.accuracy, 1e-6))
    solved = Reference(case := case.replace(x=x)).dataset()
    assert_bounds_hold(case, solved)
    for name in case.quantities:
        assert not solved[f"{name}_flag"].sel(x=slice(1e-6, 10)).any(), name


@pytest.mark.thorough
def test_the_least_biot_number_keeps_the_digits_of_its_nusselt_number():
    case = plain_case(boundary="biot", biot=1e-6, x=[1e-6, 1e-3, 2, 1e6], y=[0, 0.99, 1])
    solved = solve(case)
    assert_bounds_hold(case, solved)
    assert_accuracy_met(case, solved)


@pytest.mark.thorough
def test_a_finer_accuracy_is_flagged():
    case = plain_case(accuracy=1e-12, x=[1e-4, 0.1, 1000], y=[0, 0.9])
    with pytest.warns(AccuracyWarning, match="not met.*fixed grids"):
        solved = solve(case)
    assert_bounds_hold(case, solved)
    assert (solved.nusselt_flag == Flag.ACCURACY_NOT_MET).all()


def test_the_ends_of_the_range_of_x():
    """In plug flow, Nu = 1 / (2 sqrt(x / pi) - x) while the film is a half space, and at last 3."""
    x = 1e-12
    solved = Reference(plain_case(problem="film", boundary="flux", curvature=0, x=[x, 1e6]))
    mean = solved.at("nusselt_mean", x)
    assert abs(mean.value + 2 * math.log1p(-math.sqrt(math.pi * x) / 2) / x) <= mean.uncertainty
    assert mean.flag == Flag.ACCURACY_NOT_MET
    for name, truth in {"nusselt": 3, "bulk": 1e6, "boundary": 1e6 + 1 / 3}.items():
        found = solved.at(name, 1e6)
        assert abs(found.value - truth) <= found.uncertainty <= 1e-6 * truth, name


@pytest.mark.parametrize("boundary", variants(["value", "flux", "biot"], always=["value"]))
def test_the_inlet_and_the_section(boundary):
    biot = 3 if boundary == "biot" else None
    case = plain_case(boundary=boundary, biot=biot, accuracy=1e-3, x=[1])
    solved, modal = Reference(case), Reference(case.replace(marcher="modal"))
    for name in case.quantities:
        inlet = (0, [0, 0.5, 1]) if name == "theta" else (0,)
        np.testing.assert_array_equal(solved.at(name, *inlet), modal.at(name, *inlet), name)
    y = solved.section()
    assert (y[0], y[-1]) == (0, 1)
    assert 0 < np.diff(y).min() < 1e-5 < np.diff(y).max() < 0.02
    assert json.loads(solved.dataset().attrs["solver"])["method"] == "solve_ivp, Radau"


def test_the_bound_covers_an_error_of_the_first_order():
    limit, bound = plain.richardson([np.array(1 + 1 / cells) for cells in plain.CELLS])
    assert 0 < limit - 1 < bound


@pytest.mark.thorough
def test_a_real_duct_has_its_duty():
    """Under a flux it is the flux times the wall's area."""
    physical = {"diameter": 0.01, "length": 2, "mean_velocity": 0.05, "inlet_temperature": 300}
    physical |= {"conductivity": 0.6, "density": 1000, "specific_heat": 4200, "wall_flux": 500}
    case = plain_case(boundary="flux", physical=physical, accuracy=1e-4)
    solved = solve(case)
    assert_accuracy_met(case, solved)
    assert solved.heat_duty[-1].item() == pytest.approx(500 * math.pi * 0.01 * 2, rel=1e-12)


def test_a_time_limit_stops_the_march():
    with pytest.raises(SolverError, match=r"time limit.*marching"):
        solve(plain_case(), max_seconds=1e-6)


@pytest.mark.parametrize(
    "keys", [{"velocity": 1}, {"problem": "film", "side": "wall"}, {"problem": "plates"}], ids=str
)
def test_it_is_refused_beyond_the_classical_cases(keys):
    with pytest.raises(InputError, match='marcher = "plain" is not supported'):
        plain_case(**keys)


def test_it_shares_no_numerical_code_with_the_other_solvers():
    nodes = ast.walk(ast.parse(Path(plain.__file__).read_text()))
    own = [n for n in nodes if isinstance(n, ast.ImportFrom) and (n.level or "simul" in n.module)]
    names = {alias.name for node in own for alias in node.names}
    assert names == {"Estimate", "checkpoint", "Solution", "SolverError"}
