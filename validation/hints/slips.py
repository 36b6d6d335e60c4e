"""Slips that can be seen without solving anything: in a formula's text, or in the values' scale.

Each function returns its hint, or None. The data is never rescaled, since a solver that loses mass
or heat would then pass.
"""

import math
import re
from collections.abc import Collection
from functools import partial

import numpy as np

from ductref.cases.quantities import QUANTITIES, TEMPERATURE

from ..data.columns.mapping import flag, operand
from ..data.columns.names import AXIAL_VELOCITY
from ..data.conduction import conduction_in
from .evidence import LARGE, Evidence

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DIVIDED_POWER = re.compile(rf"(\^|\*\*)\s*([-+\u2212]?{_NUMBER})\s*/\s*({_NUMBER})")
_BRACKETS_GAIN = 3.0
"""By how much brackets must cut the mean error, since x^2/2 is often meant as it stands."""
_MOST_POWERS_TRIED = 6
_WORST = 1e6
"""A formula's error counts as at most this, and so does one that is not a number."""
_LARGE_THETA = 5.0
"""An error this large in a temperature that runs from 0 to 1 is a matter of units."""
_PLAINLY = 0.05
"""A mean velocity that is further than this from 1 is no error of discretisation."""
_ALIKE = 0.03
"""Two factors on a velocity that differ by less than this share are taken for the same."""
_VELOCITY_LEFT = 0.3
"""A slip in a velocity must leave at most this share of the error."""


def infinite_biot(data: Evidence) -> str | None:
    """A formula has no value because it names Bi, which is infinite."""
    named = data.formula.named if data.formula and not np.isfinite(data.values).all() else ()
    for name in ("Bi", "biot"):
        if name in named and data.case.posed.parameters.get(name) == math.inf:
            return (
                f"{name} is infinite in this case, as at a wall that is held at a value; set "
                'boundary = "biot" and a finite biot, or score a range with '
                "`ductref sweep --over biot=0.1,1,10`"
            )
    return None


def missing_brackets(data: Evidence) -> str | None:
    """A power binds tighter than a division, so Gz^1/3 is a third of Gz."""
    if not (data.formula and (rewritten := data.formula.rewritten)):
        return None
    powers = [*dict.fromkeys(_DIVIDED_POWER.findall(data.formula.label))][:_MOST_POWERS_TRIED]

    def mean_error(bracketed: Collection[tuple[str, ...]]) -> float:
        values = rewritten(partial(_bracketed, bracketed)).at(data.quantity, *data.points.values())
        return float(np.fmin(np.abs(data.error_of(values, data.reference)), _WORST).mean())

    if not powers or (before := float(np.fmin(data.sizes, _WORST).mean())) < LARGE:
        return None
    left, chosen = min((mean_error(some), some) for some in (powers, *([one] for one in powers)))
    falls = f", and the mean error falls from {data.worded(before)} to {data.worded(left)}"
    if not _BRACKETS_GAIN * left < before:  # Nobody means a first power, whatever else is wrong.
        chosen, falls = [power for power in powers if power[1].lstrip("-+\u2212") == "1"], ""
    if not chosen:
        return None
    sign, top, bottom = chosen[0]
    written = " and ".join(f"{s}({a}/{b})" for s, a, b in chosen)
    return (
        f"{sign}{top}/{bottom} raises to the power {top} and then divides by {bottom}; a fraction "
        f"needs brackets: write {written}{falls}"
    )


def _bracketed(powers: Collection[tuple[str, ...]], text: str) -> str:
    return _DIVIDED_POWER.sub(
        lambda found: found.expand(r"\1(\2/\3)") if found.groups() in powers else found[0], text
    )


def missing_window(data: Evidence) -> str | None:
    """A formula that fails is far worse upstream, or in the wall, than in the heated fluid."""
    if data.passed or not (data.formula and conduction_in(data.case)):
        return None
    x, y = (data.points.get(dim, np.ones(data.values.size)) for dim in "xy")
    sizes, heated = np.where(np.isnan(data.sizes), np.inf, data.sizes), (x > 0) & (y <= 1)
    if not heated.any():
        return None
    beyond = {f"--window x={x[heated].min():.9g}:": x <= 0, "--window y=0:1": y > 1}
    worse = sizes > 2 * sizes[heated].max()
    windows = " ".join(window for window, there in beyond.items() if (worse & there).any())
    return f"add {windows} if it is meant for the fluid at x > 0 alone" if windows else None


def reversed_duty(data: Evidence) -> str | None:
    """Most values of a duty have the wrong sign."""
    is_reversed = 2 * (data.values * data.reference < 0).sum() > data.given.values.size
    return "the sign is reversed: a duty counts what enters the fluid" if is_reversed else None


def wrong_scale(data: Evidence) -> str | None:
    """A large error is what a formula's text suggested, or a velocity's or a temperature's unit."""
    name, case = data.quantity, data.case
    suspicion = data.formula.suspicions.get(name) if data.formula else None
    if name == AXIAL_VELOCITY and not suspicion:
        return _wrong_velocity(data) if data.sizes.max() >= LARGE and data.reference.any() else None
    if data.sizes.clip(max=1).mean() < LARGE:
        return None
    is_theta = QUANTITIES[name].real_unit == TEMPERATURE and name not in case.scales
    if suspicion or not is_theta or np.median(data.values - data.reference) <= _LARGE_THETA:
        return suspicion
    return (
        f"values such as {np.median(data.values):.4g} look like real temperatures, but were scored "
        "as the dimensionless theta; the case needs a [physical] table with its temperatures"
    )


def _wrong_velocity(data: Evidence) -> str | None:
    """The velocity is Poiseuille's from the inlet on, or is a multiple of the solution."""
    case = data.case
    developed = case.duct.flow.phi(case.geometry.depth(data.points["y"])) / case.mean_velocity
    if data.misfit(developed) < _VELOCITY_LEFT * data.mean_error:
        return (
            "the velocity has the developed profile at every x: if it enters so, "
            "remove flow and prandtl from the case"
        )
    factor = float(data.values @ data.reference / (data.reference @ data.reference))
    if not factor or abs(factor - 1) < _PLAINLY:
        return None
    if data.misfit(factor * data.reference, abs(factor)) > _VELOCITY_LEFT * min(data.mean_error, 1):
        return None
    remedy = _remedy_for_velocity(factor, data)
    return f"the velocity is {factor:.4g} times the solution, which is over the mean: {remedy}"


def _remedy_for_velocity(factor: float, data: Evidence) -> str:
    case, column = data.case, operand(data.given.expression or "COLUMN")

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
            remedy = f"if it is over {what}, give {flag(AXIAL_VELOCITY, column + times)}"
            return f"if it is in m/s, {in_si}; {remedy}" if scale and near(over) else remedy
    if not scale:
        remedy = flag(AXIAL_VELOCITY, f"{column}/U_MEAN")
        return f"if it is in m/s, add mean_velocity under [physical], or give {remedy}"
    if near(speed):
        return f"if it is in m/s, give {flag('u', column)}"
    return in_si
