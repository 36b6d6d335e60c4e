"""Conduction along a duct: its keys, and how far from the inlet it matters.

    phi theta_x = theta_xx / P^2 + y^-m (y^m theta_y)_y        in the fluid
              0 = theta_xx / P^2 + y^-m (y^m theta_y)_y        in the wall

P = u_max L / diffusivity is Pe in a pipe and 3 Pe / 8 in a channel, and P x is z / L.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ..axes import Axis, Span, X
from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.apparatus import Apparatus, Scale
from ..dimensional.flow import AGREEMENT
from ..dimensional.units import Stated
from ..geometry import Geometry
from ..notation import Array
from .solid import Solid, Wall

Entry = Literal["fixed", "danckwerts", "insulated"]
PECLET_RANGE = (0.1, 1e5)
CONDUCTION_KEYS = ("axial_conduction", "entry", "outlet", "solid")
_ACCURACY = 1e-6
"""The accuracy of a case with axial conduction that names none."""
_THIN = 0.01
"""A real wall is seldom thinner than this share of L, and its thickness in metres usually is."""
_ROUNDED = 1 + 1e-12
_DEVELOPED_PECLET = 15
"""Below this even the developed Nu can change by 1%, except under a flux, where it never does."""
_LOW_PECLET = 100
"""Below this the reach is a diameter or more, and one station within it is enough for a caution."""
_NOTICEABLE = 0.01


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
        first, last = X.limits
        along = (-last if self.entry == "insulated" else first, min(last, self.outlet))
        return {"x": along, "y": (0.0, 1 + (self.wall.thickness if self.wall else 0.0))}

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse values of x past the outlet, or upstream of a duct that begins at x = 0."""
        if name == "x" and high > self.outlet * _ROUNDED:
            raise InputError(f"x = {high:.10g} lies beyond the outlet, at x = {self.outlet:.10g}")
        if name == "x" and low < 0 and self.entry != "insulated":
            raise InputError(
                f'x = {low:g} lies upstream, where only entry = "insulated" has a duct'
            )
        least, most = self.domain[name]
        for end in (low, high):
            require_within(name, min(end, most) if end <= most * _ROUNDED else end, least, most)


class AxialKeys(NamedTuple):
    """The keys of axial conduction, each None if it is not set."""

    axial_conduction: bool | None
    peclet: float | None
    entry: Entry | None
    outlet: float | None
    solid: Solid | None

    def conduction(self, peclet_per_p: float, apparatus: Apparatus | None) -> Conduction:
        """The numbers of a duct that has its defaults. `peclet_per_p` is Pe / P."""
        assert self.peclet is not None
        assert self.entry is not None
        wall = self.solid.wall(apparatus) if self.solid else None
        return Conduction(self.peclet / peclet_per_p, self.entry, self.outlet or math.inf, wall)

    def check(self) -> None:
        """Refuse a value that is out of range, and these keys without `axial_conduction`."""
        if self.peclet is not None:
            require_within("peclet", self.peclet, *PECLET_RANGE)
        if not self.axial_conduction:
            for key in (key for key in CONDUCTION_KEYS[1:] if getattr(self, key) is not None):
                raise InputError(f"{key} needs axial_conduction = true")
            if self.peclet is not None and self.axial_conduction is None:
                raise InputError(
                    "peclet needs axial_conduction = true; with false, the solution stays the "
                    "classical one, and only hints and warnings use the number"
                )
        if self.outlet is not None and self.outlet != math.inf:
            require_within("outlet, unless it is inf,", self.outlet, *X.limits)
        if self.solid and self.entry == "fixed":
            raise InputError(
                'entry = "fixed" is not supported with [solid]: where the inlet meets the wall, '
                'the temperature is so singular that no grid converges; use "danckwerts" or '
                '"insulated"'
            )

    def defaults(
        self, apparatus: Apparatus | None, length: float | None, up_to: Callable[[float], Axis]
    ) -> dict[str, Any]:
        """The accuracy, entry and stations, and the Pe and the outlet of a real apparatus.

        `length` is that of the apparatus, and `up_to` gives the stations of a duct with an end.
        """
        peclet, real = self.peclet, apparatus.numbers.get("Pe") if apparatus else None
        if peclet and real and abs(peclet / real - 1) > AGREEMENT:
            raise InputError(
                f"peclet is {peclet:.4g}, but [physical] makes it {real:.4g}; leave peclet out"
            )
        if not self.axial_conduction:
            return {}
        if peclet is None:
            if real is None:
                raise InputError("axial_conduction needs peclet, or a [physical] table")
            peclet = float(f"{real:.14g}")
            require_within("for axial_conduction, the Pe of [physical]", peclet, *PECLET_RANGE)
        end = length / apparatus.scales["x"].factor if length and apparatus else None
        if last := min((x for x in (end, self.outlet) if x and x < math.inf), default=None):
            x = up_to(last)
        else:  # The profile takes a few L to develop, which at a small Pe is a large x.
            decades = max(math.ceil(-math.log10(peclet / 3)), 0)
            x = Span(start=1e-3, stop=10.0 ** (1 + decades), points=81 + 20 * decades)
        entry = "danckwerts" if self.solid else "fixed"
        return {"accuracy": _ACCURACY, "peclet": peclet, "entry": entry, "outlet": end, "x": x}

    def cautions(self, apparatus: Apparatus, length: float | None) -> list[str]:
        """A caution for a wall or an outlet that seems to be given in metres."""
        found, thickness = [], self.solid.thickness if self.solid else None
        if thickness and not isinstance(thickness, Stated) and thickness < _THIN:
            found.append(
                f"a bare solid.thickness is over L, so the wall is only "
                f"{thickness * apparatus.scales['y'].factor:.3g} m thick; if it is in metres, "
                f'write "{thickness:g} m"'
            )
        end = (self.outlet or math.inf) * apparatus.scales["x"].factor
        if length and end < math.inf and abs(end / length - 1) > AGREEMENT:
            found.append(
                f"outlet is a value of x, so the duct ends at z = {end:.4g} m and not at its "
                f"length, {length:.4g} m; leave outlet out to use the length"
            )
        return found


