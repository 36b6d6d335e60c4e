"""A regenerator with a conducting packing, through the rest of the product."""

import numpy as np
import pytest
from cf import assert_cf
from packings import TABULATED, inverted, marched
from pytest import approx
from scipy.stats import ncx2

from ductref.analytic import evaluate, jeffreson, models
from ductref.cases import Case, InputError, load, loads
from ductref.simulator import open_result, save, solve
from ductref.validation import score, sweep, validate

SPHERES = {"shape": "sphere", "biot": 5.0}
BED = Case(problem="regenerator", solid=SPHERES, xi=[0, 1, 2, 4], eta=[0.5, 1, 2, 4, 8])
REAL = {
    "length": 0.5,
    "mass_flow": 0.02,
    "specific_heat": 1000,
    "area": 2,
    "heat_transfer_coefficient": 50,
    "wall_heat_capacity": 4000,
    "inlet_temperature": "400 K",
    "initial_temperature": "300 K",
}


def thin_wall(xi, eta):
    """The wall's step response is a noncentral chi-square distribution."""
    return ncx2.cdf(2 * eta, 2, 2 * xi)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"period": 2}, "solid cannot go with period"),
        ({"physical": REAL | {"period": 60}}, "solid cannot go with period"),
        ({"transfer": "1 + xi"}, "solid cannot go with transfer"),
        ({"solid": {"biot": 1}}, "solid.shape is missing"),
        ({"solid": {"shape": "plate"}}, "solid.biot is missing"),
        ({"solid": SPHERES | {"thickness": 1}}, "solid.thickness does not apply"),
        ({"solid": SPHERES | {"biot": 101}}, "biot must be from 0.0001 to 100"),
        ({"solid": SPHERES | {"shape": "spheres"}}, "'sphere'"),
        ({"solid": None, "biot": 1}, "that of its packing is solid.biot"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(keys, says):
    with pytest.raises(InputError, match=says):
        BED.replace(**keys)


def test_a_real_bed_is_solved_saved_and_reopened(tmp_path):
    case = Case(problem="regenerator", solid=SPHERES, physical=REAL, eta=[0, 3])
    assert loads(case.to_toml()).solid == case.solid
    save(solve(case), tmp_path / "bed.nc")
    assert load(tmp_path / "bed.nc").solid == case.solid
    outlet = open_result(tmp_path / "bed.nc").isel(xi=-1, eta=-1)
    assert (float(outlet.z), float(outlet.t)) == approx((0.5, 120))
    for name, true in inverted("sphere", 5.0, [5.0], 3.0).items():
        assert float(outlet[f"T_{name}"]) == approx(300 + 100 * true[0], abs=1e-4)


@pytest.mark.thorough
def test_a_result_follows_the_cf_conventions(tmp_path):
    save(solve(BED), tmp_path / "bed.nc")
    assert_cf(tmp_path / "bed.nc")


@pytest.mark.parametrize(("shape", "factor"), [("plate", 3), ("cylinder", 2.5), ("sphere", 2.2)])
@pytest.mark.parametrize("ratio", [None, 0.5])
def test_jeffreson_is_the_thin_wall_with_the_solid_in_series(shape, factor, ratio):
    case = BED.replace(solid={"shape": shape, "biot": 6}, capacity_ratio=ratio, xi=[1], eta=[7])
    t = 6 * ratio if ratio else 7
    assert evaluate("jeffreson", case).wall.item() == approx(thin_wall(1 / factor, t / factor))


def test_jeffreson_without_a_solid_is_the_thin_wall():
    case = BED.replace(solid=None, xi=[1], eta=[2])
    assert evaluate("jeffreson", case).wall.item() == approx(thin_wall(1, 2))
    assert "jeffreson" not in [model.name for model in models(case)]


@pytest.mark.parametrize(
    ("biot", "shape", "says"), [(-1, "plate", "biot"), (1, "cube", "shape"), (1, [], "shape")]
)
def test_jeffreson_refuses_bad_arguments(biot, shape, says):
    with pytest.raises(InputError, match=says):
        jeffreson(1, 1, biot, shape)


def test_only_the_thin_wall_carries_a_caveat():
    assert [model.name for model in models(BED)] == ["jeffreson"]
    assert "comment" not in score("jeffreson", BED).attrs
    assert "ignores its conducting solid" in score("regenerator-integral", BED).comment


def test_a_function_may_name_the_biot_number_and_the_shape():
    def wall(xi, eta, Bi, n):
        return thin_wall(xi / (1 + Bi / (n + 2)), eta / (1 + Bi / (n + 2)))

    own, model = score(wall, BED, quantity="wall"), score("jeffreson", BED)
    assert own.wall_error.values == approx(model.wall_error.values, abs=1e-12)


def test_a_thin_wall_gets_a_hint_and_a_right_solver_none(run, tmp_path):
    points = [(xi, eta) for xi in (1.0, 2.0) for eta in (1.0, 4.0)]
    solvers = {"thin": thin_wall, "right": lambda *at: marched("sphere", 5.0, *at)["wall"]}
    (tmp_path / "bed.toml").write_text(BED.to_toml())
    done = {}
    for name, wall in solvers.items():
        rows = [(*at, wall(*at)) for at in points]
        np.savetxt(tmp_path / "wall.csv", rows, delimiter=",", header="xi,eta,wall", comments="")
        done[name] = run(
            "score", tmp_path / "bed.toml", "--data", tmp_path / "wall.csv", "--tolerance", 1e-6
        )
    assert (done["thin"].status, done["right"].status) == (1, 0)
    assert "remove [solid] from the case" in done["thin"].out
    assert "Hint" not in done["right"].out


def test_a_sweep_scores_the_thin_wall_over_the_biot_number(tmp_path):
    entry = TABULATED[0]
    case, over = Case(**entry["case"]), "solid.biot=0.001,0.1"
    keys = {"model": "regenerator-integral", "workers": 1, "progress": False}
    with sweep(case, over, tmp_path / "bi.nc", **keys) as found:
        errors = found.wall_max_error.values
    true = abs(thin_wall(*np.ix_(case.xi, case.eta)) - entry["values"]["wall"]).max()
    assert errors == approx([0.001 / 3 / np.e, true], rel=1e-3)


@pytest.mark.thorough
@pytest.mark.parametrize(("inlet", "figure"), [(None, "valid-ranges"), ("eta", "reference")])
def test_the_report_draws_a_packing(tmp_path, inlet, figure):
    assert validate([BED.replace(inlet=inlet)], tmp_path, workers=1)["passed"]
    assert list((tmp_path / "figures").glob(f"*{figure}*"))
