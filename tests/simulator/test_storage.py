"""Results as NetCDF files."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cf import assert_cf

from ductref.cases import Case, InputError, load
from ductref.simulator import open_result, save, solve
from ductref.simulator.storage import save_from_memory

CASES = [
    Case(problem="pipe", name="tube", title="Tubería, 管", x=[0.01, 0.1], accuracy=1e-5),
    Case(problem="film", name="sheet", boundary="biot", biot=np.inf, x=0.1, y=0, accuracy=1e-5),
    Case(problem="regenerator", name="bed", capacity_ratio=0.5, eta=[0, 3], accuracy=1e-5),
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.problem)


@pytest.fixture(scope="module")
def solved():
    return solve(CASES[0])


@pytest.fixture
def old(tmp_path, solved):
    save(solved.assign_attrs(title="the old one"), tmp_path / "result.nc")
    return tmp_path / "result.nc"


@each_case
def test_a_file_gives_back_its_result_and_can_be_solved_again(case, tmp_path):
    result, path = solve(case), tmp_path / "new folder" / "résultat.nc"
    save(result, path)
    stored = open_result(path)
    xr.testing.assert_identical(stored, result)
    assert all(stored[name].dtype == result[name].dtype for name in result)
    xr.testing.assert_identical(solve(load(path)), stored)


@each_case
def test_a_file_is_strict_cf(case, tmp_path):
    save(solve(case), tmp_path / "result.nc")
    assert_cf(tmp_path / "result.nc")


def test_a_file_saved_again_is_strict_cf(old):
    save(open_result(old), old)
    assert_cf(old)


def test_the_cf_check_can_fail(solved, tmp_path):
    save(solved.assign(bulk=solved["bulk"].assign_attrs(units="warmth")), tmp_path / "result.nc")
    with pytest.raises(AssertionError, match="warmth"):
        assert_cf(tmp_path / "result.nc")


def test_a_file_says_how_it_was_made(old):
    attributes = open_result(old).attrs
    assert attributes["format_version"] == 1
    assert attributes["accuracy"] == 1e-5
    assert json.loads(attributes["solver"])
    assert f"numpy {np.__version__}" in attributes["versions"]


def test_a_write_replaces_the_old_file(old, solved):
    save(solved, old)
    xr.testing.assert_identical(open_result(old), solved)
    assert list(old.parent.iterdir()) == [old]


def test_a_result_that_cannot_be_stored_leaves_the_old_file(old, solved):
    before = old.read_bytes()
    with pytest.raises((TypeError, InputError)):
        save(solved.assign_attrs(converged=True), old)
    assert old.read_bytes() == before
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(28, "No space left on device"), InputError),
        (RuntimeError("NetCDF: HDF error"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_write_that_stops_halfway_leaves_the_old_file(old, solved, monkeypatch, failure, raised):
    def halfway(self, path, **options):
        Path(path).write_bytes(before[:1000])
        raise failure

    before = old.read_bytes()
    monkeypatch.setattr(xr.Dataset, "to_netcdf", halfway)
    with pytest.raises(raised):
        save(solved, old)
    assert old.read_bytes() == before
    assert list(old.parent.iterdir()) == [old]


DIES_HALFWAY = """
import os, pathlib, sys, xarray
from ductref.simulator import save

def halfway(self, path, **options):
    pathlib.Path(path).write_bytes(b"half")
    os._exit(9)

xarray.Dataset.to_netcdf = halfway
save(xarray.Dataset(), sys.argv[1])
"""


def test_a_process_that_dies_while_writing_leaves_the_old_file(old):
    before = old.read_bytes()
    assert subprocess.run([sys.executable, "-c", DIES_HALFWAY, old], check=False).returncode == 9
    assert old.read_bytes() == before
    assert list(old.parent.glob("*.nc")) == [old]


def test_a_place_that_cannot_be_written(old, solved):
    for path in (old.parent, old / "below a file.nc"):
        with pytest.raises(InputError, match="cannot write"):
            save(solved, path)


def test_files_that_are_not_results(old, solved):
    folder = old.parent
    (folder / "text.nc").write_text("x,theta\n")
    (folder / "cut.nc").write_bytes(old.read_bytes()[:2000])
    xr.Dataset({"a": ("x", [1.0])}).to_netcdf(folder / "foreign.nc")
    save(solved.assign_attrs(format_version=np.int32(2)), folder / "later.nc")
    causes = {"missing": "No such file", "foreign": "not a ductref result", "later": "upgrade"}
    for name in ("text", "cut", *causes):
        with pytest.raises(InputError, match=rf"{name}\.nc: .*{causes.get(name, '')}"):
            open_result(folder / f"{name}.nc")


def test_the_quick_way_of_saving_writes_the_same_file(tmp_path):
    case = Case(problem="pipe", x=[0.1], y=[0, 1], accuracy=1e-4)
    result = solve(case).assign(rank=("kind", [1, 2])).assign_coords(kind=["a", "bc"])
    save(result, tmp_path / "usual.nc")
    save_from_memory(result, tmp_path / "quick.nc")
    usual, quick = (
        xr.load_dataset(tmp_path / name, decode_cf=False) for name in ("usual.nc", "quick.nc")
    )
    assert quick.identical(usual)
    assert quick.dtypes == usual.dtypes
