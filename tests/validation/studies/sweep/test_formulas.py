"""A sweep scores a formula as it does a model."""

import numpy as np
import pytest
import xarray as xr
from sweeps import QUIET

from ductref.cases import Case, InputError
from ductref.validation.studies.sweep import sweep

FAR = Case(problem="pipe", x=[5.0, 10.0], y=[0.0, 1.0], accuracy=1e-6)
DEVELOPED = {1.0: 4.1242, np.inf: 3.6568}
"""A pipe's developed Nu by Biot number, as Shah and London tabulate it."""
OVER = "biot=1,inf"
BOTH = "nusselt = where(Bi > 1, 3.6568, 4.1242)"


@pytest.fixture
def command(run, tmp_path):
    (tmp_path / "far.toml").write_text('problem = "pipe"\nx = [5.0, 10.0]\ny = [0.0, 1.0]\n')
    return lambda *more: run(
        "sweep", "far.toml", "--over", OVER, "-o", "s.nc", "--workers", 1, *more
    )


def test_a_formula_takes_each_cases_parameter():
    swept = sweep(FAR, OVER, formula="nusselt = 3 + 1/biot", tolerance="5%", **QUIET)
    expected = [abs((3 + 1 / biot) / true - 1) for biot, true in DEVELOPED.items()]
    assert swept.nusselt_max_error.values == pytest.approx(expected, abs=2e-5)
    assert swept.passed.values.ravel().tolist() == [1, 0]
    assert swept.attrs["candidate"] == "nusselt = 3 + 1/biot"


def test_a_formula_may_name_any_swept_number():
    plates = Case(problem="plates", boundary="flux", other={"boundary": "flux"}, x=[5.0], y=[0.0])
    formula = "140/(26 - 9*other_boundary_value)"  # The developed Nu under unequal fluxes.
    swept = sweep(
        plates, "other.boundary_value=0,0.5", formula=formula, quantity="nusselt", **QUIET
    )
    assert swept.nusselt_max_error.values.max() < 1e-7


@pytest.mark.thorough
def test_workers_score_several_formulas_as_this_process_does():
    formulas = [BOTH, "bulk = 0"]
    there = sweep(FAR, OVER, formula=formulas, workers=2, progress=False)
    assert {"nusselt_max_error", "bulk_max_error"} <= set(there)
    xr.testing.assert_identical(there, sweep(FAR, OVER, formula=formulas, **QUIET))


@pytest.mark.parametrize(("again", "solved"), [(BOTH, 1), ("nusselt = 4", 2)])
def test_only_the_same_formula_resumes(again, solved, output, computed):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(FAR, OVER, output, formula=BOTH, workers=1, progress=interrupt)
    computed.clear()
    sweep(FAR, OVER, output, formula=again, **QUIET)
    assert len(computed) == solved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": "nusselt = 3 +"}, "formula: "),
        ({"formula": "nusselt = Pr"}, "Pr needs"),
        ({"formula": "3.66"}, "say what it gives"),
        ({"formula": ""}, "formula: "),
        ({"formula": "bulk = 0", "quantity": "flux"}, "does not give flux"),
        ({"formula": BOTH, "model": "hausen"}, "not both"),
        ({"formula": np.exp}, "a formula is text"),
        ({"formula": []}, "a formula is text"),
    ],
)
def test_a_bad_formula_is_refused_before_any_work(options, message, output, computed):
    with pytest.raises(InputError, match=message):
        sweep(FAR, OVER, output, **options, **QUIET)
    assert (computed, list(output.parent.iterdir())) == ([], [])


def test_the_command_gates_and_draws_a_formula(command, tmp_path):
    assert command("--formula", BOTH, "--tolerance", "0.01%", "--plot", "s.svg").status == 0
    assert (tmp_path / "s.svg").stat().st_size
    done = command("--formula", "nusselt = 3.6568", "--tolerance", "1%", "--json")
    assert (done.status, done.json["within"][0]["cases"]) == (1, 1)
    assert done.json["scores"][0]["worst_at"] == {"biot": 1.0}


@pytest.mark.parametrize("gate", [(), ("--tolerance", "50%")])
@pytest.mark.parametrize("hole", ["biot/biot", "1 + 0*sqrt(x - 6)", "1/(x > 6)"])
def test_a_formula_that_is_not_finite_somewhere_never_passes(command, hole, gate):
    done = command("--formula", f"nusselt = 4*({hole})", *gate, "--json")
    assert (done.status, done.json["passed"]) == (1, False)
