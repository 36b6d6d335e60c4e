"""The commands. Each is a function `run_NAME` from the options to a `CommandResult`.

Here is how they all read a case and a tolerance.
"""

from ductref.cases import Case, load
from ductref.cases.tolerances import Limit, read_limit

from .. import console


def load_case(name: str) -> Case:
    """Load a case, and print its cautions."""
    case = load(name)
    console.caution(case.label, case.cautions)
    return case


def tolerance_from(text: str) -> Limit:
    """Read a tolerance, and warn if it looks like a percentage without its sign."""
    if isinstance(tolerance := read_limit(text), float) and tolerance >= 1 and "%" not in text:
        console.warn(
            f"warning: --tolerance {text} is {100 * tolerance:g}%; for {text}%, add the sign"
        )
    return tolerance
