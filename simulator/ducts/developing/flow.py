"""The velocity and the friction of a duct, from its inlet to Poiseuille flow.

The flow depends on neither Pr nor the wall, so one solution in t = sqrt(X) serves many cases.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import brentq

from ductref.cases.notation import Array
from ductref.cases.problems.geometry import Geometry

from ...numerics.chebyshev import ChebyshevTable, Panels
from ...numerics.collocation import GridFamilyMarch, GridScheme
from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution
from ...numerics.richardson import extrapolation_weights
from .grid import SpreadingGrid, even_panels, panel_count
from .momentum import MomentumEquation
from .stream import StreamFunction, StreamTable
from .tables import InletSingularity, march_stops, profile_at

DEVELOPED_AT = 1.5
"""The t beyond which the flow no longer changes. Its slowest disturbance decays like exp(-16 X) in
a pipe and faster in a channel, and is then below rounding."""
_SPREADING_RATE = 10.0
"""Blasius's layer is within 1e-8 of the core's speed at d = 10 t."""
FIRST_STEP = 0.003
"""The t at which the first step ends at the latest. Having no start, it is the least accurate."""
_EXTENT = 4.5
"""The cells of the coarsest grid over those of a `Resolution`. The value is empirical."""
_ENTRY_SHARE = 0.99
"""The entry length ends where the velocity on the axis has this share of its final value."""


@dataclass(frozen=True)
class DevelopingFlow:
    """Tables over t, and over the s of `spreading`."""

    spreading: SpreadingGrid
    counts: list[int]
    shear: InletSingularity
    """|u_y| at the wall."""
    pressure_gradient: InletSingularity
    """-p'(X)."""
    profile: ChebyshevTable
    stream: StreamFunction
    perturbed_streams: Sequence[StreamFunction]
    """psi with each of its estimated errors. What they change in the heat transfer bounds it."""

    def velocity(self, t: Array, depth: Array) -> Estimate:
        """u over its mean."""
        return profile_at(self.profile, self.spreading, t, depth)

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


@lru_cache(maxsize=20)
def developing_flow(geometry: Geometry, resolution: Resolution) -> DevelopingFlow:
    """The flow in a duct of this shape."""
    spreading, counts = SpreadingGrid(geometry, _SPREADING_RATE), resolution.cell_counts(_EXTENT)
    panels = panel_count(resolution)
    schemes = [GridScheme(MomentumEquation(spreading, count, panels).advance) for count in counts]
    march = GridFamilyMarch.of(schemes, FIRST_STEP, march_stops(DEVELOPED_AT), resolution.tolerance)
    across = even_panels(panels)
    stream, *perturbed = (StreamTable(spreading, table) for table in _stream_tables(march, across))
    shear, gradient, profile = (
        march.table(name, across) for name in ("shear", "pressure_gradient", "velocity")
    )
    return DevelopingFlow(
        spreading,
        counts,
        InletSingularity(shear),
        InletSingularity(gradient),
        profile,
        stream,
        perturbed,
    )


def _stream_tables(march: GridFamilyMarch, across: Panels) -> list[ChebyshevTable]:
    """The table behind psi, and then that table with each estimate of its error added in turn.

    Those are Richardson's two differences, the march's two, and the table's last two terms.
    """
    means, *errors = np.tensordot(extrapolation_weights(), march.per_grid("means"), 1)
    errors += march.marching_errors("means")
    tables = [ChebyshevTable.fit((march.along, across), means + each) for each in (0, *errors, 0)]
    tables[-1].coefficients[..., -2:] = 0.0
    return tables
