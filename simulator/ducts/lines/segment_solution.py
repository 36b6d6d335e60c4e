"""The solution along one segment, as Chebyshev tables with their error bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from ...numerics.chebyshev import ChebyshevTable, Panels
from ...numerics.estimate import Estimate
from ...numerics.richardson import limit
from ...numerics.sparse_table import PartlyKeptTable
from .substitution import Substitution

NEAR_ZERO = 0.03
"""Within this share of its usual size a flux, or boundary - bulk, counts as passing zero."""
FADED = 1e-4
"""Differences of temperature below this share of the temperatures themselves have faded away."""


@dataclass(frozen=True)
class SegmentSolution:
    """Tables of the quantities in terms of v, from the distance `low` to the segment's end."""

    substitution: Substitution
    tables: dict[str, ChebyshevTable]
    field: ChebyshevTable | PartlyKeptTable | None
    """The table of theta, if that is wanted."""
    spread: Array
    """The largest difference between the boundary and the fluid, at the tables' nodes.

    Between two active walls only the nearer half of the fluid counts, and the bulk.
    """
    size: float
    """The size of the temperatures themselves."""
    nusselt_before_low: Estimate | None
    """The integral of Nu from the segment's start to `low`, if the mean Nu needs it."""

    @property
    def along(self) -> Panels:
        """The panels along the segment, which all tables share."""
        return self.tables["flux"].axes[0]

    @property
    def low(self) -> float:
        """The first distance that the tables hold."""
        return float(self.along.edges[0])

    @cached_property
    def rate(self) -> Estimate:
        """The decay rate of the slowest mode, or 0 if none is factored out."""
        return limit(self.substitution.rate)

    def decay(self, distance: Array) -> Estimate:
        """The factor exp(-rate distance)."""
        return (self.rate * -distance).exp()

    def temperature(self, name: str, distance: Array, depth: Array | None = None) -> Estimate:
        """theta, bulk or boundary: its table, with the decay, the drift and the level put back."""
        if depth is None:
            found = self.tables[name].at(distance)
        else:
            assert self.field
            motion = self.substitution.properties.motion
            found = self.field.at(distance, motion.label(depth, distance) if motion else depth)
        substitution = self.substitution
        if substitution.rate.any():
            found *= self.decay(distance)
        level = substitution.level(distance)
        shared = Estimate.of(level).rounded(np.abs(level))
        if substitution.drift.any():
            shared = limit(substitution.drift) * distance + shared
        return found + shared

    def nusselt(self, distance: Array) -> Estimate:
        """Nu = (base / L) |flux / (boundary - bulk)|, in which the decay cancels."""
        ratio = self.tables["flux"].at(distance) / self.tables["boundary_minus_bulk"].at(distance)
        with np.errstate(invalid="ignore"):  # A point may lie on the very pole.
            return abs(ratio) * self.substitution.duct.geometry.nusselt_base

    def sign_of_difference(self, end: int) -> float:
        """The sign of boundary - bulk at the first (0) or the last (-1) distance of the tables."""
        difference = self.tables["boundary_minus_bulk"].at(self.along.edges[[end]])
        return float(np.sign(difference.value[0]))

    def usual_flux(self, distance: Array) -> Array:
        """A small share of the largest flux nearby, over the decay."""
        panel, _ = self.along.locate(distance, 1)
        largest = np.abs(self.tables["flux"].coefficients).sum(axis=1)
        return np.asarray(NEAR_ZERO * largest[panel])

    def well_conditioned(self, distance: Array) -> NDArray[np.bool_]:
        """Where Nu is well defined: neither part passes zero, or has faded into rounding."""
        duct = self.substitution.duct
        if not (duct.forced or duct.two_sided):
            return np.ones(distance.shape, dtype=bool)
        spread = np.interp(distance, self.along.nodes, self.spread)
        flux, difference = (
            np.abs(self.tables[name].at(distance).value) for name in ("flux", "boundary_minus_bulk")
        )
        clear = (difference > NEAR_ZERO * spread) & (spread > duct.forced * FADED * self.size)
        if duct.two_sided:  # Wherever its flux can pass through zero, Nu has a floor.
            return np.asarray(clear)
        grids = self.substitution.grids
        across = (grids.resistance * grids.duct.area(grids.faces))[grids.slices[0]].sum()
        least = NEAR_ZERO * spread / across
        flowing = (flux >= self.usual_flux(distance)) & ((flux > least) | (flux == 0))
        return np.asarray(flowing & clear)


def has_log_mean(substitution: Substitution) -> bool:
    """Whether the mean Nu follows from the log-mean temperature difference.

    That needs a uniform inlet, a wall at one other temperature, a closed other end and no source.
    """
    duct = substitution.duct
    uniform = (
        not (duct.case.inlet and duct.case.inlet.variables)
        and duct.typical != substitution.fixed_level
    )
    one_wall = duct.is_dirichlet and not duct.two_sided
    return one_wall and substitution.unforced and substitution.segment.start == 0 and uniform
