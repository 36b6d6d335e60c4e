"""`ductref fit` finds the constants that make a formula's largest error least."""

import warnings
from argparse import Namespace

import numpy as np

from ductref.simulator import AccuracyWarning

from ...common.wording import norm_text, place, window_text
from ...studies.fit import fit
from .. import console
from ..running import CommandResult, Document
from . import load_case

_ROWS, _COLUMNS = 9, 60
"""The size of the plot in the terminal."""


def run_fit(options: Namespace) -> CommandResult:
    """Fit the formula, and say whether the search converged."""
    case = load_case(options.case)
    with console.progress(), warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # The result has the same lines.
        found = fit(
            case,
            options.formula,
            options.start,
            window=options.window,
            over=options.over,
            least_squares=options.least_squares,
            quantity=options.quantity,
            error_kind=options.error_kind,
        )
    if options.plot:
        from ..drawing import draw_fit

        draw_fit(found, options.plot)
    for caution in found["cautions"]:
        console.warn(f"warning: {caution}")
    curves = found.pop("curves")
    found["plot"] = options.plot
    return CommandResult(found, lambda document: _show(document, curves), found["shortfalls"])


def _show(found: Document, curves: list[Document]) -> None:
    """Show the formula first, then its error before and after."""
    kind, cases = found["error_kind"], found["cases"]
    console.say(found["formula"])
    console.say()
    console.table(
        ["", "constants", "max error", "at", "RMS"],
        [
            [
                name,
                ", ".join(f"{key} = {value:.12g}" for key, value in own["constants"].items()),
                norm_text(own, "max_error", kind),
                place(own["worst_at"]),
                norm_text(own, "rms_error", kind),
            ]
            for name, own in (("start", found["start"]), ("fitted", found))
        ],
    )
    console.say()
    for line in _sketch(curves, found):
        console.say(line)
    span = f" over {window_text(found['range'])}" if found["range"] else ""
    console.say(f"This is the {kind} error of {found['quantity']} in {found['case']}{span}.")
    if cases[0]["at"]:
        console.say(
            f"It holds in the {len(cases)} cases from {place(cases[0]['at'])} to "
            f"{place(cases[-1]['at'])}, and was not measured between them."
        )
    plot = found["plot"]
    console.say(f"Wrote {plot}" if plot else "Add --plot FILE.png to draw the errors.")


def _sketch(curves: list[Document], found: Document) -> list[str]:
    """The fitted formula's signed error along the range, drawn in characters."""
    largest = found["max_error_real" if "unit" in found else "max_error"]
    at, name = curves[0]["at"], curves[0]["along"]
    if len(at) < 2 or not 0 < largest < np.inf or any(own["at"] != at for own in curves):
        return []
    canvas = np.full((_ROWS, _COLUMNS), " ")
    canvas[_ROWS // 2] = "-"
    columns = np.linspace(0, _COLUMNS - 1, len(at)).round().astype(int)
    for errors in (line for curve in curves for line in curve["fitted"]):
        rows = (1 - np.array(errors) / largest) * (_ROWS - 1) / 2
        known = np.isfinite(rows)
        canvas[rows[known].round().astype(int), columns[known]] = "*"
    size = norm_text(found, "max_error", found["error_kind"])
    texts = {0: f"+{size}", _ROWS // 2: "0", _ROWS - 1: f"-{size}"}
    lines = [f"{texts.get(k, ''):>12} |{''.join(row)}".rstrip() for k, row in enumerate(canvas)]
    first, middle, last = (f"{value:.3g}" for value in (at[0], at[len(at) // 2], at[-1]))
    third = _COLUMNS // 3
    return [*lines, f"{name:>12}  {first:<{third}}{middle:^{third}}{last:>{third}}", ""]
