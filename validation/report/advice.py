"""The opening of the report: which formula to use in each case, and how large its error is."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ductref.cases.functions.formula import split_definition
from ductref.cases.problems import PROBLEMS

from .content import CandidateEntry, PageSection, Record

_WANTED = {
    "nusselt_mean": "mean Nu",
    "nusselt": "local Nu",
    "other_nusselt_mean": "mean Nu of the other wall",
    "other_nusselt": "local Nu of the other wall",
    "friction_apparent": "apparent f Re",
    "fluid": "fluid temperature",
    "effectiveness": "effectiveness",
}
"""The quantities for which a reader looks up a formula."""
_CLOSED_FORMS = ("fitted", "correlation", "formula")
_PUBLISHED = ("correlation", "paper")
_MEANINGS = {
    "Gz|graetz|x_star": "Gz = 1 / x_star = D_h Re Pr / z, at the distance z from the inlet.",
    "x": "x = z diffusivity / (u_max L²), where L is the radius of a pipe, half the gap of a "
    "channel, the gap between two walls, or the thickness of a film.",
    r"Nu|\w*nusselt\w*": "Nu = h D_h / k, where D_h is the diameter, or twice the gap; a film's "
    "Nu, or Sh, is based on its thickness. The mean is the average from the inlet to z.",
    "xi|eta": "xi is the reduced length, and eta the reduced time.",
}
"""What the symbols that match each pattern mean."""


@dataclass(frozen=True)
class FormulaScore:
    """One candidate's score in one quantity."""

    entry: CandidateEntry
    score: Record
    within: float
    """The tightest tolerance that it meets over the case's whole range, or else inf."""

    @property
    def error(self) -> float:
        """Its largest error, which is inf if it has no value at some station."""
        return math.inf if math.isnan(error := self.score["max_error"]) else float(error)

    @property
    def formula(self) -> str:
        """Its equation, or only the line for this quantity if each line is a whole formula."""
        name, entry = self.score["quantity"], self.entry
        if entry.kind == "formula":
            return entry.label if split_definition(entry.label)[0] else f"{name} = {entry.label}"
        own = [line for line in entry.equation.splitlines() if line.startswith(f"{name} = ")]
        return own[0] if own and entry.kind == "fitted" else entry.equation


@dataclass(frozen=True)
class Advice:
    """The best closed form for one quantity of one case, and the best published one beside it."""

    section: PageSection
    words: str
    best: FormulaScore
    published: FormulaScore | None


@dataclass(frozen=True)
class Opening:
    """What the page says first."""

    throughout: list[Advice]
    in_part: list[Advice]
    """Those whose formula misses the loosest tolerance somewhere in the case's range."""
    without: list[PageSection]
    """The cases in which no closed form was scored."""
    meanings: list[str]


def opening(sections: Sequence[PageSection]) -> Opening:
    """The advice for the cases among these sections, by problem and the most accurate first."""
    order = list(PROBLEMS)
    cases = sorted((s for s in sections if s.problem), key=lambda s: order.index(s.problem))
    found = [list(_advice(section)) for section in cases]
    without = [section for section, own in zip(cases, found, strict=True) if not own]
    found = sorted(
        filter(None, found),
        key=lambda own: (order.index(own[0].section.problem), own[0].best.within),
    )
    rows = [row for own in found for row in own]
    printed = " ".join(row.best.formula + (" x" if row.section.x else "") for row in rows)
    return Opening(
        throughout=[row for row in rows if row.best.within < math.inf],
        in_part=[row for row in rows if row.best.within == math.inf],
        without=without,
        meanings=[
            says for names, says in _MEANINGS.items() if re.search(rf"\b({names})\b", printed)
        ],
    )


def _advice(section: PageSection) -> Iterator[Advice]:
    for quantity, words in _WANTED.items():
        scored = list(_measured(section, quantity))
        closed = [one for one in scored if one.entry.kind in _CLOSED_FORMS]
        published = [one for one in scored if one.entry.kind in _PUBLISHED and one.error < math.inf]
        if best := min(closed, key=_rank, default=None):
            rival = min(published, key=lambda one: one.error, default=None)
            yield Advice(section, words, best, best if best.entry.kind in _PUBLISHED else rival)


def _rank(one: FormulaScore) -> tuple[float, float, float]:
    """The tolerance comes first, since it holds between the stations too.

    Of those that meet the same one, a fitted model is preferred: it holds beyond the case's range.
    Of those that meet none, the one that holds most widely is.
    """
    if one.within == math.inf:
        return one.within, -_coverage(one.score), one.error
    return one.within, one.entry.kind != "fitted" or bool(one.entry.notes), one.error


def _coverage(score: Record) -> float:
    """The decades of x, or else the share of the points, that are within the loosest tolerance."""
    if "valid_share" in score:
        return float(score["valid_share"][-1])
    return sum(math.log10(high / low) for low, high in score["valid_x"][-1] if low > 0)


def _measured(section: PageSection, quantity: str) -> Iterator[FormulaScore]:
    """The candidates that give the quantity, and have a finite error in it or hold somewhere."""
    for entry in section.entries:
        for score in entry.scores:
            if score["quantity"] == quantity and _is_of_use(score):
                met = zip(entry.tolerances, _met_throughout(score, section), strict=True)
                yield FormulaScore(
                    entry, score, min((t for t, yes in met if yes), default=math.inf)
                )


def _is_of_use(score: Record) -> bool:
    valid = score["valid_share" if "valid_share" in score else "valid_x"][-1]
    passed = any(gate["passed"] for gate in score["gates"])
    return bool(math.isfinite(score["max_error"]) or valid or passed)


def _met_throughout(score: Record, section: PageSection) -> list[bool]:
    """For each tolerance, whether it is met from the first station to the last."""
    if "valid_share" in score:
        return [share == 1 for share in score["valid_share"]]
    return [
        any(low <= section.x[0] and section.x[-1] <= high for low, high in ends if section.x)
        for ends in score["valid_x"]
    ]
