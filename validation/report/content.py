"""The sections of the page: a case with an entry for each candidate, or some maps."""

import json
import math
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from ductref.cases import Case, load
from ductref.cases.effects.developing import DEVELOPING_QUANTITIES
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import open_result

from ..common.wording import conduction_text, outlet_table, outlet_text, window_text
from ..data.conduction import conduction_in, undefined_in
from ..plots.datasets import (
    breaks_assumptions,
    claimed,
    drawable,
    label_of,
    model_of,
    quantities,
    tolerances,
)
from ..plots.ranges import intervals
from ..plots.sweeps import valid_region
from ..scoring.comparison import State
from . import figures
from .panels import Picture, draw

Record = dict[str, Any]
_PARAMETERS = ("Pr", "Pe", "Bi", "radius_ratio", "capacity_ratio")
"""The numbers of a case on which a formula's error depends."""
_KINDS = {
    "exact": "exact solution",
    "paper": "paper's method",
    "correlation": "correlation",
    "fitted": "fitted here",
}


@dataclass(frozen=True)
class CandidateEntry:
    """What the page shows of one candidate in one case."""

    anchor: str
    label: str
    kind: str
    """The model's kind; or "series" for a paper's sum, "formula" for a gate's, or else empty."""
    tags: list[str]
    facts: dict[str, str]
    equation: str
    notes: list[str]
    tolerances: list[float]
    scores: list[Record]
    """Each quantity's score, with `valid_x` or `valid_share` for each tolerance, and under
    `gates` the verdicts that it got within a window."""
    picture: Picture | None


@dataclass(frozen=True)
class PageSection:
    """A section of the page: one case with its candidates, or the sweeps."""

    anchor: str
    title: str
    text: list[str]
    pictures: list[Picture]
    name: str = ""
    entries: list[CandidateEntry] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    """The outlet's table: its headers, then its rows."""
    problem: str = ""
    """Empty unless the section is a case's."""
    x: tuple[float, ...] = ()
    """A duct's first and last station downstream of the inlet."""
    x_per_x_star: float | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    metres_per_x: float | None = None

    @property
    def notes(self) -> dict[str, list[str]]:
        """Each of the candidates' notes once, with the candidates that have it."""
        labels: dict[str, list[str]] = {}
        for entry in self.entries:
            for note in entry.notes:
                labels.setdefault(note, []).append(entry.label)
        return labels


def case_section(folder: Path, record: Record) -> PageSection:
    """Draw the figures of one case of the summary."""
    name, title = Path(record["file"]).stem, record["title"] or record["name"]
    case, entries, regions = load(folder / record["file"]), [], []
    for candidate in record["candidates"]:
        scores = open_result(folder / candidate["file"])
        stem = Path(candidate["file"]).stem
        entries.append(_entry(folder, stem, title, scores, case, record["gates"]))
        # A large case cannot hold all of its candidates' maps at once.
        kept = [v for v in map(str, scores) if v.endswith(("_region", "_valid_from", "_valid_to"))]
        if not quantities(scores, "valid_from"):  # A bed's map marks where the error is undefined.
            kept += [f"{quantity}_error" for quantity in quantities(scores)]
        regions.append(scores[kept])
    pictures = figures.of_ranges(folder, name, title, regions, _entry_lengths(record))
    charted = bool(pictures)
    if "best_file" in record:
        pictures += figures.of_best(folder, name, title, open_result(folder / record["best_file"]))
    text = [*_conduction_text(case), *_overview_text(record)]
    # No model shows the profiles of a duct that conducts. A run of the gates alone ranks nothing.
    unmodelled = conduction_in(case) and "best_file" in record
    if "effectiveness" in record:
        text.append(f"The effectiveness is {record['effectiveness']:.7g}.")
    if case.cycle or unmodelled or not any(map(drawable, regions)):
        stem = f"{name}-cycle" if case.cycle else f"{name}-reference"
        pictures += figures.of_reference(folder, stem, title, open_result(folder / record["file"]))
    elif not charted:
        text.append("Only the exact solution applies, and it is valid throughout.")
    along, numbers = case.dims[0], case.posed.parameters
    x = [float(at) for at in case.coordinates[along] if at > 0] if case.across else []
    return PageSection(
        anchor=name,
        title=title,
        text=text,
        pictures=pictures,
        name=record["name"],
        entries=entries,
        table=outlet_table(record["outlet"]) if "outlet" in record else [],
        problem=case.problem,
        x=(*x[:1], *x[-1:]),
        x_per_x_star=case.x_per_x_star,
        parameters={k: numbers[k] for k in _PARAMETERS if numbers.get(k, math.inf) < math.inf},
        metres_per_x=case.scales[along].factor if case.across and along in case.scales else None,
    )


def sweeps_section(folder: Path, record: Record) -> PageSection:
    """Draw the sweeps of the summary."""
    title = "Valid regions over a parameter"
    panels = [partial(valid_region, open_result(folder / file)) for file in record["files"]]
    picture = draw(folder, "sweep.valid-regions", title, panels)
    return PageSection("sweeps", title, record["text"], [picture])


