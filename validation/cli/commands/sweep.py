"""`ductref sweep` solves many variants of a case into one dataset."""

from argparse import Namespace

import numpy as np

from ductref.cases import InputError, load

from ...common.wording import place
from ...scoring.scores import TOLERANCES
from ...studies.sweep import sweep
from ...studies.sweep.outlets import outlets
from ...studies.sweep.summary import shortfalls, summary
from .. import console, sweeps
from ..inputs import tolerance_from
from ..outcome import Outcome


def run(options: Namespace) -> Outcome:
    """Run or resume the sweep, and gate its model or formula if a tolerance is given."""
    scoring = options.model is not None or options.formula is not None
    for option in ("tolerance", "plot", "window"):
        if getattr(options, option) not in (None, []) and not scoring:
            raise InputError(f"--{option} goes with --model or --formula")
    case = load(options.case)
    gating = options.tolerance is not None
    with sweep(
        case,
        options.over,
        options.output,
        model=options.model,
        formula=options.formula,
        quantity=options.quantity,
        tolerance=tolerance_from(options.tolerance) if gating else TOLERANCES,
        window=options.window,
        workers=options.workers,
        scheduler=options.scheduler,
    ) as swept:
        document = {"case": case.label, "output": options.output, "gated": gating} | summary(swept)
        units = {key: swept[key].attrs.get("units", "1") for key in document["parameters"]}
        document |= {"parameter_units": units, "outlets": outlets(swept, case)}
        if options.plot and document["scores"]:
            from ..drawing import draw_sweep

            draw_sweep(swept, options.plot)
    missed = shortfalls(document)
    failed = gating and any(entry["cases"] < document["cases"] for entry in document["within"])
    failed |= any(np.isnan(score["max_error"]) for score in document["scores"])
    failed |= bool(document["flawed_cases"])
    for caution in document["cautions"]:
        console.warn(f"warning: {place(caution['at'])}: {caution['message']}")
    return Outcome({"passed": not (missed or failed)} | document, sweeps.sweep, missed)
