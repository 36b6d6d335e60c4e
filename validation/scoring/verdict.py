"""Whether a comparison is within its limits. It passes only if so despite the uncertainty."""

from functools import partial
from typing import Any

import numpy as np

from ductref.cases.tolerances import Limit

from ..common.wording import left_out_text, worst_place
from ..data.values import BEYOND_WINDOW, GHOSTS, OUTSIDE
from .comparison import Comparison, rms


def judge(
    comparison: Comparison,
    max_error: Limit | None = None,
    rms_error: Limit | None = None,
    series_limit: str | None = None,
    max_left_out: int | None = None,
) -> dict[str, Any]:
    """The score with `passed`, a one-word `status`, and the `reason` in a sentence.

    `series_limit` says where the candidate is known not to converge, if it is such a series.
    """
    status, reason = _status(comparison, max_error, rms_error, series_limit)
    left_out = comparison.summary["left_out"]
    unintended = sum(count for why, count in left_out.items() if why not in (BEYOND_WINDOW, GHOSTS))
    if status == "passed" and max_left_out is not None and unintended > max_left_out:
        status, reason = "left_out", f"more than {max_left_out:,} points are left out"
    reason += left_out_text(left_out)
    return comparison.summary | {"passed": status == "passed", "status": status, "reason": reason}


def _status(
    comparison: Comparison, max_error: Limit | None, rms_error: Limit | None, limit: str | None
) -> tuple[str, str]:
    """The one-word status and its reason. Of two limits, the worse outcome counts."""
    score, given = comparison.summary, comparison.candidate
    placed = given.values.size + score["left_out"].get(OUTSIDE, 0)
    if given.misplaced:
        count = f"{given.outside_across:,} of {placed:,} points"
        return "misplaced", f"{count} lie outside across the duct, so {given.misfit}"
    if 2 * given.past_the_outlet > placed:
        return "misplaced", (
            f"{given.past_the_outlet:,} of {placed:,} points lie beyond the outlet, so the unit or "
            "the zero of the distance is wrong, or the case's length or outlet is; if the rest is "
            f"another part of the duct, add --window x=:{given.outlet:.9g}"
        )
    if not score["points"]:
        cause = "the window is empty: " if score["left_out"].keys() <= {BEYOND_WINDOW} else ""
        return "empty", f"{cause}there are no points to score"
    where = f" at {worst_place(score)}" if score["worst_at"] else ""
    if score["not_finite"]:
        count = f"{score['not_finite']} of {score['points']} points"
        count += f", first{where}" if where else ""
        if limit:
            return "not_converged", f"the series has not converged ({limit}): NaN at {count}"
        cause = f": {given.missing}" if given.missing else ""
        return "not_finite", f"NaN or infinite at {count}{cause}"

    errors = np.abs(comparison.error[comparison.counted])
    margin = comparison.margin[comparison.counted]
    with np.errstate(invalid="ignore", over="ignore"):
        lower_bound = np.where(np.isinf(errors), np.inf, np.fmax(errors - margin, 0))
        upper_bound = errors + margin
    findings = []
    for name, stated, norm in (("max", max_error, np.max), ("RMS", rms_error, rms)):
        if stated is None:
            continue
        allowed, text = comparison.allowed(stated), partial(comparison.worded, limit=stated)
        found, bound = text(norm(errors)), text(allowed)
        at = f" (worst{where})" if name == "RMS" and where else where
        statement = f"{name} error {found}{at}"
        if norm(lower_bound) > allowed:
            findings.append((0, "exceeded", f"{statement} exceeds {bound}"))
        elif norm(upper_bound) <= allowed:
            findings.append((2, "passed", f"{statement} is within {bound}"))
        else:
            uncertainty = text(norm(margin))
            why = f"the reference's uncertainty, {uncertainty}, is too large to decide"
            findings.append((1, "undecided", f"{statement} against {bound}: {why}"))
    return min(findings)[1:] if findings else ("passed", "no limit was set")
