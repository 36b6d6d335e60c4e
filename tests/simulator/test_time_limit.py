"""Progress and the time limit. The clock here is a stand-in, so nothing is timed."""

import io
import itertools
import json
import math
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from ductref.cases import Case, InputError
from ductref.simulator import AccuracyWarning, Reference, SolverError, reference, solve
from ductref.simulator.numerics.estimate import Estimate
from ductref.simulator.numerics.refinement import refine
from ductref.simulator.runtime import limits, watch
from ductref.simulator.solver import Solution
from ductref.validation import score

CASE = Case(problem="pipe", x=[0.1, 1.0], y=[0.0, 1.0])


class Clock:
    now = 0.0

    def __call__(self):
        return self.now

    def work(self, seconds):
        for second in range(round(seconds)):
            self.now += 1
            watch.checkpoint(f"at second {second + 1} of {seconds:.0f}")


class Slow(Solution):
    """Every quantity is 1. A digit takes 10 s to solve, and as long again for the mean Nu."""

    def __init__(self, clock, case):
        self.clock, self.case, self.settings = clock, case, {"method": "waiting"}
        self.seconds, self.has_mean = -10 * math.log10(case.accuracy), False
        clock.work(self.seconds)

    def at(self, quantity, *coordinates):
        if quantity == "nusselt_mean" and not self.has_mean:
            self.clock.work(self.seconds)
            self.has_mean = True
        return Estimate.of(np.ones(np.broadcast(*coordinates).shape), rest=self.case.accuracy / 2)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (watch, limits):
        monkeypatch.setattr(module, "monotonic", clock)
    return clock


@pytest.fixture
def slow(clock, monkeypatch):
    monkeypatch.setattr("ductref.simulator.runtime.limits._LATE", 1e9)
    monkeypatch.setattr(reference, "by_first_solver", lambda case, points: Slow(clock, case))
    return clock


def stopped(seconds):
    with pytest.warns(AccuracyWarning, match=f"stopped at the time limit of {seconds} s"):
        return solve(CASE, max_seconds=seconds)


def test_a_generous_limit_costs_nothing(slow):
    assert solve(CASE, max_seconds=2000).accuracy_met
    assert slow.now == 160


def test_the_rough_attempt_is_kept_and_flagged_against_the_accuracy_asked(slow):
    result = stopped(100)
    assert "nusselt reached 5.0e-04" in result.shortfall
    assert (result.accuracy, result.accuracy_met, slow.now) == (1e-8, 0, 101)
    assert (result.nusselt_mean_flag == 1).all()


def test_only_the_quantity_that_was_put_off_stays_rough(slow):
    result = stopped(200)
    assert (result.nusselt_flag == 0).all()
    assert (result.nusselt_mean_uncertainty == 5e-4).all()


def test_a_quantity_that_was_not_finished_passes_no_gate(slow):
    result = stopped(50)
    assert "nusselt_mean was not finished" in result.shortfall
    assert result.nusselt_mean.isnull().all()
    scores = score(result.assign(nusselt_mean=result.nusselt), result, quantity="nusselt_mean")
    assert np.isnan(scores.nusselt_mean_max_error)
    with pytest.raises(SolverError, match="before nusselt_mean was finished"):
        Reference(CASE, max_seconds=50).at("nusselt_mean", 0.5)


def test_with_no_attempt_finished_it_says_how_far_it_got(slow):
    with pytest.raises(SolverError, match=r"20 s \(.*at second 18 of 30\); no attempt had fin"):
        solve(CASE, max_seconds=20)


def test_refinement_keeps_its_best_finished_attempt(clock):
    errors = iter([1e-4, 1e-6, 1e-9])

    def attempt(resolution):
        clock.work(10)
        return next(errors)

    def judge(error):
        return [(Estimate.of(np.ones(1), grid=error), np.ones(1))]

    with limits.limited(max_seconds=25) as state:
        assert (refine(attempt, judge, 1e-8), state.salvaged) == (1e-6, 1)


@pytest.mark.parametrize(
    "keys", [{"flow": "developing", "prandtl": 1.0}, {"axial_conduction": True, "peclet": 5.0}]
)
def test_a_real_solver_stops(keys, monkeypatch):
    ticks = itertools.count()
    for module in (watch, limits):
        monkeypatch.setattr(module, "monotonic", ticks.__next__)
    with pytest.raises(SolverError, match=r"time limit of 9 s \(.*(march|modes)"):
        solve(CASE.replace(**keys), max_seconds=9)


