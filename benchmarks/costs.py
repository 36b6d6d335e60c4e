"""The wall time of whole commands, start-up included."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from tables import duration, table
from targets import Target

_SWEEP = "sweep channel-biot --over biot=1e-3:1e3:1000:log -o sweep.nc"
_ONE_WALL_AND_THIN_BEDS = (
    "channel channel-biot channel-flux film film-biot film-flux film-turbulent pipe pipe-biot "
    "pipe-flux pipe-plug pipe-power-law pipe-viscous-heating regenerator regenerator-cycle "
    "regenerator-pulse regenerator-residence regenerator-varying"
)
"""The 18 bundled cases on which the gates' target was set."""


def start_up() -> list[Target]:
    print(f"### Start-up\n\n`ductref --help` takes {duration(_run('--help', 5)[0])}.\n", flush=True)
    limits = {"list": 0.5, "score pipe --model hausen": 1.2}
    return [Target.seconds(f"`{line}`", most, *_run(line, 5)) for line, most in limits.items()]


def validation() -> list[Target]:
    gates = "validate --gates-only --no-report"
    on_eighteen = _run(f"{gates} {_ONE_WALL_AND_THIN_BEDS}", 2)
    return [
        Target.seconds(f"`{gates}` on 18 bundled cases", 8, *on_eighteen),
        Target.seconds("`validate`, with its report", 45, *_run("validate")),
    ]


def sweeps() -> list[Target]:
    print(f"### Sweeps\n\n`ductref {_SWEEP} --workers N`\n")
    runs = {workers: _run(f"{_SWEEP} --workers {workers}") for workers in (1, 2)}
    rows = [(str(n), duration(time), f"{runs[1][0] / time:.2f}") for n, (time, _) in runs.items()]
    print(table(("Workers", "Time", "Speed-up"), rows), flush=True)
    return [Target.seconds("A sweep of 1,000 Biot numbers, on two workers", 12, *runs[2])]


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
