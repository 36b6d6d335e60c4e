"""Hints on ducts with axial conduction. The data comes from a solver of the tests' own."""

import json
import re
import shlex

import numpy as np
import pytest
from conjugate import run
from variants import variants

from ductref.cases import Case
from ductref.validation import converge, score

CLASSICAL = Case(problem="channel", axial_conduction=False, peclet=8)
CONDUCTING = CLASSICAL.replace(axial_conduction=True, entry="danckwerts", outlet=4 / 3)


def hints(data, case, **options):
    (verdict,) = json.loads(score(data, case, **options).attrs["scores"])
    return " ".join(verdict["hints"])


@pytest.mark.parametrize("entry", variants(["fixed", "danckwerts", "insulated"], ["danckwerts"]))
def test_the_entry_and_the_outlet_are_named(entry):
    found = run(16, entry=entry, boundary="flux", upstream=6.0 * (entry == "insulated"))
    said = hints(found.field(), CLASSICAL.replace(boundary="flux"))
    line = f' and entry = "{entry}"' * (entry != "fixed")
    assert "axial conduction, with Pe = 8" in said
    assert f"axial_conduction = true{line} and outlet = 1.3333" in said


@pytest.mark.thorough
def test_a_series_that_stalls_below_one_per_cent():
    runs = [run(cells, peclet=40.0, boundary="flux").bulk() for cells in (4, 8, 16)]
    case = CLASSICAL.replace(peclet=40, boundary="flux")
    (series,) = converge(runs, case, [4, 2, 1])["series"]
    assert series["behaviour"] == "stalled"
    assert "axial conduction" in series["hints"][0]


def test_the_wrong_entry():
    said = hints(run(16).field(), CONDUCTING.replace(entry="fixed"))
    assert 'set entry = "danckwerts" in the case' in said


@pytest.mark.thorough
def test_a_solver_that_has_no_axial_conduction():
    said = hints(run(32, axial=0.0, upwind=True).bulk(), CONDUCTING)
    assert "set axial_conduction = false" in said


@pytest.mark.parametrize("fault", variants(["bias", "noise", "stretch", "unknown"], ["bias"]))
def test_other_faults_get_no_such_hint(fault):
    x, bulk = run(32, axial=0.0, upwind=True).bulk().values()
    noise = np.random.default_rng(0).normal(1, 0.05, x.size)
    given = {
        "bias": {"x": x, "bulk": 1.05 * bulk},
        "noise": {"x": x, "bulk": noise * bulk},
        "stretch": {"x": 1.2 * x, "bulk": bulk},
        "unknown": run(16).bulk(),
    }
    case = Case(problem="channel") if fault == "unknown" else CLASSICAL
    assert "axial conduction" not in hints(given[fault], case)


@pytest.mark.thorough
def test_a_zero_at_the_start_of_the_unheated_part():
    found, case = run(8, entry="insulated", upstream=3.0), CONDUCTING.replace(entry="insulated")
    data = found.bulk()
    data = {"x": data["x"] + 1, "bulk": data["bulk"]}
    said = hints(data, case)
    assert float(re.search(r"heating starts at x = ([\d.]+)", said)[1]) == pytest.approx(
        1, abs=0.03
    )
    cure = shlex.split(said.partition("--map ")[2])[0]
    assert score(data, case, map=cure, tolerance=0.1).bulk_max_error < 0.02


@pytest.mark.thorough
def test_mix_ups_with_points_upstream_and_in_the_wall():
    case = CONDUCTING.replace(entry="insulated", solid={"thickness": 0.5, "conductivity": 4})
    field = run(8, entry="insulated", upstream=6.0, wall=(0.5, 4.0)).field()
    assert "1 - theta" in hints(field | {"theta": 1 - field["theta"]}, case)
    assert "x_star given as x" in hints(field | {"x": field["x"] * 3 / 32}, case)
    found = run(8, entry="insulated", boundary="flux", upstream=16.0, wall=(0.5, 0.5))
    outside = {"x": found.bulk()["x"], "boundary": found.theta[:, -1] + (found.z > 0) / 8}
    case = case.replace(boundary="flux", solid={"thickness": 0.5, "conductivity": 0.5})
    assert "the wall's outer surface" in hints(outside, case, x=(0, None))


@pytest.mark.parametrize("thickness", variants([0.5, 1.0], [0.5]))
def test_a_flux_that_was_put_on_the_outer_area(thickness):
    found = run(8, problem="pipe", boundary="flux", wall=(thickness, 4.0)).bulk()
    solid = {"thickness": thickness, "conductivity": 4}
    case = CONDUCTING.replace(problem="pipe", boundary="flux", outlet=0.5, solid=solid)
    said = hints(found | {"bulk": found["bulk"] * (1 + thickness)}, case)
    assert f"per wetted area, so multiply one on the wall's outside by {1 + thickness:g}" in said


def test_a_constant_is_not_put_down_to_conduction():
    x = np.geomspace(0.008, 8, 30)
    case = Case(problem="pipe", boundary="flux", axial_conduction=False, peclet=6)
    assert "axial conduction" not in hints({"x": x, "nusselt": np.full(30, 4.364)}, case)
