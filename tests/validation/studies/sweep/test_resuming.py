"""Serial, parallel, distributed and resumed sweeps give one dataset."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import partial

import pytest
import xarray as xr
from rich.console import Console
from sweeps import CASE, KEYS, OVER, QUIET, SCORED

from ductref.cases import InputError
from ductref.validation.studies.sweep import plan, running, sweep
from ductref.validation.studies.sweep.job import run_case


def interrupted(case, over, output, after, **options):
    def progress(done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(case, over, output, workers=1, progress=progress, **options)


def deadly(biot, once=None):
    """A job that ends its worker at one Biot number: always, or until the file `once` exists."""

    def job(task, values):
        if values["biot"] == biot and not (once and once.exists()):
            if once:
                once.touch()
            os._exit(1)
        return run_case(task, values)

    return job


def local_cluster(workers, folder):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder),
    )


def test_parallel_is_serial(serial):
    xr.testing.assert_identical(sweep(CASE, OVER, **SCORED, workers=2, progress=False), serial)


@pytest.mark.parametrize(
    ("terminal", "says"), [(False, "resuming with 1 of 2 cases done"), (True, "1/2")]
)
def test_progress_starts_from_the_resumed_cases(terminal, says, output, monkeypatch, capsys):
    interrupted(CASE, "biot=1,2", output, after=1)
    monkeypatch.delenv("DUCTREF_PROGRESS", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(running, "Console", partial(Console, force_terminal=terminal))
    sweep(CASE, "biot=1,2", output, workers=1)
    assert says in capsys.readouterr().err


def test_formulas_and_functions_reach_the_workers():
    case = CASE.replace(velocity=lambda y: 1 - y**4, inlet="1 - y^2 / 2", accuracy=1e-4)
    there = sweep(case, "source=0,1", workers=2, progress=False)
    assert not there.status.any()
    xr.testing.assert_identical(there, sweep(case, "source=0,1", **QUIET))


def test_a_lost_worker_costs_nothing(monkeypatch, tmp_path):
    serial = sweep(CASE, OVER, **QUIET)
    monkeypatch.setattr(running, "run_case", deadly(1, once=tmp_path / "died"))
    xr.testing.assert_identical(sweep(CASE, OVER, workers=2, progress=False), serial)
    assert (tmp_path / "died").exists()


@pytest.mark.thorough
def test_a_case_that_kills_workers_is_marked_and_tried_again(serial, monkeypatch, output):
    monkeypatch.setattr(running, "run_case", deadly(1))
    with sweep(CASE, OVER, output, **SCORED, workers=2, progress=False) as swept:
        assert swept.status.values.tolist() == [0, 0, 0, 2, 0, 0, 0, 0]
        assert "worker died" in swept.message.sel(biot=1).item()
    monkeypatch.undo()
    counts = []
    with sweep(
        CASE, OVER, output, **SCORED, workers=1, progress=lambda n, _: counts.append(n)
    ) as again:
        xr.testing.assert_identical(again, serial)
    assert counts == [7, 8]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.thorough
def test_distributed_is_serial_even_if_a_worker_dies(serial, monkeypatch, tmp_path):
    monkeypatch.setattr(running, "run_case", deadly(1, once=tmp_path / "died"))
    with local_cluster(2, tmp_path) as cluster:
        options = {"scheduler": cluster.scheduler_address, "progress": False}
        xr.testing.assert_identical(sweep(CASE, OVER, **SCORED, **options), serial)
        assert (tmp_path / "died").exists()
        monkeypatch.setattr("ductref.validation.studies.sweep.pools.source_digest", lambda: "other")
        with pytest.raises(InputError, match="another version of ductref"):
            sweep(CASE, OVER, **options)


@pytest.mark.filterwarnings("ignore")
def test_an_absent_scheduler_or_package_is_one_line(output, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ductref.validation.studies.sweep.pools._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no dask scheduler answers"):
            sweep(CASE, OVER, output, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
            sweep(CASE, OVER, output, scheduler=address)
    assert list(output.parent.iterdir()) == []


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_killed_then_resumed_is_serial(output, computed):
    script = f"""
