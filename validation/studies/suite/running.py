"""The main job: study several cases, and leave the results and their index in one folder."""

import os
from collections import ChainMap, Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from ductref.cases import Case, InputError
from ductref.cases.base.errors import printable
from ductref.cases.base.paths import expanded
from ductref.cases.loading import AnyCase, as_case
from ductref.simulator.storage import prepare

from ...common.workers import Progress, run_all, silent
from ...report import remove_report, write_report
from ...report.index import INDEX, save_summary
from ...scoring.gates import gated
from .study import FileNames, study

Jobs = Sequence[Callable[[], Any]]


def validate(
    cases: AnyCase | Sequence[AnyCase],
    folder: str | os.PathLike[str],
    *,
    gates_only: bool = False,
    with_audit: bool = False,
    report: bool = True,
    workers: int = 1,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Solve each case, score its models, run its gates, and write the results and a report.

    Parameters
    ----------
    cases : Case, str, path or a sequence of them
        Each is a case, its bundled name or its file.
    folder : str or path
        Where the NetCDF files, `report.html`, figures/ and tables/ go. It is made if need be.
    gates_only : bool, default False
        Score only what the gates name, and not every model that applies. Draw no maps.
    with_audit : bool, default False
        Add the audit of the papers, and the sweeps of their models.
    report : bool, default True
        If false, store the same results but draw nothing, and remove an earlier run's report with
        its figures and tables. `ductref report` can draw this run's report later. With
        `gates_only` too, just the references and the gates are computed, and `candidates` is empty.
    workers : int, default 1
        The number of processes.
    progress : callable, optional
        Called with a line of text as each step begins.

    Returns
    -------
    dict
        `passed`, true if every gate passed and every reference met its accuracy; under `cases`
        each one's `gates`, and its `candidates` with their scores; and the path of the `report`,
        or None. `with_audit` adds `audit` and `sweeps`. A developing flow or an annulus adds
        `maps`, whose `files` hold its correlations' scores over Pr or the radius ratio. A case that
        lifts an assumption adds `assumptions`, whose `files` hold what that costs over Pe, Pr or
        Bi. A gate that fails raises nothing.

    Raises
    ------
    InputError
        If a case or a gate is not valid, the folder cannot be written, or the results could
        overwrite a gate's data.
    SolverError
        If a reference cannot be solved, or a worker process is killed.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from ductref.cases import Case, Gate
    >>> gate = Gate(formula="nusselt = 3.66", max_error="1%")
    >>> case = Case(problem="pipe", x=[0.2, 1.0], gate=[gate])
    >>> with TemporaryDirectory() as folder:
    ...     validate(case, folder, gates_only=True)["passed"]
    True
    """
    given = cases if isinstance(cases, Sequence) and not isinstance(cases, str) else [cases]
    loaded = [as_case(case) for case in given]
    target, names = expanded(folder), FileNames("index")
    prepare(target / INDEX)
    stems = [names.new(case.label) for case in loaded]
    loaded = named_apart(loaded, given)
    candidates = [gated(case) for case in loaded]
    _check_data_is_not_overwritten(loaded, stems, target)
    # A run that dies, or draws nothing, must not leave an earlier verdict behind.
    prepare(target / INDEX).unlink(missing_ok=True)
    remove_report(target, with_figures=not report)
    job_progress = progress if workers == 1 else silent
    study_of = partial(study, gates_only=gates_only, report=report, progress=job_progress)
    jobs: Jobs = [
        partial(study_of, case, own, target, stem)
        for case, own, stem in zip(loaded, candidates, stems, strict=True)
    ]
    # The longest kinds of job start first, so that no core waits long for the other at the end.
    kinds: dict[str, Jobs] = {}
    order: dict[str, list[str]] = {}
    if not gates_only:
        from .mapping import mapping_jobs

        kinds["maps"], order = mapping_jobs(loaded, target, job_progress)
    if with_audit:
        from ..audit import audit
        from ..sweep.atlas import ATLAS, atlas_jobs

        kinds = {"audit": [partial(audit, job_progress)], **kinds, "sweeps": atlas_jobs(target)}
    kinds["cases"] = jobs
    results = iter(run_all([*chain(*kinds.values())], workers, progress, "job"))
    done = {kind: list(islice(results, len(own))) for kind, own in kinds.items()}
    summary: dict[str, Any] = {
        "passed": all(record["passed"] for record in done["cases"]),
        "cases": done["cases"],
    }
    maps = ChainMap(*done.get("maps", ()))
    summary |= {key: [maps[name] for name in own] for key, own in order.items() if own}
    if with_audit:
        summary |= {"audit": done["audit"][0], "sweeps": ATLAS}
    save_summary(summary | {"gates_only": gates_only}, target)
    return summary | {"report": str(write_report(target, progress, workers)) if report else None}


def named_apart(cases: Sequence[Case], sources: Sequence[AnyCase]) -> list[Case]:
    """The cases, with those that share a name told apart: by their folders, or else by numbers."""
    names = [case.label for case in cases]
    for name in [name for name, uses in Counter(names).items() if uses > 1]:
        namesakes = [k for k, case in enumerate(cases) if case.label == name]
        files = [
            expanded(own).absolute() for k in namesakes if not isinstance(own := sources[k], Case)
        ]
        folders = [file.parent.parts[1:] for file in files]
        for depth in range(1, max(map(len, folders), default=0) + 1):
            longer = [printable("/".join([*own[-depth:], name])) for own in folders]
            if len(set(longer) - set(names)) == len(namesakes):
                break
        else:
            numbered = (f"{name} ({number})" for number in count(1))
            longer = list(islice((own for own in numbered if own not in names), len(namesakes)))
        for k, own in zip(namesakes, longer, strict=True):
            names[k] = own
    return [
        case if name == case.label else case.replace(name=name)
        for case, name in zip(cases, names, strict=True)
    ]


def _check_data_is_not_overwritten(cases: Sequence[Case], stems: list[str], folder: Path) -> None:
    """Refuse a folder in which the run could write over a gate's data, and then score itself."""
    ours, folder = {stem.lower() for stem in [*stems, "index", "sweep"]}, folder.resolve()
    for data in (
        expanded(gate.data).resolve() for case in cases for gate in case.gate if gate.data
    ):
        stem, suffix = data.name.lower().partition(".")[0], data.suffix.lower()
        if data.parent == folder / "tables" or (
            data.parent == folder and suffix == ".nc" and stem in ours
        ):
            raise InputError(
                f"the results could overwrite the gate's data, {data}; choose another folder"
            )
