"""The report's tables as CSV."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ductref.simulator.storage import replacing

from ..common.wording import window_text
from ..plots.datasets import all_coordinates
from .content import PageSection, Record

_IDENTIFIERS = ["case", "candidate", "quantity", "error_kind"]
_NORMS = ["points", "max_error", "rms_error", "worst_at"]
_ALLOWED = ["window", "allowed_max_error", "allowed_rms_error"]
_ENTRY_LENGTH = ["entry_x", "entry_x_star", "developed_nusselt", "hydrodynamic_entry_length"]
_COLUMNS = {
    "cases": ["case", "title", "problem", "passed", "accuracy", "shortfall", *_ENTRY_LENGTH],
    "gates": [*_IDENTIFIERS, *_ALLOWED, "status", "reason", *_NORMS, "notes"],
    "scores": [*_IDENTIFIERS, *_NORMS, "not_finite", "left_out", "notes"],
    "valid-ranges": [*_IDENTIFIERS, "tolerance", "x_from", "x_to", "share_of_points"],
    "audit": ["id", "paper", "claim", "verdict", "evidence", "rebuilt"],
}


def write_tables(folder: Path, summary: Record, sections: Sequence[PageSection]) -> list[str]:
    """Write tables/NAME.csv, and give the names."""
    scores = [
        score
        | {
            "case": section.name,
            "candidate": entry.label,
            "notes": entry.notes,
            "tolerances": entry.tolerances,
        }
        for section in sections
        for entry in section.entries
        for score in entry.scores
    ]
    tables = {
        "cases": [_case(case) for case in summary["cases"]],
        "gates": [_gate(case, gate) for case in summary["cases"] for gate in case["gates"]],
        "scores": [_flat(score) for score in scores],
        "valid-ranges": [row for score in scores for row in _ranges(score)],
    }
    if "audit" in summary:
        tables["audit"] = summary["audit"]
    for name, rows in tables.items():
        _write(folder / "tables" / f"{name}.csv", _COLUMNS[name], rows)
    return list(tables)


def _case(case: Record) -> Record:
    entry = case.get("entry_length") or {}
    return case | {
        "case": case["name"],
        "entry_x": entry.get("x"),
        "entry_x_star": entry.get("x_star"),
        "developed_nusselt": entry.get("nusselt"),
    }


def _flat(score: Record) -> Record:
    worst = {f"worst_{name}": at for name, at in (score["worst_at"] or {}).items()}
    left_out = sum(score["left_out"].values())
    return score | worst | {"left_out": left_out, "notes": "; ".join(score["notes"])}


def _gate(case: Record, gate: Record) -> Record:
    allowed = {f"allowed_{name}": limit for name, limit in gate["limits"].items()}
    return _flat(gate) | allowed | {"case": case["name"], "window": window_text(gate["window"])}


def _ranges(score: Record) -> Iterator[Record]:
    """A row for each valid interval, or one with empty ends if there is none."""
    for index, tolerance in enumerate(score["tolerances"]):
        row = score | {"tolerance": tolerance}
        if "valid_x" in score:
            for low, high in score["valid_x"][index] or [(None, None)]:
                yield row | {"x_from": low, "x_to": high}
        else:
            yield row | {"share_of_points": score["valid_share"][index]}


def _write(path: Path, columns: Sequence[str], rows: Iterable[Record]) -> None:
    """Write one table. The place of the largest error, `worst_at`, has a column per coordinate."""
    places = [f"worst_{dim}" for dim in dict.fromkeys(["x", "x_star", *all_coordinates()])]
    columns = [own for name in columns for own in (places if name == "worst_at" else [name])]
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_formula_escaped(row.get(column)) for column in columns] for row in rows)


def _formula_escaped(value: Any) -> Any:
    """The value, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and (
        value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(("=", "+", "-", "@"))
    ):
        return f"'{value}"
    return value
