"""Data that goes on upstream, into a conducting wall, or past the outlet."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conjugate import run
from hypothesis import given, settings
from hypothesis import strategies as st
from meshes import lattice, listing, write
from pytest import approx
from variants import variants

from ductref.cases import Case, InputError, load
from ductref.cases.reading import Reading
from ductref.validation import assert_order, score
from ductref.validation.candidates import of_object
from ductref.validation.data.values import OUTSIDE

SAMPLES = Path(__file__).parent / "samples"
REAL = {"length": "4 mm", "mean_velocity": 2e-3, "diffusivity": 1e-6}
REAL |= {"inlet_temperature": 300, "wall_temperature": 350}
KEYS = {"axial_conduction": True, "entry": "insulated"}
WALL = {"thickness": 0.5, "conductivity": 4}
CHANNEL = Case(problem="channel", physical=REAL | {"gap": "2 mm"}, solid=WALL, **KEYS)
PIPE = Case(problem="pipe", physical=REAL | {"diameter": "2 mm"}, solid=WALL, **KEYS)
PER_MM = 1 / 3
"""The channel's x for each millimetre: Pe = 8, so P = 3, and L = 1 mm."""


def read(columns, case=CHANNEL, **options):
    data = of_object(columns, case, None, Reading(**options))
    return data.fields["theta"], " ".join(data.notes)


def table(z, y):
    """Cell centres between these faces, in millimetres. T records each point's own y."""
    z, y = np.meshgrid(*((faces[1:] + faces[:-1]) / 2 for faces in (z, y)), indexing="ij")
    return {"x [mm]": z.ravel(), "y [mm]": y.ravel(), "T": 350 - 50 * y.ravel()}


Z = np.linspace(-2, 4, 13)


@pytest.mark.parametrize(
    ("low", "high", "centre"),
    [
        (-1.5, 1.5, 0),
        (-1, 1, 0),
        (0, 1.5, 0),
        (1, 1.5, 0),
        (0, 2, 1),
        (-0.5, 2.5, 1),
        (0, 3, 1.5),
        (0.5, 2.5, 1.5),
        (-3, 0, -1.5),
    ],
)
def test_a_channel_from_any_of_its_surfaces(low, high, centre):
    columns = table(Z, np.linspace(low, high, round(8 * (high - low)) + 1))
    theta, _ = read(columns)
    assert not theta.left_out
    assert theta.coordinates["y"] == approx(np.abs(columns["y [mm]"] - centre))
    assert theta.coordinates["x"] == approx(columns["x [mm]"] * PER_MM)


@pytest.mark.thorough
@given(
    thickness=st.sampled_from([0.01, 0.05, 0.1, 0.25, 0.5, 0.8, 1.0, 2.0, 5.0]),
    cells=st.tuples(st.integers(4, 30), st.integers(1, 6)),
    grading=st.sampled_from([1.0, 1.5, 2.0]),
    start=st.sampled_from(["mid-plane", "wall", "outer"]),
    with_walls=st.booleans(),
    at_nodes=st.booleans(),
)
@settings(max_examples=100, deadline=None, derandomize=True)
def test_a_whole_channel_is_read_rightly_or_refused(
    thickness, cells, grading, start, with_walls, at_nodes
):
    half = 1 - np.linspace(1, 0, cells[0] + 1) ** grading
    half = np.r_[half, 1 + np.linspace(0, thickness, cells[1] + 1)[1:]] if with_walls else half
    y = np.r_[-half[:0:-1], half]
    y = y if at_nodes else (y[1:] + y[:-1]) / 2
    written = y + {"mid-plane": 0, "wall": 1, "outer": 1 + thickness}[start]
    data = {
        "x [mm]": 10 * Z[:, None],
        "y [mm]": written.round(7)[None, :],
        "T": 350 - 50 * np.abs(y),
    }
    data["T"] = np.tile(data["T"], (Z.size, 1))
    case = CHANNEL.replace(solid=WALL | {"thickness": thickness}, outlet=np.inf)
    try:
        theta, _ = read(data, case)
    except InputError as error:
        refusal = str(error)
        theta, _ = read(data, case, frame=f"origin={start}")
    else:
        refusal = None
    assert refusal is None or (thickness >= 0.8 and f"origin={start}" in refusal)
    assert not theta.left_out
    assert theta.coordinates["y"] == approx(theta.values, abs=1e-4)


