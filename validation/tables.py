"""Each command's document as tables for people."""

from collections import Counter
from typing import Any

from .console import say, table
from .wording import error_text, intervals_text, limits_text, place, window_text

Document = dict[str, Any]


def _mark(record: Document) -> str:
    return "pass" if record["passed"] else "FAIL"


def _left_out(score: Document) -> None:
    for why, count in score["left_out"].items():
        say(f"{score['quantity']}: {count:,} left out: {why}")


def validation(summary: Document) -> None:
    """The gates, the reason for each failure, and where the files are."""
    gates = [(case["name"], gate) for case in summary["cases"] for gate in case["gates"]]
    if gates:
        table(
            ["case", "candidate", "quantity", "window", "max error", "allowed", ""],
            [
                [
                    name,
                    gate["candidate"],
                    gate["quantity"],
                    window_text(gate["window"]),
                    error_text(gate["max_error"], gate["error_kind"]),
                    limits_text(gate["limits"], gate["error_kind"]),
                    _mark(gate),
                ]
                for name, gate in gates
            ],
        )
        say()
    for name, gate in gates:
        _left_out(gate)
        for note in gate["notes"]:
            say(f"{name}: {gate['candidate']}: {note}")
        if not gate["passed"]:
            say(f"FAIL {name}: {gate['candidate']}: {gate['quantity']}: {gate['reason']}")
    passed = sum(gate["passed"] for _, gate in gates)
    say(f"{passed} of {len(gates)} gates passed." if gates else "There are no gates to run.")
    if "audit" in summary:
        _verdict_counts(summary["audit"])
    written(summary)


def written(document: Document) -> None:
    """Where the report is."""
    say(f"Report: {document['report']}")


def result(document: Document) -> None:
    """The range of each quantity in a reference, or in a model's values."""
    solved = "accuracy" in document
    table(
        ["quantity", "points", "flagged", "min", "max", *["accuracy reached"] * solved],
        [
            [q["quantity"], q["points"], q["flagged"], f"{q['min']:.10g}", f"{q['max']:.10g}"]
            + ([f"{q['accuracy_reached']:.1e}"] if solved else [])
            for q in document["quantities"]
        ],
    )
    say(
        f"Wrote {document['output']}"
        if document["output"]
        else "Add -o FILE.nc to keep the result."
    )


def scores(document: Document) -> None:
    """Errors and valid regions, then whatever else the user should know."""
    say(f"{document['candidate']} against {document['case']}")
    for note in document["notes"]:
        say(note)
    say()
    tolerance = document["scores"][0]["tolerance"]
    table(
        ["quantity", "error", "points", "worst", "at", "RMS", f"within {tolerance:g}", ""],
        [
            [
                score["quantity"],
                score["error_kind"],
                score["points"],
                error_text(score["worst_error"], score["error_kind"], signed=True),
                place(score["worst_at"]),
                error_text(score["rms_error"], score["error_kind"]),
                _region(score),
                _mark(score) if document["gated"] or not score["passed"] else "",
            ]
            for score in document["scores"]
        ],
    )
    for score in document["scores"]:
        _left_out(score)
        if not score["passed"]:
            say(f"FAIL {score['quantity']}: {score['reason']}")


def _region(score: Document) -> str:
    if "valid_x" not in score:
        return f"{score['states']['within']} of {score['points']} points"
    return ("x = " if score["valid_x"] else "") + intervals_text(score["valid_x"])


def findings(document: Document) -> None:
    """The audit."""
    table(
        ["paper", "number or claim", "verdict", "evidence"],
        [
            [
                f["paper"],
                f["claim"] + " (formula rebuilt)" * f["rebuilt"],
                f["verdict"],
                f["evidence"],
            ]
            for f in document["findings"]
        ],
    )
    say()
    _verdict_counts(document["findings"])


def _verdict_counts(found: list[Document]) -> None:
    counts = Counter(finding["verdict"] for finding in found)
    say(
        "Audit: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()) + "."
    )


def catalogue(document: Document) -> None:
    """The bundled cases and the models."""
    table(["case", "title"], [[case["name"], case["title"]] for case in document["cases"]])
    say()
    table(
        ["model", "kind", "problem", "boundary", "gives", "options"],
        [
            [
                model["name"],
                model["kind"],
                model["problem"],
                ", ".join(model["boundaries"]),
                "all six" if len(model["quantities"]) == 6 else ", ".join(model["quantities"]),
                ", ".join(model["options"]),
            ]
            for model in document["models"]
        ],
    )
