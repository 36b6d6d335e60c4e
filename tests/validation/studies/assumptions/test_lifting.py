"""Where the numbers come from, what is not tried, and the command's outputs."""

import csv
import math
from pathlib import Path

import pytest
from cf import assert_cf
from matplotlib.figure import Figure
from pytest import approx

from ductref.cases import Case, InputError
from ductref.simulator import open_result
from ductref.validation import assumptions, plots
from ductref.validation.hints.search import lifts_of
from ductref.validation.studies.assumptions.classical import taken_apart

WALL = {"thickness": 0.2, "conductivity": 25}
SPHERES = {"biot": 0.5, "shape": "sphere"}
PIPE, BED = {"problem": "pipe"}, {"problem": "regenerator"}
AIR = {"diameter": 0.002, "Re": 100, "Pr": 0.7, "conductivity": 0.025, "length": 0.07}


def planned(case, **numbers):
    classical, found, _ = taken_apart(case, numbers)
    lifts, not_tried = lifts_of(classical, found)
    return {lift.name: lift.lifted for lift in lifts}, not_tried


def test_a_file_may_give_every_number_at_once_and_an_argument_comes_first(tmp_path):
    file = tmp_path / "all.toml"
    file.write_text(
        'problem = "pipe"\npeclet = 70\nprandtl = 0.7\noutlet = 2\n'
        "[solid]\nthickness = 0.2\nconductivity = 25\n"
    )
    lifted, not_tried = planned(file, prandtl=7)
    assert (list(lifted), not_tried) == (
        ["axial_conduction", "developing_flow", "wall", "wall_alone"],
        {},
    )
    axial = lifted["axial_conduction"]
    assert (axial.peclet, axial.entry, axial.outlet, axial.solid) == (70, "danckwerts", 2, None)
    assert (lifted["developing_flow"].prandtl, lifted["developing_flow"].peclet) == (7, None)


def test_an_apparatus_gives_pe_pr_the_outlet_and_the_walls_scales():
    steel = "thickness=0.5 mm,conductivity=15 W/(m*K)"
    lifted, _ = planned(Case(problem="pipe", physical=AIR), solid=steel)
    conduction = lifted["wall"].posed.conduction
    # x = 2 z / (D Pe).
    assert (conduction.axial_peclet, conduction.outlet) == approx((70, 1))
    assert conduction.wall == approx((0.5, 600))
    assert lifted["developing_flow"].prandtl == 0.7


@pytest.mark.parametrize(
    "keys", [{"flow": "developing", "prandtl": 0.7}, {"axial_conduction": True, "peclet": 70}]
)
def test_an_apparatus_keeps_a_number_that_only_the_case_gave(keys):
    case = Case(problem="pipe", physical={"diameter": 0.002, "Re": 100}, **keys)
    classical, numbers, _ = taken_apart(case, {})
    assert not classical.general
    assert (numbers.peclet, numbers.prandtl) == approx((70, 0.7))
    assert classical.scales["x"].factor == approx(0.07)


def test_a_wall_does_not_take_the_fixed_entry_that_the_fluid_keeps():
    lifted, _ = planned(PIPE, peclet=50, entry="fixed", solid=WALL)
    assert (lifted["axial_conduction"].entry, lifted["wall"].entry) == ("fixed", "danckwerts")


@pytest.mark.parametrize(
    ("keys", "name", "says"),
    [
        (PIPE, "axial_conduction", "needs Pe"),
        (PIPE | {"peclet": 5}, "developing_flow", "needs Pr"),
        (PIPE | {"peclet": 5}, "wall", "needs a thickness"),
        (PIPE | {"solid": WALL}, "wall", "needs Pe"),
        (PIPE | {"peclet": 1e6}, "axial_conduction", "from 0.1 to 100000"),
        (PIPE | {"physical": AIR | {"Pr": 0.001}}, "developing_flow", "from 0.01 to 10000"),
        (PIPE | {"peclet": 5, "source": 1}, "axial_conduction", "source is not supported"),
        ({"problem": "film", "peclet": 5}, "axial_conduction", "not supported for the film"),
        ({"problem": "annulus", "radius_ratio": 0.5}, "developing_flow", "for the annulus"),
        (BED, "packing", "needs a biot"),
        (BED | {"period": 5, "solid": SPHERES}, "packing", "period"),
        (BED, "residence_time", "needs capacity_ratio"),
        (BED | {"capacity_ratio": 1, "transfer": "1 + eta"}, "residence_time", "depends on eta"),
    ],
)
def test_what_is_not_tried_says_why(keys, name, says):
    lifted, not_tried = planned(keys)
    assert name not in lifted
    assert says in not_tried[name]


@pytest.mark.parametrize(
    ("case", "options", "says"),
    [
        ("pipe", {}, "no assumption that can be lifted.*--peclet.*--prandtl.*--solid"),
        ("pipe", {"peclet": -1}, "positive"),
        ("pipe", {"prandtl": math.nan}, "positive"),
        ("pipe", {"peclet": 5, "entry": "open"}, "entry"),
        ("pipe", {"peclet": 5, "solid": SPHERES}, "does not apply here"),
        ("pipe", {"peclet": 5, "solid": "thick"}, "write it as"),
        ("pipe", {"peclet": 5, "window": "x=20:"}, "none of the stations"),
        ("pipe-developing", {"quantity": "friction"}, "no friction to compare"),
        ("regenerator", {"peclet": 5}, "does not apply to the regenerator"),
        (PIPE | {"physical": AIR}, {"peclet": 5}, "makes it 70"),
        (PIPE | {"pecklet": 5}, {}, "unknown key"),
        (PIPE | {"peclet": 5, "x": [-1, 0]}, {}, "every x lies"),
        (PIPE | {"x": {"start": 1, "stop": 2, "points": 10**10}}, {}, "output points"),
        (5, {}, "expected a Case"),
    ],
)
def test_bad_input(case, options, says):
    with pytest.raises(InputError, match=says):
        assumptions(case, **options)