import os, signal
from ductref.cases import Case
from ductref.validation import sweep
def progress(done, total):
    if done == 5:
        os.kill(os.getpid(), signal.SIGKILL)
sweep(Case(**{KEYS}), {OVER!r}, {str(output)!r}, workers=2, progress=progress)
"""
    output.write_text("the old output")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        try:
            parent.communicate(timeout=120)  # The pipes close only when the workers have gone too.
        finally:
            with suppress(OSError):
                os.killpg(parent.pid, signal.SIGKILL)
    assert parent.returncode == -signal.SIGKILL
    assert output.read_text() == "the old output"
    with sweep(CASE, OVER, output, **QUIET) as resumed:
        assert len(computed) == 3
        xr.testing.assert_identical(resumed, sweep(CASE, OVER, **QUIET))
    assert list(output.parent.iterdir()) == [output]


def test_a_complete_sweep_gives_the_same_file_again(output):
    sweep(CASE, "biot=1,2", output, **QUIET).close()
    first = output.read_bytes()
    interrupted(CASE, "biot=1,2", output, after=1)
    sweep(CASE, "biot=1,2", output, **QUIET).close()
    assert output.read_bytes() == first


@pytest.mark.parametrize(
    ("case", "options", "source", "runs"),
    [
        (CASE, {}, None, 1),
        (CASE.replace(accuracy=1e-5), {}, None, 2),
        (CASE.replace(marcher="ivp"), {}, None, 2),
        (CASE, {"quantity": "bulk"}, None, 2),
        (CASE, {"model": "channel-one-term"}, None, 2),
        (CASE, {}, "edited", 2),
    ],
)
def test_only_an_unchanged_case_is_reused(
    case, options, source, runs, output, computed, monkeypatch
):
    interrupted(CASE, "biot=1,2", output, after=1)
    computed.clear()
    if source:
        monkeypatch.setattr(plan, "source_digest", lambda: source)
    sweep(case, "biot=1,2", output, **options, **QUIET).close()
    assert len(computed) == runs


def test_a_second_sweep_to_one_output_is_refused(output):
    def intrude(done, total):
        with pytest.raises(InputError, match="another sweep is writing"):
            sweep(CASE, "biot=5", output, **QUIET)

    with sweep(CASE, "biot=1", output, workers=1, progress=intrude) as swept:
        assert swept.biot.values.tolist() == [1]


def test_a_damaged_journal_is_named(output):
    output.with_name("sweep.nc.journal").write_text("not a database " * 100)
    with pytest.raises(InputError, match=r"sweep\.nc\.journal.*delete it"):
        sweep(CASE, "biot=1", output, **QUIET)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.thorough
def test_a_cluster_s_versions_its_deaths_and_its_loss(monkeypatch, tmp_path):
    deaths = tmp_path / "deaths"

    def job(task, values):
        if values["biot"] == 1:
            with deaths.open("a") as file:
                file.write("x")
            os._exit(1)
        return run_case(task, values)._replace(versions="numpy of the worker")

    with local_cluster(1, tmp_path) as cluster:
        monkeypatch.setattr(running, "run_case", job)
        swept = sweep(CASE, "biot=1,2", scheduler=cluster.scheduler_address, progress=False)
        assert swept.status.values.tolist() == [2, 0]
        assert (deaths.read_text(), swept.versions) == ("xxx", "numpy of the worker")

        cluster.scale(0)
        line = ["sweep", "channel", "--over", "biot=1,2", "-o", tmp_path / "s.nc", "--scheduler"]
        command = [sys.executable, "-m", "ductref.validation", *line, cluster.scheduler_address]
        waiting = subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8")
        said = next(line for line in waiting.stderr if not line.startswith("... "))
    with waiting:
        said += waiting.communicate(timeout=120)[1]
    assert ("has no workers" in said, "lost the scheduler" in said) == (True, True)
    assert (waiting.returncode, "Traceback" in said) == (2, False)
