"""The velocity and the friction of a duct, from its inlet to Poiseuille flow.

The flow depends on neither Pr nor the wall, so one solution in t = sqrt(X) serves many cases.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.optimize import brentq

from ductref.cases.notation import Array
from ductref.cases.problems.geometry import Geometry

from ..numerics.chebyshev import NODES, ChebyshevTable
from ..numerics.collocation import FamilyMarch, Scheme
from ..numerics.estimate import Estimate
from ..numerics.refinement import Resolution
from ..numerics.richardson import extrapolate, extrapolation_weights
from .grid import Cells, Spreading, even_panels, panel_count
from .momentum import Momentum
from .tables import Rate, march_stops

DEVELOPED_AT = 1.5
"""The t beyond which the flow no longer changes. Its slowest disturbance decays like exp(-16 X) in
a pipe and faster in a channel, and is then below rounding."""
_SPREADING_RATE = 10.0
"""Blasius's layer is within 1e-8 of the core's speed at d = 10 t."""
_FIRST_STEP = 0.01
_EXTENT = 4.5
"""The cells of the coarsest grid over those of a `Resolution`. The value is empirical."""
_ENTRY_SHARE = 0.99
"""The entry length ends where the velocity on the axis has this share of its final value."""

StreamFunction = Callable[[Cells, Array], Array]
"""psi at the faces of any cells, given the t of each of their columns."""


@dataclass(frozen=True)
class DevelopingFlow:
    """Tables over t, and over the s of `spreading`."""

    spreading: Spreading
    counts: list[int]
    shear: Rate
    """|u_y| at the wall."""
    pressure_gradient: Rate
    """-p'(X)."""
    profile: ChebyshevTable
    stream: StreamFunction
    rough_stream: StreamFunction
    """psi with its estimated errors added. What that changes downstream shows what they cost."""

    def velocity(self, t: Array, depth: Array) -> Estimate:
        """u over its mean."""
        t = np.minimum(t, self.profile.axes[0].edges[-1])
        return self.profile.at(t, self.spreading.coordinate(depth, t)).where(depth > 0, 0.0)

    @cached_property
    def entry_length(self) -> Estimate:
        """The X at which the entry length ends. Its bound is that of u, over the slope of u."""

        def on_axis(distance: float) -> Estimate:
            return self.velocity(np.sqrt(np.array(distance)), np.ones(()))

        target = on_axis(np.inf) * _ENTRY_SHARE
        found = brentq(lambda at: float(on_axis(at).value - target.value), 0.01, 1.0, xtol=1e-15)
        # u is concave in X, so a chord downstream is a little less steep than the tangent.
        slope = (on_axis(1.01 * found).value - target.value) / (0.01 * found)
        return Estimate(np.array(found), (on_axis(found) + target).parts / slope)


@lru_cache(maxsize=8)
def developing_flow(geometry: Geometry, resolution: Resolution) -> DevelopingFlow:
    """The flow in a duct of this shape."""
    spreading, counts = Spreading(geometry, _SPREADING_RATE), resolution.cell_counts(_EXTENT)
    panels = panel_count(resolution)
    schemes = [Scheme(Momentum(spreading, count, panels).advance) for count in counts]
    march = FamilyMarch.of(schemes, _FIRST_STEP, march_stops(DEVELOPED_AT), resolution.tolerance)
    axes = (march.along, even_panels(panels))
    per_grid = march.per_grid("core_excess")
    core = extrapolate(per_grid)
    error = np.tensordot(extrapolation_weights()[1], per_grid, 1)
    error += march.check["core_excess"] - per_grid[-1]
    rough = ChebyshevTable.fit(axes, core + error)
    rough.coefficients[..., -2:] = 0.0
    return DevelopingFlow(
        spreading,
        counts,
        Rate(march.table("shear", axes[1])),
        Rate(march.table("pressure_gradient", axes[1])),
        march.table("velocity", axes[1]),
        _StreamTable(spreading, ChebyshevTable.fit(axes, core)),
        _StreamTable(spreading, rough),
    )


@dataclass(frozen=True)
class _StreamTable:
    """psi from the mean of (u - 1) / w between a depth and the axis, which is flat in the core."""

    spreading: Spreading
    core_excess: ChebyshevTable

    def __call__(self, cells: Cells, t: Array) -> Array:
        along, across = self.core_excess.axes
        t = np.minimum(t, along.edges[-1])
        row, basis = along.locate(t)
        profiles = np.einsum("ti,tijk->ktj", basis, self.core_excess.coefficients[row])
        panels = across.edges.size - 1
        position = self.spreading.coordinate(cells.depth, t) * panels
        panel = np.minimum(position.astype(int), panels - 1)
        series = profiles.reshape(NODES, -1).take(np.arange(t.size) * panels + panel, axis=1)
        excess = chebval(2 * (position - panel) - 1, series, tensor=False)
        beyond = cells.enclosed[-1] - cells.enclosed
        stream = cells.enclosed - beyond * excess * self.spreading.width(t)
        stream[0] = 0.0
        return np.asarray(stream)
