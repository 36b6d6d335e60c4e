"""How far from the inlet axial conduction matters, and the caution for a case that drops it.

The rule bounds what the solver gives in an endless pipe or channel, for every wall and every entry.
The local Nu changes by more than 1% only where

    z / D_h < min(most, per_root / sqrt(Pe))

It is `entry = "fixed"` that comes near this bound. Under a flux, the heat that is conducted back
along the duct also raises the developed bulk by  1 / (W mean(phi) P^2),  where W is the flow.
"""

import math
from typing import NamedTuple

from ..problems.duct import DuctProblem
from ..problems.problem import Problem
from .axial_conduction import PECLET_RANGE, axial_peclet


class _Rule(NamedTuple):
    most: float
    per_root: float


_PIPE, _CHANNEL = _Rule(2.0, 20.0), _Rule(1.0, 15.0)
_DEVELOPED_PECLET = 15
"""Below this even the developed Nu can change by 1%, except under a flux, where it never does."""
_LOW_PECLET = 100
"""Below this the bound is a diameter or more, and one station within it is enough for a caution."""
_NOTICEABLE = 0.01


def reach(duct: DuctProblem, peclet: float) -> float:
    """The x beyond which Nu changes by less than 1%. Other ducts take the pipe's rule."""
    if peclet < _DEVELOPED_PECLET and not (duct.case.boundary == "flux" and _solvable(duct)):
        return math.inf
    rule = _CHANNEL if duct.takes("axial_conduction") and not duct.geometry.m else _PIPE
    diameters = min(rule.most, rule.per_root / math.sqrt(peclet))
    return diameters / peclet * duct.case.mean_velocity * duct.size.hydraulic_diameter**2


def _solvable(duct: DuctProblem) -> bool:
    """Whether the duct would take `axial_conduction = true`, if its Pe is in range."""
    return duct.takes("axial_conduction") and not duct.general


def _bulk_offset(duct: DuctProblem, peclet: float) -> float:
    """What axial conduction adds to the developed bulk, if no heat leaves through the inlet."""
    if duct.case.boundary != "flux" or not _solvable(duct):
        return 0.0
    mean = duct.case.mean_velocity
    return 1 / (mean * duct.geometry.section * mean * axial_peclet(duct, peclet) ** 2)


def dropped_conduction(posed: Problem) -> list[str]:
    """A caution if a duct of known Pe drops axial conduction at stations where that matters."""
    if not isinstance(posed, DuctProblem) or posed.conduction or not (peclet := posed.peclet):
        return []
    x, end = posed.case.coordinates["x"], reach(posed, peclet)
    near, offset = int((x < end).sum()), _bulk_offset(posed, peclet)
    solvable = _solvable(posed) and PECLET_RANGE[0] <= peclet <= PECLET_RANGE[1]
    effects = []
    if near and (peclet < _LOW_PECLET or (solvable and 2 * near > x.size)):
        effects.append(f"change Nu by more than 1% {_where(posed, end, near, x.size)}")
    if offset > _NOTICEABLE:
        effects.append(f"raise the bulk theta by {offset:.2g} however far downstream")
    if not effects:
        return []
    advice = (
        "axial_conduction = true includes it, and `ductref assumptions` measures it"
        if solvable
        else "that is as measured in a pipe or a channel, since this case cannot include it"
    )
    return [f"at Pe = {peclet:.4g} axial conduction can {', and '.join(effects)}; {advice}"]


def _where(duct: DuctProblem, end: float, near: int, stations: int) -> str:
    if end == math.inf:
        return "at any station, even where it is developed"
    scale = duct.case.scales.get("x")
    real = f" (z = {scale.factor * end:.2g} m)" if scale else ""
    return f"up to about x = {end:.2g}{real}, which takes in {near:,} of the {stations:,} stations"
