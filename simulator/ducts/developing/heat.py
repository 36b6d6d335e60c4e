"""The heat transfer in a developing flow, as three tables that are smooth in t = sqrt(X).

They hold the coefficient h = flux / |bulk - boundary|, the uptake that changes the bulk, and the
shape of the profile. None of them decays or drifts, so each keeps its digits to any distance.
"""

import math
from dataclasses import dataclass

import numpy as np

from ductref.cases.notation import Array
from ductref.cases.problems.geometry import Geometry

from ...numerics.chebyshev import ChebyshevTable
from ...numerics.collocation import GridFamilyMarch, GridScheme
from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution
from .energy import EnergyEquation, TemperatureState
from .flow import DEVELOPED_AT, FIRST_STEP, DevelopingFlow
from .grid import SpreadingGrid, even_panels, panel_count
from .stream import StreamFunction
from .tables import InletSingularity, march_stops, profile_at

_SETTLING = 4.0
"""The X / Pr in which the temperature's second mode falls below rounding beside its first. The
slowest case is the channel with a flux, where their ratio is exp(-12 X / Pr)."""
_FIXED_VALUE_BIOT = 1e24
"""Beyond this Bi the wall's resistance is below rounding beside the layer's, from x = 1e-12."""
_FIRST_SHARE = 0.03
"""The first step ends at this share of the t at which the layer meets the axis or its resistance
equals the wall's, whichever is less."""
_LAYER_DEPTH, _SLOWS_AT = 10.0, 0.08
"""The thermal layer reaches to about d = 10 t / Pr^n, where n is 1/3 for a large Pr and 1/2 for a
small one. From t = 0.08 the velocity beside the wall is nearly the developed one."""
_THERMAL_EXTENT, _EXTENT_PER_CROWDING = 5.0, 1.0
"""The cells of the coarsest grid over those of a `Resolution`. The values are empirical."""


@dataclass(frozen=True)
class HeatTransfer:
    """Tables over t, and over the s of `spreading`."""

    spreading: SpreadingGrid
    counts: list[int]
    transfer: InletSingularity
    """h, which is Nu on the length L."""
    uptake: InletSingularity
    """flux / (k bulk), with the k = Bi / (1 + Bi) of the energy equation."""
    profile: ChebyshevTable

    def shape(self, t: Array, depth: Array) -> Estimate:
        """(theta - boundary) / (bulk - boundary)."""
        return profile_at(self.profile, self.spreading, t, depth)


def thermal_spreading(geometry: Geometry, prandtl: float) -> SpreadingGrid:
    """Cells that follow the thermal layer. At a small Pr they crowd into the viscous one too."""
    if prandtl < 1:
        crowding = 1e-3 - 0.75 * math.log(prandtl)
        return SpreadingGrid(geometry, _LAYER_DEPTH / math.sqrt(prandtl), crowding=crowding)
    return SpreadingGrid(geometry, _LAYER_DEPTH / prandtl ** (1 / 3), _SLOWS_AT)


def heat_transfer(
    flow: DevelopingFlow, prandtl: float, biot: float, last: float, resolution: Resolution
) -> HeatTransfer:
    """The tables from the inlet to t = `last`, or to where nothing changes any more."""
    spreading = thermal_spreading(flow.spreading.geometry, prandtl)
    biot = biot if biot < _FIXED_VALUE_BIOT else math.inf
    counts = resolution.cell_counts(_THERMAL_EXTENT + _EXTENT_PER_CROWDING * spreading.crowding)
    panels = panel_count(resolution)

    def scheme(count: int, stream: StreamFunction) -> GridScheme[TemperatureState]:
        energy = EnergyEquation(spreading, count, panels, stream, prandtl, biot)
        return GridScheme(energy.advance, energy.prepare)

    crossover = _LAYER_DEPTH / biot if 0 < biot < math.inf else math.inf
    first = min(_FIRST_SHARE * min(1.0, crossover) / spreading.rate, FIRST_STEP)
    settled = math.sqrt(DEVELOPED_AT**2 + _SETTLING * prandtl)
    stops = march_stops(settled) if last > settled else (last,)
    schemes = [scheme(count, flow.stream) for count in counts]
    march = GridFamilyMarch.of(schemes, first, stops, resolution.tolerance)
    perturbed = [
        scheme(counts[0], stream).march_on(march.along.edges) for stream in flow.perturbed_streams
    ]

    def table(name: str) -> ChebyshevTable:
        from_flow = sum(np.abs(observed[name] - march.grids[0][name]) for observed in perturbed)
        return march.table(name, even_panels(panels), from_flow)

    return HeatTransfer(
        spreading,
        counts,
        InletSingularity(table("transfer")),
        InletSingularity(table("uptake")),
        table("shape"),
    )