@pytest.mark.parametrize("seconds", [0, -1, math.nan, "5", True])
def test_a_limit_is_a_positive_number(seconds, run):
    with pytest.raises(InputError, match="max_seconds must be a positive number"):
        solve(CASE, max_seconds=seconds)
    done = run("solve", "pipe", f"--max-seconds={seconds}s"[: -1 if seconds != "5" else None])
    assert (done.status, "positive number of seconds" in done.err) == (2, True)


def test_a_stopped_solve_is_written_and_exits_3(slow, run):
    Path("a.toml").write_text(CASE.to_toml())
    done = run("solve", "a.toml", "-o", "a.nc", "--max-seconds", 100, "--json")
    assert (done.status, done.json["accuracy_met"], done.json["passed"]) == (3, False, False)
    assert done.json["stopped"] == xr.load_dataset("a.nc").shortfall
    assert done.err.count("time limit") == 1


@pytest.mark.parametrize("seconds", [5, 100])
def test_a_stopped_gate_fails_in_json_and_in_junit(slow, run, seconds):
    Path("a.toml").write_text(CASE.replace(accuracy=1e-12).to_toml())
    gate = ["--formula", "nusselt = 1", "--tolerance", "1%", "--junit", "j.xml", "--json"]
    done = run("score", "a.toml", *gate, "--max-seconds", seconds)
    said = f"stopped at the time limit of {seconds} s"
    assert (done.status, done.json["passed"], said in json.dumps(done.json)) == (3, False, True)
    assert said in Path("j.xml").read_text().partition("<failure")[2]


def test_a_stopped_sweep_keeps_only_whole_cases_and_resumes(slow, run):
    Path("a.toml").write_text(CASE.replace(boundary="biot", biot=1.0).to_toml())
    line = ["sweep", "a.toml", "--over", "biot=1,2,3", "-o", "s.nc", "--workers", 1]
    done = run(*line, "--max-seconds", 420)
    assert (done.status, "2 of 3 cases are finished" in done.err) == (3, True)
    slow.now = 0
    assert (run(*line).status, slow.now) == (0, 160)
    assert (xr.load_dataset("s.nc").status == 0).all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "line",
    [
        ["validate", "pipe-developing", "channel-developing", "pipe-conduction", "--gates-only"],
        ["sweep", "pipe-developing", "--over", "prandtl=1:9:999", "-o", "s.nc", "--workers", 2],
        ["assumptions", "pipe", "--prandtl", 0.3],
        ["audit"],
    ],
    ids=lambda line: line[0],
)
def test_every_command_and_its_workers_obey_the_limit(run, line):
    done = run(*line, "--max-seconds", 0.001, "--json")
    assert (done.status, "time limit of 0.001 s" in done.json["error"]) == (3, True)


class Stream(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.terminal, self.written = terminal, threading.Event()

    def isatty(self):
        return self.terminal

    def flush(self):
        self.written.set()


def shown(monkeypatch, *, terminal=False, wait=60.0, **options):
    """What a solve writes to standard error while it waits in one long call."""
    stream = Stream(terminal)

    def waiting(case, points):
        watch.checkpoint("waiting")
        stream.written.wait(wait)
        return Slow(Clock(), case)

    monkeypatch.setattr(reference, "by_first_solver", waiting)
    monkeypatch.setattr(watch, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(sys, "stderr", stream)
    Reference(CASE, **options)
    return stream.getvalue()


def test_a_log_gets_a_line_even_during_a_long_call(monkeypatch, capsys):
    line = shown(monkeypatch).splitlines(True)[0]
    assert (line[:4], " s: pipe: solving" in line, line[-1]) == ("... ", True, "\n")
    assert capsys.readouterr().out == ""


def test_a_terminal_gets_one_line_that_is_erased(monkeypatch):
    text = shown(monkeypatch, terminal=True)
    assert ("pipe: solving" in text, "\n" in text) == (True, False)
    assert text.split("\r")[-2].isspace()


def test_progress_can_be_silenced(monkeypatch):
    assert shown(monkeypatch, wait=0.3, progress=False) == ""
    monkeypatch.setenv("DUCTREF_PROGRESS", "0")
    assert shown(monkeypatch, wait=0.3) == ""


def test_an_hour_fills_no_more_than_two_screens_of_a_log():
    times = [watch.QUIET_SECONDS]
    while times[-1] < 3600:
        times.append(times[-1] + watch.next_line_after(times[-1]))
    assert len(times) < 100
    assert np.diff(times).max() <= 60
