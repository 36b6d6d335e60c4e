"""A lack of memory is one message and status 3, wherever it strikes and whatever it is called."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from variants import variants

from ductref.simulator import SolverError, reference, solve
from ductref.validation import sweep
from ductref.validation.common.workers import run_all, silent

GUISES = [
    MemoryError(),
    OSError(errno.ENOMEM, "Cannot allocate memory"),
    RuntimeError("NetCDF: Memory allocation (malloc) failure"),
    RuntimeError("can't start new thread"),
    ImportError("libhdf5.so: failed to map segment from shared object"),
]
SMALL = 'problem = "pipe"\nx = [0.1, 1.0]\ny = [0.0, 1.0]\nmarcher = "modal"\n'


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_solve_raises_an_error_of_both_kinds_and_a_sweep_marks_the_case(monkeypatch):
    monkeypatch.setattr(reference, "by_first_solver", raising(MemoryError))
    with pytest.raises(SolverError, match=r"ran out of memory \(pipe: solving\)") as caught:
        solve("pipe")
    assert isinstance(caught.value, MemoryError)
    swept = sweep("pipe-biot", "biot=1,2", workers=1, progress=False)
    assert all("ran out of memory" in message for message in swept.message.values)


@pytest.mark.parametrize("error", GUISES, ids=repr)
@pytest.mark.parametrize("place", ["xarray.Dataset.to_netcdf", "netCDF4.Dataset"])
def test_the_input_is_not_blamed(run, monkeypatch, error, place):
    Path("a.toml").write_text(SMALL)
    xr.Dataset({"nusselt": ("x", [4.0, 3.7])}, {"x": [0.1, 1.0]}).to_netcdf("data.nc")
    monkeypatch.setattr(place, raising(error))
    done = run("score", "a.toml", "--data", "data.nc", "-o", "s.nc", "--junit", "j.xml", "--json")
    assert (done.status, done.err.count("\n"), done.json["passed"]) == (3, 1, False)
    assert 'failure message="ran out of memory' in Path("j.xml").read_text()


@pytest.mark.thorough
def test_a_worker_reports_it():
    with pytest.raises(SolverError, match="ran out of memory"):
        run_all([raising(MemoryError)] * 2, 2, silent, "job")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize(("flag", "least"), [("-v", 460), ("-d", 307)])
@pytest.mark.parametrize("megabytes", variants(range(60, 540, 40), always=[260, 500]))
def test_under_a_cap_a_command_ends_in_good_order(megabytes, flag, least, tmp_path):
    """The manual says that 500 MB is enough, and below which caps a command is refused."""
    junit = tmp_path / "j.xml"
    junit.write_text('<testsuites failures="0" />')
    line = f'ulimit {flag} {megabytes}000; exec "$0" -m ductref.validation "$@"'
    words = ["score", "pipe", "--model", "vdi", "-o", tmp_path / "s.nc", "--junit", junit]
    done = subprocess.run(
        ["sh", "-c", line, sys.executable, *words],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert "Traceback" not in done.stderr
    if megabytes >= 500:
        assert done.returncode == 0
    elif done.returncode or megabytes < least:
        assert (done.returncode, "ran out of memory" in done.stderr) == (3, True)
        assert "<failure" in junit.read_text()