def test_what_the_points_leave_open_is_said():
    thick = CHANNEL.replace(solid=WALL | {"thickness": 1})
    columns = table(Z, np.linspace(0, 2, 17))
    with pytest.raises(InputError, match=r"two frames fit.*origin=mid-plane.*origin=wall"):
        read(columns, thick)
    theta, notes = read(columns, thick, frame="origin=wall")
    assert theta.coordinates["y"].max() < 1
    assert "No point lies in the wall" in notes
    half = table(Z, np.linspace(0, 1.5, 13))
    assert "would also fit --frame along=x,across=y,origin=outer" in read(half)[1]
    assert read(half, frame="origin=outer")[0].coordinates["y"] == approx(1.5 - half["y [mm]"])
    assert "No point lies upstream" in read(table(Z + 2, np.linspace(-1, 1, 9)))[1]


def test_rounded_ends_are_scored_and_points_beyond_them_are_not():
    case = Case(problem="pipe", peclet=5, outlet=2 / 3, solid=WALL | {"thickness": 1 / 6}, **KEYS)
    x, y = [-0.0001, 0, 0.6667, 0.6669, 0.1, 0.1], [0.5, 0.5, 0.5, 0.5, 1.167, 1.17]
    theta, notes = read({"x": x, "y": y, "theta": np.zeros(6)}, case)
    assert theta.coordinates["x"].tolist() == [-0.0001, 0, 2 / 3, 0.1]
    assert theta.coordinates["y"][-1] == case.domain["y"][1]
    assert theta.left_out == {OUTSIDE: 2}
    assert "A larger solid.thickness" in notes


def test_the_wetted_surface_is_not_rounded_onto_the_outside_of_a_thin_wall():
    case = Case(problem="pipe", peclet=5, solid=WALL | {"thickness": 1e-3}, **KEYS)
    theta, _ = read({"x": [0.1] * 3, "y": [0, 0.5, 1], "theta": np.zeros(3)}, case)
    assert theta.coordinates["y"].tolist() == [0, 0.5, 1]


def test_a_distance_in_the_wrong_unit_does_not_pass_on_its_first_point():
    case = CHANNEL.replace(solid=None, entry="fixed")
    (verdict,) = json.loads(score({"z": [0, 1, 2, 3], "T_bulk": [300] * 4}, case).attrs["scores"])
    assert verdict["status"] == "misplaced"
    assert "3 of 4 points lie beyond the outlet" in verdict["reason"]


def test_a_classical_case_names_the_keys_that_would_score_the_rest():
    case = CHANNEL.replace(axial_conduction=None, entry=None, solid=None)
    theta, notes = read(table(Z, np.linspace(-1.5, 1.5, 13)), case)
    assert theta.values.size == 8 * 8
    assert 'axial_conduction = true and entry = "insulated"' in notes
    assert "axial_conduction = true and a [solid] table" in notes


@pytest.mark.parametrize("missing", [0.0, np.nan])
def test_a_column_for_each_region(missing):
    columns = table(Z, np.linspace(-1.5, 1.5, 13))
    kelvins, in_wall = columns.pop("T"), np.abs(columns["y [mm]"]) > 1
    columns |= {"T_fluid": np.where(in_wall, missing, kelvins)}
    theta, notes = read(columns | {"T_solid": np.where(in_wall, kelvins, missing)})
    assert theta.values == approx(columns["y [mm]"])
    assert "Not recognised" not in notes


def test_groups_of_a_netcdf_file(tmp_path):
    for name, y in (("fluid", np.linspace(0.6, 2.4, 10)), ("solid", [0.1, 0.4, 2.6, 2.9])):
        axes = {"x": ("x", Z, {"units": "mm"}), "y": ("y", y, {"units": "mm"})}
        field = (("x", "y"), np.broadcast_to(350 - 50 * np.array(y), (Z.size, len(y))))
        mode = "w" if name == "fluid" else "a"
        xr.Dataset({f"T_{name}": field}, axes).to_netcdf(tmp_path / "a.nc", mode, group=name)
    theta, _ = read(tmp_path / "a.nc", block="all")
    assert theta.values.size == 14 * Z.size
    assert theta.coordinates["y"] == approx(np.abs(theta.values - 1.5))


def test_some_of_the_zones_of_a_table(tmp_path):
    zones = {"fluid": 0.5, "inlet": 0.25, "solid": 1.25}
    rows = "".join(f'ZONE T="{name}"\n-0.1 {y} 0\n0.1 {y} 0\n' for name, y in zones.items())
    (file := tmp_path / "zones.dat").write_text(f'VARIABLES = "x", "y", "theta"\n{rows}')
    case = Case(problem="pipe", peclet=5, solid=WALL, **KEYS)
    theta, notes = read(file, case, block="solid, 1")
    assert theta.coordinates["y"].tolist() == [0.5, 0.5, 1.25, 1.25]
    assert "joined blocks 1, 3 of 3" in notes
    with pytest.raises(InputError, match="no block 'wall'"):
        read(file, case, block="fluid,wall")


