"""NetCDF's conventions, arrays with units, wide tables, and advice that works when followed."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from apparatus import L, advised, case_file, csv, kelvins, real_case
from openpyxl import Workbook
from pytest import approx

from ductref.analytic import pipe_series, regenerator_integral
from ductref.cases import Case, InputError
from ductref.simulator import solve
from ductref.validation import assert_accurate, score, sweep

X = np.array([0.01, 0.05, 0.1])
Y = np.array([0, 0.5, 0.9])
BULK, THETA = pipe_series(X)["bulk"], pipe_series(X[:, None], Y)["theta"]
Z = np.array([0.01, 0.05, 0.2])
T = kelvins("pipe", Z[:, None], Y)
BED = Path(__file__).parent / "samples/breakthrough/case.toml"
pytestmark = pytest.mark.usefixtures("run")


@pytest.mark.parametrize(
    "form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
@pytest.mark.parametrize("unlimited", [False, True])
def test_a_netcdf_file_is_read_whole_and_refused_with_a_byte_less(form, unlimited):
    with netCDF4.Dataset("a.nc", "w", format=form) as file:
        file.title = "odd"
        file.createDimension("n", None if unlimited else 3)
        for name, kind, values in (("id", "i2", [1, 2, 3]), ("x", "f8", X), ("bulk", "f4", BULK)):
            file.createVariable(name, kind, "n")[:] = values
    assert_accurate("a.nc", "pipe", max_error=1e-7)
    Path("a.nc").write_bytes(Path("a.nc").read_bytes()[:-1])
    with pytest.raises(InputError, match="cut short"):
        score("a.nc", "pipe")


def test_nan_fails_even_where_it_is_the_fill_value():
    xr.Dataset({"bulk": ("x", [BULK[0], np.nan, BULK[2]])}, {"x": X}).to_netcdf("a.nc")
    with pytest.raises(AssertionError, match="NaN"):
        assert_accurate("a.nc", "pipe", max_error=1)


def test_packed_values_with_a_declared_gap():
    packing = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32767}
    given = xr.Dataset({"bulk": ("x", [BULK[0], np.nan, BULK[2]])}, {"x": X})
    given.to_netcdf("a.nc", encoding={"bulk": packing})
    scores = score("a.nc", "pipe")
    assert (scores.bulk_points, scores.bulk_left_out) == (2, 1)
    assert scores.bulk_max_error < 5.1e-5


def test_a_mask_hides_only_its_own_column():
    hidden = np.ma.masked_array(BULK, [True, False, False])
    scores = score({"x": X, "bulk": hidden, "boundary": [0.3, 0, 0]}, "pipe")
    assert (scores.bulk_points, scores.boundary_max_error) == (2, approx(0.3))


def test_attributes_of_another_program():
    odd = {"problem": np.arange(3), "case": [1, 2], "format_version": 7}
    xr.Dataset({"bulk": ("x", BULK, {"units": np.ones(2)})}, {"x": X}, odd).to_netcdf("a.nc")
    assert_accurate("a.nc", "pipe", max_error=1e-8)


def test_groups_are_blocks():
    xr.Dataset(coords={"x": X}).to_netcdf("a.nc")
    for group, off in (("good", 0), ("runs/bad", 0.2)):
        xr.Dataset({"bulk": ("x", BULK + off)}).to_netcdf("a.nc", "a", group=group)
    with pytest.raises(InputError, match="1 'good', 2 'runs/bad'"):
        score("a.nc", "pipe")
    errors = [score("a.nc", "pipe", block=b).bulk_max_error for b in ("good", "/runs/bad", "all")]
    assert errors == approx([0, 0.2, 0.2], abs=1e-8)


def test_a_map_for_the_field_does_not_hide_a_wrong_bulk():
    given = xr.Dataset({"theta": (("x", "s"), THETA), "bulk": ("x", BULK + 0.2)}, {"x": X, "s": Y})
    scores = score(given, "pipe", map="y=s")
    assert (scores.theta_points, scores.bulk_points) == (9, 3)
    assert scores.bulk_max_error == approx(0.2)


def test_arrays_keep_their_units():
    quantity = pint.UnitRegistry().Quantity
    given = {"z": (1e3 * Z[:, None], "mm"), "r": (1e2 * L * Y, "cm"), "T": (T - 273.15, "degC")}
    dims = {"z": "i", "r": "j", "T": ("i", "j")}
    labelled = {
        k: xr.DataArray(v.squeeze(), dims=dims[k], attrs={"units": u})
        for k, (v, u) in given.items()
    }
    for columns in (
        {name: quantity(*own) for name, own in given.items()},
        {f"{name} [{unit}]": values for name, (values, unit) in given.items()},
        labelled,
        labelled | {"T": labelled["T"].T},
        xr.Dataset({k: (dims[k], quantity(v.squeeze(), u)) for k, (v, u) in given.items()}),
    ):
        assert_accurate(columns, real_case("pipe"), max_error=1e-8, max_left_out=0)


def test_dates_count_from_their_file_s_origin():
    file = BED.with_name("seconds-since.nc")
    assert score(xr.load_dataset(file), BED).fluid_max_error == approx(2.5e-6, rel=0.03)


def test_wide_tables_in_real_units():
    """xi = 19.86 z / m and eta = t / 30 s."""
    z, t = np.array([0.1, 0.4]), np.array([30, 150, 300])
    hot = 20 + 180 * regenerator_integral(z[:, None] * 200 / 10.07, t / 30)["fluid"]
    for corner, heads, options in [
        ("z [mm]", t, {"map": "T[degC]=value"}),
        ("z [mm] \\ t [min]", t / 60, {"map": "T[degC]=value"}),
        (None, t, {"map": "T[degC]=value", "rows": "z[mm]", "columns": "t"}),
        ("z [mm]", [f"t={own} s" for own in t], {"map": "T[degC]=value"}),
        ("z [mm]", [f"T (degC) @ t={own}" for own in t], {}),
    ]:
        pd.DataFrame(hot, pd.Index(1e3 * z, name=corner), heads).to_csv("a.csv")
        scores = score("a.csv", BED, **options)
        assert (scores.fluid_points, scores.fluid_max_error) == (6, approx(0, abs=1e-8)), corner


def test_a_matrix_s_axes_must_fit_it():
    np.savetxt("a.dat", THETA)
    axes = {"quantity": "theta", "rows": {"x": X}}
    assert_accurate("a.dat", "pipe", max_error=1e-8, columns="y=0,0.5,0.9", **axes)
    for columns, says in [
        ("y=0,1", "2 values for 3 columns"),
        ("y=a:b", "takes NAME="),
        (None, "both"),
    ]:
        with pytest.raises(InputError, match=says):
            score("a.dat", "pipe", columns=columns, **axes)


def test_only_the_chosen_worksheet_or_table_matters():
    book = Workbook()
    for row in [["x", "bulk"], [X[0], BULK[0]]]:
        book.active.append(row)
    book.create_sheet("notes").append([1, "=A1"])
    book.save("a.xlsx")
    Path("a.csv").write_text(f"good\nx,bulk\n{X[0]},{BULK[0]}\n\nbad\nx,bulk\n1,2\n3\n")
    for file in ("a.xlsx", "a.csv"):
        with pytest.raises(InputError, match="--block 1 reads another block"):
            score(file, "pipe")
        assert_accurate(file, "pipe", max_error=1e-8, block=1)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("# T  FACE_DATA 3\n# x y z T\n1 0 0 0\n", "announces 3 faces but holds 1 rows"),
        ("VARIABLES=x bulk\nZONE N=2, E=1, F=FEPOINT\n1 0\n2 0\n", "does not list the 1 elements"),
        ("VARIABLES=x bulk\nZONE N=1, F=FEPOINT\n1 0\n2 0.5\n", "holds 4 values where its size"),
    ],
)
def test_a_count_that_the_file_does_not_keep(text, says):
    Path("a.dat").write_text(text)
    with pytest.raises(InputError, match=says):
        score("a.dat", "pipe")


@pytest.mark.parametrize(
    ("real", "columns", "options"),
    [
        (False, {"a": X, "b": pipe_series(X)["nusselt"]}, []),
        (False, {"x": X, "theta": THETA[:, 0]}, []),
        (False, {"x": X, "theta": BULK}, []),
        (False, {"x": X, "bulk": BULK, "theta_b": 2 * BULK}, []),
        (False, {"z": X, "r": Y, "theta": THETA.diagonal()}, []),
        (False, {"x": X, "the result (1)": BULK}, ["--quantity", "bulk"]),
        (False, {"station": X, "0": THETA[:, 0], "0.5": THETA[:, 1]}, []),
        (
            True,
            {"z/D": Z / (2 * L), "T_wall": 350, "Nu": pipe_series(Z * 2e-6 / L**2)["nusselt"]},
            [],
        ),
        (True, {"x": Z, "T_wall": 350}, []),
        (True, {"X": X, "Y": Y, "theta": THETA.diagonal()}, []),
        (True, {"s [mm]": 1e3 * Z, "depth [mm]": 1e3 * L * Y, "T": T.diagonal()}, []),
        (True, {"z [mm]": 1e3 * Z + 5, "r": 0, "T": T[:, 0]}, ["--map", "z=col1-5"]),
        (True, {"z": Z, "r": 0, "probe 1 [degC]": T[:, 0] - 273.15}, []),
    ],
)
def test_all_advice_is_accepted_and_some_of_it_is_right(run, real, columns, options):
    line = [
        "score",
        case_file("pipe") if real else "pipe",
        "--data",
        csv(columns),
        "--tolerance",
        "1e-6",
    ]
    refused = run(*line, *options)
    kept = [] if options[:1] == ["--map"] else options
    statuses = {run(*line, *kept, *advice).status for advice in advised(refused.err)}
    assert (refused.status, statuses - {1}) == (2, {0}), refused.err


@pytest.mark.parametrize(
    ("kind", "stored", "attributes"),
    [
        ("i2", np.round(BULK * 1e4), {"scale_factor": 1e-4, "valid_range": [0.0, 0.8]}),
        ("i2", np.round(BULK * 1e4), {"scale_factor": 1e-4, "valid_max": np.int16(8000)}),
        (
            "i2",
            np.round(BULK * 6e4).astype("u2").view("i2"),
            {
                "scale_factor": 1 / 6e4,
                "_Unsigned": "true",
                "valid_range": np.array([0, 48000], "u2").view("i2"),
            },
        ),
    ],
)
def test_a_valid_range_of_packed_values(kind, stored, attributes):
    """Only the first of the three values is above 0.8."""
    given = xr.Dataset({"bulk": ("x", stored.astype(kind), attributes)}, {"x": X})
    scores = score(given, "pipe")
    assert (scores.bulk_x.values.tolist(), scores.bulk_left_out) == ([0.05, 0.1], 1)
    assert scores.bulk_max_error < 5.1e-5


def test_units_on_other_containers():
    units = {"z": "mm", "T": "degC", "r": "m"}
    frame = pd.DataFrame({"z": 1e3 * Z, "r": 0.0, "T": T[:, 0] - 273.15})
    frame.attrs["units"] = units
    assert_accurate(frame, real_case("pipe"), max_error=1e-8)
    xr.Dataset({k: ("n", frame[k].values, {"units": u}) for k, u in units.items()}).to_netcdf(
        "a.nc"
    )
    with netCDF4.Dataset("a.nc") as file:
        assert_accurate(dict(file.variables), real_case("pipe"), max_error=1e-8)


def test_flat_axes_beside_a_square_field_are_refused():
    with pytest.raises(InputError, match=r"give x\[:, None\] and y"):
        score({"x": X, "y": Y, "theta": THETA}, "pipe")


def test_a_result_s_real_variables_are_not_passed_over():
    case = real_case("pipe").replace(x=X, y=Y)
    result = solve(case)
    assert score(result, case).theta_error.dims == ("x", "y")
    result["T_bulk"].values += 20
    with pytest.raises(InputError, match="two readings"):
        score(result, case)


def test_one_time_of_a_netcdf_file():
    run = xr.Dataset({"bulk": (("time", "x"), [np.ones(3), BULK])}, {"x": X, "time": [0, 60]})
    assert score(run, "pipe").bulk_points == 6
    for time in ("last", "1 min"):
        assert_accurate(run, "pipe", max_error=1e-8, time=time)


def test_tecplot_s_solution_time_is_advised(run):
    zones = (
        f"ZONE I=1, SOLUTIONTIME={eta}\n1 {regenerator_integral(1, eta)['fluid']}\n"
        for eta in (1, 2)
    )
    Path("a.dat").write_text("VARIABLES=xi fluid\n" + "".join(zones))
    line = ["score", "regenerator", "--data", "a.dat", "--block", "all", "--tolerance", "1e-7"]
    assert run(*line, *advised(run(*line).err)[0]).status == 0


def test_a_fraction_is_never_taken_for_theta_and_a_sweep_keeps_one_unit():
    keys = {"diameter": 0.01, "Re": 100, "Pr": 1000, "wall_concentration": "0.27 mM"}
    case = Case(problem="pipe", x=[0.1], y=[1], physical=keys | {"inlet_concentration": "100 uM"})
    with pytest.raises(InputError, match="'ppm' cannot be converted to uM"):
        score({"x [-]": X, "C_bulk [ppm]": BULK}, case)
    inlets = pint.UnitRegistry().Quantity([0, 0.1], "mmol/L")
    swept = sweep(case, {"physical.inlet_concentration": inlets}, workers=1, progress=False)
    assert swept.C_bulk.values.ravel() == approx(270 - np.array([270, 170]) * BULK[2])