def maps_section(folder: Path, record: Record) -> PageSection:
    """Draw where some correlations or an assumption are valid, over x or eta and a parameter."""
    name, title = record["name"], record["title"]
    stored = [open_result(folder / file) for file in record["files"]]
    mapped = record.get("quantities", [None])
    panels = [partial(valid_region, one, quantity) for quantity in mapped for one in stored]
    short = name.removeprefix("sweep.").removeprefix("assumption.")
    return PageSection(name, title, record["text"], [draw(folder, name, title, panels)], short)


def _entry_lengths(record: Record) -> dict[str, float]:
    """The x to mark beside each quantity: the hydrodynamic entry length, or the thermal one."""
    thermal, hydrodynamic = record.get("entry_length"), record.get("hydrodynamic_entry_length")
    lengths: dict[str, float] = dict.fromkeys(QUANTITIES, thermal["x"]) if thermal else {}
    if hydrodynamic:
        lengths |= dict.fromkeys(DEVELOPING_QUANTITIES, float(hydrodynamic))
    return lengths


def _conduction_text(case: Case) -> list[str]:
    """What conducts in a case that lifts those assumptions, and what that leaves undefined."""
    if conduction_in(case):
        said = f"This case has {conduction_text(case)}."
        return [said, *(f"{q} is undefined: {why}." for q, why in undefined_in(case).items())]
    if solid := case.solid:
        return [f"The packing conducts, as a {solid.shape} at Bi = {solid.biot:.6g}."]
    return []


def _overview_text(record: Record) -> list[str]:
    text = []
    if record["accuracy_met"]:
        text.append(f"The reference is accurate to {record['accuracy']:g}.")
    if entry := record.get("entry_length"):
        star = f" (x_star = {entry['x_star']:.6g})" if "x_star" in entry else ""
        text.append(
            f"The entry length is x = {entry['x']:.6g}{star}: from there on the local Nu is within "
            f"{100 * entry['within']:g}% of its developed value, {entry['nusselt']:.6g}."
        )
    if length := record.get("hydrodynamic_entry_length"):
        text.append(
            f"The hydrodynamic entry length is x = {length:.6g}: there the velocity at y = 0 "
            "reaches 99% of its developed value."
        )
    if "outlet" in record:
        text.append(outlet_text(record["outlet"]))
    return text if record["candidates"] else [*text, "Nothing was scored."]


def _kind(scores: xr.Dataset, case: Case) -> str:
    if model := model_of(scores):
        summed = model.kind == "paper" and (model.modes or model.partial_sums)
        return "series" if summed else model.kind
    formulas = {" ".join(gate.formula.split()) for gate in case.gate if gate.formula}
    return "formula" if label_of(scores) in formulas else ""


def _entry(
    folder: Path, name: str, title: str, scores: xr.Dataset, case: Case, gates: list[Record]
) -> CandidateEntry:
    model, tags = model_of(scores), []
    facts = {"Source": str(scores.attrs.get("references", ""))}
    if model:
        tags = [_KINDS[model.kind]]
        if breaks_assumptions(scores):
            tags[0] += " for another case"
        if model.name == label_of(scores):
            facts["Claimed for"] = window_text(claim) if (claim := claimed(scores)) else ""
            options = (f"{key} = {v}" for key, v in model.options.items() if v is not None)
            facts["Options"] = ", ".join(options)
        if model.rebuilt:
            tags.append("rebuilt")
            facts["Rebuilt"] = "wholly or in part, from the text around a formula that is lost"
    return CandidateEntry(
        anchor=name,
        label=label_of(scores),
        kind=_kind(scores, case),
        tags=tags,
        facts={key: text for key, text in facts.items() if text},
        equation=model.equation if model else "",
        notes=json.loads(scores.attrs.get("notes", "[]")),
        tolerances=tolerances(scores),
        scores=[
            _score_record(scores, score, gates) for score in json.loads(scores.attrs["scores"])
        ],
        picture=figures.of_candidate(folder, name, title, scores),
    )


def _score_record(scores: xr.Dataset, score: Record, gates: list[Record]) -> Record:
    name = score["quantity"]
    # JSON has one null for both NaN and inf.
    found: Record = {key: float(scores[f"{name}_{key}"]) for key in ("max_error", "rms_error")}
    own = label_of(scores), name
    found["gates"] = [g for g in gates if (g["candidate"], g["quantity"]) == own and g["window"]]
    if name in quantities(scores, "valid_from"):
        found["valid_x"] = [ends.tolist() for ends in intervals(scores, name)]
    else:
        within = [(states == State.WITHIN).sum() for states in scores[f"{name}_region"].values]
        found["valid_share"] = [float(count / max(score["points"], 1)) for count in within]
    return {key: value for key, value in score.items() if not key.startswith("valid_")} | found
