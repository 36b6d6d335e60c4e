"""The integral of the local Nu from the inlet. It is NaN from the first pole of Nu on.

At a fixed wall temperature it follows from the log-mean temperature difference. Otherwise it has
three parts: a series in the layer's thickness at the very inlet, further solutions for every few
decades of x up to the first station, and the integral of the tables from there.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.estimate import Estimate, Part
from ...numerics.refinement import Resolution, refine
from ...numerics.richardson import limit
from ..solution import JUST_INSIDE
from .equation import DuctEquation
from .front import front_map
from .layers import BoundaryLayers
from .segments import DuctRequest, SolvedSegments
from .tables import SegmentSolution, has_log_mean

Integral = Callable[[Array], Estimate]

_GENERAL_WINDOW, _CLASSICAL_WINDOW = 1e-6, 6e-4
"""The start of a window over its end. That of a classical duct is as much as one contour serves."""
_CLEAR = 100
"""boundary - bulk is clear of zero while it is this many times its own uncertainty."""
_PANEL_SHARE = 0.02
"""The share of the accuracy that one panel of the integral may use."""
_MOST_HALVINGS, _MOST_PANELS = 40, 2000
"""These limits on the panels of the integral end the work beside a pole."""
_UNDEFINED = Estimate.of(math.nan)
_DOUBLINGS = 2.0 ** np.arange(4)
"""The thicknesses of the layer, over its first, through which Nu is extrapolated to the inlet."""
_DOMINANT = 0.3
"""A wall's own layer sets its Nu while the bulk has moved by less than this share of the drop."""


def integrals(
    layers: BoundaryLayers,
    solutions: SolvedSegments | list[SegmentSolution],
    accuracy: float,
    floor: float,
) -> list[Integral]:
    """The integral from the inlet, as a function of the distance along each segment that has one.

    `accuracy` is a share of the mean Nu, or of `floor` where that is larger.
    """
    found: list[Integral] = []
    for index, solved in enumerate(solutions):
        if has_log_mean(solved.substitution):
            found.append(partial(_from_log_mean, solved))
            continue
        low, previous = solved.low, solutions[max(index - 1, 0)]
        if index == 0:
            before = _integral_upstream(layers, solved, low, accuracy / 2, floor * low)
        elif previous.sign_of_difference(-1) == solved.sign_of_difference(0):
            so_far = found[-1](previous.along.edges[-1:])[0]
            before = so_far + (solved.nusselt_before_low or _UNDEFINED)
        else:
            before = _UNDEFINED
        if np.isnan(before.value):  # The segments beyond a pole need not even be solved.
            break
        found.append(_running_integral(solved, before, accuracy, floor))
    return found


def _from_log_mean(solved: SegmentSolution, distance: Array) -> Estimate:
    """The integral of Nu, as  -(base / L) sum(flow) ln((bulk - g) / (inlet - g))."""
    grids = solved.substitution.grids
    transfer_units = solved.rate * distance - solved.tables["log_bulk"].at(distance)
    return transfer_units * limit(grids.total(grids.flow)) * grids.duct.geometry.nusselt_base


def _running_integral(
    solved: SegmentSolution, before: Estimate, accuracy: float, floor: float
) -> Integral:
    """`before` plus the integral along one segment, while boundary - bulk keeps clear of zero."""
    if (end := _last_before_pole(solved)) <= solved.low:
        return lambda distance: Estimate.of(np.full(distance.shape, math.nan))
    edges = np.r_[solved.along.edges[solved.along.edges < end], end]
    decades = int(math.log10(end / edges[-2]))
    edges = np.union1d(edges, np.geomspace(edges[-2], end, decades + 2))
    for _ in range(_MOST_HALVINGS):
        panels = Panels(edges)
        nusselt = solved.nusselt(panels.nodes)
        table = ChebyshevTable.fit((panels,), nusselt.value)
        own, so_far = table.parts[:, Part.INTERPOLATION], table.integral(edges[1:]).value
        inherited = nusselt.uncertainty.reshape(-1, NODES)
        least, most = inherited.min(axis=1), inherited.max(axis=1)
        # Halve panels that hold a corner of Nu, or over which a near pole makes it climb.
        worst = np.where(own > most, own, 0) + np.where(most - least > 3 * least, most, 0)
        scale = np.maximum(so_far + before.value, floor * edges[1:])
        divide = worst * np.diff(edges) > _PANEL_SHARE * accuracy * scale
        if not divide.any() or edges.size > _MOST_PANELS:
            break
        edges = np.unique(np.r_[edges, ((edges[1:] + edges[:-1]) / 2)[divide]])
    table.parts[...] += nusselt.parts.reshape(-1, NODES, len(Part)).max(axis=1)

    def at(distance: Array) -> Estimate:
        found = table.integral(np.minimum(distance, end)) + before
        return found.where(distance <= end * (1 + 1e-12), math.nan)

    return at


