"""How large a duct's temperatures and fluxes can be, which sets the floors of their errors."""

import math

import numpy as np

from ductref.cases.functions.plane import with_middles
from ductref.cases.notation import FLOOR

from ...numerics.estimate import EPS
from .equation import DuctEquation, Segment

FORCED_FLOOR = 0.01
"""Where the flux can pass zero, its relative error is over at least this share of the forcing."""


def error_floors(duct: DuctEquation, segments: list[Segment], low: float) -> dict[str, float]:
    """The least that the relative errors of the flux and of the two Nu are divided by.

    A flux that keeps its sign keeps its digits, and needs no floor. One that is forced, or that the
    other wall drives, can pass through zero or start exponentially small. So can Nu between two
    walls: its floor is the flux's over the largest temperature difference.
    """
    flux = nusselt = 0.0
    if duct.forced or other_wall_can_stop_flux(duct):
        own, from_other_wall, across = _strengths(duct, segments, low)
        flux = FORCED_FLOOR * max(own, from_other_wall)
        if flux and duct.two_sided:
            nusselt = duct.geometry.nusselt_base * flux / max(own, from_other_wall, across)
    found = {"flux": flux, "nusselt": nusselt, "nusselt_mean": nusselt}
    return {name: max(float(floor), FLOOR) for name, floor in found.items()}


def other_wall_can_stop_flux(duct: DuctEquation) -> bool:
    """Whether constant walls make the flux start from zero, or end with its other sign."""
    if duct.is_neumann or duct.forced or not duct.two_sided:
        return False
    near, other = duct.wall.at(0.0), duct.other.at(0.0)
    first, last = near - duct.problem.inlet_theta, near - other if duct.other.biot else -other
    return bool(last != 0 and first * last <= 0)


def _strengths(
    duct: DuctEquation, segments: list[Segment], low: float
) -> tuple[float, float, float]:
    """About how much the forcing sets up of three things.

    They are the flux through the exchange boundary, first by itself and then from the other wall,
    and the differences of theta across the section that do not come from that flux.
    """
    along = [s.x(np.r_[s.stops, np.linspace(low, s.length, 65)].clip(low)) for s in segments]
    x, passed, inlet = np.concatenate(along), min(duct.biot, 1.0), duct.inlet_range
    near, other = duct.wall.at(x), duct.other.at(x)
    sizes = [np.abs(near).max() if duct.is_neumann else passed * np.ptp(np.r_[inlet, near])]
    if duct.other.biot:
        through, pull = min(duct.other.biot * duct.other_area, 1.0), np.ptp(np.r_[inlet, other])
        from_other_wall, across = min(passed, through) * pull, through * pull
    else:
        across = min(duct.other_area, 1.0) * np.abs(other).max()
        from_other_wall = passed * across
    if source := duct.case.source:
        imposed = np.concatenate([duct.temperatures(segment, low) for segment in segments])
        for s in segments:
            x = s.x(np.r_[s.stops, np.linspace(low, s.length, 9)].clip(low))
            for theta in (imposed.min(), imposed.max()):
                heat = source(x=x[:, None], y=np.arange(0.5, 32) / 32, theta=theta)
                sizes.append(np.abs(heat[np.isfinite(heat)]).max(initial=0.0) / 2)
    return float(max(sizes)), float(from_other_wall), float(max(across, np.ptp(inlet)))


def theta_range(duct: DuctEquation, segment: Segment) -> tuple[float, float]:
    """The limits that the maximum principle sets on theta. A forced duct is given none."""
    if duct.forced:
        return -math.inf, math.inf
    imposed, fluxes = duct.temperatures(segment, 0.0), np.array(duct.imposed_fluxes(np.ones(1)))
    return (
        -math.inf if (fluxes < 0).any() else float(imposed.min()),
        math.inf if (fluxes > 0).any() else float(imposed.max()),
    )


def forcing_roundoff(duct: DuctEquation, segments: list[Segment]) -> float:
    """How far theta can be off because a steep flux or source is read at a rounded x.

    The rounding of real temperatures at the inlet and at the walls adds to that.
    """
    heat, source = 0.0, duct.case.source
    for segment in (segment for segment in segments if segment.stops.size):
        x = segment.x(with_middles(np.r_[0, segment.stops, segment.length]))
        rows = [row / duct.geometry.section for row in duct.imposed_fluxes(x)]
        rows += [2 * source(x=x, y=y, theta=theta) for y, theta in duct.search_points if source]
        heat += max((np.nansum(np.abs(np.diff(row)) * x[:-1]) for row in rows), default=0.0)
    imposed = duct.boundary_roundoff + (duct.case.inlet.roundoff if duct.case.inlet else 0.0)
    return float(EPS * heat / duct.case.mean_velocity) + imposed
