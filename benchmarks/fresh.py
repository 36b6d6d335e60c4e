"""Solves that each run in a process of their own, under a cap on memory and on time.

One process loads the libraries, and forks for each solve. So nothing is cached from one to the
next, and the time is that of `solve` alone.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import warnings
from importlib import import_module
from pkgutil import walk_packages
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ductref import simulator
from ductref.cases import Case
from ductref.cases.quantities import accuracy_scale
from ductref.simulator import solve

MEMORY_CAP, TIME_CAP = 2 * 10**9, 35


class Job(NamedTuple):
    """The keys of a case, and any independent values of its quantities."""

    keys: dict[str, Any]
    values: dict[str, Any] | None = None


class Cost(NamedTuple):
    """How one solve went. `error` and `bound` are the largest, on the scale of the accuracy."""

    seconds: float
    peak_bytes: float = np.nan
    failure: str | None = None
    accuracy: float = np.nan
    bound: float = np.nan
    error: float = np.nan


def measure(jobs: list[Job]) -> list[Cost]:
    """The cost of one run of each job."""
    command = [sys.executable, __file__]
    lines = subprocess.check_output(command, input=json.dumps(jobs), text=True).splitlines()
    return [Cost(*json.loads(line)) for line in lines]


def _solved(job: Job) -> Cost:
    solve(Case(problem="pipe", x=[1]))  # This pages the libraries in, and caches nothing of use.
    start = perf_counter()
    try:
        found = solve(Case(**job.keys))
    except Exception as error:
        return Cost(perf_counter() - start, _peak(), f"{type(error).__name__}: {error}")
    seconds, peak, bounds, errors = perf_counter() - start, _peak(), [], []
    for name in job.values or Case(**job.keys).quantities:
        value = found[name].values
        scale = accuracy_scale(name, value, found[name].attrs.get("error_floor", 1e-280))
        bounds.append(np.nanmax(found[f"{name}_uncertainty"].values / scale))
        errors.append(np.max(np.abs(value - job.values[name]) / scale) if job.values else np.nan)
    failure = None if found.accuracy_met else "accuracy not met"
    return Cost(seconds, peak, failure, found.accuracy, np.nanmax(bounds), np.max(errors))


def _peak() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _serve(jobs: list[Job]) -> None:
    warnings.simplefilter("ignore")
    solve(Case(problem="pipe", x=[1]))
    for module in walk_packages(simulator.__path__, "ductref.simulator."):
        import_module(module.name)  # A solver would else be imported when it is first asked.
    for job in jobs:
        start = perf_counter()
        if not (child := os.fork()):
            if sys.platform == "linux":
                resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
            signal.alarm(TIME_CAP)
            print(json.dumps(_solved(job)), flush=True)
            os._exit(0)
        if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            why = "unfinished" if status == -signal.SIGALRM else f"ended with {status}"
            print(json.dumps(Cost(perf_counter() - start, failure=why)), flush=True)


if __name__ == "__main__":
    _serve([Job(*job) for job in json.load(sys.stdin)])