def regions(folder, cells):
    """The whole channel from a wall's outside, as a conjugate solver writes it."""
    found = run(cells, "channel", 8.0, "insulated", "value", 4.0, 6.0, (0.5, 4.0))
    y = 1.5 + np.r_[-found.y_faces[:0:-1], found.y_faces]
    mesh = lattice(1e-3 * found.z_faces[:, None, None], 1e-3 * y[:, None], [0, 1e-4])
    mesh.in_cells["T"] = 350 - 50 * np.c_[found.theta[:, ::-1], found.theta].ravel()
    in_wall = np.abs(mesh.centres[:, 1] - 1.5e-3) > 1e-3
    parts = {"fluid": ~in_wall, "solid": in_wall, "spare": in_wall}
    for name, chosen in parts.items():
        write(mesh.part(chosen), folder / f"{name}{cells}.vtu")
    entries = [f'<DataSet name="{name}" file="{name}{cells}.vtu"/>' for name in parts]
    return listing(folder / f"{cells}.vtm", "vtkMultiBlockDataSet", entries)


@pytest.mark.thorough
def test_the_regions_of_a_mesh(tmp_path):
    scores = score(regions(tmp_path, 8), CHANNEL, block="fluid,solid", tolerance=0.1)
    assert (scores.theta_points, scores.theta_left_out) == (80 * 24, 0)
    assert scores.theta_rms_error < 0.01
    assert "the whole channel from a wall's outer surface" in scores.attrs["notes"]


@pytest.mark.thorough
@pytest.mark.parametrize(("region", "inside"), [("fluid", True), ("solid", False)])
def test_one_region_alone(tmp_path, region, inside):
    scores = score(regions(tmp_path, 8), CHANNEL, block=region, tolerance=0.1)
    assert ((scores.theta_y < 1) == inside).all()
    assert scores.theta_rms_error < 0.015


@pytest.mark.thorough
@pytest.mark.parametrize("sign", [1, -1])
def test_a_wedge_of_a_pipe_with_its_wall(tmp_path, sign):
    found = run(8, "pipe", 4.0, "insulated", "value", 4.0, 6.0, (0.5, 4.0))
    r, angles = 1e-3 * found.y_faces[:, None], np.radians([-2.5, 2.5])
    z = sign * 1e-3 * found.z_faces[:, None, None]
    mesh = lattice(r * np.cos(angles), r * np.sin(angles), z)
    mesh.in_cells["T"] = 350 - 50 * found.theta.ravel()
    scores = score(write(mesh, tmp_path / "wedge.vtu"), PIPE, tolerance=0.1)
    assert (scores.theta_points, scores.theta_left_out) == (80 * 12, 0)
    assert scores.theta_rms_error < 0.015


@pytest.mark.parametrize("problem", variants(["pipe", "channel"], ["pipe"]))
def test_a_conjugate_solver_converges_at_second_order(problem):
    """Under a flux. Where a fixed temperature begins, the corner would spoil the order."""
    runs = [run(n, problem, 8.0, "insulated", "flux", 4.0, 16.0, (0.5, 4.0)) for n in (4, 8, 16)]
    case = Case(problem=problem, boundary="flux", peclet=8, solid=WALL, **KEYS)
    case = case.replace(outlet=4 / runs[0].peclet)
    fields = [own.field() for own in runs]
    assert_order(fields, case, [4, 2, 1], min_order=1.85, x=(-1 / runs[0].peclet, None))
    fields[-1] |= {"y": fields[-1]["y"][:, :16], "theta": fields[-1]["theta"][:, :16]}
    with pytest.raises(AssertionError, match="covers less of y"):
        assert_order(fields, case, [4, 2, 1], min_order=1, x=(-1 / runs[0].peclet, None))


def test_openfoam_meets_the_solution_with_axial_conduction():
    """The RMS error is that against an independent finite-element solution."""
    case, file = load(SAMPLES / "openfoam-channel/case.toml"), SAMPLES / "openfoam-channel/10.vtu"
    scores = score(file, case.replace(axial_conduction=True), window="z=2mm:")
    assert scores.theta_rms_error == approx(7.75e-4, abs=1e-6)
    assert "add axial_conduction = true" in score(file, case, window="z=2mm:").attrs["scores"]
