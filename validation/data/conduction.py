"""What reading and scoring need to know of a duct that conducts heat along its length."""

import math

from ductref.cases import Case
from ductref.cases.effects.axial_conduction import Conduction
from ductref.cases.problems.duct import DuctProblem


def conduction_in(case: Case) -> Conduction | None:
    """How the case conducts along its length. None for a classical duct, or for no duct."""
    return posed.conduction if isinstance(posed := case.posed, DuctProblem) else None


def could_conduct(case: Case) -> bool:
    """Whether the case has axial conduction, or could be given it."""
    return case.posed.takes("axial_conduction") and {*case.general} <= {"axial_conduction", "solid"}


def classical(case: Case) -> Case:
    """A pipe or a channel with the same condition at its wall, and no other key."""
    return Case(problem=case.problem, boundary=case.boundary, biot=case.biot)


def outer_y(case: Case) -> float:
    """The y of a conducting wall's outer surface, or else 1."""
    return case.domain["y"][1] if conduction_in(case) else 1.0


def outlet_of(case: Case) -> float:
    """The x at which a duct with axial conduction ends. Any other goes on for ever."""
    return conduction.outlet if (conduction := conduction_in(case)) else math.inf


def has_upstream(case: Case) -> bool:
    """Whether the duct goes on before x = 0."""
    return case.domain[case.dims[0]][0] < 0


def undefined_in(case: Case) -> dict[str, str]:
    """The quantities that have no value anywhere in this case, each with the reason."""
    if (conduction := conduction_in(case)) and conduction.entry == "fixed":
        why = 'with entry = "fixed" the local Nu is so singular at x = 0 that its mean is infinite'
        return {"nusselt_mean": why}
    return {}
