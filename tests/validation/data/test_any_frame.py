"""An exact field passes whole in any frame, unit, rounding and format. One bad point fails it."""

import json

import meshes
import numpy as np
import pytest
import xarray as xr
from apparatus import L, csv, kelvins, real_case
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from variants import variants

from ductref.simulator import Reference
from ductref.validation import assert_accurate, score

LENGTHS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "in": 0.0254, "um": 1e-6}
DEGREES = {"K": (1, 0), "degC": (1, -273.15), "degF": (1.8, -459.67)}
TABLES = ["csv", "ParaView", "Tecplot", "COMSOL", "xlsx", "NETCDF3_CLASSIC", "NETCDF4"]
MESHES = [".vtu", ".vtk", ".vtp", ".vtm", ".pvtu", ".pvd", ".e"]
SECTIONS = {
    "pipe": ["cloud", "quarter", "wedge", "plane", "diameter", "thick plane"],
    "channel": [
        "whole",
        "from a wall",
        "below a wall",
        "half",
        "lower half",
        "thick",
        "thick half",
    ],
    "film": ["half", "thick half"],
}


def section(kind, rng):
    """The nodes' two cross coordinates over L, and y as a function of those."""
    s = np.r_[0, np.sort(rng.uniform(0.05, 0.95, 4)), 1][:, None]
    angles = {"cloud": np.linspace(0, 2 * np.pi, 8), "quarter": np.linspace(0, np.pi / 2, 4)}
    if kind in ("cloud", "quarter", "wedge"):
        angle = angles.get(kind, np.radians([-2.5, 2.5]))
        return s * np.cos(angle), s * np.sin(angle), np.hypot
    depth = (
        np.array([0, rng.choice([0.1, 1, 50])]) - rng.choice([0, 0.05]) if "thick" in kind else 0
    )
    if kind in ("plane", "thick plane", "half", "thick half", "lower half"):
        return s * (-1 if kind == "lower half" else 1), depth, lambda a, _: a
    shift = {"from a wall": 1, "thick": 1, "below a wall": -1}.get(kind, 0)
    return np.r_[-s[:0:-1], s] + shift, depth, lambda a, _: a - shift


def rounded(values, how):
    if how == "single":
        return values.astype(np.float32)
    if how == "decimals":
        return values.round(5 - int(np.floor(np.log10(np.abs(values).max() or 1))))
    return np.reshape([float(f"{v:.{how}g}") for v in values.ravel()], values.shape)


def write_table(form, places, values, length, degrees):
    """The file's name, and the options that stand for the units which it cannot hold."""
    columns = dict(zip("xyzT", [*places.T, values], strict=True))
    units = dict.fromkeys("xyz", length) | {"T": degrees}
    heads, rows = [f"{name} [{units[name]}]" for name in columns], np.c_[places, values]
    if form == "ParaView":
        named = {"T": values} | {f"Points:{k}": places[:, k] for k in range(3)}
        return csv(named), {"frame": f"unit={length}", "map": f"T[{degrees}]=T"}
    if form == "csv":
        return csv(dict(zip(heads, rows.T, strict=True))), {}
    if form.startswith("NETCDF"):
        variables = {name: ("n", own, {"units": units[name]}) for name, own in columns.items()}
        xr.Dataset(variables).to_netcdf("data.nc", format=form)
        return "data.nc", {}
    if form == "xlsx":
        book = Workbook()
        for row in [heads, *rows.tolist()]:
            book.active.append(row)
        book.save("data.xlsx")
        return "data.xlsx", {}
    head = "VARIABLES=" + " ".join(map(json.dumps, heads)) + f"\nZONE I={len(rows)}, F=POINT"
    if form == "COMSOL":
        head = f"% Nodes: {len(rows)}\n% Length unit: {length}\n% x   y   z   T ({degrees})"
    np.savetxt("data.dat", rows, "%.17g", header=head, comments="")
    return "data.dat", {}


@pytest.fixture(scope="module")
def references():
    wide = {"x": np.array([1e-3, 2.0])}
    return {
        name: Reference(real_case(name).replace(accuracy=1e-6), covering=wide) for name in SECTIONS
    }


@pytest.mark.parametrize("batch", variants([0, 1], always=[0]))
@pytest.mark.parametrize("form", variants(TABLES + MESHES, always=[*TABLES, ".vtu", ".vtm", ".e"]))
@settings(derandomize=True, deadline=None, max_examples=4, database=None)
@given(seed=st.integers(0, 2**32))
def test_whole_and_sensitive(references, tmp_path_factory, form, batch, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("frame"))
        check(references, form, np.random.default_rng([seed + batch, *form.encode()]))


def check(references, form, rng):
    problem = str(rng.choice(list(SECTIONS), p=[0.45, 0.45, 0.1]))
    kind = rng.choice(SECTIONS[problem])
    length, degrees = str(rng.choice(list(LENGTHS))), str(rng.choice(list(DEGREES)))
    how = rng.choice(["5", "6", "9", "17", "single", "decimals"])
    a, b, to_y = section(kind, rng)
    z = np.sort(rng.uniform(0.01, 0.3, 4))[:, None, None]
    true = meshes.lattice(z, a * L, b * L)
    in_cells = form in MESHES and rng.random() < 0.5
    at = true.centres if in_cells else true.nodes
    exact = kelvins(problem, at[:, 0], to_y(at[:, 1] / L, at[:, 2] / L))
    order = rng.permutation(3)
    places = (true.nodes * [rng.choice([1, 1, -1]), 1, 1])[:, order] / LENGTHS[length]
    places = np.column_stack([rounded(axis, how) for axis in places.T])
    form = ".vtu" if form == ".vtp" and true.cells.shape[1] == 8 else form

    def written(temperatures):
        values = rounded(temperatures * DEGREES[degrees][0] + DEGREES[degrees][1], how)
        if form in TABLES:
            return write_table(form, places, values, length, degrees)
        mesh = meshes.Mesh(places, true.cells)
        (mesh.in_cells if in_cells else mesh.at_nodes)["T"] = values
        options = {"frame": f"unit={length}", "map": f"T[{degrees}]=T", "block": "all"}
        return meshes.write(mesh, f"data{form}", text=bool(rng.integers(2))), options

    file, options = written(exact)
    scores = score(file, references[problem], **options)
    shared = (
        0
        if in_cells or form not in (".vtm", ".pvtu", ".pvd")
        else sum(len(half.nodes) for half in true.halves()) - exact.size
    )
    about = problem, kind, order, length, how, scores.notes
    assert (scores.theta_points, scores.theta_left_out) == (exact.size + shared, 0), about
    assert scores.theta_max_error < 1e-3, about

    # Half of the time the spoilt point is one of those nearest the wall, which are easiest to lose.
    depth = np.abs(to_y(at[:, 1], at[:, 2]) if to_y is np.hypot else to_y(at[:, 1] / L, 0))
    pool = np.flatnonzero(depth >= depth.max() * rng.choice([0, 0.999]))
    exact[rng.choice(pool)] += rng.choice([-0.2, 0.2])
    file, options = written(exact)
    with pytest.raises(AssertionError, match="exceeds"):
        assert_accurate(file, references[problem], max_error=1e-3, **options)
