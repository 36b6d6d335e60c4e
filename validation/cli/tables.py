"""What `validate`, `score`, `converge`, `audit` and `list` show, as tables for people."""

import shutil
import textwrap
from collections import Counter
from itertools import groupby

from ..common.wording import (
    NORM_NAMES,
    difference_text,
    error_text,
    intervals_text,
    left_out_text,
    limits_text,
    norm_text,
    outlet_table,
    outlet_text,
    place,
    real_place,
    window_text,
    within_text,
)
from .console import say, table
from .running import Document

MOST_WITH_X_STAR = 2
"""Valid regions are repeated in x_star for at most this many quantities, to keep output short."""
_NARROWEST, _USUAL_WIDTH, _WIDEST = 60, 100, 120
"""The audit's prose wraps at the terminal's width, within limits that keep it easy to read."""
_VERDICT_WIDTH = 19
"""The audit's first column is wide enough for the longest verdict and a gap."""


def mark(record: Document) -> str:
    """The word for a verdict, which a terminal shows in colour."""
    return "pass" if record["passed"] else "FAIL"


def _left_out(score: Document) -> str:
    """Count the points left out. No points give an empty cell, so the column can be dropped."""
    return f"{count:,}" if (count := sum(score["left_out"].values())) else ""


def _error(score: Document, key: str, *, signed: bool = False) -> str:
    """One of a score's errors, in real units if a limit on it has them."""
    if "tolerance_real" in score or "limits_real" in score:
        return difference_text(score[f"{key}_real"], score["unit"], signed=signed)
    return error_text(score[key], score["error_kind"], signed=signed)


def _hints(score: Document) -> None:
    for hint in score["hints"]:
        say(f"Hint for {score['quantity']}: {hint}.")


def validation(summary: Document) -> None:
    """Show the gates, the reason for each failure, and where the files are."""
    gates = [(case["name"], gate) for case in summary["cases"] for gate in case["gates"]]
    for case in (case for case in summary["cases"] if "outlet" in case):
        say(f"{case['name']}: {outlet_text(case['outlet'])}")
        heads, *rows = outlet_table(case["outlet"])
        if rows:
            table(heads, rows)
        say()
    if gates:
        table(
            ["case", "candidate", "quantity", "window", "left out", "max error", "allowed", ""],
            [
                [
                    name,
                    gate["candidate"],
                    gate["quantity"],
                    window_text(gate["window"]),
                    _left_out(gate),
                    _error(gate, "max_error"),
                    limits_text(gate["limits"], gate["error_kind"], gate.get("limits_real")),
                    mark(gate),
                ]
                for name, gate in gates
            ],
            optional=["left out"],
        )
        say()
    said = set[str]()
    for name, gate in gates:
        for line in (f"{name}: {gate['candidate']}: {note}" for note in gate["notes"]):
            if line not in said:  # A candidate has the same notes for each of its quantities.
                said.add(line)
                say(line)
        if not gate["passed"] or gate["left_out"]:
            say(f"{mark(gate)} {name}: {gate['candidate']}: {gate['quantity']}: {gate['reason']}")
            _hints(gate)
    passed = sum(gate["passed"] for _, gate in gates)
    say(f"{passed} of {len(gates)} gates passed." if gates else "There are no gates to run.")
    if "audit" in summary:
        _verdict_counts(summary["audit"])
    written(summary)


def written(document: Document) -> None:
    """Say where the report is, or how to get one."""
    if document["report"]:
        say(f"Report: {document['report']}")
    else:
        say("No report was written. `ductref report` draws one from the folder of results.")


def scores(document: Document) -> None:
    """Show errors and valid regions, then whatever else the user should know."""
    say(f"{document['candidate']} against {document['case']}")
    for note in document["notes"]:
        say(note)
    say()
    within = within_text(document["scores"][0])
    table(
        ["quantity", "error", "points", "left out", "worst", "at", "RMS", "L2", within, ""],
        [
            [
                score["quantity"],
                score["error_kind"],
                score["points"],
                _left_out(score),
                _error(score, "worst_error", signed=True),
                real_place(score.get("worst_at_real", {})) or place(score["worst_at"]),
                _error(score, "rms_error"),
                _error(score, "l2_error") if "l2_error" in score else "",
                _region(score),
                mark(score) if document["gated"] or not score["passed"] else "",
            ]
            for score in document["scores"]
        ],
        optional=["left out", "L2"],
    )
    for score in document["scores"]:
        if len(document["scores"]) <= MOST_WITH_X_STAR:
            _in_other_coordinates(score)
        if not score["passed"] or (document["gated"] and score["left_out"]):
            say(f"{mark(score)} {score['quantity']}: {score['reason']}")
        elif score["left_out"]:
            say(f"{score['quantity']}: {left_out_text(score['left_out'])[2:]}")
        _hints(score)
    for score in document["scores"]:
        if score.get("curve"):
            say()
            _curve(score)


def _in_other_coordinates(score: Document) -> None:
    """Repeat the worst place and the valid region in the coordinates that the table leaves out."""
    if "worst_at_real" in score and score["passed"]:  # The reason for a failure gives both.
        say(f"{score['quantity']} is worst at {place(score['worst_at'])}")
    for name in ("x", "x_star") if "valid_z" in score else ("x_star",):
        if valid := score.get(f"valid_{name}"):
            say(f"{score['quantity']} is {within_text(score)} for {name} = {intervals_text(valid)}")


