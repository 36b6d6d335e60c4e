"""A velocity field that is developed from the inlet on, or is not over the mean velocity."""

from ductref.cases import Case
from ductref.cases.problems.duct import duct_of

from ..data.columns.mapping import flag, operand
from ..data.columns.names import AXIAL_VELOCITY
from .evidence import Excerpt

_PLAINLY = 0.05
"""A mean that is further than this from 1 is no error of discretisation."""
_ALIKE = 0.03
"""Two factors that differ by less than this share are taken for the same."""
_GAIN = 0.3
"""The factor must leave at most this share of the error."""


def velocity_hint(data: Excerpt, case: Case) -> str | None:
    """That the data is Poiseuille's profile, or its factor from the solution; and the cure.

    The data is never rescaled: a solver that loses mass would then pass.
    """
    if data.comparison.quantity != AXIAL_VELOCITY or not data.reference.any():
        return None
    developed = duct_of(case).flow.phi(case.geometry.depth(data.points["y"])) / case.mean_velocity
    if data.misfit(developed) < _GAIN * data.misfit(data.reference):
        return (
            "the velocity has the developed profile at every x: if it enters so, "
            "remove flow and prandtl from the case"
        )
    factor = float(data.values @ data.reference / (data.reference @ data.reference))
    if not factor or abs(factor - 1) < _PLAINLY:
        return None
    if data.misfit(factor * data.reference, abs(factor)) > _GAIN * min(
        data.misfit(data.reference), 1
    ):
        return None
    cure = _cure(factor, data.comparison.candidate.expression, case)
    return f"the velocity is {factor:.4g} times the solution, which is over the mean: {cure}"


def _cure(factor: float, expression: str, case: Case) -> str:
    column = operand(expression or "COLUMN")

    def near(value: float) -> bool:
        return abs(factor / value - 1) < _ALIKE

    if factor < 0:
        return "it runs towards the inlet, which must be at zero; see --frame along= and --map"
    scale = case.scales.get(AXIAL_VELOCITY)
    speed = scale.factor if scale else 1.0
    in_si = f"its mean is about {factor * speed:.4g} m/s, but mean_velocity is {speed:.4g} m/s"
    for over, times in ((1.0, ""), (case.mean_velocity, f"*{1 / case.mean_velocity:.6g}")):
        if near(over / speed) or (times and near(over)):
            what = "the developed u_max" if times else "the mean already"
            cure = f"if it is over {what}, give {flag(AXIAL_VELOCITY, column + times)}"
            return f"if it is in m/s, {in_si}; {cure}" if scale and near(over) else cure
    if not scale:
        cure = flag(AXIAL_VELOCITY, f"{column}/U_MEAN")
        return f"if it is in m/s, add mean_velocity under [physical], or give {cure}"
    if near(speed):
        return f"if it is in m/s, give {flag('u', column)}"
    return in_si
