"""Time ductref and its peers at equal true error. Prints Markdown and draws benchmark.png."""

import argparse
import os
import sys
from pathlib import Path
from time import perf_counter

# Every solver gets one thread, which has to be settled before NumPy is imported.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")})
os.environ.update(DUCTREF_PROGRESS="0")

import bounded
import busy
import costs
import real_ducts
from ladder import CAP
from plot import draw
from race import missing, race
from tables import machine, ratios
from tasks import TARGET, TASKS, Task

_PARTS = {
    "commands": costs.start_up,
    "sweep": costs.sweeps,
    "validate": costs.validation,
    "real-ducts": real_ducts.report,
    "slow": bounded.slow_cases,
    "growth": bounded.growth,
    "busy": busy.report,
}


def compare(tasks: list[Task], folder: Path) -> None:
    print(
        f"The target is a true error of {TARGET:.0e}. Peers refine until they meet it or a solution"
        f" takes over {CAP / 2:g} s.\nTheir search for settings and their compilation are not"
        " timed. py-pde and FiPy run the ducts with one wall only.\n"
    )
    for peer in missing():
        print(f"{peer} is not installed, and is left out.\n")
    results = []
    for task in tasks:
        ladders, whole = race(task)
        results.append((task, ladders))
        print(f"### {task.title}\n\n{ratios(task, ladders, whole)}", flush=True)
    draw(results, folder / "benchmark.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default="results", metavar="DIR", help="default: results"
    )
    names = [*(task.name for task in TASKS), *_PARTS]
    parser.add_argument(
        "--task", action="append", choices=names, help="run only this part; may be repeated"
    )
    parser.add_argument("--sweeps", action="store_true", help="add the sweep to the parts chosen")
    options = parser.parse_args()
    chosen = {*(options.task or names), *["sweep"] * options.sweeps}
    options.output.mkdir(parents=True, exist_ok=True)
    print(machine())
    start, tasks = perf_counter(), [task for task in TASKS if task.name in chosen]
    if tasks:
        compare(tasks, options.output)
    for name in (name for name in _PARTS if name in chosen):
        print(f"timing {name}, after {perf_counter() - start:.0f} s", file=sys.stderr, flush=True)
        _PARTS[name]()


if __name__ == "__main__":
    main()
