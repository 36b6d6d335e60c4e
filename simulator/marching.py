"""Marching a family of grids down the duct, all in one call of `solve_ivp`.

What is marched is v in

    theta = ambient + drift x + exp(-rate x) (offset + v).

`rate` is the grid's slowest decay and `drift` the linear growth under a flux, so v settles to a
constant and nothing underflows. `offset` is what each cell holds at the first station, roughly:
its inlet value, or the ambient value very near the boundary. So v is the small thing wherever
a difference of temperatures would cancel.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases.notation import Array

from .collocation import Collocation
from .duct import Duct
from .operators import Cells, diffusion

_SETTLED = 45.0
"""v is constant once the second mode has decayed by exp(-_SETTLED) against the first."""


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


@dataclass(frozen=True)
class March:
    """The unknowns of a whole family along the duct."""

    steps: Array
    """Increasing x, between which the unknowns are smooth."""
    at: Callable[[Array], list[Array]]
    """v of each grid, with one column for each x."""


class System:
    """dv/dx = divergence @ difference @ v + rate v + forcing, for all grids side by side."""

    def __init__(self, duct: Duct, family: list[Unknowns]) -> None:
        sizes = [grid.offset.size for grid in family]
        self.splits = np.cumsum(sizes)[:-1]
        self.divergence, self.difference = diffusion([grid.cells for grid in family])
        self.rate = np.repeat([grid.rate for grid in family], sizes)
        offset = np.concatenate([grid.offset for grid in family])
        self.start = duct.inlet - duct.ambient - offset
        self.jumps = self.difference @ offset
        self.forcing = self.rate * offset - np.repeat([grid.drift for grid in family], sizes)
        self.forcing[np.r_[0, self.splits]] += [duct.supply / grid.cells.flow[0] for grid in family]
        rates, _ = Cells.across(duct, duct.stretch(1.0), 40).modes(2)
        self.settled = _SETTLED / float(rates[1] - rates[0])
        operator = self.divergence @ self.difference
        below, centre, above = (operator.diagonal(k) for k in (-1, 0, 1))
        self.bands = np.array([np.r_[0, below], centre + self.rate, np.r_[above, 0]])

    def slope(self, x: Array, v: Array) -> Array:
        """dv/dx, with one column for each x."""
        diffused = self.divergence @ (self.difference @ v + self.jumps[:, None])
        return np.asarray(diffused + self.rate[:, None] * v + self.forcing[:, None])

    def march(self, allowed: Callable[[float], float], low: float, high: float) -> March:
        """From the inlet to `high`, with the relative error that a step to each x is allowed."""
        options: Any = {
            "fun": self.slope,
            "method": Collocation,
            "jac": lambda x, v: self.bands,
            "allowed": allowed,
            "first_step": low * allowed(low) ** 0.5 / 3,
        }
        span = (0.0, min(high, self.settled))
        run = solve_ivp(t_span=span, y0=self.start, dense_output=True, **options)
        if not run.success:
            raise SolverError(f"the march broke down near x = {run.t[-1]:.6g}")
        solution: Any = run.sol
        return March(run.t, lambda x: np.split(solution(np.minimum(x, run.t[-1])), self.splits))