def _last_before_pole(solved: SegmentSolution) -> float:
    """The distance up to which boundary - bulk surely keeps its first sign."""
    edges, sign = solved.along.edges, solved.sign_of_difference(0)
    distance = np.r_[edges[0], solved.along.nodes, edges[-1]]
    for _ in range(8):
        difference = solved.tables["boundary_minus_bulk"].at(distance)
        clear = sign * difference.value > _CLEAR * difference.uncertainty
        if clear.all() or not clear[0]:
            return float(distance[-1] if clear[0] else distance[0])
        distance = np.linspace(distance[clear.argmin() - 1], distance[clear.argmin()], 17)
    return float(distance[0])


def _integral_upstream(
    layers: BoundaryLayers, after: SegmentSolution, station: float, accuracy: float, least: float
) -> Estimate:
    """The integral up to where the tables of `after` begin, to a share of itself or of `least`.

    Nu is singular at the inlet, where no one grid resolves it. So each window of a few decades has
    a grid of its own, and less accuracy as its share of the integral falls. `station` is where the
    tables of the real case begin.
    """
    segment, end = after.substitution.segment, np.array([after.low])
    if not after.sign_of_difference(0) or after.low < 1e-60:
        return _UNDEFINED
    if _waits_for_other_wall(layers.duct):  # Nu only grows then, and may not have begun to.
        nusselt = after.nusselt(end)[0]
        if (most := (nusselt.value + nusselt.uncertainty) * after.low) <= accuracy * least:
            return Estimate.of(0.0, rest=most)
    window_ratio = _CLASSICAL_WINDOW if layers.duct.classical else _GENERAL_WINDOW
    low = after.low * window_ratio
    window = replace(segment, end=after.low, stops=segment.stops[segment.stops < after.low])
    front = front_map(layers, [window], low)
    request = DuctRequest(layers, [window], low, first_station=station, front=front)

    def attempt(resolution: Resolution) -> tuple[SegmentSolution, Estimate]:
        (solved,) = SolvedSegments(request, resolution)
        return solved, _running_integral(solved, Estimate.of(0.0), accuracy, least / after.low)(end)

    def judge(found: tuple[SegmentSolution, Estimate]) -> list[tuple[Estimate, Array]]:
        return [(found[1], found[1].value + least + 1e-300)] if found[1].value[0] >= 0 else []

    solved, whole = refine(attempt, judge, accuracy)
    if not (integral := whole[0]).value >= 0:
        return _UNDEFINED
    rest = _integral_to_tables(layers, solved)
    allowed = accuracy / 4 * float(integral.value + least + 1e-280)
    resolved = layers.resolves_other_wall(low * window_ratio)
    unresolved = _other_wall_moves_bulk_as_fast(layers.duct) and not resolved
    if not (rest.uncertainty <= allowed or unresolved):
        size = max(float(rest.value), allowed)
        least = size if layers.duct.two_sided else 0.0
        rest = _integral_upstream(layers, solved, station, allowed / size, least)
    found = integral + rest
    return Estimate.of(found.value, rest=found.uncertainty)


def _waits_for_other_wall(duct: DuctEquation) -> bool:
    """Whether nothing passes the exchange boundary until the other wall's layer reaches it."""
    return duct.two_sided and duct.classical and not _starts_a_layer(duct)


def _other_wall_moves_bulk_as_fast(duct: DuctEquation) -> bool:
    """Whether the other wall moves the bulk as fast as the exchange boundary moves its own theta.

    Both go like x^(1/2) if the fluid slips on both walls, and only the other one holds its value.
    """
    return duct.other.biot == math.inf and not duct.is_dirichlet and all(_slips(duct))


