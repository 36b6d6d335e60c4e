"""ductref's other costs: starting up, many output points, and sweeps."""

import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from ductref.cases import Case
from ductref.simulator import solve

SWEEP = ("sweep", "channel-biot", "--over", "biot=1e-3:1e3:1000:log")
ACROSS = 100


def help_seconds() -> float:
    return min(_command_seconds("--help") for _ in range(5))


def sweep_seconds(workers: int) -> float:
    """In a new folder, so that there is nothing to resume."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "sweep.nc")
        return _command_seconds(*SWEEP, "-o", str(output), "--workers", str(workers))


def output_costs(marcher: str) -> Iterator[tuple[int, float, int]]:
    """Points in the pipe's field, seconds, and the peak of the bytes that `solve` allocates."""
    for points in (10**4, 10**5, 10**6):
        x = {"start": 1e-6, "stop": 1, "points": points // ACROSS}
        y = {"start": 0, "stop": 1, "points": ACROSS}
        keys = {"problem": "pipe", "x": x, "y": y, "accuracy": 1e-7, "marcher": marcher}
        times = []
        for _ in range(2):
            start = perf_counter()
            solve(Case(**keys))
            times.append(perf_counter() - start)
        tracemalloc.start()
        solve(Case(**keys))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        yield points, min(times), peak


def _command_seconds(*arguments: str) -> float:
    script = shutil.which("ductref", path=Path(sys.executable).parent)
    command = [script] if script else [sys.executable, "-m", "ductref.validation"]
    start = perf_counter()
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"ductref {' '.join(arguments)} ended with {done.returncode}:\n{done.stderr}")
    return perf_counter() - start
