"""A case in kelvins and metres is answered in them, in words and in plots."""

import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from ductref.cases import Case
from ductref.simulator import solve
from ductref.validation import converge, plots, score
from ductref.validation.cli import main

# Here z = x u_max R² / diffusivity = 20 x metres, r = 5 y mm, and T = 340 - 40 theta.
TABLE = {"diameter": 0.01, "Re": 800, "Pr": 5, "inlet_temperature": 300, "wall_temperature": 340}
PIPE = Case(problem="pipe", physical=TABLE, x=[0.01, 0.05, 0.1], y=[0, 0.4, 0.8]).quickest()


@pytest.fixture(scope="module")
def field():
    z, r = np.meshgrid([0.2, 1, 2], [0, 0.002, 0.004], indexing="ij")
    return {"z": z.ravel(), "r": r.ravel(), "T": solve(PIPE)["T"].values.ravel()}


@pytest.fixture(scope="module")
def scores(field):
    """The middle point, at z = 1 m and r = 2 mm, is 0.3 K too hot."""
    return score(field | {"T": field["T"] + 0.3 * (np.arange(9) == 4)}, PIPE, tolerance="0.1 K")


def ticks(axis):
    """Where each label of an axis stands."""
    return {axis.get_major_formatter()(at, 0): at for at in axis.get_majorticklocs()}


def test_the_worst_place_and_the_valid_range_are_in_metres_too(scores):
    (found,) = json.loads(scores.attrs["scores"])
    assert found["worst_at_real"] == approx({"z": 1, "r": 0.002})
    assert found["worst_at"] == approx({"x": 0.05, "x_star": 0.025, "y": 0.4})
    assert np.ravel(found["valid_z"]) == approx([0.2, 0.2, 2, 2])


def test_the_error_is_drawn_in_kelvins_against_metres(scores):
    ax = plots.error_curve(scores, ax=Figure().subplots())
    assert (ax.get_ylabel(), ax.get_xlabel()[-3:]) == ("|absolute error| (K)", "(m)")
    assert np.nanmax(ax.lines[0].get_ydata()) == approx(0.3)
    assert {text.get_text(): text.get_position()[1] for text in ax.texts} == {"0.1 K": approx(0.1)}
    assert ticks(ax.xaxis)["1"] == approx(0.05)
    ax = plots.error_map(scores, ax=Figure().subplots())
    assert (ax.get_ylabel(), ticks(ax.yaxis)["2"]) == ("r (mm)", approx(0.4))


def test_a_temperature_grows_up_its_axis_though_theta_falls(scores):
    ax = plots.profiles(scores, ax=Figure().subplots())
    assert (ax.get_ylabel(), ticks(ax.yaxis)["40"]) == ("T (°C)", approx((340 - 313.15) / 40))
    assert ax.yaxis_inverted()


def test_a_hint_gives_its_errors_in_kelvins(field):
    scored = score(field | {"T": field["T"] - 273.15}, PIPE, map="T[K]=T")
    assert "falls from 273 K to" in json.loads(scored.attrs["scores"])[0]["hints"][0]


def test_the_tables_give_z_and_real_errors(field, tmp_path, capsys):
    (case := tmp_path / "pipe.toml").write_text(PIPE.to_toml())
    assert main(["score", str(case), "--formula", "nusselt = 3.66", "--tolerance", "1%"]) == 1
    said = capsys.readouterr().out
    assert "at z = 0.2 m (x = 0.01, x_star = 0.005) exceeds" in said
    assert re.search(r"z \[m\] +x +x_star.*\n.*\n0.2 +0.01 +0.005", said)
    files = [str(tmp_path / f"{h}.csv") for h in (2, 1)]
    for file, offset in zip(files, (0.4, 0.1), strict=True):
        rows = np.c_[field["z"], field["r"], field["T"] + offset]
        np.savetxt(file, rows, delimiter=",", header="z,r,T", comments="")
    assert main(["converge", str(case), *files, "--spacing", "2,1"]) == 0
    assert re.search(
        r"real RMS error +real max error\n.*\n.* 0.4 K +0.4 K", capsys.readouterr().out
    )
    ax = plots.convergence(converge(files, PIPE, [2, 1]), ax=Figure().subplots())
    assert (ax.get_ylabel(), ticks(ax.yaxis)["0.2"]) == ("error (K)", approx(0.2 / 40))
