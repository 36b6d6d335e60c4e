"""The main job: solve several cases, score every model that applies, and run the gates.

Beside the index, the maps and the report, a run leaves these files in its folder for each case:

    CASE.nc          the reference
    CASE.MODEL.nc    the scores of each candidate
    CASE.best.nc     which approximation is best where, and the terms that a series needs
"""

import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any

from ductref.analytic import models
from ductref.cases import Case, InputError
from ductref.cases.base.errors import printable
from ductref.cases.base.files import expanded
from ductref.cases.loading import AnyCase, as_case
from ductref.simulator.storage import prepare, save_from_memory

from ...candidates import Candidate, from_model
from ...common.workers import Progress, run_all, silent
from ...report import remove_report, write_report
from ...report.index import INDEX, save_summary
from ...scoring.entry import entry_length
from ...scoring.lazy_reference import LazyReference
from ...scoring.models import best_of, with_extras
from ...scoring.outlet import outlet
from ...scoring.scores import DEFAULT_TOLERANCE, TOLERANCES, assess, gate_candidates, run_gate

_MOST_RANKED = 200_000
"""A case with more points than this gets no ranking, which would take minutes."""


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
    target, taken = expanded(folder), {"index"}
    prepare(target / INDEX)
    stems = [_file_name(case.label, taken) for case in loaded]
    loaded = named_apart(loaded, given)
    candidates = [gate_candidates(case) for case in loaded]
    _check_data_is_not_overwritten(loaded, stems, target)
    # A run that dies, or draws nothing, must not leave an earlier verdict behind.
    prepare(target / INDEX).unlink(missing_ok=True)
    remove_report(target, with_figures=not report)
    job_progress = progress if workers == 1 else silent
    study_of = partial(study, gates_only=gates_only, report=report, progress=job_progress)
    # The longest kinds of job start first, so that no core waits long for the other at the end.
    jobs: list[Callable[[], Any]] = []
    mapped: dict[str, Any] = {}
    if with_audit:
        from ..audit import audit

        jobs.append(partial(audit, job_progress))
    if with_audit or not gates_only:
        from .maps import planned_maps

        more, mapped = planned_maps([] if gates_only else loaded, with_audit, target, job_progress)
        jobs += more
    first_case = len(jobs)
    for case, own, stem in zip(loaded, candidates, stems, strict=True):
        jobs.append(partial(study_of, case, own, target, stem))
    results = run_all(jobs, workers, progress, "job")
    records = results[first_case:]
    summary = {"passed": all(record["passed"] for record in records), "cases": records, **mapped}
    if with_audit:
        summary["audit"] = results[0]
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


def _file_name(text: str, taken: set[str], prefix: str = "") -> str:
    """A safe, unused file name like the text. It is added to those `taken`, in lower case."""
    letters = unicodedata.normalize("NFC", text)
    kept = "".join(c if c == "_" or unicodedata.category(c)[0] in "LMN" else "-" for c in letters)
    short = re.sub("-+", "-", kept).strip("-").encode()[:60].decode(errors="ignore")
    stem = prefix + (short or "unnamed")
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def study(
    case: Case,
    of_gates: list[Candidate],
    folder: Path,
    stem: str,
    *,
    gates_only: bool,
    report: bool,
    progress: Progress,
) -> dict[str, Any]:
    """Write the case's files, and return its part of the summary."""
    progress(f"{case.label}: solving")
    reference = LazyReference(case)
    save_from_memory(reference.dataset, folder / f"{stem}.nc")
    record: dict[str, Any] = {
        "name": case.label,
        "title": case.title,
        "problem": case.problem,
        "file": f"{stem}.nc",
        "accuracy": case.accuracy,
        "accuracy_met": bool(reference.dataset.attrs["accuracy_met"]),
        "shortfall": reference.dataset.attrs.get("shortfall"),
        "cautions": case.cautions,
        "gates": [
            verdict
            for gate, candidate in zip(case.gate, of_gates, strict=True)
            for verdict in run_gate(gate, candidate, reference)
        ],
        "candidates": [],
    }
    scalars = [name for name in case.quantities if not case.dims_of(name)]
    record |= {name: float(reference.dataset[name]) for name in scalars}
    record["passed"] = record["accuracy_met"] and all(gate["passed"] for gate in record["gates"])
    offered = () if gates_only else models(case)
    others = [from_model(model.name, case, model.quantities[0]) for model in offered]
    # A gate's candidate is scored beyond its gate only for the report.
    candidates = _distinct([*others, *of_gates]) if report or not gates_only else []
    reference.expect(name for candidate in candidates for name in candidate.quantities)
    taken, assessed = {f"{stem.casefold()}.best"}, []
    for candidate in candidates:
        progress(f"{case.label}: scoring {candidate.label}")
        confirmed = _is_confirmed(candidate, record["gates"])
        assessed.append(scored := assess(candidate, reference, TOLERANCES, confirmed=confirmed))
        file = _file_name(candidate.label, taken, f"{stem}.") + ".nc"
        save_from_memory(with_extras(scored, reference), folder / file)
        scores = scored.scores(DEFAULT_TOLERANCE)
        record["candidates"].append({"candidate": candidate.label, "file": file, "scores": scores})
    if found := outlet(reference, [scored.candidate for scored in assessed]):
        record["outlet"] = found
    if not gates_only and math.prod(map(len, reference.axes.values())) <= _MOST_RANKED:
        progress(f"{case.label}: ranking")
        record["best_file"] = f"{stem}.best.nc"
        save_from_memory(best_of(assessed, reference, TOLERANCES), folder / record["best_file"])
    if not gates_only:
        with suppress(InputError):  # Not every case has a Nu that settles.
            record["entry_length"] = entry_length(case.replace(accuracy=1e-7, marcher=None))
    return record


def _is_confirmed(candidate: Candidate, verdicts: list[dict[str, Any]]) -> bool:
    """Whether it is gated only within windows, and passes there by an error too small for hints."""
    own = [verdict for verdict in verdicts if verdict["candidate"] == candidate.label]
    return bool(own) and all(
        verdict["window"] and verdict["passed"] and verdict["max_error"] < DEFAULT_TOLERANCE
        for verdict in own
    )


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Each candidate once, though several gates may name it and it may be a model too."""
    return list({(c.label, c.quantities, c.notes): c for c in candidates}.values())
