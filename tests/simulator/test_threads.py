"""BLAS has one thread while a case is solved or read, and the caller's number afterwards."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401 (so that the fixture raises the limit of its BLAS too)
from threadpoolctl import threadpool_info, threadpool_limits

from ductref.cases import Case
from ductref.simulator import Reference, SolverError, reference, solve
from ductref.simulator.solver import by_first_solver

CASE = Case(problem="pipe", marcher="modal", x=[0.1, 1], y=[0, 1])
FIRST_SOLVE = """
import json, sys
from threadpoolctl import threadpool_info
from ductref.cases import Case
from ductref.simulator import reference

def spy(case, points, solve=reference.by_first_solver):
    solution = solve(case, points)
    print(json.dumps([lib["num_threads"] for lib in threadpool_info()]))
    return solution

assert "scipy.linalg" not in sys.modules
reference.by_first_solver = spy
reference.Reference(Case(problem="pipe", marcher="modal"))
print(json.dumps([lib["num_threads"] for lib in threadpool_info()]))
"""


def threads():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}


@pytest.fixture
def two_threads():
    """Raises the limit from a thread that then ends, as if the environment had set it.

    threadpoolctl lets no Python thread change a limit that another, which still lives, has set.
    OpenBLAS 0.3.28 itself crashes if it starts with one thread and then runs with three.
    """
    if not (before := threads()):
        pytest.skip("threadpoolctl knows no BLAS of this NumPy")

    def limit(count):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(threadpool_limits, count, "blas").result()

    limit(2)
    if threads() != {2}:
        pytest.skip("this BLAS has a limit for each Python thread")
    yield
    limit(max(before))


@pytest.fixture
def during_a_solve(monkeypatch, two_threads):
    def call(action):
        def solver(case, points):
            action()
            return by_first_solver(case, points)

        monkeypatch.setattr(reference, "by_first_solver", solver)

    return call


def test_solving_and_reading(during_a_solve, monkeypatch):
    seen, sampled = [], reference.sampled
    during_a_solve(lambda: seen.append(threads()))
    monkeypatch.setattr(reference, "sampled", lambda *a: seen.append(threads()) or sampled(*a))
    solved = Reference(CASE)
    assert threads() == {2}
    solved.at("nusselt", 0.5)
    assert (seen, threads()) == ([{1}, {1}], {2})


def test_within_the_callers_own_limit(during_a_solve):
    seen = []
    during_a_solve(lambda: seen.append(threads()))
    with threadpool_limits(3, "blas"):
        solve(CASE)
        assert (seen, threads()) == ([{1}], {3})
    assert threads() == {2}


@pytest.mark.parametrize("error", [SolverError, KeyboardInterrupt])
def test_after_an_error(during_a_solve, error):
    def fail():
        raise error

    during_a_solve(fail)
    with pytest.raises(error):
        solve(CASE)
    assert threads() == {2}


def test_a_solve_within_another(during_a_solve):
    seen = []

    def nested():
        during_a_solve(lambda: None)
        solve(CASE)
        seen.append(threads())

    during_a_solve(nested)
    solve(CASE)
    assert (seen, threads()) == ([{1}], {2})


@pytest.mark.parametrize("first_to_end", [0, 1])
def test_two_python_threads_at_once(during_a_solve, first_to_end):
    started, gates, seen = threading.Semaphore(0), [threading.Event(), threading.Event()], []

    def wait():
        seen.append(threads())
        gate = gates[len(seen) - 1]
        started.release()
        assert gate.wait(60)

    during_a_solve(wait)
    with ThreadPoolExecutor(2) as pool:
        solves = []
        for _ in gates:
            solves.append(pool.submit(solve, CASE))
            assert started.acquire(timeout=60)
        for k in (first_to_end, 1 - first_to_end):
            gates[k].set()
            solves[k].result()
        assert (seen, threads()) == ([{1}, {1}], {2})


@pytest.mark.skipif(os.cpu_count() == 1, reason="OpenBLAS starts no more threads than cores")
def test_the_first_solve_holds_the_blas_that_scipy_brings():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    out = subprocess.check_output([sys.executable, "-c", FIRST_SOLVE], env=environment, text=True)
    during, after = map(json.loads, out.splitlines())
    assert (during, after) == ([1] * len(after), [2] * len(during))
