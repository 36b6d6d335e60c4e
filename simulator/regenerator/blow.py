"""One blow through the bed, marched from one time to another."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases.notation import Array

from ..solver import SolverError
from .grids import FRACTIONS, Bed, FluidMinusWall, inside

# These limits are empirical. They trade time and memory against the range of cases that solve.
_OVERHEAD, _UNSTEADY_COST = 3000, 4
"""A call of the right-hand side counts as this many extra nodes, and each node counts this many
times if h must be evaluated anew."""
_MOST_WORK = 2e10
"""A case is given up after this many evaluations of a node."""
_STIFF = 100
"""A panel is stiff if its width in time constants exceeds this plus the Jacobian's bandwidth,
which is the number of calls that LSODA spends on a Jacobian."""
_MOST_BAND = 5e6
"""The most entries that LSODA's banded Jacobian may have."""
_EXPLICIT_STEPS, _STIFF_STEPS = 5, 40
"""The fewest steps to a panel, by DOP853 and by LSODA. More make the dense output more accurate."""


@dataclass(frozen=True)
class Blow:
    """The passage of one stream through the bed, where C is `capacity_ratio` and h is `transfer`.

    fluid_xi = h (wall - fluid),    wall_t = C h (fluid - wall),    fluid(0, t) = inlet(t)
    """

    stops: Array
    """Times from 0 to the blow's end, between which the inlet and h are smooth."""
    inlet: Callable[[Array], Array] = np.ones_like
    transfer: Callable[[Array, Array], Array] = lambda xi, t: np.ones(np.broadcast(xi, t).shape)
    steady_h: bool = True
    """Whether h stays the same as time passes."""
    capacity_ratio: float = 1.0
    breaks: Array = field(default_factory=lambda: np.empty(0))
    """The stops at which the inlet or h has a jump or a corner."""


@dataclass
class Work:
    """A count of the nodes evaluated so far, which bounds the time that a case can take."""

    spent: float = 0.0
    methods: set[str] = field(default_factory=set)
    """The names of the integrators that have run since this set was last cleared."""

    def spend(self, nodes: int, time: float) -> None:
        """Count one evaluation of that many nodes, and raise `SolverError` past the limit."""
        self.spent += nodes + _OVERHEAD
        if self.spent > _MOST_WORK:
            raise SolverError(
                f"the march takes too many steps, and has only reached the time {time:.4g}; "
                "ask for a shorter bed or time, or for less accuracy"
            )


class Marcher:
    """The integrator of one blow on all the grids of a bed, by the method of lines."""

    def __init__(self, bed: Bed, blow: Blow, work: Work) -> None:
        self.bed, self.blow, self._work = bed, blow, work
        self._first_h = self._transfer(np.array(1e-100))
        self._first_solver = bed.fluid_solver(self._first_h)

    def _transfer(self, time: Array) -> Array:
        return self.blow.transfer(self.bed.nodes, time)

    def _h_and_solver(self, time: Array) -> tuple[Array, FluidMinusWall]:
        if self.blow.steady_h:
            return self._first_h, self._first_solver
        h = self._transfer(time)
        return h, self.bed.fluid_solver(h)

    def rate(self, start: float, end: float) -> float:
        """The largest C h from `start` to `end`: the inverse of the wall's least time constant."""
        times = inside(start, end, FRACTIONS[:, None])
        h = self._first_h if self.blow.steady_h else self._transfer(times)
        return max(self.blow.capacity_ratio * float(h.max()), 1e-100)

    def in_equilibrium(self, wall: Array, start: float, end: float, within: float) -> bool:
        """Whether the wall and the inlet agree to `within`. The wall then stays in that range."""
        inlet = self.blow.inlet(inside(start, end, FRACTIONS))
        return bool(np.ptp(np.r_[wall, inlet]) < within)

    def fluid_minus_wall(self, walls: Array, start: float, end: float) -> Array:
        """The difference fluid - wall, given the wall at the `FRACTIONS` of a panel of time."""
        times = inside(start, end, FRACTIONS)
        rows = zip(walls, times, self.blow.inlet(times), strict=True)
        return np.array([self._h_and_solver(time)[1](wall, inlet) for wall, time, inlet in rows])

    def wall_changes(
        self, wall: Array, start: float, end: float, tolerance: float, step_scale: float
    ) -> Array:
        """The wall's change since `start`, with a row for each of the `FRACTIONS` of a panel.

            d(wall_j)/dt = C h_j (fluid - wall)_j        at each node j

        The fluid follows from the wall by `Bed.fluid_solver`. It depends only on the nodes
        upstream, so the Jacobian is lower triangular on each grid. The tolerance does not govern
        the error between steps, so their length is limited too, in proportion to `step_scale`.
        """
        width, capacity_ratio = end - start, self.blow.capacity_ratio
        first, last = inside(start, end, np.array([0.0, 1.0]))

        def slope(elapsed: float, change: Array) -> Array:
            time = np.array(min(max(start + elapsed, first), last))
            self._work.spend(wall.size * (1 if self.blow.steady_h else _UNSTEADY_COST), start)
            h, fluid_minus_wall = self._h_and_solver(time)
            inlet = float(self.blow.inlet(time))
            return capacity_ratio * h * fluid_minus_wall(base + change, inlet)

        rate, band = self.rate(start, end), wall.size - int(self.bed.starts[-1]) - 1
        step = step_scale * min(width / _EXPLICIT_STEPS, 2 / rate)  # Within the stability limit.
        method: dict[str, Any] = {"method": "DOP853", "max_step": step, "first_step": step}
        size, offset = max(np.abs(wall).max(), 1.0), 0.0
        if rate * width > _STIFF + band and band * wall.size < _MOST_BAND:
            step = step_scale * width / _STIFF_STEPS
            method = {"method": "LSODA", "max_step": step, "lband": band, "uband": 0}
            # LSODA perturbs each unknown in proportion to its size, so keep them away from 0.
            offset = 2 * size
        self._work.methods.add(method["method"])
        base = wall - offset
        run = solve_ivp(
            slope,
            (0.0, width),
            np.full_like(wall, offset),
            t_eval=width * FRACTIONS,
            rtol=tolerance,
            atol=tolerance * size,
            **method,
        )
        if not run.success:
            raise SolverError(f"the march broke down after the time {start:.4g}")
        return np.asarray(run.y.T - offset)
