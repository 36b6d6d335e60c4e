"""The duct's solution over one range of x, at one resolution."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ductref.cases.notation import Array

from .duct import Duct
from .estimate import Estimate
from .grid import interpolation
from .marching import System, Unknowns, unknowns
from .operators import Cells
from .refinement import LOOSER, Resolution
from .richardson import limit
from .table import Panels, Table, tabulate


@dataclass(frozen=True)
class Reach:
    """Tables of what remains of each quantity once the slowest mode and the drift are taken out."""

    duct: Duct
    tables: dict[str, Table]
    rate: Estimate
    drift: Estimate
    flow: Estimate
    settings: dict[str, Any]

    @property
    def low(self) -> float:
        """The first x that the tables hold."""
        return float(self.tables["flux"].axes[0].edges[0])

    def decay(self, x: Array) -> Estimate:
        """exp(-rate x)."""
        return (self.rate * -x).exp()

    def temperature(self, name: str, x: Array, depth: Array | None = None) -> Estimate:
        """theta, bulk or boundary."""
        return self.tables[name].at(x, depth) * self.decay(x) + (self.drift * x + self.duct.ambient)


def solve_reach(
    duct: Duct, low: float, high: float, resolution: Resolution, *, integral_only: bool = False
) -> Reach:
    """March from the inlet, and tabulate from x = low to high.

    The integral of Nu needs no field, and so fewer cells, and less accuracy where x is small.
    """
    stretch = duct.stretch(low)
    counts = resolution.cell_counts(stretch.extent * (0.55 if integral_only else 1))
    family = [unknowns(duct, Cells.across(duct, stretch, count), low) for count in counts]
    system = System(duct, family)
    first = min(low, system.settled / 10)

    def allowed(looser: float, x: float) -> float:
        # Errors made well before the first station have died away by then.
        lenience = max(first / x, 1.0) ** 2 * ((high / x) ** 0.35 if integral_only else 1.0)
        return float(looser * resolution.tolerance * lenience)

    marches = [system.march(partial(allowed, k), first, high) for k in (1.0, LOOSER)]
    steps = marches[1].steps
    along = Panels(np.r_[low, steps[(low < steps) & (steps < high)], high])
    runs = [list(zip(family, march.at(along.nodes), strict=True)) for march in marches]

    tight, loose = ([_observe(duct, grid, v) for grid, v in run] for run in runs)
    tables = {
        name: tabulate((along,), _stack(tight, name), _stack(loose, name), resolution.tolerance)
        for name in tight[0]
    }
    if not integral_only:
        across = Panels(stretch.divide(resolution.panel_count(stretch.extent)))
        fraction = stretch.fraction(across.nodes)
        matrices = [interpolation(fraction * count - 0.5, count) for count in counts]
        fields = [
            np.array(
                [(m @ (v + g.offset[:, None])).T for (g, v), m in zip(run, matrices, strict=True)]
            )
            for run in runs
        ]
        tables["theta"] = tabulate((along, across), fields[0], fields[1], resolution.tolerance)
    settings = {"method": "Radau IIA", "cells": counts, "tolerance": resolution.tolerance}
    rate, drift = (limit([getattr(grid, name) for grid in family]) for name in ("rate", "drift"))
    flow = limit([grid.cells.flow.sum() for grid in family])
    return Reach(duct, tables, rate, drift, flow, settings | {"panels": along.edges.size - 1})


def _stack(per_grid: list[dict[str, Array]], name: str) -> Array:
    return np.array([observed[name] for observed in per_grid])


def _observe(duct: Duct, grid: Unknowns, v: Array) -> dict[str, Array]:
    """One grid's scalars, each formed so that nothing cancels."""
    cells, offset = grid.cells, grid.offset
    first = offset[0] + v[0]
    flux = duct.supply - cells.conductance[0] * first
    excess = (v[0] - cells.mean(v)) + cells.mean(offset[0] - offset) + flux * cells.skin
    nusselt = duct.geometry.nusselt_base * flux / excess
    observed = {
        "bulk": cells.mean(v + offset[:, None]),
        "boundary": -flux / duct.biot if duct.biot else first + flux * cells.skin,
        "flux": flux,
        "nusselt": nusselt,
    }
    if duct.biot == math.inf:
        start = duct.inlet - duct.ambient
        observed["log_bulk"] = np.log1p(cells.mean(v + (offset - start)[:, None]) / start)
    return observed
