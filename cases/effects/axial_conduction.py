"""The keys of conduction along a duct: `axial_conduction`, `peclet`, `entry`, `outlet`, `[solid]`.

    phi theta_x = theta_xx / P^2 + y^-m (y^m theta_y)_y        in the fluid
              0 = theta_xx / P^2 + y^-m (y^m theta_y)_y        in the wall

P = u_max L / diffusivity is Pe in a pipe and 3 Pe / 8 in a channel, and P x is z / L.

How far from the inlet axial conduction matters, and the caution for a case that drops it.

The rule bounds what the solver gives in an endless pipe or channel, for every wall and every entry.
The local Nu changes by more than 1% only where

    z / D_h < min(most, per_root / sqrt(Pe))

It is `entry = "fixed"` that comes near this bound. Under a flux, the heat that is conducted back
along the duct also raises the developed bulk by  1 / (W mean(phi) P^2),  where W is the flow.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..axes import LIMITS, Span
from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.flow import AGREEMENT
from ..dimensional.units import Stated
from ..problems.duct import DuctProblem
from ..problems.problem import Problem

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem
    from ..problems.problem import Problem

Entry = Literal["fixed", "danckwerts", "insulated"]
PECLET_RANGE = (0.1, 1e5)
THICKNESS_RANGE, CONDUCTIVITY_RANGE = (1e-9, 100.0), (1e-6, 1e8)
"""The limits of a wall, over L and over the fluid's conductivity."""
CONDUCTION_KEYS = ("axial_conduction", "entry", "outlet", "solid")
_ACCURACY = 1e-6
"""The accuracy of a case with axial conduction that names none."""
_THIN = 0.01
"""A real wall is seldom thinner than this share of L, and its thickness in metres usually is."""
_ROUNDED = 1 + 1e-12


class Wall(NamedTuple):
    """A conducting wall, over L and over the fluid's conductivity."""

    thickness: float
    conductivity: float


class Conduction(NamedTuple):
    """How heat is conducted along one duct."""

    axial_peclet: float
    """P = u_max L / diffusivity."""
    entry: Entry
    outlet: float
    """The x at which theta_x = 0. It is infinite if the duct is endless."""
    wall: Wall | None

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The duct from its entry, or from far upstream, to its outlet; and its wall."""
        first, last = LIMITS["x"]
        along = (-last if self.entry == "insulated" else first, min(last, self.outlet))
        return {"x": along, "y": (0.0, 1 + (self.wall.thickness if self.wall else 0.0))}


def axial_peclet(duct: DuctProblem, peclet: float) -> float:
    """P = u_max L / diffusivity, from Pe = u_mean D_h / diffusivity."""
    return peclet / (duct.size.hydraulic_diameter * duct.case.mean_velocity)


def conduction_of(duct: DuctProblem) -> Conduction | None:
    """The numbers of a duct that conducts along its length, and None for any other."""
    case = duct.case
    if not case.axial_conduction:
        return None
    assert case.peclet is not None
    assert case.entry is not None
    return Conduction(
        axial_peclet(duct, case.peclet), case.entry, case.outlet or math.inf, _wall(duct)
    )


def _wall(duct: DuctProblem) -> Wall | None:
    """The `[solid]` table as ratios. A value with a unit is divided by its counterpart."""
    solid, apparatus = duct.case.solid, duct.case.apparatus
    if solid is None:
        return None
    solid.require(("thickness", "conductivity"), "a duct's wall")
    counterparts = {
        "thickness": ("L", apparatus and apparatus.scales["y"].factor, THICKNESS_RANGE),
        "conductivity": ("the fluid's", apparatus and apparatus.conductivity, CONDUCTIVITY_RANGE),
    }
    ratios = []
    for key, (name, unit, limits) in counterparts.items():
        value = getattr(solid, key)
        if isinstance(value, Stated):
            if not unit:
                raise InputError(
                    f"solid.{key} has a unit, so [physical] must fix {name} too; "
                    f"or give the bare number, which is over {name}"
                )
            value = float(f"{value / unit:.14g}")
        require_within(f"solid.{key}, over {name},", value, *limits)
        ratios.append(value)
    return Wall(*ratios)


def real_peclet(duct: DuctProblem) -> float | None:
    """The Pe that the case's `[physical]` table fixes."""
    apparatus = duct.case.apparatus
    return apparatus.numbers.get("Pe") if apparatus else None


