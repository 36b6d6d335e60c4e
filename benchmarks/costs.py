"""The wall time of whole commands, start-up included."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from tables import duration, table

_SWEEP = "sweep channel-biot --over biot=1e-3:1e3:1000:log -o sweep.nc"


def start_up() -> None:
    _commands("Start-up", {"--help": 5, "list": 5, "score pipe --model hausen": 5})


def validation() -> None:
    _commands("Validation", {"validate --gates-only --no-report": 2, "validate": 1})


def _commands(title: str, runs: dict[str, int]) -> None:
    timed = {line: _run(line, count) for line, count in runs.items()}
    rows = [(f"`{line}`", failure or duration(time)) for line, (time, failure) in timed.items()]
    print(f"### {title}\n\n{table(('Command', 'Time'), rows)}", flush=True)


def sweeps() -> None:
    print(f"### Sweeps\n\n`ductref {_SWEEP} --workers N`\n")
    runs = {workers: _run(f"{_SWEEP} --workers {workers}") for workers in (1, 2)}
    rows = [
        (str(n), failure or duration(time), f"{runs[1][0] / time:.2f}")
        for n, (time, failure) in runs.items()
    ]
    print(table(("Workers", "Time", "Speed-up"), rows), flush=True)


def _run(line: str, runs: int = 1) -> tuple[float, str | None]:
    """The least time of a command, and how it failed if it did.

    Each run is in a new folder, so that there is nothing to resume or to reuse.
    """
    script = shutil.which("ductref", path=Path(sys.executable).parent)
    command = [
        *([script] if script else [sys.executable, "-m", "ductref.validation"]),
        *line.split(),
    ]
    times = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            start = perf_counter()
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            times.append(perf_counter() - start)
        if done.returncode:
            print(f"ductref {line}:\n{done.stderr}", file=sys.stderr)
            return times[-1], f"exit {done.returncode}"
    return min(times), None
