"""Fixtures for sweeps."""

import pytest
from sweeps import CASE, OVER, QUIET, SCORED

from ductref.validation.studies.sweep import running, sweep
from ductref.validation.studies.sweep.job import run_case


@pytest.fixture(scope="module")
def serial():
    return sweep(CASE, OVER, **SCORED, **QUIET)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "sweep.nc"


@pytest.fixture
def computed(monkeypatch):
    """The values of each case that is run in this process."""
    calls = []

    def counting(task, values):
        calls.append(values)
        return run_case(task, values)

    monkeypatch.setattr(running, "run_case", counting)
    return calls
