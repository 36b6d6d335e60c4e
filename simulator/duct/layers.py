"""Finding the thin layers of a duct, and the grid that resolves them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.schema import require_within
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.features import Features
from ductref.cases.functions.plane import moved
from ductref.cases.notation import Array

from ..numerics.stretching import Stretch, clustered
from .equation import Duct, Leg

_SLOPE = 2.3
_SHARE = 0.3
"""The width of a cluster of cells, over that of the layer that it is for."""
_NONLINEAR_SHARE = 0.02
"""A nonlinear start that no grid resolves leaves an error that extrapolation does not remove."""
_REACH = 9.0
"""Beyond this many times the depth of penetration, theta has moved by less than 1e-17."""
_THINNEST_INSIDE = 1e-9
_MOST_JOINTS = 40
_MOST_CLUSTERS = 200
_EDGES = np.geomspace(1e-30, 1, 241)


class Layers:
    """What a duct's profiles and forcing ask of the grid."""

    def __init__(self, duct: Duct, legs: Sequence[Leg] = ()) -> None:
        self.duct = duct
        self._from_boundary = self._growth(0.0, 1.0)
        found = list(self._features(legs))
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
        self._reaction = self._reaction_layer(legs) if duct.reacting else math.inf

    def _features(self, legs: Sequence[Leg]) -> Iterator[Features]:
        case, theta = self.duct.case, self.duct.typical
        for profile in filter(None, (case.velocity, case.inlet)):
            yield profile.features("y", 1.0, integrated=True)
        if case.diffusivity:
            most = float(self.duct.f(np.linspace(0, 1, 1025)[:-1]).max())
            require_within(
                "the largest diffusivity, which is scaled by that in x,", most, 1e-12, 1e12
            )

            def rise(f: Array, y: Array) -> Array:
                """The slope that carries a flux. That vanishes at the closed end, and so may f."""
                return np.asarray((1 - self.duct.depth(y)) / np.maximum(f, 1e-14 * most))

            yield case.diffusivity.features("y", 1.0, integrated=True, through=rise, theta=theta)
        if case.source and legs:
            yield from self._in_source(case.source, legs)

    def _in_source(self, source: Coefficient, legs: Sequence[Leg]) -> Iterator[Features]:
        held = [(x, theta) for x, _, theta in self.duct.spots(legs[-1].end)]
        for share, (_, theta) in zip((0.03, 0.4, 0.97), self.duct.trials, strict=True):
            held.append((share * legs[-1].end, theta))
        if len(legs) > 1 and {"x", "y"} <= source.variables:
            some = legs[:: len(legs) // 16 + 1]
            held += [(leg.start + 0.4 * leg.length, self.duct.trials[-1][1]) for leg in some]
        for x, theta in held:
            found = source.features("y", 1.0, integrated=True, x=x, theta=theta)
            if found.breaks.size and "x" in source.variables:
                beside = source.features("y", 1.0, integrated=True, x=x * (1 - 1e-6), theta=theta)
                if moved(found.breaks, beside.breaks, 1.0):
                    raise InputError(
                        f"source has a step or a corner on a slanting line, near x = {x:.4g}, "
                        "which no grid can follow; round it off, with tanh for instance"
                    )
            yield found

    def _growth(self, centre: float, room: float) -> tuple[Array, Array, Array]:
        """Logarithms of the x at which layers fill, of their widths and of their resistances."""
        middles, widths = np.sqrt(_EDGES[1:] * _EDGES[:-1]), abs(room) * np.diff(_EDGES)
        depth = centre + room * (middles if centre == 0 else middles.clip(1e-12))
        resistance = np.cumsum(widths / self.duct.f(depth))
        x = np.cumsum(self.duct.phi(depth) * resistance * widths)
        return np.log(x + 1e-300), np.log(abs(room) * _EDGES[1:]), np.log(resistance)

    def penetration(self, x: float) -> tuple[float, float]:
        """About how deep the boundary is felt at x, and the resistance of that layer."""
        log_x, *others = self._from_boundary
        depth, resistance = (math.exp(np.interp(math.log(x), log_x, logs)) for logs in others)
        return depth, resistance

    def _reaction_layer(self, legs: Sequence[Leg]) -> float:
        """A fast reaction confines theta to a layer that does not grow along the duct."""
        source, fastest = self.duct.case.source, 1e-30
        assert source
        for leg in legs[:: len(legs) // 8 + 1]:
            x, theta = (
                leg.x(np.linspace(0.01, 1, 5) * leg.length),
                self.duct.temperatures(leg, 0.01 * leg.length),
            )
            theta = np.linspace(theta.min(), theta.max() + 1e-3, 9)
            heat = source(x=x[:, None, None], y=np.linspace(0.01, 0.99, 5)[:, None], theta=theta)
            with np.errstate(all="ignore"):
                rates = np.abs(np.diff(heat) / np.diff(theta))
            fastest = max(fastest, rates[np.isfinite(rates)].max(initial=0.0))
        return math.sqrt(self.duct.f(np.zeros(1))[0] / fastest)

    def near_boundary(self, x: float, until: float) -> Stretch:
        """For a classical duct near its inlet: the core is not reached, and is left as one cell."""
        reached = min(_REACH * self.penetration(until)[0], 1.0)
        return clustered(reached, _SLOPE, [(0.0, _SHARE * self.penetration(x)[0])])

    def stretch(self, x: float, inside: float | None = None) -> Stretch:
        """A grid that resolves the solution from x on; away from the boundary, from `inside` on."""
        case = self.duct.case
        share = _NONLINEAR_SHARE if self.duct.variable else _SHARE
        clusters = [(0.0, min(share * self.penetration(x)[0], _SHARE * self._reaction))]
        clusters += [
            (joint, _SHARE * self._reaction) for joint in self.joints if self._reaction < 0.01
        ]
        # An inlet profile or a source that does not suit the equation there starts a layer.
        for centre in [*self.joints, 1.0] if case.inlet or case.source else ():
            sides = [self._growth(centre, room) for room in (-centre, 1 - centre) if room]
            width = min(np.interp(math.log(inside or x), *side[:2]) for side in sides)
            clusters.append((centre, max(2 * share * math.exp(width), _THINNEST_INSIDE)))
        for width, near, far in self._panels:
            centre = near if near == 0 else far if far == 1 else (near + far) / 2
            density = _SLOPE + sum(1 / math.hypot(centre - c, w) for c, w in clusters)
            if density * width < 0.35 and not {near, far} <= {0.0, *self.joints, 1.0}:
                clusters.append((centre, max(width, _THINNEST_INSIDE * centre)))
            if len(clusters) > _MOST_CLUSTERS:
                y = self.duct.depth(np.array(centre))
                raise InputError(f"the profiles change too often to follow, as near y = {y:.3g}")
        return clustered(1.0, _SLOPE, clusters, self.joints)
