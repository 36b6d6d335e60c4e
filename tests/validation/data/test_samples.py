"""Files as solvers and people write them, each with the result that was worked out for it apart."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from apparatus import advised
from cf import assert_cf
from pytest import approx

from ductref.simulator import open_result

SAMPLES = Path(__file__).parent / "samples"
WALL_MAPS = ["--map", "z=Points:2", "--map", "r=sqrt(col2^2+col3^2)"]
MATRIX = ["--rows", "x=0.05,0.1,0.15", "--columns", "y=0:1", "--quantity", "theta"]


def scored(run, name, *options, case=None):
    own = (SAMPLES / name).with_name("case.toml")
    case = case or (own if own.exists() else "pipe")
    return run("score", case, "--data", SAMPLES / name, "--tolerance", "1%", *options)


@pytest.mark.parametrize(
    ("name", "options", "points", "error", "left_out"),
    [
        ("wall-nodes/field.csv", WALL_MAPS, 6, 2.5, {}),
        ("wall-nodes/field.csv", [], 6, 2.5, {}),
        ("channel-frames/half-wrong.csv", [], 40, 0.5, {}),
        ("exports/given-twice.nc", [], 4, 0.3, {}),
        ("exports/tecplot-auxdata.dat", [], 9, 0.3, {}),
        ("channel-frames/from-a-wall.csv", [], 40, 9.7e-7, {}),
        ("water-pipe/cartesian.csv", [], 36, 1.1e-6, {}),
        ("water-pipe/cartesian.csv", ["--map", "z=col3"], 36, 1.1e-6, {}),
        ("water-pipe/upper-case.csv", [], 6, 8.4e-4, {}),
        ("breakthrough/outlet.csv", ["--map", "z=length"], 8, 2.5e-6, {}),
        ("breakthrough/seconds-since.nc", [], 8, 2.5e-6, {}),
        ("bed-start/run.csv", [], 8, 4.9e-9, {"singular or undefined there": 1}),
        ("exports/matrix.dat", MATRIX, 15, 4.4e-9, {}),
        ("degrees/field.csv", [], 9, None, {}),
        ("exports/comsol-dimensionless.txt", [], 9, None, {}),
        ("exports/group.nc", [], 4, None, {}),
        ("exports/group.nc", ["--block", "run1"], 4, None, {}),
        ("exports/foreign-attribute.nc", [], 9, None, {}),
        ("exports/valid-range.nc", [], 8, None, {"masked": 1}),
        ("exports/fillvalue.nc", [], 8, None, {"masked": 1}),
        ("exports/tecplot-comma.dat", [], 9, None, {}),
        ("exports/tecplot-two-zones.dat", ["--block", "1"], 9, None, {}),
        ("exports/tecplot-two-zones.dat", ["--block", "all"], 18, None, {}),
    ],
)
def test_points_errors_and_verdicts(run, name, options, points, error, left_out):
    done = scored(run, name, *options, "--json")
    (found,) = done.json["scores"]
    assert (found["points"], found["left_out"]) == (points, left_out)
    assert found["max_error"] == (approx(error, rel=0.03) if error else approx(0, abs=1e-7))
    assert done.status == ((error or 0) > 0.01)


def test_a_wide_table_needs_only_its_quantity(run):
    options = ["exports/wide-table.csv", "--json"]
    (found,) = scored(run, *options, "--quantity", "fluid", case="regenerator").json["scores"]
    assert (found["points"], found["max_error"]) == (12, approx(5e-9, rel=0.03))
    (advice,) = advised(scored(run, *options, case="regenerator").err)
    assert scored(run, *options, *advice, case="regenerator").json["scores"] == [found]


@pytest.mark.parametrize(
    ("name", "case", "says"),
    [
        ("damaged/truncated.nc", "film", "cut short"),
        (
            "damaged/comsol-cut.txt",
            SAMPLES / "degrees/case.toml",
            "9 nodes but holds 4 rows: it is cut short",
        ),
        ("damaged/uncomputed.xlsx", "film", "the formula in C2 has no saved value"),
        ("exports/records.json", "pipe", "this is JSON"),
    ],
)
def test_refusals(run, name, case, says):
    done = scored(run, name, case=case)
    assert (done.status, says in done.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("damaged/unwritten.nc", [], "1 of the values of 'bulk' was never written"),
        ("exports/probes-missing", ["--map", "x=col1", "--map", "bulk=col3"], "marked as missing"),
    ],
)
def test_a_value_that_is_not_there_fails_and_says_why(run, name, options, says):
    done = scored(run, name, *options)
    assert (done.status, says in done.out) == (1, True)


def test_openfoam_s_names(run):
    maps = ["--map", "x=col1", "--map"]
    probes = scored(run, "exports/probes-skipped", *maps, "bulk=probe2", "--json").json
    assert probes["scores"][0]["curve"][0]["candidate"] == 302
    assert "probe2 is at (0 0 0.2)" in " ".join(probes["notes"])
    for column in ("weightedAverage(s)", "areaAverage(C)"):
        found = scored(run, "exports/surfaceFieldValue.dat", *maps, f"bulk={column}", "--json").json
        assert [row["candidate"] for row in found["scores"][0]["curve"]] == [0.5, 0.6]


def test_openfoam_s_own_mesh(run):
    done = scored(run, "openfoam-channel/10.vtu", "--window", "z=2mm:", "--json")
    (found,) = done.json["scores"]
    assert (found["points"], found["left_out"]) == (350, {"outside the window": 50})
    assert (found["rms_error"], found["l2_error"]) == approx((7.28e-3, 7.28e-3), abs=5e-6)
    assert "along x; y crosses the whole channel from a wall" in " ".join(done.json["notes"])


def test_a_breakthrough_curve_is_drawn_against_time(run):
    from matplotlib.figure import Figure

    from ductref.validation import plots

    (advice,) = advised(scored(run, "breakthrough/outlet.csv").err)
    assert (
        scored(run, "breakthrough/outlet.csv", *advice, "-o", "s.nc", "--plot", "a.png").status == 0
    )
    ax = plots.error_curve(open_result("s.nc"), ax=Figure().subplots())
    assert ax.lines[0].get_xdata()[[0, -1]] == approx([30 / 30, 534 / 30])  # h A t / C_wall
    assert ax.child_axes[0].get_xlabel() == "t, time (s)"


@pytest.mark.parametrize(
    ("name", "case", "says"),
    [
        ("water-pipe/bare-celsius.csv", None, "in °C"),
        ("water-pipe/bare-mm.csv", None, "mm against m"),
        ("exports/kelvin.csv", "pipe-flux", "needs a [physical] table"),
        ("z-over-d/run.csv", None, "z / D_h, which must be divided by Pe = 700"),
    ],
)
def test_hints_and_their_advice(run, name, case, says):
    done = scored(run, name, "--json", case=case)
    (hint,) = done.json["scores"][0]["hints"]
    assert (done.status, says in hint) == (1, True)
    for advice in advised(hint):
        assert scored(run, name, *advice, case=case).status == 0


def test_hints_on_formulas(run):
    Path("film.toml").write_text('problem = "film"\nx = [0.01]')
    said = run("score", "film.toml", "--formula", "Sh_mean = 2/sqrt(pi*x)").out
    assert (
        "inlet's driving force, bulk / (1.5 x), the mean error falls from 8.56% to 0.169%" in said
    )
    vdi = "Nu_mean = (3.66^3 + 0.7^3 + (1.615*(Re*Pr*diameter/{})^(1/3) - 0.7)^3)^(1/3)"
    line = ["score", SAMPLES / "water-pipe/case.toml", "--tolerance", "1%", "--formula"]
    assert "write z for length" in run(*line, vdi.format("length")).out
    assert run(*line, vdi.format("z")).status == 0
    assert "+1200%" in run("score", "pipe", "--formula", "Nu = 13*3.6568").out


def test_second_order_towards_another_limit_has_stalled(run):
    files = [SAMPLES / f"wrong-limit/{n}.csv" for n in (4, 2, 1)]
    done = run("converge", "pipe", *files, "--spacing", "4,2,1", "--min-order", "0.3", "--json")
    (series,) = done.json["series"]
    assert (done.status, series["behaviour"]) == (1, "stalled")
    assert "order 2.00 towards a limit that is 0.002 from" in series["reason"]


@pytest.mark.parametrize(
    ("name", "status", "says"),
    [
        ("degrees/cp.toml", 0, "T_bulk is 46.039 °C"),
        ("degrees/fahrenheit.toml", 0, "T_bulk is 46.039 °C"),
        ("oxygen-film/case.toml", 0, "C_bulk is 0.1048 mol/m3"),
        ("profiles-in-units/inlet.toml", 2, "inlet is the dimensionless (T - 340 K) / (-40 K)"),
        ("profiles-in-units/heater.toml", 0, "beyond the outlet at x = 0.09375"),
        ("water-pipe/bare-celsius.toml", 0, "bare numbers are kelvins"),
        (
            "flow-rates/rounded-pr.toml",
            2,
            "Pr is 0.7, but viscosity, conductivity and specific_heat make it 0.7359",
        ),
    ],
)
def test_case_files(run, name, status, says):
    done = run("solve", SAMPLES / name)
    assert (done.status, says in done.out + done.err) == (status, True)


def test_the_heater_s_warning_gives_the_x_that_was_meant(run):
    """The heat balance gives 20 + 2000 * 4 * 0.75 / (1000 * 0.05 * 0.008 * 4000) = 23.75."""
    heater = SAMPLES / "profiles-in-units/heater.toml"
    meant = run("solve", heater).err.split()[-1]
    Path("mended.toml").write_text(heater.read_text().replace("[0.25,", f"[{meant},"))
    done = run("solve", "mended.toml")
    assert (done.err, "T_bulk is 23.750 °C" in done.out) == ("", True)


def test_concentrations_come_back_in_their_unit(run):
    shutil.copy(SAMPLES / "oxygen-film/case.toml", ".")
    assert run("solve", "case.toml", "-o", "film.nc").status == 0
    assert_cf("film.nc")
    film = open_result("film.nc")
    assert (film.C_bulk.units, "T_bulk" in film) == ("mol/m3", False)
    # What the surface takes up is what the film carries away.
    z, flux, carried = film.z.values, film.mass_flux.values, 0.29 * 3e-4 * film.C_bulk.values
    assert (carried[-1] - carried[-2]) / (z[-1] - z[-2]) == approx(flux[-2:].mean(), rel=2e-3)
    pd.DataFrame({"z": z, "c_bulk [umol/L]": 1000 * film.C_bulk}).to_csv("run.csv", index=False)
    assert run("score", "film.nc", "--data", "run.csv", "--tolerance", "1e-8").status == 0
    assert "mol/m3" in run("validate", "case.toml").out


@pytest.mark.parametrize("case", ["water-pipe", "oxygen-film", "breakthrough", "bed-start"])
def test_a_result_as_csv_holds_what_the_netcdf_does_and_reads_back(run, case):
    case = SAMPLES / case / "case.toml"
    assert [run("solve", case, "-o", name).status for name in ("r.csv", "r.nc")] == [0, 0]
    table, stored = pd.read_csv("r.csv", dtype=str), open_result("r.nc")
    field = "theta" if "theta" in stored else "fluid"
    assert list(map(float, table[field])) == stored[field].values.ravel().tolist()
    done = run("score", case, "--data", "r.csv", "--tolerance", "1e-7", "-o", "s.csv", "--json")
    assert done.status == 0
    assert set(pd.read_csv("s.csv").quantity) == {s["quantity"] for s in done.json["scores"]}
