"""The sharp front with which heat enters a fluid whose diffusivity is least at the inlet's theta.

No fixed grid can afford to resolve it wherever it passes. So a rough march on one grid first finds
where it is and how wide, at each x, and the real grids then move with it, as a moving mesh.
"""

import math
from collections.abc import Sequence

import numpy as np

from ductref.cases.notation import Array

from ...numerics.stretching import MovingStretch, SmoothPath
from .equation import Segment
from .finite_volumes import Grids
from .layers import BoundaryLayers
from .marching import rough_march
from .properties import FluidProperties
from .substitution import substitution_for

# These trade cost against margin. The bound measures the outcome, and refines if need be.
_STEEP = 6.0
"""A front is followed if the diffusivity behind it is this many times that ahead of it."""
_CELLS, _TOLERANCE = 40, 1e-3
"""The rough march's cells to each unit of the stretched coordinate, and its tolerance."""
_SAMPLES = 12
"""The places at which the front is found, to each step of the rough march."""
_SLACK = 0.4
"""The cluster may miss the front by this share of its width, and its width be off by as much."""
_ARRIVED, _AT_THE_END = 0.5, 0.5
"""A front that gets this deep needs a cluster at the other end, of this share of its own width."""


def front_map(
    layers: BoundaryLayers, segments: Sequence[Segment], low: float
) -> MovingStretch | None:
    """The map whose moving cluster stays on the front, or None if there is none to follow."""
    if not _forms_front(layers, segments):
        return None
    x, centre, width = _track(layers, segments[0], low)
    last = max(int(centre.argmax()), 1)
    # The front steepens as it meets the closed end, or its own image beyond that.
    at_end = _AT_THE_END * width[last] if centre[last] > _ARRIVED else math.inf
    fixed = layers.stretch(low, other=at_end)
    # Nothing need be followed inside the wall's own cluster, or after the front's furthest point.
    finest = 1 / fixed.density(np.zeros(1))[0]
    first = min(int(np.argmax(centre > finest / 3)), last - 1)
    x, centre, width = (part[first : last + 1] for part in (x, centre, width))
    width = np.clip(width, finest / 3, centre + finest)
    slack = _SLACK * np.minimum(width / centre, 1.0)
    widths = SmoothPath.through(x, width, np.full(x.size, _SLACK))
    return MovingStretch(fixed, SmoothPath.through(x, centre, slack), widths)


def _forms_front(layers: BoundaryLayers, segments: Sequence[Segment]) -> bool:
    """Whether one wall, at one value, drives a single steep front into a uniform fluid."""
    duct, case, imposed = layers.duct, layers.duct.case, segments[0].boundary_value
    if not (case.diffusivity and case.diffusivity.variables == {"theta"}):
        return False
    if case.source or case.viscosity or layers.joints or (case.inlet and case.inlet.variables):
        return False
    if duct.two_sided or duct.is_neumann or len(segments) > 1 or imposed is None:
        return False
    # The layer's resistance and 1 / Bi share the drop from the imposed theta to the inlet's.
    resistance = layers.penetration(segments[0].end)[1]
    wall = duct.typical + (imposed - duct.typical) * resistance / (resistance + 1 / duct.biot)
    f = case.diffusivity(theta=np.linspace(duct.typical, wall, 65), y=0.5)
    return bool(np.all(np.isfinite(f) & (f > 0)) and f.max() > _STEEP * f[0])


def _track(layers: BoundaryLayers, segment: Segment, low: float) -> tuple[Array, Array, Array]:
    """Values of x, with the depth of the front and its width at each."""
    duct, stretch, level = layers.duct, layers.stretch(low), segment.boundary_value or 0.0
    grids = Grids(duct, stretch, [math.ceil(_CELLS * stretch.extent)])
    properties, start = FluidProperties(grids, np.sort([duct.typical, level])), grids.inlet(level)
    substitution = substitution_for(properties, segment, level, start, 0.0)
    found = []
    for march in rough_march(substitution, layers, start, low, _TOLERANCE):
        steps = march.steps[march.steps > 0]
        x = np.geomspace(steps[:-1], steps[1:], _SAMPLES, endpoint=False).T.ravel()
        theta = substitution.theta(x, march.at(x)).clip(*properties.span)
        found.append([x, *_steepest(grids, properties.relative_f(theta))])
    x, centre, width = np.hstack(found)
    return x, centre, width


def _steepest(grids: Grids, f: Array) -> tuple[Array, Array]:
    """Where ln f falls most steeply with depth, and the length in which it falls there by 1.

    Both are means that are weighted by a high power of the slope, and so vary smoothly with x.
    Where f no longer falls anywhere, the front is put back at the wall.
    """
    gaps = np.diff(grids.centres)[:, None]
    slope = np.maximum(-np.diff(np.log(f), axis=0) / gaps, 0.0) + 1e-30
    weights = slope**4 * gaps
    weights /= weights.sum(axis=0)
    centre, width = grids.faces[1:] @ weights, (weights / slope).sum(axis=0)
    return np.where(width < 10, centre, grids.faces[1]), width
