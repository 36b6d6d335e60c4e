"""The main job: study several cases, and leave the results and their index in one folder."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ductref.cases import Case
from ductref.simulator.storage import prepare

from .auditing import audit
from .gates import gated
from .index import INDEX, save_summary
from .report import write_report
from .study import FileNames, study
from .sweeping.atlas import ATLAS, atlas_jobs
from .workers import Progress, run_all, silent


def validate(
    cases: Sequence[Case],
    folder: str | os.PathLike[str],
    *,
    gates_only: bool = False,
    with_audit: bool = False,
    workers: int = 1,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Solve, score and gate each case, and write NetCDF files and `report.html` to `folder`.

    The summary that it returns has `passed`, and the gates and scores under `cases`.
    `with_audit` adds the audit of the papers, and the sweeps of their models.
    """
    target, names = Path(folder), FileNames("index")
    prepare(target / INDEX)
    candidates = [gated(case) for case in cases]
    tell = progress if workers == 1 else silent
    jobs: list[Callable[[], Any]] = [
        partial(
            study, case, own, target, names.new(case.label), gates_only=gates_only, progress=tell
        )
        for case, own in zip(cases, candidates, strict=True)
    ]
    if with_audit:
        jobs = [partial(audit, tell), *jobs, *atlas_jobs(target)]
    done = run_all(jobs, workers, progress, "job")
    records: list[dict[str, Any]] = done[with_audit:][: len(cases)]
    summary: dict[str, Any] = {
        "passed": all(record["passed"] for record in records),
        "cases": records,
    }
    if with_audit:
        summary |= {"audit": done[0], "sweeps": ATLAS}
    save_summary(summary, target)
    return summary | {"report": str(write_report(target, progress, workers))}