class DroppedConduction(NamedTuple):
    """What a duct of known Pe loses if it leaves axial conduction out.

    The rule bounds what the solver gives in an endless pipe or channel, for every wall and every
    entry, of which "fixed" comes nearest. The local Nu changes by more than 1% only where

        z / D_h < min(2, 20 / sqrt(Pe))  in a pipe,      min(1, 15 / sqrt(Pe))  in a channel.
    """

    peclet: float
    geometry: Geometry
    mean_velocity: float
    """The mean of phi."""
    hydraulic_diameter: float
    """D_h over L."""
    by_flux: bool
    is_channel: bool
    """Whether the channel's rule holds. Other ducts take the pipe's."""
    solvable: bool
    """Whether the duct would take `axial_conduction = true`, if its Pe is in range."""

    @property
    def reach(self) -> float:
        """The x beyond which Nu changes by less than 1%."""
        if self.peclet < _DEVELOPED_PECLET and not (self.by_flux and self.solvable):
            return math.inf
        most, per_root = (1.0, 15.0) if self.is_channel else (2.0, 20.0)
        diameters = min(most, per_root / math.sqrt(self.peclet))
        return diameters / self.peclet * self.mean_velocity * self.hydraulic_diameter**2

    @property
    def bulk_offset(self) -> float:
        """What conduction adds to the developed bulk under a flux:  1 / (W mean(phi) P^2).

        W is the flow, and no heat leaves through the inlet.
        """
        if not (self.by_flux and self.solvable):
            return 0.0
        mean = self.mean_velocity
        p = self.peclet / (self.hydraulic_diameter * mean)
        return 1 / (mean * self.geometry.section * mean * p**2)

    def cautions(self, x: Array, z: Scale | None) -> list[str]:
        """A caution if that matters at the stations x, whose real scale is z."""
        peclet, end, offset = self.peclet, self.reach, self.bulk_offset
        near, changes = int((x < end).sum()), []
        solvable = self.solvable and PECLET_RANGE[0] <= peclet <= PECLET_RANGE[1]
        if near and (peclet < _LOW_PECLET or (solvable and 2 * near > x.size)):
            real = f" (z = {z.factor * end:.2g} m)" if z else ""
            where = (
                f"up to about x = {end:.2g}{real}, "
                f"which takes in {near:,} of the {x.size:,} stations"
                if end < math.inf
                else "at any station, even where it is developed"
            )
            changes.append(f"change Nu by more than 1% {where}")
        if offset > _NOTICEABLE:
            changes.append(f"raise the bulk theta by {offset:.2g} however far downstream")
        if not changes:
            return []
        advice = (
            "axial_conduction = true includes it, and `ductref assumptions` measures it"
            if solvable
            else "that is as measured in a pipe or a channel, since this case cannot include it"
        )
        return [f"at Pe = {peclet:.4g} axial conduction can {', and '.join(changes)}; {advice}"]
