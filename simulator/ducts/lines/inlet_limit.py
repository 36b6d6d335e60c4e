"""How Nu goes towards the inlet, and so its integral over the first stretch, which no grid sees."""

import math

import numpy as np

from ...numerics.estimate import Estimate
from .equation import DuctEquation
from .layers import BoundaryLayers
from .segment_solution import SegmentSolution

_DOUBLINGS = 2.0 ** np.arange(4)
"""The thicknesses of the layer, over its first, through which Nu is extrapolated to the inlet."""
_DOMINANT = 0.3
"""A wall's own layer sets its Nu while the bulk has moved by less than this share of the drop."""


def waits_for_other_wall(duct: DuctEquation) -> bool:
    """Whether nothing passes the exchange boundary until the other wall's layer reaches it."""
    return duct.two_sided and duct.classical and not _starts_a_layer(duct)


def other_wall_moves_bulk_as_fast(duct: DuctEquation) -> bool:
    """Whether the other wall moves the bulk as fast as the exchange boundary moves its own theta.

    Both go like x^(1/2) if the fluid slips on both walls, and only the far one holds its value.
    """
    return duct.other.biot == math.inf and not duct.is_dirichlet and all(_slips(duct))


def _starts_a_layer(duct: DuctEquation) -> bool:
    """Whether the fluid enters at one theta, and the exchange boundary is at odds with it."""
    low, high = duct.inlet_range
    at_rest = 0.0 if duct.is_neumann else low
    return low == high and bool(abs(duct.boundary_value(1e-100) - at_rest) > 1e-14)


def _slips(duct: DuctEquation) -> tuple[bool, bool]:
    """Whether the fluid moves at the exchange boundary, and at the other end."""
    if not duct.case.velocity:
        near, other = duct.phi(np.array([0.0, 1.0])) != 0
    else:  # A user's profile need not have a value on the walls themselves.
        near, other = duct.phi(np.array([1e-12, 1 - 1e-12])) > 0.99 * duct.phi(
            np.r_[1e-6, 1 - 1e-6]
        )
    return bool(near), bool(other)


def _layer_is_thin(layers: BoundaryLayers, x: float, *, other: bool = False) -> bool:
    """Whether a wall's layer is thin beside the duct, its radius, slip length and Biot length."""
    duct, (depth, resistance) = layers.duct, layers.penetration(x, other=other)
    biot, curvature = (duct.other if other else duct.wall).biot, duct.geometry.curvatures[other]
    at_wall, at_edge = duct.phi(np.abs(other - np.array([0.0, depth])))
    sheared = at_wall > 0 and at_edge > 1.5 * at_wall
    thin = x <= 1e-4 and depth <= 0.1 and depth * curvature <= 0.5 and not sheared
    return thin and (biot == math.inf or biot * resistance <= 0.5)


def _power_law(solved: SegmentSolution) -> Estimate:
    """The integral of Nu up to the tables, if it is a power of x; counted as wholly uncertain."""
    nusselt = solved.nusselt(solved.low * np.array([1, math.e]))
    first, second = nusselt.value + 1e-300
    extent = solved.low / (1 - np.clip(math.log(first / second), 0.0, 0.9))
    return Estimate.of(first * extent, rest=(first + nusselt.uncertainty[0]) * extent)


def integral_to_tables(layers: BoundaryLayers, solved: SegmentSolution) -> Estimate:
    """The integral from the inlet to where the tables begin, from the way that Nu goes there.

    A classical duct's layer thickens like x^(1/3), or x^(1/2) if the fluid slips there. While it
    is thin, Nu times its thickness is a series in that thickness. A other wall enters through the
    bulk: it adds to the same series if its layer is of the same kind, and else to the bound. If it
    has turned the sign of boundary - bulk, Nu has a pole further upstream.
    """
    duct = layers.duct
    near_slips, other_slips = _slips(duct)
    power, other_share = 2 if near_slips else 3, 0.0
    distance = solved.low * _DOUBLINGS**power
    if duct.two_sided and not other_wall_moves_bulk_as_fast(duct):
        flux = solved.tables["flux"].at(distance[:1]).value[0]
        if _starts_a_layer(duct) and flux * solved.sign_of_difference(0) < 0:
            return _power_law(solved) + Estimate.of(0.0, rest=1e100)
        moved = np.abs(solved.temperature("bulk", distance).value - duct.typical)
        drop = solved.tables["boundary_minus_bulk"].at(distance).value
        other_share = float(np.abs(moved / drop).max())
    if not (duct.classical and _layer_is_thin(layers, distance[-1]) and other_share < _DOMINANT):
        return _power_law(solved)
    if duct.two_sided and near_slips == other_slips:
        unlike = 1.0 if other_wall_moves_bulk_as_fast(duct) else other_share
        other_share = 0.0 if _layer_is_thin(layers, distance[-1], other=True) else unlike
    nusselt, moments = solved.nusselt(distance), power / (power - 1 + np.arange(_DOUBLINGS.size))
    weights = np.zeros((3, distance.size))
    for row, used in zip(weights, (4, 3, 2), strict=True):
        row[:used] = np.linalg.solve(
            np.vander(_DOUBLINGS[:used], increasing=True).T, moments[:used]
        )
    weights *= _DOUBLINGS * solved.low
    full, less, least = weights @ nusselt.value
    bound = (
        4 * abs(full - less) + abs(less - least) / 100 + np.abs(weights[0]) @ nusselt.uncertainty
    )
    return Estimate.of(full, rest=bound + 2 * other_share * abs(full))
