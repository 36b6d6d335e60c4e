"""The HTML of the report, and the wording that only its templates need."""

import inspect
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

import jinja2

from ..common import wording
from ..plots.style import percent
from .advice import opening
from .content import PageSection, Record
from .panels import Picture


def render(
    summary: Record,
    sections: Sequence[PageSection],
    assumptions: Sequence[PageSection],
    audit_pictures: Mapping[str, Picture],
    tables: Sequence[str],
) -> str:
    """The HTML of the whole page, with its pictures embedded."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # The templates can use all of the terminal's wording, and a few functions besides.
    environment.filters |= dict(inspect.getmembers(wording, inspect.isfunction))
    environment.filters |= {f.__name__: f for f in (no_value, percent, remarks, span, widest)}
    cases, audit = summary["cases"], summary.get("audit", [])
    gates = [gate | {"case": case["name"]} for case in cases for gate in case["gates"]]
    return environment.get_template("page.html").render(
        passed=summary["passed"],
        cases=cases,
        failures=[gate for gate in gates if not gate["passed"]],
        passes=[gate for gate in gates if gate["passed"]],
        shortfalls=[(c["name"], c["shortfall"]) for c in cases if not c["accuracy_met"]],
        opening=opening(sections),
        gates_only=summary.get("gates_only", False),
        sections=sections,
        assumptions=assumptions,
        audit=audit,
        audit_pictures=audit_pictures,
        verdicts=Counter(finding["verdict"] for finding in audit).most_common(),
        tables=tables,
        version=version("ductref"),
    )


def no_value(score: Record) -> str:
    """What stands in place of the errors of a candidate that is not finite at some points."""
    return "no value in part of the range" if score["not_finite"] < score["points"] else "no value"


def widest(intervals: Sequence[list[float]], most: int = 3, metres: float | None = None) -> str:
    """The widest intervals as text, in order. The rest are mostly an error's zeros.

    They are of x, or of z if the `metres` in a unit of x are given.
    """
    kept = sorted(sorted(intervals, key=_narrowness)[:most])
    more = f", and {len(intervals) - most} narrower" if len(intervals) > most else ""
    if metres and kept:
        return (
            "z = "
            + wording.intervals_text([[metres * a, metres * b] for a, b in kept], unit="m")
            + more
        )
    return ("x = " if kept else "") + wording.intervals_text(kept) + more


def span(intervals: Sequence[list[float]], section: PageSection) -> str:
    """The widest interval as text, in x and any z and Gz. One past the inlet comes first."""
    low, high = min(intervals, key=lambda ends: (ends[1] <= 0, _narrowness(ends)))

    def ends(name: str, first: float, last: float) -> str:
        return f"{name}\u00a0=\u00a0{first:.4g}" + (f" to {last:.4g}" if first != last else "")

    ratio = section.x_per_x_star
    graetz = f" ({ends('Gz', ratio / high, ratio / low)})" if ratio and low > 0 else ""
    metres = section.metres_per_x
    real = f"{ends('z', metres * low, metres * high)}\u00a0m, or " if metres else ""
    return real + ends("x", low, high) + graetz


def _narrowness(ends: Sequence[float]) -> float:
    """An interval's end that is nearer to x = 0 over the farther one, or 0 if it reaches there."""
    near, far = sorted(map(abs, ends))
    return near / far if ends[0] * ends[1] > 0 else 0.0


def _in_its_window(gate: Record) -> str:
    outcome = "passed" if gate["passed"] else "did not pass"
    window = wording.window_text(gate["window"])
    return f"its gate covers only {window}, and {outcome}: {gate['reason']}"


def remarks(scores: Sequence[Record]) -> list[str]:
    """The failures, left-out points and hints of some scores, each said once."""
    about: dict[str, list[str]] = {}
    for score in scores:
        said = [] if score["passed"] else [score["reason"]]
        said += [_in_its_window(gate) for gate in score["gates"] if score["not_finite"]]
        said += [f"{count} left out ({why})" for why, count in score["left_out"].items() if count]
        for text in [*said, *score.get("hints", [])]:
            about.setdefault(text, []).append(score["quantity"])
    return [f"{', '.join(names)}: {text}" for text, names in about.items()]
