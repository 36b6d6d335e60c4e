"""Marching a family of grids down the duct, all in one call of `solve_ivp`.

What is marched is v in

    theta = ambient + drift x + exp(-rate x) (offset + v).

`rate` is the grid's slowest decay and `drift` the linear growth under a flux, so v settles to a
constant and nothing underflows. `offset` is what each cell holds at the first station, roughly:
its inlet value, or the ambient value very near the boundary. So v is the small thing wherever
a difference of temperatures would cancel.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases.notation import Array

from .duct import Duct
from .operators import Cells, diffusion


class SolverError(RuntimeError):
    """The march broke down. The message says where."""


@dataclass(frozen=True)
class Unknowns:
    """How one grid's unknowns relate to theta."""

    cells: Cells
    rate: float
    drift: float
    offset: Array


def unknowns(duct: Duct, cells: Cells, first_x: float) -> Unknowns:
    """The form of theta that keeps its digits from `first_x` on."""
    layer = duct.penetration(first_x)[1]
    held = cells.centres * cells.skin / cells.centres[0] < (layer - 1 / max(duct.biot, 1e-300)) / 2
    offset = np.where(held, 0.0, duct.inlet - duct.ambient)
    return Unknowns(cells, cells.slowest_rate(), duct.supply / float(cells.flow.sum()), offset)


class System:
    """dv/dx = divergence @ difference @ v + rate v + forcing, for all grids side by side."""

    def __init__(self, duct: Duct, family: list[Unknowns], first_x: float) -> None:
        sizes = [grid.offset.size for grid in family]
        self.splits = np.cumsum(sizes)[:-1]
        self.divergence, self.difference = diffusion([grid.cells for grid in family])
        self.rate = np.repeat([grid.rate for grid in family], sizes)
        offset = np.concatenate([grid.offset for grid in family])
        self.start = duct.inlet - duct.ambient - offset
        self.forcing = self.divergence @ (self.difference @ offset) + self.rate * offset
        self.forcing -= np.repeat([grid.drift for grid in family], sizes)
        self.forcing[np.r_[0, self.splits]] += [duct.supply / grid.cells.flow[0] for grid in family]
        operator = self.divergence @ self.difference
        self.bands = np.array(
            [
                np.r_[0, operator.diagonal(1)],
                operator.diagonal() + self.rate,
                np.r_[operator.diagonal(-1), 0],
            ]
        )
        layer = duct.penetration(first_x)[1]
        self.size = 1 / (1 + 1 / (duct.biot * layer)) if duct.biot else layer
        """Of v at the first station."""

    def slope(self, v: Array) -> Array:
        """dv/dx."""
        return np.asarray(self.divergence @ (self.difference @ v) + self.rate * v + self.forcing)

    def march(self, x: Array, tolerance: float) -> list[Array]:
        """v of each grid, with one row for each of the increasing x."""
        # The clock is t = ln(1 + x / quickest): the solution changes about evenly in it.
        quickest = 1 / float(np.abs(self.bands).max())
        clock = np.log1p(x / quickest)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            run = solve_ivp(
                lambda t, v: quickest * math.exp(t) * self.slope(v),
                (0.0, clock[-1]),
                self.start,
                method="LSODA",
                t_eval=clock,
                rtol=tolerance,
                atol=tolerance * self.size,
                jac=lambda t, v: quickest * math.exp(t) * self.bands,
                lband=1,
                uband=1,
            )
        if not run.success:
            raise SolverError(f"the march broke down before x = {x[len(run.t)]:.4g}")
        return np.split(np.asarray(run.y, dtype=float).T, self.splits, axis=1)
