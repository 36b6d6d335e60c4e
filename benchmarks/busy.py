"""A solve called from Python on a busy machine, with and without BLAS's own threads."""

import os
import subprocess
import sys
from statistics import median
from time import perf_counter

from tables import duration, table

from ductref.cases import Case
from ductref.simulator import solve

_SOLVES = 40


def report() -> None:
    print(f"### A busy machine\n\nThe median of {_SOLVES} `modal` pipes, with every core busy.\n")
    usual = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    loads = [
        subprocess.Popen([sys.executable, "-c", "while True: pass"])
        for _ in range(os.cpu_count() or 1)
    ]
    try:
        one, many = (
            float(subprocess.check_output([sys.executable, __file__], env=environment))
            for environment in (os.environ, usual)
        )
    finally:
        for load in loads:
            load.kill()
            load.wait()
    row = (duration(one), duration(many), f"{many / one:.2f}")
    print(table(("BLAS set to one thread", "BLAS as it comes", "Ratio"), [row]), flush=True)


def _timed() -> float:
    start = perf_counter()
    solve(Case(problem="pipe", marcher="modal"))
    return perf_counter() - start


if __name__ == "__main__":
    print(median(_timed() for _ in range(_SOLVES)))
