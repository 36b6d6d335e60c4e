"""`ductref solve` computes the reference solution of a case."""

from argparse import Namespace

from ductref.cases.absence import absent
from ductref.simulator.reference import impossible

from ...common.wording import conduction_text
from ...data.conduction import undefined_in
from ...scoring.extremes import wall_extremes
from ...scoring.lazy_reference import LazyReference
from ...scoring.leaving import leaving
from ...scoring.outlet import hydraulics, outlet
from .. import console, results
from ..inputs import load_case
from ..outcome import Outcome
from ..saving import save_and_describe


def run(options: Namespace) -> Outcome:
    """Solve the case, and say whether the reference met its accuracy."""
    case = load_case(options.case)
    if options.plot:
        from ...plots.solutions import check_drawable

        check_drawable(case.quantities)
    with console.progress() as progress:
        progress(f"{case.label}: solving")
        reference = LazyReference(case)
        _ = reference.solution
    dataset = reference.dataset  # What was solved in time is kept, however long it takes to read.
    missed = dataset.attrs.get("shortfall")
    for line in impossible(dataset, case):
        console.warn(f"warning: {case.label}: {line}")
    document = save_and_describe(dataset, options) | {
        "accuracy": case.accuracy,
        "accuracy_met": not missed,
    }
    if options.plot:
        from ..drawing import draw_solution

        draw_solution(reference.solution, dataset, options.plot)
    if case.axial_conduction:
        document["conduction"] = conduction_text(case)
    if undefined := undefined_in(case):
        document["undefined"] = undefined
    document["leaving"] = last = leaving(reference)
    if why := absent(case):
        document["absent"] = why
    if case.apparatus:
        at_outlet = outlet(reference) if "bulk" in case.quantities else None
        if at_outlet and last["is_outlet"]:
            for name, entry in last["values"].items():
                at_outlet.setdefault(name, entry["value"])
                at_outlet[f"{name}_uncertainty"] = entry["uncertainty"]
        document |= {"numbers": case.apparatus.numbers, "outlet": at_outlet}
        document["extremes"] = wall_extremes(reference.solution)
        if "scale" in dataset.attrs:
            document["scale"] = dataset.attrs["scale"]
        if "pressure_drop" in case.quantities and (found := hydraulics(reference)):
            document["hydraulics"] = found
    return Outcome(document | {"case": case.label}, results.result, [missed] if missed else [])
