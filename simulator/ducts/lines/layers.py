"""Finding the thin layers of a duct, and the grid that resolves them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.schema import require_within
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.features import Features
from ductref.cases.functions.plane import break_moves
from ductref.cases.notation import Array

from ...numerics.stretching import Stretch, clustered
from .equation import DuctEquation, Segment

_CORE_DENSITY = 2.3
"""The density ds/d(depth) of a grid far from any layer. Each decade of a layer adds ln 10 to s,
so the core gets as many cells as one decade does."""
_CLUSTER_WIDTH = 0.3
"""The width of a cluster of cells, over that of the layer that it is for."""
_NONLINEAR_CLUSTER_WIDTH = 0.02
"""A nonlinear start that no grid resolves leaves an error that extrapolation does not remove."""
_UNTOUCHED = 9.0
"""Beyond this many times the depth of penetration, theta has moved by less than 1e-17."""
_THINNEST_INSIDE = 1e-9
"""Away from the boundary, a thinner cluster would lose the digits of its depths."""
_THINNEST_AT_OTHER_WALL = 1e-12
"""So thin a layer acts only through the bulk, and on a small part of the mean Nu."""
_RESOLVED = 0.35
"""A feature of a profile that spans less than this in s gets a cluster of its own."""
_MOST_JOINTS = 40
"""A joint is a step or a corner of a profile, on which every grid puts a face."""
_MOST_CLUSTERS = 200
"""A case whose profiles need more clusters than this is refused, as too costly."""
_DEPTHS = np.geomspace(1e-30, 1, 241)
"""The depths, eight to a decade, over which the growth of a layer is integrated."""


class BoundaryLayers:
    """The widths of a duct's thin layers, and the stretched coordinate that resolves them."""

    def __init__(self, duct: DuctEquation, segments: Sequence[Segment] = ()) -> None:
        self.duct = duct
        self._from_boundary = self._growth(0.0, 1.0)
        self._from_other_wall = self._growth(1.0, -1.0) if duct.two_sided else self._from_boundary
        self._radii = [1 / k if k > 1 else math.inf for k in duct.geometry.curvatures]
        """The radius of the wall at each end, if it is a thin core around which theta bends."""
        found = list(self._features(segments))
        joints = np.unique(duct.depth(np.concatenate([[], *(each.breaks for each in found)])))
        self.joints = joints[(np.diff(joints, prepend=0) > 1e-11) & (joints < 1 - 1e-11)].tolist()
        if len(self.joints) > _MOST_JOINTS:
            raise InputError(
                f"the profiles have {len(self.joints)} steps and corners across the duct; "
                f"the limit is {_MOST_JOINTS}, so give a formula in place of a long table"
            )
        self._panels = sorted(
            (abs(far - near), min(near, far), max(near, far))
            for edges in (duct.depth(each.edges).tolist() for each in found)
            for near, far in pairwise(edges)
        )
        self._reaction = self._reaction_layer(segments) if duct.reacting else math.inf

    def _features(self, segments: Sequence[Segment]) -> Iterator[Features]:
        """The steps, corners and narrow features of each profile across the duct."""
        case, theta = self.duct.case, self.duct.typical
        for profile in filter(None, (case.velocity, case.inlet)):
            yield profile.features("y", 1.0, integrated=True)
        if case.diffusivity:
            most = float(self.duct.f(np.linspace(0, 1, 1025)[:-1]).max())
            require_within(
                "the largest diffusivity, which is scaled by that in x,", most, 1e-12, 1e12
            )

            def rise(f: Array, y: Array) -> Array:
                """The slope that carries a flux. That vanishes at a closed end, and so may f."""
                flux = 1.0 if self.duct.two_sided else 1 - self.duct.depth(y)
                return np.asarray(flux / np.maximum(f, 1e-14 * most))

            yield case.diffusivity.features("y", 1.0, integrated=True, through=rise, theta=theta)
        if case.source and segments:
            yield from self._in_source(case.source, segments)

    def _in_source(self, source: Coefficient, segments: Sequence[Segment]) -> Iterator[Features]:
        """The features of the source across the duct, at several x."""
        held = [(x, theta) for x, _, theta in self.duct.source_spots(segments[-1].end)]
        for share, (_, theta) in zip((0.03, 0.4, 0.97), self.duct.search_points, strict=True):
            held.append((share * segments[-1].end, theta))
        if len(segments) > 1 and {"x", "y"} <= source.variables:
            some, hottest = segments[:: len(segments) // 16 + 1], self.duct.search_points[-1][1]
            held += [(segment.start + 0.4 * segment.length, hottest) for segment in some]
        for x, theta in held:
            found = source.features("y", 1.0, integrated=True, x=x, theta=theta)
            if found.breaks.size and "x" in source.variables:
                beside = source.features("y", 1.0, integrated=True, x=x * (1 - 1e-6), theta=theta)
                if break_moves(found.breaks, beside.breaks, 1.0):
                    raise InputError(
                        f"source has a step or a corner on a slanting line, near x = {x:.4g}, "
                        "which no grid can follow; round it off, with tanh for instance"
                    )
            yield found

    def _growth(self, centre: float, room: float) -> tuple[Array, Array, Array]:
        """Logarithms of the x at which layers fill, of their widths and of their resistances.

        A layer grows from the depth `centre` into the signed distance `room`. It has the resistance
        R = integral of 1 / f, and is filled at about x = integral of phi R.
        """
        middles, widths = np.sqrt(_DEPTHS[1:] * _DEPTHS[:-1]), abs(room) * np.diff(_DEPTHS)
        depth = centre + room * (middles if centre == 0 else middles.clip(1e-12))
        resistance = np.cumsum(widths / self.duct.f(depth))
        x = np.cumsum(self.duct.phi(depth) * resistance * widths)
        return np.log(x + 1e-300), np.log(abs(room) * _DEPTHS[1:]), np.log(resistance)

    def penetration(self, x: float, *, other: bool = False) -> tuple[float, float]:
        """About how deep the exchange boundary or the other wall acts at x, and that resistance."""
        log_x, *others = self._from_other_wall if other else self._from_boundary
        depth, resistance = (math.exp(np.interp(math.log(x), log_x, logs)) for logs in others)
        return depth, resistance

    def resolves_other_wall(self, x: float) -> bool:
        """Whether a grid can follow the other wall's layer at x."""
        return self.penetration(x, other=True)[0] >= _THINNEST_AT_OTHER_WALL

    def _reaction_layer(self, segments: Sequence[Segment]) -> float:
        """The width sqrt(f / k) of the layer to which a reaction of rate k confines theta."""
        source, fastest = self.duct.case.source, 1e-30
        assert source
        for segment in segments[:: len(segments) // 8 + 1]:
            x = segment.x(np.linspace(0.01, 1, 5) * segment.length)
            theta = self.duct.temperatures(segment, 0.01 * segment.length)
            theta = np.linspace(theta.min(), theta.max() + 1e-3, 9)
            heat = source(x=x[:, None, None], y=np.linspace(0.01, 0.99, 5)[:, None], theta=theta)
            with np.errstate(all="ignore"):
                rates = np.abs(np.diff(heat) / np.diff(theta))
            fastest = max(fastest, rates[np.isfinite(rates)].max(initial=0.0))
        return math.sqrt(self.duct.f(np.zeros(1))[0] / fastest)

    def near_boundary(self, x: float, until: float) -> Stretch:
        """A grid for a classical duct near its inlet. The untouched core is one cell."""
        reached = min(_UNTOUCHED * self.penetration(until)[0], 1.0)
        clusters = [(0.0, _CLUSTER_WIDTH * min(self.penetration(x)[0], self._radii[0]))]
        if self._radii[1] < math.inf:
            clusters.append((1.0, self._radii[1]))
        return clustered(reached, _CORE_DENSITY, clusters)

    def stretch(self, x: float, core_x: float | None = None, other: float = math.inf) -> Stretch:
        """A grid that resolves the solution from x on; away from the boundary, from `core_x` on.

        `other` is the width of a cluster that the other end needs for a front.
        """
        case = self.duct.case
        share = _NONLINEAR_CLUSTER_WIDTH if self.duct.variable_properties else _CLUSTER_WIDTH
        thinnest = _CLUSTER_WIDTH * min(self._reaction, self._radii[0])
        clusters = [(0.0, min(share * self.penetration(x)[0], thinnest))]
        at_other_wall = min(self._radii[1], other)
        if self.duct.two_sided:
            thinnest = _CLUSTER_WIDTH * min(self._reaction, self._radii[1])
            at_other_wall = min(share * self.penetration(x, other=True)[0], thinnest)
        if at_other_wall < math.inf:
            clusters.append((1.0, max(at_other_wall, _THINNEST_AT_OTHER_WALL)))
        if self._reaction < 0.01:
            clusters += [(joint, _CLUSTER_WIDTH * self._reaction) for joint in self.joints]
        # An inlet profile or a source that does not suit the equation there starts a layer.
        for centre in [*self.joints, 1.0] if case.inlet or case.source else ():
            sides = [self._growth(centre, room) for room in (-centre, 1 - centre) if room]
            width = min(np.interp(math.log(core_x or x), *side[:2]) for side in sides)
            clusters.append((centre, max(2 * share * math.exp(width), _THINNEST_INSIDE)))
        for width, near, far in self._panels:
            centre = near if near == 0 else far if far == 1 else (near + far) / 2
            density = _CORE_DENSITY + sum(1 / math.hypot(centre - c, w) for c, w in clusters)
            if density * width < _RESOLVED and not {near, far} <= {0.0, *self.joints, 1.0}:
                clusters.append((centre, max(width, _THINNEST_INSIDE * centre)))
            if len(clusters) > _MOST_CLUSTERS:
                y = self.duct.depth(np.array(centre))
                raise InputError(f"the profiles change too often to follow, as near y = {y:.3g}")
        return clustered(1.0, _CORE_DENSITY, clusters, self.joints)
