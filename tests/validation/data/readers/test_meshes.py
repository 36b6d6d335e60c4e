"""Meshes: their times, blocks, pieces and cell sizes, and what becomes of damaged ones."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import meshes
import numpy as np
import pytest
from apparatus import L, advised, case_file, kelvins, real_case
from pytest import approx
from variants import variants
from vtkmodules.vtkIOExodus import vtkExodusIIWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from ductref.analytic import pipe_series, regenerator_integral
from ductref.cases import InputError
from ductref.validation import converge, score
from ductref.validation.data.readers import read_mesh

CHANNEL = real_case("channel")
pytestmark = pytest.mark.usefixtures("run")


def channel(off=0.0, across=6):
    """One cell thick and from a wall, as OpenFOAM has it. The cells are `off` kelvins wrong."""
    y = np.linspace(0, 2 * L, across + 1)[:, None]
    mesh = meshes.lattice(np.linspace(0.01, 0.2, 5)[:, None, None], y, np.array([0, 1e-4]))
    z, y, _ = mesh.centres.T
    return replace(mesh, in_cells={"T": kelvins("channel", z, y / L - 1) + off})


def found(file, case=CHANNEL, **options):
    scores = score(file, case, **options)
    return int(scores.theta_points), approx(50 * float(scores.theta_max_error), abs=1e-5)


def test_cell_values_are_preferred_and_the_nodes_can_be_had():
    mesh = channel()
    mesh.at_nodes["T"] = kelvins("channel", mesh.nodes[:, 0], mesh.nodes[:, 1] / L - 1) + 3
    meshes.write(mesh, "a.vtu")
    assert (found("a.vtu"), found("a.vtu", map="T=T_nodes")) == ((24, 0), (70, 3))


def timed(form):
    steps, times = [channel(off) for off in (5, 2, 1)], [0.5, 10, 20]
    if form == ".e":
        return meshes.exodus("a.e", steps, times)
    files = [meshes.write(step, f"{k}.vtu").name for k, step in enumerate(steps)]
    pairs = list(zip(times, files, strict=True))[::-1]
    if form == ".pvd":
        return meshes.listing(
            "a.pvd", "Collection", [f'<DataSet timestep="{t}" file="{f}"/>' for t, f in pairs]
        )
    listed = [{"name": file, "time": time} for time, file in pairs]
    Path("a.vtu.series").write_text(json.dumps({"file-series-version": "1.0", "files": listed}))
    return Path("a.vtu.series")


@pytest.mark.parametrize("form", variants([".pvd", ".e", ".series"], always=[".pvd"]))
def test_times(form):
    file = timed(form)
    chosen = [found(file, time=time) for time in (None, "first", 10, "all")]
    assert chosen == [(24, 1), (24, 5), (24, 2), (72, 5)]
    with pytest.raises(InputError, match=r"no time '3.0'; .* 0\.5, 10, 20"):
        score(file, CHANNEL, time=3)


def test_a_regenerator_takes_its_time_from_the_file():
    bed, steps = meshes.lattice(np.linspace(0, 4, 9), 0, 0), [1.0, 2.5]
    exact = (regenerator_integral(bed.nodes[:, 0], eta)["fluid"] for eta in steps)
    meshes.exodus("bed.e", [replace(bed, at_nodes={"fluid": own}) for own in exact], steps)
    scores = score("bed.e", "regenerator")
    assert (scores.fluid_points, scores.fluid_max_error) == (18, approx(0, abs=1e-8))


@pytest.mark.parametrize("form", [".vtm", ".e"])
def test_blocks(form):
    mesh = channel(np.repeat([0, 4], 12))
    names = ("half0", "half1")
    file = (
        meshes.write(mesh, "a.vtm")
        if form == ".vtm"
        else meshes.exodus("a.e", [mesh], [1], names, "NETCDF4")
    )
    with pytest.raises(InputError, match="2 blocks: 1 'half0', 2 'half1'; choose with --block"):
        score(file, CHANNEL)
    assert [found(file, block=b) for b in ("half0", 2, "all")] == [(12, 0), (12, 4), (24, 4)]


def test_exodus_as_vtk_writes_it():
    reader, writer = vtkXMLUnstructuredGridReader(), vtkExodusIIWriter()
    reader.SetFileName(str(meshes.write(channel(2), "a.vtu")))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName("a.exo")
    writer.SetStoreDoubles(1)
    writer.Write()
    assert found("a.exo") == (24, 2)


def test_a_missing_piece_is_refused_but_a_block_that_is_not_chosen_does_not_matter():
    for suffix in (".pvtu", ".vtm"):
        meshes.write(channel(), f"a{suffix}")
    Path("a_1.vtu").unlink()
    assert found("a.vtm", block=1) == (12, 0)
    for file in ("a.pvtu", "a.vtm"):
        with pytest.raises(InputError, match=r"a_1\.vtu, which it lists, is missing"):
            score(file, CHANNEL, block="all")
    meshes.write(replace(channel(), in_cells={"p": np.zeros(24)}), "a_1.vtu")
    with pytest.raises(InputError, match="only some of its pieces hold 'T'"):
        score("a.pvtu", CHANNEL)


def test_ghost_cells_are_counted_apart(run):
    ghosts = np.arange(24) < 6
    mesh = channel(99 * ghosts)
    mesh.in_cells["vtkGhostType"] = ghosts.astype(np.uint8)
    line = ["score", case_file("channel"), "--data", meshes.write(mesh, "a.vtu"), "--json"]
    done = run(*line, "--tolerance", "1e-6", "--max-left-out", "0")
    assert (done.status, list(done.json["scores"][0]["left_out"].values())) == (0, [6])


@pytest.mark.parametrize("depth", ["plane", "thick", "wedge"])
def test_the_l2_error_weights_a_pipe_s_rings_by_their_volumes(depth):
    """The ring from R/2 to R holds three quarters of the volume, however it is meshed."""
    z, r = np.array([0.1, 0.11, 0.2])[:, None, None], L * np.array([0, 0.1, 0.5, 1])[:, None]
    angle = np.radians([-2, 2])
    across = {
        "plane": (r, 0),
        "thick": (r, np.array([0, 0.01])),
        "wedge": (r * np.cos(angle), r * np.sin(angle)),
    }
    mesh = meshes.lattice(z, *across[depth])
    y = mesh.centres[:, 1] / L
    mesh.in_cells["T"] = kelvins("pipe", mesh.centres[:, 0], y) + 5 * (y > 0.5)
    scores = score(meshes.write(mesh, "a.vtu"), real_case("pipe"))
    assert (scores.theta_rms_error, scores.theta_l2_error) == approx(
        (0.1 / 3**0.5, 0.1 * 0.75**0.5)
    )


def test_a_column_of_volumes_gives_the_l2_error_and_its_order():
    def rows(h):
        return {
            "x": [0.1, 0.2],
            "bulk": pipe_series([0.1, 0.2])["bulk"] + [h, h**2],
            "volume": [0, 1],
        }

    (series,) = converge([rows(0.1), rows(0.05)], "pipe", [2, 1], norm="l2", min_order=1.99)[
        "series"
    ]
    assert (series["passed"], series["grids"][0]["l2_error"]) == (True, approx(0.01))
    with pytest.raises(InputError, match="needs cell sizes"):
        converge([{"x": 1, "bulk": 0.5}] * 2, "pipe", [2, 1], norm="l2")


def test_a_polygon_is_scored_at_its_centroid():
    """A 4 by 3 rectangle without a corner of 3 by 2."""
    corners = np.array([[0, 0, 0], [4, 0, 0], [4, 1, 0], [1, 3, 0], [0, 3, 0.0]])
    meshes.write(meshes.Mesh(corners, np.arange(5)[None], {}, {"T": np.ones(1)}), "a.vtp")
    (sheet,) = read_mesh(Path("a.vtp"), "VTK PolyData", None, None, transient=False)
    assert [*(c.values[0] for c in sheet.columns[:2]), *sheet.sizes] == approx([5 / 3, 11 / 9, 9])


def test_a_dimensionless_mesh_has_x_along_and_y_across():
    mesh = meshes.lattice(np.linspace(0.1, 0.5, 4)[:, None], np.linspace(0, 1, 5), 0)
    mesh.at_nodes["theta"] = pipe_series(*mesh.nodes.T[:2])["theta"]
    assert found(meshes.write(mesh, "a.vtk"), "pipe") == (20, 0)


def test_a_mesh_in_millimetres_is_told_so(run):
    mesh = channel()
    meshes.write(replace(mesh, nodes=1000 * mesh.nodes), "a.vtu")
    line = ["score", case_file("channel"), "--data", "a.vtu", "--tolerance", "1e-6"]
    done = run(*line)
    assert (done.status, advised(done.out)[0]) == (1, ["--frame", "unit=mm"])
    assert run(*line, "--frame", "unit=mm").status == 0


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.vtu", False), ("a.vtk", False), ("a.vtk", True), ("a.e", False), ("a.pvd", False)],
)
@pytest.mark.parametrize("share", [0.5, 0.93])
def test_a_cut_file_is_refused(name, text, share):
    content = meshes.write(channel(), name, text=text).read_bytes()
    Path(name).write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match="cut short"):
        score(name, CHANNEL)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('NumberOfCells="24"', 'NumberOfCells="25"', "cut short or damaged"),
        ('NumberOfCells="24"', 'NumberOfCells="99999999999"', "more than the limit"),
        ("0 14 16 2 1", "0 14 16 2 7000", "names a node that the mesh does not have"),
    ],
)
def test_a_file_that_announces_what_it_does_not_hold(old, new, says):
    text = meshes.write(channel(), "a.vtu", text=True).read_text()
    Path("a.vtu").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=says):
        score("a.vtu", CHANNEL)


def test_xdmf_is_named(run):
    Path("a.xdmf").write_text('<?xml version="1.0"?>\n<Xdmf Version="3.0"><Domain/></Xdmf>')
    assert "this is XDMF, which is not read" in run("score", "pipe", "--data", "a.xdmf").err


def test_without_vtk_the_message_gives_the_command(monkeypatch):
    meshes.write(channel(), "a.e")
    monkeypatch.setitem(sys.modules, "vtkmodules", None)
    with pytest.raises(
        InputError, match=r"in your clone of ductref, run: pip install '\.\[mesh\]'"
    ):
        score("a.e", CHANNEL)


def test_a_table_does_not_load_vtk():
    Path("a.csv").write_text("x,bulk\n1,0\n")
    script = "import sys, ductref.validation as v; v.score('a.csv', 'pipe'); "
    script += "sys.exit('vtkmodules' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("form", [".vtm", ".pvd"])
def test_cells_without_the_field_are_counted(form):
    names = [
        meshes.write(own, f"{k}.vtu")
        for k, own in enumerate([channel(), replace(channel(), in_cells={})])
    ]
    entries = [f'<DataSet timestep="{k}" file="{name}"/>' for k, name in enumerate(names)]
    file = meshes.listing(
        f"a{form}", "Collection" if form == ".pvd" else "vtkMultiBlockDataSet", entries
    )
    scores = score(file, CHANNEL, block="all", time="all")
    assert (scores.theta_points, scores.theta_left_out) == (24, 24)


def test_the_other_files_of_an_exodus_run_are_read_too():
    for k, half in enumerate(channel(np.repeat([0, 4], 12)).halves()):
        meshes.exodus(f"a.e.2.{k}", [half], [1])
    assert found(Path("a.e.2.0")) == (24, 4)
    Path("a.e.2.1").unlink()
    with pytest.raises(InputError, match="another piece of this parallel run, is missing"):
        score("a.e.2.0", CHANNEL)
    meshes.exodus("b.e", [channel()], [1])
    meshes.exodus("b.e-s002", [channel(3, across=8)], [2])
    assert (found("b.e"), found("b.e", time=1)) == ((32, 3), (24, 0))


def test_a_wedge_s_patches_lie_as_the_wedge_does():
    angle, z, r = (
        np.radians([-2.5, 2.5]),
        np.linspace(0.01, 0.2, 5)[:, None],
        np.linspace(0, L, 5)[:, None],
    )
    for along, radius in ((z, L), (0.0005, r)):
        patch = meshes.lattice(along, radius * np.cos(angle), radius * np.sin(angle))
        patch.at_nodes["T"] = kelvins("pipe", patch.nodes[:, 0], np.hypot(*patch.nodes.T[1:]) / L)
        assert found(meshes.write(patch, "a.vtp"), real_case("pipe")) == (10, 0)


def test_the_faces_of_a_pipe_s_wall_lie_on_it():
    angle = np.linspace(0, 2 * np.pi, 9)
    wall = meshes.lattice(L * np.cos(angle), L * np.sin(angle), np.c_[[0, 0.01, 0.1]])
    wall.in_cells["T"] = np.full(16, 350.0)
    assert found(meshes.write(wall, "a.vtp"), real_case("pipe")) == (16, 0)


def test_a_channel_that_is_graded_towards_one_wall():
    y = 2 * L * np.linspace(0, 1, 13) ** 4
    mesh = meshes.lattice(np.linspace(0.01, 0.2, 3)[:, None], y, 0)
    mesh.at_nodes["T"] = kelvins("channel", mesh.nodes[:, 0], mesh.nodes[:, 1] / L - 1)
    assert found(meshes.write(mesh, "a.vtu")) == (39, 0)