def check_conduction(duct: DuctProblem) -> None:
    """Refuse axial conduction with what it does not support, and its keys without it."""
    case = duct.case
    if not duct.takes("axial_conduction"):
        if case.axial_conduction:
            raise InputError(
                f"axial_conduction is not supported for the {duct.name}, "
                "only for the pipe and the channel"
            )
        return
    if case.peclet is not None:
        require_within("peclet", case.peclet, *PECLET_RANGE)
    real = real_peclet(duct) if case.axial_conduction or case.peclet else None
    if case.peclet and real and abs(case.peclet / real - 1) > AGREEMENT:
        raise InputError(
            f"peclet is {case.peclet:.4g}, but [physical] makes it {real:.4g}; leave peclet out"
        )
    if not case.axial_conduction:
        for key in (key for key in CONDUCTION_KEYS[1:] if getattr(case, key) is not None):
            raise InputError(f"{key} needs axial_conduction = true")
        if case.peclet is not None and case.axial_conduction is None:
            raise InputError(
                "peclet needs axial_conduction = true; with false, the solution stays the "
                "classical one, and only hints and warnings use the number"
            )
        return
    if duct.developing:
        raise InputError('axial_conduction is not supported with flow = "developing"')
    for key in duct.stated_functions:
        raise InputError(f"{key} is not supported with axial_conduction")
    if case.peclet is None and real is None:
        raise InputError("axial_conduction needs peclet, or a [physical] table")
    if case.peclet is None and real is not None:
        name = "for axial_conduction, the Pe of [physical]"
        require_within(name, float(f"{real:.14g}"), *PECLET_RANGE)
    if case.outlet is not None and case.outlet != math.inf:
        require_within("outlet, unless it is inf,", case.outlet, *LIMITS["x"])
    if _wall(duct) and case.entry == "fixed":
        raise InputError(
            'entry = "fixed" is not supported with [solid]: where the inlet meets the wall, the '
            'temperature is so singular that no grid converges; use "danckwerts" or "insulated"'
        )


def conduction_defaults(duct: DuctProblem) -> dict[str, Any]:
    """The accuracy, entry and stations, and the Pe and the outlet of a real apparatus."""
    case = duct.case
    if not case.axial_conduction:
        return {}
    real, length = real_peclet(duct), case.physical and case.physical.length
    peclet = case.peclet or float(f"{real:.14g}")
    end = length / case.scales["x"].factor if length else None
    if last := min((x for x in (end, case.outlet) if x and x < math.inf), default=None):
        stations = duct.stations_up_to(last)
    else:  # The profile takes a few L to develop, which at a small Pe is a large x.
        decades = max(math.ceil(-math.log10(peclet / 3)), 0)
        stations = Span(start=1e-3, stop=10.0 ** (1 + decades), points=81 + 20 * decades)
    entry = "danckwerts" if case.solid else "fixed"
    return {"accuracy": _ACCURACY, "peclet": peclet, "entry": entry, "outlet": end, "x": stations}


def misread_lengths(duct: Problem) -> list[str]:
    """A caution for a wall or an outlet that seems to be given in metres, beside `[physical]`."""
    case, found = duct.case, []
    if not (case.axial_conduction and case.physical):
        return []
    thickness = case.solid.thickness if case.solid else None
    if thickness and not isinstance(thickness, Stated) and thickness < _THIN:
        found.append(
            f"a bare solid.thickness is over L, so the wall is only "
            f"{thickness * case.scales['y'].factor:.3g} m thick; if it is in metres, write "
            f'"{thickness:g} m"'
        )
    length, end = case.physical.length, (case.outlet or math.inf) * case.scales["x"].factor
    if length and end < math.inf and abs(end / length - 1) > AGREEMENT:
        found.append(
            f"outlet is a value of x, so the duct ends at z = {end:.4g} m and not at its length, "
            f"{length:.4g} m; leave outlet out to use the length"
        )
    return found


def check_within(conduction: Conduction, name: str, low: float, high: float) -> None:
    """Refuse values of x past the outlet, or upstream of a duct that begins at x = 0."""
    if name == "x" and high > conduction.outlet * _ROUNDED:
        raise InputError(f"x = {high:.10g} lies beyond the outlet, at x = {conduction.outlet:.10g}")
    if name == "x" and low < 0 and conduction.entry != "insulated":
        raise InputError(f'x = {low:g} lies upstream, where only entry = "insulated" has a duct')
    least, most = conduction.domain[name]
    for end in (low, high):
        require_within(name, min(end, most) if end <= most * _ROUNDED else end, least, most)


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
