"""A user's data is read, named, framed and placed once, by the coordinates that its case has."""

import io
from collections import Counter
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
import xarray as xr
from apparatus import case_file, csv

from ductref.analytic import pipe_series
from ductref.cases import Case, InputError
from ductref.cases.axes import Coordinate, Span
from ductref.cases.methods import METHODS, Method
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.problem import Problem
from ductref.cases.reading import Reading
from ductref.validation.data import fields
from ductref.validation.data.loading import load_data
from ductref.validation.data.values import OUTSIDE

SIGNATURE = 5000
"""The bytes at a file's start from which its format is known."""
ONCE = {"match": 1, "apply_frame": 1, "placed": 1}


@pytest.fixture
def counts(monkeypatch):
    """How often each stage has run, and under its name how many bytes of each CSV were read."""
    counted, opened = Counter(), Path.open

    class Counting(io.FileIO):
        def read(self, size=-1):
            counted[Path(self.name).name] += len(content := super().read(size))
            return content

    def open_(path, *arguments, **keys):
        return Counting(path) if path.suffix == ".csv" else opened(path, *arguments, **keys)

    def counting(name, stage):
        return lambda *arguments, **keys: counted.update([name]) or stage(*arguments, **keys)

    monkeypatch.setattr(Path, "open", open_)
    for name in ONCE:
        monkeypatch.setattr(fields, name, counting(name, getattr(fields, name)))
    return counted


def on_the_radius(name, repeats):
    """A file whose Nu is based on the radius, so that it fails and gets a hint."""
    x = np.geomspace(0.01, 1, 20)
    return csv({"x": np.tile(x, (repeats, 1)), "Nu": pipe_series(x)["nusselt"] / 2}, name)


def assert_read_once(counts, *names):
    for name in names:
        assert 0 <= counts.pop(name) - Path(name).stat().st_size < SIGNATURE
    assert counts == {stage: len(names) for stage in ONCE}


@pytest.mark.parametrize("repeats", [20, 1500], ids=["small", "counted for the limits"])
def test_a_score_and_its_hints_read_a_file_once(run, counts, repeats):
    done = run("score", "pipe", "--data", on_the_radius("a.csv", repeats), "--tolerance", "1%")
    assert done.status == 1
    assert "radius" in done.out
    assert_read_once(counts, "a.csv")


def test_a_gate_reads_a_file_once(run, counts):
    gate = {"data": on_the_radius("a.csv", 20), "max_error": 0.01}
    Path("case.toml").write_text(Case(problem="pipe", gate=[gate]).to_toml())
    done = run("validate", "case.toml", "--gates-only", "--no-report", "--json")
    assert done.json["cases"][0]["gates"][0]["hints"]
    assert_read_once(counts, "a.csv")


def test_a_series_reads_each_file_once(run, counts):
    names = [on_the_radius(name, 20) for name in ("a.csv", "b.csv")]
    assert run("converge", "pipe", *names, "--spacing", "2,1", "--json").json["series"][0]["hints"]
    assert_read_once(counts, *names)


def test_a_table_with_nothing_but_h_is_named_once(run, counts):
    data = csv({"z [m]": np.linspace(0.1, 0.2, 400), "h": 500.0})
    done = run("score", case_file("pipe", conductivity=0.6), "--data", data, "--json")
    assert done.json["scores"][0]["quantity"] == "nusselt"
    assert_read_once(counts, data)


def test_axes_that_all_lie_across_the_duct_leave_x_to_be_given():
    section = {"x": [0.0, 0.3, 0.6], "y": [0.0, 0.4, 0.8], "theta": [1.0, 0.75, 0.0]}
    with pytest.raises(InputError, match="theta needs x"):
        load_data(section, Case(problem="pipe"), None, Reading(frame="across=xy"))


class Slab(Problem):
    name = "slab"
    axes: ClassVar = {
        "x": Coordinate("distance", "along", (0, 10), Span(start=0, stop=1, points=3)),
        "y": Coordinate("height", "across", (-1, 2), Span(start=0, stop=1, points=3)),
        "w": Coordinate("width", "across", (0.5, 1), Span(start=0.5, stop=1, points=3)),
    }
    quantities = ("theta", "bulk")


@pytest.fixture
def slab(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "slab", Slab)
    METHODS.append(method := Method("slab", Slab, ("ivp",)))
    yield Case(problem="slab")
    METHODS.remove(method)


def test_each_coordinate_has_its_own_ends(slab):
    y, w = [-1 - 1e-7, 2 + 1e-7, 0.0, -1.5, 0.0], [0.5 - 1e-7, 1 + 1e-7, 0.0, 0.75, 1.25]
    given = {"x": 1.0, "y": y, "w": w, "theta": np.arange(5.0)}
    theta = load_data(given, slab, None, Reading()).fields["theta"]
    placed = {name: at.tolist() for name, at in theta.coordinates.items()}
    assert placed == {"x": [1, 1], "y": [-1, 2], "w": [0.5, 1]}
    assert (theta.left_out, theta.outside_across, theta.misplaced) == ({OUTSIDE: 3}, 3, True)


def test_a_dataset_of_three_coordinates_is_cut_by_any_of_them(slab):
    axes = {"w": [0.5, 1.0], "x": [1.0, 2.0, 3.0], "y": [-1.0, 0.0]}
    given = xr.Dataset({"theta": (tuple(axes), np.arange(12.0).reshape(2, 3, 2))}, axes)
    theta = load_data(given, slab, None, Reading()).fields["theta"]
    kept = theta.within({"w": (0.9, 1.0), "y": (-1.0, -0.5)}, counting=True)[0]
    assert (kept.dims, kept.values.ravel().tolist()) == (("x", "y", "w"), [6, 8, 10])


@pytest.mark.parametrize(
    ("columns", "options", "says"),
    [
        ("x y theta", {}, r"theta needs w, which no column gives: .* --map w=0\.5"),
        ("x theta", {}, "--map bulk=theta if these are mean values"),
        ("x value", {}, "name one, as in --map bulk=value"),
        ("x y w theta", {"frame": "along=x"}, "--frame does not suit a slab"),
    ],
)
def test_advice_names_the_problems_own_coordinates(slab, columns, options, says):
    with pytest.raises(InputError, match=says):
        load_data(dict.fromkeys(columns.split(), (0.5, 0.75)), slab, None, Reading(**options))
