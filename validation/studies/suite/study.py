"""The main job for one case: solve it, score every model that applies, and run its gates.

A study leaves these files in its folder:

    CASE.nc          the reference
    CASE.MODEL.nc    the scores of each candidate
    CASE.best.nc     which approximation is best where, and the terms that a series needs
"""

import math
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from ductref.analytic import models
from ductref.cases import Case, InputError
from ductref.simulator.storage import save_from_memory

from ...candidates.candidate import Candidate, from_model
from ...common.workers import Progress, silent
from ...scoring.best import best_of
from ...scoring.entry import entry_length
from ...scoring.extras import with_extras
from ...scoring.gates import run_gate
from ...scoring.lazy_reference import LazyReference
from ...scoring.outlet import outlet
from ...scoring.scores import DEFAULT_TOLERANCE, TOLERANCES, assess

_MOST_RANKED = 200_000
"""A case with more points than this gets no ranking, which would take minutes."""


class FileNames:
    """Safe names for files, no two alike in any letter case."""

    def __init__(self, *reserved: str) -> None:
        self._taken = set(reserved)

    def new(self, text: str, prefix: str = "") -> str:
        """A safe, unused file name that resembles the text."""
        letters = unicodedata.normalize("NFC", text)
        kept = "".join(
            c if c == "_" or unicodedata.category(c)[0] in "LMN" else "-" for c in letters
        )
        short = re.sub("-+", "-", kept).strip("-").encode()[:60].decode(errors="ignore")
        stem = prefix + (short or "unnamed")
        name, number = stem, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}-{number}"
        self._taken.add(name.casefold())
        return name


def study(
    case: Case,
    gated: list[Candidate],
    folder: Path,
    stem: str,
    *,
    gates_only: bool = False,
    report: bool = True,
    progress: Progress = silent,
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
            for gate, candidate in zip(case.gate, gated, strict=True)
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
    candidates = _distinct([*others, *gated]) if report or not gates_only else []
    reference.expect(name for candidate in candidates for name in candidate.quantities)
    names, assessed = FileNames(f"{stem.casefold()}.best"), []
    for candidate in candidates:
        progress(f"{case.label}: scoring {candidate.label}")
        confirmed = _is_confirmed(candidate, record["gates"])
        assessed.append(scored := assess(candidate, reference, TOLERANCES, confirmed=confirmed))
        file = names.new(candidate.label, f"{stem}.") + ".nc"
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
            record["entry_length"] = entry_length(
                case.replace(accuracy=1e-7, marcher=None).quickest()
            )
    return record


def _is_confirmed(candidate: Candidate, verdicts: list[dict[str, Any]]) -> bool:
    """Whether it is gated only within windows, and passes there by an error too small for hints."""
    own = [verdict for verdict in verdicts if verdict["candidate"] == candidate.label]
    return bool(own) and all(
        verdict["window"] and verdict["passed"] and verdict["max_error"] < DEFAULT_TOLERANCE
        for verdict in own
    )


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    return list({(c.label, c.quantities, c.notes): c for c in candidates}.values())