def _starts_a_layer(duct: DuctEquation) -> bool:
    """Whether the fluid enters at one theta, and the exchange boundary is at odds with it."""
    low, high = duct.inlet_range
    at_rest = 0.0 if duct.is_neumann else low
    return low == high and bool(abs(duct.wall.at(JUST_INSIDE) - at_rest) > 1e-14)


def _slips(duct: DuctEquation) -> tuple[bool, bool]:
    """Whether the fluid moves at the exchange boundary, and at the other end."""
    if not duct.case.velocity:
        near, other = duct.phi(np.array([0.0, 1.0])) != 0
    else:  # A user's profile need not have a value on the walls themselves.
        nearest, further = (duct.phi(np.array([gap, 1 - gap])) for gap in (1e-12, 1e-6))
        near, other = nearest > 0.99 * further
    return bool(near), bool(other)


def _layer_is_thin(layers: BoundaryLayers, x: float, *, other: bool = False) -> bool:
    """Whether a wall's layer is thin beside the duct, its radius, slip length and Biot length."""
    duct, end = layers.duct, 1 if other else 0
    depth, resistance = layers.penetration(x, other=other)
    biot, curvature = (duct.other if other else duct.wall).biot, duct.geometry.curvatures[end]
    at_wall, at_edge = duct.phi(np.abs(end - np.array([0.0, depth])))
    sheared = at_wall > 0 and at_edge > 1.5 * at_wall
    thin = x <= 1e-4 and depth <= 0.1 and depth * curvature <= 0.5 and not sheared
    return thin and (biot == math.inf or biot * resistance <= 0.5)


def _power_law(solved: SegmentSolution) -> Estimate:
    """The integral of Nu up to the tables, if it is a power of x; counted as wholly uncertain."""
    nusselt = solved.nusselt(solved.low * np.array([1, math.e]))
    first, second = nusselt.value + 1e-300
    extent = solved.low / (1 - np.clip(math.log(first / second), 0.0, 0.9))
    return Estimate.of(first * extent, rest=(first + nusselt.uncertainty[0]) * extent)


def _integral_to_tables(layers: BoundaryLayers, solved: SegmentSolution) -> Estimate:
    """The integral from the inlet to where the tables begin, from the way that Nu goes there.

    A classical duct's layer thickens like Leveque's x^(1/3), or x^(1/2) if the fluid slips. While
    it is thin, Nu times its thickness is a series in that thickness. The other wall enters through
    the bulk: it adds to the same series if its layer is of the same kind, and else to the bound. If
    it has turned the sign of boundary - bulk, Nu has a pole further upstream.
    """
    duct = layers.duct
    near_slips, other_slips = _slips(duct)
    power, other_share = 2 if near_slips else 3, 0.0
    distance = solved.low * _DOUBLINGS**power
    if duct.two_sided and not _other_wall_moves_bulk_as_fast(duct):
        flux = solved.tables["flux"].at(distance[:1]).value[0]
        if _starts_a_layer(duct) and flux * solved.sign_of_difference(0) < 0:
            return _power_law(solved) + Estimate.of(0.0, rest=1e100)
        moved = np.abs(solved.temperature("bulk", distance).value - duct.typical)
        drop = solved.tables["boundary_minus_bulk"].at(distance).value
        other_share = float(np.abs(moved / drop).max())
    if not (duct.classical and _layer_is_thin(layers, distance[-1]) and other_share < _DOMINANT):
        return _power_law(solved)
    if duct.two_sided and near_slips == other_slips:
        unlike = 1.0 if _other_wall_moves_bulk_as_fast(duct) else other_share
        other_share = 0.0 if _layer_is_thin(layers, distance[-1], other=True) else unlike
    nusselt, moments = solved.nusselt(distance), power / (power - 1 + np.arange(_DOUBLINGS.size))
    weights = np.zeros((3, distance.size))
    for row, used in zip(weights, (4, 3, 2), strict=True):
        powers = np.vander(_DOUBLINGS[:used], increasing=True)
        row[:used] = np.linalg.solve(powers.T, moments[:used])
    weights *= _DOUBLINGS * solved.low
    full, less, least = weights @ nusselt.value
    bound = 4 * abs(full - less) + abs(less - least) / 100
    bound += np.abs(weights[0]) @ nusselt.uncertainty
    return Estimate.of(full, rest=bound + 2 * other_share * abs(full))
