"""The results as Markdown."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ladder import Ladder, best
from race import IVP, MODAL
from tasks import TARGET, Task
from trial import Trial

_LIBRARIES = ("ductref", "numpy", "scipy", "xarray", "py-pde", "numba", "FiPy")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f}" if size > 0 else ""


def power(size: float) -> str:
    """An error to one digit, or nothing if it is not known."""
    return f"{size:.0e}" if size >= 0 else ""


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor()
    versions = [f"Python {platform.python_version()}"]
    for library in _LIBRARIES:
        try:
            versions.append(f"{library} {version(library)}")
        except PackageNotFoundError:
            continue
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}; "
        f"one thread.\n{', '.join(versions)}.\n"
    )


def ratios(task: Task, ladders: dict[str, Ladder], whole: dict[str, Trial]) -> str:
    """A ratio is given only between solvers that both met the target."""
    ours = {name: ladders[name].chosen for name in (IVP, MODAL) if name in ladders}
    rows = []
    for name, trial in [*((name, own.chosen) for name, own in ladders.items()), *whole.items()]:
        over = [_ratio(trial, own) for own in ours.values()]
        rows.append([name, trial.settings, _error(trial), duration(trial.seconds), *over])
    error = "Largest relative error" if task.relative else "Largest absolute error"
    over = [f"Time over {name.removeprefix('ductref, ')}" for name in ours]
    text = table(["Solver", "Settings", error, "Time", *over], rows)
    cheapest = [
        f"{name.removeprefix('ductref, ')} in {duration(trial.seconds)} ({trial.settings})"
        for name in ours
        if (trial := best(ladders[name].trials)).met
    ]
    if cheapest:
        text += f"\nductref's fastest run with a true error within target: {', '.join(cheapest)}.\n"
    return text


def _ratio(trial: Trial, own: Trial) -> str:
    if not (trial.met and own.met):
        return "missed"
    ratio = trial.seconds / own.seconds
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:#.2g}"


def _error(trial: Trial) -> str:
    if trial.met or trial.met_from is None:
        return f"{trial.error:.1e}"
    along = trial.task.case.dims[0]
    return f"{trial.error:.1e}; {TARGET:.0e} from {along} = {trial.met_from:.1e}"