def test_only_stations_that_both_solutions_have_are_compared():
    keys = PIPE | {"x": [-1, 0, 0.2, 0.4, 3], "y": [0.5, 1.1], "accuracy": 1e-3}
    costs = assumptions(keys, peclet=50, outlet=1, window="x=0.3:", quantity="theta")
    assert (list(costs.x), list(costs.y)) == ([0.4, 1], [0.5])
    assert costs.theta_valid_from.min() == 0.3
    for said in ("x <= 0", "in the wall", "end at the outlet", "Window"):
        assert said in costs.attrs["notes"]


def test_the_command_gates_and_writes(run):
    Path("air.toml").write_text(
        'problem = "pipe"\nboundary = "flux"\npeclet = 20\nx = [1, 2]\ny = [0.5]\n'
        "[physical]\ndiameter = 0.002\ndiffusivity = 2e-5\nconductivity = 0.025\n"
        "wall_flux = 250\ninlet_temperature = 300\n"
    )
    asked = ["assumptions", "air.toml", "--entry", "insulated", "--quantity", "bulk"]
    # The bulk rises by 8 / Pe^2, in units of q L / k = 10 K. The stations are at z = 20 and 40 mm.
    done = run(*asked, "-o", "air.csv", "--plot", "air.svg")
    assert (done.status, done.err.count("axial conduction can")) == (0, 0)
    for said in ('entry = "insulated"', "+0.02 (+0.2 K)", "nowhere", "Not tried: developing_flow"):
        assert said in done.out
    with Path("air.csv").open() as file:
        assert [float(row["bulk_change"]) for row in csv.DictReader(file)] == approx(
            [0.02] * 2, 1e-3
        )
    assert "Change in bulk" in Path("air.svg").read_text(encoding="utf-8")

    failed = run(*asked, "--tolerance", "1%", "--junit", "j.xml", "--json")
    assert (failed.status, failed.json["passed"]) == (1, False)
    assert "<failure" in Path("j.xml").read_text(encoding="utf-8")
    passed = run(*asked, "--tolerance", "3%", "--json", "-o", "air.nc")
    (change,) = passed.json["assumptions"][0]["changes"]
    assert (passed.status, change["valid_x"], change["valid_x_star"]) == (0, [[1, 2]], [[0.5, 1]])
    assert change["valid_z"][0] == approx([0.02, 0.04])
    assert_cf("air.nc")
    ax = plots.change_curve(open_result("air.nc"), ax=Figure().subplots())
    assert ax.lines[0].get_ydata() == approx([0.02] * 2, 1e-3)
    assert run("assumptions", "annulus", "--json").status == 2


@pytest.mark.thorough
def test_a_beds_result_is_clean_and_drawn(run):
    solid = "biot=0.5,shape=sphere"
    done = run(
        "assumptions", "regenerator-residence", "--solid", solid, "-o", "b.nc", "--plot", "b.png"
    )
    assert (done.status, "within, eta" in done.out) == (0, True)
    assert list(open_result("b.nc").assumption) == ["packing", "residence_time"]
    assert_cf("b.nc")


def test_a_gate_fails_if_a_given_number_could_not_be_used(run):
    asked = ["assumptions", "pipe-flux", "--prandtl", "7", "--quantity", "bulk", "--json"]
    asked += ["--tolerance", "1%", "--window", "x=1:2"]
    assert run(*asked, "--peclet", "1e7").status == 0
    for more in (["--peclet", "0.05"], ["--solid", "thickness=1,conductivity=600"]):
        done = run(*asked, *more)
        assert (done.status, sum(each["given"] for each in done.json["not_tried"])) == (1, 1)


def test_a_gate_fails_between_the_stations(run):
    """The outlet flattens the profile over about a radius, which holds no station of the window."""
    Path("short.toml").write_text('problem = "pipe"\nboundary = "flux"\nx = [2, 3, 5]\n')
    asked = ["assumptions", "short.toml", "--peclet", "6", "--outlet", "5", "--quantity", "nusselt"]
    assert run(*asked, "--tolerance", "1%", "--window", "x=2:4").status == 0
    done = run(*asked, "--tolerance", "1%", "--window", "x=2:4.999")
    assert (done.status, "between the stations" in done.out) == (1, True)


@pytest.mark.thorough
def test_a_bed_with_residence_time_is_followed_until_it_is_charged():
    """The thin wall is off by about 0.37 Bi / (n + 2) when the solid at the inlet is half warm."""
    case = BED | {"capacity_ratio": 1e-3, "xi": [0, 1]}
    costs = assumptions(case, solid={"biot": 0.1, "shape": "plate"}, quantity="wall")
    assert costs.wall_max_change.sel(assumption="packing") == approx(0.37 * 0.1 / 3, rel=0.05)
    late = assumptions(case | {"eta": [1, 2]}, quantity="wall", window="eta=0:5000")
    assert "The stations end at eta = 2" in late.attrs["notes"]
