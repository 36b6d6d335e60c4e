"""`ductref converge` finds a solver's order from its results on several grids."""

from argparse import Namespace

from ...scoring.convergence import converge
from .. import console, tables
from ..inputs import load_case, reading_options
from ..junit import of_accuracy, of_verdict
from ..outcome import Outcome


def run(options: Namespace) -> Outcome:
    """Fit the order of the errors in the files, and gate it if a minimum is given."""
    case = load_case(options.case)
    with console.progress() as progress:
        progress(f"{case.label}: scoring {len(options.files)} files")
        document = converge(
            options.files,
            case,
            [part for given in options.spacing for part in given.replace(",", " ").split()],
            min_order=options.min_order,
            norm=options.norm,
            quantity=options.quantity,
            error_kind=options.error_kind,
            window=options.window,
            max_left_out=options.max_left_out,
            **reading_options(options),
        )
    if options.plot:
        from ..drawing import draw_convergence

        draw_convergence(document, options.plot)
    checks = [of_verdict(case.label, "order", series) for series in document["series"]]
    missed = [document["shortfall"]] if document["shortfall"] else []
    checks += [of_accuracy(case.label, line) for line in missed]
    return Outcome(document, tables.convergence, missed, checks)
