"""Every point is scored or counted: frames, rounding, windows, and the limit on left-out points."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from apparatus import L, advised, case_file, csv, kelvins, real_case
from pytest import approx

from ductref.analytic import pipe_series
from ductref.cases import Case, InputError, load, loads
from ductref.validation import assert_accurate, converge, score

Z = np.array([0.01, 0.05, 0.2])[:, None]
HALF = np.linspace(0, 1, 6)
WHOLE = np.linspace(-1, 1, 11)


def scored(run, problem, columns, *options, spec="%.17g", **keys):
    line = ["score", case_file(problem, **keys), "--data", csv(columns, spec=spec)]
    return run(*line, "--tolerance", "1e-3", *options)


def with_solid(problem, depth=(1.1, 1.2)):
    y = np.r_[HALF, depth]
    return {"z [m]": Z, "r [m]": y * L, "T": np.where(y > 1, 999, kelvins(problem, Z, y))}


@pytest.mark.parametrize("problem", ["pipe", "channel", "film"])
def test_a_solid_wall_is_left_out_and_counted_in_the_verdict_and_in_junit(run, problem):
    done = scored(run, problem, with_solid(problem), "--junit", "j.xml")
    (verdict,) = (line for line in done.out.splitlines() if line.startswith("pass"))
    assert (done.status, verdict.endswith("6 left out: outside the domain")) == (0, True)
    assert "6 left out" in ElementTree.parse("j.xml").find(".//system-out").text
    statuses = [
        scored(run, problem, with_solid(problem), "--max-left-out", n).status for n in (6, 5)
    ]
    assert statuses == [0, 1]


def test_what_a_window_excludes_is_counted_but_not_held_against_the_limit(run):
    options = ["--max-left-out", 0, "--window", f"r=:{L * 1000}mm", "--window", "z=0.05:", "--json"]
    done = scored(run, "pipe", with_solid("pipe"), *options)
    (found,) = done.json["scores"]
    assert (done.status, found["points"], found["left_out"]) == (0, 12, {"outside the window": 12})


def test_the_limit_and_real_windows_in_gates_and_in_python(run):
    csv(with_solid("pipe"))
    gate = '[[gate]]\ndata = "data.csv"\nmax_error = 1e-3\nmax_left_out = 2\n'
    text = real_case("pipe").to_toml() + gate + gate + 'z = { min = "6 cm" }\n'
    Path("case.toml").write_text(text)
    gates = run("validate", "case.toml", "--gates-only", "--json").json["cases"][0]["gates"]
    assert [(g["status"], g["points"]) for g in gates] == [("left_out", 18), ("passed", 6)]
    assert gates[0]["candidate"] == "data.csv"
    assert loads(load("case.toml").to_toml()) == load("case.toml")
    assert_accurate("data.csv", "case.toml", max_error=1e-3, max_left_out=2, z=("6 cm", None))
    with pytest.raises(AssertionError, match="more than 2 points are left out"):
        assert_accurate("data.csv", "case.toml", max_error=1e-3, max_left_out=2)
    assert not converge(["data.csv"] * 2, "case.toml", [2, 1], max_left_out=5)["passed"]
    for window in ({"window": "z=:50mm"}, {"window": {"z": (0, 0.05)}}, {"z": {"max": "5 cm"}}):
        assert score("data.csv", "case.toml", **window).theta_points == 12


@pytest.mark.parametrize("window", ["x=0.01:0.1", "x_star=0.005:0.05", "Gz=20:200"])
def test_a_window_on_a_formula_limits_its_norms_and_its_valid_range(window):
    case = Case(problem="pipe", x=[0.001, 0.01, 0.03, 0.1, 1])
    scores = score("nusselt = 4", case, window=window, tolerance=0.9)
    assert scores.x.values == approx([0.01, 0.03, 0.1])
    assert scores.nusselt_max_error == approx(1 - 4 / pipe_series(0.01)["nusselt"])
    assert (scores.nusselt_valid_from.item(), scores.nusselt_valid_to.item()) == approx((0.01, 0.1))


def test_a_window_on_a_field_keeps_its_grid_and_an_empty_one_fails(run):
    line = [
        "score",
        "pipe",
        "--model",
        "pipe-galerkin",
        "-o",
        "s.nc",
        "--plot",
        "a.png",
        "--window",
    ]
    assert (run(*line, "y=0.5:").status, run(*line, "x=1e5:").status) == (0, 1)
    assert score("pipe-galerkin", "pipe", y=(0.5, 1)).theta_error.dims == ("x", "y")


@pytest.mark.parametrize(
    ("window", "says"),
    [
        ("x=2mm:", "this coordinate has no unit"),
        ("z=2:5mm", "give 2 a unit too"),
        ("z=1s:", "cannot be converted to m"),
        ("z=2:1", "must not exceed"),
        ("z=1", "NAME=LOW:HIGH"),
        ("t=0:1", "no coordinate t"),
        ("zeta=0:1", "unknown coordinate"),
        ("z=nan:", "must be a number"),
    ],
)
def test_bad_windows(run, window, says):
    done = scored(run, "pipe", with_solid("pipe"), "--window", window)
    assert (done.status, says in done.err) == (2, True)


@pytest.mark.parametrize("spec", ["%.3g", "%.5g", "%.6f", "%.4e"])
def test_rounded_nodes_lie_on_the_wall_and_the_inlet(run, spec):
    angle = np.linspace(0, 6, 9)
    columns = {"x": L * np.cos(angle), "y": L * np.sin(angle), "z": np.c_[[-1e-12, 0.1]], "T": 350}
    (found,) = scored(run, "pipe", columns, "--json", spec=spec).json["scores"]
    assert found["left_out"] == {"singular or undefined there": 9}
    assert found["max_error"] < 1e-3


def test_a_point_just_beyond_the_rounding_is_outside(run):
    columns = {"z": 0.1, "r": np.array([0, 0.123456, 1, 1.0001]) * L, "T": 350}
    (found,) = scored(run, "pipe", columns, "--json", spec="%.6g").json["scores"]
    assert found["left_out"] == {"outside the domain": 1}


def test_the_end_of_a_cycle_within_rounding():
    cycle = Case(problem="regenerator", period=2 / 3, xi=[0, 5 / 3])
    scores = score({"xi": [1.667, 1.669], "eta": 0.123, "wall": 0.5}, cycle)
    assert (scores.wall_xi.values.tolist(), scores.wall_left_out) == ([5 / 3], 1)


@pytest.mark.parametrize("x", [np.inf, -np.inf, np.nan])
def test_a_coordinate_that_is_not_finite_is_refused_under_its_own_name(run, x):
    done = scored(run, "pipe", {"z [mm]": np.array([1, x]), "Nu": 4})
    assert (done.status, "column z [mm] is" in done.err, "row 2" in done.err) == (2, True, True)


@pytest.mark.parametrize(
    ("problem", "places", "cause"),
    [
        ("channel", {"x": 1e3 * Z, "y": 1e3 * L * (WHOLE + 1), "z": 0}, "the unit is wrong"),
        ("pipe", {"z": 1e2 * Z, "r": 1e2 * L * WHOLE}, "the unit is wrong"),
        ("pipe", {"x": 600 * L * WHOLE, "y": 1e3 * Z, "z": 800 * L * WHOLE}, "the unit is wrong"),
        ("channel", {"x [m]": Z, "y [mm]": 1e3 * L * (WHOLE + 7)}, "the frame is wrong"),
        ("pipe", {"z": Z, "x": L * (WHOLE + 3), "y": 0.01}, "the frame is wrong"),
    ],
)
def test_mostly_outside_fails_names_the_cause_and_its_advice_works(run, problem, places, cause):
    columns = places | {"T": kelvins(problem, Z, WHOLE)}
    done = scored(run, problem, columns, "--json")
    (found,) = done.json["scores"]
    assert (done.status, found["status"], cause in found["reason"]) == (1, "misplaced", True), (
        found["reason"]
    )
    (advice,) = advised(found["reason"])
    assert scored(run, problem, columns, *advice, "--max-left-out", 0).status == 0


def test_the_axes_may_come_in_any_order_and_one_that_is_infinite_is_refused(run):
    columns = {"z": Z, "y": 0.6 * L * WHOLE, "x": 0.8 * L * WHOLE, "T": kelvins("pipe", Z, WHOLE)}
    assert scored(run, "pipe", columns).status == 0
    spoilt = columns | {"x": np.r_[np.inf, columns["x"][1:]]}
    assert "column x is infinite" in scored(run, "pipe", spoilt).err


def test_mostly_outside_fails_though_the_rest_is_right():
    with pytest.raises(AssertionError, match="2 of 3 points lie outside across the duct"):
        assert_accurate({"x": 5, "y": [0, 2.5, 5], "theta": [0, 77, 77]}, "pipe", max_error=1)


AMBIGUOUS = {
    "a square": (
        "channel",
        {"x [m]": L * (WHOLE[1:, None] + 1), "y [m]": L * (WHOLE + 1)},
        lambda x, y: (x, y / L - 1),
    ),
    "a narrow span": (
        "channel",
        {"x": Z[..., None], "y": L * HALF[:, None], "z": L * WHOLE},
        lambda x, y, z: (x, z / L),
    ),
    "past the mid-plane": (
        "channel",
        {"x [m]": Z, "y [m]": 1.5 * L * HALF},
        lambda x, y: (x, y / L - 1),
    ),
    "a chord": (
        "pipe",
        {"x": Z, "y": 0.8 * L * WHOLE, "z": 0.3 * L},
        lambda x, y, z: (x, np.hypot(y, z) / L),
    ),
    "a hanging film": ("film", {"x [m]": Z, "y [m]": -L * HALF}, lambda x, y: (x, -y / L)),
}


@pytest.mark.parametrize(("problem", "places", "where"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_two_frames_are_both_named_and_one_of_their_flags_is_right(run, problem, places, where):
    columns = places | {"T": kelvins(problem, *where(*places.values()))}
    done = scored(run, problem, columns)
    assert (done.status, "two frames fit" in done.err) == (2, True)
    statuses = [scored(run, problem, columns, *advice).status for advice in advised(done.err)]
    assert sorted(statuses) == [0, 1]


def test_the_case_s_length_tells_the_flow_from_the_span(run):
    places = {"x": np.linspace(0, 0.1, 4), "y": L * WHOLE[:, None], "z": Z[..., None]}
    columns = places | {"T": kelvins("channel", places["z"], WHOLE[:, None])}
    assert scored(run, "channel", columns).status == 2
    assert scored(run, "channel", columns, length=0.2).status == 0


@pytest.mark.parametrize("problem", ["channel", "film"])
def test_half_a_section_starts_at_y_0_unless_the_hinted_flag_says_otherwise(run, problem):
    places = {"x [m]": Z, "y [m]": L * HALF}
    assert scored(run, problem, places | {"T": kelvins(problem, Z, HALF)}).status == 0
    from_wall = places | {"T": kelvins(problem, Z, 1 - HALF)}
    done = scored(run, problem, from_wall)
    (advice,) = advised(done.out)
    assert (done.status, scored(run, problem, from_wall, *advice).status) == (1, 0)


def test_a_mapped_mid_plane_slice_keeps_y_as_its_cross_coordinate(run):
    columns = {"x": Z, "y": 0, "z": L * WHOLE, "T": kelvins("channel", Z, 0)}
    assert scored(run, "channel", columns, "--map", "z=x").status == 0


def test_both_halves_in_the_project_s_own_coordinates():
    theta = pipe_series(0.1, np.abs(WHOLE))["theta"] + 0.2 * (WHOLE == -0.8)
    assert score({"x": 0.1, "y": WHOLE, "theta": theta}, "pipe").theta_max_error == approx(0.2)


def test_a_wall_quantity_needs_only_the_axis_along_the_flow(run):
    columns = {"x": 0, "y": 2 * Z.ravel(), "z": L, "T_wall": 350}
    assert scored(run, "pipe", columns, "--max-left-out", 0).status == 0


def test_a_frame_that_cannot_be_is_refused():
    columns = {"x [m]": 0.1, "y [m]": L * HALF, "T": 300}
    for frame, says in [
        ("along=z", "names the axis z"),
        ("along=x,across=x", "both along the flow and across"),
        ("across=xy", "does not suit a channel"),
        ("unit=mm", "header says m, not mm"),
        ("origin=top", "unknown origin"),
        ("wall", "write it as in"),
    ]:
        with pytest.raises(InputError, match=says):
            score(columns, real_case("channel"), frame=frame)


@pytest.mark.parametrize("problem", ["pipe", "channel"])
@pytest.mark.parametrize("across", [HALF, WHOLE])
def test_a_profile_close_to_the_inlet_is_not_turned_along_the_flow(run, problem, across):
    places = {"Points:0": 0.4 * L, "Points:1": L * across, "Points:2": 0}
    assert scored(run, problem, places | {"T": kelvins(problem, 0.4 * L, across)}).status == 0
    assert scored(run, problem, places | {"T": 300}).status == 1


@pytest.mark.parametrize("z", [0, 0.8 * L, 2 * L, 0.1])
def test_a_disc_is_a_cross_section(run, z):
    disc = L * HALF[:, None] * np.exp(1j * np.linspace(0, 6, 12))
    done = scored(run, "pipe", {"x": disc.real, "y": disc.imag, "z": z, "T": 300})
    assert "the flow runs along z; a cloud in the pipe" in done.out


def test_coordinates_that_are_written_twice(run):
    axes = {"x-coordinate": 0.6 * L * HALF, "y-coordinate": 0.8 * L * HALF, "z-coordinate": Z}
    twice = axes | {name.upper(): values for name, values in axes.items()}
    assert scored(run, "pipe", twice | {"temperature": kelvins("pipe", Z, HALF)}).status == 0