def _curve(score: Document) -> None:
    """Show some points of a curve, in real units if it is given or judged in them."""
    real = score.get("real_form")
    compared = ("candidate", "reference", "error")
    places = [name for name in score["curve"][0] if name.removesuffix("_real") not in compared]
    values = [f"{name}_real" if real else name for name in ("candidate", "reference")]

    def error(row: Document) -> str:
        if "tolerance_real" in score:
            return difference_text(row[values[0]] - row[values[1]], score["unit"], signed=True)
        return error_text(row["error"], score["error_kind"], signed=True)

    heads = ["z [m]" if name == "z" else name for name in places]
    rows = [
        [*(f"{row[name]:.6g}" for name in places + values), error(row)] for row in score["curve"]
    ]
    table([*heads, real or score["quantity"], "reference", "error"], rows)


def _region(score: Document) -> str:
    if "valid_x" not in score:
        return f"{score['states']['within']} of {score['points']} points"
    if score.get("valid_z"):
        return "z = " + intervals_text(score["valid_z"], unit="m")
    return ("x = " if score["valid_x"] else "") + intervals_text(score["valid_x"])


def convergence(document: Document) -> None:
    """Show each quantity's errors and orders, and what Richardson extrapolation finds."""
    for note in document["notes"]:
        say(note)
    for series in document["series"]:
        kind = series["error_kind"]
        say(f"\n{series['quantity']}, {kind} errors")
        fitted = series["fitted_order"]
        heads = [head for norm in fitted for head in (f"{NORM_NAMES[norm]} error", "order")]
        real = {f"real {NORM_NAMES[norm]} error": f"{norm}_error" for norm in fitted}
        rows = []
        for k, grid in enumerate(series["grids"]):
            row = [grid["candidate"], f"{grid['spacing']:g}", grid["points"], _left_out(grid)]
            for norm in fitted:
                order = f"{series['pairwise_order'][norm][k - 1]:.3f}" if k else ""
                row += [error_text(grid[f"{norm}_error"], kind), order]
            row += [norm_text(grid, key, kind) if "unit" in grid else "" for key in real.values()]
            rows.append(row)
        table(["file", "spacing", "points", "left out", *heads, *real], rows, ["left out", *real])
        orders = (f"{order:.3f} in the {NORM_NAMES[norm]} error" for norm, order in fitted.items())
        say(f"Fitted order: {', '.join(orders)}.")
        if series["richardson"]:
            say(series["richardson"]["finding"])
        judged = document["gated"] or not series["passed"]
        say(f"{mark(series)}: {series['reason']}" if judged else series["reason"])
        _hints(series)
    if not document["gated"]:
        say("Nothing was gated. Add --min-order to fail on a low order.")


def findings(document: Document) -> None:
    """Show each audit verdict over its evidence, then the printed numbers that do not agree."""
    from ..studies.audit.printed import computed_text

    columns = shutil.get_terminal_size((_USUAL_WIDTH, 24)).columns
    width = min(max(columns, _NARROWEST), _WIDEST) - len("  ") - _VERDICT_WIDTH
    for paper, group in groupby(document["findings"], key=lambda found: found["paper"]):
        say(f"Paper {paper}")
        for found in group:
            claim = found["claim"] + (" (formula rebuilt)" if found["rebuilt"] else "")
            for label, text in ((found["verdict"], claim), ("", found["evidence"])):
                # Keep "x = 1" on one line: `say` prints the no-break spaces as plain ones.
                whole = text.replace(" = ", "\xa0=\xa0")
                for number, line in enumerate(textwrap.wrap(whole, width, break_on_hyphens=False)):
                    say(f"  {'' if number else label:{_VERDICT_WIDTH}}{line}")
            say()
    numbers = [(f["paper"], n) for f in document["findings"] for n in f.get("numbers", ())]
    say("Printed numbers that are more than one unit of their last digit off")
    say()
    table(
        ["paper", "table", "quantity", "at", "printed", "computed"],
        [
            [paper, n["table"], n["quantity"], n["at"], n["printed"], computed_text(n)]
            for paper, n in numbers
            if n["agrees"] is False
        ],
    )
    say()
    counts = Counter(n["agrees"] for _, n in numbers)
    exact = sum(n["units_off"] == 0 for _, n in numbers)
    say(
        f"Of {len(numbers)} printed numbers, {exact} agree to the last digit and "
        f"{counts[True] - exact} are one unit off;"
    )
    say(f"the {counts[False]} above are further off, and {counts[None]} cannot be checked.")
    _verdict_counts(document["findings"])


def _verdict_counts(found: list[Document]) -> None:
    counts = Counter(finding["verdict"] for finding in found)
    listed = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    say(f"Audit: {listed}.")


def catalogue(document: Document) -> None:
    """Show the bundled cases and the models."""
    table(["case", "title"], [[case["name"], case["title"]] for case in document["cases"]])
    say()
    table(
        ["model", "kind", "problem", "boundary", "flow", "gives", "options"],
        [
            [
                model["name"],
                "fitted here" if model["kind"] == "fitted" else model["kind"],
                model["problem"],
                ", ".join(model["boundaries"]),
                ", ".join(model["flows"]),
                "all six" if len(model["quantities"]) == 6 else ", ".join(model["quantities"]),
                ", ".join(model["options"]),
            ]
            for model in document["models"]
        ],
    )
